// The host's part of stretchings and shapes: checks, and the roots that they need.
#include <curvi/shapes.hpp>

#include <cmath>

namespace curvi {
namespace {
constexpr double strongest = 300;  // Beyond this, sinh overflows.
}

Stretching::Stretching(Kind kind, double strength) : kind_(kind), beta_(strength) {
  if (!(std::abs(strength) <= strongest))
    detail::fail("curvi::Stretching", "the strength is ", strength, ", but must be within ",
                 strongest, " of 0");
}

Stretching Stretching::by_first_spacing(int cells, double first, Kind kind) {
  const char* function = "curvi::Stretching::by_first_spacing";
  const int fewest = kind == Kind::two_sided_tanh ? 3 : 2;
  if (cells < fewest) detail::fail(function, "it needs at least ", fewest, " cells, not ", cells);
  const auto spacing = [&](double beta) { return Stretching(kind, beta)(1. / cells); };
  double weak = kind == Kind::exponential ? -strongest : 0;
  double strong = strongest;
  if (!(first >= spacing(strong) && first <= spacing(weak) && first < 1))
    detail::fail(function, "a first spacing of ", first, " is out of reach with ", cells,
                 " cells; it must lie between ", spacing(strong), " and ", spacing(weak));
  for (int step = 0; step < 100; ++step) {
    const double middle = (weak + strong) / 2;
    (spacing(middle) > first ? weak : strong) = middle;
  }
  return {kind, strong};
}

double first_spacing_from_y_plus(double y_plus, double density, double velocity, double length,
                                 double viscosity) {
  const char* function = "curvi::first_spacing_from_y_plus";
  for (const double value : {y_plus, density, velocity, length, viscosity})
    if (!(value > 0 && std::isfinite(value)))
      detail::fail(function, "every argument must be positive, but one is ", value);
  const double reynolds = density * velocity * length / viscosity;
  if (reynolds < 10) detail::fail(function, "the friction law has no meaning at Re = ", reynolds);
  const double friction = std::pow(2 * std::log10(reynolds) - 0.65, -2.3);
  return y_plus * viscosity / (density * velocity * std::sqrt(friction / 2));
}

shapes::Airfoil::Airfoil(const std::string& digits, int layers, double radius,
                         double first_spacing) {
  const char* function = "curvi::shapes::Airfoil";
  if (digits.size() != 4 || digits.find_first_not_of("0123456789") != std::string::npos)
    detail::fail(function, "'", digits, "' is not a NACA four-digit section, such as 2412");
  camber_ = (digits[0] - '0') / 100.;
  crest_ = camber_ > 0 ? (digits[1] - '0') / 10. : 0.5;
  thickness_ = std::stoi(digits.substr(2)) / 100.;
  if (thickness_ == 0 || thickness_ > 0.4)
    detail::fail(function, "NACA ", digits, ": the thickness must be 01 to 40");
  if (crest_ == 0) detail::fail(function, "NACA ", digits, " has camber, but no place for it");
  if (!(radius >= 1 && radius <= 1e6))
    detail::fail(function, "the radius is ", radius, ", but must be 1 to 1e6 chords");

  const double trailing_angle = 2 * std::atan(1.21125 * thickness_);
  const double nose_radius = 1.1019 * thickness_ * thickness_;
  exponent_ = 2 - trailing_angle / pi;
  nose_ = nose_radius / 2 * Complex(1, 2 * camber_ / crest_) / std::hypot(1., 2 * camber_ / crest_);
  centre_ = (near_circle(0.25) + near_circle(0.75)) / 2.;
  centre_.real(0);
  // Far away, z is zeta / (2 exponent).
  depth_ = std::log(2 * exponent_ * radius / Kokkos::abs(near_circle(0.75) - centre_));
  constexpr double small = 1e-6;
  const double scale = Kokkos::abs(outward(0.75, small) - outward(0.75, 0)) / small;
  if (!(first_spacing > 0 && first_spacing < scale * depth_ / 2))
    detail::fail(function, "the first spacing is ", first_spacing, ", but must lie between 0 and ",
                 scale * depth_ / 2);
  radial_ = Stretching::by_first_spacing(layers, first_spacing / (scale * depth_));
}

}  // namespace curvi
