// A field's values at any points.
#include "analysis.hpp"

using namespace curvi;
using namespace curvi::detail::c_api;

curvi_status curvi_probe(curvi_metrics metrics, int count, const curvi_array* phi,
                         const char* kinds, const curvi_array* points, double outside,
                         const curvi_array* out) {
  return with_results(__func__, metrics, [&](auto on, auto& own) {
    using On = decltype(on);
    using List = Space<1, typename On::Exec, typename On::Real>;
    const auto exec = On::exec();
    const auto fields = views_of<On>(count, phi, own.pieces().size(), "phi", Access::read);
    for (std::size_t n = 0; n < fields.size(); ++n)
      input_on<On>(own.pieces()[n].interior(), phi + n, "phi");
    ViewOf<List> positions;
    ViewOf<List> values;
    if (points != nullptr) {
      positions = view_of<List>(points, "the points", Access::read);
      values = view_of<List>(out, "the output", Access::write);
      std::vector<Footprint> read{footprint_of_view<List>("the points", positions)};
      for (std::size_t n = 0; n < fields.size(); ++n) {
        read.push_back(footprint_of_view<On>("phi", fields[n]));
        add_nodes(read, own.grids()[n]);
      }
      require_apart({footprint_of_view<List>("the output", values)}, read);
    }
    const typename On::template Own<Interpolation> plan(
        exec, own.locator().locate(exec, positions), own.pieces().centering(),
        variables_in<On>(own.domain(), fields, kinds));
    plan.run(exec, fields, values, outside);
    detail::fence(exec, "curvi::c::probe");  // The plan is about to be freed.
  });
}
