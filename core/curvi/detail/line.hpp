// The derivative along one axis of one piece, for kernels. It is a banded matrix, the same for
// every grid line along that axis, and a "row" is the stencil of one node.
#pragma once

#include <curvi/detail/stencil.hpp>
#include <curvi/detail/table.hpp>

namespace curvi::detail {

/// A stencil on `count` nodes, the first of them `first` steps from the row's own node.
struct LineRow {
  int first = 0;
  int count = 0;
  double quadrature = 1;  ///< The weight of the row's node; at an open end, this piece's half.
  Vec<double, 24> weights{};

  /// The sum of w_m (f(m) - base). With differences first, a constant leaves no round-off.
  template <class Real, class T, class F>
  CURVI_INLINE T sum(const T& base, const F& f) const {
    T total{};
    for (int m = 0; m < count; ++m)
      total = total + static_cast<Real>(weights[m]) * (f(first + m) - base);
    return total;
  }
};

/// The rows for the indices lo <= i < hi. The table has at_end[0] rows for the lower end, one that
/// all interior nodes share, and at_end[1] for the upper end.
struct LineRows {
  Table<LineRow> table;
  int lo = 0;
  int hi = 0;
  Vec<int, 2> at_end{};

  CURVI_INLINE int interior_lo() const { return lo + at_end[0]; }
  CURVI_INLINE int interior_hi() const { return hi - at_end[1]; }
  /// The position of node i's row in the table.
  CURVI_INLINE int place(int i) const {
    if (i < interior_lo()) return i - lo;
    return at_end[0] + (i < interior_hi() ? 0 : 1 + i - interior_hi());
  }
  CURVI_INLINE const LineRow& operator[](int i) const { return table[place(i)]; }
};

/// One node's part of the factored left side (the Thomas algorithm).
struct Elimination {
  double below;
  double inverse_pivot;
  double above;     ///< Over the pivot.
  double response;  ///< On a cyclic line: the change here when both ends change by 1.
};

/// The whole operator: its rows, what each end is, and a compact scheme's left side.
struct Line {
  int axis = 0;
  LineRows rows;
  /// The stencils of the flux form. Face i lies below node i, and its offsets count from that node.
  LineRows face_rows;
  /// The nodes whose rows are the antisymmetric stencil `central`, if any are.
  int central_lo = 0;
  int central_hi = 0;
  Weights<double> central;

  // For the lower and the upper end.
  Vec<int, 2> halo{};           ///< Nodes read beyond it: none if it is closed.
  Vec<int, 2> closure_span{};   ///< Nodes that its closure reads.
  Vec<bool, 2> coupled{};       ///< Closed, but with joined nodes: see PieceLines::coupled.
  Vec<double, 2> own_weight{};  ///< That of the end node in its own row.
  int radius = 0;

  Table<Elimination> left_side;  ///< Empty for an explicit scheme.
  bool cyclic = false;
  Vec<double, 2> wrap{};  ///< The change of the ends is these times the values beside them.

  CURVI_INLINE bool closed(int end) const { return halo[end] == 0; }

  /// A box with the nodes that the rows of `part` read. With `ghosts`, a coupled end has one more.
  Box source(const Box& part, bool ghosts = false) const {
    int from = part.lo[axis] - radius;
    int to = part.hi[axis] + radius;
    if (part.lo[axis] < rows.interior_lo()) {
      from = min(from, rows.lo);
      to = max(to, rows.lo + closure_span[0]);
    }
    if (part.hi[axis] > rows.interior_hi()) {
      from = min(from, rows.hi - closure_span[1]);
      to = max(to, rows.hi);
    }
    const auto beyond = [&](int end) { return ghosts && coupled[end] ? 1 : halo[end]; };
    return part.with(axis, max(from, rows.lo - beyond(0)), min(to, rows.hi + beyond(1)));
  }
};

/// Solves a compact scheme's tridiagonal system in place. `bundle` has get(i) and put(i, value),
/// where a value holds node i of one grid line or of several.
template <class Real, class Bundle>
CURVI_INLINE void solve_left_side(const Line& line, const Bundle& bundle) {
  const Table<Elimination> rows = line.left_side;
  const int last = rows.size - 1;
  decltype(bundle.get(0)) value{};
  for (int i = 0; i <= last; ++i) {
    const Real scale = static_cast<Real>(rows[i].inverse_pivot);
    value = scale * bundle.get(i) - (scale * static_cast<Real>(rows[i].below)) * value;
    bundle.put(i, value);
  }
  for (int i = last - 1; i >= 0; --i) {
    value = bundle.get(i) - static_cast<Real>(rows[i].above) * value;
    bundle.put(i, value);
  }
  if (!line.cyclic) return;
  const auto change = static_cast<Real>(line.wrap[0]) * bundle.get(1) +
                      static_cast<Real>(line.wrap[1]) * bundle.get(last - 1);
  for (int i = 0; i <= last; ++i)
    bundle.put(i, bundle.get(i) + static_cast<Real>(rows[i].response) * change);
}

/// A bundle of N grid lines that lie `apart` elements from each other.
template <class Real, int N>
struct LinesApart {
  Real* first;
  std::ptrdiff_t step;
  std::ptrdiff_t apart;

  CURVI_INLINE Vec<Real, N> get(int i) const {
    return make_vec<N>([&](int n) { return first[i * step + n * apart]; });
  }
  CURVI_INLINE void put(int i, const Vec<Real, N>& value) const {
    CURVI_UNROLL
    for (int n = 0; n < N; ++n) first[i * step + n * apart] = value[n];
  }
};

}  // namespace curvi::detail
