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

  /// Along the line, with van Leer's mean of its first two slopes. A positive scalar keeps half of
  /// its value, so a shock that nears the face leaves no negative pressure there.
  CURVI_INLINE Real extrapolated(const Index& p, int v) const {
    const auto line = make_vec<3>([&](int n) { return patch.inside(patch.inward(p, n), v); });
    const Real a = line[0] - line[1];
    const Real b = line[1] - line[2];
    const Real value = line[0] + (a * b > 0 ? Real(2 * patch.depth_of(p)) * a * b / (a + b) : 0);
    return rule.scalars.has(v) && line[0] > 0 ? max(value, line[0] / 2) : value;
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    if (patch.beyond_join(p)) return;
    const Index cell = patch.cell_of(p);
    const Index image = patch.image_of(p);
    const bool ghost = patch.depth_of(p) > 0;
    const int variables = patch.conditions.variables;
    for (int v = 0; v < variables; ++v) {
      Real& inside = patch.inside(image, v);
      if (rule.values.has(v)) {
        const Real given = patch.conditions.given(cell, patch.faces.slot(), v);
        patch.outside(p, v) = ghost ? 2 * given - inside : given;
        if (!ghost) inside = given;
      } else {
        patch.outside(p, v) = ghost && !mirror ? extrapolated(p, v) : inside;
      }
    }
    if (mirror)
      reflect(rule, variables, patch.faces.mirror_normal(cell),
              [&](int v) -> Real& { return patch.outside(p, v); });
  }
};

template <class Backend, int Dim, class Real>
void StateKernels<Backend, Dim, Real>::complete(const Backend& backend,
                                                const ConditionTable::Entry& entry,
                                                const StatesOfPatch<Dim, Real>& patch) {
  if (entry.kind == ConditionKind::outside_state) return entry.evaluate(&backend, &patch, entry);
  batched_for_each(backend, "curvi::conditions::outside", patch.outside.box,
                   SetOutside<Dim, Real>{patch, entry.rule, entry.kind == ConditionKind::mirror});
}

template <class Backend, int Dim, class Real>
void StateKernels<Backend, Dim, Real>::complete_kept(const Backend& backend,
                                                     const MetricData<Dim, Real>& metrics,
                                                     const PieceConditions<Dim, Real>& conditions,
                                                     const ConditionTable::Entry& entry) {
  const WallStates<Dim, Real>& walls = conditions.walls[entry.piece];
  StatesOfPatch<Dim, Real> patch{{metrics, entry.side},
                                 conditions.data[entry.piece],
                                 walls.part(slot_of(entry.side), walls.inside),
                                 walls.part(slot_of(entry.side), walls.outside)};
  patch.outside.box = entry.cells;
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
