// What a moving grid adds to its metrics.
#pragma once

#include <curvi/detail/motion_data.hpp>
#include <curvi/detail/pieces.hpp>
#include <curvi/motion_handle.hpp>

namespace curvi {

/// The volumes that faces sweep, on one block or on a domain. Their sum over a cell is its change
/// of volume to round-off, with every scheme. Capture the motion of one piece, or its `handle`, by
/// value in a kernel; copies share the data.
///
/// A scheme with closures has no faces. What is said of a face here is then true of the node with
/// its index, and is always per unit time.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class Motion {
 public:
  using MetricsType = Metrics<Dim, Real, Memory>;
  using FieldType = Field<Dim, Real, Memory>;

  /// An empty motion, to assign to later.
  Motion() = default;

  /// The motion of a block at rest. The metrics need Store::motion.
  /// @throws Error For a body of revolution.
  template <class Exec>
  Motion(const Exec& exec, const Metrics<Dim, Real, Memory>& metrics) : storage_(Storage()) {
    Storage& own = *storage_;
    own.scheme = metrics.scheme();
    own.centering = metrics.centering();
    own.interior = metrics.interior();
    own.closures = detail::closures_of(metrics);
    own.template checked<Exec>("curvi::Motion", metrics);
    const int radius = own.closures ? own.closures->plan.halo : own.scheme.radius();
    for (int a = 0; a < Dim; ++a) {
      if (!own.scheme.finite_volume())
        own.points[a] =
            FieldType(exec, "curvi::motion::points", own.interior, 1, shifted({}, a, radius));
      own.faces[a] = own.closures ? own.points[a]
                                  : FieldType(exec, "curvi::motion::faces", own.interior.faces(a));
      data_.faces[a] = detail::span_of(own.faces[a]);
      data_.points[a] = detail::span_of(own.points[a]);
    }
    if (own.closures) own.volume_rate = FieldType(exec, "curvi::motion::volume_rate", own.interior);
    data_.volume_rate = detail::span_of(own.volume_rate);
    own.inverse_step = FieldType(exec, "curvi::motion::step", Box::of(1));
    own.inverse_step.fill(exec, 1);
    data_.inverse_step = detail::span_of(own.inverse_step).data;
  }

  /// The motion of a domain at rest. Its calls take an array for each piece, and are collective. At
  /// a junction of blocks, the two sides sweep the same volumes only with Store::motion by that
  /// name, or with Junctions::exact.
  /// @throws Error For a body of revolution.
  template <class Exec>
  Motion(const Exec& exec, const MultiBlockMetrics<Dim, Real, Memory>& metrics)
      : storage_(Storage()) {
    detail::require_filled("curvi::Motion", metrics);
    storage_->of_domain = true;
    metrics.domain().together([&] {
      for (const MetricsType& piece : metrics) storage_->pieces.emplace_back(exec, piece);
    });
  }

  /// The number of this rank's pieces; 1 for a block.
  std::size_t size() const { return storage_->of_domain ? storage_->pieces.size() : 1; }
  /// The motion of one piece. Throws if there is no such piece.
  const Motion& operator[](std::size_t piece) const {
    if (piece >= size())
      detail::fail("curvi::Motion", "there is no piece ", piece, " among ", size());
    return storage_->of_domain ? storage_->pieces[piece] : *this;
  }

  /// Computes the swept volumes for a step of length dt in which every point moves in a straight
  /// line. Only the first such call allocates.
  /// @throws Error If both are the same metrics, or differ from the motion in cells, scheme or
  ///   centring.
  template <class Exec, class Before, class After>
  void set_step(const Exec& exec, const Before& before, const After& after, double dt = 1) {
    const char* function = "curvi::Motion::set_step";
    const detail::Region region("curvi::motion::step");
    if (!(dt != 0 && math::isfinite(dt))) detail::fail(function, "dt is ", dt);
    sweep(exec, function, before, after, dt,
          [&](std::size_t /*n*/, const Data& old, const Data& now) {
            if (old.sign != now.sign)
              detail::fail(function, "the grid's handedness changes in this step");
            if (old.options.form != now.options.form)
              detail::fail(function, "the metrics differ in form");
            if (old.volume.data == now.volume.data)
              detail::fail(function,
                           "both metrics are one and the same; a copy of Metrics shares its data, "
                           "so use clone");
            return GridVelocity{};
          });
  }

