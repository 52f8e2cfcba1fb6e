// Diffusion: the divergence of nu times the gradient, and the damping of damping.hpp.
#include "diffusion/laplacian_rows.hpp"
#include "diffusion/narrow_laplacian.hpp"
#include "launch/instantiate.hpp"

namespace curvi::detail {

template <class Data>
struct Diffusion {
  static constexpr int dim = Data::dimension;
  using Real = typename Data::value_type;
  static constexpr bool general = is_general<Data>;

  Geometry<Data> geometry;
  NetFlux<Real> net;
  Weights<Real> damping;
  Coefficient<Real> viscosity;
  Span<const Real> phi;  ///< One component.
  Span<Real> out;
  bool divide;
  LaplacianWorkspace<Real> workspace;

  bool dense() const { return unit_stride(viscosity.field, phi, out); }

  template <class At>
  CURVI_INLINE void operator()(const At& at) const {
    const auto nets = make_vec<dim>([&](int axis) CURVI_INLINE_LAMBDA {
      if (net.exact_cells) return exact_face(at, axis, 1) - exact_face(at, axis, 0);
      auto sum = net(geometry, at, axis,
                     [&](int m, int d) { return nu(at, axis, m) * gradient(at, axis, m, d); });
      for (int side = 0; side < 2; ++side)
        sum = sum + Real(2 * side - 1) * mean_nu(at, axis, side) * damp(at, axis, side);
      return sum;
    });
    at.write(out, 0, viscosity.constant * geometry.total(at, nets, divide));
  }

  template <class At>
  CURVI_INLINE typename At::Value nu(const At& at, int axis, int m) const {
    return viscosity.field.present() ? at.read(viscosity.field, 0, along(axis, m))
                                     : typename At::Value{} + 1;
  }

  template <class At>
  CURVI_INLINE typename At::Value mean_nu(const At& at, int axis, int m) const {
    return Real(0.5) * (nu(at, axis, m - 1) + nu(at, axis, m));
  }

  /// With fv2, the flux through the lower face of the point m along the axis. Its nu is that of the
  /// two half cells in series.
  template <class At>
  CURVI_INLINE typename At::Value exact_face(const At& at, int axis, int m) const {
    const auto flux = damp(at, axis, m) + geometry.through_face(at, axis, m, [&](int d) {
      return Real(0.5) * (gradient(at, axis, m - 1, d) + gradient(at, axis, m, d));
    });
    if (!viscosity.field.present()) return flux;
    const auto below = geometry.size_along(at, axis, m - 1);
    const auto above = geometry.size_along(at, axis, m);
    return flux * ratio_or_zero((below + above) * nu(at, axis, m - 1) * nu(at, axis, m),
                                below * nu(at, axis, m) + above * nu(at, axis, m - 1));
  }

  /// The same with any scheme, for a cell that cannot take the difference of the points.
  template <class At>
  CURVI_INLINE Real through_face(const At& at, int axis, int m, const Weights<Real>& w) const {
    if (net.exact_cells) return exact_face(at, axis, m);
    return mean_nu(at, axis, m) * damp(at, axis, m) + to_face(w, [&](int n) {
             return geometry.through_point(at, axis, m + n, [&](int d) {
               return nu(at, axis, m + n) * gradient(at, axis, m + n, d);
             });
           });
  }

  /// Component d, m points along the axis. An orthogonal grid asks only for d = axis.
  template <class At>
  CURVI_INLINE typename At::Value gradient(const At& at, int axis, int m, int d) const {
    if constexpr (general) {
      return at.read(workspace.gradient, d, along(axis, m));
    } else {
      return geometry.inverse_length(at, axis, along(axis, m)) *
             differentiate(net.derivative,
                           [&](int n) { return at.read(phi, 0, along(axis, m + n)); });
    }
  }

