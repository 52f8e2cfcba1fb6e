// The block-tridiagonal solver, on the lines of a bundle side by side. T is a pack, or a number for
// one lane.
//
// A line has the blocks L_k, D_k and U_k, and keeps the inverse pivots P_k = (D_k - L_k P_k-1
// U_k-1)^-1. A closed line is an open one without its last cell, whose unknowns t add -Z_k t to the
// solution.
#pragma once

#include <curvi/detail/block_plan.hpp>

namespace curvi::detail {

/// `count` blocks, or with one column a vector, for each position.
template <class T, int N, int Width>
struct RungBlocks {
  using Of = LanesOf<T>;

  double* data;
  int count;

  CURVI_INLINE double* at(int rung, int lane, int block = 0) const {
    return data + (std::int64_t{rung} * count + block) * (N * N * Width) + lane;
  }
  CURVI_INLINE static Vec<T, N> vector(const double* from) {
    return make_vec<N>([&](int v) { return Of::load(from + v * Width); });
  }
  CURVI_INLINE static void put(double* to, const Vec<T, N>& values) {
    CURVI_UNROLL
    for (int v = 0; v < N; ++v) Of::store(to + v * Width, values[v]);
  }
  CURVI_INLINE static Mat<T, N> matrix(const double* from) {
    return make_vec<N>([&](int row) { return vector(from + row * N * Width); });
  }
  CURVI_INLINE static void put(double* to, const Mat<T, N>& block) {
    CURVI_UNROLL
    for (int row = 0; row < N; ++row) put(to + row * N * Width, block[row]);
  }
  /// A stored block times a vector or a matrix.
  template <class Element>
  CURVI_INLINE static Vec<Element, N> times(const double* block, const Vec<Element, N>& x) {
    Vec<Element, N> product;
    CURVI_UNROLL_ON_GPU
    for (int row = 0; row < N; ++row) product[row] = dot(vector(block + row * N * Width), x);
    return product;
  }
};

/// Inverts diagonal - eliminated, by Gauss-Jordan elimination with scaled partial pivoting. A lane
/// whose pivot is lost in the round-off of those two, or is not finite, gets 1 in `singular`.
template <class T, int N>
CURVI_INLINE Mat<T, N> inverted(const Mat<T, N>& diagonal, const Mat<T, N>& eliminated,
                                T& singular) {
  using math::fabs, math::select;
  Mat<T, N> left = diagonal - eliminated;
  Mat<T, N> right{};
  Vec<T, N> columns{};
  CURVI_UNROLL_ON_GPU
  for (int r = 0; r < N; ++r) {
    const auto sizes =
        make_vec<N>([&](int c) { return fabs(diagonal[r][c]) + fabs(eliminated[r][c]); });
    T largest = DBL_MIN;
    CURVI_UNROLL
    for (int c = 0; c < N; ++c) largest = math::max(largest, sizes[c]);
    right[r][r] = 1 / largest;
    left[r] = right[r][r] * left[r];
    CURVI_UNROLL
    for (int c = 0; c < N; ++c) columns[c] = math::max(columns[c], right[r][r] * sizes[c]);
  }
  CURVI_UNROLL_ON_GPU
  for (int c = 0; c < N; ++c) {
    CURVI_UNROLL_ON_GPU
    for (int r = c + 1; r < N; ++r) {
      const auto larger = fabs(left[r][c]) > 4 * fabs(left[c][c]);
      if (!math::any(larger)) continue;
      const auto swap = [&](Mat<T, N>& m) {
        const Vec<T, N> row = select(larger, m[r], m[c]);
        m[r] = select(larger, m[c], m[r]);
        m[c] = row;
      };
      swap(left);
      swap(right);
    }
    const auto sound = fabs(left[c][c]) > (4 * DBL_EPSILON) * columns[c];
    singular = select(sound, singular, 1.);
    const T inverse = 1 / select(sound, left[c][c], 1.);
    left[c] = inverse * left[c];
    right[c] = inverse * right[c];
    CURVI_UNROLL_ON_GPU
    for (int r = 0; r < N; ++r) {
      if (r == c) continue;
      const T factor = left[r][c];
      right[r] = right[r] - factor * right[c];
      left[r] = left[r] - factor * left[c];
    }
  }
  return right;
}

/// What the kernels of a BlockSystem work on.
template <class T, int N, int Width>
struct BlockLines {
  using Blocks = RungBlocks<T, N, Width>;
  using Of = LanesOf<T>;
  static constexpr int width = Width;
  static constexpr int size = N;

