// Probes and transfers of fields that have no ghost layers.
#include <limits>

#include "common.hpp"

namespace curvi::detail::python {
namespace {

Array probed(const Metrics& metrics, const ArraysLike& phi, const ArrayLike& points, double outside,
             const std::string& kinds) {
  const curvi_metrics_info info = metrics.info();
  const Inputs given = metrics.on_points(phi, "phi", false, metrics.type);
  const Input positions = input_from(points, "points", metrics.type);
  const curvi_array where = described(positions);
  const bool none = where.rank > 0 && where.extents[0] == 0;
  if (!none && (where.rank != 2 || where.extents[1] != info.dimension))
    throw Failure("points must have the shape (n, " + std::to_string(info.dimension) + ")");
  Shape shape = given.components(info.dimension);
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
  return metrics.new_arrays(field.components(metrics.info().dimension));
}

OneOrMany<Array> transferred(const Metrics& metrics, const ArraysLike& q, const Metrics& level,
                             const std::string& keep, const std::string& kinds) {
  const curvi_transfer_options options{kinds.c_str(), keep_named(keep), 0};
  const Inputs given = metrics.on_points(q, "q", false, metrics.type);
  const NewArrays out = arrays_like(given, level);
  compute(curvi_transfer, metrics.shared.get(), given.count(), given.data(), level.shared.get(),
          count_of(out.descriptions), out.data(), &options);
  return out.result(given.many);
}

OneOrMany<Array> remapped(const Metrics& metrics, const ArraysLike& q, const Metrics& moved,
                          const std::string& keep, const std::string& kinds, int most_substeps) {
  if (most_substeps < 1) throw Failure("most_substeps must be positive");
  const curvi_transfer_options options{kinds.c_str(), keep_named(keep), most_substeps};
  const Inputs given = metrics.on_points(q, "q", false, metrics.type);
  const NewArrays out = arrays_like(given, metrics);
  compute(curvi_remap, metrics.shared.get(), given.count(), given.data(), moved.shared.get(),
          out.data(), &options);
  return out.result(given.many);
}

}  // namespace

void add_fields(nb::module_& module) {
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
}

}  // namespace curvi::detail::python
