// curvi_metrics and curvi_motion for the schemes with closures.
#include <curvi/difference_operators.hpp>

#include "metrics_object.hpp"

namespace curvi::detail::c_api {

struct StoreWeights {
  NodeMetrics<double> metrics;
  Span<double> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const { out(p) = metrics.weight(p); }
};

namespace {

/// One variable of an array that is indexed by variable after the grid's own axes.
curvi_array one_variable(curvi_array array, int dimension, std::int64_t variable,
                         std::int64_t count, const char* name) {
  if (array.rank <= dimension || array.extents[dimension] != count)
    refuse("the shape of ", name, " must have the flux's ", count, " variables");
  if (array.data != nullptr)
    array.data = static_cast<double*>(array.data) + variable * array.strides[dimension];
  array.extents[dimension] = 1;
  return array;
}

template <class On>
class ClosureMotion;

template <class On>
class ClosureMetrics final : public MetricsOn<On> {
 public:
  using Pieces = typename On::template Own<DifferenceMetrics>;

  ClosureMetrics(const MetricsRequest& request, const DifferenceScheme& scheme)
      : MetricsOn<On>(request),
        pieces_(
            On::exec(), this->domain(), this->grids(), scheme,
            {form_from(request.options.form),
             request.options.penalty_joins != 0 ? JoinTreatment::penalty : JoinTreatment::through,
             request.options.moving != 0}) {}

  const Pieces& moving_pieces() const {
    this->require_moving();
    return pieces_;
  }

  curvi_metrics_info info() const override {
    return {On::dim, On::memory, static_cast<int>(pieces_.size()), CURVI_NODE, pieces_.halo()};
  }
  void points(int count, const curvi_array* out) const override { this->copy_nodes(count, out); }
  double residual() const override { return gcl_residual(On::exec(), pieces_); }
  std::vector<Count> nonpositive_volumes() const override {
    return pieces_.nonpositive_volumes(On::exec());
  }
  std::int64_t unsound_cells() const override {
    refuse(pieces_.scheme().name(), " works on the nodes, and only planar, cell-centred metrics ",
           "have exact cells to compare with");
  }
  std::shared_ptr<AnyMotion> make_motion() const override {
    return std::make_shared<ClosureMotion<On>>(moving_pieces());
  }

  /// A flux whose directions lie between its variables, as in C's order, is taken variable by
  /// variable.
  void divergence(const DivergenceCall& call) override {
    double variables = 0;
    double apart = 0;
    for (const curvi_array& flux : call.fluxes) {
      const std::int64_t extent = flux.rank > On::dim ? flux.extents[On::dim] : 1;
      variables = static_cast<double>(
          max<std::int64_t>(flux.rank == On::dim + 2 ? extent : extent / On::dim, 1));
      if (!has_one_component_index(flux, On::dim)) apart = 1;
    }
    std::vector<double> agreed{min<double>(variables, INT_MAX / 3),
                               apart};  // A rank may have no piece.
    this->domain().communicator().reduce(agreed, Reduction::max);
    const auto count = static_cast<int>(agreed[0]);
    const bool all_scalars = call.kinds.find_first_not_of('s') == std::string::npos;
    if (agreed[1] == 0 || !(all_scalars || pieces_.halo() == 0)) return run(call, count);
    for (int v = 0; v < count; ++v) {
      DivergenceCall one = call;
      one.kinds.clear();
      for (curvi_array& flux : one.fluxes) flux = one_variable(flux, On::dim, v, count, "the flux");
      for (curvi_array& state : one.states)
        state = one_variable(state, On::dim, v, count, "the state");
      for (curvi_array& out : one.out) out = one_variable(out, On::dim, v, count, "the output");
      run(one, 1);
    }
  }

 private:
  using Operators = typename On::template Own<DifferenceOperators>;

