// curvi_metrics and curvi_motion, for each dimension and kind of memory.
#include <curvi/divergence.hpp>

#include "conditions_object.hpp"
#include "results.hpp"

namespace curvi::detail::c_api {

template <int Dim, class Real, class Memory>
struct StorePoints {
  Metrics<Dim, Real, Memory> metrics;
  Span<Real> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const { out.put(p, metrics.point(p)); }
};

namespace {

/// Throws unless an object is of the same class as the one that it is used with.
template <class Wanted, class Given>
const Wanted& alike(const Given& given) {
  const auto* own = dynamic_cast<const Wanted*>(&given);
  if (own == nullptr) refuse("the metrics and the motion differ in dimension, memory or precision");
  return *own;
}

}  // namespace

MetricOptions options_from(const curvi_metric_options& given, const Scheme& scheme) {
  const bool closures = scheme.has_closures();
  if (given.penalty_joins != 0 && !closures)
    refuse("the option 'penalty_joins' needs a scheme with closures");
  const Centering centering =
      centering_from(given.centering, closures ? Centering::node : Centering::cell);
  if (closures && centering != Centering::node)
    refuse(scheme.name(), " works on the nodes, so its centering cannot be that of cells");
  if (closures && (given.symmetry != CURVI_PLANAR || given.halo != 0 || given.faces_only != 0))
    refuse(scheme.name(),
           " has closures, and so takes none of the options 'symmetry', 'halo' and 'faces_only'");
  const Store store = given.faces_only != 0 ? Store::faces : Store::point_vectors;
  const bool symmetric =
      checked_choice(given.form, CURVI_THOMAS_LOMBARD, "the form") == CURVI_SYMMETRIC;
  return MetricOptions{centering,
                       given.moving != 0 ? Store::motion : store,
                       symmetric ? Form::symmetric : Form::thomas_lombard,
                       symmetry_from(given.symmetry),
                       given.halo,
                       given.no_blending != 0 ? Blending::off : Blending::automatic}
      .with(given.penalty_joins != 0 ? JoinTreatment::penalty : JoinTreatment::through);
}

namespace {

template <class On>
class MotionOn;

template <class On>
class MetricsOn final : public ResultsOn<On> {
 public:
  using Pieces = typename ResultsOn<On>::Pieces;

  MetricsOn(const MetricsRequest& request, const Scheme& scheme)
      : ResultsOn<On>(request, scheme, options_from(request.options, scheme).also(request.more)),
        moving_(request.options.moving != 0) {}

  const Pieces& moving_pieces() const {
    if (!moving_) refuse("the metrics must be made with the option 'moving'");
    return pieces();
  }

  Placement placement() const override { return On::placement(); }
  curvi_metrics_info info() const override {
    return {On::dim, On::memory, static_cast<int>(pieces().size()),
            pieces().centering() == Centering::cell ? CURVI_CELL : CURVI_NODE, pieces().halo()};
  }

  void points(int count, const curvi_array* out) const override {
    const auto views = views_of<On>(count, out, pieces().size(), "the output", Access::write);
    const MetricOptions& how = pieces().options();
    const bool nodes = how.centering == Centering::node;
    const Pieces with_points = nodes || includes(how.store, Store::points)
                                   ? pieces()
                                   : Pieces(On::exec(), this->domain(), grids(), pieces().scheme(),
                                            how.with(Store::points));
    for (std::size_t n = 0; n < views.size(); ++n) {
      const SpanOn<On> target = this->bind_points(views[n], n);
      for (int d = 0; d < On::dim && nodes; ++d)
        copy_span<On>(grids()[n].nodes(), Internals::data(grids()[n]).coordinates.parts[d],
                      target.slice(d, 1));
      if (!nodes)
        curvi::for_each(On::exec(), "curvi::c::points", with_points[n].interior(),
                        typename On::template Own<StorePoints>{with_points[n], target});
    }
    if (!nodes) fence(On::exec(), "curvi::c::points");
  }

  double residual() const override { return gcl_residual(On::exec(), pieces()); }
  std::vector<Count> nonpositive_volumes() const override {
    return pieces().nonpositive_volumes(On::exec());
  }
  std::vector<Count> unsound_cells() const override {
    if (pieces().scheme().has_closures())
      refuse(pieces().scheme().name(),
             " works on the nodes, and only planar, cell-centred metrics ",
             "have exact cells to compare with");
    return pieces().unsound_cells(On::exec(), grids());
  }
  std::shared_ptr<AnyMotion> make_motion() const override {
    return std::make_shared<MotionOn<On>>(moving_pieces());
  }

