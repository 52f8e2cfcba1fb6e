#include <curvi/detail/stencil.hpp>
#include <curvi/error.hpp>
#include <curvi/scheme.hpp>

#include <cmath>

namespace curvi {
namespace {

/// Whether the sum of 2 c_m m^power is `wanted`, to the digits that papers print.
bool has_moment(const std::vector<double>& c, int power, double wanted) {
  double sum = 0;
  double size = 0;
  for (std::size_t m = 0; m < c.size(); ++m) {
    const double term = 2 * c[m] * std::pow(static_cast<double>(m + 1), power);
    sum += term;
    size += std::abs(term);
  }
  return std::abs(sum - wanted) <= 1e-6 * size;
}

}  // namespace

Scheme Scheme::custom(const std::vector<double>& coefficients, int centering_radius) {
  const char* where = "curvi::Scheme::custom";
  if (coefficients.empty() || coefficients.size() > max_radius)
    detail::fail(where, "a scheme has 1 to ", max_radius, " coefficients, not ",
                 coefficients.size());
  const int radius = static_cast<int>(coefficients.size());
  Vec<double, max_radius> c{};
  for (int m = 0; m < radius; ++m) {
    c[m] = coefficients[static_cast<std::size_t>(m)];
    if (!std::isfinite(c[m])) detail::fail(where, "coefficient ", m + 1, " is not finite");
  }
  if (!has_moment(coefficients, 1, 1))
    detail::fail(where, "this is no first derivative: the sum of 2 m c_m must be 1");
  int order = 2;
  while (order < 2 * radius && has_moment(coefficients, order + 1, 0)) order += 2;
  if (centering_radius < 0 || centering_radius > radius)
    detail::fail(where, "the centering radius is ", centering_radius, ", but must be 1 to ", radius,
                 ", or 0 for the default");
  return {
      "custom", Family::central, order, radius, centering_radius > 0 ? centering_radius : order / 2,
      c};
}

namespace detail {

const CheckedRows& rows_of(const Scheme& scheme) {
  if (!scheme.has_closures()) fail("curvi::Scheme", scheme.name(), " has no closures");
  return *scheme.rows_;
}

void refuse_closures(const char* function, const Scheme& scheme, const char* instead) {
  if (scheme.has_closures()) fail(function, scheme.name(), " has closures, ", instead);
}

Weights<double> derivative_weights(const Scheme& scheme) {
  Weights<double> c{scheme.radius(), {}};
  for (int m = 1; m <= c.radius; ++m) c.values[m - 1] = scheme.coefficient(m);
  return c;
}

Weights<double> reconstruction_weights(const Scheme& scheme) {
  Weights<double> w = derivative_weights(scheme);
  for (int m = w.radius - 1; m >= 1; --m) w.values[m - 1] += w.values[m];
  return w;
}

Weights<double> central_weights(int radius) {
  // c_m = (-1)^(m+1) (r!)^2 / (m (r-m)! (r+m)!)
  Weights<double> c{radius, {}};
  double ratio = -1;
  for (int m = 1; m <= radius; ++m) {
    ratio *= -static_cast<double>(radius - m + 1) / (radius + m);
    c.values[m - 1] = ratio / m;
  }
  return c;
}

Weights<double> second_derivative_weights(const Scheme& scheme) {
  if (scheme.family() == Scheme::Family::meg) {
    // f'' = 2 (f_{i+1} - 2 f_i + f_{i-1}) - (f'_{i+1} - f'_{i-1}) / 2, with f' from central6.
    const auto c = [](int m) { return m >= 1 && m <= 3 ? central6.coefficient(m) : 0; };
    Weights<double> d{4, {}};
    for (int m = 1; m <= 4; ++m) d.values[m - 1] = (m == 1 ? 2 : 0) - (c(m - 1) - c(m + 1)) / 2;
    return d;
  }
  Weights<double> d = central_weights(scheme.radius());
  for (int m = 1; m <= d.radius; ++m) d.values[m - 1] *= 2. / m;
  return d;
}

Weights<double> midpoint_weights(int radius) {
  // The Lagrange basis on the points +-1/2, +-3/2, ..., at 0.
  Weights<double> w{radius, {}};
  for (int m = 1; m <= radius; ++m) {
    double numerator = 1;
    double denominator = 2;
    for (int n = 1; n <= radius; ++n) {
      if (n == m) continue;
      numerator *= (2 * n - 1) * (2 * n - 1);
      denominator *= (2 * n - 1) * (2 * n - 1) - (2 * m - 1) * (2 * m - 1);
    }
    w.values[m - 1] = numerator / denominator;
  }
  return w;
}

Weights<double> midpoint_slope_weights(int radius) {
  Weights<double> w = midpoint_weights(radius);
  for (int m = 1; m <= radius; ++m) w.values[m - 1] *= 2. / (2 * m - 1);
  return w;
}

}  // namespace detail
}  // namespace curvi
