// One-to-one joins, as GridConnectivity1to1_t and as GridConnectivity_t.
#include <array>

#include "cgns/zone.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail::cgns {
namespace {

/// CGNS gives the motion from the zone to its donor: about x, then y, then z, then the translation.
/// With `as_stored`, lengths without a DataConversion of their own take that of the coordinates.
RigidMotion periodic_motion(const Zone& zone, const Node& record, int coordinates, bool as_stored) {
  const Node* property = record.labelled("GridConnectivityProperty_t");
  const Node* periodic = property != nullptr ? property->labelled("Periodic_t") : nullptr;
  if (periodic == nullptr) return {};
  const auto vector = [&](std::string_view name) {
    const Node* array = periodic->named(name);
    const std::vector<double> stored = array != nullptr ? array->numbers() : std::vector<double>();
    Vec<double, 3> values{};
    for (int d = 0; d < min(count_of(stored), 3); ++d) {
      const NodeArray& coordinate = zone.coordinates.arrays[d];
      Vec<double, 2> conversion = conversion_of(*array);
      if (as_stored && name != "RotationAngle" && array->labelled("DataConversion_t") == nullptr)
        conversion = {{coordinate.scale, name == "Translation" ? 0 : coordinate.offset}};
      values[d] = conversion[0] * item(stored, d) + conversion[1];
    }
    if (!std::isfinite(values[0] + values[1] + values[2]))
      throw Error(text("its ", name, " is not finite"));
    return values;
  };
  Vec<double, 3> angle = vector("RotationAngle");
  if (coordinates == 2) angle = {{0, 0, angle[0] + angle[1] + angle[2]}};
  if (has_degrees({periodic->named("RotationAngle"), periodic, zone.node, zone.base}))
    angle = (pi / 180) * angle;
  RigidMotion motion;
  for (int a = 0; a < 3; ++a)
    if (angle[a] != 0)
      motion = RigidMotion::rotate(RigidMotion{}.rotation[a], angle[a], vector("RotationCenter"))
                   .after(motion);
  return RigidMotion::translate(vector("Translation")).after(motion).inverse();
}

/// The positions of nodes on a zone's sides. Each side is read when it is first needed.
class SideNodes {
 public:
  SideNodes(const Zone& zone, const Box& nodes) : zone_(zone), nodes_(nodes) {}

  Vec<double, 3> operator()(Side side, const Index& node) {
    const Box layer = layers(nodes_, side);
    std::vector<double>& values = sides_[2 * side.axis + (side.upper ? 1 : 0)];
    if (values.empty()) {
      require_memory(zone_.node->container->name, 24 * static_cast<double>(layer.size()));
      values.resize(static_cast<std::size_t>(3 * layer.size()));
      for (int d = 0; d < 3; ++d) zone_.coordinates.read(d, layer, &item(values, d * layer.size()));
    }
    return make_vec<3>([&](int d) { return item(values, d * layer.size() + layer.rank(node)); });
  }

 private:
  const Zone& zone_;
  Box nodes_;
  std::map<int, std::vector<double>> sides_;
};

/// The boundary faces that an index may stand for. Across them, files count nodes or cells.
std::vector<std::pair<Side, Box>> faces_at(const Index& p, const Box& nodes) {
  std::vector<std::pair<Side, Box>> faces;
  for (const Side side : sides_of(3)) {
    const int last = nodes.hi[side.axis] - 1;
    if (last == 0 || (side.upper ? p[side.axis] < last - 1 : p[side.axis] > 0)) continue;
    const Index first = shifted(p, side.axis, (side.upper ? last : 0) - p[side.axis]);
    if (const Box face = face_at(first, side.axis, nodes); within(face, nodes))
      faces.emplace_back(side, face);
  }
  return faces;
}

/// One recorded join of two blocks. `join` has the blocks and the motion.
struct JoinRecord {
  const Node& node;
  const io::Block& block;
  const io::Block& donor;
  SideNodes own_nodes;
  SideNodes donor_nodes;
  Join join;

