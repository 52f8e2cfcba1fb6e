// The divergence of fluxes that depend on the gradient of a state, as the viscous ones do.
#pragma once

#include <curvi/detail/sampling.hpp>
#include <curvi/detail/stated_fluxes.hpp>
#include <curvi/detail/viscous_faces.hpp>

namespace curvi {

/// out = (1/V) times the net flux out through the faces. The state has the conditions' N variables,
/// and the halo that face_gradient needs with them. The flux is a functor that is a template on T:
///   Vec<T, M> operator()(Vec<T, N> state, Vec<Vec<T, Dim>, N> gradient, ViscousFace<T, Dim> face)
/// It gives the flux of the first M variables toward growing index, and is linear in face.vector:
/// for heat, -k dot(gradient[0], face.vector). `out` has those M components. T is a number or a
/// Pack. A wide scheme is of fourth order where the grid is smooth.
///
/// At a physical face the flux gets the conditions' state. A variable whose flux is stated has no
/// slope along the normal there, and that flux is added. A normal_flux or a face_flux for all
/// variables at once is the whole flux. The first call with some conditions waits for `exec`.
/// @param flux One serves all pieces.
/// @param state What the gradient is taken of.
/// @throws Error If the metrics are not cell-centred or lack Store::points, an array does not fit,
///   or a volume to divide by is not positive.
template <int N, class Exec, class Geometry, int Dim, class Real, class Memory, class Flux,
          class State, class Out>
void viscous_divergence(const Exec& exec, const Geometry& metrics,
                        const BoundaryConditions<Dim, Real, Memory>& conditions, const Flux& flux,
                        const State& state, const Out& out, Scaling scaling = Scaling::per_volume) {
  using Faces = detail::ViscousFaces<N, Dim, Real, Flux>;
  const char* function = "curvi::operators::viscous_divergence";
  const auto walls = detail::walls_of(conditions).with_systems();
  const detail::Dispatch op(exec, function, metrics, walls);
  if (conditions.variables() != N)
    detail::fail(function, "there are ", N, " variables, but the conditions are for ",
                 conditions.variables());
  const auto samples = detail::sample_walls(exec, op, walls, state, detail::Sampling::fluxes);
  op.each(Store::points, [&](const auto& call) {
    const auto& [sampler, sides] = samples[call.piece];
    const auto& own = op.conditions(call);
    const auto result = call.out("the output", call.of(out), call.box, Faces::variables);
    call.distinct(sampler.state, result);
    call.require_volumes(scaling);
    for (const auto& entry : walls.conditions->table.entries(call.piece))
      if (entry.kind != detail::ConditionKind::collapsed)
        detail::batched_for_each(
            call.backend, function, entry.cells,
            detail::ViscousWall<N, Dim, Real, Flux>{{flux},
                                                    {call.data, entry.side},
                                                    sampler.codes,
                                                    sides[detail::slot_of(entry.side)],
                                                    own,
                                                    sampler.walls,
                                                    entry.kind,
                                                    entry.rule});
    detail::sum_faces</*MayCap=*/false>(
        call.backend, function,
        detail::StatedFluxes<Dim, Real>{own}(Faces{call.data, sampler, {flux}}, 0), result,
        scaling);
  });
}

}  // namespace curvi
