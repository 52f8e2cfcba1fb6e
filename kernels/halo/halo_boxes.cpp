// The boxes that halo kernels run over.
#include <curvi/detail/node_halo.hpp>

namespace curvi::detail {

Vec<Box, 6> halo_slab_boxes(const char* function, int dimension, const Box& nodes,
                            const Index& given, int depth) {
  Vec<Box, 6> boxes{};
  Box covered = nodes;
  for (int a = 0; a < dimension; ++a) {
    if (given[a] > 0 && given[a] < depth)
      fail(function, "the grid's halo is ", given[a], " nodes deep on axis ", a, ", but ", depth,
           " are needed; give that many, or none to have them extrapolated");
    if (given[a] > 0) covered = covered.grown(a, depth);
  }
  for (int a = 0; a < dimension && depth > 0; ++a) {
    if (given[a] > 0) continue;
    boxes[2 * a] = covered.with(a, nodes.lo[a] - depth, nodes.lo[a]);
    boxes[2 * a + 1] = covered.with(a, nodes.hi[a], nodes.hi[a] + depth);
    covered = covered.grown(a, depth);
  }
  return boxes;
}

}  // namespace curvi::detail
