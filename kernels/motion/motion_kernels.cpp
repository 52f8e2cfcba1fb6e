// Runs the pipelines of swept volumes.
#include "launch/instantiate.hpp"
#include "motion/blended_sweep.hpp"
#include "motion/exact_swept_program.hpp"
#include "motion/swept_program.hpp"

namespace curvi::detail {

template <bool Instant, class Backend, int Dim, class Real>
void run_swept(const Backend& backend, const MetricData<Dim, Real>& before,
               const MetricData<Dim, Real>& after, const Components<const Real, Dim>& other,
               const MotionData<Dim, Real>& motion) {
  using Weight = std::conditional_t<Backend::tiled, HostPack<Real>, Real>;
  const Scheme& scheme = after.scheme;
  with_radius<Dim>(scheme.radius(), [&](auto radius) {
    const SweptProgram<Dim, Real, decltype(radius)::value, Instant, Weight> program{
        after.interior,
        scheme.radius(),
        derivative_weights(scheme).as<Real, Weight>(),
        reconstruction_weights(scheme).as<Real, Weight>(),
        PotentialForm<Real>::of(after.options.form, after.sign),
        after.sign,
        after.scheme_points(),
        other,
        before.origin,
        after.origin,
        before.point_vectors,
        after.point_vectors,
        motion.points,
        motion.faces};
    run_pipeline(backend, "curvi::motion::swept_volumes", program);
  });
}

/// Redoes the faces of the cells that are blended at one end of the step.
template <bool Instant, class Backend, int Dim, class Real>
void sweep_blended(const Backend& backend, const MetricData<Dim, Real>& before,
                   const MetricData<Dim, Real>& after, const GridVelocity<Dim, Real>& velocity,
                   const MotionData<Dim, Real>& motion, const BlendData<Dim, Real>& blend) {
  if (!blend.active()) return;
  using Blended = SweptByBlendedFaces<Dim, Real, Instant>;
  const auto sign = static_cast<double>(after.sign);
  batched_for_each(backend, "curvi::motion::blended_faces", blend.cells.box(),
                   Blended{{{typename Blended::End(before), typename Blended::End(after)}},
                           velocity,
                           {after.scheme, after.options.form, sign},
                           sign,
                           after.interior,
                           after.volume,
                           motion.faces,
                           blend.cells});
}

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
    const ExactSweptProgram<Dim, Real> program{after.interior,
                                               Parts::split(before.nodes),
                                               instant ? velocity.nodes : Parts::split(after.nodes),
                                               instant,
                                               after.sign,
                                               motion.faces};
    return run_pipeline(backend, "curvi::motion::exact_faces", program);
  }
  if (instant) {
    run_swept<true>(backend, before, after, velocity.points, motion);
    sweep_blended<true>(backend, before, after, velocity, motion, after.blend);
  } else {
    run_swept<false>(backend, before, after, Parts::split(before.scheme_points()), motion);
    for (const auto* end : {&after, &before})
      sweep_blended<false>(backend, before, after, velocity, motion, end->blend);
  }
}

CURVI_INSTANTIATE_BY_DIMENSION(MotionKernels)

}  // namespace curvi::detail
