// What a moving grid adds to DifferenceMetrics.
#pragma once

#include <curvi/difference_metrics.hpp>

namespace curvi {

/// The temporal metrics of one piece. Capture it by value in a kernel; copies share the data.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class MovingPiece {
 public:
  using FieldType = Field<Dim, Real, Memory>;

  /// S . (the grid's velocity) to the scheme's order: -|J| xi_t.
  CURVI_INLINE Real sweep_rate(int axis, const Index& p) const { return data_.sweep[axis](p); }
  /// The sum over the axes of D_a of the sweep rates. It is d|J|/dt to round-off.
  CURVI_INLINE Real volume_rate(const Index& p) const { return data_.volume_rate(p); }

  /// The field of sweep rates for one axis.
  const FieldType& sweep_rates(int axis) const {
    detail::require_axis("curvi::MovingPiece::sweep_rates", axis, Dim);
    return sweep_[axis];
  }
  /// dV/dt at the nodes.
  const FieldType& volume_rates() const { return volume_rate_; }

 private:
  friend struct detail::Internals;
  template <int, class, class>
  friend class DifferenceMotion;

  detail::NodeMotion<Real> data_;
  Vec<FieldType, Dim> sweep_;
  FieldType volume_rate_;
};

/// The MovingPiece of each of a rank's pieces. Copies share the data.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class DifferenceMotion {
 public:
  using MetricsType = DifferenceMetrics<Dim, Real, Memory>;
  using PieceType = MovingPiece<Dim, Real, Memory>;

  /// The motion of a grid at rest. The metrics need DifferenceOptions::keep_points. Collective.
  template <class Exec>
  DifferenceMotion(const Exec& exec, const MetricsType& metrics)
      : state_(std::make_shared<State>()) {
    metrics.require_points("curvi::DifferenceMotion");
    state_->metrics = metrics;
    const int halo = metrics.halo();
    metrics.domain().together([&] {
      for (const auto& own : metrics) {
        PieceType& piece = state_->pieces.emplace_back();
        for (int a = 0; a < Dim; ++a) {
          piece.sweep_[a] = {exec, "curvi::differences::sweep", own.interior(), 1,
                             shifted({}, a, halo)};
          piece.data_.sweep[a] = detail::span_of(piece.sweep_[a]);
        }
        piece.volume_rate_ = {exec, "curvi::differences::volume_rate", own.interior()};
        piece.data_.volume_rate = detail::span_of(piece.volume_rate_);
        const auto& workspace =
            state_->workspaces.emplace_back(exec, "curvi::differences::workspace", own.interior(),
                                            Kernels<Exec>::workspace_components(), halo);
        state_->velocities.push_back(detail::span_of(workspace).slice(0, Dim));
      }
      state_->spare.resize(metrics.size());
      if (halo > 0)
        state_->exchange = detail::plan_exchange(detail::DeviceOf<Exec, Memory>(exec),
                                                 metrics.plan().through, {Quantity::vector}, halo,
                                                 {Centering::node, true}, sizeof(double));
    });
  }

  /// Computes the sweep rates for a step of length dt in which every node moves in a straight line:
  /// dt * volume_rate is the change of the volume.
  template <class Exec>
  void set_step(const Exec& exec, const MetricsType& before, const MetricsType& after,
                double dt = 1) {
    const char* function = "curvi::DifferenceMotion::set_step";
    const detail::Region region("curvi::differences::step");
    require_fit(function, before);
    require_fit(function, after);
    if (!(dt != 0 && math::isfinite(dt))) detail::fail(function, "dt is ", dt);
    if (&before.plan() == &after.plan())
      detail::fail(function, "both metrics are one and the same; a copy shares its data");
    for (std::size_t n = 0; n < size(); ++n) sweep(exec, after, n, {&before.data(n), dt});
  }

  /// Computes the sweep rates at one instant, as a Runge-Kutta stage needs them, from the velocity
  /// of the nodes. That needs no halo. Collective.
  /// @param velocity Dim components on the nodes of each piece.
  template <class Exec, class Velocity>
  void set_velocity(const Exec& exec, const MetricsType& metrics, const Velocity& velocity) {
    const detail::Binder<Exec, Dim, Real> bind{"curvi::DifferenceMotion::set_velocity"};
    const detail::Region region("curvi::differences::velocity");
    using Backend = detail::Backend<Exec>;
    const Backend backend(exec);
    metrics.domain().together([&] {
      require_fit(bind.function, metrics);
      for (std::size_t n = 0; n < size(); ++n) {
        const Box& nodes = metrics[n].interior();
        const auto given = bind.vector("the velocity",
                                       detail::piece_of(bind.function, velocity, n, size()), nodes);
        detail::GridData<Dim, Real> as_nodes{given, nodes, {}};
        for (auto& part : as_nodes.coordinates.parts.values) part.box = nodes;
        detail::NodeHaloKernels<Backend, Dim, Real>::copy_precisely(backend, as_nodes,
                                                                    state_->velocities[n]);
        detail::NodeHaloKernels<Backend, Dim, double>::extrapolate_around(
            backend, state_->velocities[n], nodes, {}, detail::corner_degree, detail::all_sides);
      }
      if (state_->exchange)
        detail::ExchangeKernels<Backend, double>::run(backend, detail::DeviceOf<Exec, Memory>(exec),
                                                      *state_->exchange, state_->velocities);
      for (std::size_t n = 0; n < size(); ++n) sweep(exec, metrics, n, {});
    });
  }

  /// The number of this rank's pieces.
  std::size_t size() const { return state_->pieces.size(); }
  /// The motion of one piece. Throws if there is no such piece.
  const PieceType& operator[](std::size_t piece) const {
    if (piece >= size())
      detail::fail("curvi::DifferenceMotion", "there is no piece ", piece, " among ", size());
    return state_->pieces[piece];
  }

  /// Internal.
  void require_fit(const char* function, const MetricsType& metrics) const {
    metrics.require_points(function);
    state_->metrics.require_alike(function, metrics);
  }

 private:
  template <class Exec>
  using Kernels = detail::DifferenceMotionKernels<detail::Backend<Exec>, Dim, Real>;

  struct State {
    MetricsType metrics;
    std::vector<PieceType> pieces;
    std::vector<Field<Dim, double, Memory>> workspaces;
    std::vector<detail::Span<double>> velocities;  ///< The first components of those.
    std::vector<Field<Dim, Real, Memory>> spare;
    std::shared_ptr<detail::ExchangePlan> exchange;
  };

  template <class Exec>
  void sweep(const Exec& exec, const MetricsType& metrics, std::size_t n,
             const detail::NodePath<Real>& path) const {
    using Backend = detail::Backend<Exec>;
    const detail::PieceLines& lines = metrics.plan().pieces[n];
    const detail::NodeMotion<Real>& motion = state_->pieces[n].data_;
    if (state_->workspaces[n].components() < Kernels<Exec>::workspace_components())
      detail::fail("curvi::DifferenceMotion", "it was made on another kind of execution space");
    Kernels<Exec>::sweep(Backend(exec), lines, metrics.settings(n), metrics.data(n), path, motion,
                         detail::span_of(state_->workspaces[n]));
    detail::DifferenceKernels<Backend, Real>::volume_rate(
        Backend(exec),
        {lines, metrics.data(n), nullptr,
         detail::operator_workspace(exec, lines.nodes, metrics.halo(), state_->spare[n])},
        motion);
  }

  std::shared_ptr<State> state_;
};

}  // namespace curvi
