// The states on the two sides of a face, from the points along a grid line, for riemann_divergence.
//
// A reconstruction is a struct with `static constexpr int halo`, and one of two forms:
//   FaceStates<T> operator()(const Line& f)                          f(m) is one variable
//   FaceStates<Vec<T, N>> operator()(const Line& q, RiemannFace<T, Dim>)    q(m) is all of them
// The face lies between m = -1 and m = 0, and m runs from -halo to halo - 1. T is a number or a
// Pack, so the operator is a template. The second form can work on characteristic variables.
#pragma once

#include <curvi/pack.hpp>
#include <curvi/stencils.hpp>

namespace curvi {

template <class T>
struct FaceStates {
  T left;  ///< On the side of the lower index.
  T right;
};

enum class WenoWeights {
  jiang_shu,  ///< Jiang and Shu (1996).
  z,          ///< Borges, Carmona, Costa and Don (2008), with the power 2: less dissipative.
};

/// How MUSCL makes a cell's slope from the differences on its two sides, from the most dissipative
/// to the least. All but `none` are TVD: see Sweby (1984).
enum class Limiter {
  minmod,
  van_leer,
  monotonized_central,
  none,  ///< Their mean, weighted by kappa.
};

namespace detail {

/// The scalar type of a Line, and that of its lanes.
template <class Line>
using ValueOf = std::decay_t<decltype(std::declval<const Line&>()(0))>;
template <class T>
using RealOfLanes = typename LanesOf<T>::Real;

/// The value between g[2] and g[3], from the side of g[0]. Changes below a thousandth of
/// `scale` count as smooth, which keeps the order at the extrema of a smooth flow.
template <class T>
CURVI_INLINE T weno5(const Vec<T, 5>& g, const T& scale, WenoWeights weights) {
  using Real = RealOfLanes<T>;
  const bool z = weights == WenoWeights::z;
  const auto d = make_vec<4>([&](int m) { return g[m + 1] - g[m]; });
  const T floor = Real(1e-6) * scale * scale + Real(1e-30);
  const auto oscillation = [&](const T& curvature, const T& slope) {
    return Real(13. / 12) * curvature * curvature + Real(0.25) * slope * slope + floor;
  };
  const Vec<T, 3> beta{{oscillation(d[1] - d[0], 3 * d[1] - d[0]),
                        oscillation(d[2] - d[1], d[1] + d[2]),
                        oscillation(d[3] - d[2], 3 * d[2] - d[3])}};
  const T measure = z ? beta[0] - beta[2] : math::min(beta[0], math::min(beta[1], beta[2]));
  const Vec<Real, 3> ideal{{1, 6, 3}};
  const auto alpha = make_vec<3>([&](int k) {
    const T ratio = measure / beta[k];
    return ideal[k] * (Real(z ? 1 : 0) + ratio * ratio);
  });
  const Vec<T, 3> steps{{5 * d[1] - 2 * d[0], d[1] + 2 * d[2], 4 * d[2] - d[3]}};
  return g[2] + dot(alpha, steps) / (6 * (alpha[0] + alpha[1] + alpha[2]));
}

/// The one that is nearer to zero, or zero if their signs differ.
template <class T>
CURVI_INLINE T minmod(const T& a, const T& b) {
  return math::max(math::min(a, b), math::min(math::max(a, b), T{}));
}

}  // namespace detail

namespace reconstruction {

/// The two cells' own values.
struct FirstOrder {
  static constexpr int halo = 1;

  /// The states at the face between f(-1) and f(0).
  /// @param f One variable along the grid line.
  template <class Line>
  CURVI_INLINE FaceStates<detail::ValueOf<Line>> operator()(const Line& f) const {
    return {f(-1), f(0)};
  }
};

/// A limited slope in each cell, after van Leer (1979).
struct Muscl {
  static constexpr int halo = 2;
  Limiter limiter = Limiter::van_leer;
  /// From -1 to 1: the weight of the difference across the face is (1 + kappa) / 2. 0 is Fromm's
  /// scheme, -1 is fully upwind, and 1/3 is of third order along a line. With monotonized_central,
  /// 1/3 gives Koren's limiter. It has no effect on minmod.
  double kappa = 0;

  /// The states at the face between f(-1) and f(0).
  /// @param f One variable along the grid line.
  template <class Line>
  CURVI_INLINE FaceStates<detail::ValueOf<Line>> operator()(const Line& f) const {
    const auto jump = f(0) - f(-1);
    return {f(-1) + half_slope(f(-1) - f(-2), jump), f(0) - half_slope(f(1) - f(0), jump)};
  }

 private:
  /// b is the difference across the face.
  template <class T>
  CURVI_INLINE T half_slope(const T& a, const T& b) const {
    using Real = detail::RealOfLanes<T>;
    if (limiter == Limiter::minmod) return Real(0.5) * detail::minmod(a, b);
    const auto bias = static_cast<Real>(kappa);
    if (limiter == Limiter::van_leer) {
      const T sum = math::select(a * b > 0, a + b, Real(1));
      const T harmonic = math::max(a * b, T{}) / sum;
      if (bias == 0) return harmonic;
      return detail::minmod(harmonic * (1 + bias * (b - a) / sum), detail::minmod(a, b));
    }
    const T central = Real(0.25) * (a + b) + (bias / 4) * (b - a);
    return limiter == Limiter::none ? central : detail::minmod(central, detail::minmod(a, b));
  }
};

/// Fifth-order WENO on each variable.
struct Weno5 {
  static constexpr int halo = 3;
  WenoWeights weights = WenoWeights::z;

  /// The states at the face between f(-1) and f(0).
  /// @param f One variable along the grid line.
  template <class Line>
  CURVI_INLINE FaceStates<detail::ValueOf<Line>> operator()(const Line& f) const {
    auto scale = math::fabs(f(-3));
    CURVI_UNROLL
    for (int m = -2; m < 3; ++m) scale = math::max(scale, math::fabs(f(m)));
    return {detail::weno5(make_vec<5>([&](int n) { return f(n - 3); }), scale, weights),
            detail::weno5(make_vec<5>([&](int n) { return f(2 - n); }), scale, weights)};
  }
};

/// meg::left_state and meg::right_state. It has no limiter.
struct Meg {
  static constexpr int halo = 5;

  /// As their mean and half their difference, which share the arithmetic.
  /// @param f One variable along the grid line.
  template <class Line>
  CURVI_INLINE FaceStates<detail::ValueOf<Line>> operator()(const Line& f) const {
    using Real = detail::RealOfLanes<detail::ValueOf<Line>>;
    const auto both = detail::sum_of_terms<halo>([&](auto n) {
      constexpr int m = decltype(n)::value;
      constexpr double below = detail::meg_weight<-m>;
      constexpr double above = detail::meg_weight<m - 1>;
      return Vec<detail::ValueOf<Line>, 2>{{Real((below + above) / 2) * (f(-m) + f(m - 1)),
                                            Real((below - above) / 2) * (f(-m) - f(m - 1))}};
    });
    return {both[0] + both[1], both[0] - both[1]};
  }
};

}  // namespace reconstruction
}  // namespace curvi
