// A derivative taken twice cannot see the checkerboard mode. Diffusion therefore adds, at each
// face, a difference of higher order than the scheme, scaled so that the mode decays as it does
// under the compact second derivative. With central2 the sum is that compact stencil itself.
#pragma once

#include <curvi/detail/diffusion_data.hpp>

namespace curvi::detail {

/// Half the order of the difference.
constexpr int damping_half_order(const Scheme& scheme) {
  return min(max(scheme.order() / 2, scheme.centering_radius()), Scheme::max_radius - 1);
}

/// The radius of the damping that goes with each unrolled radius of the derivative.
constexpr int usual_damping_radius(int radius) { return radius == 5 ? 4 : radius + 1; }

/// For slope_at_face: kappa (-1)^p delta^(2p+1) / 4^(p+1). For fv2 it is the first difference,
/// which puts the difference across a face in place of the mean gradient's.
Weights<double> damping_weights(const Scheme& scheme);

/// That difference of phi(m) at a face, less what a linear field with this gradient has at the
/// points x(m): so a linear field is left alone on any grid.
template <int R = 0, class Weight, class Phi, class Position, class Gradient>
CURVI_INLINE auto high_difference(const Weights<Weight>& damping, const Phi& phi, const Position& x,
                                  const Gradient& gradient) {
  return slope_at_face<R>(damping, phi) - dot(gradient, slope_at_face<R>(damping, x));
}

}  // namespace curvi::detail
