// Sod's shock tube between slip walls, on a grid whose lines are skewed to the waves.
#pragma once

#include "solver.hpp"

namespace example {

/// The exact solution: a fan to the left, and a contact and a shock to the right, from x = 0.
class Sod {
 public:
  Sod() {
    constexpr double g = heat_ratio;
    const auto behind_fan = [&](double p) {
      return 2 * left().sound_speed() / (g - 1) * (1 - std::pow(p, (g - 1) / (2 * g)));
    };
    const auto mass_flux = [&](double p) {
      return std::sqrt(right().density * ((g + 1) * p + (g - 1) * right().pressure) / 2);
    };
    double low = right().pressure;
    for (double high = left().pressure; high - low > 1e-14;) {
      const double p = (low + high) / 2;
      (behind_fan(p) > (p - right().pressure) / mass_flux(p) ? low : high) = p;
    }
    const double u = behind_fan(low);
    shock_speed_ = mass_flux(low) / right().density;
    expanded_ = {std::pow(low, 1 / g), {{u, 0}}, low};
    shocked_ = {mass_flux(low) / (shock_speed_ - u), {{u, 0}}, low};
  }

  KOKKOS_INLINE_FUNCTION static Gas<2> left() { return {1, {}, 1}; }
  KOKKOS_INLINE_FUNCTION static Gas<2> right() { return {0.125, {}, 0.1}; }
  double contact_speed() const { return shocked_.velocity[0]; }

  KOKKOS_INLINE_FUNCTION Gas<2> at(double x, double time) const {
    constexpr double g = heat_ratio;
    const double sound = left().sound_speed();
    if (x <= -sound * time) return left();
    if (x >= shock_speed_ * time) return right();
    if (x >= shocked_.velocity[0] * time) return shocked_;
    if (x >= (expanded_.velocity[0] - expanded_.sound_speed()) * time) return expanded_;
    const double u = 2 * (sound + x / time) / (g + 1);
    const double density = curvi::math::pow((u - x / time) / sound, 2 / (g - 1));
    return {density, {{u, 0}}, curvi::math::pow(density, g)};
  }

  /// For the start. The jump is spread over two spacings, as a skewed cell is wider than one: a
  /// staircase of nodes would shed vortices.
  struct Start {
    double spacing;

    KOKKOS_INLINE_FUNCTION auto operator()(const curvi::Vec<double, 2>& x, double /*time*/) const {
      const double ramp = 0.5 + x[0] / (2 * spacing);
      const double share = ramp < 0 ? 0 : (ramp > 1 ? 1 : ramp);
      return (1 - share) * left().state() + share * right().state();
    }
  };

 private:
  Gas<2> expanded_{};
  Gas<2> shocked_{};
  double shock_speed_ = 0;
};

/// The lines across the tube lean by 30 degrees: in its middle, or if `sheared` up to its walls.
struct SkewedTube {
  double height;
  bool sheared;

  template <class T>
  KOKKOS_INLINE_FUNCTION curvi::Vec<T, 2> operator()(const curvi::Vec<T, 2>& u) const {
    using curvi::pi;
    namespace math = curvi::math;
    const T y = u[1] + 0.03 * math::sin(2 * pi * u[1]) * math::sin(6 * pi * u[0]);
    const T lean = sheared ? y - 0.5 : -math::cos(pi * y) / pi;
    return {{u[0] - 0.5 + height / math::sqrt(3.) * lean, height * y}};
  }
};

inline void run_shock_tube(const Arguments& arguments) {
  constexpr double end = 0.2;
  constexpr int layers = 20;
  const int cells = cells_of(arguments, 200);
  const double spacing = 1. / cells;
  const SkewedTube tube{layers * spacing, arguments.choice("grid", {"wavy", "sheared"}) == 1};
  const curvi::Lattice<2> lattice{{{cells, layers}}};
  const curvi::Grid<2> grid = curvi::mapped_grid(Exec(), tube, lattice);
  Solver<2> solver(grid, {}, curvi::JoinTreatment::through, weights_of(arguments));
  solver.conditions.set(Exec(), curvi::everywhere, curvi::face_flux(WallFlux<2>{solver.q}));
  solver.set(Sod::Start{spacing});
  solver.march_to(end, arguments.number("cfl") / 2);

  // An overshoot is how far a value lies outside the exact ones within 8 cells, relative to those.
  // For the velocity it is relative to that of the contact.
  const Sod sod;
  const auto q = solver.q.on_host(Exec());
  double error = 0;
  double overshoot = 0;
  for_values(solver.q, [&](const curvi::Index& p, double density) {
    const double x = tube(curvi::Vec<double, 2>{{p[0] * spacing, 1. * p[1] / layers}})[0];
    const Gas<2> got = Gas<2>::of(q.get<4>(p));
    const Gas<2> before = sod.at(x - 8 * spacing, end);
    const Gas<2> after = sod.at(x + 8 * spacing, end);
    const auto beyond = [&](double value, double a, double b, double unit) {
      const double nearest = std::clamp(value, std::min(a, b), std::max(a, b));
      const double relative = std::abs(value - nearest) / (unit > 0 ? unit : nearest);
      if (!(relative <= overshoot)) overshoot = relative;
    };
    beyond(density, before.density, after.density, 0);
    beyond(got.pressure, before.pressure, after.pressure, 0);
    beyond(got.velocity[0], before.velocity[0], after.velocity[0], sod.contact_speed());
    error += std::abs(density - sod.at(x, end).density);
  });
  std::printf("density_error %.3e\novershoot %.3e\n",
              error / static_cast<double>(solver.nodes().size()), overshoot);
  write_flow(arguments, grid, solver.q);
}

}  // namespace example
