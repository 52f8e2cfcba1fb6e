// A CGNS file's own tree, with other coordinates and more joins.
#include <array>
#include <set>

#include "cgns/join_node.hpp"
#include "cgns/zone.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail::cgns {
namespace {

std::vector<bool> moved_nodes(const Coordinates& coordinates, const io::Block& block) {
  const auto count = static_cast<std::size_t>(block.nodes.size());
  std::vector<bool> moved(count);
  std::vector<double> old(count);
  for (int d = 0; d < block.coordinates; ++d) {
    coordinates.read(d, block.nodes, old.data());
    for (std::size_t n = 0; n < count; ++n)
      if (old[n] != block.values[static_cast<std::size_t>(d) * count + n]) moved[n] = true;
  }
  return moved;
}

/// One array in its own system and units. Its rind and the nodes that stayed keep their bits.
std::vector<double> stored_values(const Coordinates& coordinates, const io::Block& block, int d) {
  const NodeArray& array = coordinates.arrays[d];
  std::vector<double> values = array.node->numbers();
  const std::vector<bool> moved = moved_nodes(coordinates, block);
  std::vector<double> old(moved.size());
  array.read(block.nodes, old.data());
  for (std::size_t n = 0; n < moved.size(); ++n) {
    if (!moved[n]) continue;
    const Index p = block.nodes.index(n);
    const double value =
        coordinates.values(block.position(p), make_vec<3>([&](int) { return old[n]; }))[d];
    item(values, array.stored.rank(p)) = (value - array.offset) / array.scale;
  }
  return values;
}

/// The node of `copy` that stands where `child` does in `original`.
Node& counterpart(Node& copy, const Node& original, const Node* child) {
  return copy.edit(item(copy.children, child - original.children.data()));
}

auto key_of(const Join& join) {
  const Box& box = join.nodes;
  return std::array{join.block, join.donor, box.lo[0], box.lo[1],
                    box.lo[2],  box.hi[0],  box.hi[1], box.hi[2]};
}

/// A link within the file must not show a node that has changed, so it becomes a copy.
void unlink_within_file(Node& node, const std::set<std::string>& changed) {
  if (node.link_file.empty() && node.type != "LK") {
    const auto next = changed.lower_bound(node.link_path + "/");
    if (next != changed.end() && next->rfind(node.link_path + "/", 0) == 0) node.link_path.clear();
  }
  for (Node& child : node.children) unlink_within_file(child, changed);
}

void rewrite(const std::string& path, const Contents& original, const io::GridFile& grid,
             const io::Progress& progress) {
  Node root = original.root;
  std::set<std::string> changed;
  const auto zone_node = [&](const Zone& zone) -> Node& {
    changed.insert(zone.node->path + "/");
    return counterpart(counterpart(root, original.root, zone.base), *zone.base, zone.node);
  };
  for (std::size_t b = 0; b < grid.blocks.size(); ++b) {
    const io::Block& block = grid.blocks[b];
    const Zone& zone = original.zones[b];
    const Coordinates& coordinates = zone.coordinates;
    const std::vector<bool> moved = moved_nodes(coordinates, block);
    if (std::count(moved.begin(), moved.end(), true) == 0 &&
        grid.single_precision == original.outline.single_precision)
      continue;
    Node& parent = counterpart(zone_node(zone), *zone.node, coordinates.parent);
    for (int d = 0; d < block.coordinates; ++d) {
      const Node* array = coordinates.arrays[d].node;
      changed.insert(array->path + "/");
      set_reals(counterpart(parent, *coordinates.parent, array), array->shape,
                grid.single_precision,
                [&coordinates, &block, d] { return stored_values(coordinates, block, d); });
    }
  }

  std::multiset<std::array<int, 8>> recorded;
  for (const Join& join : original.outline.joins) recorded.insert(key_of(join));
  for (std::size_t n = 0; n < grid.joins.size(); ++n) {
    const Join& join = grid.joins[n];
    if (const auto found = recorded.find(key_of(join)); found != recorded.end()) {
      recorded.erase(found);
      continue;
    }
    const Zone& zone = item(original.zones, join.block);
    const Zone& donor = item(original.zones, join.donor);
    const io::Block& block = item(grid.blocks, join.block);
    if (block.dimension != item(grid.blocks, join.donor).dimension) continue;
    add_join(zone_node(zone), n, join,
             (donor.base == zone.base ? "" : donor.base->name + "/") + donor.node->name,
             block.dimension, block.coordinates, has_degrees({zone.node, zone.base}));
  }
  unlink_within_file(root, changed);
  write_tree(path, root, progress);
}

}  // namespace
}  // namespace curvi::detail::cgns

void curvi::io::rewrite_cgns(const std::string& path, const std::string& original,
                             const GridFile& grid, const Progress& progress) {
  detail::cgns::check_grid(path, grid);
  const auto found = detail::cgns::list_contents(original, {});
  const std::vector<Block>& blocks = found->outline.blocks;
  if (!std::equal(blocks.begin(), blocks.end(), grid.blocks.begin(), grid.blocks.end(),
                  [](const Block& a, const Block& b) {
                    return a.nodes == b.nodes && a.coordinates == b.coordinates;
                  }))
    detail::fail(path, "the blocks differ in number or size from the zones of ", original);
  detail::cgns::rewrite(path, *found, grid, progress);
}
