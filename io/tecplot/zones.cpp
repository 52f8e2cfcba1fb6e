#include "tecplot/zones.hpp"

#include <set>

#include "number_types.hpp"
#include "tokenizer.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail::tecplot {
namespace {

/// A variable's name in lower case: "CoordinateX [m]" has the stem "x" and the remark "m".
struct VariableName {
  std::string stem;
  std::string remark;

  explicit VariableName(const std::string& variable) : stem(lower_case(variable)) {
    for (const std::string_view noise : {"coordinate", "coord", "points:", "position"})
      if (const std::size_t at = stem.find(noise); at != std::string::npos)
        stem.erase(at, noise.size());
    const std::size_t end = min(stem.find_first_of("[(/,"), stem.size());
    if (stem[end] != '/') remark = stem.substr(end);  // A ratio, as x/c, is still a coordinate.
    stem.erase(end);
    trim(stem, " _-");
    trim(remark, " [](),");
  }

  /// Whether any remark is a unit of length. Y(O2) is a mass fraction.
  bool is_length() const {
    static const std::set<std::string> units{
        "",     "m",      "mm", "cm",   "km",    "um",     "µm",    "nm",     "in",
        "inch", "inches", "ft", "feet", "meter", "meters", "metre", "metres", "microns"};
    return units.count(remark) > 0;
  }

  bool is_of_a_flow() const {
    static const std::set<std::string> names{"rho", "ro", "u", "v", "w", "p", "cp", "mach"};
    const auto has = [&](const char* part) { return stem.find(part) != std::string::npos; };
    return names.count(stem) > 0 || stem.rfind("rho", 0) == 0 || has("dens") || has("press") ||
           has("veloc") || has("moment") || has("temp") || has("energy");
  }

 private:
  static void trim(std::string& word, const char* set) {
    word.erase(word.find_last_not_of(set) + 1);
    word.erase(0, word.find_first_not_of(set));
  }
};

/// Those called x, y and z, in that order. One with another remark than a length comes second, and
/// only if the first variable has that remark too, as it would an unknown unit.
std::vector<int> named_coordinates(const std::vector<std::string>& variables) {
  std::map<std::string, int> named;
  for (const bool lengths : {true, false}) {
    for (int v = 0; v < min(count_of(variables), lengths ? most_variables : 3); ++v) {
      const VariableName name(item(variables, v));
      if (name.stem.size() == 1 && name.stem[0] >= 'x' && name.stem[0] <= 'z' &&
          (lengths ? name.is_length() : name.remark == VariableName(variables[0]).remark))
        named.emplace(name.stem, v);
    }
  }
  std::vector<int> found;
  found.reserve(named.size());
  for (const auto& entry : named) found.push_back(entry.second);
  return found;
}

bool stand_together(const std::vector<int>& variables) {
  const auto [least, greatest] = std::minmax_element(variables.begin(), variables.end());
  return *greatest - *least + 1 == count_of(variables);
}

}  // namespace

Box Zones::nodes_of(const Vec<double, 3>& sizes) {
  Box nodes = Box::of(1);
  for (int a = 0; a < 3; ++a) {
    if (sizes[a] < 1 || sizes[a] > 1e9 || sizes[a] != std::floor(sizes[a]))
      fail(name_, "zone ", number_, " has the size ", "ijk"[a], " = ", sizes[a]);
    nodes.hi[a] = static_cast<int>(sizes[a]);
  }
  nodes_ += sizes[0] * sizes[1] * sizes[2];
  require_limits(name_, limits_, static_cast<double>(blocks() + 1), nodes_);
  require_memory(name_, 28 * nodes_);
  return nodes;
}

