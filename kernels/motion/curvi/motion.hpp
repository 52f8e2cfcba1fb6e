// What a moving grid adds to its metrics.
#pragma once

#include <curvi/divergence.hpp>
#include <curvi/motion_handle.hpp>
#include <curvi/riemann.hpp>

namespace curvi {
namespace detail {

template <int Dim, class Real>
struct MotionData {
  Vec<Span<Real>, Dim> faces;   ///< Swept volumes.
  Vec<Span<Real>, Dim> points;  ///< The same at points, a radius deeper along their axis; not fv2.
};

/// The components of the workspace: position, displacement, swept volumes and potentials.
template <int Dim>
inline constexpr int swept_slots = 3 * Dim + (Dim == 3 ? 12 : Dim - 1);

/// The velocities for an instant. Both are absent for a step.
template <int Dim, class Real>
struct GridVelocity {
  Components<const Real, Dim> points;
  Components<const Real, Dim> nodes;
};

template <class Backend, int Dim, class Real>
struct MotionKernels {
  /// Between two sets of metrics or, with a velocity, in unit time from `before`.
  static void sweep(const Backend& backend, const MetricData<Dim, Real>& before,
                    const MetricData<Dim, Real>& after, const GridVelocity<Dim, Real>& velocity,
                    const MotionData<Dim, Real>& motion);
};

void check_movable(const char* function, const MetricOptions& options);

}  // namespace detail

/// The volumes that faces sweep. Their sum over a cell is its change of volume to round-off, with
/// every scheme. Capture it, or its `handle`, by value in a kernel; copies share the data.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class Motion {
 public:
  using MetricsType = Metrics<Dim, Real, Memory>;
  using FieldType = Field<Dim, Real, Memory>;

  /// An empty motion, to assign to later.
  Motion() = default;

  /// The motion of a grid at rest. The metrics need Store::motion. At a junction of blocks, the
  /// two sides sweep the same volumes only with that name or with Junctions::exact.
  /// @throws Error For a body of revolution.
  template <class Exec>
  Motion(const Exec& exec, const MetricsType& metrics)
      : scheme_(metrics.scheme()), centering_(metrics.centering()), interior_(metrics.interior()) {
    checked<Exec>("curvi::Motion", metrics);
    const int radius = scheme_.radius();
    const bool at_points = !scheme_.finite_volume();
    for (int a = 0; a < Dim; ++a) {
      faces_[a] = FieldType(exec, "curvi::motion::faces", interior_.faces(a));
      if (at_points)
        points_[a] = FieldType(exec, "curvi::motion::points", interior_, 1, shifted({}, a, radius));
      data_.faces[a] = detail::span_of(faces_[a]);
      data_.points[a] = detail::span_of(points_[a]);
    }
    step_ = Field<1, Real, Memory>(exec, "curvi::motion::step", Box::of(1));
    step_.fill(exec, 1);
  }

  /// Computes the swept volumes for a step of length dt in which every point moves in a straight
  /// line. It allocates nothing, except a GPU stream's workspace at the first such call on that
  /// stream.
  /// @throws Error If both are the same metrics, or differ from the motion in cells, scheme or
  ///   centring.
  template <class Exec>
  void set_step(const Exec& exec, const MetricsType& before, const MetricsType& after,
                double dt = 1) {
    const char* function = "curvi::Motion::set_step";
    const detail::Region region("curvi::motion::step");
    const auto& old = checked<Exec>(function, before);
    const auto& now = checked<Exec>(function, after);
    if (!(dt != 0 && math::isfinite(dt))) detail::fail(function, "dt is ", dt);
    if (old.sign != now.sign) detail::fail(function, "the grid's handedness changes in this step");
    if (old.volume.data == now.volume.data)
      detail::fail(
          function,
          "both metrics are one and the same; a copy of Metrics shares its data, so use clone");
    step_.fill(exec, static_cast<Real>(1 / dt));
    Kernels<Exec>::sweep(detail::Backend<Exec>(exec), old, now, {}, data_);
    remember_blended(before, after);
  }

