// The flux through one face, from the fluxes at the points. The bulk kernels difference the points
// directly; this form is for the cells whose faces are blended, corrected or near a wall.
#pragma once

#include <curvi/detail/operator_kernels.hpp>
#include <curvi/detail/stencil.hpp>

namespace curvi::detail {

/// A Cartesian flux, and the state that a moving grid carries with it.
template <int Dim, class Real>
using FluxAndState = Vec<Real, Dim + 1>;

/// One variable of a PointFlux.
template <int Dim, class Real>
struct VariableOf {
  const PointFlux<Dim, Real>& flux;
  int variable;

  CURVI_INLINE Real phi(const Index& p) const { return flux.factor(p, variable); }
  CURVI_INLINE FluxAndState<Dim, Real> operator()(const Index& p) const {
    const auto f = flux.factor.present() ? phi(p) * flux.vectors(p) : flux.vectors(p, variable);
    const Real state = flux.carried.present() ? flux.carried(p, variable) : 0;
    return make_vec<Dim + 1>([&](int d) { return d < Dim ? f[d % Dim] : state; });
  }
};

/// `f(point)` gives a FluxAndState.
template <int Dim, class Real>
struct FacesOfPointFlux {
  using Sample = FluxAndState<Dim, Real>;

  MetricData<Dim, Real> metrics;
  PointFlux<Dim, Real> flux;
  Weights<Real> reconstruction;

  FacesOfPointFlux(const MetricData<Dim, Real>& data, const PointFlux<Dim, Real>& source)
      : metrics(data),
        flux(source),
        reconstruction(reconstruction_weights(data.scheme).template as<Real>()) {}

  /// A face vector or a point vector, and minus its sweep rate: what a Sample is dotted with.
  CURVI_INLINE Sample face_vector(int axis, const Index& p) const {
    return with_sweep(metrics.faces[axis], flux.swept[axis], p);
  }
  CURVI_INLINE auto point_vectors(int axis) const {
    return [this, axis](const Index& p) {
      return with_sweep(metrics.point_vectors[axis], flux.sweep[axis], p);
    };
  }

  template <class F>
  CURVI_INLINE static Sample mean_at(int axis, const Index& p, const F& f) {
    return Real(0.5) * (f(shifted(p, axis, -1)) + f(p));
  }

  /// A narrow face has only the mean flux of its two cells. That is of second order, and the same
  /// from both sides of any join.
  CURVI_INLINE bool is_narrow(int axis, const Index& p) const {
    return metrics.scheme.finite_volume() || metrics.blend.marked(p, axis);
  }

  /// A wide one also has the reconstruction of how the flux differs from that mean. A uniform flux
  /// has none, whatever has been done to the face vector.
  template <class F, class Vectors>
  CURVI_INLINE Real operator()(int axis, const Index& p, const F& f, const Vectors& vectors) const {
    const Sample mean = mean_at(axis, p, f);
    const Real narrow = dot(face_vector(axis, p), mean);
    if (is_narrow(axis, p)) return narrow;
    return narrow + to_face(reconstruction, [&](int m) {
             const Index q = shifted(p, axis, m);
             return dot(vectors(q), f(q) - mean);
           });
  }

 private:
  CURVI_INLINE Sample with_sweep(const Span<Real>& vectors, const Span<const Real>& swept,
                                 const Index& p) const {
    const Vec<Real, Dim> s = vectors.template get<Dim>(p);
    const Real rate = flux.carried.present() ? -*flux.sweep_scale * swept(p) : 0;
    return make_vec<Dim + 1>([&](int d) { return d < Dim ? s[d % Dim] : rate; });
  }
};

template <int Dim, class Real>
struct DivergenceOfListedCells {
  FacesOfPointFlux<Dim, Real> faces;
  Table<ListedCell> cells;
  Span<Real> out;
  bool divide;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const Index p = cells[n[0]].cell;
    for (int c = 0; c < out.components && faces.metrics.interior.contains(p); ++c) {
      const VariableOf<Dim, Real> f{faces.flux, c};
      Real net = 0;
      for (int slot = 0; slot < 2 * Dim; ++slot)
        net += Real(outward_sign(slot)) *
               faces(slot / 2, face_of(p, slot), f, faces.point_vectors(slot / 2));
      out(p, c) = divide ? net / faces.metrics.volume(p) : net;
    }
  }
};

}  // namespace curvi::detail
