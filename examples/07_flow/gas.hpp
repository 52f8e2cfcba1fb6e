// A perfect gas, and the fluxes that its boundaries and its artificial dissipation need. The state
// is density, momentum and total energy, in units of the free stream's density and speed.
#pragma once

#include <curvi/curvi.hpp>

namespace example {

inline constexpr double heat_ratio = 1.4;
inline constexpr double prandtl = 0.72;

template <int Dim>
struct Gas {
  static constexpr int variables = Dim + 2;
  using Vector = curvi::Vec<double, Dim>;
  using State = curvi::Vec<double, variables>;

  double density;
  Vector velocity;
  double pressure;

  KOKKOS_INLINE_FUNCTION static Gas at(const curvi::Field<Dim>& q, const curvi::Index& p) {
    const Vector u = (1 / q(p, 0)) * q.template get<Dim>(p, 1);
    return {q(p, 0), u, (heat_ratio - 1) * (q(p, Dim + 1) - q(p, 0) * curvi::dot(u, u) / 2)};
  }

  KOKKOS_INLINE_FUNCTION double sound_speed() const {
    return curvi::math::sqrt(heat_ratio * pressure / density);
  }
  KOKKOS_INLINE_FUNCTION double enthalpy() const {
    return heat_ratio / (heat_ratio - 1) * pressure / density;
  }
  KOKKOS_INLINE_FUNCTION double kinetic_energy() const {
    return curvi::dot(velocity, velocity) / 2;
  }

  KOKKOS_INLINE_FUNCTION State state() const {
    State q{{density}};
    for (int d = 0; d < Dim; ++d) q[1 + d] = density * velocity[d];
    q[Dim + 1] = pressure / (heat_ratio - 1) + density * kinetic_energy();
    return q;
  }

  /// The inviscid flux through a face.
  KOKKOS_INLINE_FUNCTION State flux(const Vector& face) const {
    const double through = curvi::dot(face, velocity);
    State f = through * state();
    for (int d = 0; d < Dim; ++d) f[1 + d] += pressure * face[d];
    f[Dim + 1] += pressure * through;
    return f;
  }
};

/// Only the pressure acts through a wall.
template <int Dim>
struct WallFlux {
  curvi::Field<Dim> q;

  KOKKOS_INLINE_FUNCTION auto operator()(const curvi::BoundaryFace<Dim>& face) const {
    return Gas<Dim>{0, {}, Gas<Dim>::at(q, face.cell).pressure}.flux(face.area * face.normal);
  }
};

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
