// Polynomial interpolation between the points of a box, in index space.
#pragma once

#include <curvi/box.hpp>
#include <curvi/dual.hpp>
#include <curvi/frame.hpp>

namespace curvi::detail {

inline constexpr int widest_window = 8;

/// The points around a place on one axis, shifted to stay within [lo, hi), and their weights.
template <int Most>
struct WindowOf {
  int first = 0;
  int count = 1;
  Vec<double, Most> value{{1}};
  Vec<double, Most> slope{};

  WindowOf() = default;
  KOKKOS_INLINE_FUNCTION WindowOf(double at, int width, int lo, int hi)
      : count(min(min(width, Most), hi - lo)) {
    const double start = math::floor(at + 1 - count / 2.);
    first = static_cast<int>(max<double>(lo, min<double>(start, hi - count)));
    for (int n = 0; n < count; ++n) {
      Dual product = 1;
      double scale = 1;
      for (int m = 0; m < count; ++m) {
        if (m == n) continue;
        product *= Dual(at - (first + m), 1);
        scale *= n - m;
      }
      value[n] = product.value / scale;
      slope[n] = product.slope / scale;
    }
  }
};
using Window = WindowOf<widest_window>;

template <int Dim, int Most = widest_window>
struct Interpolant {
  Vec<WindowOf<Most>, 3> windows{};

  KOKKOS_INLINE_FUNCTION Interpolant(const Vec<double, Dim>& at, int width, const Box& box) {
    for (int a = 0; a < Dim; ++a) windows[a] = {at[a], width, box.lo[a], box.hi[a]};
  }

  /// Of f(Index), a double or a Vec of them: the value, or the derivative along an axis.
  template <class F>
  KOKKOS_INLINE_FUNCTION auto operator()(const F& f, int along = -1) const {
    const auto weight = [&](int a, int n) {
      return a == along ? windows[a].slope[n] : windows[a].value[n];
    };
    const Index first{{windows[0].first, windows[1].first, windows[2].first}};
    // Values count from the first point's, so that their size costs no digits.
    const auto base = f(first);
    decltype(f(first)) sum{};
    for (int k = 0; k < windows[2].count; ++k)
      for (int j = 0; j < windows[1].count; ++j)
        for (int i = 0; i < windows[0].count; ++i)
          sum = sum +
                (weight(0, i) * weight(1, j) * weight(2, k)) * (f(first + Index{{i, j, k}}) - base);
    return along < 0 ? base + sum : sum;
  }

  /// Of positions x(Index): the value and all derivatives, in one pass.
  template <class X>
  KOKKOS_INLINE_FUNCTION Frame<Dim, double> frame(const X& x) const {
    using Vector = Vec<double, Dim>;
    const Index first{{windows[0].first, windows[1].first, windows[2].first}};
    const Vector base = x(first);
    Frame<Dim, double> sum{};
    for (int k = 0; k < windows[2].count; ++k) {
      for (int j = 0; j < windows[1].count; ++j) {
        Vector value{};
        Vector slope{};
        for (int i = 0; i < windows[0].count; ++i) {
          const Vector term = x(first + Index{{i, j, k}}) - base;
          value = value + windows[0].value[i] * term;
          slope = slope + windows[0].slope[i] * term;
        }
        const Vec<double, 3> weights{{windows[1].value[j] * windows[2].value[k],
                                      windows[1].slope[j] * windows[2].value[k],
                                      windows[1].value[j] * windows[2].slope[k]}};
        sum.position = sum.position + weights[0] * value;
        for (int a = 0; a < Dim; ++a)
          sum.tangents[a] = sum.tangents[a] + weights[a] * (a == 0 ? slope : value);
      }
    }
    return {base + sum.position, sum.tangents};
  }
};

}  // namespace curvi::detail
