// The Poisson solver. It stands alone, so that a program without it links no solver.
#ifdef CURVI_C_HAS_SOLVERS
#include <curvi/solvers/poisson.hpp>
#endif

#include "operator_call.hpp"

using namespace curvi;
using namespace curvi::detail::c_api;

#ifdef CURVI_C_HAS_SOLVERS

namespace {

template <class On, class Nu>
void solve_on(OperatorCall<On>& call, const Nu& nu, const curvi_array* f, const curvi_array* phi,
              const curvi_poisson_options& options) {
  const auto exec = On::exec();
  if (!call.on_cells()) refuse("the metrics must be cell-centred");
  const auto& metrics = call.metrics(Store::point_vectors);
  const auto source = call.input(f, "f");
  const auto unknown = call.output(phi);
  const auto& given = call.conditions();
  const auto conditions = given ? *given : all_alike<On>(metrics, 1, normal_flux(0.));

  solvers::SolveOptions how;
  if (options.tolerance != 0) how.tolerance = options.tolerance;
  if (options.max_iterations != 0) how.max_iterations = options.max_iterations;
  const solvers::SolveReport report =
      solvers::PoissonSolver<On::dim>(exec, metrics, conditions, nu, options.sigma)
          .solve(exec, source, unknown, how);
  if (!report.converged)
    refuse("the solver has not converged: after ", report.iterations,
           " iterations the residual is ", report.residuals.back(), ", and the tolerance is ",
           how.tolerance);
}

}  // namespace

curvi_status curvi_solve_poisson(curvi_metrics metrics, curvi_conditions conditions, double nu,
                                 const curvi_array* nu_arrays, int count, const curvi_array* f,
                                 const curvi_array* phi, const curvi_poisson_options* options) {
  const curvi_operator_options walls{conditions, 0, 0, nullptr};
  return run_operator(__func__, metrics, count, &walls, [&](auto on, [[maybe_unused]] auto& call) {
    using On = decltype(on);
    if constexpr (On::type != CURVI_FLOAT64) {
      throw Refusal(CURVI_BAD_TYPE, "the solver takes only float64 metrics");
    } else if constexpr (std::is_same_v<typename On::Exec, Kokkos::DefaultExecutionSpace>) {
      call.with_coefficient(nu, nu_arrays, "nu", 0, [&](const auto& viscosity) {
        solve_on<On>(call, viscosity, f, phi, or_default(options));
      });
    } else {
      refuse("in a build for a device, the solver takes only grids in device memory");
    }
  });
}

#else

curvi_status curvi_solve_poisson(curvi_metrics, curvi_conditions, double, const curvi_array*, int,
                                 const curvi_array*, const curvi_array*,
                                 const curvi_poisson_options*) {
  return guarded(__func__,
                 [] { refuse("this curvi was built without its solvers (CURVI_SOLVERS)"); });
}

#endif
