// The axes of orthogonal blocks on the host, and how they go on through joins.
#pragma once

#include <curvi/domain.hpp>
#include <curvi/find_joins.hpp>
#include <curvi/orthogonal.hpp>

namespace curvi::detail {

/// The coordinates of consecutive nodes along an axis.
struct AxisLine {
  int first = 0;
  std::vector<double> nodes;

  int end() const { return first + static_cast<int>(nodes.size()); }
  double at(int index) const { return nodes[static_cast<std::size_t>(index - first)]; }
};

struct OrthogonalBlocks {
  int dimension;
  double precision;
  std::vector<std::vector<AxisLine>> lines;  ///< For each block and axis.

  /// Joins are sought in the coordinates themselves, where a full turn is a translation.
  Topology topology(const char* function, Coordinates coordinates, JoinSearch search) const;
  /// Throws unless these are the topology's blocks, and its joins neither turn nor lie apart.
  void require_fit(const char* function, const Topology& topology) const;
  /// A block's axis, with up to `reach` more nodes at each end. They are those of all the blocks
  /// that joins lead to, beside it too, so that joined faces have the same area from both sides.
  /// Throws if two of those disagree.
  AxisLine continued(const char* function, const Topology& topology, int block, int axis,
                     int reach) const;
};

/// `axes` has, for each block, an array of 1D grids.
template <class Exec, class Real, class Memory, std::size_t Dim>
OrthogonalBlocks orthogonal_blocks(
    const Exec& exec, const char* function,
    const std::vector<std::array<Grid<1, Real, Memory>, Dim>>& axes) {
  OrthogonalBlocks blocks{static_cast<int>(Dim), std::numeric_limits<Real>::epsilon(), {}};
  for (const auto& of_block : axes) {
    auto& lines = blocks.lines.emplace_back();
    for (const auto& axis : of_block) {
      const Box nodes = checked_grid<Exec>(function, axis).nodes;
      lines.push_back({nodes.lo[0], {}});
      for (const auto& x : node_source(exec, std::vector{axis})(0, nodes))
        lines.back().nodes.push_back(x[0]);
    }
  }
  return blocks;
}

}  // namespace curvi::detail
