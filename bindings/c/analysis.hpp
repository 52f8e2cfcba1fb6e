// What the calls of curvi_analysis.h and curvi_operators.h share.
#pragma once

#include <curvi/detail/region_patches.hpp>

#include "results.hpp"

namespace curvi::detail::c_api {

template <class On>
using FieldsOn = std::vector<typename On::template Own<Field>>;

std::vector<BoundaryRegion> regions_from(const std::vector<curvi_region>& given, int dimension);

/// Returns f(Space, ResultsOn). If that fails on one rank, it does on all.
template <class F>
auto on_results(curvi_metrics handle, const F& f) {
  const auto any = object_of<AnyMetrics>(handle, "the metrics");
  return any->domain().together([&] {
    return dispatch(any->placement(),
                    [&](auto on) { return f(on, dynamic_cast<ResultsOn<decltype(on)>&>(*any)); });
  });
}

/// The same as the body of a call.
template <class F>
curvi_status with_results(const char* function, curvi_metrics handle, const F& f) {
  return guarded(function, [&] { on_results(handle, f); });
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

/// Throws if an output shares an element with what is read, or with an input.
template <class On>
void require_unread(const std::vector<ViewOf<On>>& outputs, std::vector<Footprint> read,
                    const std::vector<ViewOf<On>>& inputs) {
  std::vector<Footprint> written;
  for (const ViewOf<On>& view : inputs)
    if (view.data() != nullptr) read.push_back(footprint_of_view<On>("the input", view));
  for (const ViewOf<On>& view : outputs)
    if (view.data() != nullptr) written.push_back(footprint_of_view<On>("the output", view));
  require_apart(std::move(written), read);
}

/// The same with the nodes of some grids.
template <class On>
void require_free(const std::vector<ViewOf<On>>& outputs, const GridsOn<On>& grids,
                  const std::vector<ViewOf<On>>& inputs = {}) {
  std::vector<Footprint> nodes;
  for (const auto& grid : grids) add_nodes(nodes, grid);
  require_unread<On>(outputs, std::move(nodes), inputs);
}

/// An array for each piece that is written to, and is apart from the metrics and the inputs.
template <class On>
std::vector<ViewOf<On>> outputs_of(ResultsOn<On>& results, int count, const curvi_array* arrays,
                                   const char* name, const std::vector<ViewOf<On>>& inputs = {}) {
  const auto views = views_of<On>(count, arrays, results.pieces().size(), name, Access::write);
  require_unread<On>(views, results.footprints(), inputs);
  return views;
}

}  // namespace curvi::detail::c_api
