// The host's part of building a Locator: the trees above the pieces, and their periodic images.
#include <algorithm>

#include "geometry/periodic_groups.hpp"
#include "topology/walk.hpp"
#include "transfer/cell_search.hpp"

namespace curvi::detail {
namespace {

using CellNodeIterator = std::vector<CellNode>::iterator;

Point3 corner_of_box(const OrientedBox& box, int number) {
  const Point3 signs = 2 * vec_cast<double>(corner_offset(number)) - Point3{{1, 1, 1}};
  return box.centre + dot(make_vec<3>([&](int a) { return signs[a] * box.half[a]; }), box.axes);
}

/// Fills in a node for these. Pieces lie at any angle to each other, so its box is along the axes.
void join_pieces(std::vector<CellNode>& nodes, int offset, int node, CellNodeIterator begin,
                 CellNodeIterator end) {
  if (end - begin == 1) {
    item(nodes, node) = *begin;
    return;
  }
  BoundingBox<> all;
  BoundingBox<> centres;
  double widest = 0;
  for (auto part = begin; part != end; ++part) {
    for (int n = 0; n < 8; ++n) all.include(corner_of_box(*part, n));
    centres.include(part->centre);
    widest = max(widest, part->widest);
  }
  const Point3 spread = centres.high - centres.low;
  const auto axis =
      static_cast<int>(std::max_element(spread.values, spread.values + 3) - spread.values);
  const auto middle = begin + (end - begin) / 2;
  std::nth_element(begin, middle, end, [&](const CellNode& a, const CellNode& b) {
    return a.centre[axis] < b.centre[axis];
  });
  const int child = count_of(nodes);
  nodes.resize(nodes.size() + 2);
  const OrientedBox box{RigidMotion{}.rotation, 0.5 * (all.low + all.high),
                        0.5 * (all.high - all.low)};
  item(nodes, node) = {box, offset + child, -1, {}, widest};
  join_pieces(nodes, offset, child, begin, middle);
  join_pieces(nodes, offset, child + 1, middle, end);
}

}  // namespace

std::vector<Box> ambiguous_nodes(const Topology& topology, const Piece& piece, int depth) {
  std::vector<Box> boxes;
  const Box halo = piece.nodes.grown(along_all(topology.dimension(), depth));
  for (const Box& beyond_block : without(halo, topology.nodes(piece.block)))
    for_boxes_of_one_route(
        topology, beyond_block, false,
        [&](JoinWalk& walk) { return walk.ends_of_all_routes(view_of(piece.block)).size() > 1; },
        [&](const Box& box, bool ambiguous) {
          if (ambiguous) boxes.push_back(box);
        });
  return boxes;
}

HostCellTrees trees_over(const std::vector<CellNode>& tops, const std::vector<Piece>& pieces,
                         int offset, const std::vector<WallImage>& images,
                         const std::vector<Vec<int, 2>>& images_of_blocks) {
  HostCellTrees trees{{}, -1, images};
  const auto add_tree = [&](std::vector<CellNode> parts) {
    if (parts.empty()) return -1;
    const int root = count_of(trees.nodes);
    trees.nodes.emplace_back();
    join_pieces(trees.nodes, offset, root, parts.begin(), parts.end());
    return offset + root;
  };
  trees.root = add_tree(tops);
  for (int first = 0, end = 1; first < count_of(images); first = end++) {
    std::vector<CellNode> parts;
    for (const CellNode& top : tops) {
      const Vec<int, 2>& range = item(images_of_blocks, item(pieces, top.piece).block);
      if (range[0] != first || range[1] == first) continue;
      parts.push_back(top);
      end = range[1];
    }
    const int root = add_tree(parts);
    for (int n = first; n < end; ++n) item(trees.images, n).root = root;
  }
  return trees;
}

std::vector<WallImage> images_of_blocks(const Domain& domain, const std::vector<CellNode>& boxes,
                                        std::vector<Vec<int, 2>>& ranges) {
  std::vector<int> part_of;
  std::vector<JoinedBlocks> parts = joined_blocks(domain.topology(), part_of);
  std::vector<std::vector<Point3>> corners(parts.size());
  for (const CellNode& box : boxes) {
    const int part = item(part_of, item(domain.all_pieces(), box.piece).block);
    for (int n = 0; n < 8; ++n)
      item(parts, part).grid.include(item(corners, part).emplace_back(corner_of_box(box, n)));
  }
  std::vector<WallImage> images;
  std::vector<int> firsts{0};
  for (std::size_t n = 0; n < parts.size(); ++n) {
    for (const WallImage& image :
         images_of_tree("curvi::Locator", -1, parts[n].periods, parts[n].grid, corners[n]))
      if (image.periods.count > 0 || !image.to_tree.is_identity()) images.push_back(image);
    firsts.push_back(count_of(images));
  }
  for (const int part : part_of) ranges.push_back({{item(firsts, part), item(firsts, part + 1)}});
  return images;
}

}  // namespace curvi::detail
