// Derivatives along every axis, at points and at faces. Frames and gradients use the same stencils,
// which is why the gradient of a linear field is exact.
#pragma once

#include <curvi/detail/metric_data.hpp>
#include <curvi/detail/stencil.hpp>

namespace curvi::detail {

template <int Dim, class Real>
struct IndexGradient {
  Weights<Real> derivative;
  Weights<Real> midpoint;
  Weights<Real> slope;

  explicit IndexGradient(const Scheme& scheme)
      : derivative(derivative_weights(scheme).as<Real>()),
        midpoint(midpoint_weights(scheme.centering_radius()).as<Real>()),
        slope(midpoint_slope_weights(scheme.centering_radius()).as<Real>()) {}

  /// f(Index) gives a scalar or a Vec.
  template <int R = 0, class F>
  CURVI_INLINE auto along(const F& f, const Index& p, int axis) const {
    return differentiate<R>(derivative, [&](int m) { return f(shifted(p, axis, m)); });
  }

  template <int R = 0, class F>
  CURVI_INLINE auto at_point(const F& f, const Index& p) const {
    Vec<decltype(along<R>(f, p, 0)), Dim> result{};
    CURVI_UNROLL
    for (int a = 0; a < Dim; ++a) result[a] = along<R>(f, p, a);
    return result;
  }

  template <class F>
  CURVI_INLINE auto value_at_face(const F& f, const Index& p, int axis) const {
    return to_face(midpoint, [&](int m) { return f(shifted(p, axis, m)); });
  }

  /// A staggered derivative across the face; along it, interpolated point derivatives.
  template <class F>
  CURVI_INLINE auto at_face(const F& f, const Index& p, int axis) const {
    Vec<decltype(along(f, p, 0)), Dim> result{};
    CURVI_UNROLL
    for (int a = 0; a < Dim; ++a)
      result[a] = a == axis
                      ? slope_at_face(slope, [&](int m) { return f(shifted(p, axis, m)); })
                      : value_at_face([&](const Index& q) { return along(f, q, a); }, p, axis);
    return result;
  }
};

template <int Dim, class Real>
struct StoreFrames {
  IndexGradient<Dim, Real> gradient;
  Components<Real, Dim> points;
  Span<Real> nodes;  ///< Present if a face lies at the mean of its nodes.
  const Vec<Real, Dim>* origin;
  Span<Real> frames;
  int face_axis;  ///< -1 at the points.

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const Mat<Real, Dim> tangents =
        face_axis < 0 ? gradient.at_point(points, p) : gradient.at_face(points, p, face_axis);
    for (int a = 0; a < Dim; ++a) frames.put(p, tangents[a], a * Dim);
    if (face_axis < 0) return;
    const auto corner = [&](const Index& by) {
      return vec_cast<double>(nodes.template get<Dim>(p + by)) - vec_cast<double>(*origin);
    };
    frames.put(p,
               nodes.present() ? vec_cast<Real>(face_centre<Dim>(face_axis, corner))
                               : gradient.value_at_face(points, p, face_axis),
               Dim * Dim);
  }
};

}  // namespace curvi::detail
