// Periodic grids, and flows on them whose exact solutions are known.
#pragma once

#include "common.hpp"

namespace example {

namespace math = curvi::math;
using curvi::pi;
using curvi::Vec;

/// x = corner + spacing (i + amplitude sin(waves j) sin(waves k)), and cyclically, in node indices.
/// The amplitude may swing in time, and the nodes may be moved at random.
struct PeriodicGrid {
  int cells;
  double corner;
  double spacing;
  double amplitude;
  double waves;  ///< Along a side.
  bool swinging = false;
  double randomness = 0;

  template <class T, int Dim>
  KOKKOS_FUNCTION Vec<T, Dim> operator()(const Vec<T, Dim>& index, T time) const {
    const auto wave = curvi::make_vec<Dim>(
        [&](int a) -> T { return math::sin(2 * pi * waves / cells * index[a]); });
    const T size = amplitude * (swinging ? math::sin(2 * pi * time) : T(1));
    return curvi::make_vec<Dim>([&](int a) -> T {
      return corner + spacing * (index[a] + size * wave[(a + 1) % Dim] * wave[(a + 2) % Dim] +
                                 noise(index, a));
    });
  }

  /// A hash of the node, which repeats with the grid's period.
  template <class T, int Dim>
  KOKKOS_FUNCTION double noise(const Vec<T, Dim>& index, int coordinate) const {
    std::uint64_t hash = 1 + static_cast<std::uint64_t>(coordinate);
    for (int a = 0; a < Dim && randomness > 0; ++a) {
      const auto node = static_cast<std::uint64_t>(curvi::Dual(index[a]).value + 8 * cells + 0.25);
      hash =
          (hash ^ hash >> 29 ^ node % static_cast<std::uint64_t>(cells) << 8) * 0x9e3779b97f4a7c15;
    }
    return randomness * (static_cast<double>(hash >> 11) * 0x1p-52 - 1);
  }
};

/// Mach 0.5 along x, with a vortex of the given strength that starts at the origin.
struct PeriodicFlow {
  double strength;
  double period;

  template <int Dim>
  KOKKOS_FUNCTION Vec<double, Dim + 2> operator()(const Vec<double, Dim>& position,
                                                  double time) const {
    double x = position[0] - 0.5 * time;
    x -= period * math::floor(x / period + 0.5);
    const double y = position[1];
    const double swirl = strength * math::exp(-(x * x + y * y) / 2);
    const double temperature = 1 - (heat_ratio - 1) / 2 * swirl * swirl;
    const double density = math::pow(temperature, 1 / (heat_ratio - 1));
    const double u = 0.5 - swirl * y;
    const double v = swirl * x;
    Vec<double, Dim + 2> q{{density, density * u, density * v}};
    q[Dim + 1] = density * (temperature / (heat_ratio * (heat_ratio - 1)) + (u * u + v * v) / 2);
    return q;
  }
};

/// The sum of f(index), in extended precision.
template <class F>
double sum(const curvi::Box& box, const F& f) {
  long double total = 0;
  for (std::int64_t n = 0; n < box.size(); ++n) total += f(box.index(n));
  return static_cast<double>(total);
}

/// From the arguments grid=wavy|random|deforming and cells=N|auto.
inline std::pair<PeriodicGrid, PeriodicFlow> periodic_case(const Arguments& arguments,
                                                           bool vortex) {
  const int kind = arguments.choice("grid", {"wavy", "random", "deforming"});
  const bool moving = kind == 2;
  const int usual = vortex ? 64 : (moving ? 32 : 20);
  const int n =
      arguments.text("cells") == "auto" ? usual : static_cast<int>(arguments.number("cells"));

  // With other cell counts than the usual ones, the grids keep their shapes.
  PeriodicGrid grid = vortex   ? PeriodicGrid{n, -8, 16. / n, n / 40., 2}
                      : moving ? PeriodicGrid{n, 0, 12. / n, 1.5 * n / 32, 2}
                               : PeriodicGrid{n, -2, 4. / n, n / 20., 2};
  grid.swinging = moving;
  if (kind == 1) {
    grid.amplitude = 0;
    grid.randomness = 0.2;
  }
  return {grid, {vortex ? 0.5 : 0, n * grid.spacing}};
}

}  // namespace example