std::vector<int> Zones::coordinates_among(const std::vector<std::string>& variables, int indices) {
  std::vector<int> found = named_coordinates(variables);
  const auto quoted = [&](const std::vector<int>& some) {
    std::string list;
    for (const int v : some) list += (list.empty() ? "'" : ", '") + item(variables, v) + "'";
    return list;
  };
  if (count_of(found) >= indices) {
    if (stand_together(found)) return found;
    // Far from the others, Z is a mixture fraction; and after x and r, Y is a mass fraction.
    while (count_of(found) > indices && !stand_together(found)) found.pop_back();
    if (indices == 2 && found[0] == 0 && VariableName(variables[1]).stem == "r") found = {0, 1};
    note("the coordinates are taken to be " + quoted(found));
    return found;
  }
  found.clear();
  for (int v = 0; v < min(indices, count_of(variables)); ++v) found.push_back(v);
  if (solution || std::any_of(found.begin(), found.end(), [&](int v) {
        return VariableName(item(variables, v)).is_of_a_flow();
      }))
    fail(name_, "this is a Tecplot solution file: its variables start with ", quoted(found),
         ", and it lacks coordinates; give the grid that goes with it");
  if (count_of(found) < indices)
    fail(name_, "a zone has ", indices, " indices, but there are ", variables.size(), " variables");
  note(text("no variables are called x, y and z, so the first ", indices,
            " are taken: ", quoted(found)));
  return found;
}

Roles Zones::roles_among(const std::vector<std::string>& variables, const Box& nodes) {
  if (variables != variables_) roles_.clear();
  variables_ = variables;
  Roles& roles = roles_[indices_of(nodes)];
  if (!roles.empty()) return roles;
  for (const int v : coordinates_among(variables, indices_of(nodes)))
    roles.emplace(count_of(roles), v);
  for (int v = 0; v < count_of(variables); ++v)
    if (VariableName(item(variables, v)).stem == "iblank") roles.emplace(-1, v);
  if (variables.size() > roles.size()) file_.other_data = {"other variables"};
  return roles;
}

io::Block Zones::block(const std::string& name, const Box& nodes, const Roles& roles,
                       const std::vector<Column>& columns,
                       const std::function<void(int, double*)>& read) const {
  const int coordinates = count_of(roles) - static_cast<int>(roles.count(-1));
  const auto count = static_cast<std::size_t>(nodes.size());
  io::Block block{name, coordinates, coordinates, nodes, {}, {}, {}};
  block.values.resize(static_cast<std::size_t>(coordinates) * count);
  for (const auto& [role, variable] : roles) {
    const Column& column = item(columns, variable);
    if (column.kind == Column::shared) {
      const auto from = blocks_.find(column.zone);
      if (from == blocks_.end() || file_.blocks[from->second].nodes != nodes ||
          file_.blocks[from->second].coordinates != coordinates)
        fail(name_, "zone ", number_, " shares its coordinates with no zone of its size");
      const io::Block& source = file_.blocks[from->second];
      if (role < 0) block.iblank = source.iblank;
      if (role >= 0)
        std::copy_n(source.values.begin() + role * nodes.size(), count, &block.at({}, role));
    } else if (column.kind == Column::on_nodes && role >= 0) {
      read(variable, &block.at({}, role));
    } else if (column.kind == Column::on_nodes) {
      std::vector<double> iblank(count);
      read(variable, iblank.data());
      for (const double value : iblank) block.iblank.push_back(clamped_integer(value));
    } else if (column.kind == Column::on_cells && role >= 0) {
      fail(name_, "zone ", number_, " does not have its coordinates on the nodes");
    }
  }
  return block;
}

void Zones::add(io::Block block) {
  blocks_[number_] = blocks();
  file_.blocks.push_back(std::move(block));
}

void Zones::leave_out() { note(text("zone ", number_, " has no I, J and K, and is left out")); }

io::GridFile Zones::finish(const std::string& format) {
  if (file_.blocks.empty()) fail(name_, "this Tecplot file has no ordered zone");
  file_.format = format;
  return std::move(file_);
}

}  // namespace curvi::detail::tecplot
