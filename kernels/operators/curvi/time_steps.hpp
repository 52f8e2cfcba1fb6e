// The steps that advection allows, over all pieces and ranks. diffusion.hpp has the viscous ones.
#pragma once

#include <curvi/detail/dispatch.hpp>

namespace curvi {

/// The convective time step: cfl times the least V / (sum over a of |S^a . u| + c |S^a|).
/// `sound_speed` is a number or an array. Infinite if nothing moves. Waits for `exec`.
/// @param velocity Dim Cartesian components. It needs no halo.
/// @param sound_speed c.
/// @throws Error If a volume is not positive, or an input is not finite.
template <class Exec, class Geometry, class Velocity, class SoundSpeed = int>
double convective_time_step(const Exec& exec, const Geometry& metrics, const Velocity& velocity,
                            const SoundSpeed& sound_speed = 0, double cfl = 1) {
  return detail::Dispatch(exec, "curvi::operators::convective_time_step", metrics)
      .time_step(Store::faces, cfl, [&](const auto& call) {
        const auto u = call.vector("the velocity", call.of(velocity), call.box);
        const auto c = call.coefficient("the speed of sound", sound_speed);
        call.require_volumes();
        return detail::KernelsOf<detail::ReductionKernels, decltype(call)>::convective_rate(
            call.backend, call.data, u, c);
      });
}

/// cfl over a bound on the eigenvalues of `advection` with these conditions: its largest sum of
/// magnitudes in a row or, with closures, the norm of the derivative times the fastest rate at
/// which the flow crosses a cell. Classical Runge-Kutta is stable up to a cfl of 2.6. The velocity
/// needs its halo. Infinite if nothing moves. Waits for `exec`.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Velocity>
double advection_time_step(const Exec& exec, const Geometry& metrics,
                           const BoundaryConditions<Dim, Real, Memory>& conditions,
                           const Velocity& velocity, double cfl = 1) {
  const char* function = "curvi::operators::advection_time_step";
  const detail::Dispatch op(exec, function, metrics, detail::walls_of(conditions));
  op.refuse_walls_on_central_nodes();
  return op.time_step(Store::point_vectors, cfl, [&](const auto& call) {
    const auto u = call.vector("the velocity", call.of(velocity), call.box, call.halo);
    detail::require_positive_volumes_now(call.exec, function, call.metrics);
    if (!metrics.scheme().has_closures())
      return detail::WallKernels<detail::Backend<Exec>, Dim, Real>::advection_rate(
          call.backend, call.data, op.conditions(call), u);
    const detail::Rate rate =
        detail::KernelsOf<detail::ReductionKernels, decltype(call)>::convective_rate(
            call.backend, call.data, u, {0, {}});
    return detail::Rate{detail::rows_of(metrics.scheme()).norm * rate.value, rate.where};
  });
}

}  // namespace curvi
