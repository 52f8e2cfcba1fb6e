// The metrics of one block: cell volumes and face vectors that keep a uniform flow uniform.
#pragma once

#include <curvi/detail/blend_search.hpp>
#include <curvi/detail/host_shared.hpp>
#include <curvi/detail/metric_storage.hpp>
#include <curvi/device.hpp>
#include <curvi/field_maker.hpp>
#include <curvi/metrics_handle.hpp>

namespace curvi {

/// Volumes, face vectors and, on request, more. Capture it, or its `handle`, by value in a kernel;
/// copies share the data. Volumes are positive and face vectors point toward growing index, in a
/// block of either handedness. A scheme with closures has point vectors in place of the faces.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class Metrics : public FieldMaker<Metrics<Dim, Real, Memory>, Dim, Real, Memory> {
 public:
  static constexpr int dimension = Dim;
  using value_type = Real;
  using memory_space = Memory;
  using Vector = Vec<Real, Dim>;
  using FieldType = Field<Dim, Real, Memory>;

  /// Empty metrics, to assign to later. Any function that is given them throws.
  Metrics() = default;

  /// Computes the metrics of one block. Waits for `exec`, to find out which cells are to be
  /// blended.
  /// @throws Error If the options do not suit the scheme, a given halo or a line is too short for
  ///   it, or a revolved grid has a negative radius.
  template <class Exec>
  Metrics(const Exec& exec, const Grid<Dim, Real, Memory>& grid, const Scheme& scheme = central6,
          const MetricOptions& options = {})
      : Metrics(detail::Lent<Dim, Real>(), exec, grid, scheme, options) {}

  /// Recomputes everything from a grid of the same shape, or from the same grid after its nodes
  /// have moved. It does not wait for `exec`, and so cannot choose the blended cells anew. It
  /// allocates nothing, except a GPU stream's workspace at the first such call on that stream.
  /// @throws Error If its extents, its halo or its handedness have changed.
  template <class Exec>
  void update(const Exec& exec, const Grid<Dim, Real, Memory>& grid) {
    const char* function = "curvi::Metrics::update";
    const detail::Region region("curvi::metrics::update");
    const auto& nodes = detail::checked_grid<Exec>(function, grid);
    require_filled(function);
    detail::require_interior({function, "the grid's box of solution points", Dim},
                             centering() == Centering::cell ? grid.cells() : grid.nodes(),
                             interior());
    if (const auto& closures = storage_->closures) {
      detail::require_whole(function, *closures);
      note_update();
      return ClosureKernels<Exec>::update(detail::Backend<Exec>(exec),
                                          detail::DeviceOf<Exec, Memory>(exec), *closures,
                                          {{&nodes, &data_}});
    }
    if (grid.halo() != storage_->given_halo)
      detail::fail(function, "the grid's halo depths are ", detail::index_text(grid.halo(), Dim),
                   ", but these metrics were made for ",
                   detail::index_text(storage_->given_halo, Dim));
    if (data_.sign != nodes.sign()) detail::fail(function, "the grid's handedness has changed");
    note_update();
    if (stores(Store::points) && centering() == Centering::cell &&
        scheme().centering_radius() > 1) {
      storage_->curved_grid = grid;
      storage_->curved_nodes = nodes.coordinates;
    }
    detail::HaloSlabs<Dim> halo;
    for (int side = 0; side < 2 * Dim; ++side) halo[side] = detail::span_of(storage_->sides[side]);
    Kernels<Exec>::update(detail::Backend<Exec>(exec), nodes, data_, halo);
  }

  /// A deep copy, as to keep the metrics from before an update. A plain copy shares the data. Waits
  /// for `exec` only with VolumeCheck::deferred.
  template <class Exec>
  [[nodiscard]] Metrics clone(const Exec& exec) const {
    Metrics copy = *this;
    if (interior().empty()) return copy;
    copy.storage_ = detail::HostShared<Storage>(*storage_);
    copy.storage_->detach(exec, copy.data_);
    return copy;
  }

