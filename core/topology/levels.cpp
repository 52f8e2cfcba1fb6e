// A domain with more cells or fewer.
#include <curvi/domain.hpp>

#include "topology/boxes.hpp"

namespace curvi {

Domain Domain::refined(const Index& factors) const {
  return rescaled("curvi::reshape::refined", factors, {{1, 1, 1}});
}

Domain Domain::coarsened(const Index& factors) const {
  return rescaled("curvi::reshape::coarsened", {{1, 1, 1}}, factors);
}

Domain Domain::rescaled(const char* function, const Index& parts, const Index& stride) const {
  using namespace detail;
  const Topology& old = topology();
  const int dimension = old.dimension();
  if (old.blocks().empty()) fail(function, "the domain is empty");
  for (const Box& nodes : old.blocks())
    for (int a = 0; a < dimension; ++a)
      if (parts[a] < 1 || stride[a] < 1 || std::int64_t{nodes.extent(a) - 1} * parts[a] >= 1 << 30)
        fail(function, "the factor on axis ", a,
             " must be 1 or more, and leave fewer than 2^30 cells");

  // `what` ends on the node, which must then stay. Without that, it is rounded up.
  const auto node = [&](int block, const Index& p, const char* what) {
    Index found{};
    for (int a = 0; a < dimension; ++a) {
      const int from_first = p[a] - old.nodes(block).lo[a];
      if (what != nullptr && from_first % stride[a] != 0)
        fail(function, what, " of block ", block, " ends at node ", index_text(p, dimension),
             ", which the factor ", stride[a], " on axis ", a, " leaves out");
      found[a] = (from_first * parts[a] + stride[a] - 1) / stride[a];
    }
    return found;
  };
  const auto box = [&](int block, const Box& nodes, const char* what) {
    const Index one = on_all_axes<3>(1);
    return Box{node(block, nodes.lo, what), node(block, nodes.hi - one, what) + one};
  };

  std::vector<Box> blocks;
  for (const Box& nodes : old.blocks()) blocks.push_back(box(count_of(blocks), nodes, "a side"));
  std::vector<Join> joins = old.joins();
  for (Join& join : joins) {
    for (int a = 0; a < dimension; ++a)
      if (const int b = std::abs(join.transform[a]) - 1;
          join.nodes.extent(a) > 1 && (parts[a] != parts[b] || stride[a] != stride[b]))
        fail(function, "axis ", a, " of block ", join.block, " runs along axis ", b, " of block ",
             join.donor, " on a join, so they need the same factor");
    join.nodes = box(join.block, join.nodes, "a join");
    join.donor_origin = node(join.donor, join.donor_origin, "a join");
  }
  std::vector<BoundaryPart> collapsed;
  for (const Patch& patch : old.patches(FaceKind::collapsed))
    collapsed.push_back({patch.block, box(patch.block, patch.nodes, "a collapsed patch")});
  std::vector<Piece> pieces = all_pieces();
  for (Piece& piece : pieces) {
    piece.nodes = box(piece.block, piece.nodes, nullptr);
    if (cells_of(piece.nodes, dimension).empty())
      fail(function, "a piece of block ", piece.block, " would have no cells; use fewer ranks");
  }
  return {Topology(dimension, blocks, joins, collapsed).with_stiff_axes(stiff_axes(old)),
          data_->communicator, pieces};
}

}  // namespace curvi
