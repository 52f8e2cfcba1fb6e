// One-dimensional stencils. `f(m)` gives the value m points along the axis, as a scalar, a SIMD
// pack or a Vec of either. The template radius R unrolls the sum; 0 takes it from the weights.
#pragma once

#include <curvi/scheme.hpp>

namespace curvi::detail {

template <class Real>
struct Weights {
  int radius = 0;
  Vec<Real, Scheme::max_radius> values{};  ///< For m = 1..radius.

  /// Rounded to a scalar type, in each lane if Lanes is a SIMD pack of that.
  template <class To, class Lanes = To>
  Weights<Lanes> as() const {
    return {radius, make_vec<Scheme::max_radius>(
                        [&](int m) { return Lanes{} + static_cast<To>(values[m]); })};
  }
};

Weights<double> derivative_weights(const Scheme& scheme);
/// w_m = c_m + ... + c_r, so that the derivative is the difference of two reconstructions.
Weights<double> reconstruction_weights(const Scheme& scheme);
Weights<double> second_derivative_weights(const Scheme& scheme);
/// The standard central derivative of order 2 * radius.
Weights<double> central_weights(int radius);
/// The value, and the slope, of the polynomial through 2 * radius points, halfway along them.
Weights<double> midpoint_weights(int radius);
Weights<double> midpoint_slope_weights(int radius);

template <class Real, class Term, int... I>
CURVI_INLINE auto unrolled_sum(const Weights<Real>& w, const Term& term,
                               std::integer_sequence<int, I...> /*terms*/) {
  return ((w.values.values[I] * term(I + 1)) + ...);
}

/// The sum of w_m term(m), with the small outer terms first.
template <int R, class Real, class Term>
CURVI_INLINE auto weighted_sum(const Weights<Real>& w, const Term& term) {
  if constexpr (R > 0) {
    return unrolled_sum(w, term, Indices<R>{});
  } else {
    decltype(w.values[0] * term(1)) sum{};
    CURVI_NO_UNROLL
    for (int m = w.radius; m >= 1; --m) sum = sum + w.values[m - 1] * term(m);
    return sum;
  }
}

/// Differences come before products: round-off then scales with the change of f, not with f.
template <int R = 0, class Real, class F>
CURVI_INLINE auto differentiate(const Weights<Real>& c, const F& f) {
  return weighted_sum<R>(c, [&](int m) { return f(m) - f(-m); });
}

template <int R = 0, class Real, class F>
CURVI_INLINE auto differentiate_twice(const Weights<Real>& d, const F& f) {
  const auto centre = f(0);
  return weighted_sum<R>(d, [&](int m) { return (f(m) - centre) + (f(-m) - centre); });
}

/// A symmetric sum about the lower face of the point, between f(-1) and f(0).
template <int R = 0, class Real, class F>
CURVI_INLINE auto to_face(const Weights<Real>& w, const F& f) {
  return weighted_sum<R>(w, [&](int m) { return f(m - 1) + f(-m); });
}

/// An antisymmetric sum about the lower face of the point.
template <int R = 0, class Real, class F>
CURVI_INLINE auto slope_at_face(const Weights<Real>& w, const F& f) {
  return weighted_sum<R>(w, [&](int m) { return f(m - 1) - f(-m); });
}

}  // namespace curvi::detail
