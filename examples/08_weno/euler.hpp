// The Euler equations, as curvi::weno_divergence takes a system.
#pragma once

#include "../gas.hpp"

namespace example {

template <int Dim>
struct Euler {
  static constexpr int variables = Dim + 2;
  using State = typename Gas<Dim>::State;
  using Vector = typename Gas<Dim>::Vector;

  KOKKOS_INLINE_FUNCTION State flux(const State& q, const Vector& s) const {
    return Gas<Dim>::of(q).flux(s);
  }

  /// Sound against the normal; Dim waves of entropy and shear; sound along the normal.
  KOKKOS_INLINE_FUNCTION State wave_speeds(const State& q, const Vector& normal) const {
    const Gas<Dim> gas = Gas<Dim>::of(q);
    const double speed = curvi::dot(gas.velocity, normal);
    const double sound = gas.sound_speed();
    return curvi::make_vec<variables>(
        [&](int k) { return speed + (k == 0 ? -sound : (k > Dim ? sound : 0)); });
  }

  /// At the mean state. Middle wave d carries normal[d] of the entropy wave, and the part of a unit
  /// velocity along axis d that lies in the face: so no tangents need to be chosen.
  KOKKOS_INLINE_FUNCTION curvi::Eigenvectors<double, variables> eigenvectors(
      const State& a, const State& b, const Vector& normal) const {
    const Gas<Dim> gas = Gas<Dim>::of(0.5 * (a + b));
    const Vector& u = gas.velocity;
    const double c = gas.sound_speed();
    const auto state = [](double mass, const Vector& momentum, double energy) {
      return curvi::make_vec<variables>([&](int v) {
        return v == 0 ? mass : (v > Dim ? energy : momentum[(v + Dim - 1) % Dim]);
      });
    };
    // Rows that take a change of the state to dp / c^2, and to rho du / c along a direction.
    const State compression = ((heat_ratio - 1) / (c * c)) * state(gas.kinetic_energy(), -u, 1);
    const auto motion = [&](const Vector& along) {
      return (1 / c) * state(-curvi::dot(u, along), along, 0);
    };
    // The changes of the state that go with those.
    const State entropy = state(1, u, gas.kinetic_energy());
    const State sound = state(1, u, gas.enthalpy() + gas.kinetic_energy());
    const auto push = [&](const Vector& along) {
      return c * state(0, along, curvi::dot(u, along));
    };

    curvi::Eigenvectors<double, variables> waves{};
    waves.left[0] = 0.5 * (compression - motion(normal));
    waves.left[Dim + 1] = 0.5 * (compression + motion(normal));
    waves.right[0] = sound - push(normal);
    waves.right[Dim + 1] = sound + push(normal);
    for (int d = 0; d < Dim; ++d) {
      Vector shear = -normal[d] * normal;
      shear[d] += 1;
      waves.left[1 + d] = normal[d] * (State{{1}} - compression) + motion(shear);
      waves.right[1 + d] = normal[d] * entropy + push(shear);
    }
    waves.right = curvi::transpose(waves.right);
    return waves;
  }
};

}  // namespace example