  /// From now on, blanked points are left out of the counts and checks of volumes and Jacobians,
  /// and of the time steps without conditions. What an operator gives there has no meaning,
  /// and may not be finite. The field is shared: call this again when its values change.
  template <class Exec>
  void set_blanking(const Exec& /*exec*/, const FieldType& blanking) {
    const detail::Binder<Exec, Dim, Real> bind{"curvi::Metrics::set_blanking"};
    require_filled(bind.function);
    const int cell = centering() == Centering::cell ? 1 : 0;
    const Box nodes{interior().lo, interior().hi + on_all_axes<Dim>(cell)};
    if (blanking.allocated()) bind.in("the blanking", blanking, nodes, {}, 1);
    storage_->blanked = blanking;
    storage_->blanking = {detail::span_of(blanking), 1 << cell * Dim};
    storage_->checks.forget();
  }

  /// The scheme that they were made with.
  const Scheme& scheme() const { return data_.scheme; }
  /// The options, with the halo that is really stored.
  const MetricOptions& options() const { return data_.options; }
  /// Where the solution points lie.
  KOKKOS_INLINE_FUNCTION Centering centering() const { return data_.options.centering; }
  /// Whether all of `what` is kept.
  /// @param what Several are combined with `|`.
  KOKKOS_INLINE_FUNCTION bool stores(Store what) const {
    return includes(data_.options.store, what);
  }
  /// The indices of the solution points, without the halo.
  KOKKOS_INLINE_FUNCTION const Box& interior() const { return data_.interior; }

  /// The volume at a solution point, in a kernel.
  CURVI_INLINE Real volume(const Index& p) const { return data_.volume(p); }
  /// The same by (i, j, k).
  CURVI_INLINE Real volume(int i, int j = 0, int k = 0) const { return volume({{i, j, k}}); }

  /// The point's quadrature weight: the sum of weight * volume * f over all pieces is the integral
  /// of f. It is 1 for a cell. On nodes it is the scheme's own, or else the trapezoidal rule's; the
  /// two copies of a node on a join or a cut have half of it each.
  CURVI_INLINE Real weight(const Index& p) const { return data_.weight_at(p); }

  /// Area times normal of the point's lower face across `axis`. Not with closures.
  CURVI_INLINE Vector face(int axis, const Index& p) const {
    if (data_.scheme.has_closures())
      Kokkos::abort("curvi::Metrics: a scheme with closures stores no faces; see face_vectors");
    return data_.face_at(axis, p);
  }
  /// The same by (i, j, k).
  CURVI_INLINE Vector face(int axis, int i, int j = 0, int k = 0) const {
    return face(axis, {{i, j, k}});
  }

  /// S = |J| grad xi at the point. Needs Store::point_vectors. With fv2, the mean of two faces.
  CURVI_INLINE Vector point_vector(int axis, const Index& p) const {
    need(Store::point_vectors);
    return data_.point_vector_at(axis, p);
  }
  /// The same by (i, j, k).
  CURVI_INLINE Vector point_vector(int axis, int i, int j = 0, int k = 0) const {
    return point_vector(axis, {{i, j, k}});
  }

  /// The coordinates of a solution point, up to a radius beyond the halo unless the scheme has
  /// closures. Needs Store::points.
  CURVI_INLINE Vector point(const Index& p) const {
    need(Store::points);
    return data_.point_at(p);
  }
  /// The same by (i, j, k).
  CURVI_INLINE Vector point(int i, int j = 0, int k = 0) const { return point({{i, j, k}}); }

  /// The position, tangents and metric tensors at a solution point. Needs Store::point_frames.
  CURVI_INLINE Frame<Dim, Real> at_point(const Index& p) const {
    need(Store::point_frames);
    return {point(p), detail::get_tangents<Dim>(data_.tangents, p)};
  }
  /// The same by (i, j, k).
  CURVI_INLINE Frame<Dim, Real> at_point(int i, int j = 0, int k = 0) const {
    return at_point({{i, j, k}});
  }

  /// The position, tangents and metric tensors at the point's lower face across `axis`. Needs
  /// Store::face_frames.
  CURVI_INLINE Frame<Dim, Real> at_face(int axis, const Index& p) const {
    need(Store::face_frames);
    const auto& frames = data_.face_frames[axis];
    return {frames.template get<Dim>(p, Dim * Dim) + *data_.origin,
            detail::get_tangents<Dim>(frames, p)};
  }
  /// The same by (i, j, k).
  CURVI_INLINE Frame<Dim, Real> at_face(int axis, int i, int j = 0, int k = 0) const {
    return at_face(axis, {{i, j, k}});
  }

