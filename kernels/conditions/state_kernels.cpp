// The states outside physical faces, and in ghost cells.
#include <curvi/detail/condition_set.hpp>

#include "launch/instantiate.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail {

template <int Dim, class Real>
struct SetOutside {
  StatesOfPatch<Dim, Real> patch;
  StateRule rule;
  bool mirror;

  int layers;  ///< It runs over the first, and sets so many.

  /// The lanes of a run lie either all beside the patch or all beyond an edge.
  CURVI_INLINE int branch(const Index& p) const {
    const Index away = p - patch.cell_of(p);
    int number = 0;
    for (int a = 0; a < Dim; ++a) number = 3 * number + (away[a] > 0 ? 2 : (away[a] < 0 ? 1 : 0));
    return patch.beyond_join(p) ? -1 : number;
  }

  /// Van Leer's mean of the first two slopes along the line, outward.
  template <class T>
  CURVI_INLINE static T limited_slope(const Vec<T, 3>& line) {
    const T a = line[0] - line[1];
    const T b = line[1] - line[2];
    const auto monotone = a * b > 0;
    return math::select(monotone, 2 * a * b, 0) / math::select(monotone, a + b, 1);
  }

  template <class T>
  KOKKOS_INLINE_FUNCTION void operator()(const LaneRun<T>& run) const {
    const Index& p = run.first;
    if (patch.beyond_join(p)) return;
    const int slot = patch.faces.slot();
    const Index cell = patch.cell_of(p);
    const Index outward = neighbour({}, slot);
    const Index inner = patch.inward(p, 0);
    const int last = index_along(patch.conditions.interior.extents(), slot / 2) - 1;
    const bool ghosts = patch.depth_of(p) > 0;
    const int variables = patch.conditions.variables;
    // Beyond an edge, all lanes have the same face.
    const LaneRun<T> faces{cell, run.axis, index_along(p - cell, run.axis) == 0 ? run.count : 1};
    for (int v = 0; v < variables; ++v) {
      const auto image = [&](int n) {
        return run.read(patch.inside, inner - min(n, last) * outward, v);
      };
      const auto set = [&](const auto& value) {
        for (int n = 0; n < layers; ++n) run.write(patch.outside, p + n * outward, v, value(n));
      };
      if (rule.values.has(v)) {
        const T given =
            faces.read(patch.conditions.sides[slot], cell, patch.conditions.given_component + v);
        set([&](int n) { return ghosts ? 2 * given - image(n) : given; });
        if (!ghosts) run.write(patch.inside, inner, v, given);
      } else if (ghosts && !mirror) {
        // A positive scalar keeps half of its value, so a shock that nears the face leaves no
        // negative pressure there.
        const Vec<T, 3> line = make_vec<3>(image);
        const T slope = limited_slope(line);
        set([&](int n) {
          const T value = line[0] + Real(n + 1) * slope;
          return rule.scalars.has(v)
                     ? math::select(line[0] > 0, math::max(value, line[0] / 2), value)
                     : value;
        });
      } else {
        set(image);
      }
    }
    for (int lane = 0; lane < run.count && mirror; ++lane) {
      const Vec<Real, Dim> normal = patch.faces.mirror_normal(patch.cell_of(run.point(lane)));
      for (int n = 0; n < layers; ++n)
        reflect(rule, variables, normal,
                [&](int v) -> Real& { return patch.outside(run.point(lane) + n * outward, v); });
    }
  }
};

template <class Backend, int Dim, class Real>
void StateKernels<Backend, Dim, Real>::complete(const Backend& backend,
                                                const ConditionTable::Entry& entry,
                                                const StatesOfPatch<Dim, Real>& patch) {
  if (entry.kind == ConditionKind::outside_state) return entry.evaluate(&backend, &patch, entry);
  const Box& box = patch.outside.box;
  if (box.empty()) return;
  for_runs<Real>(backend, "curvi::conditions::outside",
                 layers(box, {entry.side.axis, !entry.side.upper}),
                 SetOutside<Dim, Real>{patch, entry.rule, entry.kind == ConditionKind::mirror,
                                       box.extent(entry.side.axis)});
}

template <class Backend, int Dim, class Real>
void StateKernels<Backend, Dim, Real>::complete_kept(const Backend& backend,
                                                     const MetricData<Dim, Real>& metrics,
                                                     const PieceConditions<Dim, Real>& conditions,
                                                     const ConditionTable::Entry& entry,
                                                     const Box& cells) {
  const WallStates<Dim, Real>& walls = conditions.walls[entry.piece];
  StatesOfPatch<Dim, Real> patch{{metrics, entry.side},
                                 conditions.data[entry.piece],
                                 walls.part(slot_of(entry.side), walls.inside),
                                 walls.part(slot_of(entry.side), walls.outside)};
  patch.outside.box = cells;
  complete(backend, entry, patch);
}

/// Axis by axis. Each takes in the ghost cells of those before it, which fills edges and corners.
template <class Backend, int Dim, class Real>
void StateKernels<Backend, Dim, Real>::fill_ghosts(const Backend& backend,
                                                   const MetricData<Dim, Real>& metrics,
                                                   const PieceConditions<Dim, Real>& conditions,
                                                   std::size_t piece, const Span<Real>& state) {
  const Box& cells = metrics.interior;
  const Index halo = cells.lo - state.box.lo;
  for (int axis = 0; axis < Dim; ++axis) {
    for (const auto& entry : conditions.table.entries(piece)) {
      if (entry.side.axis != axis) continue;
      StatesOfPatch<Dim, Real> patch{{metrics, entry.side}, conditions.data[piece], state, state};
      Box& ghosts = patch.outside.box = beyond(entry.cells, entry.side, halo[axis]);
      for (int a = 0; a < axis; ++a) {
        if (ghosts.lo[a] == cells.lo[a]) ghosts.lo[a] -= halo[a];
        if (ghosts.hi[a] == cells.hi[a]) ghosts.hi[a] += halo[a];
      }
      complete(backend, entry, patch);
    }
  }
}

CURVI_INSTANTIATE_BY_DIMENSION(StateKernels)

}  // namespace curvi::detail
