// Boundary conditions, and the ghost layers beyond physical faces.
#include "common.hpp"

namespace curvi::detail::python {
namespace {

const std::vector<std::string>& condition_names() {
  static const std::vector<std::string> names{"fixed_value", "normal_flux", "robin", "outflow",
                                              "face_flux",   "no_slip",     "mirror"};
  return names;
}

struct Condition {
  int kind;
  nb::object data;
  double transfer;
};

using Where = std::optional<OneOrMany<curvi_region>>;

/// Calls f for each region, or once with null for all faces.
template <class F>
void for_regions(const Where& where, const F& f) {
  if (!where) return f(nullptr);
  for (const curvi_region& region : as_list(*where)) f(&region);
}

/// A number, or a list of those.
std::optional<std::vector<double>> numbers_in(const nb::object& data) {
  if (is_number(data)) return {{nb::cast<double>(nb::float_(data))}};
  if (!nb::isinstance<nb::list>(data) && !nb::isinstance<nb::tuple>(data)) return {};
  if (nb::len(data) == 0) return {};
  std::vector<double> numbers;
  for (const nb::handle one : data) {
    if (!is_number(one)) return {};
    numbers.push_back(nb::cast<double>(nb::float_(one)));
  }
  return numbers;
}

void set_conditions(Conditions& self, const Where& where, const nb::args& given) {
  std::deque<std::vector<double>> numbers;
  std::deque<Inputs> arrays;
  std::vector<curvi_condition> list;
  for (const nb::handle one : given) {
    if (!nb::isinstance<Condition>(one))
      throw nb::type_error("a condition must come from a call such as fixed_value or normal_flux");
    const auto& condition = nb::cast<const Condition&>(one);
    curvi_condition& own =
        list.emplace_back(curvi_condition{condition.kind, 0, nullptr, nullptr, condition.transfer});
    if (const auto values = numbers_in(condition.data)) {
      own.count = count_of(*values);
      own.values = numbers.emplace_back(*values).data();
      continue;
    }
    // Operators read a face flux anew, so a copy would not follow the caller's array.
    own.arrays =
        arrays
            .emplace_back(self.metrics.on_points(
                condition.data, "the condition's data", false,
                condition.kind == CURVI_FACE_FLUX ? Inputs::written_to : self.metrics.type))
            .data();
  }
  for_regions(where, [&](const curvi_region* region) {
    compute(curvi_conditions_set, self.shared.get(), region, count_of(list), list.data());
    const std::string key = region != nullptr ? nb::repr(nb::cast(*region)).c_str() : "";
    if (list[0].kind == CURVI_FACE_FLUX && !arrays.empty())
      self.face_fluxes.insert_or_assign(key, arrays[0]);
  });
}

std::vector<double> flux_through(const Conditions& self, const Where& where) {
  std::vector<double> sums(static_cast<std::size_t>(self.variables));
  for_regions(where, [&](const curvi_region* region) {
    std::vector<double> part(sums.size());
    compute(curvi_conditions_flux_through, self.shared.get(), region, self.variables, part.data());
    for (std::size_t v = 0; v < sums.size(); ++v) sums[v] += part[v];
  });
  return sums;
}

void add_kinds(nb::module_& module) {
  nb::class_<Condition>(
      module, "Condition",
      "What holds on a physical face. Every flux is outward: for heat it is -nu dT/dn.\n\n"
      "Its data is a number, a list with one for each variable, or an array on the\n"
      "points, which is read beside the faces; for several blocks, a list of such\n"
      "arrays. An extent of 1 stands for a whole axis, so a plane of values will do.")
      .def_prop_ro("kind",
                   [](const Condition& own) {
                     return condition_names()[static_cast<std::size_t>(own.kind)];
                   })
      .def_ro("data", &Condition::data)
      .def_ro("transfer", &Condition::transfer, "Of a Robin condition.");
  const auto stating = [](int kind) {
    return [kind](const ArraysLike& data) { return Condition{kind, data, 0}; };
  };
  const auto plain = [](int kind) { return [kind] { return Condition{kind, nb::float_(0.), 0}; }; };
  module.def("fixed_value", stating(CURVI_FIXED_VALUE), "value"_a, "The value on the face.");
  module.def("normal_flux", stating(CURVI_NORMAL_FLUX), "flux"_a,
             "The flux through a unit of area; 0 is an insulated or solid wall.");
  module.def(
      "robin",
      [](double transfer, const ArraysLike& ambient) {
        return Condition{CURVI_ROBIN, ambient, transfer};
      },
      "transfer"_a, "ambient"_a, "That flux is transfer * (the value on the face - ambient).");
  module.def("outflow", plain(CURVI_OUTFLOW), "Nothing diffuses, and the rest is extrapolated.");
  module.def("face_flux", stating(CURVI_FACE_FLUX), "flux"_a,
             "The flux through the whole face. Every operator reads its arrays anew.");
  module.def("no_slip", stating(CURVI_NO_SLIP), "velocity"_a = 0.,
             "A solid wall, as the condition of the velocity in a system.");
  module.def("mirror", plain(CURVI_MIRROR),
             "A symmetry plane, an axis or a slip wall, for all the variables of a system.");
}

}  // namespace

curvi_conditions handle_of(const Conditions* conditions) {
  if (conditions == nullptr) return nullptr;
  const auto fluxes = conditions->face_fluxes;  // Another thread may set one meanwhile.
  for (const auto& [region, inputs] : fluxes)
    for (const Input& array : inputs.arrays)
      if (array.on_device.is_valid()) taken_to_our_stream(array.on_device);
  return conditions->shared.get();
}

void add_conditions(nb::module_& module) {
  add_kinds(module);
  nb::class_<Conditions>(module, "BoundaryConditions",
                         "A condition for every physical face. An operator raises an error if one "
                         "has none.")
      .def(
          "__init__",
          [](Conditions* self, const Metrics& metrics, int variables, const std::string& kinds) {
            new (self) Conditions{
                Shared<curvi_conditions>::made_by(curvi_conditions_create, metrics.shared.get(),
                                                  variables, kinds.c_str()),
                metrics, variables};
          },
          "metrics"_a, "variables"_a = 1, nb::kw_only(), "kinds"_a = "",
          "They serve all metrics on the same points. `kinds` is as for HaloExchange.")
      .def_ro("variables", &Conditions::variables)
      .def("set", set_conditions, "where"_a.none(), "conditions"_a,
           "Replaces what the physical faces of a Region had, or of each in a list in turn,\n"
           "or with None all.\n\n"
           "Give one Condition for all variables; for a system, one for each of its kinds or\n"
           "variables.")
      .def("flux_through", flux_through, "where"_a = nb::none(),
           "For each variable, what the last divergence, advection or diffusion let out\n"
           "through a Region, or through all faces. For a list of regions it is their sum.");
  module.def(
      "fill_ghosts",
      [](const Metrics& metrics, const ArraysLike& state, const Conditions& conditions) {
        const Inputs all(state, "state", Inputs::written_to);
        compute(curvi_fill_ghosts, metrics.shared.get(), handle_of(&conditions), all.count(),
                all.data());
      },
      "metrics"_a, "state"_a, "conditions"_a,
      "Fills the ghost cells beyond all physical faces from the conditions. Exchange after it.");
  module.def(
      "fill_halo",
      [](const Metrics& metrics, const ArraysLike& field, const std::string& side,
         const std::string& fill, double value, std::optional<int> degree) {
        const Inputs all(field, "field", Inputs::written_to);
        compute(curvi_fill_halo, metrics.shared.get(), side_named(side),
                choice("fill", fill, {"extrapolated", "dirichlet", "neumann"}), value,
                degree.value_or(-1), all.count(), all.data());
      },
      "metrics"_a, "field"_a, "side"_a, "fill"_a = "extrapolated", "value"_a = 0., nb::kw_only(),
      "degree"_a = nb::none(),
      "Fills the ghost layers beyond the physical parts of a side, from imin to kmax.\n\n"
      "`fill` is 'extrapolated'; 'dirichlet', for a `value` on the boundary; or\n"
      "'neumann', for one of the derivative along its outward normal. `degree` is that\n"
      "of the polynomial.");
}

}  // namespace curvi::detail::python
