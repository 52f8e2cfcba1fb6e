// Steady heat transport around a hot airfoil: div(u T) = nu laplacian(T), marched in pseudo-time.
#include "common.hpp"

namespace example {

using curvi::Index;
using Field = curvi::Field<2>;
using Metrics = curvi::Metrics<2>;

constexpr int around = 0;
constexpr int outward = 1;

/// A flow without divergence that sticks to the wall, from the stream function y (1 - e^(-d^2)),
/// with d the distance from the wall along a grid line, in tenths of a chord.
Field make_flow(const Exec& exec, const Metrics& metrics, int halo) {
  const Field stream = metrics.make_field(exec, "stream", 1, halo);
  const Field slopes = metrics.make_field(exec, "slopes", 2);
  const Field velocity = metrics.make_field(exec, "velocity", 2, halo);
  curvi::for_each(
      exec, "stream", stream.box(), KOKKOS_LAMBDA(const Index& p) {
        const auto wall = 0.5 * (metrics.point(p[0], -1) + metrics.point(p[0], 0));
        const double d = 10 * curvi::norm(metrics.point(p) - wall);
        stream(p) = metrics.point(p)[1] * (1 - curvi::math::exp(-d * d));
      });
  curvi::gradient(exec, metrics, stream, slopes);
  curvi::for_each(
      exec, "velocity", metrics.interior(),
      KOKKOS_LAMBDA(const Index& p) { velocity.put<2>(p, {{slopes(p, 1), -slopes(p, 0)}}); });
  curvi::fill_dirichlet(exec, metrics, velocity, curvi::lower(outward), 0, {1});
  curvi::fill_extrapolated(exec, metrics, velocity, curvi::upper(outward), {0});
  curvi::fill_periodic(exec, metrics, velocity, around);
  return velocity;
}

/// The largest stable step of each cell, over its volume.
Field local_steps(const Exec& exec, const Metrics& metrics, const Field& velocity, double nu) {
  const Field steps = metrics.make_field(exec, "steps");
  curvi::for_each(
      exec, "steps", metrics.interior(), KOKKOS_LAMBDA(const Index& p) {
        double rate = 0;
        for (int a = 0; a < 2; ++a) {
          const auto s = metrics.point_vector(a, p);
          rate += curvi::math::fabs(curvi::dot(s, velocity.get<2>(p))) +
                  6 * nu * curvi::dot(s, s) / metrics.volume(p);
        }
        steps(p) = 1 / rate;
      });
  return steps;
}

void run(int argc, char** argv) {
  const Arguments arguments(argc, argv, "cells=64 scheme=central4 peclet=20 output=airfoil.vts");
  const Exec exec;
  const curvi::Scheme scheme = curvi::Scheme::named(arguments.text("scheme"));
  const int cells = static_cast<int>(arguments.number("cells"));
  const double nu = 1 / arguments.number("peclet");
  const int radius = scheme.radius();

  // The mapping gives the halo across the seam; at the wall and the far field it is extrapolated.
  const curvi::Lattice<2> lattice{{{cells, cells / 2}}};
  const auto grid = curvi::mapped_grid(
      exec, curvi::shapes::Airfoil("2412", cells / 2, 3, 1.0 / cells),
      lattice.with_halo({{scheme.node_halo(curvi::Centering::cell, radius), 0, 0}}));
  const auto metrics = curvi::conservative_metrics(
      exec, grid, scheme, curvi::MetricOptions().with(curvi::Store::diffusion));
  const Field velocity = make_flow(exec, metrics, radius);
  const Field steps = local_steps(exec, metrics, velocity, nu);
  std::printf("A step in real time would be limited to %.1e by advection and %.1e by diffusion.\n",
              curvi::convective_time_step(exec, metrics, velocity),
              curvi::viscous_time_step(exec, metrics, nu));

  const Field heat = metrics.make_field(exec, "temperature", 1, 2 * radius);
  const Field start = metrics.make_field(exec, "start");
  const Field carried = metrics.make_field(exec, "carried");
  const Field spread = metrics.make_field(exec, "spread");
  const curvi::Box upstream = metrics.interior().with(around, cells / 8, cells - cells / 8);
  const auto evaluate = [&] {
    curvi::fill_dirichlet(exec, metrics, heat, curvi::lower(outward), 1);
    curvi::fill_neumann(exec, metrics, heat, curvi::upper(outward), 0, {1});
    curvi::fill_dirichlet(exec, metrics, heat, curvi::upper(outward), 0, {1, upstream});
    curvi::fill_periodic(exec, metrics, heat, around);
    curvi::advection(exec, metrics, velocity, heat, carried, curvi::Scaling::integrated);
    curvi::diffusion(exec, metrics, nu, heat, spread, curvi::Scaling::integrated);
  };

  double change = 1;
  int step = 0;
  while (change > 1e-9) {
    curvi::copy(exec, heat, start);
    for (const double share : {0.25, 1. / 3, 0.5, 1.}) {
      evaluate();
      curvi::for_each(
          exec, "stage", metrics.interior(), KOKKOS_LAMBDA(const Index& p) {
            heat(p) = start(p) + share * steps(p) * (spread(p) - carried(p));
          });
    }
    if (++step % 200 != 0) continue;
    const auto now = heat.on_host(exec);
    const auto before = start.on_host(exec);
    change = 0;
    for (int j = 0; j < cells / 2; ++j)
      for (int i = 0; i < cells; ++i)
        change += std::abs(now(i, j) - before(i, j)) / (cells * cells / 2.);
    std::printf("step %5d  mean change %.1e\n", step, change);
    if (!(change < 1) || step > 50 * cells * cells)
      throw curvi::Error("no steady state: try more cells or a lower peclet");
  }

  // The heat that leaves the wall, and the range of the temperature.
  evaluate();
  const auto slopes = metrics.make_field(exec, "slopes", 2);
  curvi::gradient(exec, metrics, heat, slopes);
  const auto gradient = slopes.on_host(exec);
  const auto faces = metrics.faces(outward).on_host(exec);
  const auto temperature = heat.on_host(exec);
  double nusselt = 0;
  double least = 1;
  double greatest = 0;
  for (int i = 0; i < cells; ++i) {
    nusselt -= curvi::dot(faces.get<2>({{i, 0, 0}}),
                          1.5 * gradient.get<2>({{i, 0, 0}}) - 0.5 * gradient.get<2>({{i, 1, 0}}));
    for (int j = 0; j < cells / 2; ++j) {
      least = std::min(least, temperature(i, j));
      greatest = std::max(greatest, temperature(i, j));
    }
  }
  std::printf("nusselt %.4f\nleast %.4f\ngreatest %.4f\n", nusselt, least, greatest);
  write<2>(arguments.text("output"), grid, {{"temperature", heat}, {"velocity", velocity}});
}

}  // namespace example

int main(int argc, char** argv) { return example::main(argc, argv, example::run); }
