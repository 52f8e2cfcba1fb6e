// Reading solutions, and writing grids with their fields.
#include "common.hpp"

namespace curvi::detail::python {
namespace {

struct Solution {
  Shared<curvi_solution> shared;

  curvi_solution_info info() const {
    curvi_solution_info found{};
    look_up(curvi_solution_describe, shared.get(), &found);
    return found;
  }

  std::vector<nb::str> names() const {
    const curvi_solution_info own = info();
    std::vector<nb::str> all;
    all.reserve(static_cast<std::size_t>(own.name_count));
    for (int n = 0; n < own.name_count; ++n) all.push_back(decoded(own.names[n]));
    return all;
  }

  nb::typed<nb::dict, nb::str, double> constants() const {
    const curvi_solution_info own = info();
    nb::dict all;
    for (int n = 0; n < own.constant_count; ++n)
      all[decoded(own.constants[n].name)] = own.constants[n].value;
    return all;
  }

  std::vector<Array> read(const OneOrMany<std::string>& names, const Domain& domain,
                          const std::string& centering, const std::string& memory) const {
    const std::vector<std::string> all = as_list(names);
    if (all.empty()) throw Failure("names is empty");
    const int dimension = domain.info().dimension;
    const int more = centering_named(centering) == CURVI_NODE ? 1 : 0;
    NewArrays out;
    for (const curvi_piece& piece : domain.pieces()) {
      Shape shape;
      for (int a = 0; a < dimension; ++a) shape.push_back(piece.last[a] - piece.first[a] + more);
      out.add(names.index() == 0 ? shape : with_last(shape, count_of(all)), {memory_named(memory)});
    }
    std::int64_t number = 0;
    for (const std::string& name : all) {
      std::vector<curvi_array> parts = out.descriptions;
      for (curvi_array& part : parts)
        if (names.index() != 0) part = component_of(part, number);
      compute(curvi_solution_read, shared.get(), domain.shared.get(), name.c_str(), count_of(parts),
              parts.data());
      ++number;
    }
    return out.objects;
  }
};

/// The components of a caller's fields, each under its own name.
class FieldList {
 public:
  void add(const std::string& name, nb::handle arrays, const std::vector<Grid>& grids) {
    const int dimension = grids.at(0).info().dimension;
    const std::string label = "fields['" + name + "']";
    const Inputs& given = kept_.emplace_back(arrays, label, grids[0].place().type);
    if (given.count() != count_of(grids)) throw Failure(label + " needs one array for each block");
    given.refuse_larger(grids);
    const auto count_in = [&](const curvi_array& array) {
      return array.rank == dimension + 1 ? array.extents[dimension] : 0;
    };
    const std::int64_t count = count_in(given.descriptions.at(0));
    for (const curvi_array& array : given.descriptions)
      if (count_in(array) != count) throw Failure("the blocks of " + label + " differ in shape");
    if (count == 0) return add_one(name, given.descriptions);
    const bool vector = count == 3 || (count == 2 && dimension == 2);
    for (std::int64_t c = 0; c < count; ++c) {
      std::vector<curvi_array> parts = given.descriptions;
      for (curvi_array& part : parts) part = component_of(part, c);
      add_one(vector ? name + "XYZ"[c] : name + std::to_string(c), parts);
    }
  }

  const std::vector<curvi_field>& fields() const { return fields_; }

 private:
  void add_one(const std::string& name, const std::vector<curvi_array>& arrays) {
    fields_.push_back({names_.emplace_back(name).c_str(), parts_.emplace_back(arrays).data()});
  }

  std::deque<Inputs> kept_;
  std::deque<std::string> names_;
  std::deque<std::vector<curvi_array>> parts_;
  std::vector<curvi_field> fields_;
};

using Fields = nb::typed<nb::mapping, nb::str, ArraysLike>;

void write_file(const std::filesystem::path& path, const OneOrMany<Grid>& grids,
                const std::optional<Fields>& fields, const std::optional<Domain>& domain,
                const std::vector<Boundary>& boundaries,
                const std::optional<std::map<std::string, double>>& constants) {
  const GridList list(grids);
  if (list.handles.empty()) throw Failure("there are no grids");
  FieldList components;
  for (const nb::handle item : fields ? fields->items() : nb::list())
    components.add(nb::cast<std::string>(nb::str(nb::handle(item[0]))), item[1], *list.owners);
  std::vector<curvi_boundary> named;
  named.reserve(boundaries.size());
  for (const Boundary& one : boundaries)
    named.push_back({one.name.c_str(), one.family.c_str(), one.type.c_str(), one.region});
  std::vector<curvi_constant> numbers;
  if (constants)
    for (const auto& [name, value] : *constants) numbers.push_back({name.c_str(), value});
  const curvi_write_options options{count_of(components.fields()),
                                    components.fields().data(),
                                    count_of(named),
                                    named.data(),
                                    count_of(numbers),
                                    numbers.data()};
  compute(curvi_write_grid, path.c_str(), handle_of(domain), count_of(list.handles),
          list.handles.data(), &options);
}

}  // namespace

void add_solutions(nb::module_& module) {
  nb::class_<Solution>(module, "Solution", "An open solution file.")
      .def_prop_ro("names", &Solution::names, "Of its arrays, each of one component.")
      .def_prop_ro("constants", &Solution::constants, "Such as a q file's Mach and Time.")
      .def("read", &Solution::read, "names"_a, "domain"_a, "centering"_a = "cell", nb::kw_only(),
           "memory"_a = "host",
           "An array for each block. With a list of names it has an index for those. A cell\n"
           "gets the mean of an array that the file has on the nodes.");
  module.def(
      "read_solution",
      [](const std::filesystem::path& path) {
        require_file(path);
        return Solution{Shared<curvi_solution>::made_by(curvi_solution_open, path.c_str())};
      },
      "path"_a, "Opens a CGNS or VTK solution, or a Plot3D q or function file.");
  module.def("write_grid", write_file, "path"_a, "grids"_a, "fields"_a = nb::none(), nb::kw_only(),
             "domain"_a = nb::none(), "boundaries"_a = nb::tuple(), "constants"_a = nb::none(),
             "Writes .cgns, .vtm, or Plot3D as .xyz (text) or .bin.\n\n"
             "`fields` has arrays on the cells or the nodes, by name, and they are copied. The\n"
             "components of a vector get X, Y and Z after the name, and others a number.\n"
             "Plot3D takes no fields. Only CGNS keeps the domain's joins, the boundaries and\n"
             "the constants.");
}

}  // namespace curvi::detail::python
