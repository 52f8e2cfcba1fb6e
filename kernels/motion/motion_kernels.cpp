// Swept volumes. With d the displacement, x the position halfway, S the mean face vector, dS its
// change and (a, b, c) cyclic, the change of x . S is d . S + x . dS, and
//
//   3D   A^a = x . (D_a x cross d)     W^a = (d . S^a + x . dS^a + D_b A^c - D_c A^b) / 3
//   2D   A = d cross x                 W^a = (d . S^a + x . dS^a + cofactor_a(D A)) / 2
//
// The A terms have no divergence, so the sum of D_a W^a is the change of V. They make W^a the
// integral of S^a . d. For an instant, d is the velocity and dS the rate of S.
//
// In 3D, W^a would depend on the origin by as much as D breaks the product rule for the potential
// B(x, d), and two blocks would then not agree on it. So A^a also has x . (that defect).
#include <curvi/detail/cell.hpp>
#include <curvi/dual.hpp>
#include <curvi/motion.hpp>
#include <curvi/stencils.hpp>

#include "launch/instantiate.hpp"
#include "metrics/potential.hpp"
#include "motion/blended_sweep.hpp"
#include "operators/geometry.hpp"

namespace curvi::detail {

/// The points of a step or an instant.
template <int Dim, class Real>
struct Path {
  Span<Real> after;                   ///< Positions at the end, from their origin.
  Components<const Real, Dim> other;  ///< Positions at the start, or velocities.
  const Vec<Real, Dim>* old_origin;
  const Vec<Real, Dim>* new_origin;
  bool instant;

  template <class At>
  CURVI_INLINE auto displacement(const At& at, const Index& by = {}) const {
    return make_vec<Dim>([&](int d) {
      const auto value = at.read(other.parts[d], 0, by);
      return instant ? value
                     : at.read(after, d, by) - value + ((*new_origin)[d] - (*old_origin)[d]);
    });
  }
  template <class At>
  CURVI_INLINE auto position(const At& at, const Index& by = {}) const {
    const auto end = read_vector<Dim>(at, after, by);
    return instant ? end : end - Real(0.5) * displacement(at, by);
  }
};

/// In 3D, component 4 a of the workspace is A^a; for an instant, the rate of P^a follows it.
template <int Dim, class Real>
struct SweptPotential {
  Path<Dim, Real> path;
  Weights<Real> derivative;
  PotentialForm<Real> potential;
  Real sign;
  int axis;
  Span<Real> out;

  bool dense() const { return unit_stride(path.other.parts); }

  template <class At>
  CURVI_INLINE void operator()(const At& at) const {
    const auto x = path.position(at);
    const auto d = path.displacement(at);
    if constexpr (Dim == 2) at.write(out, 0, sign * (d[0] * x[1] - d[1] * x[0]));
    if constexpr (Dim == 3) {
      const auto dx =
          differentiate(derivative, [&](int m) { return path.position(at, along(axis, m)); });
      const auto defect = differentiate(derivative, [&](int m) {
        return potential(path.position(at, along(axis, m)) - x,
                         path.displacement(at, along(axis, m)) - d);
      });
      at.write(out, 4 * axis, dot(x, sign * cross(dx, d) + defect));
      if (!path.instant) return;
      const auto dd =
          differentiate(derivative, [&](int m) { return path.displacement(at, along(axis, m)); });
      write_vector(at, out, potential(d, dx) + potential(x, dd), 4 * axis + 1);
    }
  }
};

template <int Dim, class Real>
struct SweptAtPoints {
  Path<Dim, Real> path;
  Weights<Real> derivative;
  Real sign;
  int axis;
  Span<Real> old_vectors;
  Span<Real> new_vectors;
  Span<Real> potentials;
  Span<Real> out;

  bool dense() const { return unit_stride(path.other.parts); }

