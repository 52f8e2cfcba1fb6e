#include <curvi/detail/orthogonal_lines.hpp>

#include <cmath>
#include <map>
#include <set>

#include "topology/boxes.hpp"

namespace curvi::detail {
namespace {

Box nodes_of_lines(const std::vector<AxisLine>& lines) {
  Box nodes = Box::of(1);
  for (int a = 0; a < count_of(lines); ++a)
    nodes = nodes.with(a, item(lines, a).first, item(lines, a).end());
  return nodes;
}

/// Whether a coordinate is that of a line's node, as nearly as the default search for joins asks.
bool is_at_node(const AxisLine& line, int index, double coordinate, double precision) {
  const int next = index + 1 < line.end() ? index + 1 : index - 1;
  return std::fabs(coordinate - line.at(index)) <=
         JoinSearch().tolerance * std::fabs(line.at(next) - line.at(index)) +
             4 * precision * (std::fabs(coordinate) + std::fabs(line.at(index)));
}

}  // namespace

Topology OrthogonalBlocks::topology(const char* function, Coordinates coordinates,
                                    JoinSearch search) const {
  missing_angles(coordinates, dimension);  // For its check.
  const int around = coordinates == Coordinates::cylindrical ? 1 : 2;
  if ((coordinates == Coordinates::cylindrical || coordinates == Coordinates::spherical) &&
      around < dimension)
    search.periodic.push_back(
        RigidMotion::translate(make_vec<3>([&](int a) { return a == around ? 2 * pi : 0; })));
  for (const RigidMotion& motion : search.periodic)
    if (motion.rotation != RigidMotion{}.rotation)
      fail(function,
           "a period of an orthogonal grid is a translation in its own coordinates; for a",
           " sector, translate the angle");
  search.precision = max(search.precision, precision);
  std::vector<Box> blocks;
  blocks.reserve(lines.size());
  for (const auto& of_block : lines) blocks.push_back(nodes_of_lines(of_block));
  const auto source = [&](int block, const Box& nodes) {
    std::vector<Vec<double, 3>> positions(static_cast<std::size_t>(nodes.size()));
    for (std::size_t n = 0; n < positions.size(); ++n)
      for (int a = 0; a < dimension; ++a)
        positions[n][a] = item(item(lines, block), a).at(nodes.index(n)[a]);
    return positions;
  };
  return find_topology(dimension, blocks, source, search);
}

void OrthogonalBlocks::require_fit(const char* function, const Topology& topology) const {
  if (topology.dimension() != dimension || topology.blocks().size() != lines.size())
    fail(function, "the domain has ", topology.blocks().size(), " blocks in ", topology.dimension(),
         "D, but there are axes for ", lines.size(), " in ", dimension, "D");
  for (int b = 0; b < count_of(lines); ++b)
    require_piece(function, {b, topology.nodes(b)}, dimension, nodes_of_lines(item(lines, b)));
  for (const Join& join : topology.joins()) {
    if (join.transform != Join().transform || join.periodic.rotation != RigidMotion{}.rotation)
      fail(function, "the join of blocks ", join.block, " and ", join.donor,
           " turns, which that of an orthogonal grid cannot; use conservative_metrics");
    for (int a = 0; a < dimension; ++a) {
      const AxisLine& donor = item(item(lines, join.donor), a);
      for (int i = join.nodes.lo[a]; i < join.nodes.hi[a]; ++i)
        if (!is_at_node(item(item(lines, join.block), a), i,
                        donor.at(i - join.nodes.lo[a] + join.donor_origin[a]) +
                            join.periodic.translation[a],
                        precision))
          fail(function, "node ", i, " on axis ", a, " of block ", join.block,
               " lies apart from the one of block ", join.donor, " that it is joined to");
    }
  }
}

AxisLine OrthogonalBlocks::continued(const char* function, const Topology& topology, int block,
                                     int axis, int reach) const {
  /// A block's node i is node i + offset here, and lies `shift` further on.
  struct Reached {
    int block;
    int offset;
    double shift;
  };
  struct Known {
    double coordinate;
    int block;
  };
  const AxisLine& own = item(item(lines, block), axis);
  const int lo = own.first - reach;
  const int hi = own.end() + reach;
  std::map<int, Known> known;
  std::vector<Reached> reached{{block, 0, 0}};
  std::set<std::pair<int, int>> seen{{block, 0}};
  for (std::size_t n = 0; n < reached.size(); ++n) {
    const Reached at = reached[n];
    const AxisLine& line = item(item(lines, at.block), axis);
    for (int i = max(lo - at.offset, line.first); i < min(hi - at.offset, line.end()); ++i) {
      const Known& first =
          known.try_emplace(i + at.offset, Known{line.at(i) + at.shift, at.block}).first->second;
      if (!is_at_node(line, i, first.coordinate - at.shift, precision))
        fail(function, "blocks ", first.block, " and ", at.block, " go on along axis ", axis,
             " with different nodes, so they are not parts of one orthogonal grid; use",
             " conservative_metrics");
    }
    for (const Side side : sides_of(dimension)) {
      for (const Patch& patch : topology.patches(at.block, side)) {
        if (patch.kind != FaceKind::joined) continue;
        const Join& join = item(topology.joins(), patch.join);
        const int offset = at.offset + join.nodes.lo[axis] - join.donor_origin[axis];
        if (join.nodes.hi[axis] + at.offset > lo && join.nodes.lo[axis] + at.offset < hi &&
            seen.insert({join.donor, offset}).second)
          reached.push_back({join.donor, offset, at.shift + join.periodic.translation[axis]});
      }
    }
  }
  AxisLine result{known.begin()->first, {}};
  for (const auto& node : known) result.nodes.push_back(node.second.coordinate);
  return result;
}

}  // namespace curvi::detail