  /// Computes the swept volumes per unit time at one instant, as a Runge-Kutta stage needs them.
  /// The velocity is that of the solution points, with a halo of the scheme's radius; with fv2,
  /// that of the nodes. Allocates no more than `set_step`.
  /// @param velocity Dim components.
  /// @throws Error If it does not fit, or the metrics are not those that the motion was made for.
  template <class Exec, class Velocity>
  void set_velocity(const Exec& exec, const MetricsType& metrics, const Velocity& velocity) {
    const detail::Binder<Exec, Dim, Real> bind{"curvi::Motion::set_velocity"};
    checked<Exec>(bind.function, metrics);
    sweep_at(exec, metrics,
             scheme_.finite_volume() ? GridVelocity{{}, of_nodes(bind, velocity)}
                                     : GridVelocity{of_points(bind, velocity), {}});
  }

  /// Computes them from the velocities of both the points and the nodes, for any scheme. Blended
  /// cells then move with their nodes, and not with a linear fit to the points around those.
  /// @param points The velocity of the solution points, with a halo of the scheme's radius.
  /// @param nodes That of the nodes.
  /// @throws Error If one does not fit, or the metrics are not those that the motion was made for.
  template <class Exec, class PointVelocity, class NodeVelocity>
  void set_velocity(const Exec& exec, const MetricsType& metrics, const PointVelocity& points,
                    const NodeVelocity& nodes) {
    const detail::Binder<Exec, Dim, Real> bind{"curvi::Motion::set_velocity"};
    checked<Exec>(bind.function, metrics);
    sweep_at(exec, metrics, {of_points(bind, points), of_nodes(bind, nodes)});
  }

  /// The volume swept by the point's lower face across `axis`; positive if the face moves toward
  /// growing index.
  CURVI_INLINE Real swept_volume(int axis, const Index& p) const { return data_.faces[axis](p); }
  /// The same by (i, j, k).
  CURVI_INLINE Real swept_volume(int axis, int i, int j = 0, int k = 0) const {
    return swept_volume(axis, {{i, j, k}});
  }
  /// The swept volume per unit time: the face vector dotted with the face's velocity.
  CURVI_INLINE Real sweep_rate(int axis, const Index& p) const {
    return swept_volume(axis, p) * step_(0);
  }

  /// The cell's rate of change of volume, dV/dt.
  CURVI_INLINE Real volume_rate(const Index& p) const {
    Real sum = 0;
    for (int a = 0; a < Dim; ++a) sum += swept_volume(a, shifted(p, a, 1)) - swept_volume(a, p);
    return sum * step_(0);
  }

  /// |J| xi_t at a point; over the volume it is xi_t. With fv2, the mean of two faces.
  CURVI_INLINE Real weighted_temporal_metric(int axis, const Index& p) const {
    return -step_(0) *
           (data_.points[axis].present()
                ? data_.points[axis](p)
                : (swept_volume(axis, p) + swept_volume(axis, shifted(p, axis, 1))) / 2);
  }
  /// xi_t, eta_t or zeta_t; 0 where there is no volume.
  CURVI_INLINE Real temporal_metric(const MetricsType& metrics, int axis, const Index& p) const {
    return metrics.volume(p) != 0 ? weighted_temporal_metric(axis, p) / metrics.volume(p) : 0;
  }

  /// The swept volumes alone, for a kernel whose arguments must stay small. Throws if this is
  /// empty.
  MotionHandle<Dim, Real> handle() const {
    if (!step_.allocated()) detail::fail("curvi::Motion::handle", "the motion is empty");
    return {data_.faces, &detail::span_of(step_)({})};
  }

  /// The field of swept volumes across an axis. Throws if there is no such axis.
  const FieldType& swept_volumes(int axis) const {
    detail::require_axis("curvi::Motion::swept_volumes", axis, Dim);
    return faces_[axis];
  }

  /// Internal: the flux of moving_flux_divergence.
  template <class Exec, class Flux, class State>
  auto moving_flux(const detail::Call<Exec, MetricsType>& call, const MetricsType& metrics,
                   const Flux& flux, const State& state) const {
    checked<Exec>(call.function, metrics);
    auto source = detail::point_flux(call, flux);
    source.carried = call.in("the state", state, call.box, call.halo, source.variables());
    source.sweep_scale = &detail::span_of(step_)({});
    for (int a = 0; a < Dim; ++a) {
      source.swept[a] = data_.faces[a];
      source.sweep[a] = scheme_.finite_volume() ? data_.faces[a] : data_.points[a];
    }
    source.blended_ends = blended_;
    return source;
  }

