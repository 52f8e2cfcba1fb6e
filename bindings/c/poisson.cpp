// The Poisson solver. It stands alone, so that a program without it links no solver.
#ifdef CURVI_C_HAS_SOLVERS
#include <curvi/solvers/poisson.hpp>
#endif

#include "analysis.hpp"

using namespace curvi;
using namespace curvi::detail::c_api;

#ifdef CURVI_C_HAS_SOLVERS

namespace {

template <class On>
void solve_on(const ResultsOn<On>& results, const std::vector<curvi_condition>& given, int count,
              const curvi_array* f, const curvi_array* phi, const curvi_poisson_options& options) {
  const auto exec = On::exec();
  const auto& metrics = results.pieces();
  if (metrics.centering() != Centering::cell) refuse("the metrics must be cell-centred");
  const auto source = views_of<On>(count, f, metrics.size(), "f", Access::read);
  const auto unknown = views_of<On>(count, phi, metrics.size(), "phi", Access::write);
  require_free<On>(unknown, results.grids(), source);

  BoundaryConditions<On::dim> conditions(exec, metrics);
  if (!metrics.domain().topology().patches(FaceKind::physical).empty())
    conditions.set(exec, everywhere, normal_flux(0.));
  for (const curvi_condition& one : given) {
    const bool flux = checked_choice(one.kind, CURVI_NORMAL_FLUX, "the kind of condition") != 0;
    conditions.set(exec, regions_from({one.region}, On::dim)[0],
                   flux ? normal_flux(one.value) : fixed_value(one.value));
  }

  solvers::SolveOptions how;
  if (options.tolerance != 0) how.tolerance = options.tolerance;
  if (options.max_iterations != 0) how.max_iterations = options.max_iterations;
  const solvers::SolveReport report =
      solvers::PoissonSolver<On::dim>(exec, metrics, conditions, options.nu != 0 ? options.nu : 1.,
                                      options.sigma)
          .solve(exec, source, unknown, how);
  if (!report.converged)
    refuse("the solver has not converged: after ", report.iterations,
           " iterations the residual is ", report.residuals.back(), ", and the tolerance is ",
           how.tolerance);
}

}  // namespace

curvi_status curvi_solve_poisson(curvi_metrics metrics, int condition_count,
                                 const curvi_condition* conditions, int count, const curvi_array* f,
                                 const curvi_array* phi, const curvi_poisson_options* options) {
  return with_results(__func__, metrics, [&](auto on, [[maybe_unused]] const auto& own) {
    using On = decltype(on);
    if constexpr (On::type != CURVI_FLOAT64) {
      throw Refusal(CURVI_BAD_TYPE, "the solver takes only float64 metrics");
    } else if constexpr (std::is_same_v<typename On::Exec, Kokkos::DefaultExecutionSpace>) {
      solve_on<On>(own, list_of(condition_count, conditions, "the conditions"), count, f, phi,
                   or_default(options));
    } else {
      refuse("in a build for a device, the solver takes only grids in device memory");
    }
  });
}

#else

curvi_status curvi_solve_poisson(curvi_metrics, int, const curvi_condition*, int,
                                 const curvi_array*, const curvi_array*,
                                 const curvi_poisson_options*) {
  return guarded(__func__,
                 [] { refuse("this curvi was built without its solvers (CURVI_SOLVERS)"); });
}

#endif