  std::vector<Index> indices(const char* name, const io::Block& of) const {
    if (node.named(name) == nullptr) throw Error(text("it has no ", name));
    std::vector<Index> found = indices_in(*node.named(name), block.dimension);
    if (donor.dimension != block.dimension || !within(box_around(found), of.nodes))
      throw Error("its range lies outside the zone or the donor");
    return found;
  }

  std::vector<Join> by_transform() {
    const std::vector<Index> own = indices("PointRange", block);
    const std::vector<Index> other = indices("PointRangeDonor", donor);
    join.nodes = box_around(own);
    int thin = 0;
    for (int a = 0; a < block.dimension; ++a)
      thin += join.nodes.extent(a) == 1 && block.nodes.extent(a) > 1 ? 1 : 0;
    if (thin > 1) return {};  // Only an edge or a corner: it joins no face.
    const auto side = side_with(join.nodes, block.nodes);
    const auto donor_side = side_with(box_around(other), donor.nodes);
    if (!side || !donor_side) throw Error("its range is not on the boundary");
    if (const Node* transform = node.named("Transform")) {
      const std::vector<double> entries = transform->numbers();
      for (int a = 0; a < min(count_of(entries), block.dimension); ++a)
        join.transform[a] = clamped_integer(item(entries, a));
    }
    // Files have 0 or a careless sign across the face; the sides leave only one choice.
    join.transform[side->axis] = transform_across(*side, *donor_side);
    if (!is_permutation(join.transform, 3))
      throw Error("its Transform is no permutation of the axes");
    join.donor_origin = other.front() + join.donor_step(join.nodes.lo - own.front());
    if (join.donor_node(own.back()) != other.back())
      throw Error("its ranges and its Transform do not agree");
    return {join};
  }

  /// The nodes of a list, or of a range from its first corner to its second with i fastest.
  std::vector<Index> listed(const char* list, const char* range, const io::Block& of) const {
    if (node.named(range) == nullptr) return indices(list, of);
    const std::vector<Index> ends = indices(range, of);
    const Box box = box_around(ends);
    if (faces_at(box.lo, of.nodes).empty()) throw Error("its range is not on the boundary");
    require_memory(node.container->name, 100 * static_cast<double>(box.size()));
    std::vector<Index> points;
    points.reserve(static_cast<std::size_t>(box.size()));
    for (std::int64_t n = 0; n < box.size(); ++n)
      points.push_back(make_vec<3>([&](int a) {
        const int at = box.index(n)[a];
        return ends.front()[a] <= ends.back()[a] ? at : box.lo[a] + box.hi[a] - 1 - at;
      }));
    return points;
  }

  /// The join of one face, if the donors of its nodes make a face.
  std::optional<Join> of_face(const Box& face, Side side, const std::vector<Index>& there) const {
    const auto donor_side = side_with(box_around(there), donor.nodes);
    if (!donor_side) return {};
    Join one{join.block, join.donor, face, there[0], {}, join.periodic};
    one.transform[side.axis] = transform_across(side, *donor_side);
    for (int a = 0; a < 3; ++a) {
      for (int b = 0; b < 3 && a != side.axis; ++b) {
        if (face.extent(a) == 1) {
          if (donor.nodes.hi[b] == 1 && (one.transform[a] == 0 || b == a)) one.transform[a] = b + 1;
        } else if (const int step = item(there, face.rank(shifted(face.lo, a, 1)))[b] - there[0][b];
                   step != 0) {
          one.transform[a] = step > 0 ? b + 1 : -b - 1;
        }
      }
    }
    if (!is_permutation(one.transform, 3)) return {};
    for (std::int64_t n = 0; n < face.size(); ++n)
      if (one.donor_node(face.index(n)) != item(there, n)) return {};
    return one;
  }

