// div(nu grad phi), and the time step that it allows.
#pragma once

#include <curvi/diffusion_operator.hpp>
#include <curvi/divergence.hpp>
#include <curvi/gradient.hpp>
#include <curvi/time_steps.hpp>

namespace curvi {
namespace detail {

template <class T>
inline constexpr bool is_conditions = false;
template <int Dim, class Real, class Memory>
inline constexpr bool is_conditions<BoundaryConditions<Dim, Real, Memory>> = true;

/// The DiffusionOperator that some conditions keep. Its coefficients are computed again unless the
/// metrics are the same, have had no update, and nu is the same number.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Viscosity>
const DiffusionOperator<Dim, Real, Memory>& kept_diffusion(
    const Exec& exec, const Geometry& metrics,
    const BoundaryConditions<Dim, Real, Memory>& conditions, const Viscosity& nu) {
  using Version = std::vector<std::tuple<const void*, std::int64_t, double>>;
  struct Kept {
    DiffusionOperator<Dim, Real, Memory> diffusion;
    Scheme scheme;
    Version version;
  };
  double number = NAN;  // An array may have changed, and a NaN equals nothing.
  if constexpr (std::is_arithmetic_v<Viscosity>) number = static_cast<double>(nu);
  Version now;
  for (std::size_t n = 0; n < piece_count(metrics); ++n) {
    const PieceState<Real>& state = *Internals::storage(piece_at(metrics, n));
    now.emplace_back(&state, state.updates, number);
  }
  const auto& set = Internals::data(conditions);
  auto* kept = static_cast<Kept*>(set->diffusion.get());
  if (kept == nullptr || kept->scheme != metrics.scheme()) {
    BoundaryConditions<Dim, Real, Memory> borrowed = conditions;  // They own the operator.
    Internals::data(borrowed) = {std::shared_ptr<void>(), set.get()};
    set->diffusion =
        std::make_shared<Kept>(Kept{{exec, metrics, borrowed, nu}, metrics.scheme(), now});
  } else if (std::exchange(kept->version, {}) != now) {
    kept->diffusion.refill(exec, metrics, nu);
  }
  kept = static_cast<Kept*>(set->diffusion.get());
  kept->version = now;
  return kept->diffusion;
}

/// The first call allocates it.
template <int Dim, class Real>
LaplacianWorkspace<Real> laplacian_workspace(const Device& device,
                                             const MetricData<Dim, Real>& metrics) {
  Workspaces& kept = metrics.state->workspaces;
  const Box& box = metrics.interior;
  LaplacianWorkspace<Real> workspace;
  workspace.gradient = kept.array<Real>(device, "curvi::diffusion::gradient",
                                        box.grown(on_all_axes<Dim>(metrics.scheme.radius())), Dim);
  if (metrics.narrow.cells.size > 0)
    workspace.shares = kept.array<Real>(device, "curvi::diffusion::shares", box, 2 * Dim);
  return workspace;
}

/// Diffusion from a halo, or with closures.
template <class Exec, class Geometry, class Set, class Viscosity, class Phi, class Out>
void diffusion_at(const Exec& exec, const Geometry& metrics, const Walls<Set>& walls,
                  const Viscosity& viscosity, const Phi& phi, const Out& out, Scaling scaling) {
  using Real = typename Geometry::value_type;
  const bool closures = metrics.scheme().has_closures();
  Dispatch op(exec, "curvi::operators::diffusion", metrics, walls);
  op.refuse_walls_on_central_nodes();
  op.each(closures ? Store::faces : Store::diffusion, [&](const auto& call) {
    const auto nu = call.coefficient("the viscosity", viscosity, closures ? Index{} : call.halo);
    const auto input = call.in("phi", call.of(phi), call.box, (closures ? 1 : 2) * call.halo);
    const auto output = call.out("the output", call.of(out), call.box, input.components);
    call.distinct(input, output);
    call.distinct(nu.field, output);
    if (OperatorPiece<Real>* piece = op.record(call, input.components)) {
      piece->viscosity = nu;
      piece->scalars = input;
      piece->out = output;
      return call.require_volumes();
    }
    LaplacianWorkspace<Real> workspace;
    if constexpr (is_general<std::decay_t<decltype(call.data)>>) {
      // A narrow cell needs no Jacobian. It is an error only if an update has made more of them not
      // positive.
      const NarrowCells<Real>& narrow = call.data.narrow;
      if (call.metrics.nonpositive_jacobians(call.exec).count > narrow.nonpositive_jacobians)
        call.require_jacobians();
      call.require_volumes(narrow.cells.size > 0 ? Scaling::per_volume : scaling);
      workspace = laplacian_workspace(op.device(), call.data);
    }
    KernelsOf<DiffusionKernels, decltype(call)>::diffusion(call.backend, call.function, call.data,
                                                           nu, input, output, scaling, workspace);
  });
  op.run(ClosureOperator::diffusion, scaling);
}

/// A bound on the eigenvalues of the scheme's second derivative. With closures, the second term is
/// the penalty of DiffusionRule.
inline double diffusion_stiffness(const Scheme& scheme) {
  if (!scheme.has_closures()) return checkerboard_rate(scheme);
  const auto& [lower, upper] =
      std::tie(rows_of(scheme).rows.lower_quadrature, rows_of(scheme).rows.upper_quadrature);
  return rows_of(scheme).norm * rows_of(scheme).norm +
         (lower.empty() ? 0 : 1 / min(lower.front(), upper.back()));
}

template <class Exec, class Geometry, class Set, class Viscosity>
double viscous_time_step_at(const Exec& exec, const Geometry& metrics, const Walls<Set>& walls,
                            const Viscosity& viscosity, double cfl) {
  Dispatch op(exec, "curvi::operators::viscous_time_step", metrics, walls);
  op.refuse_walls_on_central_nodes();
  const double stiffness = diffusion_stiffness(metrics.scheme());
  return op.time_step(Store::faces, cfl, [&](const auto& call) {
    const auto nu = call.coefficient("the viscosity", viscosity);
    call.require_volumes();
    Rate rate = KernelsOf<ReductionKernels, decltype(call)>::viscous_rate(call.backend, call.data,
                                                                          nu, stiffness);
    if (const auto* piece = op.record(call))
      rate.value +=
          ClosureOperatorKernels<Backend<Exec>, typename Geometry::value_type>::transfer_rate(
              call.backend, *piece) /
          2;
    return rate;
  });
}

}  // namespace detail

/// div(nu grad phi): conservative, with the cross terms, and zero for a linear phi and a constant
/// nu. `viscosity` is a number or an array.
///
/// A scheme without closures reads halos in place of conditions: one of its radius of the
/// viscosity, and twice that of phi, edges included. It needs Store::diffusion, and is as strong on
/// the checkerboard mode as the compact stencil. With closures it is the divergence of the
/// gradient, which does not damp that mode; only phi needs a halo, of MultiBlockMetrics::halo.
/// Calls on the same metrics share a workspace, and must not overlap in time.
/// @throws Error If a Jacobian is not positive, but for those where the grid was too rough for the
///   scheme when the metrics were made.
template <class Exec, class Geometry, class Viscosity, class Phi, class Out>
void diffusion(const Exec& exec, const Geometry& metrics, const Viscosity& viscosity,
               const Phi& phi, const Out& out, Scaling scaling = Scaling::per_volume) {
  detail::diffusion_at(exec, metrics, detail::Walls<>{}, viscosity, phi, out, scaling);
}
/// The same with conditions. It conserves, and has no growing mode on cells or with an SBP scheme.
/// On cells it is a DiffusionOperator that the conditions keep, and that needs no halo; its
/// coefficients are computed again after an update, for another number, and for any array.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Viscosity, class Phi,
          class Out>
void diffusion(const Exec& exec, const Geometry& metrics,
               const BoundaryConditions<Dim, Real, Memory>& conditions, const Viscosity& viscosity,
               const Phi& phi, const Out& out, Scaling scaling = Scaling::per_volume) {
  if (metrics.centering() == Centering::cell)
    return detail::kept_diffusion(exec, metrics, conditions, viscosity)
        .apply(exec, phi, out, scaling);
  detail::diffusion_at(exec, metrics, detail::walls_of(conditions), viscosity, phi, out, scaling);
}

/// Diffusion with a viscosity of 1.
template <class Exec, class Geometry, class Phi, class Out>
void laplacian(const Exec& exec, const Geometry& metrics, const Phi& phi, const Out& out,
               Scaling scaling = Scaling::per_volume) {
  diffusion(exec, metrics, 1, phi, out, scaling);
}
/// The same with conditions.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Phi, class Out>
void laplacian(const Exec& exec, const Geometry& metrics,
               const BoundaryConditions<Dim, Real, Memory>& conditions, const Phi& phi,
               const Out& out, Scaling scaling = Scaling::per_volume) {
  diffusion(exec, metrics, conditions, 1, phi, out, scaling);
}

/// The Laplacian of an orthogonal grid, as the sum of phi_xixi / x_xi^2 - x_xixi phi_xi / x_xi^3,
/// and the curvature terms of the coordinates. It is not conservative, but is quicker, and needs a
/// halo of one radius only.
template <class Exec, int Dim, class Real, class Memory, class Phi, class Out>
void expanded_laplacian(const Exec& exec, const OrthogonalMetrics<Dim, Real, Memory>& metrics,
                        const Phi& phi, const Out& out) {
  const detail::Call call(exec, "curvi::operators::expanded_laplacian", metrics, Store::faces);
  const auto input = call.in("phi", phi, call.box, call.halo);
  const auto output = call.out("the output", out, call.box, input.components);
  call.distinct(input, output);
  detail::ExpandedLaplacianKernels<detail::Backend<Exec>, Dim, Real>::laplacian(
      call.backend, call.data, input, output);
}

/// The viscous time step: cfl times the least 2 / (kappa nu sum of |g^ab|), where kappa is the
/// scheme's largest second difference: 4 for central2. With cfl = 1 it is the limit of forward
/// Euler on a uniform grid. Across a wall, g^ab counts a quarter more, which covers fills of the
/// default degree.
/// @throws Error If a volume is not positive.
template <class Exec, class Geometry, class Viscosity,
          std::enable_if_t<!detail::is_conditions<Viscosity>, int> = 0>
double viscous_time_step(const Exec& exec, const Geometry& metrics, const Viscosity& viscosity,
                         double cfl = 1) {
  return detail::viscous_time_step_at(exec, metrics, detail::Walls<>{}, viscosity, cfl);
}
/// The same for `diffusion` with these conditions. On cells it is DiffusionOperator::time_step.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Viscosity>
double viscous_time_step(const Exec& exec, const Geometry& metrics,
                         const BoundaryConditions<Dim, Real, Memory>& conditions,
                         const Viscosity& viscosity, double cfl = 1) {
  if (metrics.centering() == Centering::cell)
    return detail::kept_diffusion(exec, metrics, conditions, viscosity).time_step(exec, cfl);
  return detail::viscous_time_step_at(exec, metrics, detail::walls_of(conditions), viscosity, cfl);
}

/// A step for each cell, for a march to a steady state: cfl over the sum of the cell's rates in
/// convective_time_step and viscous_time_step. It is infinite where nothing changes, and NaN where
/// an input is negative or not finite. It needs no halo, and does not wait for `exec`.
/// @param velocity Dim Cartesian components.
/// @param sound_speed A number or an array.
/// @param viscosity The largest diffusivity of any variable: a number or an array.
/// @throws Error If a volume or the cfl is not positive.
template <class Exec, class Geometry, class Velocity, class SoundSpeed, class Viscosity, class Out>
void local_time_steps(const Exec& exec, const Geometry& metrics, const Velocity& velocity,
                      const SoundSpeed& sound_speed, const Viscosity& viscosity, const Out& out,
                      double cfl = 1) {
  const char* function = "curvi::operators::local_time_steps";
  detail::time_step(function, Geometry::dimension, {}, cfl);  // For its check of the cfl.
  detail::Dispatch(exec, function, metrics).each(Store::faces, [&](const auto& call) {
    const auto u = call.vector("the velocity", call.of(velocity), call.box);
    const auto c = call.coefficient("the speed of sound", sound_speed);
    const auto nu = call.coefficient("the viscosity", viscosity);
    const auto steps = call.out("the output", call.of(out), call.box, 1);
    call.require_volumes();
    detail::KernelsOf<detail::ReductionKernels, decltype(call)>::local_steps(
        call.backend, call.data, u, c, nu, detail::diffusion_stiffness(metrics.scheme()), cfl,
        steps);
  });
}

}  // namespace curvi
