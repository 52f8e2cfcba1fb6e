// Junctions: the points, or in 3D the lines, where a join ends on a side or where other than four
// blocks meet. Routes on different sides of one lead to different nodes, so the halos near it have
// no single meaning.
#pragma once

#include "topology/walk.hpp"

namespace curvi::detail {

/// The fewest cells of a piece across a cut. The extrapolation at a side then never needs another
/// piece's nodes.
inline constexpr int thinnest_piece = 8;
/// The number of cells over which the correction of an irregular join fades into the block.
inline constexpr int correction_depth = 16;

/// For each block, whether no halo of this depth can reach a junction.
std::vector<bool> far_from_junctions(const Topology& topology, int depth);

/// The parts of joins near which the two blocks may have different halos. They are the join's nodes
/// within `margin` of such a halo node, up to `depth` deep. Each is listed from both sides.
/// Collective.
std::vector<Patch> irregular_parts(const Topology& topology, int depth, int margin,
                                   Communicator& communicator);

/// For each block, its nodes that are at most `reach` cells from a junction, diagonals counting as
/// one. That does not depend on how the blocks are numbered, turned or cut.
std::vector<std::vector<Box>> nodes_near_junctions(const Topology& topology, int reach);

}  // namespace curvi::detail