  void run(DivergenceCall call, int variables) {
    const std::pair key(variables, call.kinds);
    if (operators_.count(key) == 0)
      operators_.emplace(key,
                         Operators(pieces_, variables_of(call.kinds.c_str(), variables, On::dim)));
    const Operators& operators = operators_.at(key);
    const auto views = [&](const std::vector<curvi_array>& arrays, const char* name,
                           Access access) {
      return views_of<On>(static_cast<int>(arrays.size()), arrays.data(), pieces_.size(), name,
                          access);
    };
    const Access input = pieces_.halo() > 0 ? Access::write : Access::read;
    for (curvi_array& flux : call.fluxes)
      flux = with_one_component_index(flux, On::dim, "the flux");
    const auto fluxes = views(call.fluxes, "the flux", input);
    const auto out = views(call.out, "the output", Access::write);
    const Scaling scaling = call.integrated ? Scaling::integrated : Scaling::per_volume;
    if (!call.motion) return operators.flux_divergence(On::exec(), fluxes, out, scaling);
    this->require_moving();
    operators.moving_flux_divergence(On::exec(), alike<ClosureMotion<On>>(*call.motion).motion(),
                                     fluxes, views(call.states, "the state", input), out, scaling);
  }

  void recompute(const GridsOn<On>& grids) override { pieces_.update(On::exec(), grids); }
  Box interior(std::size_t piece) const override { return pieces_[piece].interior(); }

  Span<double>* stored(const Result& result) override {
    auto& data = const_cast<NodeMetrics<double>&>(pieces_.data(result.piece));
    if (result.quantity == CURVI_VOLUMES) return &data.volume;
    return result.quantity == CURVI_POINT_VECTORS ? &data.vectors[result.axis] : nullptr;
  }

  /// A compact scheme passes over its results several times. Without unit stride along i it takes
  /// other loops, which round differently.
  bool suits_kernels(const Span<double>& target) const override {
    return !pieces_.scheme().compact() || target.stride[0] == 1;
  }

  void derive(const Result& result, const Span<double>& target) const override {
    if (result.quantity == CURVI_WEIGHTS)
      return curvi::for_each(On::exec(), "curvi::c::weights", interior(result.piece),
                             StoreWeights{pieces_.data(result.piece), target});
    const auto faces = pieces_.face_vectors(On::exec(), result.piece, result.axis);
    copy_span<On>(faces.interior(), span_of(faces), target);
    fence(On::exec(), "curvi::c::faces");
  }

  Pieces pieces_;
  std::map<std::pair<int, std::string>, Operators> operators_;
};

template <class On>
class ClosureMotion final : public AnyMotion {
 public:
  using Pieces = typename ClosureMetrics<On>::Pieces;
  using MotionType = typename On::template Own<DifferenceMotion>;

  explicit ClosureMotion(const Pieces& metrics) : motion_(On::exec(), metrics) {}

  const MotionType& motion() const { return motion_; }

  void set_step(const AnyMetrics& before, const AnyMetrics& after, double dt) override {
    motion_.set_step(On::exec(), pieces_of(before), pieces_of(after), dt);
  }

  void set_velocity(const AnyMetrics& metrics, int count, const curvi_array* velocities) override {
    motion_.set_velocity(
        On::exec(), pieces_of(metrics),
        views_of<On>(count, velocities, motion_.size(), "the velocity", Access::read));
  }

  curvi_array get(int piece, int axis) const override {
    const auto& field = motion_[checked_number(piece, motion_.size(), "piece")].sweep_rates(axis);
    return array_of(span_of(field), field.interior(), {On::dim, On::memory}, false);
  }

 private:
  static const Pieces& pieces_of(const AnyMetrics& metrics) {
    return alike<ClosureMetrics<On>>(metrics).moving_pieces();
  }

  MotionType motion_;
};

}  // namespace

std::shared_ptr<AnyMetrics> make_metrics(const MetricsRequest& request,
                                         const DifferenceScheme& scheme) {
  const curvi_metric_options& how = request.options;
  if (centering_from(how.centering, Centering::node) != Centering::node)
    refuse(scheme.name(), " works on the nodes, so its centering cannot be that of cells");
  if (how.symmetry != CURVI_PLANAR || how.halo != 0 || how.faces_only != 0)
    refuse(scheme.name(),
           " has closures, and so takes none of the options 'symmetry', 'halo' and 'faces_only'");
  return dispatch(placement_of(request.domain, request.count, request.grids),
                  [&](auto on) -> std::shared_ptr<AnyMetrics> {
                    return std::make_shared<ClosureMetrics<decltype(on)>>(request, scheme);
                  });
}

}  // namespace curvi::detail::c_api