  /// Computes the swept volumes per unit time at one instant, as a Runge-Kutta stage needs them.
  /// The velocity is that of the solution points, with a halo of the scheme's radius. With fv2 and
  /// with closures it is that of the nodes, and needs no halo. Only the first such call allocates.
  /// @param velocity Dim components.
  /// @throws Error If it does not fit, or the metrics are not those that the motion was made for.
  template <class Exec, class Geometry, class Velocity>
  void set_velocity(const Exec& exec, const Geometry& metrics, const Velocity& velocity) {
    const detail::Region region("curvi::motion::velocity");
    sweep(exec, at_instant, metrics, metrics, 0,
          [&](std::size_t n, const Data& now, const Data& /*same*/) {
            return now.scheme.finite_volume() || now.scheme.has_closures()
                       ? GridVelocity{{}, of_nodes<Exec>(velocity, n, now)}
                       : GridVelocity{of_points<Exec>(velocity, n, now), {}};
          });
  }

  /// Computes them from the velocities of both the points and the nodes, for any scheme. Blended
  /// cells then move with their nodes, and not with a linear fit to the points around those.
  /// @param points The velocity of the solution points, with a halo of the scheme's radius.
  /// @param nodes That of the nodes.
  /// @throws Error If one does not fit, or the metrics are not those that the motion was made for.
  template <class Exec, class Geometry, class PointVelocity, class NodeVelocity>
  void set_velocity(const Exec& exec, const Geometry& metrics, const PointVelocity& points,
                    const NodeVelocity& nodes) {
    if (metrics.centering() == Centering::node) return set_velocity(exec, metrics, points);
    const detail::Region region("curvi::motion::velocity");
    sweep(exec, at_instant, metrics, metrics, 0,
          [&](std::size_t n, const Data& now, const Data& /*same*/) {
            return GridVelocity{of_points<Exec>(points, n, now), of_nodes<Exec>(nodes, n, now)};
          });
  }

  /// The volume swept by the point's lower face across `axis`; positive if the face moves toward
  /// growing index.
  CURVI_INLINE Real swept_volume(int axis, const Index& p) const {
    need_one_piece();
    return data_.faces[axis](p);
  }
  /// The same by (i, j, k).
  CURVI_INLINE Real swept_volume(int axis, int i, int j = 0, int k = 0) const {
    return swept_volume(axis, {{i, j, k}});
  }
  /// The swept volume per unit time: the face vector dotted with the face's velocity.
  CURVI_INLINE Real sweep_rate(int axis, const Index& p) const {
    need_one_piece();
    return swept_volume(axis, p) * *data_.inverse_step;
  }

  /// The cell's rate of change of volume, dV/dt.
  CURVI_INLINE Real volume_rate(const Index& p) const {
    need_one_piece();
    if (data_.volume_rate.present()) return data_.volume_rate(p);
    Real sum = 0;
    for (int a = 0; a < Dim; ++a) sum += swept_volume(a, shifted(p, a, 1)) - swept_volume(a, p);
    return sum * *data_.inverse_step;
  }

  /// |J| xi_t at a point; over the volume it is xi_t. With fv2, the mean of two faces.
  CURVI_INLINE Real weighted_temporal_metric(int axis, const Index& p) const {
    need_one_piece();
    return -*data_.inverse_step *
           (data_.points[axis].present()
                ? data_.points[axis](p)
                : (swept_volume(axis, p) + swept_volume(axis, shifted(p, axis, 1))) / 2);
  }
  /// xi_t, eta_t or zeta_t; 0 where there is no volume.
  CURVI_INLINE Real temporal_metric(const MetricsType& metrics, int axis, const Index& p) const {
    return metrics.volume(p) != 0 ? weighted_temporal_metric(axis, p) / metrics.volume(p) : 0;
  }

  /// The swept volumes alone, for a kernel whose arguments must stay small. Throws if this is
  /// empty, or of a domain.
  MotionHandle<Dim, Real> handle() const {
    require_one_piece("curvi::Motion::handle");
    return {data_.faces, data_.inverse_step};
  }

  /// The field of swept volumes across an axis. Throws if this is empty, or of a domain.
  const FieldType& swept_volumes(int axis) const {
    detail::require_axis("curvi::Motion::swept_volumes", axis, Dim);
    require_one_piece("curvi::Motion::swept_volumes");
    return storage_->faces[axis];
  }

 private:
  friend struct detail::Internals;
  using Data = detail::MetricData<Dim, Real>;
  using GridVelocity = detail::GridVelocity<Dim, Real>;
  static constexpr const char* at_instant = "curvi::Motion::set_velocity";

  struct Storage {
    bool of_domain = false;
    std::vector<Motion> pieces;

