// Metrics as the precompiled kernels see them.
#pragma once

#include <curvi/detail/blend_data.hpp>
#include <curvi/detail/shell.hpp>
#include <curvi/frame.hpp>
#include <curvi/metric_options.hpp>

namespace curvi::detail {

/// Tangent a, component d, is component a * Dim + d.
template <int Dim, class Real>
CURVI_INLINE Mat<Real, Dim> get_tangents(const Span<Real>& span, const Index& p) {
  Mat<Real, Dim> rows{};
  CURVI_UNROLL
  for (int a = 0; a < Dim; ++a) rows[a] = span.template get<Dim>(p, a * Dim);
  return rows;
}

template <int Dim, class Real>
struct MetricData {
  static constexpr int dimension = Dim;
  using value_type = Real;

  Scheme scheme = central6;
  MetricOptions options;
  Box interior;
  Vec<Real, Dim>* origin = nullptr;  ///< Beside the arrays: each update moves it with the grid.
  Real sign = 1;                     ///< -1 in a left-handed block.

  Span<Real> volume;
  Vec<Span<Real>, Dim> faces;
  Vec<Span<Real>, Dim> point_vectors;  ///< A radius deeper along their own axis.
  Span<Real> points;                   ///< From the origin; a radius deeper on every axis.
  Span<Real> nodes;                    ///< A copy with its halo, where exact cells need one.
  Span<Real> tangents;
  Vec<Span<Real>, Dim> face_frames;  ///< The tangents, then the position from the origin.
  Span<Real> gradient;               ///< The workspace of diffusion.
  BlendData<Dim, Real> blend;

  /// The interior and the halo.
  KOKKOS_INLINE_FUNCTION const Box& box() const { return volume.box; }

  /// The points that the scheme's stencils were applied to.
  const Span<Real>& scheme_points() const { return blend.active() ? blend.points : points; }

  /// The copy of the nodes if there is one, or else the grid's own.
  Components<const Real, Dim> nodes_or(const GridData<Dim, Real>& grid) const {
    return nodes.present() ? Components<const Real, Dim>::split(nodes) : grid.coordinates;
  }

  // What a kernel that serves orthogonal metrics too may ask.
  int point_halo() const { return options.halo + scheme.radius(); }
  CURVI_INLINE Vec<Real, Dim> point_at(const Index& p) const {
    return points.template get<Dim>(p) + *origin;
  }
  /// The length of a unit step in each coordinate.
  CURVI_INLINE Vec<Real, Dim> scales_at(const Index& /*p*/) const {
    return make_vec<Dim>([](int) { return Real(1); });
  }
  CURVI_INLINE Real volume_at(const Index& p) const { return volume(p); }
  CURVI_INLINE Vec<Real, Dim> face_at(int axis, const Index& p) const {
    return faces[axis].template get<Dim>(p);
  }
  CURVI_INLINE Vec<Real, Dim> point_vector_at(int axis, const Index& p) const {
    if (point_vectors[axis].present()) return point_vectors[axis].template get<Dim>(p);
    return Real(0.5) * (face_at(axis, p) + face_at(axis, shifted(p, axis, 1)));
  }
};

/// The memory that an update works in. Wide stencils are evaluated in double precision, whatever
/// is stored: they take products of coordinates, which cancel far more than a float can bear.
template <int Dim>
struct MetricScratch {
  Vec<Span<double>, 2 * Dim> sides;
  Span<double> workspace;
};

/// The components of the workspace: x, S and S . x, and in 3D the potentials.
template <int Dim>
inline constexpr int metric_slots = Dim * (Dim + 2) + (Dim == 3 ? 9 : 0);

void check_options(const char* function, int dimension, const Scheme& scheme,
                   const MetricOptions& options);
void require_conservative(const MetricOptions& options);
/// How deep the metrics themselves go, and the nodes that they are made from.
int stored_halo(const Scheme& scheme, const MetricOptions& options);
int halo_nodes_needed(const Scheme& scheme, const MetricOptions& options);
void require_stored(const char* function, Store has, Store wanted);
[[noreturn]] void refuse_division(const char* function, const char* what, const Count& bad,
                                  int dimension, const Scheme& scheme);

template <class Backend, int Dim, class Real>
struct MetricKernels {
  static void update(const Backend& backend, const GridData<Dim, Real>& grid,
                     const MetricData<Dim, Real>& metrics, const MetricScratch<Dim>& scratch);
  static Count nonpositive_volumes(const Backend& backend, const MetricData<Dim, Real>& metrics);
  static Count nonpositive_jacobians(const Backend& backend, const MetricData<Dim, Real>& metrics);
  /// Throws if a node lies on the wrong side of the axis of revolution.
  static void check_radii(const Backend& backend, const char* function,
                          const GridData<Dim, Real>& grid, Symmetry symmetry);
};

}  // namespace curvi::detail
