#include <curvi/reshape.hpp>

#include <array>
#include <numeric>
#include <set>
#include <utility>

#include "topology/boxes.hpp"

namespace curvi::detail {

Box Resampling::nodes(const char* function, int dimension, const Box& old) const {
  Box result = Box::of(1);
  for (int a = 0; a < dimension; ++a) {
    const std::int64_t cells = old.extent(a) - 1;
    if (stride[a] < 1 || parts[a] < 1 || cells * parts[a] / stride[a] >= 1 << 30)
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

Box Resampling::nodes_of(const Box& old, const Box& part) const {
  Box result;
  for (int a = 0; a < 3; ++a) {
    const std::int64_t first = part.lo[a] - old.lo[a];
    const std::int64_t last = part.hi[a] - 1 - old.lo[a];
    result.lo[a] = static_cast<int>((first * parts[a] + stride[a] - 1) / stride[a]);
    result.hi[a] = static_cast<int>(last * parts[a] / stride[a]) + 1;
  }
  return result;
}

Box Resampling::read_for(const Box& old, const Box& nodes) const {
  const auto below = [&](const Index& p) {
    return old.lo + make_vec<3>([&](int a) {
             return static_cast<int>(std::int64_t{p[a]} * stride[a] / parts[a]);
           });
  };
  const Index one = on_all_axes<3>(1);
  // At the end of a smooth part, a window lies all on one side.
  return Box{below(nodes.lo), below(nodes.hi - one) + one}
      .grown((width - 1) * one)
      .intersection(old);
}

Resampling resampling_to(const char* function, int dimension, const Box& old, const Index& cells,
                         const Scheme& scheme) {
  Resampling how;
  how.width = 2 * scheme.centering_radius();
  for (int a = 0; a < dimension; ++a) {
    if (cells[a] < 1 || cells[a] >= 1 << 28)
      fail(function, "axis ", a, " cannot have ", cells[a], " cells");
    const int common = std::gcd(cells[a], old.extent(a) - 1);
    how.parts[a] = cells[a] / common;
    how.stride[a] = (old.extent(a) - 1) / common;
  }
  return how;
}

std::vector<std::vector<Box>> smooth_parts(const Topology& topology) {
  // For each block and axis, the planes of nodes between the parts.
  std::vector<std::array<std::set<int>, 3>> planes(topology.blocks().size());
  const auto add_ends = [&](int block, const Box& nodes) {
    for (int a = 0; a < 3; ++a) item(item(planes, block), a).insert({nodes.lo[a], nodes.hi[a] - 1});
  };
  for (int block = 0; block < count_of(planes); ++block) add_ends(block, topology.nodes(block));
  for (const FaceKind kind : {FaceKind::joined, FaceKind::collapsed})
    for (const Patch& patch : topology.patches(kind)) add_ends(patch.block, patch.nodes);
  for (bool more = true; std::exchange(more, false);) {
    for (const Join& join : topology.joins()) {
      for (int a = 0; a < topology.dimension(); ++a) {
        const int b = std::abs(join.transform[a]) - 1;
        for (const int plane : item(item(planes, join.block), a))
          if (plane > join.nodes.lo[a] && plane < join.nodes.hi[a] - 1)
            more =
                item(item(planes, join.donor), b)
                    .insert(join.donor_node(shifted(join.nodes.lo, a, plane - join.nodes.lo[a]))[b])
                    .second ||
                more;
      }
    }
  }

  std::vector<std::vector<Box>> all;
  for (const auto& of_block : planes) {
    std::vector<Box> parts{topology.nodes(count_of(all))};
    for (int a = 0; a < topology.dimension(); ++a) {
      const std::vector<int> ends(item(of_block, a).begin(), item(of_block, a).end());
      for (const Box& whole : std::exchange(parts, {}))
        for (std::size_t n = 1; n < ends.size(); ++n)
          parts.push_back(whole.with(a, ends[n - 1], ends[n] + 1));
    }
    all.push_back(parts);
  }
  return all;
}

}  // namespace curvi::detail
