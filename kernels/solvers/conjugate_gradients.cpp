#include "solvers/conjugate_gradients.hpp"

#include <KokkosBlas1_axpby.hpp>
#include <KokkosBlas1_dot.hpp>

namespace curvi::detail {

ConjugateGradients::ConjugateGradients(const std::function<solvers::Vector()>& make_vector,
                                       int size, const Domain& domain)
    : domain_(domain), size_(size) {
  for (solvers::Vector* v :
       {&volumes, &b, &x, &ones, &residual_, &preconditioned_, &direction_, &product_})
    *v = make_vector();
}

double ConjugateGradients::dot(const solvers::Vector& u, const solvers::Vector& v) const {
  const auto counted = Kokkos::make_pair(0, size_);
  return domain_.sum(KokkosBlas::dot(Kokkos::subview(u, counted), Kokkos::subview(v, counted)));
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
  if (system.singular) report.imbalance = remove(b, volumes, ones);
  const double size = math::sqrt(dot(b, b));
  if (!math::isfinite(size))
    fail(function, "the right-hand side or a boundary value is not finite");
  if (!math::isfinite(dot(x, x))) fail(function, "the guess in phi is not finite");
  if (size == 0) Kokkos::deep_copy(exec, x, 0.);

  const auto relative = [&] { return size > 0 ? math::sqrt(dot(r, r)) / size : 0; };
  const auto true_residual = [&] {
    system.multiply(x, r);
    KokkosBlas::axpby(1., b, -1., r);
    if (system.singular) remove(r, ones, ones);
    return relative();
  };
  report.residuals.push_back(true_residual());
  for (double rho = 0;
       report.residuals.back() > options.tolerance && report.iterations < options.max_iterations;) {
    system.precondition(r, z);
    if (system.singular) remove(z, ones, ones);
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
  if (system.singular) remove(x, ones, volumes);
  return report;
}

}  // namespace curvi::detail
