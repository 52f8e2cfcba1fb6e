#include "assembly.hpp"

#include <map>
#include <numeric>

#include "topology/boxes.hpp"

namespace curvi::cli {

using detail::item;

void require_room(const io::GridReader& reader, const std::vector<int>& blocks, int ranks) {
  constexpr bool on_host =
      Kokkos::SpaceAccessibility<Kokkos::HostSpace, Exec::memory_space>::accessible;
  double bytes = 0;
  const auto add = [&](int block, int values_a_node) {
    bytes += 8. * values_a_node * static_cast<double>(reader.nodes(block).size()) / ranks;
    if (on_host || blocks.size() == 1) detail::require_memory(reader.name(), bytes);
  };
  for (const int b : blocks) {
    add(b, reader.block(b).dimension);  // First, as finding the shape may read the whole block.
    const io::Shape& shape = reader.shape(b);
    if (on_host && shape.kind == io::Shape::Kind::grid)
      add(b, shape.dimension * shape.dimension + 1);
  }
}

std::vector<Group> groups_of(const io::GridReader& reader, const std::vector<Join>& joins,
                             int ranks) {
  std::vector<int> leaders(reader.outline().blocks.size());
  std::iota(leaders.begin(), leaders.end(), 0);
  const auto leader_of = [&](int block) {
    while (item(leaders, block) != block)
      block = item(leaders, block) = item(leaders, item(leaders, block));
    return block;
  };
  for (const Join& join : joins) {
    const int leader = leader_of(join.donor);
    item(leaders, leader_of(join.block)) = leader;
  }
  std::vector<Group> groups;
  std::map<int, std::size_t> numbers;
  const auto group_of = [&](int block) -> Group& {
    const io::Shape& shape = reader.shape(block);
    const int key =
        ranks > 1 ? 4 * static_cast<int>(shape.kind) + shape.dimension : leader_of(block);
    const auto [place, fresh] = numbers.emplace(key, groups.size());
    return fresh ? groups.emplace_back() : groups[place->second];
  };
  for (int b = 0; b < reader.blocks(); ++b) group_of(b).blocks.push_back(b);
  for (const Join& join : joins) group_of(join.block).joins.push_back(join);
  for (const Group& group : groups) require_room(reader, group.blocks, ranks);
  return groups;
}

std::vector<Join> joins_to_use(const io::Connections& found, const JoinOptions& options) {
  std::vector<Join> joins;
  for (const io::Connection& connection : found.joins)
    if (connection.usable && options.use) joins.push_back(connection.join);
  return joins;
}

}  // namespace curvi::cli
