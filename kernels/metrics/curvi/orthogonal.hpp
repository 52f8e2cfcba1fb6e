// Grids that are a product of one-dimensional ones.
#pragma once

#include <curvi/detail/orthogonal_data.hpp>
#include <curvi/metrics.hpp>

#include <array>

namespace curvi {

/// Cartesian coordinates of a position. A 2D spherical or axisymmetric grid lies in the meridional
/// plane, with the distance from the axis first and z second.
/// @param system The coordinate system.
/// @param q The position in it.
template <int Dim, class Real>
KOKKOS_INLINE_FUNCTION Vec<Real, Dim> cartesian_position(Coordinates system,
                                                         const Vec<Real, Dim>& q) {
  Vec<Real, Dim> x = q;
  if constexpr (Dim > 1) {
    if (system == Coordinates::cylindrical) {
      x[0] = q[0] * math::cos(q[1]);
      x[1] = q[0] * math::sin(q[1]);
    } else if (system == Coordinates::spherical) {
      const Real from_axis = q[0] * math::sin(q[1]);
      x[0] = Dim == 2 ? from_axis : from_axis * math::cos(q[Dim - 1]);
      x[1] = from_axis * math::sin(q[Dim - 1]);
      x[Dim - 1] = q[0] * math::cos(q[1]);
    }
  }
  return x;
}

/// The inverse of cartesian_position. The angle about the z axis is from -pi to pi, and 0 on it.
/// @param system The coordinate system.
/// @param x The Cartesian position.
template <int Dim, class Real>
KOKKOS_INLINE_FUNCTION Vec<Real, Dim> position_in(Coordinates system, const Vec<Real, Dim>& x) {
  Vec<Real, Dim> q = x;
  if constexpr (Dim > 1) {
    const Real from_axis = math::sqrt(x[0] * x[0] + x[1] * x[1]);
    const Real around = from_axis > 0 ? math::atan2(x[1], x[0]) : 0;
    if (system == Coordinates::cylindrical) {
      q[0] = from_axis;
      q[1] = around;
    } else if (system == Coordinates::spherical) {
      q[0] = norm(x);
      q[Dim - 1] = around;
      q[1] = math::atan2(Dim == 2 ? x[0] : from_axis, x[Dim - 1]);
    }
  }
  return q;
}

/// Row a is the unit vector along coordinate a, in Cartesian components. So `basis * u` takes a
/// Cartesian vector to local components, and `dot(u, basis)` takes it back.
/// @param system The coordinate system.
/// @param q The position in it.
template <int Dim, class Real>
KOKKOS_INLINE_FUNCTION Mat<Real, Dim> local_basis(Coordinates system, const Vec<Real, Dim>& q) {
  Mat<Real, Dim> e{};
  for (int a = 0; a < Dim; ++a) e[a][a] = 1;
  if constexpr (Dim > 1) {
    if (system != Coordinates::cylindrical && system != Coordinates::spherical) return e;
    // The first two are the position at unit radius, at the angle and a quarter turn further.
    Vec<Real, Dim> unit = q;
    unit[0] = 1;
    if (Dim == 3 && system == Coordinates::cylindrical) unit[Dim - 1] = 0;
    e[0] = cartesian_position(system, unit);
    unit[1] += Real(pi / 2);
    e[1] = cartesian_position(system, unit);
    if constexpr (Dim == 3) e[2] = cross(e[0], e[1]);
  }
  return e;
}

/// The metrics of a grid q_0(xi), q_1(eta), q_2(zeta), in memory proportional to ni + nj + nk.
/// Operators take it in place of Metrics. Vectors have components along the local unit vectors.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class OrthogonalMetrics
    : public FieldMaker<OrthogonalMetrics<Dim, Real, Memory>, Dim, Real, Memory> {
 public:
  static constexpr int dimension = Dim;
  using value_type = Real;
  using memory_space = Memory;
  using Vector = Vec<Real, Dim>;
  using FieldType = Field<Dim, Real, Memory>;
  using Axes = std::array<Grid<1, Real, Memory>, static_cast<std::size_t>(Dim)>;

  /// Empty metrics, to assign to later. Any function that is given them throws.
  OrthogonalMetrics() = default;

  /// Computes the metrics from the nodes of each axis, which must increase. If those come with a
  /// halo, it must be `given_halo(scheme, centering)` deep.
  /// @param axes A 1D grid for each.
  /// @throws Error If nodes do not increase, a radius is negative, a polar angle is outside 0 to
  ///   pi, or a point has no positive volume.
  template <class Exec>
  OrthogonalMetrics(const Exec& exec, const Axes& axes, const Scheme& scheme = central6,
                    Coordinates coordinates = Coordinates::cartesian,
                    Centering centering = Centering::cell)
      : OrthogonalMetrics(exec, axes, scheme, coordinates, centering, nullptr) {}

  /// How deep a halo of nodes must be, if the axes come with one.
  static constexpr int given_halo(const Scheme& scheme, Centering centering = Centering::cell) {
    return scheme.node_halo(centering, scheme.radius());
  }

  /// The scheme that they were made with.
  const Scheme& scheme() const { return data_.scheme; }
  /// Where the solution points lie.
  KOKKOS_INLINE_FUNCTION Centering centering() const { return data_.options.centering; }
  /// The coordinate system.
  KOKKOS_INLINE_FUNCTION Coordinates coordinates() const { return data_.coordinates; }
  /// The indices of the solution points.
  KOKKOS_INLINE_FUNCTION const Box& interior() const { return data_.interior; }
  /// The memory of all its tables.
  std::size_t bytes() const {
    std::size_t total = 0;
    for (const auto& table : tables_.values) total += table.bytes();
    return total;
  }

  /// The volume at a solution point, in a kernel.
  CURVI_INLINE Real volume(const Index& p) const { return data_.volume_at(p); }
  /// The same by (i, j, k).
  CURVI_INLINE Real volume(int i, int j = 0, int k = 0) const { return volume({{i, j, k}}); }
  /// Area times normal of the point's lower face across `axis`.
  CURVI_INLINE Vector face(int axis, const Index& p) const { return data_.face_at(axis, p); }
  /// The same by (i, j, k).
  CURVI_INLINE Vector face(int axis, int i, int j = 0, int k = 0) const {
    return face(axis, {{i, j, k}});
  }
  /// A solution point in the grid's own coordinates, up to two radii into the halo.
  CURVI_INLINE Vector point(const Index& p) const { return data_.point_at(p); }
  /// The same by (i, j, k).
  CURVI_INLINE Vector point(int i, int j = 0, int k = 0) const { return point({{i, j, k}}); }

  /// A vector at a point, from local components to Cartesian ones.
  /// @param local The components.
  KOKKOS_INLINE_FUNCTION Vector to_cartesian(const Index& p, const Vector& local) const {
    return dot(local, local_basis(coordinates(), point(p)));
  }
  /// A Cartesian vector's components along the unit vectors at a point.
  /// @param cartesian The vector.
  KOKKOS_INLINE_FUNCTION Vector to_local(const Index& p, const Vector& cartesian) const {
    return local_basis(coordinates(), point(p)) * cartesian;
  }

 private:
  friend struct detail::Internals;
  template <int, class, class>
  friend class MultiBlockOrthogonalMetrics;

  /// With a `piece`, they are of that box of the nodes, and the others serve as its halo.
  template <class Exec>
  OrthogonalMetrics(const Exec& exec, const Axes& axes, const Scheme& scheme,
                    Coordinates coordinates, Centering centering, const Box* piece) {
    using Backend = detail::Backend<Exec>;
    const detail::Region region("curvi::orthogonal::create");
    detail::refuse_closures("curvi::OrthogonalMetrics", scheme,
                            "which need general metrics; use conservative_metrics");
    data_.scheme = scheme;
    data_.options = {centering, Store::all};
    data_.coordinates = coordinates;
    data_.revolution = static_cast<Real>(detail::missing_angles(coordinates, Dim));
    data_.interior = Box::of(1);
    for (int a = 0; a < Dim; ++a) {
      const auto& nodes = axes[static_cast<std::size_t>(a)];
      const Metrics<1, Real, Memory> line(
          exec, nodes, scheme,
          MetricOptions{centering, Store::points}.with_halo(scheme.radius()).with(Blending::off));
      auto own = detail::Internals::data(nodes);
      if (piece != nullptr) own.nodes = own.nodes.with(0, piece->lo[a], piece->hi[a]);
      const Box points = centering == Centering::cell ? own.cells() : own.nodes;
      data_.interior = data_.interior.with(a, points.lo[0], points.hi[0]);
      tables_[a] = Field<1, Real, Memory>(exec, "curvi::orthogonal::table", line.interior(),
                                          detail::table::components, 2 * scheme.radius());
      data_.tables[a] = detail::span_of(tables_[a]);
      detail::OrthogonalKernels<Backend, Real>::tabulate(
          Backend(exec), coordinates, a, own, detail::Internals::data(line), data_.tables[a]);
    }
  }

  detail::OrthogonalData<Dim, Real> data_;
  Vec<Field<1, Real, Memory>, Dim> tables_;
};

/// Orthogonal metrics from a View of nodes for each axis: orthogonal_metrics(exec, directions(x, y,
/// z), central6).
/// @param nodes The 1D Views.
/// @throws Error As the constructor of OrthogonalMetrics does.
template <class Exec, class X, class... Rest>
auto orthogonal_metrics(const Exec& exec, const Directions<X, Rest...>& nodes,
                        const Scheme& scheme = central6,
                        Coordinates coordinates = Coordinates::cartesian,
                        Centering centering = Centering::cell) {
  constexpr int dim = 1 + static_cast<int>(sizeof...(Rest));
  using Result = OrthogonalMetrics<dim, detail::RealOf<X>, typename X::memory_space>;
  typename Result::Axes axes;
  axes[0] = {exec, nodes.first};
  if constexpr (dim > 1) axes[1] = {exec, nodes.rest.first};
  if constexpr (dim > 2) axes[2] = {exec, nodes.rest.rest.first};
  return Result(exec, axes, scheme, coordinates, centering);
}

namespace detail {

template <class Exec, int Dim, class Real, class Memory>
const OrthogonalData<Dim, Real>& checked_metrics(
    const char* function, const OrthogonalMetrics<Dim, Real, Memory>& metrics,
    Store /*needs*/ = Store::faces) {
  static_assert(can_access<Exec, Memory>, "the execution space cannot reach the metrics' memory");
  if (metrics.interior().empty()) fail(function, "the metrics are empty");
  return Internals::data(metrics);
}

// These two have nothing to check: the constructor of OrthogonalMetrics has done so.
template <class Exec, int Dim, class Real, class Memory>
void require_positive_volumes(const Exec& /*exec*/, const char* /*function*/,
                              const OrthogonalMetrics<Dim, Real, Memory>& /*metrics*/) {}
template <class Exec, int Dim, class Real, class Memory>
void require_positive_jacobians(const Exec& /*exec*/, const char* /*function*/,
                                const OrthogonalMetrics<Dim, Real, Memory>& /*metrics*/) {}

}  // namespace detail
}  // namespace curvi
