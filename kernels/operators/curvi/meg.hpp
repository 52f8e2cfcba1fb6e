// Monotone Explicit Gradient reconstruction, for use inside a kernel.
#pragma once

#include <curvi/tensor.hpp>

namespace curvi {

/// MEG's steps for use inside a kernel. f(m) gives a scalar or a Vec, m points along the axis.
namespace meg {

/// The sixth-order central derivative, `at` points along the axis.
/// @param f The values along the axis.
/// @param at The point.
template <class Real, class F>
CURVI_INLINE constexpr auto first_derivative(const F& f, int at = 0) {
  return Real(1. / 60) * (f(at + 3) - f(at - 3)) - Real(3. / 20) * (f(at + 2) - f(at - 2)) +
         Real(3. / 4) * (f(at + 1) - f(at - 1));
}

/// MEG's second derivative there. It reads four points on each side.
/// @param f The values along the axis.
/// @param at The point.
template <class Real, class F>
CURVI_INLINE constexpr auto second_derivative(const F& f, int at = 0) {
  return Real(2) * ((f(at + 1) - f(at)) + (f(at - 1) - f(at))) -
         Real(0.5) * (first_derivative<Real>(f, at + 1) - first_derivative<Real>(f, at - 1));
}

}  // namespace meg

namespace detail {

/// The sum of term(integral_constant m) from m = Last down to 1.
template <int Last, int M = 1, class Term>
CURVI_INLINE auto sum_of_terms(const Term& term) {
  if constexpr (M == Last) {
    return term(std::integral_constant<int, M>{});
  } else {
    return sum_of_terms<Last, M + 1>(term) + term(std::integral_constant<int, M>{});
  }
}

/// 1 at one place on a line, and 0 elsewhere.
struct Impulse {
  int at;
  CURVI_INLINE constexpr double operator()(int m) const { return m == at ? 1 : 0; }
};

/// The weight of f(M) in MEG's left state, f + f' / 2 + f'' / 12 at the point -1. Multiplied out,
/// the state takes two thirds of the arithmetic.
template <int M>
inline constexpr double meg_weight =
    Impulse{M}(-1) + meg::first_derivative<double>(Impulse{M}, -1) / 2 +
    meg::second_derivative<double>(Impulse{M}, -1) / 12;

}  // namespace detail

namespace meg {

/// The state at the face between f(-1) and f(0), from below: f + f' / 2 + f'' / 12. It reads f(-5)
/// to f(3).
/// @param f The values along the axis.
template <class Real, class F>
CURVI_INLINE auto left_state(const F& f) {
  const auto centre = f(-1);
  return centre + detail::sum_of_terms<4>([&](auto n) {
           constexpr int m = decltype(n)::value;
           return Real(detail::meg_weight<m - 1>) * (f(m - 1) - centre) +
                  Real(detail::meg_weight<-m - 1>) * (f(-m - 1) - centre);
         });
}

/// The state at the face between f(-1) and f(0), from above. It reads f(-4) to f(4).
/// @param f The values along the axis.
template <class Real, class F>
CURVI_INLINE auto right_state(const F& f) {
  return left_state<Real>([&](int m) { return f(-1 - m); });
}

}  // namespace meg
}  // namespace curvi
