// The divergence of Riemann fluxes, with the reconstruction in the same loop.
#pragma once

#include <curvi/detail/divergences.hpp>
#include <curvi/detail/riemann_faces.hpp>

namespace curvi {
namespace detail {

/// Leaves the flux of each physical face that has a state, and no stated flux, in the conditions.
template <class Call, int Dim, class Real, class Faces>
void riemann_at_walls(const Call& call, const Device& device,
                      PieceConditions<Dim, Real>& conditions, const Faces& faces) {
  for (const auto& entry : conditions.table.entries(call.piece)) {
    if (entry.kind == ConditionKind::collapsed) continue;
    const int count = is_whole_flux(entry.kind) ? Faces::variables : faces.state.components;
    if (count != conditions.components && !(is_whole_flux(entry.kind) && conditions.has_systems))
      fail(call.function, "there are ", count, " variables, but the conditions are for ",
           conditions.components);
    if (is_whole_flux(entry.kind)) continue;
    const int slot = slot_of(entry.side);
    const WallStates<Dim, Real>& walls = conditions.wall_states(device, call.piece);
    batched_for_each(call.backend, call.function, entry.cells,
                     ReconstructAtWall<Faces>{faces, slot, walls.part(slot, walls.inside)});
    StateKernels<std::decay_t<decltype(call.backend)>, Dim, Real>::complete_kept(
        call.backend, call.data, conditions, entry);
    batched_for_each(
        call.backend, call.function, entry.cells,
        RiemannAtWall<Faces>{faces, slot, conditions.data[call.piece], walls, entry.rule.no_slip});
  }
}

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
  if constexpr (std::is_same_v<Reconstruction, reconstruction::Muscl>)
    if (!(math::fabs(reconstruction.kappa) <= 1))
      fail(function, "kappa is ", reconstruction.kappa, ", but must be from -1 to 1");
  for_face_fluxes(
      exec, function, metrics, walls.with_systems(), out, scaling,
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
        const Faces faces{call.data, sweep, q, reconstruction, flux};
        if constexpr (!std::is_void_v<Set>)
          riemann_at_walls(call, DeviceOf<Exec, typename Geometry::memory_space>(exec),
                           *walls.conditions, faces);
        sum_faces(call.backend, function, bound(faces, 0), result, scaling);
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
