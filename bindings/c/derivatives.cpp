// The derivatives of the metrics with respect to the nodes.
#include <curvi/metric_derivatives.hpp>

#include "analysis.hpp"

namespace curvi::detail::c_api {
namespace {

/// The arrays of each piece, and the same as one list.
template <class On>
struct MetricViews {
  std::vector<MetricArrays<On::dim, ViewOf<On>>> pieces;
  std::vector<ViewOf<On>> all;

  MetricViews(int count, const curvi_metric_arrays* arrays, Access access) {
    const auto view = [&](const curvi_array& array, const char* name) {
      const bool left_out = array.data == nullptr && array.rank == 0;
      return all.emplace_back(left_out ? ViewOf<On>() : view_of<On>(&array, name, access));
    };
    for (const curvi_metric_arrays& given : list_of(count, arrays, "the arrays of the metrics")) {
      auto& own = pieces.emplace_back();
      own.volumes = view(given.volumes, "the volumes");
      for (int a = 0; a < On::dim; ++a) {
        own.faces[a] = view(given.faces[a], "the faces");
        own.point_vectors[a] = view(given.point_vectors[a], "the point vectors");
      }
    }
  }
};

}  // namespace
}  // namespace curvi::detail::c_api

using namespace curvi;
using namespace curvi::detail::c_api;

curvi_status curvi_metrics_tangent(curvi_metrics metrics, int count, const curvi_array* change,
                                   const curvi_metric_arrays* out) {
  return with_results(__func__, metrics, [&](auto on, const auto& own) {
    using On = decltype(on);
    const auto nodes = views_of<On>(count, change, own.pieces().size(), "the change", Access::read);
    const MetricViews<On> results(count, out, Access::write);
    require_free<On>(results.all, own.grids(), nodes);
    metrics_tangent(On::exec(), own.pieces(), own.grids(), nodes, results.pieces);
  });
}

curvi_status curvi_metrics_adjoint(curvi_metrics metrics, int count,
                                   const curvi_metric_arrays* weights,
                                   const curvi_array* gradient) {
  return with_results(__func__, metrics, [&](auto on, const auto& own) {
    using On = decltype(on);
    const auto nodes =
        views_of<On>(count, gradient, own.pieces().size(), "the gradient", Access::write);
    const MetricViews<On> given(count, weights, Access::read);
    require_free<On>(nodes, own.grids(), given.all);
    metrics_adjoint(On::exec(), own.pieces(), own.grids(), given.pieces, nodes);
  });
}
