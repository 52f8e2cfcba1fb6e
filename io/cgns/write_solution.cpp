// Adds FlowSolution_t nodes and the constants to the tree of a grid.
#include "cgns/zone.hpp"
#include "solution_file.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail {
namespace cgns {
namespace {

/// The zone's solution at the nodes or at the cells, which is made if it has none.
Node& solution_in(Node& zone, bool on_cells) {
  const char* name = on_cells ? "FlowSolution" : "FlowSolutionAtNodes";
  if (const Node* found = zone.named(name)) return zone.edit(*found);
  Node& solution = zone.add(empty_node(name, "FlowSolution_t"));
  if (on_cells) solution.add(text_node("GridLocation", "GridLocation_t", "CellCenter"));
  return solution;
}

}  // namespace
}  // namespace cgns

void write_cgns_solution(const std::string& path, const SolutionFile& solution) {
  using cgns::Node;
  std::vector<std::string> renamed;
  Node root = cgns::tree_of(solution.outline, renamed);
  Node& base = root.children.back();
  for (std::size_t b = 0; b < solution.blocks.size(); ++b) {
    Node& zone = base.children[b];
    const int dimension = solution.outline.blocks[b].dimension;
    int number = 0;
    for (const SolutionArray& array : solution.blocks[b]) {
      Node& node = number < dimension
                       ? item(zone.edit(*zone.named("GridCoordinates")).children, number)
                       : cgns::solution_in(zone, array.on_cells == true)
                             .add(cgns::empty_node(array.name, "DataArray_t"));
      cgns::set_reals(node, {array.box.hi.values, array.box.hi.values + dimension}, false,
                      [&array] { return array.read(array.box); });
      ++number;
    }
  }
  if (!solution.constants.empty())
    base.add(cgns::empty_node(cgns::constants_node, "UserDefinedData_t"));
  for (const auto& [name, value] : solution.constants)
    cgns::set_reals(base.children.back().add(cgns::empty_node(name, "DataArray_t")), {1}, false,
                    [number = value] { return std::vector{number}; });
  cgns::write_tree(path, root, {});
}

}  // namespace curvi::detail
