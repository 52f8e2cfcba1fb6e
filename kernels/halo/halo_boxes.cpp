// The boxes that halo kernels run over.
#include <curvi/boundary.hpp>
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

BoundaryLines boundary_lines(const char* function, int dimension, const Box& interior,
                             const Box& whole, int axis, bool upper, int degree, const Box& part) {
  require_axis(function, axis, dimension);
  if (degree < 0 || degree >= widest_window)
    fail(function, "the degree is ", degree, ", but must be 0 to ", widest_window - 1);
  const int depth = interior.lo[axis] - whole.lo[axis];
  if (depth == 0) fail(function, "the field has no halo on axis ", axis);
  const int wall = upper ? interior.hi[axis] - 1 : interior.lo[axis];
  const Box walls = (part == Box{} ? whole : part).with(axis, wall, wall + 1);
  if (walls.empty() || whole.intersection(walls) != walls)
    fail(function, "the part from ", index_text(part.lo, dimension), " to ",
         index_text(part.hi, dimension), " is empty or does not lie within the field");
  return {walls, axis, upper ? -1 : 1, interior.extent(axis), depth, degree, false};
}

}  // namespace curvi::detail
