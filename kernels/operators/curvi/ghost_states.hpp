// Ghost states from boundary conditions.
#pragma once

#include <curvi/detail/dispatch.hpp>

namespace curvi {

/// Fills the halo beyond every physical and collapsed face, to its whole depth, with the edges and
/// corners between them. Exchange halos after it. A ghost cell has the mirror image of a cell
/// inside, the outside_state of that cell, or twice a fixed_value less that cell. Any other
/// variable is extrapolated with a limited slope; a positive scalar keeps at least half of its last
/// value.
/// @param state The conditions' variables.
/// @throws Error If the metrics are not cell-centred, or the state has no halo.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class State>
void fill_ghosts(const Exec& exec, const Geometry& metrics,
                 const BoundaryConditions<Dim, Real, Memory>& conditions, const State& state) {
  const auto walls = detail::walls_of(conditions).with_systems();
  const detail::Dispatch op(exec, "curvi::operators::fill_ghosts", metrics, walls);
  op.require_cells();
  op.each_at_once(Store::faces, [&](const auto& call) {
    detail::StateKernels<detail::Backend<Exec>, Dim, Real>::fill_ghosts(
        call.backend, call.data, *walls.conditions, call.piece,
        call.out("the state", call.of(state), call.box, conditions.variables(),
                 on_all_axes<Dim>(1)));
  });
}

}  // namespace curvi