  /// The volumes and face vectors alone, for a kernel whose arguments must stay small. Throws
  /// if the scheme has closures.
  MetricsHandle<Dim, Real> handle() const {
    require_filled("curvi::Metrics::handle");
    detail::refuse_closures("curvi::Metrics::handle", scheme(),
                            "and stores no faces; capture the metrics themselves");
    return MetricsHandle<Dim, Real>(data_);
  }

  /// The field of volumes itself.
  const FieldType& volumes() const { return storage_->volume; }
  /// The field of face vectors across an axis. Throws if the scheme has closures.
  const FieldType& faces(int axis) const {
    detail::require_axis("curvi::Metrics::faces", axis, Dim);
    detail::refuse_closures("curvi::Metrics::faces", scheme(),
                            "and stores no faces; use face_vectors");
    return storage_->faces[axis];
  }
  /// The field of point vectors for an axis. Throws if they are not stored, as with fv2.
  const FieldType& point_vectors(int axis) const {
    const char* function = "curvi::Metrics::point_vectors";
    detail::require_axis(function, axis, Dim);
    detail::require_stored(function, options().store, Store::point_vectors);
    if (scheme().finite_volume())
      detail::fail(function, "fv2 stores none; use faces, or point_vector in a kernel");
    return storage_->point_vectors[axis];
  }
  /// `faces`, for any scheme that has a flux form. With closures it is a new field, of the faces
  /// between the nodes, which close control volumes of size weight * volume.
  /// @throws Error If the scheme has no quadrature weights.
  template <class Exec>
  FieldType face_vectors(const Exec& exec, int axis) const {
    if (!scheme().has_closures()) return faces(axis);
    if (!scheme().conservative())
      detail::fail("curvi::Metrics::face_vectors", scheme().name(),
                   " has no quadrature weights, and so no flux form");
    const FieldType field = this->make_face_field(exec, "curvi::metrics::faces", axis, Dim);
    ClosureKernels<Exec>::faces(detail::Backend<Exec>(exec), data_, axis, detail::span_of(field));
    return field;
  }
  /// A new field of the points' `weight`.
  template <class Exec>
  FieldType weights(const Exec& exec) const {
    const FieldType field = this->make_field(exec, "curvi::metrics::weights");
    Kernels<Exec>::weights(detail::Backend<Exec>(exec), data_, detail::span_of(field));
    return field;
  }

  /// Interior points where the scheme gives no positive volume, as a wide stencil can on a rough
  /// but valid grid. The first call after an update waits for `exec`.
  template <class Exec>
  Count nonpositive_volumes(const Exec& exec) const {
    require_filled("curvi::Metrics");
    return storage_->checks.nonpositive(exec, data_, detail::Divisor::volume);
  }

  /// The same among the ghost points of MetricOptions::halo. They are not blended, and beyond a
  /// physical side they are made of extrapolated nodes, which can fold on a valid grid. Waits for
  /// `exec`.
  template <class Exec>
  Count nonpositive_ghost_volumes(const Exec& exec) const {
    require_filled("curvi::Metrics");
    return Kernels<Exec>::nonpositive_ghosts(detail::Backend<Exec>(exec), data_);
  }

  /// Interior points whose Jacobian, taken with the block's handedness, is not positive. Needs
  /// Store::point_frames.
  template <class Exec>
  Count nonpositive_jacobians(const Exec& exec) const {
    detail::require_stored("curvi::Metrics::nonpositive_jacobians", options().store,
                           Store::point_frames);
    require_filled("curvi::Metrics");
    return storage_->checks.nonpositive(exec, data_, detail::Divisor::jacobian);
  }

  /// With VolumeCheck::deferred: throws if, since the last call, an operator has divided by a
  /// volume or a Jacobian that was not positive, after any update. Waits for `exec`, which must
  /// come after those operators. With VolumeCheck::immediate it does nothing.
  template <class Exec>
  void check_volumes(const Exec& exec) const {
    storage_->checks.throw_deferred(exec, "curvi::Metrics::check_volumes", data_);
  }

