// The structured zones of a CGNS tree, as blocks.
#include <set>

#include "byte_source.hpp"
#include "cgns/zone.hpp"
#include "node_store.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail {
namespace cgns {
namespace {

bool is_structured(const Node& zone) {
  return zone.text_of("ZoneType_t", "Structured") == "Structured";
}

}  // namespace

std::vector<const Node*> structured_zones(const Node& base) {
  std::map<std::string, const Node*> by_name;
  std::map<int, const Node*> by_ordinal;
  for (const Node* zone : base.all("Zone_t")) {
    if (!is_structured(*zone)) continue;
    by_name[zone->name] = zone;
    if (const Node* ordinal = zone->labelled("Ordinal_t"))
      for (const double number : ordinal->numbers()) by_ordinal[clamped_integer(number)] = zone;
  }
  std::vector<const Node*> zones;
  std::set<const Node*> numbered;
  for (const auto& [ordinal, zone] : by_ordinal)
    if (numbered.insert(zone).second) zones.push_back(zone);
  if (zones.size() == by_name.size()) return zones;
  zones.clear();
  for (const auto& [name, zone] : by_name) zones.push_back(zone);
  return zones;
}

io::Block outline_of(const std::string& path, const Zone& zone, std::vector<std::string>& notes) {
  const std::vector<double> dimensions = zone.base->numbers();
  const std::vector<double> sizes = zone.node->numbers();
  io::Block block;
  block.name = zone.node->name;
  block.dimension = count_of(sizes) / 3;
  block.nodes = Box::of(1);
  bool possible = !dimensions.empty() && block.dimension >= 1 && block.dimension <= 3;
  double nodes = 1;
  for (int a = 0; possible && a < block.dimension; ++a) {
    nodes *= item(sizes, a);
    possible = item(sizes, a) >= 1 && item(sizes, a) <= 1e9 && nodes < 1e15;
    block.nodes.hi[a] = clamped_integer(item(sizes, a));
  }
  if (!possible) fail(path, "the file is damaged: zone '", block.name, "' has an impossible size");
  block.coordinates = std::clamp(clamped_integer(dimensions.back()), block.dimension, 3);
  if (block.dimension != dimensions.front())
    notes.push_back(text("zone '", block.name, "' has ", block.dimension,
                         " indices, but its base says ", dimensions.front()));
  return block;
}

namespace {

/// Notes the links that lead nowhere, and names the kinds of data that a GridFile does not hold.
void list_other_data(const Node& node, io::GridFile& grid, std::set<std::string>& others) {
  static const std::map<std::string_view, const char*> kinds{
      {"BCDataSet_t", "boundary data"},
      {"Descriptor_t", "descriptions"},
      {"DimensionalUnits_t", "units"},
      {"DiscreteData_t", "solutions"},
      {"Family_t", "families"},
      {"FlowSolution_t", "solutions"},
      {"GridConnectivity_t", "general connections"},
      {"ReferenceState_t", "reference states"}};
  static const std::set<std::string_view> held{"BC_t",
                                               "CGNSBase_t",
                                               "CGNSLibraryVersion_t",
                                               "DataArray_t",
                                               "DataClass_t",
                                               "DataConversion_t",
                                               "DimensionalExponents_t",
                                               "FamilyName_t",
                                               "GridConnectivity1to1_t",
                                               "GridConnectivityProperty_t",
                                               "GridCoordinates_t",
                                               "GridLocation_t",
                                               "IndexArray_t",
                                               "IndexRange_t",
                                               "Ordinal_t",
                                               "OversetHoles_t",
                                               "Periodic_t",
                                               "ZoneBC_t",
                                               "ZoneGridConnectivity_t",
                                               "ZoneType_t",
                                               "Zone_t"};
  for (const Node& child : node.children) {
    if (child.type == "LK") {
      grid.notes.push_back(about_broken_link(child));
    } else if (child.label == "Zone_t" && !is_structured(child)) {
      others.insert("unstructured zones");
    } else if (child.label == "GridCoordinates_t" && child.name != "GridCoordinates") {
      others.insert("further sets of coordinates");
    } else if (held.count(child.label) > 0) {
      list_other_data(child, grid, others);
    } else if (child.name != "Transform" && child.name != iblank_solution) {
      const auto kind = kinds.find(child.label);
      others.insert(kind != kinds.end() ? kind->second : child.label + " nodes");
    }
  }
}

class ZoneStore final : public NodeStore {
 public:
  explicit ZoneStore(std::unique_ptr<Contents> contents) : contents_(std::move(contents)) {}

