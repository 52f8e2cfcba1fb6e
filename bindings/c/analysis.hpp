// What the calls of curvi_analysis.h share.
#pragma once

#include <curvi/detail/region_patches.hpp>

#include "results.hpp"

namespace curvi::detail::c_api {

template <class On>
using FieldsOn = std::vector<typename On::template Own<Field>>;

std::vector<BoundaryRegion> regions_from(const std::vector<curvi_region>& given, int dimension);

/// Calls f(Space, ResultsOn). If that fails on one rank, it does on all.
template <class F>
curvi_status with_results(const char* function, curvi_metrics handle, const F& f) {
  return guarded(function, [&] {
    const auto any = object_of<AnyMetrics>(handle, "the metrics");
    any->domain().together([&] {
      dispatch(any->placement(),
               [&](auto on) { f(on, dynamic_cast<ResultsOn<decltype(on)>&>(*any)); });
    });
  });
}

/// Those of the first array that any rank has.
template <class On>
Variables variables_in(const Domain& domain, const std::vector<ViewOf<On>>& views,
                       const char* kinds) {
  const double own = views.empty() ? 1 : static_cast<double>(views[0].extent(On::dim));
  return variables_of(kinds, static_cast<int>(min<double>(domain.max(own), INT_MAX / 3)), On::dim);
}

/// A caller's array around a box, to be read. With 0 `components` it may have any number.
template <class On>
InputOn<On> input_on(const Box& box, const curvi_array* array, const char* name,
                     int components = 0) {
  return typename On::Bind{"the shape"}.in(name, view_of<On>(array, name, Access::read), box, {},
                                           components);
}

/// The same, to be written.
template <class On>
SpanOn<On> output_on(const Box& box, const curvi_array* array, const char* name, int components) {
  return typename On::Bind{"the shape"}.out(name, view_of<On>(array, name, Access::write), box,
                                            components);
}

template <class On>
Footprint footprint_of_view(const char* name, const ViewOf<On>& view) {
  const auto span = span_of_view<On::dim>({"the shape", name, On::dim}, view);
  return footprint_of(name, span, span.box);
}

/// Throws if an output shares an element with the nodes of a grid, or with an input.
template <class On>
void require_free(const std::vector<ViewOf<On>>& outputs, const GridsOn<On>& grids,
                  const std::vector<ViewOf<On>>& inputs = {}) {
  const auto footprints = [](const char* name, const std::vector<ViewOf<On>>& views) {
    std::vector<Footprint> all;
    for (const ViewOf<On>& view : views)
      if (view.data() != nullptr) all.push_back(footprint_of_view<On>(name, view));
    return all;
  };
  std::vector<Footprint> read = footprints("the input", inputs);
  for (const auto& grid : grids) add_nodes(read, grid);
  require_apart(footprints("the output", outputs), read);
}

}  // namespace curvi::detail::c_api
