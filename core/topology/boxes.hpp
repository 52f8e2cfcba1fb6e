// Index arithmetic: sets of boxes, the layers at a block's sides, and how joins map them.
#pragma once

#include <curvi/join.hpp>

#include <optional>
#include <tuple>
#include <vector>

namespace curvi::detail {

/// items[n] for a signed n, as the numbers of blocks, pieces and ranks are.
template <class Vector>
auto& item(Vector& items, std::int64_t n) {
  return items[static_cast<std::size_t>(n)];
}
template <class Vector>
int count_of(const Vector& items) {
  return static_cast<int>(items.size());
}

inline Index along_all(int dimension, int value) {
  return {{value, dimension > 1 ? value : 0, dimension > 2 ? value : 0}};
}
inline Box cells_of(const Box& nodes, int dimension) {
  return {nodes.lo, nodes.hi - along_all(dimension, 1)};
}
inline Box nodes_of(const Box& cells, int dimension) {
  return {cells.lo, cells.hi + along_all(dimension, 1)};
}
/// Whether a comes before b in storage order, with i fastest.
inline bool comes_first(const Index& a, const Index& b) {
  return std::tie(a[2], a[1], a[0]) < std::tie(b[2], b[1], b[0]);
}

/// The first `depth` layers of a box, from one side.
inline Box layers(const Box& box, Side side, int depth = 1) {
  const int a = side.axis;
  return side.upper ? box.with(a, box.hi[a] - depth, box.hi[a])
                    : box.with(a, box.lo[a], box.lo[a] + depth);
}
/// The `depth` layers beyond a side.
inline Box beyond(const Box& box, Side side, int depth) {
  return layers(box.grown(side.axis, depth), side, depth);
}
/// A box that lies on a side, extended by `depth` layers into the block.
inline Box deepened(const Box& box, Side side, int depth) {
  return layers(box, side, box.extent(side.axis) + depth);
}

inline std::vector<Side> sides_of(int dimension) {
  std::vector<Side> sides;
  for (int a = 0; a < dimension; ++a) sides.insert(sides.end(), {lower(a), upper(a)});
  return sides;
}

/// The side of `block` on which `nodes` are a rectangle of whole faces.
inline std::optional<Side> side_of(const Box& nodes, const Box& block, int dimension) {
  if (nodes.empty() || !within(nodes, block)) return {};
  for (const Side side : sides_of(dimension))
    if (within(nodes, layers(block, side)) &&
        !cells_of(deepened(nodes, side, 1), dimension).empty())
      return side;
  return {};
}

/// Disjoint boxes that make up what `hole` leaves of `box`.
inline std::vector<Box> without(Box box, const Box& hole) {
  const Box both = box.intersection(hole);
  if (both.empty()) return box.empty() ? std::vector<Box>{} : std::vector<Box>{box};
  std::vector<Box> rest;
  for (int a = 2; a >= 0; --a) {
    for (const Box& part : {box.with(a, box.lo[a], both.lo[a]), box.with(a, both.hi[a], box.hi[a])})
      if (!part.empty()) rest.push_back(part);
    box = box.with(a, both.lo[a], both.hi[a]);
  }
  return rest;
}

/// Adds to disjoint boxes what they lack of another. Returns the boxes that were added.
inline std::vector<Box> unite(std::vector<Box>& boxes, const Box& box) {
  std::vector<Box> fresh = without(box, {});
  for (const Box& old : boxes) {
    std::vector<Box> left;
    for (const Box& part : fresh)
      for (const Box& rest : without(part, old)) left.push_back(rest);
    fresh = left;
  }
  boxes.insert(boxes.end(), fresh.begin(), fresh.end());
  return fresh;
}

/// Whether a join's transform names each axis once, and leaves the unused ones in their places.
inline bool is_permutation(const Index& transform, int dimension) {
  int used = 0;
  for (int a = 0; a < 3; ++a) {
    const int t = transform[a];
    const bool fits = a < dimension ? t >= -dimension && t <= dimension : t == a + 1 || t == -a - 1;
    used |= fits ? 1 << std::abs(t) : 1;
  }
  return used == 0b1110;
}

/// Whether two joins of one block have the same map from the block's indices to the donor's.
inline bool maps_alike(const Join& a, const Join& b) {
  return a.donor == b.donor && a.transform == b.transform &&
         a.donor_node(b.nodes.lo) == b.donor_origin;
}

}  // namespace curvi::detail
