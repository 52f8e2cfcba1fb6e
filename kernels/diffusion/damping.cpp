// The weights of the damping, on the host.
#include "diffusion/damping.hpp"

#include <cmath>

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

}  // namespace curvi::detail
