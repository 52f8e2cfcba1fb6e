#include <curvi/grid.hpp>
#include <curvi/mapping.hpp>

namespace curvi::detail {

Box nodes_within(const char* function, int dimension, const Box& whole, const GivenHalo& halo) {
  Box nodes = Box::of(1);
  for (int a = 0; a < 3; ++a) {
    if (halo.depth[a] < 0) fail(function, "the halo depth on axis ", a, " is negative");
    if (a >= dimension) {
      if (halo.depth[a] > 0 && !halo.on_every_axis) require_axis(function, a, dimension);
      continue;
    }
    const std::int64_t count = whole.extent(a) - std::int64_t{2} * halo.depth[a];
    if (count < 2)
      fail(function, "a grid needs at least two nodes on every axis, but axis ", a, " has ",
           whole.extent(a),
           halo.depth[a] > 0 ? text(", including a halo of ", halo.depth[a], " on each side") : "");
    nodes.hi[a] = static_cast<int>(count);
  }
  return nodes;
}

void check_lattice_axis(const char* function, int axis, int cells, double lo, double hi) {
  if (cells < 1 || cells >= 1 << 30)
    fail(function, "the lattice has ", cells, " cells on axis ", axis, ", but needs 1 to 2^30");
  if (!math::isfinite(hi - lo) || lo == hi)
    fail(function, "the lattice runs from ", lo, " to ", hi, " on axis ", axis);
}

}  // namespace curvi::detail
