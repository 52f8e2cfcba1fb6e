// A new CGNS tree, from blocks.
#include <cgnslib.h>

#include <iomanip>
#include <set>

#include "cgns/join_node.hpp"
#include "cgns/zone.hpp"
#include "renamed.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail::cgns {
namespace {

/// Makes names that CGNS accepts among one node's children.
class Namer {
 public:
  explicit Namer(std::vector<std::string>& notes) : notes_(notes) {}

  std::string operator()(const std::string& wanted, const std::string& fallback) {
    constexpr std::size_t longest = 32;
    std::string stem = wanted.empty() ? fallback : wanted;
    std::replace(stem.begin(), stem.end(), '/', '_');
    if (stem.front() == '.' || stem.front() == ' ') stem.front() = '_';
    std::string name = stem.substr(0, longest);
    if (name.back() == ' ') name.back() = '_';
    for (int n = 2; !taken_.insert(name).second; ++n) {
      const std::string suffix = text("~", n);
      name = stem.substr(0, longest - suffix.size()) + suffix;
    }
    if (!wanted.empty() && name != wanted)
      notes_.push_back("the name '" + wanted + "' became '" + name + "'");
    return name;
  }

 private:
  std::vector<std::string>& notes_;
  std::set<std::string> taken_;
};

/// CGNS wants two nodes on every axis, so a block loses those that have one.
int indices_of(const io::Block& block) {
  const Box nodes = grid_nodes(block);
  return nodes.hi[2] > 1 ? 3 : (nodes.hi[1] > 1 ? 2 : 1);
}

Renamed as_zone(const io::Block& block) { return {0, grid_axes(block)}; }

/// The block must outlive the node.
Node zone_node(const std::string& name, const io::Block& block, bool single) {
  const int dimension = indices_of(block);
  const Box nodes = grid_nodes(block);
  const std::vector<std::int64_t> shape(nodes.hi.values, nodes.hi.values + dimension);
  std::vector<int> sizes;
  sizes.reserve(3 * static_cast<std::size_t>(dimension));
  for (int n = 0; n < 3 * dimension; ++n)  // Nodes, cells and boundary nodes.
    sizes.push_back(n < 2 * dimension ? nodes.hi[n % dimension] - n / dimension : 0);
  Node zone = integer_node(name, "Zone_t", {dimension, 3}, sizes);
  zone.add(text_node("ZoneType", "ZoneType_t", "Structured"));
  Node& coordinates = zone.add(empty_node("GridCoordinates", "GridCoordinates_t"));
  for (int d = 0; d < block.coordinates; ++d)
    set_reals(coordinates.add(empty_node(text("Coordinate", "XYZ"[d]), "DataArray_t")), shape,
              single, [&block, d] {
                const auto first = block.values.begin() + d * block.nodes.size();
                return std::vector<double>(first, first + block.nodes.size());
              });
  if (block.iblank.empty()) return zone;

  zone.add(empty_node(iblank_solution, "FlowSolution_t"))
      .add(integer_node(iblank_field, "DataArray_t", shape, block.iblank));
  std::vector<Index> holes;
  for (std::int64_t n = 0; n < nodes.size(); ++n)
    if (item(block.iblank, n) == 0) holes.push_back(nodes.index(n));
  if (!holes.empty())
    connections_of(zone)
        .add(empty_node("Holes", "OversetHoles_t"))
        .add(index_node("PointList", "IndexArray_t", holes, dimension));
  return zone;
}

std::string standard_type(const std::string& type) {
  for (int n = 0; n < NofValidBCTypes; ++n)
    if (type == cg_BCTypeName(static_cast<CGNS_ENUMT(BCType_t)>(n))) return type;
  return "UserDefined";
}

/// One base: its zones share their numbers of indices and of coordinates.
class BaseWriter {
 public:
  BaseWriter(std::size_t number, const io::Block& block, std::vector<std::string>& notes)
      : node(integer_node(number == 0 ? "Base" : text("Base", number + 1), "CGNSBase_t", {2},
                          {indices_of(block), block.coordinates})),
        notes_(notes) {}

  Node node;

