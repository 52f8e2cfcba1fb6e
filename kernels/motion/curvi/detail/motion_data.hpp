// A Motion as the precompiled kernels see it.
#pragma once

#include <curvi/detail/closure_data.hpp>

namespace curvi::detail {

template <int Dim, class Real>
struct MotionData {
  Vec<Span<Real>, Dim> faces;   ///< Swept volumes.
  Vec<Span<Real>, Dim> points;  ///< The same at points, a radius deeper along their axis; not fv2.
  Span<Real> volume_rate;       ///< With closures, whose `faces` are their `points`.
  const Real* inverse_step = nullptr;  ///< 1 / dt, where kernels and every copy can see it.
};

/// The components of the workspace: position, displacement, swept volumes and potentials.
template <int Dim>
inline constexpr int swept_slots = 3 * Dim + (Dim == 3 ? 12 : Dim - 1);

/// The velocities for an instant. Both are absent for a step.
template <int Dim, class Real>
struct GridVelocity {
  Components<const Real, Dim> points;
  Components<const Real, Dim> nodes;
};

template <class Backend, int Dim, class Real>
struct MotionKernels {
  /// Between two sets of metrics or, with a velocity, in unit time from `before`.
  static void sweep(const Backend& backend, const MetricData<Dim, Real>& before,
                    const MetricData<Dim, Real>& after, const GridVelocity<Dim, Real>& velocity,
                    const MotionData<Dim, Real>& motion);
};

/// One piece's step from `before` or, if that is null, its instant with the velocity of the nodes.
template <int Dim, class Real>
struct PieceInMotion {
  const MetricData<Dim, Real>* before;
  const MetricData<Dim, Real>* metrics;
  Components<const Real, Dim> velocity;
  MotionData<Dim, Real> motion;
  Workspaces* workspaces;
};

template <class Backend, int Dim, class Real>
struct ClosureMotionKernels {
  /// A dt of 0 stands for an instant, which is collective.
  static void sweep(const Backend& backend, const Device& device, Closures& closures,
                    const std::vector<PieceInMotion<Dim, Real>>& pieces, double dt);
};

}  // namespace curvi::detail
