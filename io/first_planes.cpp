// A 2D grid that its file has as two planes.
#include "outline_edits.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail {

void take_first_planes(io::GridFile& grid) {
  std::vector<int> axes;
  for (const io::Block& block : grid.blocks)
    if (axes.emplace_back(extruded_axis(block)) < 0) return;
  for (std::size_t b = 0; b < axes.size(); ++b) {
    io::Block plane = first_plane(grid.blocks[b]);
    for (io::Boundary boundary : grid.blocks[b].boundaries) {
      if (boundary.nodes.extent(axes[b]) < 2) continue;
      boundary.nodes = boundary.nodes.with(axes[b], 0, 1);
      plane.boundaries.push_back(boundary);
    }
    grid.blocks[b] = std::move(plane);
  }
  std::vector<Join> joins;
  for (Join join : grid.joins) {
    if (join.nodes.extent(item(axes, join.block)) < 2) continue;
    join.nodes = join.nodes.with(item(axes, join.block), 0, 1);
    join.donor_origin[item(axes, join.donor)] = 0;
    joins.push_back(join);
  }
  grid.joins = joins;
}

}  // namespace curvi::detail