  template <class At>
  CURVI_INLINE void operator()(const At& at) const {
    const auto old_s = read_vector<Dim>(at, old_vectors);
    const auto new_s = read_vector<Dim>(at, new_vectors);
    auto change = new_s - old_s;
    auto sum = dot(path.displacement(at), Real(0.5) * (old_s + new_s));
    const int b = (axis + 1) % Dim;
    const auto slope = [&](int along_axis, int component) {
      return differentiate(
          derivative, [&](int m) { return at.read(potentials, component, along(along_axis, m)); });
    };
    if constexpr (Dim == 2) {
      const Real turn = axis == 0 ? 1 : -1;
      sum = sum + turn * slope(b, 0);
      if (path.instant) {
        const auto dd =
            differentiate(derivative, [&](int m) { return path.displacement(at, along(b, m)); });
        change = (sign * turn) * decltype(change){{dd[1], -dd[0]}};
      }
    }
    if constexpr (Dim == 3) {
      const int c = (axis + 2) % 3;
      const auto curl = [&](int n) { return slope(b, 4 * c + n) - slope(c, 4 * b + n); };
      sum = sum + curl(0);
      if (path.instant) change = make_vec<3>([&](int n) { return curl(n + 1); });
    }
    at.write(out, 0, (sum + dot(path.position(at), change)) / Real(Dim));
  }
};

/// fv2: the exact volume of the cell between a face's two places, or its rate at no displacement.
template <int Dim, class Real>
struct SweptExactly {
  Components<const Real, Dim> before;
  Components<const Real, Dim> other;  ///< The nodes afterward, or their velocities.
  bool instant;
  Real sign;
  int axis;
  Span<Real> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const Dual volume = swept_by_polygon<Dim>(axis, [&](const Index& corner, int later) {
      const Index node = p + corner;
      const auto x = vec_cast<double>(later == 1 && !instant ? other(node) : before(node));
      const auto v = vec_cast<double>(other(node));
      return make_vec<Dim>([&](int d) { return Dual(x[d], later * v[d]); });
    });
    out(p) = sign * static_cast<Real>(instant ? volume.slope : volume.value);
  }
};

template <class Backend, int Dim, class Real>
void MotionKernels<Backend, Dim, Real>::sweep(const Backend& backend,
                                              const MetricData<Dim, Real>& before,
                                              const MetricData<Dim, Real>& after,
                                              const GridVelocity<Dim, Real>& velocity,
                                              const MotionData<Dim, Real>& motion) {
  using Parts = Components<const Real, Dim>;
  const bool instant = velocity.points.parts[0].present() || velocity.nodes.parts[0].present();
  const Scheme& scheme = after.scheme;
  if (scheme.finite_volume()) {
    for (int a = 0; a < Dim; ++a)
      for_each(backend, "curvi::motion::exact_faces", motion.faces[a].box,
               SweptExactly<Dim, Real>{Parts::split(before.nodes),
                                       instant ? velocity.nodes : Parts::split(after.nodes),
                                       instant, after.sign, a, motion.faces[a]});
    return;
  }
  const Path<Dim, Real> path{after.scheme_points(),
                             instant ? velocity.points : Parts::split(before.scheme_points()),
                             before.origin, after.origin, instant};
  const Weights<Real> derivative = derivative_weights(scheme).as<Real>();
  if constexpr (Dim > 1) {
    for (int a = 0; a < (Dim == 3 ? 3 : 1); ++a)
      pointwise<Dim, Real>(
          backend, "curvi::motion::potentials",
          motion.potentials.box.grown(a, Dim == 3 ? -scheme.radius() : 0), 1,
          SweptPotential<Dim, Real>{path, derivative,
                                    PotentialForm<Real>::of(after.options.form, after.sign),
                                    after.sign, a, motion.potentials});
  }
  for (int a = 0; a < Dim; ++a) {
    pointwise<Dim, Real>(
        backend, "curvi::motion::points", motion.points[a].box, 1,
        SweptAtPoints<Dim, Real>{path, derivative, after.sign, a, before.point_vectors[a],
                                 after.point_vectors[a], motion.potentials, motion.points[a]});
    StencilKernels<Backend, Real>::apply(backend, "curvi::motion::faces", LineStencil::face, scheme,
                                         a, motion.faces[a].box, motion.points[a], motion.faces[a]);
  }
  using Blended = SweptByBlendedFaces<Dim, Real>;
  const auto sweep_blended = [&](const MetricData<Dim, Real>& end) {
    if (!end.blend.active()) return;
    const auto sign = static_cast<double>(after.sign);
    for_each(backend, "curvi::motion::blended_faces", end.blend.cells.box(),
             Blended{{{typename Blended::End(before), typename Blended::End(after)}},
                     velocity,
                     {scheme, after.options.form, sign},
                     sign,
                     after.interior,
                     after.volume,
                     motion.potentials,
                     motion.faces,
                     end.blend.cells});
  };
  sweep_blended(after);
  if (!instant) sweep_blended(before);
}

CURVI_INSTANTIATE_BY_DIMENSION(MotionKernels)

}  // namespace curvi::detail
