// A perfect gas. Its state is density, momentum and total energy.
#pragma once

#include "common.hpp"

namespace example {

template <int Dim>
struct Gas {
  static constexpr int variables = Dim + 2;
  using Vector = curvi::Vec<double, Dim>;
  using State = curvi::Vec<double, variables>;

  double density;
  Vector velocity;
  double pressure;

  KOKKOS_INLINE_FUNCTION static Gas of(const State& q) {
    const Vector u = (1 / q[0]) * curvi::make_vec<Dim>([&](int d) { return q[1 + d]; });
    return {q[0], u, (heat_ratio - 1) * (q[Dim + 1] - q[0] * curvi::dot(u, u) / 2)};
  }
  KOKKOS_INLINE_FUNCTION static Gas at(const curvi::Field<Dim>& q, const curvi::Index& p) {
    return of(q.template get<variables>(p));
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

}  // namespace example
