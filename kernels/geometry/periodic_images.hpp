// Which periodic images of a wall can be the nearest to some point of a grid.
#pragma once

#include <curvi/join.hpp>

#include <vector>

#include "bounding_box.hpp"

namespace curvi::detail {

/// Products of the motions of periodic joins, the identity first. One period each way is not always
/// enough: in a staggered cascade the nearest blade can be several passages away.
std::vector<RigidMotion> periodic_images(const char* function,
                                         const std::vector<RigidMotion>& periods,
                                         const BoundingBox<>& grid, const BoundingBox<>& wall);

}  // namespace curvi::detail
