#include <curvi/point_list.hpp>

#include "topology/boxes.hpp"

namespace curvi::detail {

IndicesOfPieces ghost_points(const char* function, const Domain& domain, Centering centering,
                             const std::vector<BoundaryRegion>& regions, int depth) {
  constexpr int deepest = 2048;
  if (depth < 1 || depth > deepest)
    fail(function, "the depth is ", depth, ", but must be 1 to ", deepest);
  IndicesOfPieces points(domain.pieces().size());
  for (const auto& [patch, on_side] : distinct_points(patches_within(function, domain, regions),
                                                      centering, domain.topology().dimension())) {
    const Box ghosts = beyond(on_side, patch.side, depth);
    for (std::int64_t n = 0; n < ghosts.size(); ++n) points[patch.piece].push_back(ghosts.index(n));
  }
  return points;
}

}  // namespace curvi::detail