    Scheme scheme = central6;
    Centering centering = Centering::cell;
    Box interior;
    std::shared_ptr<detail::Closures> closures;
    Vec<FieldType, Dim> faces;
    Vec<FieldType, Dim> points;
    FieldType volume_rate;
    FieldType inverse_step;
    detail::Workspaces workspaces;
    /// The divergence takes the faces of these cells from `faces`, whichever metrics it is given.
    Vec<detail::Table<detail::ListedCell>, 2> blended;
    Vec<detail::TableMemory<Memory>, 2> blended_memory;

    /// The metrics' data. Throws unless they are of the kind that the motion was made for.
    /// @param function The caller's name, for messages.
    template <class Exec>
    const Data& checked(const char* function, const MetricsType& metrics) const {
      const Data& data = detail::checked_metrics<Exec>(function, metrics, Store::motion);
      if (data.options.symmetry != Symmetry::planar)
        detail::fail(function, "a body of revolution has no swept volumes");
      detail::require_interior({function, "the motion", Dim}, interior, data.interior);
      if (data.scheme != scheme || data.options.centering != centering)
        detail::fail(function,
                     "the metrics have another scheme or centring than the motion was made for");
      detail::require_same_lines(function, closures.get(), data.state->closures.get());
      return data;
    }
  };

  CURVI_INLINE void need_one_piece() const {
    if (data_.inverse_step == nullptr)
      Kokkos::abort("curvi::Motion: a kernel needs the motion of one piece, motion[n]");
  }
  void require_one_piece(const char* function) const {
    if (data_.inverse_step == nullptr)
      detail::fail(function, storage_->of_domain ? "ask the motion of one piece, motion[n]"
                                                 : "the motion is empty");
  }

  template <class Exec, class Velocity>
  auto of_points(const Velocity& velocity, std::size_t n, const Data& metrics) const {
    return detail::Binder<Exec, Dim, Real>{at_instant}.vector(
        "the velocity", detail::piece_of(at_instant, velocity, n, size()), metrics.interior,
        on_all_axes<Dim>(metrics.scheme.radius()));
  }
  template <class Exec, class Velocity>
  auto of_nodes(const Velocity& velocity, std::size_t n, const Data& metrics) const {
    const Index last = on_all_axes<Dim>(metrics.options.centering == Centering::cell ? 1 : 0);
    return detail::Binder<Exec, Dim, Real>{at_instant}.vector(
        "the velocity of the nodes", detail::piece_of(at_instant, velocity, n, size()),
        {metrics.interior.lo, metrics.interior.hi + last});
  }

  /// A dt of 0 stands for an instant. `velocity_of(piece, data before, data after)` checks a piece.
  template <class Exec, class Before, class After, class F>
  void sweep(const Exec& exec, const char* function, const Before& before, const After& after,
             double dt, const F& velocity_of) {
    using Backend = detail::Backend<Exec>;
    for (const std::size_t count : {detail::piece_count(before), detail::piece_count(after)})
      if (count != size())
        detail::fail(function, "the metrics have ", count, " pieces, but the motion has ", size());
    const auto closures = detail::closures_of(after);
    if (closures && !detail::is_domain<After>) detail::require_whole(function, *closures);
    std::vector<detail::PieceInMotion<Dim, Real>> with_closures;
    detail::each_piece(exec, function, after, [&](const auto& on, std::size_t n) {
      const Motion& piece = (*this)[n];
      Storage& own = *piece.storage_;
      const Data& old = own.template checked<Exec>(function, detail::piece_at(before, n));
      const Data& now = own.template checked<Exec>(function, detail::piece_at(after, n));
      const GridVelocity velocity = velocity_of(n, old, now);
      if (closures)
        return with_closures.push_back(
            {dt != 0 ? &old : nullptr, &now, velocity.nodes, piece.data_, &own.workspaces});
      own.inverse_step.fill(on, static_cast<Real>(dt != 0 ? 1 / dt : 1));
      detail::MotionKernels<Backend, Dim, Real>::sweep(Backend(on), old, now, velocity,
                                                       piece.data_);
      own.blended = {{old.blend.cells, now.blend.cells}};
      own.blended_memory = {
          {detail::Internals::storage(detail::piece_at(before, n))->blend.cells(),
           detail::Internals::storage(detail::piece_at(after, n))->blend.cells()}};
    });
    if (closures)
      closures->plan.domain.together([&] {
        detail::ClosureMotionKernels<Backend, Dim, Real>::sweep(
            Backend(exec), detail::DeviceOf<Exec, Memory>(exec), *closures, with_closures, dt);
      });
  }

  detail::MotionData<Dim, Real> data_;
  detail::HostShared<Storage> storage_;
};

}  // namespace curvi
