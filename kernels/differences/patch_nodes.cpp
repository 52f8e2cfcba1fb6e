// From the faces of patches to their nodes.
#include <curvi/node_conditions.hpp>

#include <map>

#include "topology/boxes.hpp"

namespace curvi::detail {

Box nodes_of_patch(const BoundaryPatch& patch, int dimension) {
  return layers(nodes_of(patch.cells, dimension), patch.side);
}

std::vector<std::pair<BoundaryPatch, Box>> distinct_nodes(const std::vector<BoundaryPatch>& patches,
                                                          int dimension) {
  std::map<std::pair<std::size_t, int>, std::vector<Box>> taken;
  std::vector<std::pair<BoundaryPatch, Box>> parts;
  for (const BoundaryPatch& patch : patches)
    for (const Box& nodes :
         unite(taken[{patch.piece, slot_of(patch.side)}], nodes_of_patch(patch, dimension)))
      parts.emplace_back(patch, nodes);
  return parts;
}

}  // namespace curvi::detail