  Table<Bundle> bundles;
  const int* neighbours;
  const std::uint8_t* has_ends;
  const double* empty;
  Blocks matrix;
  Blocks factors;  ///< P, and then Z if any line is closed.

  template <class Number>
  CURVI_INLINE static Number* unknowns(Number* vector, int rung, int lane) {
    return vector + std::int64_t{rung} * (N * Width) + lane;
  }

  /// One block of each row of a rung, times the unknowns of the neighbour in this column of the
  /// plan.
  CURVI_INLINE Vec<T, N> coupling(int rung, int lane, int block, int column,
                                  const double* x) const {
    const int* at = neighbours + (std::int64_t{rung} * (matrix.count + 1) + column) * Width + lane;
    return Blocks::times(matrix.at(rung, lane, block), make_vec<N>([&](int v) {
                           return Of::make([&](int m) { return x[at[m] + v * Width]; });
                         }));
  }
  /// The terms of other lines; with `whole`, all terms.
  CURVI_INLINE Vec<T, N> product(int rung, int lane, const double* x, bool whole) const {
    Vec<T, N> sum{};
    if (whole) sum = Blocks::times(matrix.at(rung, lane), Blocks::vector(unknowns(x, rung, lane)));
    const int slots = matrix.count - 1;
    CURVI_NO_UNROLL
    for (int column = whole ? 0 : 2; column < slots + 2 * has_ends[rung]; ++column)
      sum = sum + coupling(rung, lane, previous_block + column % slots, column, x);
    return sum;
  }
};

template <class Lines>
struct FactorBundle {
  using Blocks = typename Lines::Blocks;
  using T = decltype(Lines::Of::load(nullptr));
  using Block = Mat<T, Lines::size>;

  Lines lines;
  double* singular;  ///< For each position: 1 or 0.

  CURVI_INLINE void operator()(int n, int lane) const {
    const Bundle bundle = lines.bundles[n];
    const int last = bundle.first + bundle.length - 1;
    const auto block = [&](int rung, int which) { return lines.matrix.at(rung, lane, which); };
    const auto pivot = [&](int rung) { return lines.factors.at(rung, lane, 0); };
    CURVI_NO_UNROLL
    for (int k = bundle.first; k <= last; ++k) {
      Block eliminated{};
      if (bundle.closed && k == last) {
        eliminated = through_ring(bundle, lane);
      } else if (k > bundle.first) {
        eliminated =
            Blocks::times(block(k, previous_block),
                          Blocks::times(pivot(k - 1), Blocks::matrix(block(k - 1, next_block))));
      }
      Block diagonal = Blocks::matrix(block(k, own_block));
      const int position = k * Lines::width + lane;
      CURVI_UNROLL
      for (int v = 0; v < Lines::size; ++v)
        diagonal[v][v] += Lines::Of::load(lines.empty + position);
      T failed{};
      Blocks::put(pivot(k), inverted(diagonal, eliminated, failed));
      Lines::Of::store(singular + position, failed);
    }
  }

 private:
  /// Finds Z, a column at a time, and returns what it takes from the last cell's block.
  CURVI_INLINE Block through_ring(const Bundle& bundle, int lane) const {
    constexpr int size = Lines::size;
    const int last = bundle.first + bundle.length - 1;
    const auto block = [&](int rung, int which) { return lines.matrix.at(rung, lane, which); };
    const auto spike = [&](int rung) { return lines.factors.at(rung, lane, 1); };
    const auto column_of = [&](const double* from, int c) {
      return make_vec<size>(
          [&](int r) { return Lines::Of::load(from + (r * size + c) * Lines::width); });
    };
    const auto put_column = [&](double* to, int c, const Vec<T, size>& values) {
      CURVI_UNROLL
      for (int r = 0; r < size; ++r)
        Lines::Of::store(to + (r * size + c) * Lines::width, values[r]);
    };
    CURVI_NO_UNROLL
    for (int c = 0; c < size; ++c) {
      Vec<T, size> z{};
      for (int k = bundle.first; k < last; ++k) {
        z = k == bundle.first ? column_of(block(k, previous_block), c)
                              : -Blocks::times(block(k, previous_block), z);
        if (k + 1 == last) z = z + column_of(block(k, next_block), c);
        put_column(spike(k), c, z = Blocks::times(lines.factors.at(k, lane), z));
      }
      const Vec<T, size> before_last = z;
      for (int k = last - 2; k >= bundle.first; --k) {
        z = column_of(spike(k), c) -
            Blocks::times(lines.factors.at(k, lane), Blocks::times(block(k, next_block), z));
        put_column(spike(k), c, z);
      }
      put_column(spike(last), c,
                 Blocks::times(block(last, previous_block), before_last) +
                     Blocks::times(block(last, next_block), z));
    }
    return Blocks::matrix(spike(last));
  }
};

/// out = b - the terms of other lines or, with `whole`, b - A x. Without b, out = A x.
template <class Lines>
struct SubtractCouplings {
  Lines lines;
  const double* b;
  const double* x;
  double* out;
  bool whole;