  /// Rectangles, from joins of single faces.
  std::vector<Join> gathered(const std::vector<Join>& singles) const {
    std::vector<Join> joins;
    for (const Side side : sides_of(block.dimension)) {
      LabelledFaces faces;
      std::vector<Join> maps;
      std::map<std::array<int, 6>, int> labels;
      for (const Join& one : singles) {
        if (block.nodes.hi[side.axis] == 1 || !within(one.nodes, layers(block.nodes, side)))
          continue;
        const Index origin = one.donor_node({});
        const Index& t = one.transform;
        const auto [label, fresh] =
            labels.insert({{t[0], t[1], t[2], origin[0], origin[1], origin[2]}, count_of(maps)});
        if (fresh) maps.push_back(one);
        faces[block.nodes.rank(one.nodes.lo)] = label->second;
      }
      for (const auto& [nodes, label] : rectangles(faces, side.axis, block.nodes))
        joins.push_back(item(maps, label).part(nodes));
    }
    if (joins.empty()) throw Error("its indices and its donor's make no pair of faces");
    return joins;
  }

  std::vector<Join> by_nodes(const std::vector<Index>& own, const std::vector<Index>& other) const {
    std::map<std::int64_t, Index> donors;
    for (std::size_t n = 0; n < own.size(); ++n) donors[block.nodes.rank(own[n])] = other[n];
    std::vector<Join> singles;
    for (const Index& p : own) {
      for (const auto& [side, face] : faces_at(p, block.nodes)) {
        std::vector<Index> there;
        for (std::int64_t n = 0; n < face.size() && face.lo == p; ++n)
          if (const auto found = donors.find(block.nodes.rank(face.index(n)));
              found != donors.end())
            there.push_back(found->second);
        if (count_of(there) != face.size()) continue;
        if (const std::optional<Join> one = of_face(face, side, there)) singles.push_back(*one);
      }
    }
    return gathered(singles);
  }

  /// Indices of faces do not say how two faces lie on each other, and at an edge not even on which
  /// side they are. So the way with the least gap is taken. `axis` is across them, or -1.
  std::optional<Join> of_face_pair(const Index& own, const Index& other, int axis) {
    std::optional<Join> best;
    double least = HUGE_VAL;
    for (const auto& [side, face] : faces_at(own, block.nodes)) {
      for (const auto& [donor_side, donor_face] : faces_at(other, donor.nodes)) {
        const auto corners = static_cast<int>(face.size());
        if ((axis >= 0 && side.axis != axis) || donor_face.size() != corners) continue;
        for (int way = 0; way < (corners == 4 ? 8 : corners); ++way) {
          std::vector<Index> there;
          double gap = 0;
          for (int n = 0; n < corners; ++n) {
            there.push_back(donor_face.index((way < 4 ? n : n % 2 * 2 + n / 2) ^ (way % 4)));
            gap += norm(own_nodes(side, face.index(n)) -
                        join.periodic(donor_nodes(donor_side, there.back())));
          }
          if (!(gap < least)) continue;
          least = gap;
          best = of_face(face, side, there);
        }
      }
    }
    return best;
  }

  std::vector<Join> by_faces(const std::vector<Index>& own, const std::vector<Index>& other,
                             const std::string& location) {
    const int axis = location.rfind("FaceCenter") == 1 ? location[0] - 'I' : -1;
    std::vector<Join> singles;
    for (std::size_t n = 0; n < own.size(); ++n)
      if (const std::optional<Join> one = of_face_pair(own[n], other[n], axis))
        singles.push_back(*one);
    return gathered(singles);
  }

  /// The donors of faces in a range, by the Transform.
  std::vector<Index> transformed(const std::vector<Index>& own, const Node& transform) const {
    Join map;
    const std::vector<double> entries = transform.numbers();
    for (int a = 0; a < min(count_of(entries), block.dimension); ++a)
      if (const int t = clamped_integer(item(entries, a)); t != 0 && std::abs(t) <= 3)
        map.transform[a] = t;
    const Index first = indices("PointRangeDonor", donor).front();
    std::vector<Index> other;
    other.reserve(own.size());
    for (const Index& p : own) other.push_back(first + map.donor_step(p - own.front()));
    if (!within(box_around(other), donor.nodes))
      throw Error("its ranges and its Transform do not agree");
    return other;
  }

