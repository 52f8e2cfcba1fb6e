// A zone's boundary patches and its holes.
#include <set>

#include "cgns/zone.hpp"
#include "holes.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail::cgns {
namespace {

bool says_nothing(const std::string& type) {
  return type.empty() || type == "FamilySpecified" || type == "Null" || type == "UserDefined" ||
         type == "BCTypeNull" || type == "BCTypeUserDefined";
}

/// The families from below `parent` down to the first one of this name, at any depth.
std::vector<const Node*> way_to_family(const Node& parent, const std::string& name) {
  if (const Node* own = parent.named(name); own != nullptr && own->label == "Family_t")
    return {own};
  for (const Node* family : parent.all("Family_t")) {
    std::vector<const Node*> way = way_to_family(*family, name);
    if (way.empty()) continue;
    way.insert(way.begin(), family);
    return way;
  }
  return {};
}

/// Looks for a boundary's type in its families, and in their parents.
class FamilyTypes {
 public:
  explicit FamilyTypes(const Zone& zone) : zone_(zone) {}

  std::string missing;  ///< The first family that is named, but is not there.
  bool typed = false;   ///< Whether any has a type, even one that says nothing.

  /// From the families that a boundary or a family names.
  std::string named_by(const Node& node) {
    for (const char* label : {"FamilyName_t", "AdditionalFamilyName_t"})
      for (const Node* name : node.all(label))
        if (std::string type = of_path(name->text()); !says_nothing(type)) return type;
    return {};
  }

 private:
  /// `path` is a family's name, or the way to it from the base or from the root. A family without
  /// a type has that of the nearest one around it.
  std::string of_path(const std::string& path) {
    std::vector<const Node*> way;
    const Node* base = zone_.base;
    std::istringstream steps(path);
    for (std::string step; std::getline(steps, step, '/');) {
      if (step.empty()) continue;
      const std::vector<const Node*> more = way_to_family(way.empty() ? *base : *way.back(), step);
      way.insert(way.end(), more.begin(), more.end());
      if (!more.empty()) continue;
      const Node* other = way.empty() && !steps.eof() ? zone_.root->named(step) : nullptr;
      if (other != nullptr) base = other;
      if (other == nullptr && missing.empty()) missing = path;
    }
    for (auto family = way.rbegin(); family != way.rend(); ++family) {
      constexpr std::size_t most_families = 1000;
      if (seen_.size() == most_families || !seen_.insert(*family).second) continue;
      std::string type = (*family)->text_of("FamilyBC_t");
      typed = typed || (!type.empty() && type != "FamilySpecified");
      if (says_nothing(type)) type = named_by(**family);
      if (!says_nothing(type)) return type;
    }
    return {};
  }