  CURVI_INLINE void operator()(int rung, int lane) const {
    using Blocks = typename Lines::Blocks;
    const auto product = lines.product(rung, lane, x, whole);
    Blocks::put(Lines::unknowns(out, rung, lane),
                b != nullptr ? Blocks::vector(Lines::unknowns(b, rung, lane)) - product : product);
  }
};

/// Solves in place in `b`, and moves x by `weight` times the way to that solution.
template <class Lines>
struct SolveBundle {
  Lines lines;
  double weight;
  double* b;
  double* x;

  CURVI_INLINE void operator()(int n, int lane) const {
    using Blocks = typename Lines::Blocks;
    const Bundle bundle = lines.bundles[n];
    const int end = bundle.first + bundle.length - (bundle.closed ? 1 : 0);
    const auto times = [&](int rung, int block, const auto& y) {
      return Blocks::times(lines.matrix.at(rung, lane, block), y);
    };
    const auto pivoted = [&](int rung, const auto& y) {
      return Blocks::times(lines.factors.at(rung, lane), y);
    };
    const auto get = [&](int rung) { return Blocks::vector(Lines::unknowns(b, rung, lane)); };
    const auto set = [&](int rung, const auto& y) {
      Blocks::put(Lines::unknowns(b, rung, lane), y);
    };
    decltype(get(0)) y{};
    for (int k = bundle.first; k < end; ++k)
      set(k, y = pivoted(k, k > bundle.first ? get(k) - times(k, previous_block, y) : get(k)));
    for (int k = end - 2; k >= bundle.first; --k)
      set(k, y = get(k) - pivoted(k, times(k, next_block, y)));
    if (bundle.closed)
      set(end, y = pivoted(end, get(end) - times(end, next_block, y) -
                                    times(end, previous_block, get(end - 1))));
    for (int k = bundle.first; k < bundle.first + bundle.length; ++k) {
      auto solution = get(k);
      if (bundle.closed && k < end)
        solution = solution - Blocks::times(lines.factors.at(k, lane, 1), y);
      double* own = Lines::unknowns(x, k, lane);
      Blocks::put(own, weight * solution + (1 - weight) * Blocks::vector(own));
    }
  }
};

/// Copies a piece's array into a vector, or out of one.
template <class Number, int N>
struct CopyUnknowns {
  PieceNumbers numbers;
  Table<PlaceOfRow> places;
  int width;
  Span<Number> array;
  double* vector;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const int position = places[numbers.cell(p)].position;
    double* own = vector + std::int64_t{position / width} * N * width + position % width;
    CURVI_UNROLL
    for (int v = 0; v < N; ++v) {
      if constexpr (std::is_const_v<Number>) {
        own[std::ptrdiff_t{v} * width] = array(p, v);
      } else {
        array(p, v) = own[std::ptrdiff_t{v} * width];
      }
    }
  }
};

/// Over a box of lanes and rungs: the sum of squares of each variable of b, and that of the whole
/// residual. The maximum's place is one where b is not finite.
template <int N>
struct SumSquares {
  Box box;
  const double* b;
  const double* residual;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<N + 1, 1>& sums) const {
    CURVI_UNROLL
    for (int v = 0; v < N; ++v) {
      const std::int64_t at = (std::int64_t{p[1]} * N + v) * box.hi[0] + p[0];
      sums.sum[v] += b[at] * b[at];
      sums.sum[N] += residual[at] * residual[at];
      if (!math::isfinite(b[at])) sums.update_maximum(0, 1, box, p);
    }
  }
};

struct FindSingular {
  Box box;
  const double* flags;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<1, 1>& found) const {
    if (flags[p[0]] != 0) found.count_point(0, box, p);
  }
};

}  // namespace curvi::detail
