// The flux through one face, from the fluxes at the points. The bulk kernels difference the points
// directly; this form is for the cells whose faces are blended, corrected or near a wall.
#pragma once

#include <curvi/detail/operator_kernels.hpp>
#include <curvi/detail/stencil.hpp>

namespace curvi::detail {

template <int Dim, class Real>
struct FacesOfPointFlux {
  MetricData<Dim, Real> metrics;
  PointFlux<Dim, Real> flux;
  Weights<Real> reconstruction;

  FacesOfPointFlux(const MetricData<Dim, Real>& data, const PointFlux<Dim, Real>& source)
      : metrics(data),
        flux(source),
        reconstruction(reconstruction_weights(data.scheme).template as<Real>()) {}

  KOKKOS_INLINE_FUNCTION Vec<Real, Dim> at_point(const Index& p, int c) const {
    return flux.factor.present() ? flux.factor(p, c) * flux.vectors(p) : flux.vectors(p, c);
  }

  /// The face vector times the mean flux of its two cells: of second order, and the same from both
  /// sides of any join.
  KOKKOS_INLINE_FUNCTION Real narrow(int axis, const Index& p, int c) const {
    const Index below = shifted(p, axis, -1);
    Real sum = dot(metrics.face_at(axis, p), at_point(below, c) + at_point(p, c));
    if (flux.carried.present())
      sum -=
          *flux.sweep_scale * flux.swept[axis](p) * (flux.carried(below, c) + flux.carried(p, c));
    return sum / 2;
  }

  /// That, and what the scheme's reconstruction adds to it. The addition vanishes for a uniform
  /// flux, whatever has been done to the face vector.
  KOKKOS_INLINE_FUNCTION Real wide(int axis, const Index& p, int c) const {
    const Index below = shifted(p, axis, -1);
    const Vec<Real, Dim> mean = Real(0.5) * (at_point(below, c) + at_point(p, c));
    return narrow(axis, p, c) + to_face(reconstruction, [&](int m) {
             const Index q = shifted(p, axis, m);
             const Real fixed =
                 dot(metrics.point_vectors[axis].template get<Dim>(q), at_point(q, c) - mean);
             if (!flux.carried.present()) return fixed;
             return fixed -
                    *flux.sweep_scale * flux.sweep[axis](q) *
                        (flux.carried(q, c) - (flux.carried(below, c) + flux.carried(p, c)) / 2);
           });
  }

  KOKKOS_INLINE_FUNCTION bool is_narrow(int axis, const Index& p) const {
    return metrics.scheme.finite_volume() || metrics.blend.marked(p, axis);
  }
  KOKKOS_INLINE_FUNCTION Real operator()(int axis, const Index& p, int c) const {
    return is_narrow(axis, p) ? narrow(axis, p, c) : wide(axis, p, c);
  }
};

/// Sets a cell to the net flux out of it. `faces(axis, face, component)` gives each.
template <int Dim, class Real, class Faces>
KOKKOS_INLINE_FUNCTION void put_net_flux(const MetricData<Dim, Real>& metrics, const Faces& faces,
                                         const Index& p, const Span<Real>& out, bool divide) {
  for (int c = 0; c < out.components; ++c) {
    Real net = 0;
    for (int a = 0; a < Dim; ++a) net += faces(a, shifted(p, a, 1), c) - faces(a, p, c);
    out(p, c) = divide ? net / metrics.volume(p) : net;
  }
}

template <int Dim, class Real>
struct DivergenceOfListedCells {
  FacesOfPointFlux<Dim, Real> faces;
  Table<ListedCell> cells;
  Span<Real> out;
  bool divide;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const Index p = cells[n[0]].cell;
    if (faces.metrics.interior.contains(p)) put_net_flux(faces.metrics, faces, p, out, divide);
  }
};

}  // namespace curvi::detail
