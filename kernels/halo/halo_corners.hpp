// The edges and corners of a halo of nodes: the parts beyond two or three sides.
//
// Extrapolating along one axis what was extrapolated along another would depend on their order, and
// would magnify noise twice. So an edge is Newton's series in two indices,
//
//   x(m, n) = x(m, 0) + x(0, n) - x(0, 0) + the terms of the mixed differences,
//
// and a corner likewise in three. The first terms are the halos next to it. The mixed differences
// are of real nodes, and go up to a total order of one more than the degree of a line.
#pragma once

#include <curvi/detail/cell.hpp>
#include <curvi/detail/launch.hpp>
#include <curvi/detail/node_halo.hpp>

#include "halo/newton_series.hpp"

namespace curvi::detail {

/// The real nodes at an edge or a corner. Its three axes are the first, the middle and the last of
/// the part's; an edge has no middle one, and the degree 0 there.
template <int Dim, class Given>
struct CornerNodes {
  const Components<const Given, Dim>& nodes;
  Index corner;
  Vec<Index, 3> inward;
  Index degree;

  CURVI_INLINE int total_order() const { return max(max(degree[0], degree[1]), degree[2]) + 1; }
  CURVI_INLINE Vec<double, Dim> operator()(int i, int j, int k) const {
    return vec_cast<double>(nodes(corner + i * inward[0] + j * inward[1] + k * inward[2]));
  }
};

/// Those at one node of a part.
template <int Dim, class Given>
CURVI_INLINE CornerNodes<Dim, Given> corner_nodes(const Components<const Given, Dim>& nodes,
                                                  const HaloPart& part, const Index& node) {
  const Index& out = part.outward;
  const Index axes{{out[0] != 0 ? 0 : 1, part.sides() == 3 ? 1 : -1, out[2] != 0 ? 2 : 1}};
  return {nodes, node,
          make_vec<3>([&](int n) { return shifted({}, axes[n], -index_along(out, axes[n])); }),
          make_vec<3>([&](int n) { return axes[n] < 0 ? 0 : index_along(part.degree, axes[n]); })};
}

/// Their differences of the orders (a, b, c). A GPU's thread has no room for a table, and sums
/// each.
template <int Dim, class Given>
struct SummedDifferences : CornerNodes<Dim, Given> {
  CURVI_INLINE Vec<double, Dim> of(int a, int b, int c) const {
    const Vec<double, Dim> start = (*this)(0, 0, 0);
    Vec<double, Dim> sum{};
    CURVI_NO_UNROLL
    for (int k = c, z = 1; k >= 0; z = -z * k / (c - k + 1), --k) {
      CURVI_NO_UNROLL
      for (int j = b, y = z; j >= 0; y = -y * j / (b - j + 1), --j) {
        CURVI_NO_UNROLL
        for (int i = a, x = y; i >= 0; x = -x * i / (a - i + 1), --i)
          sum = sum + static_cast<double>(x) * ((*this)(i, j, k) - start);
      }
    }
    return sum;
  }
};

/// The same from a table.
template <int Dim, class Given>
class TabulatedDifferences : public CornerNodes<Dim, Given> {
 public:
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): only a corner of the table is used.
  explicit TabulatedDifferences(const CornerNodes<Dim, Given>& x) : CornerNodes<Dim, Given>(x) {
    const auto last = [&](int axis, int others) {
      return min(x.degree[axis], x.total_order() - others);
    };
    for (int j = 0; j <= (Dim == 3 ? last(1, 0) : 0); ++j) {
      for (int k = 0; k <= last(2, j); ++k) {
        for (int i = 0; i <= last(0, j + k); ++i) table_[place(i, j, k)] = x(i, j, k);
        difference(place(0, j, k), place(1, 0, 0), last(0, j + k));
      }
      for (int i = 0; i <= last(0, j); ++i)
        difference(place(i, j, 0), place(0, 0, 1), last(2, i + j));
    }
    for (int k = 0; Dim == 3 && x.degree[1] > 0 && k <= last(2, 0); ++k)
      for (int i = 0; i <= last(0, k); ++i)
        difference(place(i, 0, k), place(0, 1, 0), last(1, i + k));
  }

  const Vec<double, Dim>& of(int a, int b, int c) const { return table_[place(a, b, c)]; }

 private:
  static constexpr int width = max_extrapolation_degree + 1;
  static constexpr int place(int i, int j, int k) { return i + width * (k + width * j); }

  void difference(int first, int stride, int last) {
    for (int order = 1; order <= last; ++order)
      for (int n = last; n >= order; --n)
        table_[first + n * stride] = table_[first + n * stride] - table_[first + (n - 1) * stride];
  }

  Vec<Vec<double, Dim>, width * width*(Dim == 3 ? width : 1)> table_;
};