  bool has_iblank(std::size_t block) const override {
    return contents_->zones[block].iblank.node != nullptr || !contents_->zones[block].holes.empty();
  }

  void read(std::size_t block, int coordinate, const Box& nodes, double* to) override {
    const Zone& zone = contents_->zones[block];
    if (coordinate >= 0) return zone.coordinates.read(coordinate, nodes, to);
    std::fill_n(to, nodes.size(), 1);
    if (zone.iblank.node != nullptr) zone.iblank.read(nodes, to);
    const Box& all = contents_->outline.blocks[block].nodes;
    for (std::int64_t n = 0; n < nodes.size() && !zone.holes.empty(); ++n)
      if (zone.holes[static_cast<std::size_t>(all.rank(nodes.index(n)))]) to[n] = 0;
  }

 private:
  std::unique_ptr<Contents> contents_;
};

}  // namespace

std::unique_ptr<Contents> list_contents(const std::string& path, const io::Limits& limits) {
  auto found = std::make_unique<Contents>();
  found->root = read_tree(path, limits);
  io::GridFile& grid = found->outline;
  std::set<std::string> others;
  list_other_data(found->root, grid, others);
  grid.other_data.assign(others.begin(), others.end());
  if (found->root.labelled("CGNSBase_t") == nullptr)
    fail(path, "the file is damaged, or is not CGNS: ",
         grid.notes.empty() ? "it has no base" : grid.notes.front());

  std::size_t unstructured = 0;
  double nodes = 0;
  for (const Node* base : found->root.all("CGNSBase_t")) {
    unstructured += base->all("Zone_t").size();
    for (const Node* node : structured_zones(*base)) {
      --unstructured;
      found->zones.push_back({&found->root, base, node, {}, {}, {}});
      grid.blocks.push_back(outline_of(path, found->zones.back(), grid.notes));
      nodes += static_cast<double>(grid.blocks.back().nodes.size());
    }
  }
  if (grid.blocks.empty())
    fail(path, "this CGNS file has no structured zone",
         unstructured > 0 ? text("; its ", unstructured, " zones are unstructured") : "",
         grid.notes.empty() ? "" : "; " + grid.notes.front());
  require_limits(path, limits, static_cast<double>(grid.blocks.size()), nodes);

  grid.single_precision = true;
  for (std::size_t b = 0; b < grid.blocks.size(); ++b) {
    io::Block& block = grid.blocks[b];
    Zone& zone = found->zones[b];
    try {
      zone.coordinates = find_coordinates(zone, block, grid.notes);
    } catch (const Error& error) {
      fail(path, "zone '", block.name, "': ", error.what());
    }
    grid.single_precision = grid.single_precision && zone.coordinates.single_precision();
    read_holes(zone, block, grid.notes);
    read_boundaries(zone, block, grid.notes);
  }
  read_joins(found->zones, grid);
  grid.format =
      text("cgns ", found->root.container->is_hdf5() ? "hdf5" : "adf",
           grid.single_precision ? " float32 " : " float64 ", grid.blocks[0].dimension, "d",
           unstructured > 0 ? text(" (", unstructured, " unstructured zones left out)") : "");
  return found;
}

}  // namespace cgns

OpenGrid open_cgns(const std::string& path, const io::Limits& limits) {
  std::unique_ptr<cgns::Contents> found = cgns::list_contents(path, limits);
  io::GridFile outline = found->outline;
  return {std::move(outline), std::make_unique<cgns::ZoneStore>(std::move(found))};
}

}  // namespace curvi::detail

curvi::io::GridFile curvi::io::read_cgns(const std::string& path, const Limits& limits,
                                         const Progress& progress) {
  return detail::load(detail::open_cgns(path, limits), path, progress);
}