  std::vector<Join> read() {
    const std::string location = node.text_of("GridLocation_t", "Vertex");
    if (location == "Vertex" && node.label == "GridConnectivity1to1_t") return by_transform();
    const std::vector<Index> own = listed("PointList", "PointRange", block);
    const Node* transform = location == "Vertex" ? nullptr : node.named("Transform");
    const char* list = node.named("CellListDonor") != nullptr && location != "Vertex"
                           ? "CellListDonor"
                           : "PointListDonor";
    const std::vector<Index> other = transform != nullptr ? transformed(own, *transform)
                                                          : listed(list, "PointRangeDonor", donor);
    if (own.size() != other.size()) throw Error("it has not as many indices as its donor");
    return location == "Vertex" ? by_nodes(own, other) : by_faces(own, other, location);
  }

  /// The gap at the first and the last node of some joins.
  double gap_of(const std::vector<Join>& joins) {
    double gap = 0;
    for (const Join& one : joins) {
      const auto side = side_with(one.nodes, block.nodes);
      const auto donor_side = side_with(one.reversed().nodes, donor.nodes);
      if (!side || !donor_side) continue;
      for (const Index& p : {one.nodes.lo, one.nodes.hi - on_all_axes<3>(1)})
        gap +=
            norm(own_nodes(*side, p) - one.periodic(donor_nodes(*donor_side, one.donor_node(p))));
    }
    return gap;
  }

  /// Where coordinates have a DataConversion and the motion has none, files mean either units.
  std::vector<Join> read_with_motion(const Zone& zone) {
    const RigidMotion meant = periodic_motion(zone, node, block.coordinates, false);
    join.periodic = meant;
    std::vector<Join> joins = read();
    if (zone.coordinates.system != Coordinates::System::cartesian) return joins;
    join.periodic = periodic_motion(zone, node, block.coordinates, true);
    if (join.periodic.translation == meant.translation) return joins;
    std::vector<Join> as_stored = read();
    if (gap_of(as_stored) < gap_of(joins)) return as_stored;
    return joins;
  }
};

}  // namespace

void read_joins(const std::vector<Zone>& zones, io::GridFile& grid) {
  std::map<std::string, int> numbers;
  for (int b = 0; b < count_of(zones); ++b)
    numbers[item(zones, b).base->name + "/" + item(zones, b).node->name] = b;
  for (int b = 0; b < count_of(zones); ++b) {
    const Zone& zone = item(zones, b);
    const io::Block& block = item(grid.blocks, b);
    const auto read = [&](const Node& node) {
      const std::string donor = node.text();
      auto found = numbers.find(zone.base->name + "/" + donor);
      if (found == numbers.end()) found = numbers.find(donor.substr(donor[0] == '/' ? 1 : 0));
      if (found == numbers.end())
        throw Error("its donor '" + donor + "' is not a structured zone of this file");
      const io::Block& other = item(grid.blocks, found->second);
      JoinRecord record{
          node, block, other, {zone, block.nodes}, {item(zones, found->second), other.nodes}, {}};
      record.join.block = b;
      record.join.donor = found->second;
      for (const Join& join : record.read_with_motion(zone)) grid.joins.push_back(join);
    };
    for (const Node* all : zone.node->all("ZoneGridConnectivity_t")) {
      for (const Node& node : all->children) {
        const bool by_lists = node.label == "GridConnectivity_t" &&
                              node.text_of("GridConnectivityType_t") == "Abutting1to1";
        if (by_lists || node.label == "GridConnectivity1to1_t")
          set_aside_if_malformed(block, "join", node, grid.notes, [&] { read(node); });
      }
    }
  }
}

}  // namespace curvi::detail::cgns