  /// Interior cells that have an exact node: see MetricOptions::blending.
  std::int64_t blended_cells() const { return storage_->blend.blended_cells(); }

  /// Cells whose volume is not within a factor of two of the exact one, or that have a face that is
  /// off by more than its own size. Blending leaves none, but an update to a much rougher grid can:
  /// make new metrics then. `grid` is the one of the last update. Waits for `exec`.
  /// With closures, the nodes whose volume is not within that factor of any cell around them.
  /// @throws Error Unless the metrics are planar, and cell-centred or with closures.
  template <class Exec>
  Count unsound_cells(const Exec& exec, const Grid<Dim, Real, Memory>& grid) const {
    const char* function = "curvi::Metrics::unsound_cells";
    using Backend = detail::Backend<Exec>;
    const auto& nodes = detail::checked_grid<Exec>(function, grid);
    if (scheme().has_closures()) {
      detail::require_interior({function, "the grid's box of nodes", Dim}, grid.nodes(),
                               interior());
      return ClosureKernels<Exec>::unsound_nodes(Backend(exec), nodes, data_);
    }
    if (centering() != Centering::cell || options().symmetry != Symmetry::planar)
      detail::fail(function, "only planar, cell-centred metrics have exact cells to compare with");
    detail::require_interior({function, "the grid's box of cells", Dim}, grid.cells(), interior());
    return detail::BlendKernels<Backend, Dim, Real>::unsound_cells(Backend(exec), nodes, data_);
  }

 private:
  friend struct detail::Internals;
  template <int, class, class>
  friend class MultiBlockMetrics;

  using Storage = detail::MetricStorage<Dim, Real, Memory>;
  template <class Exec>
  using Kernels = detail::MetricKernels<detail::Backend<Exec>, Dim, Real>;
  template <class Exec>
  using ClosureKernels = detail::ClosureMetricKernels<detail::Backend<Exec>, Dim, Real>;

  template <class Exec>
  Metrics(const detail::Lent<Dim, Real>& lent, const Exec& exec,
          const Grid<Dim, Real, Memory>& grid, const Scheme& scheme, const MetricOptions& options) {
    const char* function = "curvi::Metrics";
    const detail::Region region("curvi::metrics::create");
    const auto& nodes = detail::checked_grid<Exec>(function, grid);
    const MetricOptions how = detail::checked_options(function, Dim, scheme, options);
    if (options.symmetry != Symmetry::planar)
      Kernels<Exec>::check_radii(detail::Backend<Exec>(exec), function, nodes, options.symmetry);
    allocate(exec, grid, scheme, how,
             scheme.has_closures()
                 ? detail::plan_closures(detail::DeviceOf<Exec, Memory>(exec), function,
                                         Topology(Dim, {grid.nodes()}), scheme, how)
                 : nullptr,
             0, lent);
    update(exec, grid);
    if (detail::can_blend(scheme, how) && unsound_cells(exec, grid).count > 0) {
      detail::find_exact_nodes(exec, std::vector{start_blending(exec, grid)});
      update(exec, grid);
    }
    if (has_narrow_cells()) {
      const Index given =
          make_vec<3>([&](int a) { return grid.halo()[a] > 0 ? scheme.radius() : 0; });
      find_narrow_cells(exec, storage_->narrow.allocate(exec, data_, interior().grown(given)));
    }
  }

  CURVI_INLINE void need(Store what) const {
    if (!stores(what))
      Kokkos::abort("curvi::Metrics: that was not stored; see MetricOptions::store");
  }

  template <class Exec>
  detail::BlendPiece<Dim, Real, Memory> start_blending(const Exec& exec,
                                                       const Grid<Dim, Real, Memory>& grid) {
    const FieldType marks = storage_->blend.allocate(exec, data_);
    update(exec, grid);
    return {&detail::Internals::data(grid), &data_, &storage_->blend, marks, {}};
  }

  bool has_narrow_cells() const {
    return stores(Store::diffusion) && centering() == Centering::cell;
  }

