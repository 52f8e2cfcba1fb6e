// Derivatives, probes, transfers and Poisson solves of fields that have no ghost layers.
#include <limits>

#include "common.hpp"

namespace curvi::detail::python {
namespace {

/// The extent of an array's index of components, if it has one.
Shape components_of(const curvi_array& array, int dimension) {
  return array.rank > dimension ? Shape{array.extents[dimension]} : Shape{};
}

Inputs on_points(const Metrics& metrics, const ArraysLike& field, const char* name) {
  Inputs given(field, name, metrics.type);
  for (int n = 0; n < metrics.info().pieces; ++n)
    given.refuse_larger(n, metrics.piece(n).shape(), "solution points");
  return given;
}

OneOrMany<Array> gradient_of(const Metrics& metrics, const ArraysLike& phi,
                             const std::string& kinds) {
  const int dimension = metrics.info().dimension;
  const Inputs given = on_points(metrics, phi, "phi");
  const Shape variables =
      given.count() > 0 ? components_of(given.descriptions[0], dimension) : Shape{};
  const NewArrays out = metrics.new_arrays(with_last(variables, dimension));
  compute(curvi_gradient, metrics.shared.get(), given.count(), given.data(), kinds.c_str(),
          out.data());
  return out.result(given.many);
}

OneOrMany<Array> of_vector(decltype(curvi_curl)* function, const Metrics& metrics,
                           const ArraysLike& u, const Shape& components) {
  const Inputs given = on_points(metrics, u, "u");
  const NewArrays out = metrics.new_arrays(components);
  compute(function, metrics.shared.get(), given.count(), given.data(), out.data());
  return out.result(given.many);
}

Array probed(const Metrics& metrics, const ArraysLike& phi, const ArrayLike& points, double outside,
             const std::string& kinds) {
  const curvi_metrics_info info = metrics.info();
  const Inputs given = on_points(metrics, phi, "phi");
  const Input positions = input_from(points, "points", metrics.type);
  const curvi_array where = described(positions);
  const bool none = where.rank > 0 && where.extents[0] == 0;
  if (!none && (where.rank != 2 || where.extents[1] != info.dimension))
    throw Failure("points must have the shape (n, " + std::to_string(info.dimension) + ")");
  Shape shape = given.count() > 0 ? components_of(given.descriptions[0], info.dimension) : Shape{};
  shape.insert(shape.begin(), where.extents[0]);
  std::optional<NewArray> out;
  if (!none) out.emplace(shape, metrics.place());
  compute(curvi_probe, metrics.shared.get(), given.count(), given.data(), kinds.c_str(),
          out ? &where : nullptr, outside, out ? &out->described : nullptr);
  return out ? out->object : nb::borrow<Array>(nb::module_::import_("numpy").attr("empty")(shape));
}

int keep_named(const std::string& word) {
  return choice("keep", word, {"total", "values", "local_sums"});
}

/// For the variables of a field, on the points of some metrics.
NewArrays arrays_like(const Inputs& field, const Metrics& metrics) {
  return metrics.new_arrays(
      field.count() > 0 ? components_of(field.descriptions[0], metrics.info().dimension) : Shape{});
}

OneOrMany<Array> transferred(const Metrics& metrics, const ArraysLike& q, const Metrics& level,
                             const std::string& keep, const std::string& kinds) {
  const curvi_transfer_options options{kinds.c_str(), keep_named(keep), 0};
  const Inputs given = on_points(metrics, q, "q");
  const NewArrays out = arrays_like(given, level);
  compute(curvi_transfer, metrics.shared.get(), given.count(), given.data(), level.shared.get(),
          count_of(out.descriptions), out.data(), &options);
  return out.result(given.many);
}

OneOrMany<Array> remapped(const Metrics& metrics, const ArraysLike& q, const Metrics& moved,
                          const std::string& keep, const std::string& kinds, int most_substeps) {
  if (most_substeps < 1) throw Failure("most_substeps must be positive");
  const curvi_transfer_options options{kinds.c_str(), keep_named(keep), most_substeps};
  const Inputs given = on_points(metrics, q, "q");
  const NewArrays out = arrays_like(given, metrics);
  compute(curvi_remap, metrics.shared.get(), given.count(), given.data(), moved.shared.get(),
          out.data(), &options);
  return out.result(given.many);
}

using Stated = std::vector<std::pair<curvi_region, double>>;

OneOrMany<Array> poisson_solution(const Metrics& metrics, const ArraysLike& f, const Stated& fixed,
                                  const Stated& flux, double nu, double sigma, double tolerance,
                                  int max_iterations) {
  if (!(nu > 0 && tolerance > 0 && max_iterations > 0))
    throw Failure("nu, tolerance and max_iterations must be positive");
  std::vector<curvi_condition> conditions;
  conditions.reserve(flux.size() + fixed.size());
  for (const auto& [region, value] : flux) conditions.push_back({region, CURVI_NORMAL_FLUX, value});
  for (const auto& [region, value] : fixed)
    conditions.push_back({region, CURVI_FIXED_VALUE, value});
  const Inputs source = on_points(metrics, f, "f");
  const NewArrays phi = metrics.new_arrays({});
  const curvi_poisson_options options{nu, sigma, tolerance, max_iterations};
  compute(curvi_solve_poisson, metrics.shared.get(), count_of(conditions), conditions.data(),
          source.count(), source.data(), phi.data(), &options);
  return phi.result(source.many);
}

}  // namespace

void add_fields(nb::module_& module) {
  module.def("gradient", gradient_of, "metrics"_a, "phi"_a, nb::kw_only(), "kinds"_a = "",
             "Exact for a linear field, and one-sided at physical faces. phi is copied.\n\n"
             "phi is shaped as the volumes, with or without an index of variables; for several\n"
             "blocks it is a list. The result has one more index, the direction. `kinds` is as\n"
             "for HaloExchange: give 'v' for a vector if a periodic join rotates.");
  module.def(
      "divergence",
      [](const Metrics& metrics, const ArraysLike& u) {
        return of_vector(curvi_divergence, metrics, u, {});
      },
      "metrics"_a, "u"_a,
      "Of a vector on the solution points, in conservation form. u is copied, and\n"
      "extrapolated to physical faces.");
  module.def(
      "curl",
      [](const Metrics& metrics, const ArraysLike& u) {
        return of_vector(curvi_curl, metrics, u,
                         metrics.info().dimension == 3 ? Shape{3} : Shape{});
      },
      "metrics"_a, "u"_a,
      "Of a vector on the solution points, from its gradient. In 2D it is a scalar. u is copied.");
  module.def("probe", probed, "metrics"_a, "phi"_a, "points"_a, nb::kw_only(),
             "outside"_a = std::numeric_limits<double>::quiet_NaN(), "kinds"_a = "",
             "A field at a list of points, at the scheme's order. One that no cell holds gets\n"
             "`outside`. phi and `kinds` are as for gradient. An input of another type than\n"
             "the grid is copied.");
  module.def("transfer", transferred, "metrics"_a, "q"_a, "level"_a, nb::kw_only(),
             "keep"_a = "total", "kinds"_a = "",
             "A field on the cells, restricted or prolonged to the metrics of another level.\n\n"
             "Where the levels differ in volume, `keep` chooses what is exact: 'total', the\n"
             "sum of V q; 'values', a uniform field, as for a restart; or 'local_sums', each\n"
             "cell's V q. q and `kinds` are as for gradient. A q of another type than the grid\n"
             "is copied.");
  module.def("remap", remapped, "metrics"_a, "q"_a, "moved"_a, nb::kw_only(), "keep"_a = "total",
             "kinds"_a = "", "most_substeps"_a = 1000,
             "A field that has stayed where it was, on the cells of the same grid moved.\n\n"
             "`moved` are the metrics after the move, on nodes of their own. The rest is as\n"
             "for transfer.");
  module.def("solve_poisson", poisson_solution, "metrics"_a, "f"_a, nb::kw_only(),
             "fixed"_a = nb::tuple(), "flux"_a = nb::tuple(), "nu"_a = 1., "sigma"_a = 0.,
             "tolerance"_a = 1e-8, "max_iterations"_a = 200,
             "Solves sigma phi - div(nu grad phi) = f on the cells, or raises Error.\n\n"
             "`fixed` and `flux` are pairs of a Region and a number: phi there, or the outward\n"
             "flux -nu dphi/dn. Where both are given, `fixed` holds. Other faces have no flux.\n"
             "If that leaves a constant free, the mean of f that nothing balances is left out,\n"
             "and phi has zero mean. An f of another type than the grid is copied.");
}

}  // namespace curvi::detail::python
