// Which periods the walls of each block repeat with.
#pragma once

#include <curvi/detail/wall_tree.hpp>

#include "bounding_box.hpp"

namespace curvi::detail {

/// Blocks that are joined to each other.
struct JoinedBlocks {
  std::vector<RigidMotion> periods;
  BoundingBox<> grid;
  BoundingBox<> wall;
};

/// Gives each block the number of its part. The parts' boxes are left empty.
std::vector<JoinedBlocks> joined_blocks(const Topology& topology, std::vector<int>& part_of);

/// The images of a tree whose contents lie within the hull of `corners`.
std::vector<WallImage> images_of_tree(const char* function, int root,
                                      const std::vector<RigidMotion>& motions,
                                      const BoundingBox<>& grid,
                                      const std::vector<Point3>& corners);

/// Walls repeat with the periods of the blocks that they are joined to: the rows of a turbomachine
/// each have their own. A body that is overset on periodic blocks repeats with those too.
struct PeriodicGroups {
  std::vector<int> of_block;                      ///< 0 for all that have no period.
  std::vector<std::vector<RigidMotion>> periods;  ///< Of each group.
  BoundingBox<> grid;                             ///< Around all blocks, if there is a period.
};

/// Collective. `faces` are the walls of all ranks.
PeriodicGroups periodic_groups(const Domain& domain, const NodeSource& source,
                               const std::vector<WallFace>& faces);

}  // namespace curvi::detail