  template <class Exec>
  void find_narrow_cells(const Exec& exec, const FieldType& flags) {
    storage_->narrow.find(exec, data_, flags);
    data_.narrow.nonpositive_jacobians = nonpositive_jacobians(exec).count;
  }

  void require_filled(const char* function) const {
    if (interior().empty()) detail::fail(function, "the metrics are empty");
  }

  void note_update() const {
    ++storage_->updates;
    storage_->checks.forget();
  }

  /// `piece` is the place of this one among those of the closures, if there are any.
  template <class Exec>
  void allocate(const Exec& exec, const Grid<Dim, Real, Memory>& grid, const Scheme& scheme,
                const MetricOptions& options, const std::shared_ptr<detail::Closures>& closures,
                std::size_t piece, const detail::Lent<Dim, Real>& lent) {
    const auto& nodes = detail::Internals::data(grid);
    data_.scheme = scheme;
    data_.midpoint = detail::midpoint_weights(scheme.centering_radius()).template as<Real>();
    data_.options = options;
    data_.options.halo = detail::stored_halo(scheme, options);
    data_.interior = options.centering == Centering::cell ? grid.cells() : grid.nodes();
    data_.sign = nodes.sign();
    storage_ = detail::HostShared<Storage>(Storage());
    storage_->closures = closures;
    storage_->piece = piece;
    storage_->anchor = nodes.nodes.lo + nodes.anchor;
    storage_->given_halo = grid.halo();
    storage_->allocate(exec, "curvi::Metrics", grid.nodes(), data_, lent);
  }

  detail::MetricData<Dim, Real> data_;
  detail::HostShared<Storage> storage_;
};

/// The metrics of one block, for any scheme. They keep a uniform flow uniform to round-off.
/// @throws Error For Form::nonconservative, and as the constructor of Metrics does.
template <class Exec, int Dim, class Real, class Memory>
Metrics<Dim, Real, Memory> conservative_metrics(const Exec& exec,
                                                const Grid<Dim, Real, Memory>& grid,
                                                const Scheme& scheme = central6,
                                                const MetricOptions& options = {}) {
  detail::require_conservative(options);
  return {exec, grid, scheme, options};
}

namespace detail {

template <class Exec, int Dim, class Real, class Memory>
const MetricData<Dim, Real>& checked_metrics(const char* function,
                                             const Metrics<Dim, Real, Memory>& metrics,
                                             Store needs = Store::faces) {
  static_assert(can_access<Exec, Memory>, "the execution space cannot reach the metrics' memory");
  if (metrics.interior().empty()) fail(function, "the metrics are empty");
  require_stored(function, metrics.options().store, needs);
  return Internals::data(metrics);
}

template <class Exec, int Dim, class Real, class Memory>
void require_positive_volumes(const Exec& exec, const char* function,
                              const Metrics<Dim, Real, Memory>& metrics) {
  Internals::storage(metrics)->checks.require(exec, function, Internals::data(metrics),
                                              Divisor::volume);
}

/// Also with VolumeCheck::deferred, and in blanked cells: for a set-up, which waits in any case.
template <class Exec, int Dim, class Real, class Memory>
void require_positive_volumes_now(const Exec& exec, const char* function,
                                  const Metrics<Dim, Real, Memory>& metrics) {
  MetricData<Dim, Real> all = Internals::data(metrics);
  const PieceState<Real>& state = *std::exchange(all.state, nullptr);
  refuse_division(function, Divisor::volume,
                  state.blanking.nodes.present()
                      ? MetricKernels<Backend<Exec>, Dim, Real>::nonpositive(Backend<Exec>(exec),
                                                                             all, Divisor::volume)
                      : metrics.nonpositive_volumes(exec),
                  Dim, metrics.scheme(), state.block);
}

template <class Exec, int Dim, class Real, class Memory>
void require_positive_jacobians(const Exec& exec, const char* function,
                                const Metrics<Dim, Real, Memory>& metrics) {
  require_stored(function, metrics.options().store, Store::point_frames);
  Internals::storage(metrics)->checks.require(exec, function, Internals::data(metrics),
                                              Divisor::jacobian);
}

}  // namespace detail
}  // namespace curvi
