#include <curvi/reshape.hpp>

#include <array>
#include <set>
#include <utility>

#include "topology/boxes.hpp"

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