/// The total order up to which mixed differences are taken. As along a line, they stop before the
/// first order past the second that has one longer than a tenth of the spacing. That is the least
/// of the axes', and each axis has its longest edge of the corner's cell, as one may be collapsed.
CURVI_ALSO_HOST_CALLABLES
template <class Differences>
CURVI_INLINE int limited_order(const Differences& x) {
  const int b_least = min(x.degree[1], 1);
  double spacing = DBL_MAX;
  CURVI_NO_UNROLL
  for (int axis = 0; axis < 3; axis += 2 - b_least) {
    double longest = 0;
    for (int n = 0; n < 8; ++n) {
      const Index from = corner_offset(n);
      const Index to = shifted(from, axis, 1);
      if (index_along(from, axis) == 1 || to[1] > b_least) continue;
      const auto edge = x(to[0], to[1], to[2]) - x(from[0], from[1], from[2]);
      longest = max(longest, dot(edge, edge));
    }
    spacing = min(spacing, longest);
  }
  for (int order = 3; order <= x.total_order(); ++order) {
    for (int b = b_least; b <= min(x.degree[1], order - 2); ++b) {
      CURVI_NO_UNROLL
      for (int a = max(1, order - b - x.degree[2]); a <= min(x.degree[0], order - b - 1); ++a) {
        const auto difference = x.of(a, b, order - a - b);
        if (dot(difference, difference) > 0.01 * spacing) return order - 1;
      }
    }
  }
  return x.total_order();
}

/// All of its parts lie beyond the same number of sides. Each is filled in lines along the last of
/// its axes.
template <int Dim, class Given, class Real>
struct ExtrapolateCorners {
  using Point = Vec<double, Dim>;

  ExtendedNodes<Dim, Given, Real> extended;
  int depth;
  int count = 0;
  Vec<HaloPart, Dim == 3 ? 12 : 4> parts{};

  /// How many lines start from one of a part's nodes.
  int lines() const { return parts[0].sides() == 3 ? depth * depth : depth; }

  /// On a GPU: p is the number of a line, of a node, and of a part.
  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const HaloPart& part = parts[p[2]];
    if (p[1] < part.nodes.size())
      fill(SummedDifferences<Dim, Given>{nodes_at(part, part.nodes.index(p[1]))}, p[0], p[0] + 1);
  }

  CURVI_INLINE CornerNodes<Dim, Given> nodes_at(const HaloPart& part, const Index& node) const {
    return corner_nodes(extended.core, part, node);
  }

  CURVI_ALSO_HOST_CALLABLES
  template <class Differences>
  CURVI_INLINE void fill(const Differences& x, int from, int to) const {
    const bool corner = x.degree[1] > 0;
    const Index along = -x.inward[2];
    const int slot = along[2] != 0 ? (along[2] > 0 ? 5 : 4) : (along[1] > 0 ? 3 : 2);
    const Span<Real>& slab = extended.sides[slot];
    const auto halo = [&](const Index& p) { return vec_cast<double>(extended(p)); };
    const int order = limited_order(x);

    CURVI_NO_UNROLL
    for (int line = from; line < to; ++line) {
      const int m = 1 + line % depth;
      const int l = 1 + line / depth;
      NewtonSeries<Point> mixed;
      // The weight of a difference of order a, m steps out, is the binomial coefficient (-m, a).
      double b_weight = corner ? -l : 1;
      CURVI_NO_UNROLL
      for (int b = corner ? 1 : 0; b <= x.degree[1]; b_weight *= -(l + b) / (b + 1.), ++b) {
        double weight = -m * b_weight;
        CURVI_NO_UNROLL
        for (int a = 1; a <= min(x.degree[0], order - b - 1); weight *= -(m + a) / (a + 1.), ++a) {
          CURVI_UNROLL
          for (int c = 1; c <= max_extrapolation_degree; ++c)
            if (c <= min(x.degree[2], order - a - b))
              mixed.differences[c] = mixed.differences[c] + weight * x.of(a, b, c);
        }
      }

      const Index across = -m * x.inward[0];
      const Index beside = -l * x.inward[1];
      const auto next_to = [&](const Index& p) CURVI_INLINE_LAMBDA {
        return corner ? (halo(p + across) - halo(p)) + halo(p + beside) : halo(p);
      };
      const Point start = halo(x.corner + across + beside);
      const Point level = next_to(x.corner);
      for (int n = 1; n <= depth; ++n) {
        const Point rise = (next_to(x.corner + n * along) - level) + mixed.step_outward();
        slab.put(x.corner + across + beside + n * along, vec_cast<Real>(start + rise));
      }
    }
  }
};

template <class Exec, class Corners>
void run_corners(const FlatBackend<Exec>& backend, const char* label, const Corners& corners) {
  std::int64_t longest = 0;
  for (int n = 0; n < corners.count; ++n) longest = max(longest, corners.parts[n].nodes.size());
  batched_for_each(backend, label,
                   Box::of(corners.lines(), static_cast<int>(longest), corners.count), corners);
}

template <class Corners>
CURVI_HOT_LOOP void fill_corner(const Corners& corners, const HaloPart& part) {
  for (Index p = part.nodes.lo; p[2] < part.nodes.hi[2]; p = next_row(part.nodes, p))
    for (; p[0] < part.nodes.hi[0]; ++p[0])
      corners.fill(TabulatedDifferences(corners.nodes_at(part, p)), 0, corners.lines());
}

template <class Corners>
void run_corners(const HostBackend& backend, const char* label, const Corners& corners) {
  backend.run(label, corners.count, 0,
              [&](int part, void*) { fill_corner(corners, corners.parts[part]); });
}

}  // namespace curvi::detail
