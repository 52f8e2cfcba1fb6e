// Joins and collapsed faces, from the coordinates on the boundaries of blocks.
#pragma once

#include <curvi/grid.hpp>
#include <curvi/topology.hpp>

#include <cfloat>
#include <functional>

namespace curvi {

struct JoinSearch {
  /// Two faces are joined if their cells lie on opposite sides, and their corners are no further
  /// apart than this share of the least spacing of either cell. At most 0.25.
  double tolerance = 1e-3;
  /// The relative round-off of the coordinates. It widens the tolerance, up to a quarter spacing.
  double precision = DBL_EPSILON;
  /// Faces are also joined if one of these motions takes one onto the other.
  std::vector<RigidMotion> periodic;
  /// These are taken as they are.
  std::vector<Join> known;
  /// These are joined to nothing, as the two sides of a plate without thickness must not be.
  std::vector<BoundaryPart> walls;
};

/// The positions of a box of a block's nodes, i fastest, with 0 for a coordinate that it lacks.
using NodeSource = std::function<std::vector<Vec<double, 3>>(int block, const Box& nodes)>;

/// Finds the joins and the collapsed faces of some blocks. It asks for two layers of nodes on each
/// side, and takes O(faces log faces) on the host.
/// @param dimension 1, 2 or 3.
/// @param blocks The nodes of each block.
/// @param source Gives their positions.
Topology find_topology(int dimension, const std::vector<Box>& blocks, const NodeSource& source,
                       const JoinSearch& search = {});

/// The widest gap between the two sides of a join.
struct Gap {
  double distance = 0;
  double relative = 0;  ///< In least spacings of the cells there; perhaps at another place.
};

/// The gap of each of topology.joins().
/// @param source Gives the positions of nodes.
std::vector<Gap> join_gaps(const Topology& topology, const NodeSource& source);

/// A NodeSource that reads from grids, which must outlive it, wherever their nodes are.
/// @param grids One for each block.
template <class Exec, int Dim, class Real, class Memory>
NodeSource node_source(const Exec& exec, const std::vector<Grid<Dim, Real, Memory>>& grids) {
  return [exec, &grids](int block, const Box& nodes) {
    using Backend = detail::Backend<Exec>;
    const char* function = "curvi::node_source";
    const auto number = static_cast<std::size_t>(block);
    if (number >= grids.size() || !detail::within(nodes, grids[number].nodes()))
      detail::fail(function, "the grids do not have the nodes of block ", block);
    const auto& grid = detail::checked_grid<Exec>(function, grids[number]);
    const Field<Dim, Real, Memory> copy(exec, "curvi::blocks::boundary", nodes, Dim);
    for (int d = 0; d < Dim; ++d)
      detail::FieldKernels<Backend, Real>::copy(Backend(exec), nodes, grid.coordinates.parts[d],
                                                detail::span_of(copy).slice(d, 1));
    const auto host = copy.on_host(exec);
    std::vector<Vec<double, 3>> positions(static_cast<std::size_t>(nodes.size()));
    for (std::size_t n = 0; n < positions.size(); ++n)
      for (int d = 0; d < Dim; ++d) positions[n][d] = host(nodes.index(n), d);
    return positions;
  };
}

/// A NodeSource that reads from a temporary vector of grids, which it keeps.
/// @param grids One for each block.
template <class Exec, int Dim, class Real, class Memory>
NodeSource node_source(const Exec& exec, std::vector<Grid<Dim, Real, Memory>>&& grids) {
  return [exec, kept = std::move(grids)](int block, const Box& nodes) {
    return node_source(exec, kept)(block, nodes);
  };
}

/// Finds the joins and the collapsed faces of the grids of whole blocks. With `float`, the
/// precision is at best that of a float.
/// @param grids One for each block.
template <class Exec, int Dim, class Real, class Memory>
Topology find_topology(const Exec& exec, const std::vector<Grid<Dim, Real, Memory>>& grids,
                       JoinSearch search = {}) {
  const detail::Region region("curvi::blocks::find_topology");
  std::vector<Box> blocks;
  blocks.reserve(grids.size());
  for (const auto& grid : grids) blocks.push_back(grid.nodes());
  search.precision = detail::max<double>(search.precision, std::numeric_limits<Real>::epsilon());
  return find_topology(Dim, blocks, node_source(exec, grids), search);
}

}  // namespace curvi