  /// Internal: the faces of moving_riemann_divergence.
  template <class Exec>
  detail::SweepRates<Dim, Real> sweep_rates(const char* function,
                                            const MetricsType& metrics) const {
    checked<Exec>(function, metrics);
    return {data_.faces, &detail::span_of(step_)({})};
  }

 private:
  template <class Exec>
  using Kernels = detail::MotionKernels<detail::Backend<Exec>, Dim, Real>;
  using GridVelocity = detail::GridVelocity<Dim, Real>;

  template <class Binder, class Velocity>
  auto of_points(const Binder& bind, const Velocity& velocity) const {
    return bind.vector("the velocity", velocity, interior_, on_all_axes<Dim>(scheme_.radius()));
  }
  template <class Binder, class Velocity>
  auto of_nodes(const Binder& bind, const Velocity& velocity) const {
    return bind.vector("the velocity of the nodes", velocity,
                       {interior_.lo, interior_.hi + on_all_axes<Dim>(1)});
  }

  template <class Exec>
  void sweep_at(const Exec& exec, const MetricsType& metrics, const GridVelocity& velocity) {
    const detail::Region region("curvi::motion::velocity");
    step_.fill(exec, 1);
    Kernels<Exec>::sweep(detail::Backend<Exec>(exec), metrics.data_, metrics.data_, velocity,
                         data_);
    remember_blended(metrics, metrics);
  }

  /// The divergence takes the faces of these cells from `faces_`, whichever metrics it is given.
  void remember_blended(const MetricsType& before, const MetricsType& after) {
    blended_ = {{before.data_.blend.cells, after.data_.blend.cells}};
    blended_memory_ = {{before.blend_.cells(), after.blend_.cells()}};
  }

  template <class Exec>
  const detail::MetricData<Dim, Real>& checked(const char* function,
                                               const MetricsType& metrics) const {
    const auto& data = detail::checked_metrics<Exec>(function, metrics, Store::motion);
    detail::check_movable(function, data.options);
    detail::require_interior({function, "the motion", Dim}, interior_, data.interior);
    if (data.scheme != scheme_ || data.options.centering != centering_)
      detail::fail(function,
                   "the metrics have another scheme or centring than the motion was made for");
    return data;
  }

  Scheme scheme_ = central6;
  Centering centering_ = Centering::cell;
  Box interior_;
  detail::MotionData<Dim, Real> data_;
  Vec<FieldType, Dim> faces_;
  Vec<FieldType, Dim> points_;
  Field<1, Real, Memory> step_;  ///< 1 / dt, where kernels and every copy can see it.
  Vec<detail::Table<detail::ListedCell>, 2> blended_;
  Vec<detail::TableMemory<Memory>, 2> blended_memory_;
};

/// flux_divergence for the equation d(V q)/dt + V div(F) - (grid motion) = 0: the sum over a of
/// D_a (S^a . F + J xi^a_t q). With Scaling::integrated it is -d(V q)/dt. The state q needs the
/// flux's halo.
template <class Exec, int Dim, class Real, class Memory, class Flux, class State, class Out>
void moving_flux_divergence(const Exec& exec, const Metrics<Dim, Real, Memory>& metrics,
                            const Motion<Dim, Real, Memory>& motion, const Flux& flux,
                            const State& state, const Out& out, Scaling scaling) {
  const detail::Call call(exec, "curvi::operators::moving_flux_divergence", metrics, Store::motion);
  detail::divergence_of(exec, call, metrics, motion.moving_flux(call, metrics, flux, state), out,
                        scaling);
}

/// riemann_divergence on a moving grid: the flux is also given each face's sweep rate. With
/// Scaling::integrated it is -d(V q)/dt.
/// @param flux The Riemann solver.
/// @param state N components, with a halo of `Reconstruction::halo`.
template <int N, class Exec, int Dim, class Real, class Memory, class Reconstruction, class Flux,
          class State, class Out>
void moving_riemann_divergence(const Exec& exec, const Metrics<Dim, Real, Memory>& metrics,
                               const Motion<Dim, Real, Memory>& motion,
                               const Reconstruction& reconstruction, const Flux& flux,
                               const State& state, const Out& out, Scaling scaling) {
  const char* function = "curvi::operators::moving_riemann_divergence";
  detail::riemann_divergence<N>(exec, function, metrics,
                                motion.template sweep_rates<Exec>(function, metrics),
                                reconstruction, flux, state, out, scaling, detail::NoConditions{});
}

}  // namespace curvi
