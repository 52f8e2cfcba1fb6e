// A domain with more cells or fewer.
#include <curvi/domain.hpp>

#include <numeric>

#include "topology/boxes.hpp"

namespace curvi {
namespace detail {
namespace {

/// The longest axis that a Topology takes.
constexpr std::int64_t most_level_cells = (1 << 28) - 1;

/// For each axis of each block, as number 3 * block + axis: the first of the axes that it runs
/// along, through any number of joins.
std::vector<int> leading_axes(const Topology& topology) {
  std::vector<int> leaders(3 * topology.blocks().size());
  std::iota(leaders.begin(), leaders.end(), 0);
  const auto leader = [&](int n) {
    while (item(leaders, n) != n) n = item(leaders, n) = item(leaders, item(leaders, n));
    return n;
  };
  for (const Join& join : topology.joins()) {
    for (int a = 0; a < topology.dimension(); ++a) {
      if (join.nodes.extent(a) == 1) continue;
      const int own = leader(3 * join.block + a);
      const int other = leader(3 * join.donor + std::abs(join.transform[a]) - 1);
      item(leaders, max(own, other)) = min(own, other);
    }
  }
  for (int n = 0; n < count_of(leaders); ++n) item(leaders, n) = leader(n);
  return leaders;
}

/// Axes that run along each other. All their sides, joins and collapsed patches end on multiples of
/// `unit` old cells, so each such run must become a whole number of new ones.
struct AxisFamily {
  int unit = 0;
  int new_unit = 0;
  int set_by = -1;  ///< The axis whose count gave that.
};

std::vector<AxisFamily> axis_families(const Topology& topology, const std::vector<int>& leaders) {
  std::vector<AxisFamily> families(leaders.size());
  const auto keep_ends = [&](int block, const Box& nodes) {
    for (int a = 0; a < topology.dimension(); ++a) {
      AxisFamily& family = item(families, item(leaders, 3 * block + a));
      for (const int end : {nodes.lo[a], nodes.hi[a] - 1})
        family.new_unit = family.unit = std::gcd(family.unit, end - topology.nodes(block).lo[a]);
    }
  };
  for (int b = 0; b < count_of(topology.blocks()); ++b) keep_ends(b, topology.nodes(b));
  for (const FaceKind kind : {FaceKind::joined, FaceKind::collapsed})
    for (const Patch& patch : topology.patches(kind)) keep_ends(patch.block, patch.nodes);
  return families;
}

/// The cells of every block, with those that were left open. Throws if the joins forbid them.
std::vector<Index> allowed_cells(const char* function, const Topology& topology,
                                 std::vector<Index> cells) {
  if (topology.blocks().empty()) fail(function, "the domain is empty");
  if (cells.size() > topology.blocks().size())
    fail(function, "there are counts for ", cells.size(), " blocks, but the domain has ",
         topology.blocks().size());
  cells.resize(topology.blocks().size());
  const std::vector<int> leaders = leading_axes(topology);
  std::vector<AxisFamily> families = axis_families(topology, leaders);
  const auto name = [](int n) { return text("axis ", n % 3, " of block ", n / 3); };
  for (const bool given : {true, false}) {
    for (int n = 0; n < count_of(leaders); ++n) {
      int& count = item(cells, n / 3)[n % 3];
      if (n % 3 >= topology.dimension() || (count != 0) != given) continue;
      AxisFamily& family = item(families, item(leaders, n));
      const int runs = topology.cells(n / 3).extent(n % 3) / family.unit;
      const std::int64_t follows = std::int64_t{runs} * family.new_unit;
      const std::int64_t wanted = given ? count : follows;
      if (wanted < 1 || wanted > most_level_cells)
        fail(function, name(n), " cannot have ", wanted, " cells");
      if (family.set_by >= 0 && wanted != follows)
        fail(function, name(n), " runs along ", name(family.set_by),
             " on a join, so they need the same factor: give it ", follows, " cells, not ", wanted,
             ", or give Domain::resampled 0 for it");
      count = static_cast<int>(wanted);
      if (count % runs != 0)
        fail(function, "with ", count, " cells on ", name(n),
             ", a join or a collapsed patch would end between two nodes; give it a multiple of ",
             runs, ", such as ", max((count + runs / 2) / runs, 1) * runs);
      family.new_unit = count / runs;
      if (family.set_by < 0) family.set_by = n;
    }
  }
  return cells;
}

/// The new nodes for a box of a block's old ones. An end that is no new node moves up.
Box nodes_on_level(const Topology& old, const std::vector<Index>& cells, int block,
                   const Box& nodes) {
  const Box whole = old.cells(block);
  Box result = Box::of(1);
  for (int a = 0; a < old.dimension(); ++a) {
    const auto node = [&](std::int64_t p) {
      return static_cast<int>(((p - whole.lo[a]) * item(cells, block)[a] + whole.extent(a) - 1) /
                              whole.extent(a));
    };
    result = result.with(a, node(nodes.lo[a]), node(nodes.hi[a] - 1) + 1);
  }
  return result;
}

Topology topology_on_level(const Topology& old, const std::vector<Index>& cells) {
  std::vector<Box> blocks;
  for (const Box& nodes : old.blocks())
    blocks.push_back(nodes_on_level(old, cells, count_of(blocks), nodes));
  std::vector<Join> joins = old.joins();
  for (Join& join : joins) {
    join.nodes = nodes_on_level(old, cells, join.block, join.nodes);
    const Box origin{join.donor_origin, join.donor_origin + on_all_axes<3>(1)};
    join.donor_origin = nodes_on_level(old, cells, join.donor, origin).lo;
  }
  std::vector<BoundaryPart> collapsed;
  for (const Patch& patch : old.patches(FaceKind::collapsed))
    collapsed.push_back({patch.block, nodes_on_level(old, cells, patch.block, patch.nodes)});
  return Topology(old.dimension(), blocks, joins, collapsed).with_stiff_axes(stiff_axes(old));
}

/// Each block's cells, times `parts` and over `stride`.
std::vector<Index> scaled_cells(const char* function, const Topology& topology, const Index& parts,
                                const Index& stride) {
  std::vector<Index> cells(topology.blocks().size());
  for (int b = 0; b < count_of(cells); ++b) {
    for (int a = 0; a < topology.dimension(); ++a) {
      const std::int64_t old = topology.cells(b).extent(a);
      if (parts[a] < 1 || stride[a] < 1 || old * parts[a] > most_level_cells)
        fail(function, "the factor on axis ", a,
             " must be 1 or more, and leave fewer than 2^28 cells");
      if (old % stride[a] != 0)
        fail(function, "the factor ", stride[a], " does not divide the ", old, " cells on axis ", a,
             " of block ", b);
      item(cells, b)[a] = static_cast<int>(old * parts[a] / stride[a]);
    }
  }
  return cells;
}

}  // namespace

void require_level(const char* function, const Domain& from, const Domain& to) {
  const Topology& old = from.topology();
  const Topology& level = to.topology();
  if (old.dimension() != level.dimension() || old.blocks().size() != level.blocks().size())
    fail(function, "one level has ", old.blocks().size(), " blocks in ", old.dimension(),
         "D, but the other has ", level.blocks().size(), " in ", level.dimension(), "D");
  if (from.ranks() != to.ranks() || from.rank() != to.rank())
    fail(function, "the two levels are not on the same ranks");
  std::vector<Index> cells(level.blocks().size());
  for (int b = 0; b < count_of(cells); ++b) item(cells, b) = level.cells(b).extents();
  const Topology expected = topology_on_level(old, allowed_cells(function, old, cells));
  for (int b = 0; b < count_of(cells); ++b) {
    for (const Side side : sides_of(old.dimension())) {
      const auto joined = [&](const Topology& topology) {
        std::int64_t faces = 0;
        for (const Patch& patch : topology.patches(b, side))
          faces += patch.kind == FaceKind::joined ? patch.cells.size() : 0;
        return faces;
      };
      if (joined(level) != joined(expected))
        fail(function, "the two levels do not have the same joins across axis ", side.axis,
             " of block ", b, "; make one from the other with Domain::resampled");
    }
  }
}

}  // namespace detail

Domain Domain::resampled(const std::vector<Index>& cells) const {
  return with_cells("curvi::Domain::resampled", cells);
}

Domain Domain::refined(const Index& factors) const {
  const char* function = "curvi::Domain::refined";
  return with_cells(function, detail::scaled_cells(function, topology(), factors, {{1, 1, 1}}));
}

Domain Domain::coarsened(const Index& factors) const {
  const char* function = "curvi::Domain::coarsened";
  return with_cells(function, detail::scaled_cells(function, topology(), {{1, 1, 1}}, factors));
}

Domain Domain::with_cells(const char* function, const std::vector<Index>& cells) const {
  const std::vector<Index> all = detail::allowed_cells(function, topology(), cells);
  std::vector<Piece> kept;
  for (Piece piece : all_pieces()) {
    piece.nodes = detail::nodes_on_level(topology(), all, piece.block, piece.nodes);
    if (!detail::cells_of(piece.nodes, topology().dimension()).empty()) kept.push_back(piece);
  }
  return {detail::topology_on_level(topology(), all), data_->communicator, kept};
}

}  // namespace curvi
