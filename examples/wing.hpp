// An O-grid around a swept, tapered and twisted wing, with its cells clustered at the wall.
#pragma once

#include <curvi/curvi.hpp>

namespace example {

/// Around the section, away from the wall, and along the span: 2 million in all.
inline constexpr curvi::Index wing_cells{{200, 125, 80}};

struct Wing {
  KOKKOS_FUNCTION curvi::Vec<double, 3> operator()(const curvi::Vec<double, 3>& u) const {
    namespace math = curvi::math;
    const double out = 20 * math::expm1(10 * u[1]) / math::expm1(10.);
    const double chord = 1 - 0.5 * u[2];
    const double x = (0.5 * chord + out) * math::cos(2 * curvi::pi * u[0]);
    const double y = -(0.06 * chord + out) * math::sin(2 * curvi::pi * u[0]);
    const double twist = 0.1 * u[2];
    return {{x * math::cos(twist) - y * math::sin(twist) + u[2],
             x * math::sin(twist) + y * math::cos(twist), 3 * u[2]}};
  }
};

}  // namespace example
