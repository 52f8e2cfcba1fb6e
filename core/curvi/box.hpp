// Indices and boxes of indices. Both have three axes in every dimension: an unused axis has the
// index 0 and the extent 1.
#pragma once

#include <curvi/tensor.hpp>

#include <cstdint>
#include <string>

namespace curvi {

using Index = Vec<int, 3>;

/// The index `steps` further along `axis`.
/// @param steps Negative to go back.
CURVI_INLINE constexpr Index shifted(const Index& p, int axis, int steps) {
  return {{p[0] + (axis == 0 ? steps : 0), p[1] + (axis == 1 ? steps : 0),
           p[2] + (axis == 2 ? steps : 0)}};
}

/// `value` on the first Dim axes, and 0 on the rest.
/// @param value Such as a halo's depth.
template <int Dim>
CURVI_INLINE constexpr Index on_all_axes(int value) {
  return {{value, Dim > 1 ? value : 0, Dim > 2 ? value : 0}};
}

/// The indices lo <= p < hi.
struct Box {
  Index lo{{0, 0, 0}};
  Index hi{{0, 0, 0}};

  /// From index 0, with these extents.
  /// @param ni The extent along i.
  /// @param nj Along j.
  /// @param nk Along k.
  KOKKOS_INLINE_FUNCTION static constexpr Box of(int ni, int nj = 1, int nk = 1) {
    return {{{0, 0, 0}}, {{ni, nj, nk}}};
  }

  /// The number of indices along an axis.
  CURVI_INLINE constexpr int extent(int axis) const { return hi[axis] - lo[axis]; }
  /// The number of indices along each of the three axes.
  CURVI_INLINE constexpr Index extents() const { return hi - lo; }
  /// Whether it has no index.
  CURVI_INLINE constexpr bool empty() const {
    return extent(0) <= 0 || extent(1) <= 0 || extent(2) <= 0;
  }
  /// The number of its indices.
  CURVI_INLINE constexpr std::int64_t size() const {
    return empty() ? 0 : std::int64_t{extent(0)} * extent(1) * extent(2);
  }

  /// Whether p lies in the box.
  CURVI_INLINE constexpr bool contains(const Index& p) const {
    return p[0] >= lo[0] && p[0] < hi[0] && p[1] >= lo[1] && p[1] < hi[1] && p[2] >= lo[2] &&
           p[2] < hi[2];
  }

  /// With `depth` more indices on both sides of each axis; fewer, if that is negative.
  /// @param depth For each axis.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION constexpr Box grown(const Index& depth) const {
    return {lo - depth, hi + depth};
  }
  /// With `depth` more indices on both sides of one axis.
  /// @param depth On each of its two sides.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION constexpr Box grown(int axis, int depth) const {
    return grown(shifted({}, axis, depth));
  }
  /// The faces across `axis`. Face p is the lower face of point p, so there is one more of them.
  KOKKOS_INLINE_FUNCTION constexpr Box faces(int axis) const { return {lo, shifted(hi, axis, 1)}; }
  /// This box with the range [from, to) on one axis.
  /// @param from The first index.
  /// @param to One past the last.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION constexpr Box with(int axis, int from, int to) const {
    return {shifted(lo, axis, from - lo[axis]), shifted(hi, axis, to - hi[axis])};
  }
  /// The indices that lie in both boxes. It may be empty.
  KOKKOS_INLINE_FUNCTION constexpr Box intersection(const Box& other) const {
    Box both;
    for (int a = 0; a < 3; ++a) {
      both.lo[a] = detail::max(lo[a], other.lo[a]);
      both.hi[a] = detail::min(hi[a], other.hi[a]);
    }
    return both;
  }

  /// The place of an index in the order with i fastest; `index` is the inverse.
  CURVI_INLINE constexpr std::int64_t rank(const Index& p) const {
    return p[0] - lo[0] + extent(0) * (p[1] - lo[1] + std::int64_t{extent(1)} * (p[2] - lo[2]));
  }
  /// The index with this `rank`.
  /// @param rank From 0 to size() - 1.
  template <class Integer>
  CURVI_INLINE constexpr Index index(Integer rank) const {
    const auto ni = static_cast<Integer>(extent(0));
    const auto nj = static_cast<Integer>(extent(1));
    const Integer row = rank / ni;
    const Integer plane = row / nj;
    return lo + Index{{static_cast<int>(rank - row * ni), static_cast<int>(row - plane * nj),
                       static_cast<int>(plane)}};
  }

  KOKKOS_INLINE_FUNCTION friend constexpr bool operator==(const Box& a, const Box& b) {
    return a.lo == b.lo && a.hi == b.hi;
  }
  KOKKOS_INLINE_FUNCTION friend constexpr bool operator!=(const Box& a, const Box& b) {
    return !(a == b);
  }
};

/// One of the two ends of an axis.
struct Side {
  int axis = 0;
  bool upper = false;
};
/// The end of an axis with the lowest index.
/// @param axis 0, 1 or 2. It is checked where the side is used.
KOKKOS_INLINE_FUNCTION constexpr Side lower(int axis) { return {axis, false}; }
/// The end of an axis with the highest index.
/// @param axis 0, 1 or 2. It is checked where the side is used.
KOKKOS_INLINE_FUNCTION constexpr Side upper(int axis) { return {axis, true}; }

/// A number of cells or points, and the first of them in storage order.
struct Count {
  std::int64_t count = 0;
  Index first{};
};

namespace detail {

CURVI_INLINE bool within(const Box& inner, const Box& outer) {
  return outer.intersection(inner) == inner;
}

/// p[axis], without an index that is known only at run time. That would put p on a GPU's stack.
CURVI_INLINE constexpr int index_along(const Index& p, int axis) {
  return axis == 0 ? p[0] : (axis == 1 ? p[1] : p[2]);
}

/// The start of the row after that of p; past the last one, p[2] is box.hi[2].
CURVI_INLINE Index next_row(const Box& box, const Index& p) {
  return p[1] + 1 < box.hi[1] ? Index{{box.lo[0], p[1] + 1, p[2]}}
                              : Index{{box.lo[0], box.lo[1], p[2] + 1}};
}

/// The same box with axis a standing for the old axis order[a].
inline Box permuted(const Box& box, const Index& order) {
  return {make_vec<3>([&](int a) { return box.lo[order[a]]; }),
          make_vec<3>([&](int a) { return box.hi[order[a]]; })};
}

/// The index that p, of such a box, has in the old one.
CURVI_INLINE Index unpermuted(const Index& p, const Index& order) {
  return shifted(shifted(shifted({}, order[0], p[0]), order[1], p[1]), order[2], p[2]);
}

/// "(3, 4)" and "3 x 4", for messages.
std::string index_text(const Index& p, int dimension);
std::string extents_text(const Box& box, int dimension);

}  // namespace detail
}  // namespace curvi
