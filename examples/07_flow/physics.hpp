// The Navier-Stokes equations of a perfect gas, in the units of the free stream's density, speed
// and temperature. The state is pressure, velocity and temperature; the fluxes are of mass,
// momentum and energy. T is a number on a GPU and a SIMD pack on a CPU.
#pragma once

#include "../common.hpp"

namespace example {

template <int Dim>
struct Air {
  static constexpr int variables = Dim + 2;
  static constexpr int last = Dim + 1;  ///< The temperature, or the energy.
  static constexpr double prandtl = 0.72;
  static constexpr double sutherland = 110.4 / 300;  ///< For a free stream at 300 K.
  template <class T>
  using State = curvi::Vec<T, variables>;
  template <class T>
  using Vector = curvi::Vec<T, Dim>;

  double gas_constant;
  double reynolds;

  Air(double mach, double reynolds_number)
      : gas_constant(1 / (heat_ratio * mach * mach)), reynolds(reynolds_number) {}

  template <class T>
  KOKKOS_INLINE_FUNCTION static State<T> join(const T& first, const Vector<T>& vector,
                                              const T& end) {
    return curvi::make_vec<variables>(
        [&](int v) { return v == 0 ? first : (v == last ? end : vector[(v + Dim - 1) % Dim]); });
  }
  template <class T>
  KOKKOS_INLINE_FUNCTION static Vector<T> velocity(const State<T>& w) {
    return curvi::make_vec<Dim>([&](int d) { return w[1 + d]; });
  }
  KOKKOS_INLINE_FUNCTION State<double> free_stream() const { return join(gas_constant, {{1}}, 1.); }
  KOKKOS_INLINE_FUNCTION double heat_capacity() const {
    return heat_ratio / (heat_ratio - 1) * gas_constant;
  }
  template <class T>
  KOKKOS_INLINE_FUNCTION T density(const State<T>& w) const {
    return w[0] / (gas_constant * w[last]);
  }
  KOKKOS_INLINE_FUNCTION double sound_speed(const State<double>& w) const {
    return curvi::math::sqrt(heat_ratio * gas_constant * w[last]);
  }
  template <class T>
  KOKKOS_INLINE_FUNCTION T total_enthalpy(const State<T>& w) const {
    return heat_capacity() * w[last] + dot(velocity(w), velocity(w)) / 2;
  }
  template <class T>
  KOKKOS_INLINE_FUNCTION T viscosity(const State<T>& w) const {
    return (1 + sutherland) / reynolds * w[last] * curvi::math::sqrt(w[last]) /
           (w[last] + sutherland);
  }

  KOKKOS_INLINE_FUNCTION State<double> conserved(const State<double>& w) const {
    return join(density(w), density(w) * velocity(w), density(w) * total_enthalpy(w) - w[0]);
  }
  KOKKOS_INLINE_FUNCTION State<double> primitive(const State<double>& q) const {
    const Vector<double> u = (1 / q[0]) * velocity(q);
    const double pressure = (heat_ratio - 1) * (q[last] - q[0] * dot(u, u) / 2);
    return join(pressure, u, pressure / (gas_constant * q[0]));
  }

  /// Roe's (1981) flux.
  template <class T>
  KOKKOS_INLINE_FUNCTION State<T> operator()(const State<T>& left, const State<T>& right,
                                             const curvi::RiemannFace<T, Dim>& face) const {
    using curvi::math::fabs, curvi::math::sqrt;
    const Vector<T> n = face.normal();
    const auto flux = [&](const State<T>& w) {
      const T mass = density(w) * dot(velocity(w), n);
      return join(mass, mass * velocity(w) + w[0] * n, mass * total_enthalpy(w));
    };
    const T rho = sqrt(density(left) * density(right));
    const T share = density(left) / (density(left) + rho);
    const Vector<T> u = share * velocity(left) + (1 - share) * velocity(right);
    const T h = share * total_enthalpy(left) + (1 - share) * total_enthalpy(right);
    const T c = sqrt((heat_ratio - 1) * (h - dot(u, u) / 2));
    const T across = dot(u, n);
    const State<T> jump = right - left;
    const T slip = dot(velocity(jump), n);
    const auto sound_wave = [&](double way) {
      return (fabs(across + way * c) * (jump[0] + way * rho * c * slip) / (2 * c * c)) *
             join(T(1), u + (way * c) * n, h + way * c * across);
    };
    const T entropy = density(right) - density(left) - jump[0] / (c * c);
    const Vector<T> shear = rho * (velocity(jump) - slip * n);
    const State<T> carried =
        join(entropy, entropy * u + shear, entropy * dot(u, u) / 2 + dot(u, shear));
    return (face.area() / 2) *
           (flux(left) + flux(right) - sound_wave(-1) - sound_wave(1) - fabs(across) * carried);
  }

  /// The stress of a Newtonian fluid, its work, and conduction.
  template <class T>
  KOKKOS_INLINE_FUNCTION State<T> operator()(const State<T>& w,
                                             const curvi::Vec<Vector<T>, variables>& gradient,
                                             const curvi::ViscousFace<T, Dim>& face) const {
    const auto slopes = curvi::make_vec<Dim>([&](int d) { return gradient[1 + d]; });
    T expansion = slopes[0][0];
    for (int d = 1; d < Dim; ++d) expansion += slopes[d][d];
    const T mu = viscosity(w);
    const Vector<T> stress =
        mu * (slopes * face.vector + dot(face.vector, slopes) - (2. / 3 * expansion) * face.vector);
    const T heat = heat_capacity() / prandtl * mu * dot(gradient[last], face.vector);
    return join(T(0), -stress, -dot(stress, velocity(w)) - heat);
  }

  /// The state outside a far field. Roe's flux takes from it only the waves that enter.
  KOKKOS_INLINE_FUNCTION State<double> operator()(const State<double>& /*inside*/,
                                                  const curvi::BoundaryFace<Dim>& /*face*/) const {
    return free_stream();
  }
};

}  // namespace example
