// Divergences in strong conservation form. `metrics` is Metrics or OrthogonalMetrics, with one
// array for each argument; or MultiBlockMetrics, with a vector of them, and the call is then
// collective.
//
// Inputs need a halo of the scheme's radius, which an exchange fills where there are joins. With
// conditions, the halo beyond a physical face needs no fill: whatever finite numbers it holds
// cancel, to round-off, and the cells whose stencil reaches there are of second order. A scheme
// with closures never reads it.
#pragma once

#include <curvi/detail/divergences.hpp>

namespace curvi {

/// out = (1/V) sum over a of D_a (S^a . F), for any number of variables, at the scheme's order. The
/// flux needs a halo of the scheme's radius, without edges or corners. It is one of:
///   - a View indexed (i, j, k, variable, direction), or variables_first of one;
///   - an array of Dim * variables components: all the x fluxes, then y, then z;
///   - directions(F, G, H), an array for each Cartesian direction.
template <class Exec, class Geometry, class Flux, class Out>
void flux_divergence(const Exec& exec, const Geometry& metrics, const Flux& flux, const Out& out,
                     Scaling scaling = Scaling::per_volume) {
  detail::flux_divergence_at(exec, metrics, detail::Walls<>{}, flux, out, scaling);
}
/// The same, with the stated flux through each physical face. The conditions are normal_flux,
/// face_flux or outflow.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Flux, class Out>
void flux_divergence(const Exec& exec, const Geometry& metrics,
                     const BoundaryConditions<Dim, Real, Memory>& conditions, const Flux& flux,
                     const Out& out, Scaling scaling = Scaling::per_volume) {
  detail::flux_divergence_at(exec, metrics, detail::walls_of(conditions), flux, out, scaling);
}

/// The divergence of a vector, or of each row of a tensor T(row, direction). It is flux_divergence.
/// @param in Laid out as a flux is, with its halo.
template <class Exec, class Geometry, class In, class Out>
void divergence(const Exec& exec, const Geometry& metrics, const In& in, const Out& out,
                Scaling scaling = Scaling::per_volume) {
  flux_divergence(exec, metrics, in, out, scaling);
}

/// out = div(u phi), for each component of phi. Both need a halo of the scheme's radius. With
/// an SBP or a compact scheme it has the split form, which gives the first its energy estimate.
template <class Exec, class Geometry, class Velocity, class Phi, class Out>
void advection(const Exec& exec, const Geometry& metrics, const Velocity& velocity, const Phi& phi,
               const Out& out, Scaling scaling = Scaling::per_volume) {
  detail::advection_at(exec, metrics, detail::Walls<>{}, velocity, phi, out, scaling);
}
/// The same with any conditions, but for a Robin one with closures. A fixed_value holds where the
/// flow enters; where it leaves, phi comes from inside, as it does for an outflow.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Velocity, class Phi,
          class Out>
void advection(const Exec& exec, const Geometry& metrics,
               const BoundaryConditions<Dim, Real, Memory>& conditions, const Velocity& velocity,
               const Phi& phi, const Out& out, Scaling scaling = Scaling::per_volume) {
  detail::advection_at(exec, metrics, detail::walls_of(conditions), velocity, phi, out, scaling);
}

/// flux_divergence for the equation d(V q)/dt + V div(F) - (grid motion) = 0: the sum over a of
/// D_a (S^a . F + J xi^a_t q). With Scaling::integrated it is -d(V q)/dt. The state q needs the
/// flux's halo.
template <class Exec, class Geometry, class Motions, class Flux, class State, class Out>
void moving_flux_divergence(const Exec& exec, const Geometry& metrics, const Motions& motion,
                            const Flux& flux, const State& state, const Out& out, Scaling scaling) {
  detail::moving_flux_divergence_at(exec, metrics, detail::Walls<>{}, motion, flux, state, out,
                                    scaling);
}
/// The same with conditions, as for flux_divergence. A stated flux is that through the moving face.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Motions, class Flux,
          class State, class Out>
void moving_flux_divergence(const Exec& exec, const Geometry& metrics,
                            const BoundaryConditions<Dim, Real, Memory>& conditions,
                            const Motions& motion, const Flux& flux, const State& state,
                            const Out& out, Scaling scaling) {
  detail::moving_flux_divergence_at(exec, metrics, detail::walls_of(conditions), motion, flux,
                                    state, out, scaling);
}

/// out = (1/V) times the net flux out through the faces: the form for Riemann solvers, of second
/// order in general. The functor gives the flux through a point's lower face, area included, toward
/// growing index. It has one of two forms:
///   Vec<Real, N> flux(int axis, Index face, Vec<Real, Dim> face_vector)    all N variables
///   Real flux(int axis, Index face, Vec<Real, Dim> face_vector, int variable)
/// It may be called more than once for a face. riemann_divergence is quicker on a CPU.
/// @param flux The functor, or one for each piece.
/// @throws Error If the scheme has closures.
template <class Exec, class Geometry, class FaceFlux, class Out>
void face_flux_divergence(const Exec& exec, const Geometry& metrics, const FaceFlux& flux,
                          const Out& out, Scaling scaling = Scaling::per_volume) {
  detail::face_flux_divergence_at(exec, metrics, detail::Walls<>{}, flux, out, scaling);
}
/// The same, with the stated flux through each physical face. The conditions are normal_flux or
/// face_flux. The functor is not called for physical and collapsed faces.
/// @param flux The functor, or one for each piece.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class FaceFlux, class Out>
void face_flux_divergence(const Exec& exec, const Geometry& metrics,
                          const BoundaryConditions<Dim, Real, Memory>& conditions,
                          const FaceFlux& flux, const Out& out,
                          Scaling scaling = Scaling::per_volume) {
  detail::face_flux_divergence_at(exec, metrics, detail::walls_of(conditions), flux, out, scaling);
}

/// On a body of revolution: the force that a pressure exerts through the faces that the grid does
/// not have. It is p / r to the scheme's order. Added to the radial momentum equation, it cancels
/// the divergence of a uniform pressure to round-off.
/// @param pressure One component. It needs no halo.
/// @throws Error If the metrics are planar.
template <class Exec, class Geometry, class Pressure, class Out>
void geometric_source(const Exec& exec, const Geometry& metrics, const Pressure& pressure,
                      const Out& out, Scaling scaling = Scaling::per_volume) {
  using Kernels = detail::ResidualKernels<detail::Backend<Exec>, Geometry::dimension,
                                          typename Geometry::value_type>;
  detail::Dispatch(exec, "curvi::operators::geometric_source", metrics)
      .each(Store::faces, [&](const auto& call) {
        if (metrics.options().symmetry == Symmetry::planar)
          detail::fail(call.function, "the metrics are planar; set MetricOptions::symmetry");
        const auto p = call.in("the pressure", call.of(pressure), call.box, {}, 1);
        const auto result = call.out("the output", call.of(out), call.box, 1);
        call.require_volumes(scaling);
        Kernels::geometric_source(call.backend, call.data, p, result, scaling);
      });
}

/// The largest |sum of a cell's outward face vectors| / (sum of their lengths), over all pieces and
/// ranks. It has no unit. On a body of revolution the radial component is left out: that is the
/// geometric source. With closures it is |sum over a of D_a S^a| / (sum over a of |S^a|).
template <class Exec, class Geometry>
double gcl_residual(const Exec& exec, const Geometry& metrics) {
  return detail::largest_residual(exec, "curvi::operators::gcl_residual", metrics, {});
}

/// The largest net flux of a constant F out of a cell, over |F| times the cell's surface. It is
/// taken as flux_divergence takes it if point vectors are stored, and else from the faces.
/// @param flux F.
/// @throws Error If it is zero or not finite.
template <class Exec, class Geometry>
double freestream_residual(const Exec& exec, const Geometry& metrics,
                           const Vec<typename Geometry::value_type, Geometry::dimension>& flux) {
  const char* function = "curvi::operators::freestream_residual";
  const double size = norm(vec_cast<double>(flux));
  if (!(size > 0 && math::isfinite(size)))
    detail::fail(function, "the flux must be finite and not zero");
  return detail::largest_residual(exec, function, metrics, (1 / size) * vec_cast<double>(flux));
}

}  // namespace curvi
