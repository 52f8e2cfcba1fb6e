// A boundary condition of first degree, on a grid line that is too rough for a higher one. It goes
// by the wall cell's own volume and faces, which are sound where the halo may not be. The fills
// make halo values with it, and diffusion gets back from them what was imposed.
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
  /// From the face `slot` of the cell p.
  KOKKOS_INLINE_FUNCTION WallLine(const MetricData<Dim, Real>& metrics, const Index& p, int slot)
      : metrics_(metrics),
        cell_(p),
        slot_(slot),
        volume_(static_cast<double>(metrics.volume(p))),
        across_(double(outward_sign(slot)) * vec_cast<double>(metrics.mean_face(slot / 2, p))),
        area_(norm(vec_cast<double>(metrics.face_at(slot / 2, face_of(p, slot))))) {}

  /// How far a point is from the cell's along the normal, in units of the face's distance.
  KOKKOS_INLINE_FUNCTION double distance(const Index& q) const {
    const auto x = [&](const Index& at) {
      return vec_cast<double>(metrics_.points.template get<Dim>(at));
    };
    return volume_ > 0 ? 2 * dot(x(q) - x(cell_), across_) / volume_ : 0;
  }

  /// How much more phi is on the face than in the cell, by the halo. That may fold back onto the
  /// cell, and then the next point has to serve.
  template <class Phi>
  KOKKOS_INLINE_FUNCTION double rise_to_face(const Phi& phi) const {
    for (int n = 1; n <= 2; ++n) {
      const Index q = neighbour(cell_, slot_, n);
      if (const double away = distance(q); math::fabs(away) > 0.01)
        return (phi(q) - phi(cell_)) / away;
    }
    return 0;
  }

  /// The outward derivative times the area, for such a rise; and the rise for a derivative.
  template <class Phi>
  KOKKOS_INLINE_FUNCTION double flux(const Phi& phi, double rise) const {
    return conductance() * rise + skew_flux(phi);
  }
  template <class Phi>
  KOKKOS_INLINE_FUNCTION double rise_for_slope(const Phi& phi, double slope) const {
    return conductance() > 0 ? (slope * area_ - skew_flux(phi)) / conductance() : 0;
  }

 private:
  KOKKOS_INLINE_FUNCTION double conductance() const {
    return volume_ > 0 ? 2 * area_ * norm(across_) / volume_ : 0;
  }

  /// From the slope along the wall, within the interior: the fills come before any exchange.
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