  const Zone& zone_;
  std::set<const Node*> seen_;
};

/// Notes it if the boundary leaves its type to a family that gives none.
std::string type_of_patch(const Zone& zone, const Node& patch, std::vector<std::string>& notes) {
  std::string own = patch.text();
  if (!says_nothing(own)) return own;
  FamilyTypes families(zone);
  if (std::string type = families.named_by(patch); !type.empty()) return type;
  const std::string family = patch.text_of("FamilyName_t");
  if (!families.missing.empty() || (own == "FamilySpecified" && !families.typed))
    notes.push_back(text("zone '", zone.node->name, "': the boundary '", patch.name,
                         "' has no type, and so is not taken for a wall: ",
                         !families.missing.empty()
                             ? "the family '" + families.missing + "' is missing"
                         : family.empty() ? "it names no family"
                                          : "its family '" + family + "' has none"));
  return own;
}

/// The axis across faces, if the location does not name it. Files count them as nodes or as cells.
int axis_across(const Box& faces, const Box& nodes) {
  int best = -1;
  int best_score = 0;
  for (int a = 0; a < 3; ++a) {
    const int n = nodes.hi[a];
    if (n == 1 || faces.extent(a) != 1) continue;
    // Along an axis of one cell, every face has the first index.
    const int score = faces.lo[a] == n - 1
                          ? 4
                          : (faces.lo[a] == 0 ? (n > 2 ? 3 : 1) : (faces.lo[a] == n - 2 ? 2 : 0));
    if (score > best_score) best = a;
    best_score = max(best_score, score);
  }
  if (best < 0) throw Error("its faces are not on one side of the zone");
  return best;
}

std::vector<Box> faces_of_nodes(const std::vector<Index>& points, const Box& nodes) {
  std::set<std::int64_t> listed;
  for (const Index& p : points) listed.insert(nodes.rank(p));
  std::vector<Box> boxes;
  for (const Side side : sides_of(3)) {
    LabelledFaces faces;
    for (const Index& p : points) {
      const Box face = face_at(p, side.axis, nodes);
      bool whole = nodes.hi[side.axis] > 1 && within(face, layers(nodes, side));
      for (std::int64_t n = 0; whole && n < face.size(); ++n)
        whole = listed.count(nodes.rank(face.index(n))) > 0;
      if (whole) faces[nodes.rank(p)] = 0;
    }
    for (const auto& found : rectangles(faces, side.axis, nodes)) boxes.push_back(found.first);
  }
  return boxes;
}

std::vector<Box> nodes_of_patch(const Node& patch, const io::Block& block) {
  const Node* set = nullptr;
  for (const char* name : {"ElementList", "ElementRange", "PointList", "PointRange"})
    if (patch.named(name) != nullptr) set = patch.named(name);
  if (set == nullptr) throw Error("it has no PointRange or PointList");
  const bool range = set->name.find("Range") != std::string::npos;
  const std::vector<Index> indices = indices_in(*set, block.dimension);
  const Box& nodes = block.nodes;
  const Box around = box_around(indices);
  if (!within(around, nodes)) throw Error("it lies outside the zone");
  const std::string location =
      patch.text_of("GridLocation_t", set->name[0] == 'P' ? "Vertex" : "FaceCenter");
  if (location == "Vertex") return range ? std::vector{around} : faces_of_nodes(indices, nodes);

  const bool named = location.size() > 1 && location.substr(1) == "FaceCenter" &&
                     location[0] >= 'I' && location[0] < 'I' + block.dimension;
  const int axis = named ? location[0] - 'I' : axis_across(around, nodes);
  const auto first_node = [&](Index p) {
    if (p[axis] > 0 && p[axis] == nodes.hi[axis] - 2) ++p[axis];
    for (int a = 0; a < 3; ++a)
      if (a != axis) p[a] = min(p[a], max(nodes.hi[a] - 2, 0));
    return p;
  };
  if (range)
    return {{first_node(around.lo),
             face_at(first_node(around.hi - on_all_axes<3>(1)), axis, nodes).hi}};
  LabelledFaces faces;
  for (const Index& p : indices) faces[nodes.rank(first_node(p))] = 0;
  std::vector<Box> boxes;
  for (const auto& found : rectangles(faces, axis, nodes)) boxes.push_back(found.first);
  return boxes;
}

/// Marks the indices of all of a node's ranges and lists.
void mark(const Node& hole, const Box& box, int dimension, std::vector<bool>& marks) {
  marks.resize(static_cast<std::size_t>(box.size()));
  const auto set = [&](const Index& p) { marks[static_cast<std::size_t>(box.rank(p))] = true; };
  for (const Node& child : hole.children) {
    if ((child.label != "IndexRange_t" && child.label != "IndexArray_t") || child.size() == 0)
      continue;
    const std::vector<Index> indices = indices_in(child, dimension);
    const Box around = box_around(indices);
    if (!within(around, box)) throw Error("it lies outside the zone");
    for (const Index& p : indices) set(p);
    for (std::int64_t n = 0; child.label == "IndexRange_t" && n < around.size(); ++n)
      set(around.index(n));
  }
}

}  // namespace

void read_boundaries(const Zone& zone, io::Block& block, std::vector<std::string>& notes) {
  for (const Node* all : zone.node->all("ZoneBC_t"))
    for (const Node* patch : all->all("BC_t"))
      set_aside_if_malformed(block, "boundary", *patch, notes, [&] {
        const std::string type = type_of_patch(zone, *patch, notes);
        for (const Box& nodes : nodes_of_patch(*patch, block))
          block.boundaries.push_back({patch->name, type, nodes, patch->text_of("FamilyName_t")});
      });
}

void read_holes(Zone& zone, const io::Block& block, std::vector<std::string>& notes) {
  const Node* solution = zone.node->named(iblank_solution);
  if (solution != nullptr && solution->named(iblank_field) != nullptr &&
      solution->text_of("GridLocation_t", "Vertex") == "Vertex")
    set_aside_if_malformed(block, "solution", *solution, notes, [&] {
      zone.iblank = NodeArray::of(*solution->named(iblank_field), *solution, block);
    });

  std::vector<bool> hidden;
  for (const Node* all : zone.node->all("ZoneGridConnectivity_t")) {
    for (const Node* hole : all->all("OversetHoles_t")) {
      require_memory(zone.node->container->name, 5 * static_cast<double>(block.nodes.size()));
      set_aside_if_malformed(block, "hole", *hole, notes, [&] {
        hole->text_of("GridLocation_t") == "CellCenter"
            ? mark(*hole, cells_between(block.nodes), block.dimension, hidden)
            : mark(*hole, block.nodes, block.dimension, zone.holes);
      });
    }
  }
  if (hidden.empty()) return;
  std::vector<int> iblank;
  iblank.reserve(zone.holes.size());
  for (const bool hole : zone.holes) iblank.push_back(hole ? 0 : 1);
  if (const std::int64_t more = blank_hidden_cells(block.nodes, hidden, iblank); more > 0)
    notes.push_back(about_thin_holes("zone '" + block.name + "'", more));
  zone.holes.clear();
  for (const int value : iblank) zone.holes.push_back(value == 0);
}

}  // namespace curvi::detail::cgns