  void add_zone(const std::string& name, const io::Block& block, bool single, Namer& namer) {
    Node& zone = node.add(zone_node(name, block, single));
    if (block.boundaries.empty()) return;
    Node& all = zone.add(empty_node("ZoneBC", "ZoneBC_t"));
    Namer patch_namer(notes_);
    for (const io::Boundary& boundary : block.boundaries) {
      const std::string type = standard_type(boundary.type);
      if (type != boundary.type && !boundary.type.empty())
        notes_.push_back("the boundary type '" + boundary.type + "' became 'UserDefined'");
      const Box nodes = as_zone(block)(boundary.nodes);
      Node& patch = all.add(text_node(patch_namer(boundary.name, "boundary"), "BC_t", type));
      patch.add(
          index_node("PointRange", "IndexRange_t", {nodes.lo, last_of(nodes)}, indices_of(block)));
      if (boundary.family.empty()) continue;
      Node& family = families_[boundary.family];
      if (family.name.empty()) {
        family = empty_node(namer(boundary.family, ""), "Family_t");
        family.add(
            text_node("FamBC", "FamilyBC_t", type == "FamilySpecified" ? "UserDefined" : type));
      }
      patch.add(text_node("FamilyName", "FamilyName_t", family.name));
    }
  }

  /// libcgns sorts zones by name, so ordinals keep any other order.
  Node finished() {
    const auto by_name = [](const Node& a, const Node& b) { return a.name < b.name; };
    if (!std::is_sorted(node.children.begin(), node.children.end(), by_name)) {
      notes_.emplace_back(
          "the zones have their order as ordinals; a reader that sorts them by name renumbers "
          "them");
      int ordinal = 0;
      for (Node& zone : node.children)
        zone.add(integer_node("Ordinal", "Ordinal_t", {1}, {++ordinal}));
    }
    for (auto& [name, family] : families_) node.add(std::move(family));
    return std::move(node);
  }

 private:
  std::vector<std::string>& notes_;
  std::map<std::string, Node> families_;
};

/// Blocks that are only numbered get names that sort as numbers.
std::vector<std::string> zone_names(const io::GridFile& grid, Namer& namer) {
  bool numbered = true;
  for (std::size_t b = 0; b < grid.blocks.size(); ++b)
    numbered = numbered && grid.blocks[b].name == text("block_", b);
  const int digits = count_of(std::to_string(grid.blocks.size() - 1));
  std::vector<std::string> names;
  names.reserve(grid.blocks.size());
  for (const io::Block& block : grid.blocks)
    names.push_back(namer(numbered ? "" : block.name,
                          text("block_", std::setfill('0'), std::setw(digits), names.size())));
  return names;
}

}  // namespace

Node tree_of(const io::GridFile& grid, std::vector<std::string>& notes) {
  struct Place {
    int base;
    int zone;
  };
  Namer namer(notes);
  const std::vector<std::string> names = zone_names(grid, namer);
  std::vector<BaseWriter> bases;
  std::vector<Place> places;
  for (std::size_t b = 0; b < grid.blocks.size(); ++b) {
    const io::Block& block = grid.blocks[b];
    if (b == 0 || indices_of(block) != indices_of(grid.blocks[b - 1]) ||
        block.coordinates != grid.blocks[b - 1].coordinates)
      bases.emplace_back(bases.size(), block, notes);
    places.push_back({count_of(bases) - 1, count_of(bases.back().node.children)});
    bases.back().add_zone(names[b], block, grid.single_precision, namer);
  }
  for (std::size_t n = 0; n < grid.joins.size(); ++n) {
    const Join& join = grid.joins[n];
    const io::Block& block = item(grid.blocks, join.block);
    const Place& place = item(places, join.block);
    const int donor_base = item(places, join.donor).base;
    add_join(item(item(bases, place.base).node.children, place.zone), n,
             renamed(join, as_zone(block), as_zone(item(grid.blocks, join.donor))),
             (donor_base == place.base ? "" : item(bases, donor_base).node.name + "/") +
                 item(names, join.donor),
             indices_of(block), block.coordinates, false);
  }
  Node root;
  set_reals(root.add(empty_node("CGNSLibraryVersion", "CGNSLibraryVersion_t")), {1}, true,
            [] { return std::vector{3.3}; });
  for (BaseWriter& base : bases) root.add(base.finished());
  return root;
}

}  // namespace curvi::detail::cgns

std::vector<std::string> curvi::io::write_cgns(const std::string& path, const GridFile& grid,
                                               const Progress& progress) {
  detail::cgns::check_grid(path, grid);
  for (std::size_t b = 0; b < grid.blocks.size(); ++b)
    for (const Boundary& boundary : grid.blocks[b].boundaries)
      if (boundary.nodes.empty() || !detail::within(boundary.nodes, grid.blocks[b].nodes))
        detail::fail(path, "the boundary '", boundary.name, "' does not lie within block ", b);
  std::vector<std::string> notes;
  detail::cgns::write_tree(path, detail::cgns::tree_of(grid, notes), progress);
  return notes;
}
