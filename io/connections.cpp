#include <curvi/io/connections.hpp>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <tuple>

#include "fit_motion.hpp"
#include "topology/boxes.hpp"

namespace curvi::io {
namespace {

using detail::item;

/// A block under another number, with its axis a standing for the old axis axes[a].
struct Renamed {
  int block;
  Index axes;

  Index operator()(const Index& p) const {
    return make_vec<3>([&](int a) { return p[axes[a]]; });
  }
  Box operator()(const Box& box) const { return {(*this)(box.lo), (*this)(box.hi)}; }
  int axis_of(int old) const { return axes[0] == old ? 0 : (axes[1] == old ? 1 : 2); }
};

Join renamed(const Join& join, const Renamed& own, const Renamed& donor) {
  Index transform = own(join.transform);
  for (int& t : transform.values) t = (t < 0 ? -1 : 1) * (donor.axis_of(std::abs(t) - 1) + 1);
  return {own.block, donor.block,  own(join.nodes), donor(join.donor_origin),
          transform, join.periodic};
}

/// Some of a file's blocks, of one dimension, as a topology counts them.
class Selection {
 public:
  Selection(const GridReader& reader, const std::vector<int>& blocks)
      : reader_(reader), blocks_(blocks) {
    for (const int b : blocks) {
      if (dimension_of(reader, b) != dimension())
        detail::fail(reader.name(), "block ", b, " has ", dimension_of(reader, b),
                     " dimensions, but block ", blocks[0], " has ", dimension());
      numbers_.emplace(b, detail::count_of(numbers_));
    }
  }

  static int dimension_of(const GridReader& reader, int block) {
    const Box nodes = reader.nodes(block);
    return (nodes.hi[0] > 1 ? 1 : 0) + (nodes.hi[1] > 1 ? 1 : 0) + (nodes.hi[2] > 1 ? 1 : 0);
  }
  int dimension() const { return blocks_.empty() ? 3 : dimension_of(reader_, blocks_[0]); }
  bool has(int block) const { return numbers_.count(block) > 0; }

  std::vector<Box> boxes() const {
    std::vector<Box> nodes;
    nodes.reserve(blocks_.size());
    for (const int b : blocks_) nodes.push_back(reader_.nodes(b));
    return nodes;
  }

  Renamed from_file(int block) const {
    return {numbers_.at(block), detail::grid_axes(reader_.block(block))};
  }
  Renamed to_file(int number) const {
    const Renamed back = from_file(item(blocks_, number));
    return {item(blocks_, number), make_vec<3>([&](int a) { return back.axis_of(a); })};
  }
  Join from_file(const Join& join) const {
    return renamed(join, from_file(join.block), from_file(join.donor));
  }
  Join to_file(const Join& join) const {
    return renamed(join, to_file(join.block), to_file(join.donor));
  }

  /// Those that are faces of these blocks.
  std::vector<BoundaryPart> from_file(const std::vector<BoundaryPart>& parts) const {
    std::vector<BoundaryPart> own;
    for (const BoundaryPart& part : parts) {
      if (!has(part.block)) continue;
      const Renamed names = from_file(part.block);
      if (detail::side_of(names(part.nodes), reader_.nodes(part.block), dimension()))
        own.push_back({names.block, names(part.nodes)});
    }
    return own;
  }

  /// In the file's coordinates.
  std::vector<Vec<double, 3>> operator()(int number, const Box& nodes) const {
    const int block = item(blocks_, number);
    std::vector<Vec<double, 3>> positions(static_cast<std::size_t>(nodes.size()));
    for (int d = 0; d < reader_.block(block).coordinates; ++d) {
      auto position = positions.begin();
      for (const double value : reader_.values(block, d, nodes)) (*position++)[d] = value;
    }
    return positions;
  }