  /// For a nu of 1, the damping flux through the lower face of the point m along the axis.
  template <class At>
  CURVI_INLINE typename At::Value damp(const At& at, int axis, int m) const {
    const auto mean = [&](int d) {
      return Real(0.5) * (gradient(at, axis, m - 1, d) + gradient(at, axis, m, d));
    };
    const auto value = [&](int n) { return at.read(phi, 0, along(axis, m + n)); };
    const auto position = [&](int n) { return geometry.position(at, axis, m + n); };
    const auto conductance = geometry.conductance(at, axis, m);
    if constexpr (general) {
      return conductance * high_difference(damping, value, position, make_vec<dim>(mean));
    } else {
      using Along = Vec<typename At::Value, 1>;
      return conductance * high_difference(
                               damping, value, [&](int n) { return Along{{position(n)}}; },
                               Along{{mean(axis) * geometry.component_scale(at, axis, {})}});
    }
  }
};

/// Returns false if the scheme has no kernel by rows of faces.
template <int Dim, class Real>
bool diffusion_by_rows(const HostBackend& backend, const char* label,
                       const Diffusion<MetricData<Dim, Real>>& bulk, Scaling scaling) {
  const Scheme& scheme = bulk.geometry.data.scheme;
  if (scheme.finite_volume() || bulk.damping.radius != usual_damping_radius(scheme.radius()))
    return false;
  const auto in_packs = [&](const Weights<double>& w) {
    const Weights<double> scaled{w.radius, static_cast<double>(bulk.viscosity.constant) * w.values};
    return scaled.as<Real, HostPack<Real>>();
  };
  bool done = false;
  with_radius<Dim>(scheme.radius(), [&](auto radius) {
    if constexpr (decltype(radius)::value > 0) {
      DiffusionRows<Dim, Real, decltype(radius)::value>{bulk.geometry.data,
                                                        bulk.workspace.gradient,
                                                        bulk.viscosity,
                                                        bulk.phi,
                                                        in_packs(reconstruction_weights(scheme)),
                                                        in_packs(damping_weights(scheme))}
          .run(backend, label, bulk.out, scaling);
      done = true;
    }
  });
  return done;
}

template <class Backend, class Data>
void DiffusionKernels<Backend, Data>::diffusion(const Backend& backend, const char* label,
                                                const Data& metrics,
                                                const Coefficient<Real>& viscosity,
                                                const Span<const Real>& phi, const Span<Real>& out,
                                                Scaling scaling,
                                                const LaplacianWorkspace<Real>& workspace) {
  for (int v = 0; v < phi.components; ++v) {
    if constexpr (Diffusion<Data>::general)
      GradientKernels<Backend, Data>::gradient(backend, metrics, workspace.gradient.box, -1,
                                               phi.slice(v, 1), workspace.gradient);
    const Diffusion<Data> bulk{{metrics},
                               NetFlux<Real>(metrics.scheme),
                               damping_weights(metrics.scheme).template as<Real>(),
                               viscosity,
                               phi.slice(v, 1),
                               out.slice(v, 1),
                               scaling == Scaling::per_volume,
                               workspace};
    bool done = false;
    if constexpr (Backend::tiled && Diffusion<Data>::general)
      done = diffusion_by_rows(backend, label, bulk, scaling);
    if (!done) pointwise<Data::dimension, Real>(backend, label, metrics.interior, 1, bulk);
    if constexpr (Diffusion<Data>::general)
      for (const bool first_pass : {true, false})
        for_each(backend, label, metrics.narrow.cells.box(),
                 DiffusionOfNarrowCells<Diffusion<Data>>{
                     bulk, reconstruction_weights(metrics.scheme).template as<Real>(), first_pass});
  }
}

template <int Dim, class Real>
struct ExpandedLaplacian {
  Geometry<OrthogonalData<Dim, Real>> geometry;
  Weights<Real> first;
  Weights<Real> second;
  Span<const Real> phi;
  Span<Real> out;

  bool dense() const { return unit_stride(phi, out); }

  template <class At>
  CURVI_INLINE void operator()(const At& at) const {
    const auto here = geometry.entry(at);
    const auto factors = make_vec<Dim>([&](int a) {
      const auto inverse = geometry.inverse_length(at, a);
      return inverse * inverse;
    });
    const auto terms = make_vec<Dim>([&](int a) {
      const auto value = [&](int m) { return at.read(phi, at.variable, along(a, m)); };
      const auto drift = here(a, table::weight_slope) * here(a, table::spacing) -
                         here(a, table::curvature) * here(a, table::inverse_spacing);
      return differentiate_twice(second, value) + drift * differentiate(first, value);
    });
    at.write(out, at.variable, dot(factors, terms));
  }
};

template <class Backend, int Dim, class Real>
void ExpandedLaplacianKernels<Backend, Dim, Real>::laplacian(
    const Backend& backend, const OrthogonalData<Dim, Real>& metrics, const Span<const Real>& phi,
    const Span<Real>& out) {
  pointwise<Dim, Real>(
      backend, "curvi::operators::expanded_laplacian", metrics.interior, phi.components,
      ExpandedLaplacian<Dim, Real>{{metrics},
                                   derivative_weights(metrics.scheme).template as<Real>(),
                                   second_derivative_weights(metrics.scheme).template as<Real>(),
                                   phi,
                                   out});
}

CURVI_INSTANTIATE_BY_METRICS(DiffusionKernels)
CURVI_INSTANTIATE_BY_DIMENSION(ExpandedLaplacianKernels)

}  // namespace curvi::detail
