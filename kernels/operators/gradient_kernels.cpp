// Gradient, curl and changes of basis.
#include "launch/instantiate.hpp"
#include "metrics/frames.hpp"
#include "operators/geometry.hpp"

namespace curvi::detail {

template <class Data>
struct PointGradient {
  using Real = typename Data::value_type;

  Geometry<Data> geometry;
  IndexGradient<Data::dimension, Real> stencils;
  Span<const Real> phi;
  Span<Real> out;

  bool dense() const { return unit_stride(phi, out); }

  template <class At>
  CURVI_INLINE void operator()(const At& at) const {
    const auto inverse = geometry.inverse(at);
    for (int v = 0; v < phi.components; ++v) {
      const auto value = [&](const Index& by) { return at.read(phi, v, by); };
      write_vector(at, out, dot(stencils.at_point(value, {}), inverse), v, phi.components);
    }
  }
};

template <class Data>
struct FaceGradient {
  static constexpr int dim = Data::dimension;
  using Real = typename Data::value_type;

  Data metrics;
  IndexGradient<dim, Real> stencils;
  int axis;
  Span<const Real> phi;
  Span<Real> out;

  CURVI_INLINE Mat<Real, dim> tangents(const Index& p) const {
    if constexpr (is_general<Data>) {
      return get_tangents<dim>(metrics.face_frames[axis], p);
    } else {
      const auto position = [&](const Index& q) { return metrics.point_at(q); };
      Mat<Real, dim> rows = stencils.at_face(position, p, axis);
      const Vec<Real, dim> q = stencils.value_at_face(position, p, axis);
      for (int a = 1; a < dim; ++a)
        rows[a] = ((metrics.scaled(a, 0) ? q[0] : 1) *
                   (metrics.scaled(a, 1) ? math::sin(q[1 % dim]) : 1)) *
                  rows[a];
      return rows;
    }
  }

  CURVI_INLINE void operator()(const Index& p) const {
    const Mat<Real, dim> inverse = Frame<dim, Real>{{}, tangents(p)}.inverse();
    for (int v = 0; v < phi.components; ++v) {
      const auto value = [&](const Index& q) { return phi(q, v); };
      const Vec<Real, dim> g = dot(stencils.at_face(value, p, axis), inverse);
      for (int d = 0; d < dim; ++d) out(p, d * phi.components + v) = g[d];
    }
  }
};

template <class Backend, class Data>
void GradientKernels<Backend, Data>::gradient(const Backend& backend, const Data& metrics,
                                              const Box& box, int face_axis,
                                              const Span<const Real>& phi, const Span<Real>& out) {
  const IndexGradient<dim, Real> stencils(metrics.scheme);
  if (face_axis < 0) {
    pointwise<dim, Real>(backend, "curvi::operators::gradient", box, 1,
                         PointGradient<Data>{{metrics}, stencils, phi, out});
  } else {
    for_each(backend, "curvi::operators::face_gradient", box,
             FaceGradient<Data>{metrics, stencils, face_axis, phi, out});
  }
}

template <class Data>
struct Curl {
  static constexpr int dim = Data::dimension;
  using Real = typename Data::value_type;

  Geometry<Data> geometry;
  IndexGradient<dim, Real> stencils;
  Components<const Real, dim> u;
  Span<Real> out;

  bool dense() const { return unit_stride(u.parts) && unit_stride(out); }

  /// The gradient of component d. Local components are taken with the scale that their unit vector
  /// has, which gives the curvature terms.
  template <class At, class Inverse>
  CURVI_INLINE auto gradient_of(const At& at, const Inverse& inverse, int d) const {
    const auto scale = [&](const Index& by) { return geometry.component_scale(at, d, by); };
    const auto value = [&](const Index& by) { return scale(by) * at.read(u.parts[d], 0, by); };
    return (1 / scale({})) * dot(stencils.at_point(value, {}), inverse);
  }

  template <class At>
  CURVI_INLINE void operator()(const At& at) const {
    const auto inverse = geometry.inverse(at);
    Mat<typename At::Value, dim> g;
    for (int d = 0; d < dim; ++d) g[d] = gradient_of(at, inverse, d);
    if constexpr (dim == 2) at.write(out, 0, g[1][0] - g[0][1]);
    if constexpr (dim == 3)
      write_vector(at, out, make_vec<3>([&](int c) {
                     return g[(c + 2) % 3][(c + 1) % 3] - g[(c + 1) % 3][(c + 2) % 3];
                   }));
  }
};

template <class Backend, class Data>
void GradientKernels<Backend, Data>::curl([[maybe_unused]] const Backend& backend,
                                          [[maybe_unused]] const Data& metrics,
                                          [[maybe_unused]] const Components<const Real, dim>& u,
                                          [[maybe_unused]] const Span<Real>& out) {
  if constexpr (dim > 1)
    pointwise<dim, Real>(backend, "curvi::operators::curl", metrics.interior, 1,
                         Curl<Data>{{metrics}, IndexGradient<dim, Real>(metrics.scheme), u, out});
}

template <class Data>
struct ChangeBasis {
  static constexpr int dim = Data::dimension;
  using Real = typename Data::value_type;

  Geometry<Data> geometry;
  BasisChange change;
  Components<const Real, dim> u;
  Span<Real> out;

  CURVI_INLINE void operator()(const Index& p) const {
    const Span<Real> no_workspace;
    const Frame<dim, Real> frame{{}, geometry.tangents(PointPlace<Real>{no_workspace, p})};
    if (change == BasisChange::to_contravariant) out.put(p, frame.to_contravariant(u(p)));
    if (change == BasisChange::to_covariant) out.put(p, frame.to_covariant(u(p)));
    if (change == BasisChange::from_contravariant) out.put(p, frame.from_contravariant(u(p)));
    if (change == BasisChange::from_covariant) out.put(p, frame.from_covariant(u(p)));
  }
};

template <class Backend, class Data>
void GradientKernels<Backend, Data>::change_basis(const Backend& backend, const Data& metrics,
                                                  BasisChange change,
                                                  const Components<const Real, dim>& u,
                                                  const Span<Real>& out) {
  for_each(backend, "curvi::operators::change_basis", metrics.interior,
           ChangeBasis<Data>{{metrics}, change, u, out});
}

CURVI_INSTANTIATE_BY_METRICS(GradientKernels)

}  // namespace curvi::detail
