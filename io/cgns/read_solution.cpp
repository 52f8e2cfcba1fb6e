// Reads FlowSolution_t nodes, and a solution's constants.
#include "byte_source.hpp"
#include "cgns/zone.hpp"
#include "holes.hpp"
#include "solution_file.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail {
namespace cgns {
namespace {

/// `root` keeps the nodes alive. An array that is malformed is an error only when it is read.
void add_arrays_of(const std::string& path, const std::shared_ptr<const Node>& root,
                   const Node& solution, io::Block points, std::vector<SolutionArray>& arrays) {
  const std::string location = solution.text_of("GridLocation_t", "Vertex");
  const bool on_cells = location == "CellCenter";
  if (solution.name == iblank_solution || (!on_cells && location != "Vertex")) return;
  if (on_cells) points.nodes = cells_between(points.nodes);
  for (const Node* array : solution.all("DataArray_t"))
    arrays.push_back({array->name, on_cells, points.nodes,
                      [path, root, &solution, array, points](const Box& part) {
                        NodeArray found;
                        try {
                          found = NodeArray::of(*array, solution, points);
                        } catch (const Error& error) {
                          fail(path, "zone '", points.name, "': ", error.what());
                        }
                        require_memory(path, 16 * static_cast<double>(part.size()));
                        std::vector<double> values(static_cast<std::size_t>(part.size()));
                        found.read(part, values.data());
                        return values;
                      }});
}

}  // namespace
}  // namespace cgns

SolutionFile open_cgns_solution(const std::string& path, const io::Limits& limits) {
  using cgns::Node;
  const auto root = std::make_shared<const Node>(cgns::read_tree(path, limits));
  SolutionFile file;
  std::vector<std::string> notes;
  double nodes = 0;
  for (const Node* base : root->all("CGNSBase_t")) {
    for (const Node* zone : cgns::structured_zones(*base)) {
      const io::Block block = cgns::outline_of(path, {root.get(), base, zone, {}, {}, {}}, notes);
      nodes += static_cast<double>(block.nodes.size());
      file.blocks.emplace_back();
      for (const Node* solution : zone->all("FlowSolution_t"))
        cgns::add_arrays_of(path, root, *solution, block, file.blocks.back());
    }
    if (const Node* constants = base->named(cgns::constants_node))
      for (const Node* constant : constants->all("DataArray_t"))
        if (constant->size() == 1)
          for (const double value : constant->numbers()) file.constants[constant->name] = value;
  }
  require_limits(path, limits, static_cast<double>(file.blocks.size()), nodes);
  return file;
}

}  // namespace curvi::detail
