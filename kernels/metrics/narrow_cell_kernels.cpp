// The criteria for a narrow cell: see narrow_cells.hpp.
#include <curvi/detail/launch.hpp>
#include <curvi/detail/narrow_cells.hpp>

#include "launch/instantiate.hpp"

namespace curvi::detail {

template <int Dim, class Real>
struct FlagNarrowCells {
  static constexpr double most_mismatch = 0.47;
  static constexpr double most_growth = 1.93;
  /// The cosine between grid lines at a wall, beyond which a Neumann fill of high degree is
  /// unstable.
  static constexpr double most_wall_skew = 0.57;

  MetricData<Dim, Real> metrics;

  /// How far the sum of S^a (x) tangent_a is from the volume times the identity, relative to that.
  KOKKOS_INLINE_FUNCTION double mismatch(const Index& p) const {
    const Mat<Real, Dim> tangents = get_tangents<Dim>(metrics.tangents, p);
    const auto volume = static_cast<double>(metrics.volume(p));
    Mat<double, Dim> sum{};
    for (int a = 0; a < Dim; ++a)
      for (int d = 0; d < Dim; ++d)
        sum[d] = sum[d] + (static_cast<double>(metrics.point_vector_at(a, p)[d]) / volume) *
                              vec_cast<double>(tangents[a]);
    double squares = 0;
    for (int d = 0; d < Dim; ++d) {
      sum[d][d] -= 1;
      squares += dot(sum[d], sum[d]);
    }
    return math::sqrt(squares);
  }

  KOKKOS_INLINE_FUNCTION bool is_skewed(const Index& p) const {
    const auto areas =
        make_vec<Dim>([&](int a) { return vec_cast<double>(metrics.mean_face(a, p)); });
    bool skewed = false;
    for (int a = 0; a < Dim; ++a)
      for (int b = 0; b < a; ++b)
        skewed = skewed || math::fabs(dot(areas[a], areas[b])) >
                               most_wall_skew * norm(areas[a]) * norm(areas[b]);
    return skewed;
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    int flags = metrics.narrow.flags_at(p);
    const bool beyond_wall = (flags & cell_flag::real) == 0;
    if (beyond_wall && is_skewed(p)) flags |= cell_flag::narrow;
    // Beyond an axis of revolution, a halo cell's volume has the sign of its radius.
    const bool mirrored =
        metrics.options.symmetry != Symmetry::planar && !metrics.interior.contains(p);
    if (!((mirrored || metrics.volume(p) > 0) && mismatch(p) < most_mismatch) ||
        (metrics.blend.active() && metrics.blend.marked(p)))
      flags |= cell_flag::narrow;
    for (int a = 0; a < Dim; ++a) {
      const Index next = shifted(p, a, 1);
      if (!metrics.narrow.flags.box.contains(next)) continue;
      const double ratio = height_of(metrics, a, next) / height_of(metrics, a, p);
      if (!(ratio < most_growth && 1 < most_growth * ratio)) flags |= cell_flag::jump << a;
    }
    metrics.narrow.flags(p) = static_cast<Real>(flags);
  }
};

template <class Backend, int Dim, class Real>
void NarrowCellKernels<Backend, Dim, Real>::flag_cells(const Backend& backend,
                                                       const MetricData<Dim, Real>& metrics) {
  for_each(backend, "curvi::metrics::narrow", metrics.narrow.flags.box,
           FlagNarrowCells<Dim, Real>{metrics});
}

CURVI_INSTANTIATE_BY_DIMENSION(NarrowCellKernels)

}  // namespace curvi::detail
