// The entry points of the precompiled kernels that take gradients with conditions.
#pragma once

#include <curvi/detail/condition_set.hpp>
#include <curvi/detail/face_rows.hpp>
#include <curvi/detail/face_stencil.hpp>

namespace curvi::detail {

/// Whether a scheme's faces are sampled at fourth order, where the grid is smooth.
inline bool has_wide_faces(const Scheme& scheme) {
  return scheme.order() >= 4 && scheme.centering_radius() > 1;
}
/// How deep their stencils read the halo.
inline int face_halo(const Scheme& scheme) { return has_wide_faces(scheme) ? 2 : 1; }

/// One call of an operator on all of this rank's pieces.
template <int Dim, class Real>
struct SampledPieces {
  const Device& device;
  PieceConditions<Dim, Real>& conditions;
  Scheme scheme;
  std::vector<const MetricData<Dim, Real>*> metrics{};
  std::vector<Span<const Real>> states{};
  std::vector<Box>
      cells{};  ///< Those of each piece whose walls are sampled. If there are none, all.
};

template <class Backend, int Dim, class Real>
struct WallGradientKernels {
  /// Each piece's points, with its neighbours' own in the halo: near a junction, the metrics' halo
  /// has others. They are exchanged once after each update. Collective.
  static std::vector<Span<Real>> points(const Backend& backend,
                                        const SampledPieces<Dim, Real>& pieces);
  /// At the points, with stencils of up to `radius`. The frames of the metrics serve away from the
  /// sides, if they are `sound`.
  static void gradient(const Backend& backend, const SampledPieces<Dim, Real>& pieces,
                       std::size_t piece, const Span<Real>& points, int radius, bool sound,
                       const Span<Real>& out);
  static void curl(const Backend& backend, const Box& box, const Span<const Real>& gradient,
                   const Span<Real>& out);
};

/// Chooses every face's stencil, at the first call with these conditions. That one is collective,
/// and waits.
template <class Backend, int Dim, class Real>
struct FacePlanKernels {
  static FacePlan& plan(const Backend& backend, const SampledPieces<Dim, Real>& pieces,
                        const std::vector<Span<Real>>& points);
};

/// A piece's faces, and the samples of its physical ones. Those are indexed by the cells beside
/// them, and have one sample after the other.
template <int Dim, class Real>
struct PieceSamples {
  FaceSampler<Dim, Real> sampler;
  Vec<Span<Real>, 2 * Dim> sides;
};

/// How far FaceKernels::prepare goes.
enum class Sampling {
  wall_states,  ///< The states on the physical faces.
  gradients,    ///< Also their samples.
  fluxes,       ///< Those without the normal slope of a variable whose flux is stated.
};

template <class Backend, int Dim, class Real>
struct FaceKernels {
  /// Collective.
  static std::vector<PieceSamples<Dim, Real>> prepare(const Backend& backend,
                                                      const SampledPieces<Dim, Real>& pieces,
                                                      Sampling what);
  static void gradient(const Backend& backend, const PieceSamples<Dim, Real>& samples,
                       const ConditionData<Dim, Real>& conditions, int axis, const Span<Real>& out);
};

/// The host's samples of some faces along i.
template <class Backend, int Dim, class Real>
struct FaceRowKernels {
  static constexpr int pitch = 48;  ///< From one component to the next; the most faces at once.

  /// A face of second order repeats its sample, if there are several.
  static void sample(const FaceSampler<Dim, Real>& sampler, int axis, const Index& first,
                     int length, int samples, Real* to);
};

}  // namespace curvi::detail
