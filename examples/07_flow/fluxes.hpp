// The fluxes of the far field and of the artificial dissipation, in units of the free stream's
// density and speed.
#pragma once

#include "../gas.hpp"

namespace example {

inline constexpr double prandtl = 0.72;

/// Subsonic: the outgoing sound wave comes from inside and the incoming one from the free stream.
/// The entropy and the tangential velocity come from upwind.
template <int Dim>
struct FarFieldFlux {
  curvi::Field<Dim> q;
  Gas<Dim> outside;

  KOKKOS_INLINE_FUNCTION auto operator()(const curvi::BoundaryFace<Dim>& face) const {
    const Gas<Dim> inside = Gas<Dim>::at(q, face.cell);
    const double c = outside.sound_speed();
    const double impedance = outside.density * c;
    const double slip = curvi::dot(inside.velocity - outside.velocity, face.normal);
    const double pressure = (inside.pressure + outside.pressure + impedance * slip) / 2;
    const double leaving =
        curvi::dot(outside.velocity, face.normal) + (pressure - outside.pressure) / impedance;
    const Gas<Dim>& upwind = leaving > 0 ? inside : outside;
    return Gas<Dim>{
        upwind.density + (pressure - upwind.pressure) / (c * c),
        upwind.velocity + (leaving - curvi::dot(upwind.velocity, face.normal)) * face.normal,
        pressure}
        .flux(face.area * face.normal);
  }
};

/// Damps the odd-even modes that central fluxes cannot see: a third difference of the state, or
/// with a wide scheme a fifth, times the fastest wave speed.
template <int Dim>
struct Dissipation {
  curvi::Field<Dim> q;
  bool fifth;

  KOKKOS_INLINE_FUNCTION auto operator()(int axis, const curvi::Index& p,
                                         const curvi::Vec<double, Dim>& face) const {
    const auto across = [&](int m) {
      return q.template get<Dim + 2>(curvi::shifted(p, axis, m - 1)) -
             q.template get<Dim + 2>(curvi::shifted(p, axis, -m));
    };
    double speed = 0;
    for (int m = -1; m <= 0; ++m) {
      const Gas<Dim> gas = Gas<Dim>::at(q, curvi::shifted(p, axis, m));
      speed += (curvi::math::fabs(curvi::dot(face, gas.velocity)) +
                gas.sound_speed() * curvi::norm(face)) /
               2;
    }
    return fifth ? (-speed / 512) * (across(3) - 5 * across(2) + 10 * across(1))
                 : (speed / 256) * (across(2) - 3 * across(1));
  }
};

}  // namespace example
