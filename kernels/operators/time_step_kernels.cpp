// The fastest rates of convection and diffusion.
#include <curvi/detail/launch.hpp>
#include <curvi/detail/operator_kernels.hpp>

#include "launch/instantiate.hpp"

namespace curvi::detail {

/// A coefficient at a point. A negative one gives infinity, so that it is reported as a NaN would
/// be.
template <class Real>
KOKKOS_INLINE_FUNCTION double value_at(const Coefficient<Real>& coefficient, const Index& p) {
  const Real value = coefficient.field.present() ? coefficient.field(p) : coefficient.constant;
  return value < 0 ? HUGE_VAL : static_cast<double>(value);
}

/// A blended cell's point vectors are the scheme's, but its fluxes go through its faces.
template <class Data>
KOKKOS_INLINE_FUNCTION auto area_across(const Data& metrics, int axis, const Index& p) {
  if constexpr (is_general<Data>)
    if (metrics.blend.active() && metrics.blend.marked(p))
      return vec_cast<double>(metrics.mean_face(axis, p));
  return vec_cast<double>(metrics.point_vector_at(axis, p));
}

template <class Data>
struct ConvectiveRate {
  using Real = typename Data::value_type;

  Data metrics;
  Components<const Real, Data::dimension> velocity;
  Coefficient<Real> sound_speed;

  KOKKOS_INLINE_FUNCTION double operator()(const Index& p) const {
    const auto u = vec_cast<double>(velocity(p));
    double flow = 0;
    for (int a = 0; a < Data::dimension; ++a) {
      const auto s = area_across(metrics, a, p);
      flow += math::fabs(dot(s, u)) + value_at(sound_speed, p) * norm(s);
    }
    return flow / static_cast<double>(metrics.volume_at(p));
  }
};

template <class Data>
struct ViscousRate {
  Data metrics;
  Coefficient<typename Data::value_type> viscosity;
  double stiffness;
  double walls_everywhere =
      0;  ///< If positive, it counts for each cell in place of wall_stiffness.

  /// Dirichlet fills of the default degree raise the largest eigenvalue by up to 16%.
  static constexpr double wall_stiffness = 1.25;

  /// A side is taken for a wall unless its halo is known to be real.
  KOKKOS_INLINE_FUNCTION bool beside_wall(const Index& p, int axis) const {
    bool wall = false;
    for (int slot = 2 * axis; slot < 2 * axis + 2; ++slot) {
      const Index q = neighbour(p, slot, metrics.scheme.radius());
      bool real = metrics.interior.contains(q);
      if constexpr (is_general<Data>)
        if (metrics.narrow.flags.present())
          real = (metrics.narrow.flags_at(q) & cell_flag::real) != 0;
      wall = wall || !real;
    }
    return wall;
  }

  KOKKOS_INLINE_FUNCTION double operator()(const Index& p) const {
    constexpr int dim = Data::dimension;
    const double scale = 1 / static_cast<double>(metrics.volume_at(p));
    const auto basis = make_vec<dim>([&](int a) { return scale * area_across(metrics, a, p); });
    double sum = 0;
    for (int a = 0; a < dim; ++a) {
      double row = 0;
      for (int b = 0; b < dim; ++b) row += math::fabs(dot(basis[a], basis[b]));
      // Two faces that lean apart are larger than their mean.
      const auto face = [&](int m) {
        return metrics.scheme.has_closures()
                   ? basis[a]
                   : vec_cast<double>(metrics.face_at(a, shifted(p, a, m)));
      };
      const auto lower = face(0);
      const auto upper = face(1);
      const double mean = norm(lower + upper);
      sum += (walls_everywhere > 0 ? walls_everywhere : (beside_wall(p, a) ? wall_stiffness : 1)) *
             (mean > 0 ? (norm(lower) + norm(upper)) / mean : 1) * row;
    }
    return stiffness / 2 * value_at(viscosity, p) * sum;
  }
};

template <class F, class Real>
struct UnlessBlanked {
  F f;
  Blanking<Real> blanked;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<0, 1>& result) const {
    if (!blanked(p)) result.update_maximum(0, f(p), f.metrics.interior, p);
  }
};

template <class Backend, class F>
Rate fastest(const Backend& backend, const F& rate) {
  using Data = decltype(rate.metrics);
  const Box& box = rate.metrics.interior;
  UnlessBlanked<F, typename Data::value_type> where{rate, {}};
  if constexpr (is_general<Data>) where.blanked = rate.metrics.state->blanking;
  const auto found =
      reduce<SumsAndMaxima<0, 1>>(backend, "curvi::operators::time_step", box, where);
  return {found.maximum[0], found.place(0, box)};
}

template <class Backend, class Data>
Rate ReductionKernels<Backend, Data>::convective_rate(const Backend& backend, const Data& metrics,
                                                      const Components<const Real, dim>& velocity,
                                                      const Coefficient<Real>& sound_speed) {
  return fastest(backend, ConvectiveRate<Data>{metrics, velocity, sound_speed});
}

template <class Backend, class Data>
Rate ReductionKernels<Backend, Data>::viscous_rate(const Backend& backend, const Data& metrics,
                                                   const Coefficient<Real>& viscosity,
                                                   double stiffness) {
  return fastest(backend, ViscousRate<Data>{metrics, viscosity, stiffness});
}

template <class Data>
struct LocalStep {
  using Real = typename Data::value_type;

  ConvectiveRate<Data> convection;
  ViscousRate<Data> diffusion;
  double cfl;
  Span<Real> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const double rate = convection(p) + diffusion(p);
    out(p) = static_cast<Real>(math::isfinite(rate) ? cfl / rate : double{NAN});
  }
};

template <class Backend, class Data>
void ReductionKernels<Backend, Data>::local_steps(const Backend& backend, const Data& metrics,
                                                  const Components<const Real, dim>& velocity,
                                                  const Coefficient<Real>& sound_speed,
                                                  const Coefficient<Real>& viscosity,
                                                  double stiffness, double cfl,
                                                  const Span<Real>& out) {
  // Of viscous_divergence on stretched cells. All cells count it, so that no step depends on cuts.
  constexpr double wall_stiffness = 1.5;
  batched_for_each(backend, "curvi::operators::local_time_steps", metrics.interior,
                   LocalStep<Data>{{metrics, velocity, sound_speed},
                                   {metrics, viscosity, stiffness, wall_stiffness},
                                   cfl,
                                   out});
}

CURVI_INSTANTIATE_BY_METRICS(ReductionKernels)

}  // namespace curvi::detail
