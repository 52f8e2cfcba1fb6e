#include <curvi/reshape.hpp>

namespace curvi::detail {

Box Resampling::nodes(const char* function, int dimension, const Box& old) const {
  Box result = Box::of(1);
  for (int a = 0; a < dimension; ++a) {
    const std::int64_t cells = old.extent(a) - 1;
    if (stride[a] < 1 || parts[a] < 1 || cells * parts[a] >= 1 << 30)
      fail(function, "the factor on axis ", a,
           " must be 1 or more, and leave fewer than 2^30 cells");
    if (cells % stride[a] != 0)
      fail(function, "the factor ", stride[a], " does not divide the ", cells, " cells on axis ",
           a);
    if (scale[a] == 0 || !math::isfinite(scale[a]))
      fail(function, "the factor on coordinate ", a, " is ", scale[a]);
    result.hi[a] = static_cast<int>(cells * parts[a] / stride[a]) + 1;
  }
  for (int d = dimension; d < 3; ++d)
    if (math::fabs(motion.rotation[d][d] - 1) > 1e-12 || motion.translation[d] != 0)
      fail(function, "this motion takes a ", dimension, "D grid out of its own space");
  return result;
}

}  // namespace curvi::detail
