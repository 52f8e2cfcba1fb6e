// How well the faces of each cell close.
#include <curvi/detail/launch.hpp>
#include <curvi/detail/operator_kernels.hpp>
#include <curvi/detail/stencil.hpp>

#include <curvi/detail/revolution.hpp>
#include "launch/instantiate.hpp"

namespace curvi::detail {

template <int Dim>
struct Closure {
  Vec<double, Dim> gap{};  ///< The sum of the outward face vectors.
  double surface = 0;

  template <class Real>
  KOKKOS_INLINE_FUNCTION Closure(const MetricData<Dim, Real>& metrics, const Index& p) {
    CURVI_UNROLL
    for (int a = 0; a < Dim; ++a) {
      const auto lower = vec_cast<double>(metrics.face_at(a, p));
      const auto upper = vec_cast<double>(metrics.face_at(a, shifted(p, a, 1)));
      gap = gap + (upper - lower);
      surface += norm(lower) + norm(upper);
    }
  }
};

template <int Dim, class Real>
struct Residual {
  MetricData<Dim, Real> metrics;
  Weights<Real> derivative;
  Vec<double, Dim> direction;  ///< Of a constant flux; zero for the GCL.

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<0, 1>& result) const {
    Closure<Dim> cell(metrics, p);
    const Revolution<Real> revolution{metrics.options.symmetry};
    double leak = 0;
    if (direction == Vec<double, Dim>{}) {
      leak = norm(make_vec<Dim>(
          [&](int d) { return revolution.on() && d == revolution.radial() ? 0. : cell.gap[d]; }));
    } else if (!metrics.point_vectors[0].present()) {
      leak = dot(cell.gap, direction);
    } else {
      const auto flux = vec_cast<Real>(direction);
      CURVI_UNROLL
      for (int a = 0; a < Dim; ++a)
        leak += static_cast<double>(differentiate(derivative, [&](int m) {
          return dot(metrics.point_vector_at(a, shifted(p, a, m)), flux);
        }));
    }
    result.update_maximum(0, cell.surface == 0 ? 0 : math::fabs(leak) / cell.surface,
                          metrics.interior, p);
  }
};

template <class Backend, int Dim, class Real>
double ResidualKernels<Backend, Dim, Real>::residual(const Backend& backend,
                                                     const MetricData<Dim, Real>& metrics,
                                                     const Vec<double, Dim>& direction) {
  return reduce<SumsAndMaxima<0, 1>>(
             backend, "curvi::operators::residual", metrics.interior,
             Residual<Dim, Real>{metrics, derivative_weights(metrics.scheme).template as<Real>(),
                                 direction})
      .maximum[0];
}

template <int Dim, class Real>
struct GeometricSource {
  MetricData<Dim, Real> metrics;
  Span<const Real> pressure;
  Span<Real> out;
  bool divide;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const auto area = static_cast<Real>(
        Revolution<double>{metrics.options.symmetry}.radius(Closure<Dim>(metrics, p).gap));
    out(p) = pressure(p) * (divide ? area / metrics.volume(p) : area);
  }
};

template <class Backend, int Dim, class Real>
void ResidualKernels<Backend, Dim, Real>::geometric_source(const Backend& backend,
                                                           const MetricData<Dim, Real>& metrics,
                                                           const Span<const Real>& pressure,
                                                           const Span<Real>& out, Scaling scaling) {
  for_each(backend, "curvi::operators::geometric_source", metrics.interior,
           GeometricSource<Dim, Real>{metrics, pressure, out, scaling == Scaling::per_volume});
}

CURVI_INSTANTIATE_BY_DIMENSION(ResidualKernels)

}  // namespace curvi::detail
