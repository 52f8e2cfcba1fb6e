// The second baseline: central6 metrics at nodes as one would first write them in Kokkos, with a
// kernel for each step and whole-grid temporaries. Its halo is given, so it has less to do.
#include "bench.hpp"

namespace curvi::bench {

using Array = Kokkos::View<double****, Kokkos::LayoutLeft>;
using Range = Kokkos::MDRangePolicy<Kokkos::Rank<3, Kokkos::Iterate::Left, Kokkos::Iterate::Left>>;

template <int Axis>
KOKKOS_INLINE_FUNCTION double at(const Array& f, int i, int j, int k, int c, int m) {
  return f(i + (Axis == 0 ? m : 0), j + (Axis == 1 ? m : 0), k + (Axis == 2 ? m : 0), c);
}

template <int Axis>
KOKKOS_INLINE_FUNCTION double d(const Array& f, int i, int j, int k, int c) {
  const auto across = [&](int m) {
    return at<Axis>(f, i, j, k, c, m) - at<Axis>(f, i, j, k, c, -m);
  };
  return 3. / 4 * across(1) - 3. / 20 * across(2) + 1. / 60 * across(3);
}

/// The points of n^3 with a halo of 3, less `lo` and `hi` on one axis and `other` on the rest.
inline Range range(int n, int axis, int lo, int hi, int other) {
  const auto from = make_vec<3>([&](int a) { return a == axis ? lo : other; });
  const auto to = make_vec<3>([&](int a) { return n + 6 - (a == axis ? hi : other); });
  return {
      {from[0], from[1], from[2]}, {to[0], to[1], to[2]}, {CURVI_HAS_DEVICE ? 32 : n + 6, 4, 2}};
}

template <int A>
void potential(int n, const Array& x, const Array& p) {
  Kokkos::parallel_for(
      "potential", range(n, A, 3, 3, 0), KOKKOS_LAMBDA(int i, int j, int k) {
        const Vec<double, 3> value =
            cross<double>({{x(i, j, k, 0), x(i, j, k, 1), x(i, j, k, 2)}},
                          {{d<A>(x, i, j, k, 0), d<A>(x, i, j, k, 1), d<A>(x, i, j, k, 2)}});
        for (int c = 0; c < 3; ++c) p(i, j, k, 3 * A + c) = value[c] / 2;
      });
}

template <int A>
void faces(int n, const Array& x, const Array& p, const Array& s, const Array& out) {
  Kokkos::parallel_for(
      "normal", range(n, A, 0, 0, 3), KOKKOS_LAMBDA(int i, int j, int k) {
        double moment = 0;
        for (int c = 0; c < 3; ++c) {
          s(i, j, k, 4 * A + c) = d<(A + 1) % 3>(p, i, j, k, 3 * ((A + 2) % 3) + c) -
                                  d<(A + 2) % 3>(p, i, j, k, 3 * ((A + 1) % 3) + c);
          moment += s(i, j, k, 4 * A + c) * x(i, j, k, c);
        }
        s(i, j, k, 4 * A + 3) = moment;
      });
  Kokkos::parallel_for(
      "face", range(n, A, 3, 2, 3), KOKKOS_LAMBDA(int i, int j, int k) {
        for (int c = 0; c < 3; ++c) {
          const auto both = [&](int m) {
            return at<A>(s, i, j, k, 4 * A + c, m - 1) + at<A>(s, i, j, k, 4 * A + c, -m);
          };
          out(i, j, k, 3 * A + c) = 37. / 60 * both(1) - 8. / 60 * both(2) + 1. / 60 * both(3);
        }
      });
}

inline void multi_pass(int n, const Array& x, const Array& p, const Array& s, const Array& out) {
  potential<0>(n, x, p);
  potential<1>(n, x, p);
  potential<2>(n, x, p);
  faces<0>(n, x, p, s, out);
  faces<1>(n, x, p, s, out);
  faces<2>(n, x, p, s, out);
  Kokkos::parallel_for(
      "volume", range(n, 0, 3, 3, 3), KOKKOS_LAMBDA(int i, int j, int k) {
        out(i, j, k, 9) = (d<0>(s, i, j, k, 3) + d<1>(s, i, j, k, 7) + d<2>(s, i, j, k, 11)) / 3;
      });
}

void add_multi_pass() {
  for (const int n : {64, 192}) {
    add("multi_pass/central6/node/" + std::to_string(n), cube(n), 104, [n]() -> Work {
      const auto array = [side = static_cast<std::size_t>(n) + 6](std::size_t components) {
        return Array("multi_pass", side, side, side, components);
      };
      const Array x = array(3);
      map_nodes(Exec(), shapes::Wavy{0.02}, Lattice<3>{{{n - 1, n - 1, n - 1}}}, 0, x);
      return [n, x, p = array(9), s = array(12), out = array(10)] { multi_pass(n, x, p, s, out); };
    });
  }
}

}  // namespace curvi::bench
