// The divergence of Riemann fluxes, with the reconstruction in the same loop.
#pragma once

#include <curvi/detail/divergences.hpp>
#include <curvi/detail/riemann_faces.hpp>

namespace curvi {
namespace detail {

/// `Motions` is std::nullptr_t for a grid at rest.
template <int N, class Exec, class Geometry, class Set, class Motions, class Reconstruction,
          class Flux, class State, class Out>
void riemann_divergence_at(const Exec& exec, const Geometry& metrics, const Walls<Set>& walls,
                           [[maybe_unused]] const Motions& motions,
                           const Reconstruction& reconstruction, const Flux& flux,
                           const State& state, const Out& out, Scaling scaling) {
  constexpr int dim = Geometry::dimension;
  constexpr bool moving = !std::is_null_pointer_v<Motions>;
  const char* function = moving ? "curvi::operators::moving_riemann_divergence"
                                : "curvi::operators::riemann_divergence";
  for_face_fluxes(
      exec, function, metrics, walls, out, scaling,
      [&](const auto& call, const auto& result, const auto& bound) {
        using Faces = RiemannFaces<N, std::decay_t<decltype(call.data)>, Reconstruction, Flux>;
        SweepRates<dim, typename Geometry::value_type> sweep;
        if constexpr (!std::is_null_pointer_v<Motions>) {
          const auto& swept = Internals::data(motion_of(call, motions));
          sweep = {swept.faces, swept.inverse_step};
        }
        const auto q = call.in("the state", call.of(state), call.box,
                               on_all_axes<dim>(Reconstruction::halo), N);
        require_components({function, "the output", dim}, result.components, Faces::variables);
        call.distinct(q, result);
        sum_faces(call.backend, function,
                  bound(Faces{call.data, sweep, q, reconstruction, flux}, 0), result, scaling);
      });
}

}  // namespace detail

/// out = (1/V) times the net flux out through the faces, as face_flux_divergence gives it, but on
/// SIMD packs on a CPU. The state has N components, and a halo of `Reconstruction::halo`, without
/// edges or corners. reconstructions.hpp has the reconstructions. The flux is a functor
/// that is a template on T, with
///   Vec<T, M> operator()(Vec<T, N> left, Vec<T, N> right, RiemannFace<T, Dim> face)
/// It gives the flux toward growing index, area included; `out` has its M components. T is a
/// number or a Pack. Throws if an array does not fit, or if a volume to divide by is not positive.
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
/// The same with conditions, as for face_flux_divergence. The reconstruction at the next faces
/// inside does read the halo beyond a physical side, so fill that with ghost states.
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
