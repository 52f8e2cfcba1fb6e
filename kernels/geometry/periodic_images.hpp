// Which periodic images of a wall can be the nearest to some point of a grid.
#pragma once

#include <curvi/detail/wall_period.hpp>
#include <curvi/join.hpp>

#include <optional>
#include <vector>

#include "bounding_box.hpp"

namespace curvi::detail {

/// The motions of periodic joins as independent shifts and a turn, if they commute. `wall` has the
/// corners of its faces. One period each way is not always enough: in a staggered cascade the
/// nearest blade can be several passages away.
std::optional<WallPeriods> commuting_periods(const std::vector<RigidMotion>& motions,
                                             const BoundingBox<>& grid,
                                             const std::vector<Point3>& wall);

/// For any other motions, such as a screw or turns about two axes: their products, the identity
/// first.
std::vector<RigidMotion> periodic_images(const char* function,
                                         const std::vector<RigidMotion>& periods,
                                         const BoundingBox<>& grid, const BoundingBox<>& wall);

}  // namespace curvi::detail
