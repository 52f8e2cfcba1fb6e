// The divergence of fluxes that depend on the gradient of a state, as the viscous ones do.
#pragma once

#include <curvi/detail/divergences.hpp>
#include <curvi/detail/pass_arguments.hpp>
#include <curvi/detail/sampling.hpp>
#include <curvi/detail/viscous_walls.hpp>

namespace curvi {
namespace detail {

/// Of viscous fluxes, and of a reconstruction with so deep a halo.
inline StateReach viscous_reach(const ConditionBase& conditions, const Scheme& scheme,
                                int reconstruction = 0) {
  const int halo = face_halo(scheme);
  // Beside a wall, differences are one-sided and twice as long.
  const bool local = conditions.samples_are_local[has_wide_faces(scheme) ? 1 : 0];
  return {max(halo, reconstruction), conditions.domain.topology().dimension() > 1,
          local ? max(2 * halo, reconstruction) : 0};
}

template <int N, class Exec, class Op, class Set, class State>
auto sample_for_fluxes(const Exec& exec, const Op& op, const Walls<Set>& walls, const State& state,
                       const Round& cells) {
  if (walls.conditions->components != N)
    fail(op.function(), "there are ", N, " variables, but the conditions are for ",
         walls.conditions->components);
  return sample_walls(exec, op, walls, state, Sampling::fluxes, cells);
}

template <int N, class Call, int Dim, class Real, class Flux>
ViscousFlux<N, Dim, Real, Flux> viscous_flux(const Call& call,
                                             const PieceSamples<Dim, Real>& samples,
                                             const Flux& flux) {
  return {samples.sampler, {flux}, has_wide_faces(call.data.scheme)};
}

}  // namespace detail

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
/// @param state What the gradient is taken of; or with_exchange of that.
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
  const auto reach = detail::viscous_reach(*walls.conditions, metrics.scheme());
  detail::in_rounds(exec, function, metrics, state, reach, [&](const detail::Round& round) {
    const auto samples =
        detail::sample_for_fluxes<N>(exec, op, walls, detail::array_in(state), round);
    op.each_at_once(Store::points, [&](const auto& call) {
      const Box& cells = round[call.piece];
      const Faces faces{detail::viscous_flux<N>(call, samples[call.piece], flux), call.data};
      const auto result =
          detail::output_for<Faces::variables>(call, out, faces.sampler.state, scaling);
      if (cells.empty()) return;
      detail::viscous_at_walls(call, cells, *walls.conditions, samples[call.piece], faces.flux,
                               /*adds=*/false);
      detail::sum_faces</*MayCap=*/false>(call.backend, function,
                                          detail::with_conditions(op, call, faces), cells, result,
                                          scaling, detail::update_in(call, out));
    });
  });
}

}  // namespace curvi
