#include "walls.hpp"

#include <charconv>
#include <numeric>

#include "terminal.hpp"
#include "topology/boxes.hpp"

namespace curvi::cli {
namespace {

/// What one --wall names.
struct NamedWall {
  std::string option;
  std::vector<BoundaryPart> parts;      ///< In the file's axes.
  std::vector<BoundaryRegion> regions;  ///< The same in those of the grids.
  bool has_range = false;
};

/// Limits the nodes of a side to a range such as i=4:20, of which either end may be left out.
Box within_range(const std::string& option, const Box& side, std::string_view range) {
  const std::size_t colon = range.find(':');
  if (range.size() < 3 || range[0] < 'i' || range[0] > 'k' || range[1] != '=' ||
      colon == range.npos)
    fail(option, "'", range, "' is not a first and a last node, as in i=4:20 or i=4:");
  const int axis = range[0] - 'i';
  if (side.extent(axis) < 2) fail(option, "that side does not run along ", range[0]);
  const auto node_in = [&](std::string_view digits, int node) {
    const auto read = std::from_chars(digits.data(), digits.data() + digits.size(), node);
    if (!digits.empty() && (read.ec != std::errc() || read.ptr != digits.data() + digits.size()))
      fail(option, "'", digits, "' is not the number of a node");
    return node;
  };
  const int first = node_in(range.substr(2, colon - 2), side.lo[axis]);
  const int last = node_in(range.substr(colon + 1), side.hi[axis] - 1);
  if (first < side.lo[axis] || std::max(first, last) >= side.hi[axis])
    fail(option, "the nodes ", first, " to ", last,
         " are no part of that side, which has those from ", side.lo[axis], " to ",
         side.hi[axis] - 1, " along ", range[0]);
  if (first >= last) fail(option, "the first node, ", first, ", must come before the last, ", last);
  return side.with(axis, first, last + 1);
}

/// BLOCK:SIDE, and then ranges. The block is a number, a name or `all`; the axes are the file's.
NamedWall named_wall(const io::GridReader& reader, const std::string& option,
                     const std::string& word) {
  NamedWall wall{option + " " + word, {}, {}};
  const std::string closed = word + ":";
  std::size_t colon = 0;
  std::optional<Side> side;
  for (const Side each : detail::sides_of(3)) {
    const std::size_t at = closed.rfind(text(":", "ijk"[each.axis], each.upper ? "max:" : "min:"));
    if (at == closed.npos || at < colon) continue;
    colon = at;
    side = each;
  }
  if (!side) fail(wall.option, "give a block and a side from imin to kmax, as in 0:jmin");
  std::vector<std::string> ranges;
  for (std::size_t start = colon + 6; start <= word.size();) {
    const std::size_t end = std::min(closed.find(':', closed.find(':', start) + 1), word.size());
    ranges.push_back(word.substr(start, end - start));
    start = end + 1;
  }
  wall.has_range = !ranges.empty();

  const std::string block = word.substr(0, colon);
  bool known = false;
  for (int b = 0; b < reader.blocks(); ++b) {
    if (block != "all" && block != text(b) && block != name_of(reader.outline(), b)) continue;
    known = true;
    const io::Shape& shape = reader.shape(b);
    for (int own = 0; own < shape.dimension; ++own) {
      if (shape.axes[own] != side->axis) continue;
      Box nodes = detail::layers(reader.block(b).nodes, *side);
      for (const std::string& range : ranges) nodes = within_range(wall.option, nodes, range);
      Box cells = Box::of(1);
      for (int a = 0; a < shape.dimension; ++a)
        cells = cells.with(a, nodes.lo[shape.axes[a]], nodes.hi[shape.axes[a]] - 1);
      wall.parts.push_back({b, nodes});
      wall.regions.emplace_back(b, Side{own, side->upper}, cells);
    }
  }
  if (!known) fail(wall.option, reader.name(), " has no such block among its ", reader.blocks());
  if (wall.parts.empty())
    fail(wall.option, "the grid does not extend along ", "ijk"[side->axis],
         ", so it has no such side");
  return wall;
}

std::vector<BoundaryRegion> physical_parts(const NamedWall& wall, const Topology& topology) {
  std::vector<BoundaryRegion> found;
  for (const BoundaryRegion& region : wall.regions) {
    const int axis = region.side->axis;
    for (Patch patch : topology.patches(*region.block, *region.side)) {
      patch.cells = patch.cells.intersection(
          region.cells->with(axis, patch.cells.lo[axis], patch.cells.hi[axis]));
      if (patch.kind == FaceKind::physical && !patch.cells.empty()) found.emplace_back(patch);
    }
  }
  return found;
}

/// The lower corners of the faces between some nodes, which lie as those of `side` do.
Box faces_between(const Box& nodes, const Box& side) {
  return {nodes.lo, nodes.hi - make_vec<3>([&](int a) { return side.extent(a) > 1 ? 1 : 0; })};
}

/// Takes the faces of some parts out of the joins, and returns them as the other sides have them.
std::vector<BoundaryPart> cut_out(const std::vector<BoundaryPart>& parts,
                                  std::vector<Join>& joins) {
  std::vector<BoundaryPart> opposite;
  for (const BoundaryPart& part : parts) {
    const Box hole = faces_between(part.nodes, part.nodes);
    const auto nodes_around = [&](const Box& faces) {
      return Box{faces.lo, faces.hi + (part.nodes.hi - hole.hi)};
    };
    for (const bool from_donor : {false, true}) {
      std::vector<Join> left;
      for (const Join& given : joins) {
        const Join join = from_donor ? given.reversed() : given;
        const Box faces = faces_between(join.nodes, part.nodes);
        if (join.block != part.block || faces.intersection(hole).empty()) {
          left.push_back(given);
          continue;
        }
        opposite.push_back(
            {join.donor, join.part(nodes_around(faces.intersection(hole))).reversed().nodes});
        for (const Box& rest : detail::without(faces, hole)) {
          const Join kept = join.part(nodes_around(rest));
          left.push_back(from_donor ? kept.reversed() : kept);
        }
      }
      joins = left;
    }
  }
  return opposite;
}

bool is_named(const BoundaryPart& part, const std::vector<NamedWall>& walls) {
  for (const NamedWall& wall : walls)
    for (const BoundaryPart& named : wall.parts)
      if (named.block == part.block &&
          !faces_between(named.nodes.intersection(part.nodes), part.nodes).empty())
        return true;
  return false;
}

/// A --wall that has no physical face names a plate without thickness, if it has a range or the
/// other side is named too. One that has some keeps its joins, as a C-grid's does its wake cut.
void open_plates(const std::vector<NamedWall>& walls, const Topology& topology,
                 std::vector<Join>& joins) {
  const std::vector<Join> before = joins;
  for (const NamedWall& wall : walls) {
    std::vector<Join> scratch = before;
    const std::vector<BoundaryPart> opposite = cut_out(wall.parts, scratch);
    if (!physical_parts(wall, topology).empty()) {
      if (wall.has_range && !opposite.empty())
        note(text(wall.option,
                  ": its joined faces are no wall. For a plate without thickness, name those in a "
                  "--wall of their own"));
      continue;
    }
    const auto named = [&](const BoundaryPart& part) { return is_named(part, walls); };
    if (opposite.empty())
      fail(wall.option, "that side has no physical face, and so no wall: it has no area");
    if (!wall.has_range && !std::all_of(opposite.begin(), opposite.end(), named))
      fail(wall.option,
           "that side has no physical face, and so no wall: it is joined. For a plate "
           "without thickness, name both of its sides, or its first and last node");
    cut_out(wall.parts, joins);
    note(text(wall.option,
              ": its faces are joined to others, and are taken as a plate without thickness"));
  }
}

template <int Dim>
WallDistance<Dim> wall_tree(const io::GridReader& reader, const Topology& topology,
                            const std::vector<BoundaryRegion>& walls, Symmetry symmetry) {
  const NodeSource source = [&](int block, const Box& nodes) {
    std::vector<Vec<double, 3>> positions(static_cast<std::size_t>(nodes.size()));
    for (int d = 0; d < Dim; ++d) {
      auto position = positions.begin();
      for (const double value : reader.values(block, reader.shape(block).coordinates[d], nodes))
        (*position++)[d] = value;
    }
    return positions;
  };
  std::vector<Field<Dim>> blanking(topology.blocks().size());
  for (const BoundaryRegion& wall : walls)
    if (Field<Dim>& own = detail::item(blanking, *wall.block); !own.allocated())
      own = reader.blanking<Dim>(Exec(), *wall.block, reader.nodes(*wall.block));
  return {Exec(), topology, source, walls, symmetry, blanking};
}

std::vector<BoundaryRegion> recorded_walls(const io::GridReader& reader, const Topology& topology) {
  std::vector<BoundaryRegion> walls;
  for (const io::NamedPatch& named : io::wall_patches(reader, topology))
    walls.emplace_back(named.patch);
  require_walls(reader, walls);
  const auto all = io::named_patches(reader, topology);
  const auto left_out =
      std::count_if(all.begin(), all.end(),
                    [](const io::NamedPatch& named) { return detail::is_wall(named.type); }) -
      static_cast<std::ptrdiff_t>(walls.size());
  if (left_out > 0)
    note(text(reader.name(), ": ", left_out,
              " inviscid walls do not count for the wall distance; --wall can name any side"));
  return walls;
}

}  // namespace

void require_walls(const io::GridReader& reader, const std::vector<BoundaryRegion>& walls) {
  if (walls.empty())
    fail(reader.name(), "it names no wall; give each with --wall, as in --wall 0:jmin");
}

std::vector<BoundaryRegion> regions_named(const io::GridReader& reader, const std::string& option,
                                          const std::vector<std::string>& words,
                                          const Topology& topology) {
  std::vector<BoundaryRegion> regions;
  for (const std::string& word : words) {
    const NamedWall named = named_wall(reader, option, word);
    const std::vector<BoundaryRegion> parts = physical_parts(named, topology);
    if (parts.empty()) fail(named.option, "that side has no physical face");
    regions.insert(regions.end(), parts.begin(), parts.end());
  }
  return regions;
}

NamedWalls walls_named(const io::GridReader& reader, const std::vector<std::string>& words,
                       std::vector<Join>& joins, const std::vector<BoundaryPart>& collapsed) {
  const io::Shape& first = reader.shape(0);
  for (int b = 1; b < reader.blocks(); ++b)
    if (reader.shape(b).dimension != first.dimension ||
        reader.shape(b).coordinates != first.coordinates)
      fail(reader.name(), "walls need all blocks in the same coordinates, but block ", b,
           " differs from block 0");
  std::vector<int> blocks(reader.outline().blocks.size());
  std::iota(blocks.begin(), blocks.end(), 0);
  std::vector<NamedWall> named;
  named.reserve(words.size());
  for (const std::string& word : words) named.push_back(named_wall(reader, "--wall", word));
  open_plates(named, io::topology_of(reader, blocks, joins, collapsed), joins);

  NamedWalls walls{io::topology_of(reader, blocks, joins, collapsed), {}, {}};
  for (const NamedWall& wall : named) {
    for (const BoundaryRegion& part : physical_parts(wall, walls.topology))
      walls.regions.push_back(part);
    walls.parts.insert(walls.parts.end(), wall.parts.begin(), wall.parts.end());
  }
  return walls;
}

AnyWalls walls_of(const io::GridReader& reader, const std::vector<std::string>& words,
                  Symmetry symmetry, std::vector<Join>& joins,
                  const std::vector<BoundaryPart>& collapsed) {
  const NamedWalls named = walls_named(reader, words, joins, collapsed);
  const Topology& topology = named.topology;
  const auto walls = words.empty() ? recorded_walls(reader, topology) : named.regions;
  if (topology.dimension() == 1) return wall_tree<1>(reader, topology, walls, symmetry);
  if (topology.dimension() == 2) return wall_tree<2>(reader, topology, walls, symmetry);
  return wall_tree<3>(reader, topology, walls, symmetry);
}

}  // namespace curvi::cli
