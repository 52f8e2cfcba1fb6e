// The caller's own pieces, and curvi_writer.
#include <curvi/metric_writer.hpp>

#include "metrics_object.hpp"

namespace curvi::detail::c_api {
namespace {

struct AnyWriter : Object {
  static constexpr const char* kind = "curvi_writer";
  Domain domain;

  virtual void store_in(Metric what, int axis, std::vector<curvi_array> arrays) = 0;
  virtual void mirror_at_walls() = 0;
  virtual void update() = 0;
};

Metric metric_from(int quantity) {
  if (checked_choice(quantity, CURVI_SECOND_DERIVATIVES, "the quantity") == CURVI_WEIGHTS)
    refuse("a writer has no quadrature weights");
  const std::array<Metric, CURVI_SECOND_DERIVATIVES + 1> metrics{
      Metric::volumes,          Metric::faces,
      Metric::point_vectors,    Metric::volumes,
      Metric::inverse_volumes,  Metric::jacobians,
      Metric::centres,          Metric::scaled_vectors,
      Metric::normals,          Metric::areas,
      Metric::face_centres,     Metric::tangents,
      Metric::inverse_tangents, Metric::second_derivatives};
  return metrics[static_cast<std::size_t>(quantity)];
}

template <class On>
class WriterOn final : public AnyWriter {
 public:
  WriterOn(const Domain& own, const std::vector<curvi_array>& nodes, const Scheme& scheme,
           const MetricOptions& options)
      : writer_(make(own, nodes, scheme, options)) {
    domain = own;
    for (const curvi_array& array : nodes) used_.push_back(whole("the nodes", array));
  }

  void store_in(Metric what, int axis, std::vector<curvi_array> arrays) override {
    std::vector<Footprint> used = used_;
    for (curvi_array& array : arrays) {
      if (what == Metric::second_derivatives)
        array = with_one_component_index(array, On::dim, "the array");
      require_apart({whole("the array", array)}, used);
      used.push_back(whole("another result", array));
    }
    writer_.store_in(what,
                     views_of<On>(static_cast<int>(arrays.size()), arrays.data(),
                                  domain.pieces().size(), "the array", Access::write),
                     has_axis(what) ? axis : 0);
    used_ = std::move(used);
  }
  void mirror_at_walls() override { writer_.mirror_at_walls(); }
  void update() override { writer_.update(On::exec()); }

 private:
  using Writer = typename On::template Own<MetricWriter>;

  static Footprint whole(const char* name, const curvi_array& array) {
    const SpanOn<On> span = span_of_view<On::dim>({"the shape", name, On::dim},
                                                  view_of<On>(&array, name, Access::read));
    return footprint_of(name, span, span.box);
  }

  static Writer make(const Domain& own, const std::vector<curvi_array>& nodes, const Scheme& scheme,
                     const MetricOptions& options) {
    const std::size_t pieces = own.pieces().size();
    if (On::dim == 1 || nodes.size() != On::dim * pieces)
      return {own,
              views_of<On>(static_cast<int>(nodes.size()), nodes.data(), pieces, "the nodes",
                           Access::write),
              scheme, options};
    const auto of_piece = [&](std::size_t n) {
      const auto x = [&](std::size_t d) {
        return view_of<On>(&nodes[n * On::dim + d], "the nodes", Access::read);
      };
      if constexpr (On::dim == 1) return x(0);
      if constexpr (On::dim == 2) return directions(x(0), x(1));
      if constexpr (On::dim == 3) return directions(x(0), x(1), x(2));
    };
    std::vector<decltype(of_piece(0))> apart;
    apart.reserve(pieces);
    for (std::size_t n = 0; n < pieces; ++n) apart.push_back(of_piece(n));
    return {own, apart, scheme, options};
  }

  Writer writer_;
  std::vector<Footprint> used_;
};

}  // namespace
}  // namespace curvi::detail::c_api

using namespace curvi;
using namespace curvi::detail::c_api;

curvi_status curvi_domain_with_pieces(curvi_domain domain, int count, const curvi_piece* own,
                                      curvi_domain* result) {
  return create(__func__, result, [&] {
    const Domain given = object_of<DomainObject>(domain, "the domain")->domain;
    return given.together([&] {
      std::vector<Piece> pieces;
      pieces.reserve(static_cast<std::size_t>(detail::max(count, 0)));
      for (const curvi_piece& piece : list_of(count, own, "the pieces"))
        pieces.push_back(
            {piece.block, box_from(piece.first, piece.last, given.topology().dimension())});
      return std::make_shared<DomainObject>(given.with_pieces(pieces));
    });
  });
}

curvi_status curvi_writer_create(curvi_domain domain, int count, const curvi_array* nodes,
                                 curvi_scheme scheme, const curvi_metric_options* options,
                                 curvi_writer* writer) {
  return create(__func__, writer, [&] {
    const Domain own = object_of<DomainObject>(domain, "the domain")->domain;
    return own.together([&] {
      const Scheme rows = object_of<SchemeObject>(scheme, "the scheme")->scheme;
      const MetricOptions how = options_from(or_default(options), rows);
      const std::vector<curvi_array> arrays = list_of(count, nodes, "the nodes");
      return dispatch(placement_of(own, count, nodes, "the nodes"),
                      [&](auto on) -> std::shared_ptr<AnyWriter> {
                        return std::make_shared<WriterOn<decltype(on)>>(own, arrays, rows, how);
                      });
    });
  });
}

curvi_status curvi_writer_store_in(curvi_writer writer, int quantity, int axis, int count,
                                   const curvi_array* arrays) {
  return with_object<AnyWriter>(__func__, writer, "the writer", [&](AnyWriter& own) {
    own.store_in(metric_from(quantity), axis, list_of(count, arrays, "the arrays"));
  });
}

curvi_status curvi_writer_mirror_at_walls(curvi_writer writer) {
  return with_object<AnyWriter>(__func__, writer, "the writer",
                                [](AnyWriter& own) { own.mirror_at_walls(); });
}

curvi_status curvi_writer_update(curvi_writer writer) {
  return with_object<AnyWriter>(__func__, writer, "the writer",
                                [](AnyWriter& own) { own.update(); });
}
