// Which periodic images of a wall can be the nearest to some point of a grid.
#pragma once

#include <curvi/join.hpp>

#include <vector>

namespace curvi::detail {

/// A box along the axes.
struct BoundingBox {
  Vec<double, 3> low{{HUGE_VAL, HUGE_VAL, HUGE_VAL}};
  Vec<double, 3> high{{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}};

  void include(const Vec<double, 3>& x) {
    for (int d = 0; d < 3; ++d) {
      low[d] = min(low[d], x[d]);
      high[d] = max(high[d], x[d]);
    }
  }
  Vec<double, 3> corner(int number) const {
    return make_vec<3>([&](int d) { return (number >> d & 1) != 0 ? high[d] : low[d]; });
  }
};

/// Products of the motions of periodic joins, the identity first. One period each way is not always
/// enough: in a staggered cascade the nearest blade can be several passages away.
std::vector<RigidMotion> periodic_images(const char* function,
                                         const std::vector<RigidMotion>& periods,
                                         const BoundingBox& grid, const BoundingBox& wall);

}  // namespace curvi::detail
