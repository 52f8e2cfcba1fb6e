// The module itself, and the words that its functions take.
#include <algorithm>

#include "common.hpp"

namespace curvi::detail::python {

int choice(const char* name, const std::string& word, const std::vector<std::string>& choices) {
  const auto found = std::find(choices.begin(), choices.end(), word);
  if (found != choices.end()) return static_cast<int>(found - choices.begin());
  std::string message = std::string(name) + " is '" + word + "', but must be one of:";
  for (const std::string& each : choices) message += " " + each;
  throw Failure(message);
}

int symmetry_named(const std::string& word) {
  return choice("symmetry", word, {"planar", "cylindrical", "spherical", "about_x", "about_y"});
}

int centering_named(const std::optional<std::string>& word) {
  return word ? CURVI_CELL + choice("centering", *word, {"cell", "node"}) : CURVI_USUAL_CENTERING;
}

int memory_named(const std::string& word) { return choice("memory", word, {"host", "device"}); }

curvi_metric_options metric_options(const std::optional<std::string>& centering,
                                    const std::string& form, const std::string& symmetry, int halo,
                                    bool blend, bool penalty_joins) {
  curvi_metric_options options{};
  options.centering = centering_named(centering);
  options.form = choice("form", form, {"symmetric", "thomas_lombard"});
  options.symmetry = symmetry_named(symmetry);
  options.halo = halo;
  options.no_blending = !blend;
  options.penalty_joins = penalty_joins;
  return options;
}

Shape with_last(Shape shape, std::int64_t extent) {
  shape.push_back(extent);
  return shape;
}

nb::typed<nb::tuple, int, nb::ellipsis> tuple_of(const int* values, int count) {
  return nb::tuple(nb::cast(std::vector<int>(values, values + count)));
}

}  // namespace curvi::detail::python

NB_MODULE(curvi, module) {
  using namespace curvi::detail::python;
  module.doc() =
      "Conservative metrics for curvilinear structured grids.\n\n"
      "Arrays are indexed [i, j, k], then by component, and have the type of their\n"
      "grid. numpy and DLPack arrays are used in place. An input of another type or\n"
      "byte order, a reversed one or a list is copied. Whatever an array's shape has to\n"
      "spare is ghost layers, half on each side.";
  module.attr("__version__") = curvi_version();
  nb::exception<Failure>(module, "Error", PyExc_ValueError).doc() =
      "Bad input. The message names the cause.";
  start();
  nb::set_leak_warnings(false);  // Arrays may outlive the interpreter.

  add_arrays(module);
  add_grids(module);
  add_domains(module);
  add_schemes(module);
  add_metrics(module);
  add_walls(module);
  add_files(module);
  add_solutions(module);
  add_conditions(module);
  add_flux_divergence(module);
  add_operators(module);
  add_fields(module);
  add_writer(module);
  add_derivatives(module);
  add_new_grids(module);
  add_descriptions(module);
}
