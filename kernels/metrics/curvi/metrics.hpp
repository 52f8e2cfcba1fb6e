// The metrics of one block: cell volumes and face vectors that keep a uniform flow uniform.
#pragma once

#include <curvi/detail/blend_search.hpp>
#include <curvi/detail/cloner.hpp>
#include <curvi/detail/divisor_checks.hpp>
#include <curvi/detail/kept_grid.hpp>
#include <curvi/detail/rough_faces.hpp>
#include <curvi/device.hpp>
#include <curvi/field_maker.hpp>
#include <curvi/metrics_handle.hpp>

namespace curvi {

/// Volumes, face vectors and, on request, more. Capture it, or its `handle`, by value in a kernel;
/// copies share the data. Volumes are positive and face vectors point toward growing index, in a
/// block of either handedness.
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
  /// @throws Error If a given halo is too shallow for the scheme, or a revolved grid has a negative
  ///   radius.
  template <class Exec>
  Metrics(const Exec& exec, const Grid<Dim, Real, Memory>& grid, const Scheme& scheme = central6,
          const MetricOptions& options = {}) {
    const char* function = "curvi::Metrics";
    const detail::Region region("curvi::metrics::create");
    const auto& nodes = detail::checked_grid<Exec>(function, grid);
    detail::check_options(function, Dim, scheme, options);
    if (options.symmetry != Symmetry::planar)
      Kernels<Exec>::check_radii(detail::Backend<Exec>(exec), function, nodes, options.symmetry);
    data_.scheme = scheme;
    data_.midpoint = detail::midpoint_weights(scheme.centering_radius()).template as<Real>();
    data_.options = options;
    data_.options.halo = detail::stored_halo(scheme, options);
    data_.interior = options.centering == Centering::cell ? grid.cells() : grid.nodes();
    given_halo_ = grid.halo();
    allocate_results(exec);
    allocate_halo_nodes(exec, function, grid.nodes());
    update(exec, grid);
    if (detail::can_blend(scheme, options) && unsound_cells(exec, grid).count > 0) {
      detail::find_exact_nodes(exec, std::vector{start_blending(exec, grid)});
      update(exec, grid);
    }
    if (has_rough_cells()) {
      const Index given =
          make_vec<3>([&](int a) { return given_halo_[a] > 0 ? scheme.radius() : 0; });
      find_rough_cells(exec, rough_.allocate(exec, data_, interior().grown(given)));
    }
  }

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
    if (grid.halo() != given_halo_)
      detail::fail(function, "the grid's halo depths are ", detail::index_text(grid.halo(), Dim),
                   ", but these metrics were made for ", detail::index_text(given_halo_, Dim));
    if (checks_.updated() && data_.sign != nodes.sign())
      detail::fail(function, "the grid's handedness has changed");
    data_.sign = nodes.sign();
    checks_.forget();
    if (stores(Store::points) && centering() == Centering::cell && scheme().centering_radius() > 1)
      grid_of_points_.keep(grid);
    detail::HaloSlabs<Dim> halo;
    for (int side = 0; side < 2 * Dim; ++side) halo[side] = detail::span_of(sides_[side]);
    Kernels<Exec>::update(detail::Backend<Exec>(exec), nodes, data_, halo);
  }

  /// A deep copy, as to keep the metrics from before an update. A plain copy shares the data. Waits
  /// for `exec` only with VolumeCheck::deferred.
  template <class Exec>
  [[nodiscard]] Metrics clone(const Exec& exec) const {
    Metrics copy = *this;
    if (!volume_.allocated()) return copy;
    detail::Cloner<Exec> cloner(exec);
    cloner.detach(copy.volume_, copy.faces_, copy.others_, copy.sides_, copy.nodes_, copy.origin_);
    detail::MetricData<Dim, Real>& data = copy.data_;
    copy.blend_.detach(cloner, data.blend);
    copy.rough_.detach(cloner, data.rough);
    cloner.redirect(data.origin, data.volume, data.faces, data.point_vectors, data.points,
                    data.nodes, data.tangents, data.face_frames, data.gradient);
    copy.checks_ = {exec, options().check};
    copy.checks_.forget();
    copy.grid_of_points_.detach(exec);
    return copy;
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

  /// Area times normal of the point's lower face across `axis`.
  CURVI_INLINE Vector face(int axis, const Index& p) const { return data_.face_at(axis, p); }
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

  /// The coordinates of a solution point, up to a radius beyond the halo. Needs Store::points.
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

  /// The volumes and face vectors alone, for a kernel whose arguments must stay small.
  MetricsHandle<Dim, Real> handle() const {
    require_filled("curvi::Metrics::handle");
    return MetricsHandle<Dim, Real>(data_);
  }

  /// The field of volumes itself.
  const FieldType& volumes() const { return volume_; }
  /// The field of face vectors across an axis. Throws if there is no such axis.
  const FieldType& faces(int axis) const {
    detail::require_axis("curvi::Metrics::faces", axis, Dim);
    return faces_[axis];
  }

  /// Interior points where the scheme gives no positive volume, as a wide stencil can on a rough
  /// but valid grid. The first call after an update waits for `exec`.
  template <class Exec>
  Count nonpositive_volumes(const Exec& exec) const {
    require_filled("curvi::Metrics");
    return checks_.nonpositive(exec, data_, detail::Divisor::volume);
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
    return checks_.nonpositive(exec, data_, detail::Divisor::jacobian);
  }

  /// With VolumeCheck::deferred: throws if, since the last call, an operator has divided by a
  /// volume or a Jacobian that was not positive, after any update. Waits for `exec`, which must
  /// come after those operators. With VolumeCheck::immediate it does nothing.
  template <class Exec>
  void check_volumes(const Exec& exec) const {
    checks_.throw_deferred(exec, "curvi::Metrics::check_volumes", data_);
  }

  /// Interior cells that have an exact node: see MetricOptions::blending.
  std::int64_t blended_cells() const { return blend_.blended_cells(); }

  /// Cells whose volume is not within a factor of two of the exact one, or that have a face that is
  /// off by more than its own size. Blending leaves none, but an update to a much rougher grid can:
  /// make new metrics then. `grid` is the one of the last update. Waits for `exec`.
  /// @throws Error Unless the metrics are planar and cell-centred.
  template <class Exec>
  Count unsound_cells(const Exec& exec, const Grid<Dim, Real, Memory>& grid) const {
    const char* function = "curvi::Metrics::unsound_cells";
    using Backend = detail::Backend<Exec>;
    if (centering() != Centering::cell || options().symmetry != Symmetry::planar)
      detail::fail(function, "only planar, cell-centred metrics have exact cells to compare with");
    const auto& nodes = detail::checked_grid<Exec>(function, grid);
    detail::require_interior({function, "the grid's box of cells", Dim}, grid.cells(), interior());
    return detail::BlendKernels<Backend, Dim, Real>::unsound_cells(Backend(exec), nodes, data_);
  }

 private:
  friend struct detail::Internals;
  template <int, class, class>
  friend class MultiBlockMetrics;
  template <int, class, class>
  friend class Motion;
  template <int, class, class>
  friend class WallDistance;

  template <class Exec>
  using Kernels = detail::MetricKernels<detail::Backend<Exec>, Dim, Real>;

  static const detail::Span<Real>& span_of(const FieldType& field) {
    return detail::span_of(field);
  }

  CURVI_INLINE void need(Store what) const {
    if (!stores(what))
      Kokkos::abort("curvi::Metrics: that was not stored; see MetricOptions::store");
  }

  template <class Exec>
  detail::BlendPiece<Dim, Real, Memory> start_blending(const Exec& exec,
                                                       const Grid<Dim, Real, Memory>& grid) {
    const FieldType marks = blend_.allocate(exec, data_);
    update(exec, grid);
    return {&detail::Internals::data(grid), &data_, &blend_, marks, {}};
  }

  bool has_rough_cells() const {
    return stores(Store::diffusion) && centering() == Centering::cell;
  }

  template <class Exec>
  void find_rough_cells(const Exec& exec, const FieldType& flags) {
    rough_.find(exec, data_, flags);
    data_.rough.nonpositive_jacobians = nonpositive_jacobians(exec).count;
  }

  void require_filled(const char* function) const {
    if (!volume_.allocated()) detail::fail(function, "the metrics are empty");
  }

  template <class Exec>
  void allocate_results(const Exec& exec) {
    const Index halo = on_all_axes<Dim>(options().halo);
    const int radius = scheme().radius();
    int count = 0;
    const auto keep = [&](const char* label, const Box& box, int components, const Index& depth) {
      const FieldType field(exec, label, box, components, depth);
      others_[count++] = detail::Internals::storage(field);
      return span_of(field);
    };
    volume_ = FieldType(exec, "curvi::metrics::volume", interior(), 1, halo);
    data_.volume = span_of(volume_);
    for (int a = 0; a < Dim; ++a) {
      faces_[a] = FieldType(exec, "curvi::metrics::faces", interior().faces(a), Dim, halo);
      data_.faces[a] = span_of(faces_[a]);
      if (stores(Store::point_vectors) && !scheme().finite_volume())
        data_.point_vectors[a] =
            keep("curvi::metrics::point_vectors", interior(), Dim, shifted(halo, a, radius));
      if (stores(Store::face_frames))
        data_.face_frames[a] =
            keep("curvi::metrics::face_frames", interior().faces(a), Dim * Dim + Dim, halo);
    }
    if (stores(Store::points))
      data_.points =
          keep("curvi::metrics::points", interior(), Dim, halo + on_all_axes<Dim>(radius));
    if (stores(Store::point_frames))
      data_.tangents = keep("curvi::metrics::tangents", interior(), Dim * Dim, halo);
    if (stores(Store::diffusion))
      data_.gradient = keep("curvi::metrics::gradient", interior(), Dim, on_all_axes<Dim>(radius));
    const typename Exec::execution_space& instance = exec;
    origin_ = Kokkos::View<Vector, Memory>(Kokkos::view_alloc(
        instance, Kokkos::WithoutInitializing, std::string("curvi::metrics::origin")));
    data_.origin = origin_.data();
    checks_ = {exec, options().check};
  }

  template <class Exec>
  void allocate_halo_nodes(const Exec& exec, const char* function, const Box& nodes) {
    const int depth = detail::halo_nodes_needed(scheme(), options());
    const Vec<Box, 6> boxes = detail::halo_slab_boxes(function, Dim, nodes, given_halo_, depth);
    if (scheme().finite_volume() ? depth > 0 : data_.flat_faces() && stores(Store::points))
      nodes_ = FieldType(exec, "curvi::metrics::nodes", nodes, Dim, depth);
    data_.nodes = span_of(nodes_);
    if (scheme().finite_volume()) return;
    for (int side = 0; side < 2 * Dim; ++side)
      if (!boxes[side].empty())
        sides_[side] = {exec, "curvi::metrics::halo_nodes", boxes[side], Dim};
  }

  detail::MetricData<Dim, Real> data_;
  Index given_halo_{};
  FieldType volume_;
  Vec<FieldType, Dim> faces_;
  Vec<Kokkos::View<Real*, Memory>, 2 * Dim + 3> others_;
  Vec<Field<Dim, double, Memory>, 2 * Dim> sides_;
  FieldType nodes_;
  Kokkos::View<Vector, Memory> origin_;
  detail::BlendStorage<Dim, Real, Memory> blend_;
  detail::RoughCellStorage<Dim, Real, Memory> rough_;
  detail::DivisorChecks<Dim, Real, Memory> checks_;
  detail::KeptGrid<Dim, Real, Memory> grid_of_points_;  ///< If they follow its curves.
};

/// Metrics whose face vectors close every cell to round-off, on any grid.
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
  Internals::checks(metrics).require(exec, function, Internals::data(metrics), Divisor::volume);
}

/// Also with VolumeCheck::deferred: for a set-up, which waits in any case.
template <class Exec, int Dim, class Real, class Memory>
void require_positive_volumes_now(const Exec& exec, const char* function,
                                  const Metrics<Dim, Real, Memory>& metrics) {
  refuse_division(function, Divisor::volume, metrics.nonpositive_volumes(exec), Dim,
                  metrics.scheme());
}

template <class Exec, int Dim, class Real, class Memory>
void require_positive_jacobians(const Exec& exec, const char* function,
                                const Metrics<Dim, Real, Memory>& metrics) {
  require_stored(function, metrics.options().store, Store::point_frames);
  Internals::checks(metrics).require(exec, function, Internals::data(metrics), Divisor::jacobian);
}

}  // namespace detail
}  // namespace curvi