  /// With closures, a flux whose directions lie between its variables, as in C's order, is taken
  /// variable by variable. That needs no copy.
  void divergence(const DivergenceCall& call) override {
    this->require_outputs_apart(call);
    if (!pieces().scheme().has_closures() || call.conditions != nullptr ||
        call.kinds.find_first_not_of('s') != std::string::npos)
      return run(call);
    std::int64_t apart = 0;
    for (const curvi_array& flux : call.fluxes)
      if (!has_one_component_index(flux, On::dim))
        apart = min<std::int64_t>(flux.extents[On::dim], INT_MAX);
    const auto count = static_cast<int>(this->domain().max(static_cast<double>(apart)));
    if (count <= 0) return run(call);
    for (int v = 0; v < count; ++v) {
      DivergenceCall one = call;
      one.kinds.clear();
      for (curvi_array& flux : one.fluxes) flux = one_variable(flux, On::dim, v, count, "the flux");
      for (curvi_array& state : one.states)
        state = one_variable(state, On::dim, v, count, "the state");
      for (curvi_array& out : one.out) out = one_variable(out, On::dim, v, count, "the output");
      run(one);
    }
  }

 private:
  using ResultsOn<On>::grids;
  using ResultsOn<On>::pieces;

  /// With closures, the C interface fills the halos of the inputs at joins.
  void run(const DivergenceCall& call) {
    const bool fills = pieces().scheme().has_closures() && pieces().halo() > 0;
    const Access input = fills ? Access::write : Access::read;
    std::vector<ViewOf<On, On::dim + 2>> fluxes;
    double count = 1;
    for (const curvi_array& given : call.fluxes) {
      const curvi_array flux = by_variable_and_direction(given, On::dim, "the flux");
      fluxes.push_back(view_of<On, On::dim + 2>(&flux, "the flux", input));
      count = static_cast<double>(min<std::int64_t>(flux.extents[On::dim], INT_MAX / 3));
    }
    if (fills) count = this->domain().max(count);  // A rank may have no piece.
    const Variables variables =
        variables_of(pieces().scheme().has_closures() ? call.kinds.c_str() : "",
                     static_cast<int>(count), On::dim);
    const auto views = [&](const std::vector<curvi_array>& arrays, const char* name,
                           Access access) {
      return views_of<On>(static_cast<int>(arrays.size()), arrays.data(), pieces().size(), name,
                          access);
    };
    const auto out = views(call.out, "the output", Access::write);
    const Scaling scaling = call.integrated ? Scaling::integrated : Scaling::per_volume;
    const auto with = [&](const auto& walls) {
      if (!call.motion)
        return flux_divergence_at(On::exec(), pieces(), walls, fluxes, out, scaling);
      moving_flux_divergence_at(On::exec(), moving_pieces(), walls,
                                alike<MotionOn<On>>(*call.motion).motion(), fluxes,
                                views(call.states, "the state", input), out, scaling);
    };
    const auto conditions = conditions_of<On>(call.conditions, call.kinds.c_str());
    if (!conditions) return with(Walls<>{nullptr, &variables, fills});
    auto walls = walls_of(*conditions);
    walls.fills_halos = fills;
    with(walls);
  }

  bool moving_;
};

template <class On>
class MotionOn final : public AnyMotion {
 public:
  using Pieces = typename MetricsOn<On>::Pieces;

  explicit MotionOn(const Pieces& metrics) : motion_(On::exec(), metrics) {}

  const auto& motion() const { return motion_; }

  void set_step(const AnyMetrics& before, const AnyMetrics& after, double dt) override {
    motion_.set_step(On::exec(), pieces_of(before), pieces_of(after), dt);
  }

  void set_velocity(const AnyMetrics& metrics, int count, const curvi_array* velocities) override {
    motion_.set_velocity(
        On::exec(), pieces_of(metrics),
        views_of<On>(count, velocities, motion_.size(), "the velocity", Access::read));
  }

  curvi_array get(int piece, int axis) const override {
    const auto& field = motion_[checked_number(piece, motion_.size(), "piece")].swept_volumes(axis);
    return array_of(span_of(field), field.interior(), On::placement(), false);
  }

 private:
  static const Pieces& pieces_of(const AnyMetrics& metrics) {
    return alike<MetricsOn<On>>(metrics).moving_pieces();
  }

  typename On::template Own<Motion> motion_;
};

}  // namespace

std::shared_ptr<AnyMetrics> make_metrics(const MetricsRequest& request, const Scheme& scheme) {
  return dispatch(placement_of(request.domain, request.count, request.grids),
                  [&](auto on) -> std::shared_ptr<AnyMetrics> {
                    return std::make_shared<MetricsOn<decltype(on)>>(request, scheme);
                  });
}

}  // namespace curvi::detail::c_api
