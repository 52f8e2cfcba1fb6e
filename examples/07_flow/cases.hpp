// The two built-in grids, and what is measured on them.
#pragma once

#include "../common.hpp"

namespace example {

/// Its cells are nearly square, out to 100 diameters.
struct Cylinder {
  curvi::shapes::Annulus ring{0.5, 100, {curvi::Stretching::Kind::exponential, std::log(200.)}};
  curvi::Lattice<2> lattice;

  explicit Cylinder(int around) : lattice{{{around, around}}} {}

  double radius_of(int j) const {
    return ring(curvi::Vec<double, 2>{{0, (j + 0.5) / lattice.cells[1]}})[0];
  }

  /// From the back of the cylinder to where the flow on the axis turns downstream. The axis is the
  /// lower side of the cells with i = 0, and the velocity is even about it.
  double wake_length(const curvi::Domain& domain, const std::vector<curvi::Field<2>>& state) const {
    double length = 0;
    for (const auto& piece : state) {
      const auto u = piece.slice(1).on_host(Exec());
      const auto on_axis = [&](int j) { return (9 * u(0, j) - u(1, j)) / 8; };
      const curvi::Box cells = piece.interior();
      for (int j = std::max(cells.lo[1], 1); j < cells.hi[1] && cells.lo[0] == 0; ++j)
        if (on_axis(j - 1) < 0 && on_axis(j) >= 0)
          length = radius_of(j) - ring.inner -
                   (radius_of(j) - radius_of(j - 1)) * on_axis(j) / (on_axis(j) - on_axis(j - 1));
    }
    return domain.max(length);
  }
};

/// A plate from x = 0 to 1.5, whose leading edge is a third of the way along the grid's lower side.
/// The cells follow the growth of the boundary layer.
struct Plate {
  double reynolds;

  KOKKOS_INLINE_FUNCTION curvi::Vec<double, 2> operator()(const curvi::Vec<double, 2>& xi) const {
    using curvi::math::sinh;
    const double along = 1.5 * xi[0] - 0.5;
    const double x =
        along < 0 ? 2 * sinh(12 * along) / sinh(6.) : 1.5 * sinh(4.2 * along) / sinh(4.2);
    const double layer = 1 / curvi::math::sqrt(reynolds);
    return {{x, layer * sinh(xi[1] * curvi::math::log(8 / layer))}};
  }

  /// The largest relative difference from Blasius's 0.664 / sqrt(Re x), from x = 0.2 to 1.
  double friction_error(const curvi::BoundarySurface<2>& wall,
                        const curvi::SurfaceField<2>& friction) const {
    const curvi::SurfaceField<2> centres = wall.evaluate(Exec(), Centre{});
    double most = 0;
    for (std::size_t n = 0; n < centres.patches.size(); ++n) {
      const auto measured = friction.patches[n].on_host(Exec());
      for_values(centres.patches[n], [&](const curvi::Index& p, double x) {
        if (x > 0.2 && x < 1)
          most = std::max(most, std::abs(measured(p) * std::sqrt(reynolds * x) / 0.664 - 1));
      });
    }
    return wall.domain().max(most);
  }

  struct Centre {
    KOKKOS_INLINE_FUNCTION auto operator()(const curvi::SurfaceFace<2>& face) const {
      return face.centre;
    }
  };
};

}  // namespace example
