// The numbers that operators work out on the host.
#include <curvi/operators.hpp>

#include <cmath>
#include <limits>

#include "operators/damping.hpp"

namespace curvi::detail {

double checkerboard_rate(const Scheme& scheme) {
  const Weights<double> c = central_weights(damping_half_order(scheme));
  double rate = 0;
  for (int m = 1; m <= c.radius; m += 2) rate += 8 * c.values[m - 1] / m;
  return rate;
}

Weights<double> damping_weights(const Scheme& scheme) {
  if (scheme.finite_volume()) return {1, {{1}}};
  const int p = damping_half_order(scheme);
  Weights<double> w{p + 1, {}};
  double term = -checkerboard_rate(scheme) / std::pow(-4., p + 1);
  for (int n = 0; n <= p; ++n) {  // Binomial coefficients, from the outside in.
    w.values[p - n] = term;
    term *= -static_cast<double>(2 * p + 1 - n) / (n + 1);
  }
  return w;
}

double time_step(const char* function, int dimension, const Rate& rate, double cfl) {
  if (!(cfl > 0 && std::isfinite(cfl))) fail(function, "cfl is ", cfl, ", but must be positive");
  if (!std::isfinite(rate.value))
    fail(function, "an input is negative or not finite at ", index_text(rate.where, dimension));
  return rate.value > 0 ? cfl / rate.value : std::numeric_limits<double>::infinity();
}

}  // namespace curvi::detail
