// curvi_metrics and curvi_motion for the schemes that reach into a halo.
#include <curvi/motion.hpp>
#include <curvi/multiblock.hpp>

#include "metrics_object.hpp"

namespace curvi::detail::c_api {

template <int Dim, class Memory>
struct StorePoints {
  Metrics<Dim, double, Memory> metrics;
  Span<double> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const { out.put(p, metrics.point(p)); }
};

namespace {

template <class On>
class CentralMotion;

template <class On>
class CentralMetrics final : public MetricsOn<On> {
 public:
  using Pieces = typename On::template Own<MultiBlockMetrics>;

  CentralMetrics(const MetricsRequest& request, const Scheme& scheme)
      : MetricsOn<On>(request),
        scheme_(scheme),
        how_(options_from(request.options)),
        pieces_(made(how_)) {}

  const Pieces& moving_pieces() const {
    this->require_moving();
    return pieces_;
  }

  curvi_metrics_info info() const override {
    return {On::dim, On::memory, static_cast<int>(pieces_.size()),
            how_.centering == Centering::cell ? CURVI_CELL : CURVI_NODE, scheme_.radius()};
  }

  void points(int count, const curvi_array* out) const override {
    if (how_.centering == Centering::node) return this->copy_nodes(count, out);
    const auto views = views_of<On>(count, out, pieces_.size(), "the output", Access::write);
    const Pieces with_points =
        includes(how_.store, Store::points) ? pieces_ : made(how_.with(Store::points));
    for (std::size_t n = 0; n < views.size(); ++n)
      curvi::for_each(On::exec(), "curvi::c::points", interior(n),
                      StorePoints<On::dim, typename On::Memory>{with_points[n],
                                                                this->bind_points(views[n], n)});
    fence(On::exec(), "curvi::c::points");
  }

  double residual() const override { return gcl_residual(On::exec(), pieces_); }
  std::vector<Count> nonpositive_volumes() const override {
    return pieces_.nonpositive_volumes(On::exec());
  }
  std::int64_t unsound_cells() const override {
    std::int64_t count = 0;
    for (std::size_t n = 0; n < pieces_.size(); ++n)
      count += pieces_[n].unsound_cells(On::exec(), this->grids()[n]).count;
    return count;
  }
  std::shared_ptr<AnyMotion> make_motion() const override {
    return std::make_shared<CentralMotion<On>>(moving_pieces());
  }

  void divergence(const DivergenceCall& call) override {
    const Scaling scaling = call.integrated ? Scaling::integrated : Scaling::per_volume;
    for (std::size_t n = 0; n < pieces_.size(); ++n) {
      const auto out = view_of<On>(&call.out[n], "the output", Access::write);
      const auto run = [&](const auto& flux) {
        if (!call.motion) return flux_divergence(On::exec(), pieces_[n], flux, out, scaling);
        moving_flux_divergence(
            On::exec(), pieces_[n], alike<CentralMotion<On>>(*call.motion).piece(n, *this), flux,
            view_of<On>(&call.states[n], "the state", Access::read), out, scaling);
      };
      const curvi_array* flux = &call.fluxes[n];
      flux->rank >= On::dim + 2 ? run(view_of<On, On::dim + 2>(flux, "the flux", Access::read))
                                : run(view_of<On>(flux, "the flux", Access::read));
    }
  }

 private:
  static MetricOptions options_from(const curvi_metric_options& given) {
    const Store store = given.faces_only != 0 ? Store::faces : Store::point_vectors;
    return {centering_from(given.centering),
            given.moving != 0 ? Store::motion : store,
            form_from(given.form),
            symmetry_from(given.symmetry),
            given.halo,
            given.no_blending != 0 ? Blending::off : Blending::automatic};
  }

  Pieces made(const MetricOptions& how) const {
    return {On::exec(), this->domain(), this->grids(), scheme_, how};
  }

  void recompute(const GridsOn<On>& grids) override { pieces_.update(On::exec(), grids); }
  Box interior(std::size_t piece) const override { return pieces_[piece].interior(); }

  Span<double>* stored(const Result& result) override {
    auto& data = Internals::data(const_cast<typename Pieces::MetricsType&>(pieces_[result.piece]));
    if (result.quantity == CURVI_VOLUMES) return &data.volume;
    if (result.quantity == CURVI_FACES) return &data.faces[result.axis];
    const bool kept = this->options().faces_only == 0 && !scheme_.finite_volume();
    return result.quantity == CURVI_POINT_VECTORS && kept ? &data.point_vectors[result.axis]
                                                          : nullptr;
  }

  void derive(const Result& result, const Span<double>& /*target*/) const override {
    if (result.quantity == CURVI_WEIGHTS)
      refuse(scheme_.name(), " has no quadrature weights; schemes with closures do");
    refuse("there are no point vectors with ",
           scheme_.finite_volume() ? "fv2" : "the option 'faces_only'");
  }

  Scheme scheme_;
  MetricOptions how_;
  Pieces pieces_;
};

template <class On>
class CentralMotion final : public AnyMotion {
 public:
  using Pieces = typename CentralMetrics<On>::Pieces;
  using MotionType = typename On::template Own<Motion>;

  explicit CentralMotion(const Pieces& metrics) {
    motions_.reserve(metrics.size());
    for (const auto& piece : metrics) motions_.emplace_back(On::exec(), piece);
  }

  const MotionType& piece(std::size_t n, const AnyMetrics& of) const {
    pieces_of(of);
    return motions_[n];
  }

  void set_step(const AnyMetrics& before, const AnyMetrics& after, double dt) override {
    const Pieces& from = pieces_of(before);
    const Pieces& to = pieces_of(after);
    for (std::size_t n = 0; n < motions_.size(); ++n)
      motions_[n].set_step(On::exec(), from[n], to[n], dt);
  }

  void set_velocity(const AnyMetrics& metrics, int count, const curvi_array* velocities) override {
    const Pieces& now = pieces_of(metrics);
    const auto views =
        views_of<On>(count, velocities, motions_.size(), "the velocity", Access::read);
    for (std::size_t n = 0; n < motions_.size(); ++n)
      motions_[n].set_velocity(On::exec(), now[n], views[n]);
  }

  curvi_array get(int piece, int axis) const override {
    const auto& field =
        motions_[checked_number(piece, motions_.size(), "piece")].swept_volumes(axis);
    return array_of(span_of(field), field.interior(), {On::dim, On::memory}, false);
  }

 private:
  const Pieces& pieces_of(const AnyMetrics& metrics) const {
    const Pieces& pieces = alike<CentralMetrics<On>>(metrics).moving_pieces();
    if (pieces.size() != motions_.size())
      refuse("the metrics have ", pieces.size(), " pieces, but the motion has ", motions_.size());
    return pieces;
  }

  std::vector<MotionType> motions_;
};

}  // namespace

std::shared_ptr<AnyMetrics> make_metrics(const MetricsRequest& request, const Scheme& scheme) {
  if (request.options.penalty_joins != 0)
    refuse("the option 'penalty_joins' needs a scheme with closures");
  return dispatch(placement_of(request.domain, request.count, request.grids),
                  [&](auto on) -> std::shared_ptr<AnyMetrics> {
                    return std::make_shared<CentralMetrics<decltype(on)>>(request, scheme);
                  });
}

}  // namespace curvi::detail::c_api
