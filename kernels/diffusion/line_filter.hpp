// A filter along grid lines that raises the operator of cell_energy.hpp to a wide scheme's order.
//
// Along an axis, a cell's two differences make a slope (u+ - u-) / 2 and a bend (u+ + u-) / 2. The
// filter turns the slope into the scheme's derivative, and the bend into a higher difference that
// still damps the checkerboard. Each is a polynomial in the second difference, which goes through
// smooth faces only: at any other the slopes are mirrored, and so are the bends, with a change of
// sign. So the filter is symmetric, keeps a constant slope, and leaves a cell between two such
// faces as it is. Applied before the energy and after, it keeps all that the energy guarantees.
#pragma once

#include <curvi/detail/stencil.hpp>

namespace curvi::detail {

/// Values for the offsets -Scheme::max_radius to Scheme::max_radius along an axis.
template <class T>
struct LineValues {
  T values[2 * Scheme::max_radius + 1];

  CURVI_INLINE T& operator[](int m) { return values[Scheme::max_radius + m]; }
  CURVI_INLINE const T& operator[](int m) const { return values[Scheme::max_radius + m]; }
};

template <class Real>
struct LineFilter {
#if CURVI_ON_GPU || defined(CURVI_EMULATED_DEVICE)
  static constexpr bool fixed_bounds = true;
#else
  static constexpr bool fixed_bounds = false;
#endif

  int radius = 0;                          ///< One less than the scheme's.
  Vec<Real, Scheme::max_radius> powers{};  ///< The slope's polynomial.
  int bend_power = 0;                      ///< The least that costs no order.

  explicit LineFilter(const Scheme& scheme)
      : radius(scheme.radius() - 1), bend_power(min(radius, (scheme.order() + 1) / 4)) {
    // f(m) - f(-m) is f(1) - f(-1) times a Chebyshev polynomial in minus the second difference.
    Vec<double, Scheme::max_radius + 1> previous{};
    Vec<double, Scheme::max_radius + 1> current{{1}};
    Vec<double, Scheme::max_radius + 1> sum{};
    for (int m = 1; m <= scheme.radius(); ++m) {
      sum = sum + (2 * scheme.coefficient(m)) * current;
      auto next = 2. * current - previous;
      for (int k = 1; k <= m; ++k) next[k] -= current[k - 1];
      previous = current;
      current = next;
    }
    for (int k = 0; k <= radius; ++k) powers[k] = static_cast<Real>(sum[k]);
  }

  /// Calls put(m, lower, upper) for the cells up to Spread steps away. `u(m, upper)` gives what is
  /// filtered, and `smooth(m)` is 1 if the cell's lower face is smooth, else 0. R is the scheme's
  /// radius, which unrolls the loops, or 0 for any.
  template <int R, int Spread, class U, class Smooth, class Put>
  CURVI_INLINE void apply(const U& u, const Smooth& smooth, const Put& put) const {
    const int degree = R > 0 ? R - 1 : radius;
    if (degree <= 0) {
      CURVI_UNROLL
      for (int m = -Spread; m <= Spread; ++m) put(m, u(m, 0), u(m, 1));
      return;
    }
    using T = decltype(u(0, 0));
    const int reach = Spread + degree;
    // On a GPU the loops have fixed bounds with any radius, and skip what is beyond it. A thread
    // then has the lines in registers.
    const int most = R == 0 && fixed_bounds ? Scheme::max_radius - 1 : degree;
    LineValues<T> open, slopes, filtered, bends;
    CURVI_UNROLL
    for (int m = -Spread - most; m <= Spread + most; ++m) {
      const bool needed = m >= -reach && m <= reach;
      const T lower = needed ? u(m, 0) : T{};
      const T upper = needed ? u(m, 1) : T{};
      open[m] = needed ? smooth(m) : T{};
      slopes[m] = Real(0.5) * (upper - lower);
      filtered[m] = powers[degree] * slopes[m];
      bends[m] = Real(0.5) * (upper + lower);
    }
    CURVI_UNROLL
    for (int k = most - 1; k >= 0; --k) {  // Horner's rule, on a window that shrinks.
      if (k >= degree) continue;
      T below = open[-Spread - k] * (filtered[-Spread - k] - filtered[-Spread - k - 1]);
      CURVI_UNROLL
      for (int m = -Spread - k; m <= Spread + k; ++m) {
        const T above = open[m + 1] * (filtered[m + 1] - filtered[m]);
        filtered[m] = powers[k] * slopes[m] + (below - above);
        below = above;
      }
    }
    CURVI_UNROLL
    for (int k = most - 1; k >= 0; --k) {
      if (k >= bend_power) continue;
      T below = open[-Spread - k] * (bends[-Spread - k] + bends[-Spread - k - 1]);
      CURVI_UNROLL
      for (int m = -Spread - k; m <= Spread + k; ++m) {
        const T above = open[m + 1] * (bends[m + 1] + bends[m]);
        bends[m] = bends[m] - Real(0.25) * (below + above);
        below = above;
      }
    }
    CURVI_UNROLL
    for (int m = -Spread; m <= Spread; ++m) put(m, bends[m] - filtered[m], bends[m] + filtered[m]);
  }
};

}  // namespace curvi::detail
