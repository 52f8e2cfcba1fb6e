// The divergence of Riemann fluxes, with the reconstruction in the same loop.
#pragma once

#include <curvi/detail/divergences.hpp>
#include <curvi/detail/riemann_walls.hpp>
#include <curvi/viscous.hpp>

namespace curvi {
namespace detail {

template <class Flux>
inline constexpr bool has_viscous = false;
template <class Riemann, class Viscous>
inline constexpr bool has_viscous<WithViscous<Riemann, Viscous>> = true;

template <class Flux>
const auto& riemann_in(const Flux& flux) {
  if constexpr (has_viscous<Flux>) {
    return flux.riemann;
  } else {
    return flux;
  }
}

/// One piece's faces, without conditions.
template <int N, class Call, class Motions, class Reconstruction, class Flux, class State>
auto riemann_faces(const Call& call, [[maybe_unused]] const Motions& motions,
                   const Reconstruction& reconstruction, const Flux& flux, const State& state) {
  SweepRates<Call::dim, typename Call::Real> sweep;
  if constexpr (!std::is_null_pointer_v<Motions>) {
    const auto& swept = Internals::data(motion_of(call, motions));
    sweep = {swept.faces, swept.inverse_step};
  }
  const auto q = call.in("the state", call.of(state), call.box,
                         on_all_axes<Call::dim>(Reconstruction::halo), N);
  return RiemannFaces<N, typename Call::Data, Reconstruction, Flux>{call.data, sweep, q,
                                                                    reconstruction, flux};
}

/// `Motions` is std::nullptr_t for a grid at rest.
template <int N, class Exec, class Geometry, class Set, class Motions, class Reconstruction,
          class Flux, class State, class Out>
void riemann_divergence_at(const Exec& exec, const Geometry& metrics, const Walls<Set>& walls,
                           const Motions& motions, const Reconstruction& reconstruction,
                           const Flux& flux, const State& state, const Out& out, Scaling scaling) {
  constexpr bool bounded = !std::is_void_v<Set>;
  static_assert(bounded || !has_viscous<Flux>, "a viscous flux needs BoundaryConditions");
  constexpr bool moving = !std::is_null_pointer_v<Motions>;
  const char* function = moving ? "curvi::operators::moving_riemann_divergence"
                                : "curvi::operators::riemann_divergence";
  if constexpr (std::is_same_v<Reconstruction, reconstruction::Muscl>)
    if (!(math::fabs(reconstruction.kappa) <= 1))
      fail(function, "kappa is ", reconstruction.kappa, ", but must be from -1 to 1");
  const auto op = dispatch_for_face_fluxes(exec, function, metrics, walls.with_systems());
  if constexpr (bounded) op.together([&] { walls.conditions->allocate_wall_states(op.device()); });
  // Calls f(call, its faces, their sum's output) for each piece that has cells in the round.
  const auto each_piece = [&](const Round& cells, const auto& f) {
    op.each_at_once(Store::faces, [&](const auto& call) {
      const auto faces =
          riemann_faces<N>(call, motions, reconstruction, riemann_in(flux), array_in(state));
      constexpr int fluxes = decltype(faces)::variables;
      const auto result = output_for<fluxes>(call, out, faces.state, scaling);
      if constexpr (bounded) {
        if (const int stated = op.conditions(call).variables; fluxes > stated)
          require_components({function, "the flux", Geometry::dimension}, fluxes, stated);
        riemann_at_walls(call, cells[call.piece], *walls.conditions, faces);
      }
      if (!cells[call.piece].empty()) f(call, faces, result);
    });
  };
  if constexpr (has_viscous<Flux>) {
    const StateReach reach =
        viscous_reach(*walls.conditions, metrics.scheme(), Reconstruction::halo);
    in_rounds(exec, function, metrics, state, reach, [&](const Round& cells) {
      const auto samples = sample_for_fluxes<N>(exec, op, walls, array_in(state), cells);
      each_piece(cells, [&](const auto& call, const auto& faces, const auto& result) {
        const auto viscous = viscous_flux<N>(call, samples[call.piece], flux.viscous);
        viscous_at_walls(call, cells[call.piece], *walls.conditions, samples[call.piece],
                         viscous.flux, /*adds=*/true);
        using Both =
            FacesWithViscousFlux<std::decay_t<decltype(faces)>, std::decay_t<decltype(viscous)>>;
        sum_faces</*MayCap=*/false>(call.backend, function,
                                    with_conditions(op, call, Both{faces, viscous}),
                                    cells[call.piece], result, scaling, update_in(call, out));
      });
    });
  } else {
    const StateReach reach{Reconstruction::halo, false, Reconstruction::halo};
    in_rounds(exec, function, metrics, state, reach, [&](const Round& cells) {
      each_piece(cells, [&](const auto& call, const auto& faces, const auto& result) {
        sum_faces(call.backend, function, with_conditions(op, call, faces), cells[call.piece],
                  result, scaling, update_in(call, out));
      });
    });
  }
}

}  // namespace detail

/// out = (1/V) times the net flux out through the faces, as face_flux_divergence gives it, but on
/// SIMD packs on a CPU. The state has N components, and a halo of `Reconstruction::halo`, without
/// edges or corners. reconstructions.hpp has the reconstructions. The flux is a functor
/// that is a template on T, with
///   Vec<T, M> operator()(Vec<T, N> left, Vec<T, N> right, RiemannFace<T, Dim> face)
/// It gives the flux toward growing index, area included; `out` has its M components. T is a
/// number or a Pack. one_pass.hpp has what may stand for the flux, the state and the output in a
/// whole stage. Throws if an array does not fit, or if a volume to divide by is not positive.
/// @param flux The Riemann solver. One serves all pieces.
/// @param state What is reconstructed.
template <int N, class Exec, class Geometry, class Reconstruction, class Flux, class State,
          class Out>
void riemann_divergence(const Exec& exec, const Geometry& metrics,
                        const Reconstruction& reconstruction, const Flux& flux, const State& state,
                        const Out& out, Scaling scaling = Scaling::per_volume) {
  detail::riemann_divergence_at<N>(exec, metrics, detail::Walls<>{}, nullptr, reconstruction, flux,
                                   state, out, scaling);
}
/// The same with conditions. A normal_flux or a face_flux for all variables is the flux through its
/// faces. At any other, the flux gets the state that is reconstructed inside and the conditions'
/// state outside; a fixed_value goes into both. The reconstruction reads ghost states: see
/// fill_ghosts.
/// @param flux The Riemann solver.
/// @param state What is reconstructed.
template <int N, class Exec, class Geometry, int Dim, class Real, class Memory,
          class Reconstruction, class Flux, class State, class Out>
void riemann_divergence(const Exec& exec, const Geometry& metrics,
                        const BoundaryConditions<Dim, Real, Memory>& conditions,
                        const Reconstruction& reconstruction, const Flux& flux, const State& state,
                        const Out& out, Scaling scaling = Scaling::per_volume) {
  detail::riemann_divergence_at<N>(exec, metrics, detail::walls_of(conditions), nullptr,
                                   reconstruction, flux, state, out, scaling);
}

/// riemann_divergence on a moving grid. With Scaling::integrated it is -d(V q)/dt.
/// @param flux The Riemann solver, which is also given each face's sweep rate.
/// @param state What is reconstructed.
template <int N, class Exec, class Geometry, class Motions, class Reconstruction, class Flux,
          class State, class Out>
void moving_riemann_divergence(const Exec& exec, const Geometry& metrics, const Motions& motion,
                               const Reconstruction& reconstruction, const Flux& flux,
                               const State& state, const Out& out, Scaling scaling) {
  detail::riemann_divergence_at<N>(exec, metrics, detail::Walls<>{}, motion, reconstruction, flux,
                                   state, out, scaling);
}
/// The same with conditions. A stated flux is that through the moving face.
/// @param flux The Riemann solver, which is also given each face's sweep rate.
/// @param state What is reconstructed.
template <int N, class Exec, class Geometry, int Dim, class Real, class Memory, class Motions,
          class Reconstruction, class Flux, class State, class Out>
void moving_riemann_divergence(const Exec& exec, const Geometry& metrics,
                               const BoundaryConditions<Dim, Real, Memory>& conditions,
                               const Motions& motion, const Reconstruction& reconstruction,
                               const Flux& flux, const State& state, const Out& out,
                               Scaling scaling) {
  detail::riemann_divergence_at<N>(exec, metrics, detail::walls_of(conditions), motion,
                                   reconstruction, flux, state, out, scaling);
}

}  // namespace curvi
