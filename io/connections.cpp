// The joins and the named boundaries of a file, and the Topology that they make.
#include <curvi/domain.hpp>
#include <curvi/io/connections.hpp>

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <numeric>
#include <tuple>

#include "recorded_joins.hpp"

namespace curvi::io {
namespace {

using detail::item;
using detail::Recorded;
using detail::Renamed;
using detail::Selection;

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
  const Shape& own = reader.shape(connection.join.block);
  const Shape& donor = reader.shape(connection.join.donor);
  return own.kind == Shape::Kind::grid && donor.kind == Shape::Kind::grid &&
         own.coordinates == donor.coordinates &&
         connection.gap.relative <= detail::widest_usable_gap &&
         in_coordinates(connection.join.periodic, own);
}

auto order_of(const Join& join) {
  const Box& box = join.nodes;
  return std::tuple(join.block, box.lo[2], box.lo[1], box.lo[0], box.hi[2], box.hi[1], box.hi[0]);
}

/// Returns the stiff axis of each of the selected blocks.
std::vector<int> add_connections(const GridReader& reader, const Selection& selection,
                                 const JoinSearch& asked, bool with_near_misses,
                                 Connections& found) {
  std::vector<Recorded> suspect;
  const JoinSearch search = search_among(reader, selection, asked, suspect);
  const NodeSource source = std::cref(selection);
  const Topology searched = find_topology(selection.dimension(), selection.boxes(), source, search);
  const Topology topology = with_suspect_joins(searched, suspect);
  std::vector<Join> from_file = search.known;
  for (const Recorded& each : suspect) {
    if (each.fault == nullptr) from_file.push_back(each.join);
    const Join join = selection.to_file(each.join);
    const int dimension = reader.block(join.block).dimension;
    found.notes.push_back(detail::text(
        "the recorded join of block ", join.block, ", from node ",
        detail::index_text(join.nodes.lo, dimension), " to ",
        detail::index_text(join.nodes.hi - on_all_axes<3>(1), dimension), ", is set aside: ",
        each.fault != nullptr ? each.fault : "its sides lie apart; is it periodic?"));
    if (each.fault != nullptr) found.set_aside.push_back({join, 0, each.gap, true, false});
  }
  const Topology recorded(selection.dimension(), selection.boxes(), from_file);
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
  for (NearMiss miss :
       with_near_misses ? near_misses(topology, source, search) : std::vector<NearMiss>()) {
    const Renamed names = selection.to_file(miss.block);
    miss.block = names.block;
    miss.donor = selection.to_file(miss.donor).block;
    miss.node = names(miss.node);
    found.near_misses.push_back(miss);
  }
  return detail::stiff_axes(searched);
}

std::string about_near_miss(const GridReader& reader, const NearMiss& miss) {
  using detail::text;
  const std::string node = detail::index_text(miss.node, reader.block(miss.block).dimension);
  const std::string faces =
      text(miss.faces, miss.periodic < 0 ? "" : " periodic", " faces of block ", miss.block,
           miss.donor == miss.block ? "" : text(" and block ", miss.donor),
           " nearly match, but are not joined: ");
  if (!miss.one_to_one)
    return text(faces, "they lie on each other with a gap of up to ", std::setprecision(2),
                miss.gap.distance, ", as at node ", node, " of block ", miss.block,
                ", but their nodes do not pair up. Only one-to-one faces can be joined: give both "
                "sides the same nodes");
  return text(faces, "their gap is up to ", std::setprecision(2), miss.gap.distance, " (",
              miss.gap.relative, " spacings), at node ", node, " of block ", miss.block);
}

struct Searched : Connections {
  std::vector<int> stiff_axes;  ///< Of the blocks of the highest dimension.
};

Searched connections_in(const GridReader& reader, const JoinSearch& search, bool with_near_misses) {
  Searched found;
  found.faces.resize(reader.outline().blocks.size());
  for (int dimension = 1; dimension <= 3; ++dimension) {
    std::vector<int> blocks;
    for (int b = 0; b < reader.blocks(); ++b)
      if (Selection::dimension_of(reader, b) == dimension) blocks.push_back(b);
    if (!blocks.empty())
      found.stiff_axes =
          add_connections(reader, Selection(reader, blocks), search, with_near_misses, found);
  }
  std::sort(found.joins.begin(), found.joins.end(), [](const Connection& a, const Connection& b) {
    return order_of(a.join) < order_of(b.join);
  });
  for (const NearMiss& miss : found.near_misses)
    found.notes.push_back(about_near_miss(reader, miss));
  return found;
}

/// Some nodes of a block, in the axes of its topology. That may be of one of the block's two
/// planes, and the planes themselves are then no boundary.
Box in_topology(const GridReader& reader, int block, const Topology& topology, const Box& nodes) {
  const Box& all = reader.block(block).nodes;
  if (topology.dimension() != 2 || Selection::dimension_of(reader, block) != 3)
    return Renamed{block, detail::grid_axes(reader.block(block))}(nodes);
  for (const Index& axes : {Index{{0, 1, 2}}, Index{{0, 2, 1}}, Index{{1, 2, 0}}}) {
    const Renamed plane{block, axes};
    if (plane(all) == topology.nodes(block).with(2, 0, 2))
      return plane(nodes).with(2, 0, plane(nodes).extent(2) - 1);
  }
  detail::fail(reader.name(), "block ", block, " has ", detail::extents_text(all, 3),
               " nodes, which are not two planes of the topology's ",
               detail::extents_text(topology.nodes(block), 2));
}

}  // namespace

Connections find_connections(const GridReader& reader, const JoinSearch& search) {
  return connections_in(reader, search, true);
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
  const Searched found = connections_in(reader, search, false);
  std::vector<Join> joins;
  for (const Connection& connection : found.joins)
    if (connection.usable) joins.push_back(connection.join);
  return topology_of(reader, blocks, joins, found.collapsed).with_stiff_axes(found.stiff_axes);
}

std::vector<NamedPatch> named_patches(const GridReader& reader, const Topology& topology) {
  if (detail::count_of(topology.blocks()) != reader.blocks())
    detail::fail(reader.name(), "it has ", reader.blocks(), " blocks, but the topology has ",
                 topology.blocks().size());
  const int dimension = topology.dimension();
  std::vector<NamedPatch> found;
  for (int b = 0; b < reader.blocks(); ++b) {
    for (const Boundary& boundary : reader.block(b).boundaries) {
      const Box nodes = in_topology(reader, b, topology, boundary.nodes);
      const auto side = detail::side_of(nodes, topology.nodes(b), dimension);
      if (!side) continue;
      for (Patch patch : topology.patches(b, *side)) {
        patch.nodes = patch.nodes.intersection(nodes);
        patch.cells = patch.cells.intersection(
            detail::cells_of(detail::deepened(nodes, *side, 1), dimension));
        if (patch.kind == FaceKind::physical && !patch.cells.empty())
          found.push_back({boundary.name, boundary.family, boundary.type, patch});
      }
    }
  }
  return found;
}

std::vector<NamedPatch> wall_patches(const GridReader& reader, const Topology& topology) {
  std::vector<NamedPatch> inviscid;
  std::vector<NamedPatch> others;
  for (const NamedPatch& named : named_patches(reader, topology))
    if (detail::is_wall(named.type))
      (named.type == "BCWallInviscid" ? inviscid : others).push_back(named);
  return others.empty() ? inviscid : others;
}

}  // namespace curvi::io
