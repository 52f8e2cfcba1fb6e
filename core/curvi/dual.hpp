// Dual numbers: a function written for any scalar type gives its exact derivative with them. The
// functions of curvi::math take them.
#pragma once

#include <curvi/pack.hpp>

namespace curvi {

/// A value and its derivative. With a Pack as the Slope, each lane is the derivative by another
/// variable.
template <class Slope>
struct DualOf {
  double value = 0;
  Slope slope{};

  /// Zero.
  DualOf() = default;
  /// With the value v and the derivative s.
  /// @param v The value.
  /// @param s 0 for a constant, 1 for the independent variable.
  // NOLINTNEXTLINE(google-explicit-constructor): a constant is a dual number.
  CURVI_INLINE constexpr DualOf(double v, const Slope& s = {}) : value(v), slope(s) {}

#define CURVI_DUAL_OPERATOR(op, of_both, of_first, of_second)                          \
  CURVI_INLINE friend constexpr DualOf operator op(const DualOf& a, const DualOf& b) { \
    return {a.value op b.value, of_both};                                              \
  }                                                                                    \
  CURVI_INLINE friend constexpr DualOf operator op(const DualOf& a, double b) {        \
    return {a.value op b, of_first};                                                   \
  }                                                                                    \
  CURVI_INLINE friend constexpr DualOf operator op(double a, const DualOf& b) {        \
    return {a op b.value, of_second};                                                  \
  }                                                                                    \
  CURVI_INLINE constexpr DualOf& operator op##=(const DualOf & b) { return *this = *this op b; }
  CURVI_DUAL_OPERATOR(+, a.slope + b.slope, a.slope, b.slope)
  CURVI_DUAL_OPERATOR(-, a.slope - b.slope, a.slope, -b.slope)
  CURVI_DUAL_OPERATOR(*, (a.slope * b.value + a.value * b.slope), (a.slope * b), (a * b.slope))
  CURVI_DUAL_OPERATOR(/, (a.slope - a.value / b.value * b.slope) / b.value, a.slope / b,
                      -(a / b.value) * b.slope / b.value)
#undef CURVI_DUAL_OPERATOR
  CURVI_INLINE friend constexpr DualOf operator-(const DualOf& a) { return {-a.value, -a.slope}; }

#define CURVI_DUAL_COMPARISON(op)                                                    \
  CURVI_INLINE friend constexpr bool operator op(const DualOf& a, const DualOf& b) { \
    return a.value op b.value;                                                       \
  }
  CURVI_DUAL_COMPARISON(<)
  CURVI_DUAL_COMPARISON(<=)
  CURVI_DUAL_COMPARISON(>)
  CURVI_DUAL_COMPARISON(>=)
  CURVI_DUAL_COMPARISON(==)
  CURVI_DUAL_COMPARISON(!=)
#undef CURVI_DUAL_COMPARISON
};

/// With one derivative.
using Dual = DualOf<double>;

namespace detail {

template <class T>
inline constexpr bool is_dual = false;
template <class Slope>
inline constexpr bool is_dual<DualOf<Slope>> = true;
/// The dual type among two, of which one may be a number.
template <class A, class B>
using DualAmong = std::enable_if_t<is_dual<A> || is_dual<B>, std::conditional_t<is_dual<A>, A, B>>;

/// The chain rule. A constant stays one, even where the derivative is infinite.
template <class Slope>
CURVI_INLINE Slope chained(const Slope& slope, double derivative) {
  return math::select(slope == 0, Slope{}, slope * derivative);
}

}  // namespace detail

namespace math {

#define CURVI_DUAL_FUNCTION(name, derivative)                         \
  template <class Slope = double>                                     \
  KOKKOS_INLINE_FUNCTION DualOf<Slope> name(const DualOf<Slope>& a) { \
    const double x = a.value;                                         \
    return {name(x), detail::chained(a.slope, derivative)};           \
  }

CURVI_DUAL_FUNCTION(sin, cos(x))
CURVI_DUAL_FUNCTION(cos, -sin(x))
CURVI_DUAL_FUNCTION(tan, 1 + tan(x) * tan(x))
CURVI_DUAL_FUNCTION(asin, 1 / sqrt(1 - x * x))
CURVI_DUAL_FUNCTION(acos, -1 / sqrt(1 - x * x))
CURVI_DUAL_FUNCTION(atan, 1 / (1 + x * x))
CURVI_DUAL_FUNCTION(sinh, cosh(x))
CURVI_DUAL_FUNCTION(cosh, sinh(x))
CURVI_DUAL_FUNCTION(tanh, 1 / (cosh(x) * cosh(x)))
CURVI_DUAL_FUNCTION(exp, exp(x))
CURVI_DUAL_FUNCTION(expm1, exp(x))
CURVI_DUAL_FUNCTION(log, 1 / x)
CURVI_DUAL_FUNCTION(sqrt, 0.5 / sqrt(x))
CURVI_DUAL_FUNCTION(fabs, x < 0 ? -1. : 1.)
CURVI_DUAL_FUNCTION(floor, 0.)
#undef CURVI_DUAL_FUNCTION

/// A power, with its derivative. One of the two may be a number.
/// @param base What is raised.
/// @param exponent The power.
template <class A = Dual, class B = Dual, class T = detail::DualAmong<A, B>>
KOKKOS_INLINE_FUNCTION T pow(const A& base, const B& exponent) {
  const T a = base;
  const T b = exponent;
  const double value = pow(a.value, b.value);
  T result{value, detail::chained(a.slope, b.value * pow(a.value, b.value - 1))};
  if (any(b.slope != 0)) result.slope += detail::chained(b.slope, value * log(a.value));
  return result;
}

/// The angle of a point, with its derivative. One of the two may be a number.
/// @param ordinate Its y.
/// @param abscissa Its x.
template <class A = Dual, class B = Dual, class T = detail::DualAmong<A, B>>
KOKKOS_INLINE_FUNCTION T atan2(const A& ordinate, const B& abscissa) {
  const T y = ordinate;
  const T x = abscissa;
  return {atan2(y.value, x.value),
          (y.slope * x.value - x.slope * y.value) / (x.value * x.value + y.value * y.value)};
}

}  // namespace math

/// The Euclidean length, with its derivative.
template <class Slope, int N>
CURVI_INLINE DualOf<Slope> norm(const Vec<DualOf<Slope>, N>& a) {
  return math::sqrt(dot(a, a));
}

}  // namespace curvi
