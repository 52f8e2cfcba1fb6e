// A linear boundary condition, for a grid line that is too rough for a higher degree. It uses only
// the wall cell's own volume and faces, which are sound even where the extrapolated halo is not.
// The halo fills use it to make halo values, and diffusion to recover from those the condition that
// was imposed.
#pragma once

#include <curvi/detail/metric_data.hpp>

namespace curvi::detail {

/// Whether the cells' height changes too quickly within the first `count` from a side. Polynomials
/// of a higher degree then make advection unstable.
template <class Data>
KOKKOS_INLINE_FUNCTION bool is_stretched(const Data& metrics, const Index& p, int slot, int count) {
  constexpr double most_growth = 1.31;
  bool stretched = false;
  for (int n = 1; n < min(count, metrics.interior.extent(slot / 2)); ++n) {
    const double outer = height_of(metrics, slot / 2, neighbour(p, slot, 1 - n));
    const double inner = height_of(metrics, slot / 2, neighbour(p, slot, -n));
    stretched =
        stretched || (min(outer, inner) > 0 && max(outer, inner) > most_growth * min(outer, inner));
  }
  return stretched;
}

template <int Dim, class Real>
class WallLine {
 public:
  /// The line from the wall face `slot` of the cell p.
  KOKKOS_INLINE_FUNCTION WallLine(const MetricData<Dim, Real>& metrics, const Index& p, int slot)
      : metrics_(metrics),
        cell_(p),
        slot_(slot),
        volume_(static_cast<double>(metrics.volume(p))),
        across_(double(outward_sign(slot)) * vec_cast<double>(metrics.mean_face(slot / 2, p))),
        area_(norm(vec_cast<double>(metrics.face_at(slot / 2, face_of(p, slot))))) {}

  /// How far the point q lies from the cell's centre along the wall's normal. The wall is at 1.
  KOKKOS_INLINE_FUNCTION double distance(const Index& q) const {
    const auto x = [&](const Index& at) {
      return vec_cast<double>(metrics_.points.template get<Dim>(at));
    };
    return volume_ > 0 ? 2 * dot(x(q) - x(cell_), across_) / volume_ : 0;
  }

  /// The "rise": phi on the wall face less phi in the cell, as the halo implies it. If the first
  /// halo point has folded back onto the cell, the second is used.
  template <class Phi>
  KOKKOS_INLINE_FUNCTION double rise_to_face(const Phi& phi) const {
    for (int n = 1; n <= 2; ++n) {
      const Index q = neighbour(cell_, slot_, n);
      if (const double away = distance(q); math::fabs(away) > 0.01)
        return (phi(q) - phi(cell_)) / away;
    }
    return 0;
  }

  /// The outward normal derivative times the area, for a given rise.
  template <class Phi>
  KOKKOS_INLINE_FUNCTION double flux(const Phi& phi, double rise) const {
    return conductance() * rise + skew_flux(phi);
  }
  /// The rise that gives an outward normal derivative.
  template <class Phi>
  KOKKOS_INLINE_FUNCTION double rise_for_slope(const Phi& phi, double slope) const {
    return conductance() > 0 ? (slope * area_ - skew_flux(phi)) / conductance() : 0;
  }

 private:
  KOKKOS_INLINE_FUNCTION double conductance() const {
    return volume_ > 0 ? 2 * area_ * norm(across_) / volume_ : 0;
  }

  /// The part of that flux which comes from the slope along a skewed wall. It reads only interior
  /// cells, because the fills come before any exchange.
  template <class Phi>
  KOKKOS_INLINE_FUNCTION double skew_flux(const Phi& phi) const {
    if (!(conductance() > 0)) return 0;
    double sum = 0;
    for (int b = 0; b < Dim; ++b) {
      if (b == slot_ / 2) continue;
      double slope = 0;
      int count = 0;
      for (int way = -1; way <= 1; way += 2) {
        const Index q = shifted(cell_, b, way);
        if (!metrics_.interior.contains(q)) continue;
        const double both = volume_ + math::fabs(static_cast<double>(metrics_.volume(q)));
        slope += way * 2 * volume_ / both * (phi(q) - phi(cell_));
        ++count;
      }
      if (count > 0)
        sum += dot(across_, vec_cast<double>(metrics_.mean_face(b, cell_))) * slope / count;
    }
    return math::sqrt(area_ / norm(across_)) * sum / volume_;
  }

  const MetricData<Dim, Real>& metrics_;
  Index cell_;
  int slot_;
  double volume_;
  Vec<double, Dim> across_;  ///< The cell's mean area vector across the axis, outward.
  double area_;
};

}  // namespace curvi::detail
