// Derivatives and probes of fields that have no ghost layers.
#include <curvi/conditions.hpp>
#include <curvi/divergence.hpp>
#include <curvi/gradient.hpp>
#include <curvi/halo_fills.hpp>
#include <curvi/locate.hpp>

#include "analysis.hpp"

namespace curvi::detail::c_api {
namespace {

/// What AnyMetrics::until_update holds.
template <class On>
struct KeptForFields {
  std::optional<typename On::template Own<MultiBlockMetrics>> with_frames;
  std::optional<typename On::template Own<Locator>> locator;

  static KeptForFields& of(ResultsOn<On>& results) {
    if (!results.until_update) results.until_update = std::make_shared<KeptForFields>();
    return *static_cast<KeptForFields*>(results.until_update.get());
  }
};

/// A copy of a caller's field with its halo at joins, and the metrics to differentiate it with.
template <class On>
class Operand {
 public:
  Operand(ResultsOn<On>& results, int count, const curvi_array* arrays, const char* name,
          const Variables& variables)
      : results_(results), metrics_(metrics_of(results)), variables_(variables) {
    require_count(count, metrics_.size(), name);
    const int components = count_components(variables, On::dim);
    fields_ = metrics_.make_fields(On::exec(), "curvi::c::operand", components, metrics_.halo());
    for (std::size_t n = 0; n < fields_.size(); ++n) {
      const Box box = fields_[n].interior();
      copy_span<On>(box, input_on<On>(box, &required(arrays, name) + n, name, components),
                    span_of(fields_[n]));
    }
  }

  void gradient(const curvi_array* out) const {
    std::vector<curvi_array> flat = list_of(size(), out, "the output");
    for (curvi_array& array : flat) array = with_one_component_index(array, On::dim, "the output");
    run(flat.data(),
        [&](const auto&... arguments) { curvi::gradient(On::exec(), metrics_, arguments...); });
  }

  void curl(const curvi_array* out) const {
    if constexpr (On::dim == 1) {
      refuse("there is no curl in 1D");
    } else {
      run(out, [&](const auto&... arguments) { curvi::curl(On::exec(), metrics_, arguments...); });
    }
  }

  /// On the nodes of a central scheme no condition serves a flux, so the halo is extrapolated.
  void divergence(const curvi_array* out) const {
    const bool on_nodes = metrics_.centering() == Centering::node;
    for (int slot = 0; slot < 2 * On::dim && on_nodes && !closures(); ++slot)
      fill_extrapolated(On::exec(), metrics_, fields_, side_of_slot(slot));
    run(out, on_nodes ? std::nullopt : std::optional<Variables>(1),
        [&](const auto&... arguments) { flux_divergence(On::exec(), metrics_, arguments...); });
  }

 private:
  using Pieces = typename ResultsOn<On>::Pieces;

  static const Pieces& metrics_of(ResultsOn<On>& results) {
    const Pieces& own = results.pieces();
    auto& kept = KeptForFields<On>::of(results).with_frames;
    if (!kept)
      kept = Pieces(On::exec(), own.domain(), results.grids(), own.scheme(),
                    own.options().also(Store::point_frames | Store::point_vectors));
    return *kept;
  }

  int size() const { return static_cast<int>(fields_.size()); }
  bool closures() const { return metrics_.scheme().has_closures(); }

  template <class Operator>
  void run(const curvi_array* out, const Operator& apply) const {
    run(out, closures() ? std::nullopt : std::optional(variables_), apply);
  }

  /// If there are `open` variables, every physical face is an outflow for them.
  template <class Operator>
  void run(const curvi_array* out, const std::optional<Variables>& open,
           const Operator& apply) const {
    const auto exec = On::exec();
    const auto views = views_of<On>(size(), out, fields_.size(), "the output", Access::write);
    require_free<On>(views, results_.grids());
    if (metrics_.halo() > 0) metrics_.halo_exchange(exec, variables_).run(exec, fields_);
    if (open) {
      typename On::template Own<BoundaryConditions> conditions(exec, metrics_, *open);
      if (!metrics_.domain().topology().patches(FaceKind::physical).empty())
        conditions.set(exec, everywhere, outflow());
      apply(conditions, fields_, views);
      fence(exec, "curvi::c::operand");
    } else {
      apply(fields_, views);
      fence(exec, "curvi::c::operand");
    }
  }

  const ResultsOn<On>& results_;
  const Pieces& metrics_;
  Variables variables_;
  FieldsOn<On> fields_;
};

}  // namespace
}  // namespace curvi::detail::c_api

using namespace curvi;
using namespace curvi::detail::c_api;

curvi_status curvi_gradient(curvi_metrics metrics, int count, const curvi_array* phi,
                            const char* kinds, const curvi_array* out) {
  return with_results(__func__, metrics, [&](auto on, auto& own) {
    using On = decltype(on);
    const auto views = views_of<On>(count, phi, own.pieces().size(), "phi", Access::read);
    Operand<On>(own, count, phi, "phi", variables_in<On>(own.domain(), views, kinds)).gradient(out);
  });
}

curvi_status curvi_divergence(curvi_metrics metrics, int count, const curvi_array* u,
                              const curvi_array* out) {
  return with_results(__func__, metrics, [&](auto on, auto& own) {
    Operand<decltype(on)>(own, count, u, "u", {Quantity::vector}).divergence(out);
  });
}

curvi_status curvi_curl(curvi_metrics metrics, int count, const curvi_array* u,
                        const curvi_array* out) {
  return with_results(__func__, metrics, [&](auto on, auto& own) {
    Operand<decltype(on)>(own, count, u, "u", {Quantity::vector}).curl(out);
  });
}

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
    auto& locator = KeptForFields<On>::of(own).locator;
    if (!locator) locator.emplace(exec, own.domain(), own.grids(), own.pieces().scheme());
    const typename On::template Own<Interpolation> plan(
        exec, locator->locate(exec, positions), own.pieces().centering(),
        variables_in<On>(own.domain(), fields, kinds));
    plan.run(exec, fields, values, outside);
    detail::fence(exec, "curvi::c::probe");  // The plan is about to be freed.
  });
}
