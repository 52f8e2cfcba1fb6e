// The derivatives of the metrics with respect to the nodes.
#include "common.hpp"

namespace curvi::detail::python {
namespace {

using ByAxis = std::vector<std::optional<ArraysLike>>;

nb::typed<nb::dict, nb::str, nb::any> tangent_of(const Metrics& metrics, const ArraysLike& change) {
  const curvi_metrics_info info = metrics.info();
  const Inputs given(change, "change", metrics.type);
  std::vector<curvi_metric_arrays> out(static_cast<std::size_t>(info.pieces));
  const NewArrays volumes = metrics.new_arrays({});
  for (std::size_t n = 0; n < out.size(); ++n) out[n].volumes = volumes.descriptions[n];
  nb::list vectors;
  for (int a = 0; a < info.dimension; ++a) {
    const NewArrays own = metrics.new_arrays({info.dimension}, metrics.has_closures ? -1 : a);
    for (std::size_t n = 0; n < out.size(); ++n)
      (metrics.has_closures ? out[n].point_vectors : out[n].faces)[a] = own.descriptions[n];
    vectors.append(own.result(given.many));
  }
  last_grids(*metrics.shared.owned);
  compute(curvi_metrics_tangent, metrics.shared.get(), given.count(), given.data(), out.data());
  nb::dict result;
  result["volumes"] = volumes.result(given.many);
  result[metrics.has_closures ? "point_vectors" : "faces"] = vectors;
  return result;
}

OneOrMany<Array> adjoint_of(const Metrics& metrics, const std::optional<ArraysLike>& volumes,
                            const ByAxis& faces, const ByAxis& point_vectors) {
  const curvi_metrics_info info = metrics.info();
  std::vector<curvi_metric_arrays> weights(static_cast<std::size_t>(info.pieces));
  std::vector<Inputs> kept;
  bool many = false;
  const auto take = [&](const std::optional<ArraysLike>& arrays, const std::string& name,
                        const auto& place_in) {
    if (!arrays) return;
    const Inputs& given = kept.emplace_back(*arrays, name, metrics.type);
    if (given.count() != info.pieces) throw Failure(name + " needs one array for each block");
    for (std::size_t n = 0; n < weights.size(); ++n) *place_in(weights[n]) = given.descriptions[n];
    many = many || given.many;
  };
  take(volumes, "volumes", [](auto& piece) { return &piece.volumes; });
  for (const ByAxis* all : {&faces, &point_vectors}) {
    const std::string name = all == &faces ? "faces" : "point_vectors";
    if (!all->empty() && count_of(*all) != info.dimension)
      throw Failure(name + " needs one entry for each axis; None leaves one out");
    for (std::size_t a = 0; a < all->size(); ++a)
      take((*all)[a], name + "[" + std::to_string(a) + "]",
           [&](auto& piece) { return (all == &faces ? piece.faces : piece.point_vectors) + a; });
  }
  NewArrays gradient;
  for (const Grid& grid : last_grids(*metrics.shared.owned)) {
    const curvi_array x = grid.info().coordinates[0];
    gradient.add(with_last(Shape(x.extents, x.extents + x.rank), info.dimension), place_of(x));
  }
  compute(curvi_metrics_adjoint, metrics.shared.get(), info.pieces, weights.data(),
          gradient.data());
  return gradient.result(many);
}

}  // namespace

void add_derivatives(nb::module_& module) {
  module.def("metrics_tangent", tangent_of, "metrics"_a, "change"_a,
             "The change of the metrics, to first order, when the nodes change.\n\n"
             "`change` is a vector on the nodes, and is copied unless it has the grid's type.\n"
             "The result has 'volumes', and 'faces' for each axis; with closures,\n"
             "'point_vectors' instead. For several blocks each array is a list.");
  module.def("metrics_adjoint", adjoint_of, "metrics"_a, nb::kw_only(), "volumes"_a = nb::none(),
             "faces"_a = nb::tuple(), "point_vectors"_a = nb::tuple(),
             "The gradient, with respect to the nodes, of the sum of these weights times the\n"
             "metrics.\n\n"
             "The weights are shaped as metrics_tangent gives them, and are copied unless they\n"
             "have the grid's type. A node that several blocks have gets a part in each.");
}

}  // namespace curvi::detail::python
