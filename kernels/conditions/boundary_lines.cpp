#include <curvi/halo_fills.hpp>

namespace curvi::detail {

BoundaryLines boundary_lines(const char* function, int dimension, const Box& interior,
                             const Box& whole, int axis, bool upper, int degree, const Box& part) {
  require_axis(function, axis, dimension);
  if (degree < 0 || degree >= widest_window)
    fail(function, "the degree is ", degree, ", but must be 0 to ", widest_window - 1);
  const int depth = interior.lo[axis] - whole.lo[axis];
  if (depth == 0) fail(function, "the field has no halo on axis ", axis);
  const int wall = upper ? interior.hi[axis] - 1 : interior.lo[axis];
  const Box walls = (part == Box{} ? whole : part).with(axis, wall, wall + 1);
  if (walls.empty() || !within(walls, whole))
    fail(function, "the part from ", index_text(part.lo, dimension), " to ",
         index_text(part.hi, dimension), " is empty or does not lie within the field");
  return {walls, axis, upper ? -1 : 1, interior.extent(axis), depth, degree, false};
}

}  // namespace curvi::detail
