// A derivative taken twice cannot see the checkerboard mode. Diffusion therefore adds, at each
// face, a difference of higher order than the scheme, scaled so that the mode decays as it does
// under the compact second derivative. With central2 the sum is that compact stencil itself.
#pragma once

#include <curvi/detail/stencil.hpp>

namespace curvi::detail {

/// Half the order of the difference.
constexpr int damping_half_order(const Scheme& scheme) {
  return min(max(scheme.order() / 2, scheme.centering_radius()), Scheme::max_radius - 1);
}

/// Minus the eigenvalue of the checkerboard mode at unit spacing.
double checkerboard_rate(const Scheme& scheme);

/// For slope_at_face: kappa (-1)^p delta^(2p+1) / 4^(p+1). For fv2 it is the first difference,
/// which puts the difference across a face in place of the mean gradient's.
Weights<double> damping_weights(const Scheme& scheme);

}  // namespace curvi::detail
