#include "assembly.hpp"

#include <map>
#include <numeric>

#include "topology/boxes.hpp"

namespace curvi::cli {

using detail::item;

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
  return groups;
}

std::vector<Join> joins_to_use(const io::Connections& found, const JoinOptions& options) {
  std::vector<Join> joins;
  for (const io::Connection& connection : found.joins)
    if (connection.usable && options.use) joins.push_back(connection.join);
  return joins;
}

}  // namespace curvi::cli
