#include "solvers/conjugate_gradients.hpp"

#include <KokkosBlas1_axpby.hpp>
#include <KokkosBlas1_dot.hpp>

namespace curvi::detail {

ConjugateGradients::ConjugateGradients(std::int64_t cells, const Domain& domain) : domain_(domain) {
  for (solvers::Vector* v :
       {&volumes, &b, &x, &ones_, &residual_, &preconditioned_, &direction_, &product_})
    *v = solver_view<double>("curvi::solvers::vector", cells);
  Kokkos::deep_copy(SolverExec(), ones_, 1.);
}

double ConjugateGradients::dot(const solvers::Vector& u, const solvers::Vector& v) const {
  return domain_.sum(u.size() > 0 ? KokkosBlas::dot(u, v) : 0);
}

double ConjugateGradients::remove(const solvers::Vector& v, const solvers::Vector& along,
                                  const solvers::Vector& against) const {
  const double part = dot(v, against);
  const double amount = part / dot(along, against);
  KokkosBlas::axpy(-amount, along, v);
  return amount;
}

solvers::SolveReport ConjugateGradients::solve(const char* function, const LinearSystem& system,
                                               const solvers::SolveOptions& options) {
  if (!(options.tolerance > 0) || options.max_iterations < 0)
    fail(function, "the tolerance must be positive, and the iterations not negative");
  const SolverExec exec;
  const solvers::Vector& r = residual_;
  const solvers::Vector& z = preconditioned_;
  solvers::SolveReport report;
  if (system.singular) report.imbalance = remove(b, volumes, ones_);
  const double size = math::sqrt(dot(b, b));
  if (!math::isfinite(size))
    fail(function, "the right-hand side or a boundary value is not finite");
  if (!math::isfinite(dot(x, x))) fail(function, "the guess in phi is not finite");
  if (size == 0) Kokkos::deep_copy(exec, x, 0.);

  const auto relative = [&] { return size > 0 ? math::sqrt(dot(r, r)) / size : 0; };
  const auto true_residual = [&] {
    system.multiply(x, r);
    KokkosBlas::axpby(1., b, -1., r);
    if (system.singular) remove(r, ones_, ones_);
    return relative();
  };
  report.residuals.push_back(true_residual());
  for (double rho = 0;
       report.residuals.back() > options.tolerance && report.iterations < options.max_iterations;) {
    system.precondition(r, z);
    if (system.singular) remove(z, ones_, ones_);
    const double previous = std::exchange(rho, dot(r, z));
    KokkosBlas::axpby(1., z, previous != 0 ? rho / previous : 0., direction_);
    system.multiply(direction_, product_);
    const double step = rho / dot(direction_, product_);
    if (!math::isfinite(step)) break;
    KokkosBlas::axpy(step, direction_, x);
    KokkosBlas::axpy(-step, product_, r);
    ++report.iterations;
    report.residuals.push_back(relative());
    // The recurrence drifts from the true residual, which alone may end the solve.
    if (report.residuals.back() > options.tolerance) continue;
    report.residuals.back() = true_residual();
    rho = 0;
  }
  report.converged = report.residuals.back() <= options.tolerance;
  if (system.singular) remove(x, ones_, volumes);
  return report;
}

}  // namespace curvi::detail
