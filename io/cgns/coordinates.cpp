// A zone's coordinate arrays: rind, data conversion, and systems other than Cartesian.
#include "cgns/zone.hpp"
#include "tokenizer.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail::cgns {
namespace {

/// CoordinateX for the letter X; or else an array with a name such as x, X, coordx or X-Coordinate.
const Node* coordinate_array(const Node& parent, const std::string& letter) {
  if (const Node* standard = parent.named("Coordinate" + letter)) return standard;
  for (const Node& child : parent.children) {
    std::string name;
    for (const char c : lower_case(child.name))
      if (c != ' ' && c != '_' && c != '-') name += c;
    for (const std::string_view noise : {"coordinates", "coordinate", "coord", "grid"})
      if (const std::size_t at = name.find(noise); at != std::string::npos)
        name.erase(at, noise.size());
    if (name == lower_case(letter) && (child.label == "DataArray_t" || child.type == "LK"))
      return &child;
  }
  return nullptr;
}

}  // namespace

Vec<double, 2> conversion_of(const Node& array) {
  const Node* conversion = array.labelled("DataConversion_t");
  if (conversion == nullptr) return {{1, 0}};
  const std::vector<double> factors = conversion->numbers();
  if (factors.size() != 2 || !std::isnormal(factors[0]))
    throw Error("the DataConversion of " + array.name + " is not a scale and an offset");
  return {{factors[0], factors[1]}};
}

NodeArray NodeArray::of(const Node& array, const Node& parent, const io::Block& block) {
  NodeArray found{&array, block.nodes};
  const auto core = static_cast<double>(block.nodes.size());
  if (const Node* rind = parent.labelled("Rind_t"); rind != nullptr && array.size() != core) {
    const std::vector<double> layers = rind->numbers();
    for (int n = 0; n < min(count_of(layers), 2 * block.dimension); ++n) {
      const int depth = std::clamp(clamped_integer(item(layers, n)), 0, 1000);
      n % 2 == 0 ? found.stored.lo[n / 2] -= depth : found.stored.hi[n / 2] += depth;
    }
  }
  if (array.number_type().kind == NumberType::Kind::none ||
      array.size() != static_cast<double>(found.stored.size()))
    throw Error(text(array.name, " has ", array.size(), " values of the type ", array.type,
                     ", but there are ", extents_text(found.stored, block.dimension), " nodes"));
  const Vec<double, 2> conversion = conversion_of(array);
  found.scale = conversion[0];
  found.offset = conversion[1];
  return found;
}

void NodeArray::read(const Box& nodes, double* to) const {
  const auto count = static_cast<std::size_t>(nodes.size());
  if (node == nullptr) return static_cast<void>(std::fill_n(to, count, 0));
  bool shaped = node->shape.size() <= 3;
  for (int a = 0; shaped && a < count_of(node->shape); ++a)
    shaped = item(node->shape, a) == stored.extent(a);
  const NumberType type = node->number_type();
  std::string part(count * type.bytes, '\0');
  if (shaped &&
      node->container->read(*node, {nodes.lo - stored.lo, nodes.hi - stored.lo}, part.data())) {
    type.convert(part, host_is_big_endian, to);
  } else {
    const std::vector<double> all = node->numbers();
    for (std::size_t n = 0; n < count; ++n) to[n] = item(all, stored.rank(nodes.index(n)));
  }
  if (scale != 1 || offset != 0)
    for (std::size_t n = 0; n < count; ++n) to[n] = scale * to[n] + offset;
}

bool Coordinates::single_precision() const {
  return std::all_of(arrays.values, arrays.values + 3, [](const NodeArray& array) {
    return array.node == nullptr || array.node->number_type().is_single();
  });
}

Vec<double, 3> Coordinates::position(const Vec<double, 3>& values) const {
  if (system == System::cartesian) return values;
  const double along = values[0] * std::cos(values[1]);
  const double across = values[0] * std::sin(values[1]);
  if (system == System::spherical)
    return {{across * std::cos(values[2]), across * std::sin(values[2]), along}};
  const Vec<double, 3> from_axis{{values[2], along, across}};
  return make_vec<3>([&](int d) { return from_axis[(d + 3 - axis) % 3]; });
}

