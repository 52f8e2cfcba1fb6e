// The same cells under other indices: cut into more blocks, each turned or mirrored, in any order.
#pragma once

#include <algorithm>

#include "support/blocks.hpp"

namespace curvi::test {

template <int Dim>
struct Reindexed {
  Blocks<Dim> blocks;
  std::vector<Join> origins;  ///< Each new block's nodes, with its old block as the donor.

  /// The old index of a new block's cell.
  Index old_cell(std::size_t block, const Index& p) const {
    const Index a = origins[block].donor_node(p);
    const Index b = origins[block].donor_node(p + on_all_axes<Dim>(1));
    return make_vec<3>([&](int n) { return std::min(a[n], b[n]); });
  }
};

/// These parts of the blocks, each in a random orientation.
template <int Dim>
Reindexed<Dim> reindexed(const Blocks<Dim>& old, std::vector<BoundaryPart> parts,
                         std::mt19937& random) {
  const auto shuffle = [&](auto* items, std::size_t count) {
    for (; count > 1; --count) std::swap(items[count - 1], items[random() % count]);
  };
  shuffle(parts.data(), parts.size());
  Reindexed<Dim> result{old, {}};
  result.blocks.nodes.clear();
  for (const BoundaryPart& part : parts) {
    Join origin{0, part.block, Box::of(1), part.nodes.lo, {{1, 2, 3}}, {}};
    shuffle(origin.transform.values, Dim);
    for (int a = 0; a < Dim; ++a) {
      const int axis = origin.transform[a] - 1;
      origin.nodes.hi[a] = part.nodes.extent(axis);
      if (random() % 2 == 0) continue;
      origin.transform[a] *= -1;
      origin.donor_origin[axis] = part.nodes.hi[axis] - 1;
    }
    result.origins.push_back(origin);
    result.blocks.nodes.push_back(origin.nodes);
  }
  result.blocks.position = [x = old.position, origins = result.origins](int b, const Index& p) {
    const Join& origin = origins[static_cast<std::size_t>(b)];
    return x(origin.donor, origin.donor_node(p));
  };
  return result;
}

/// The blocks, after so many cuts at random.
inline std::vector<BoundaryPart> cut_at_random(const std::vector<Box>& blocks, int cuts,
                                               std::mt19937& random) {
  std::vector<BoundaryPart> parts;
  parts.reserve(blocks.size());
  for (const Box& nodes : blocks) parts.push_back({static_cast<int>(parts.size()), nodes});
  while (cuts > 0) {
    BoundaryPart& part = parts[random() % parts.size()];
    const auto axis = static_cast<int>(random() % 3);
    const Box whole = part.nodes;
    if (whole.extent(axis) < 3) continue;
    const int at = whole.lo[axis] + 1 + static_cast<int>(random() % 64) % (whole.extent(axis) - 2);
    part.nodes = whole.with(axis, whole.lo[axis], at + 1);
    parts.push_back({part.block, whole.with(axis, at, whole.hi[axis])});
    --cuts;
  }
  return parts;
}

}  // namespace curvi::test
