// The Riemann flux through physical faces that have a state.
#pragma once

#include <curvi/detail/condition_set.hpp>
#include <curvi/detail/riemann_faces.hpp>

namespace curvi::detail {

template <class Faces>
struct ReconstructAtWall {
  Faces faces;
  int slot;
  Span<typename Faces::Real> inside;

  CURVI_INLINE static int branch(const Index& /*cell*/) { return 0; }

  template <class T>
  KOKKOS_INLINE_FUNCTION void operator()(const LaneRun<T>& run) const {
    const auto sides = faces.states_at(run, slot / 2, face_of(run.first, slot));
    run.put(inside, run.first, math::select(slot % 2 == 1, sides.left, sides.right));
  }
};

template <class Faces>
struct RiemannAtWall {
  using Real = typename Faces::Real;
  static constexpr int count = Faces::State::size;

  Faces faces;
  int slot;
  Span<Real> outflow;
  WallStates<Faces::dim, Real> walls;
  VariableSet no_slip;

  CURVI_INLINE static int branch(const Index& /*cell*/) { return 0; }

  template <class T>
  KOKKOS_INLINE_FUNCTION void operator()(const LaneRun<T>& run) const {
    const Index& cell = run.first;
    const auto face = faces.faces_at(run, slot / 2, face_of(cell, slot));
    const auto open = face.area() > 0;
    const T area = math::select(open, face.area(), 1);
    const auto state = [&](bool inside) {
      auto w = run.template get<count>(walls.sides[slot], cell,
                                       (inside ? walls.inside : walls.outside) * count);
      CURVI_UNROLL
      for (int v = 0; v + Faces::dim <= count; ++v) {
        if (!no_slip.has(v)) continue;
        const auto velocity = make_vec<Faces::dim>([&](int d) { return w[v + d]; });
        const T leak = (dot(velocity, face.vector) - face.sweep_rate) / area;
        CURVI_UNROLL
        for (int d = 0; d < Faces::dim; ++d) w[v + d] -= leak * face.vector[d] / area;
      }
      return w;
    };
    Vec<T, Faces::variables> flux{};
    if (math::any(open)) flux = faces.flux(state(slot % 2 == 1), state(slot % 2 == 0), face);
    CURVI_UNROLL
    for (int v = 0; v < count; ++v) {
      const T out =
          v < Faces::variables
              ? math::select(open, Real(outward_sign(slot)) * flux[v % Faces::variables], 0)
              : T{};
      run.write(outflow, cell, v, out);
      run.write(walls.sides[slot], cell, walls.riemann_flux * count + v, out / area);
    }
  }
};

/// Leaves that flux in the conditions, for the faces of some `cells`. The piece's wall states must
/// have been allocated, if any face has one.
template <class Call, int Dim, class Real, class Faces>
void riemann_at_walls(const Call& call, const Box& cells,
                      const PieceConditions<Dim, Real>& conditions, const Faces& faces) {
  for (const auto& entry : conditions.table.entries(call.piece)) {
    if (entry.kind == ConditionKind::collapsed) continue;
    const int count = is_whole_flux(entry.kind) ? Faces::variables : faces.state.components;
    if (count != conditions.components && !(is_whole_flux(entry.kind) && conditions.has_systems))
      fail(call.function, "there are ", count, " variables, but the conditions are for ",
           conditions.components);
    const Box own = entry.cells.intersection(cells);
    if (is_whole_flux(entry.kind) || own.empty()) continue;
    const int slot = slot_of(entry.side);
    const WallStates<Dim, Real>& walls = conditions.walls[call.piece];
    for_runs<Real>(call.backend, call.function, own,
                   ReconstructAtWall<Faces>{faces, slot, walls.part(slot, walls.inside)});
    StateKernels<std::decay_t<decltype(call.backend)>, Dim, Real>::complete_kept(
        call.backend, call.data, conditions, entry, own);
    for_runs<Real>(call.backend, call.function, own,
                   RiemannAtWall<Faces>{faces, slot, conditions.data[call.piece].passed_on(slot),
                                        walls, entry.rule.no_slip});
  }
}

}  // namespace curvi::detail