Vec<double, 3> Coordinates::values(const Vec<double, 3>& x, const Vec<double, 3>& near) const {
  if (system == System::cartesian) return x;
  const auto angle = [&](double sine, double cosine, int n) {
    return near[n] + std::remainder(std::atan2(sine, cosine) - near[n], 2 * pi);
  };
  if (system == System::spherical)
    return {{norm(x), angle(std::hypot(x[0], x[1]), x[2], 1), angle(x[1], x[0], 2)}};
  const double along = x[(axis + 1) % 3];
  const double across = x[(axis + 2) % 3];
  return {{std::hypot(along, across), angle(across, along, 1), x[axis]}};
}

void Coordinates::read(int coordinate, const Box& nodes, double* to) const {
  if (system == System::cartesian) return arrays[coordinate].read(nodes, to);
  const auto count = static_cast<std::size_t>(nodes.size());
  std::vector<double> all(3 * count);
  const auto first = [&](int d) { return &all[static_cast<std::size_t>(d) * count]; };
  for (int d = 0; d < 3; ++d) arrays[d].read(nodes, first(d));
  for (std::size_t n = 0; n < count; ++n)
    to[n] = position(make_vec<3>([&](int d) { return first(d)[n]; }))[coordinate];
}

bool has_degrees(std::initializer_list<const Node*> innermost_first) {
  for (const Node* node : innermost_first)
    if (node != nullptr && node->labelled("DimensionalUnits_t") != nullptr)
      return node->text_of("DimensionalUnits_t").find("Degree") != std::string::npos;
  return false;
}

Coordinates find_coordinates(const Zone& zone, io::Block& block, std::vector<std::string>& notes) {
  Coordinates found;
  found.parent = zone.node->named("GridCoordinates");
  if (found.parent == nullptr) found.parent = zone.node->labelled("GridCoordinates_t");
  if (found.parent == nullptr)
    throw Error(text("it has no GridCoordinates",
                     zone.node->labelled("FlowSolution_t") != nullptr
                         ? ": this is a solution file; give the grid that goes with it"
                         : ""));
  if (found.parent->type == "LK") throw Error(about_broken_link(*found.parent));
  const auto has = [&](const std::string& name) {
    const Node* array = coordinate_array(*found.parent, name);
    if (array != nullptr && array->type == "LK") throw Error(about_broken_link(*array));
    return array != nullptr;
  };

  std::vector<std::string> names;
  for (const char* name : {"X", "Y", "Z"})
    if (has(name)) names.emplace_back(name);
  if (count_of(names) < block.coordinates && has("R")) {
    if (has("Theta") && has("Phi")) {
      found.system = Coordinates::System::spherical;
      names = {"R", "Theta", "Phi"};
    } else if (has("Theta")) {
      found.system = Coordinates::System::cylindrical;
      if (!names.empty()) found.axis = names.back()[0] - 'X';
      names.insert(names.begin(), {"R", "Theta"});
      names.resize(min<std::size_t>(names.size(), 3));
    } else {
      names.emplace_back("R");  // A meridional plane.
    }
  }
  if (count_of(names) < block.dimension)
    throw Error(text("it has ", block.dimension, " indices, but only ", names.size(),
                     " of CoordinateX, Y and Z, or of R, Theta and Z or Phi"));
  if (count_of(names) != block.coordinates)
    notes.push_back(text("zone '", block.name, "' has ", names.size(),
                         " coordinates, but its base says ", block.coordinates));
  block.coordinates = count_of(names);
  for (int d = 0; d < block.coordinates; ++d) {
    const std::string& name = item(names, d);
    const Node* array = coordinate_array(*found.parent, name);
    found.arrays[d] = NodeArray::of(*array, *found.parent, block);
    if ((name == "Theta" || name == "Phi") &&
        has_degrees({array, found.parent, zone.node, zone.base})) {
      found.arrays[d].scale *= pi / 180;
      found.arrays[d].offset *= pi / 180;
    }
  }
  return found;
}

}  // namespace curvi::detail::cgns