 private:
  const GridReader& reader_;
  const std::vector<int>& blocks_;
  std::map<int, int> numbers_;
};

/// A motion in the coordinates that a flat grid has, if it keeps their plane.
std::optional<RigidMotion> in_coordinates(const RigidMotion& motion, const Shape& shape) {
  RigidMotion flat;
  for (int a = 0; a < shape.dimension; ++a) {
    flat.translation[a] = motion.translation[shape.coordinates[a]];
    for (int b = 0; b < shape.dimension; ++b)
      flat.rotation[a][b] = motion.rotation[shape.coordinates[a]][shape.coordinates[b]];
  }
  if (determinant(flat.rotation) > 1 - 1e-12) return flat;
  return {};
}

bool is_usable(const GridReader& reader, const Connection& connection) {
  constexpr double widest_gap = 0.25;
  const Shape& own = reader.shape(connection.join.block);
  const Shape& donor = reader.shape(connection.join.donor);
  return own.kind == Shape::Kind::grid && donor.kind == Shape::Kind::grid &&
         own.coordinates == donor.coordinates && connection.gap.relative <= widest_gap &&
         in_coordinates(connection.join.periodic, own);
}

Join with_fitted_motion(Join join, const Selection& selection) {
  if (join.periodic.is_identity()) return join;
  const Box there = join.reversed().nodes;
  const auto donor = selection(join.donor, there);
  std::vector<Vec<double, 3>> from;
  from.reserve(donor.size());
  for (std::int64_t n = 0; n < join.nodes.size(); ++n)
    from.push_back(item(donor, there.rank(join.donor_node(join.nodes.index(n)))));
  join.periodic = detail::fitted(join.periodic, from, selection(join.block, join.nodes));
  return join;
}

JoinSearch search_among(const GridReader& reader, const Selection& selection, JoinSearch search) {
  const GridFile& file = reader.outline();
  if (file.single_precision) search.precision = std::max<double>(search.precision, FLT_EPSILON);
  for (int b = 0; b < reader.blocks(); ++b)
    for (const Boundary& boundary : reader.block(b).boundaries)
      if (boundary.type.find("Wall") != std::string::npos)
        search.walls.push_back({b, boundary.nodes});
  search.walls = selection.from_file(search.walls);
  std::vector<Join> given = std::move(search.known);
  given.insert(given.end(), file.joins.begin(), file.joins.end());
  search.known.clear();
  for (const Join& join : given)
    if (selection.has(join.block) && selection.has(join.donor))
      search.known.push_back(selection.from_file(join));
  // The topology checks the joins before their nodes are read.
  search.known = Topology(selection.dimension(), selection.boxes(), search.known).joins();
  for (Join& join : search.known) join = with_fitted_motion(join, selection);
  return search;
}

auto order_of(const Join& join) {
  const Box& box = join.nodes;
  return std::tuple(join.block, box.lo[2], box.lo[1], box.lo[0], box.hi[2], box.hi[1], box.hi[0]);
}

void add_connections(const GridReader& reader, const Selection& selection, const JoinSearch& asked,
                     Connections& found) {
  const JoinSearch search = search_among(reader, selection, asked);
  const NodeSource source = std::cref(selection);
  const Topology topology = find_topology(selection.dimension(), selection.boxes(), source, search);
  const Topology recorded(selection.dimension(), selection.boxes(), search.known);
  const std::vector<Gap> gaps = join_gaps(topology, source);
  for (const Patch& patch : topology.patches(FaceKind::physical))
    item(found.faces, selection.to_file(patch.block).block).physical += patch.cells.size();
  for (const Patch& patch : topology.patches(FaceKind::collapsed)) {
    const Renamed names = selection.to_file(patch.block);
    item(found.faces, names.block).collapsed += patch.cells.size();
    found.collapsed.push_back({names.block, names(patch.nodes)});
  }
  for (const Patch& patch : topology.patches(FaceKind::joined)) {
    const Join& join = item(topology.joins(), patch.join);
    item(found.faces, selection.to_file(patch.block).block).joined += patch.cells.size();
    if (order_of(join.reversed()) < order_of(join)) continue;
    Connection connection{selection.to_file(join), patch.cells.size(), item(gaps, patch.join)};
    for (const Patch& known : recorded.patches(patch.block, patch.side))
      if (known.cells.contains(patch.cells.lo))
        connection.recorded = known.kind == FaceKind::joined;
    connection.usable = is_usable(reader, connection);
    found.joins.push_back(connection);
  }
}

}  // namespace

Connections find_connections(const GridReader& reader, const JoinSearch& search) {
  Connections found;
  found.faces.resize(reader.outline().blocks.size());
  for (int dimension = 1; dimension <= 3; ++dimension) {
    std::vector<int> blocks;
    for (int b = 0; b < reader.blocks(); ++b)
      if (Selection::dimension_of(reader, b) == dimension) blocks.push_back(b);
    if (!blocks.empty()) add_connections(reader, Selection(reader, blocks), search, found);
  }
  std::sort(found.joins.begin(), found.joins.end(), [](const Connection& a, const Connection& b) {
    return order_of(a.join) < order_of(b.join);
  });
  return found;
}

Topology topology_of(const GridReader& reader, const std::vector<int>& blocks,
                     const std::vector<Join>& joins, const std::vector<BoundaryPart>& collapsed) {
  const Selection selection(reader, blocks);
  std::vector<Join> own;
  for (const Join& join : joins) {
    if (!selection.has(join.block) || !selection.has(join.donor)) continue;
    own.push_back(selection.from_file(join));
    const auto motion = in_coordinates(join.periodic, reader.shape(join.block));
    if (!motion)
      detail::fail(reader.name(), "a periodic join of block ", join.block, " leaves its plane");
    own.back().periodic = *motion;
  }
  return {selection.dimension(), selection.boxes(), own, selection.from_file(collapsed)};
}

Topology find_topology(const GridReader& reader, const JoinSearch& search) {
  std::vector<int> blocks(reader.outline().blocks.size());
  std::iota(blocks.begin(), blocks.end(), 0);
  const Connections found = find_connections(reader, search);
  std::vector<Join> joins;
  for (const Connection& connection : found.joins)
    if (connection.usable) joins.push_back(connection.join);
  return topology_of(reader, blocks, joins, found.collapsed);
}

}  // namespace curvi::io
