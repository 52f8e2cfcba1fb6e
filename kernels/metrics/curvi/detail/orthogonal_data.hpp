// Orthogonal metrics as kernels see them: a table for each axis.
//
// With coordinates q_a(xi^a), a length along axis a is scale_a dq_a, and the area across it depends
// on q_a only through a weight w_a: r or r^2 on a radius, sin(theta) on a polar angle, else 1.
#pragma once

#include <curvi/detail/metric_data.hpp>

namespace curvi {

/// The coordinates of an orthogonal grid. A grid with fewer axes has the leading ones, and covers
/// the whole range of a missing angle and a unit length of a missing z.
enum class Coordinates {
  cartesian,     ///< (x, y, z)
  cylindrical,   ///< (r, theta, z)
  axisymmetric,  ///< (r, z), in 2D
  spherical,     ///< (r, theta from the z axis, phi)
};

namespace detail {

/// The components of an axis's table.
namespace table {
enum : int {
  position,
  face_position,  ///< Of the lower face, with cell centring.
  spacing,        ///< dq / dxi
  inverse_spacing,
  curvature,     ///< d2q / dxi2
  weight,        ///< At the point.
  weight_slope,  ///< (dw / dq) / w
  face_weight,   ///< At the lower face.
  measure,       ///< The axis's factor of the volume.
  inverse_measure,
  inverse_scale,  ///< 1 / r or 1 / sin(theta): what this axis puts into the scales of later ones.
  inverse_mean_scale,  ///< The same, averaged as an exact face area needs it.
  components
};
}  // namespace table

template <int Dim, class Real>
struct OrthogonalData {
  static constexpr int dimension = Dim;
  using value_type = Real;

  Scheme scheme = central6;
  MetricOptions options;
  Coordinates coordinates = Coordinates::cartesian;
  Box interior;
  Real revolution = 1;  ///< The range of the missing angles.
  Vec<Span<Real>, Dim> tables;

  /// Whether the scale of `axis` has a factor from the earlier axis `by`.
  CURVI_INLINE bool scaled(int axis, int by) const {
    return by < axis && (coordinates == Coordinates::spherical ||
                         (coordinates == Coordinates::cylindrical && axis == 1));
  }

  /// `entry(axis, component)` reads a table at the place in question.
  template <class Entry>
  CURVI_INLINE auto inverse_scale(const Entry& entry, int axis,
                                  int component = table::inverse_scale) const {
    auto product = decltype(entry(0, 0)){} + 1;
    if (Dim > 1 && scaled(axis, 0)) product = entry(0, component);
    if (Dim > 2 && scaled(axis, 1)) product = product * entry(1 % Dim, component);
    return product;
  }

  template <class Entry>
  CURVI_INLINE auto volume_from(const Entry& entry, int without = -1) const {
    auto product = decltype(entry(0, 0)){} + revolution;
    CURVI_UNROLL
    for (int a = 0; a < Dim; ++a)
      if (a != without) product = product * entry(a, table::measure);
    return product;
  }

  struct EntryAt {
    const Vec<Span<Real>, Dim>& tables;
    Index p;
    CURVI_INLINE Real operator()(int axis, int component) const {
      return tables[axis]({{p[axis], 0, 0}}, component);
    }
  };

  int point_halo() const { return 2 * scheme.radius(); }
  CURVI_INLINE Vec<Real, Dim> point_at(const Index& p) const {
    return make_vec<Dim>([&](int a) { return EntryAt{tables, p}(a, table::position); });
  }
  CURVI_INLINE Vec<Real, Dim> face_position(int axis, const Index& p) const {
    return make_vec<Dim>([&](int a) {
      return EntryAt{tables, p}(a, a == axis ? table::face_position : table::position);
    });
  }
  CURVI_INLINE Vec<Real, Dim> scales_at(const Index& p) const {
    return make_vec<Dim>([&](int a) { return 1 / inverse_scale(EntryAt{tables, p}, a); });
  }
  CURVI_INLINE Real volume_at(const Index& p) const { return volume_from(EntryAt{tables, p}); }
  CURVI_INLINE Vec<Real, Dim> face_at(int axis, const Index& p) const {
    return area(axis, p, table::face_weight);
  }
  CURVI_INLINE Vec<Real, Dim> point_vector_at(int axis, const Index& p) const {
    return area(axis, p, table::weight);
  }

 private:
  CURVI_INLINE Vec<Real, Dim> area(int axis, const Index& p, int weight) const {
    const EntryAt entry{tables, p};
    const Real size = entry(axis, weight) * volume_from(entry, axis) *
                      inverse_scale(entry, axis, table::inverse_mean_scale);
    return make_vec<Dim>([&](int d) { return d == axis ? size : Real(0); });
  }
};

/// A cell's width in the coordinate of an axis.
template <int Dim, class Real>
KOKKOS_INLINE_FUNCTION double height_of(const OrthogonalData<Dim, Real>& metrics, int axis,
                                        const Index& p) {
  return static_cast<double>(metrics.tables[axis]({{p[axis], 0, 0}}, table::spacing));
}

template <class Backend, class Real>
struct OrthogonalKernels {
  /// Fills one axis's table from the 1D metrics of its nodes. Throws unless those increase and lie
  /// in the coordinate's range.
  static void tabulate(const Backend& backend, Coordinates coordinates, int axis,
                       const GridData<1, Real>& nodes, const MetricData<1, Real>& line,
                       const Span<Real>& table);
};

/// Throws if the coordinates have no form in this dimension.
double missing_angles(Coordinates coordinates, int dimension);

}  // namespace detail
}  // namespace curvi
