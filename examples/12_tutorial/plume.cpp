// The program of docs/tutorial.md: the plume of a hot cylinder in a potential flow.
//
//   plume GRID_FILE
#include <curvi/curvi.hpp>
#include <curvi/io/connections.hpp>
#include <curvi/io/vtk.hpp>

#include <cstdio>

using curvi::Index;
using Exec = Kokkos::DefaultExecutionSpace;
using Field = curvi::Field<2>;

// The flow past a cylinder of unit radius, with unit speed far from it.
void set_wind(const Exec& exec, const curvi::Metrics<2>& metrics, const Field& wind) {
  curvi::for_each(
      exec, "wind", wind.interior(), KOKKOS_LAMBDA(const Index& p) {
        const curvi::Vec<double, 2> x = metrics.point(p);
        const double r4 = curvi::dot(x, x) * curvi::dot(x, x);
        wind(p, 0) = 1 - (x[0] * x[0] - x[1] * x[1]) / r4;
        wind(p, 1) = -2 * x[0] * x[1] / r4;
      });
}

// A step of forward Euler.
void advance(const Exec& exec, const Field& T, double dt, const Field& diffused,
             const Field& carried) {
  curvi::for_each(
      exec, "advance", T.interior(),
      KOKKOS_LAMBDA(const Index& p) { T(p) += dt * (diffused(p) - carried(p)); });
}

void solve(const char* path) {
  const Exec exec;
  const curvi::io::GridReader file(path);
  const curvi::Domain domain = curvi::io::find_topology(file);
  const std::vector<curvi::Grid<2>> grids{file.grid<2>(exec, 0, file.nodes(0))};

  const auto options = curvi::MetricOptions().also(curvi::Store::points);
  const auto metrics = curvi::conservative_metrics(exec, domain, grids, curvi::central4, options);
  std::printf("gcl_residual %.1e\n", curvi::gcl_residual(exec, metrics));

  const int halo = metrics.halo();
  const auto wind = metrics.make_fields(exec, "wind", 2, halo);
  const auto T = metrics.make_fields(exec, "T", 1, halo);
  const auto diffused = metrics.make_fields(exec, "diffused");
  const auto carried = metrics.make_fields(exec, "carried");
  const auto exchange = metrics.halo_exchange(exec, 1);
  set_wind(exec, metrics[0], wind[0]);
  metrics.halo_exchange(exec, {curvi::Quantity::vector}).run(exec, wind);

  const curvi::Side wall = curvi::lower(1);
  const curvi::Side far_field = curvi::upper(1);
  curvi::BoundaryConditions for_diffusion(exec, metrics);
  for_diffusion.set(exec, wall, curvi::fixed_value(1));
  for_diffusion.set(exec, far_field, curvi::outflow());
  curvi::BoundaryConditions for_advection(exec, metrics);
  for_advection.set(exec, wall, curvi::normal_flux(0));
  for_advection.set(exec, far_field, curvi::fixed_value(0));

  const double diffusivity = 0.1;
  const double dt = 1 / (1 / curvi::viscous_time_step(exec, metrics, for_diffusion, diffusivity) +
                         1 / curvi::advection_time_step(exec, metrics, for_advection, wind));

  for (int step = 0; step * dt < 20; ++step) {
    exchange.run(exec, T);
    curvi::diffusion(exec, metrics, for_diffusion, diffusivity, T, diffused);
    curvi::advection(exec, metrics, for_advection, wind, T, carried);
    advance(exec, T[0], dt, diffused[0], carried[0]);
  }

  const double heat_in = -for_diffusion.flux_through(exec, wall)[0];
  const double heat_out = for_advection.flux_through(exec, far_field)[0];
  std::printf("heat_in %.4f\nheat_out %.4f\n", heat_in, heat_out);
  std::printf("nusselt %.3f\n", heat_in / (curvi::pi * diffusivity));
  curvi::io::write_vts("plume.vts", curvi::io::VtkBlock(exec, grids[0]).add(exec, "T", T[0]));
}

int main(int argc, char** argv) try {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  if (argc != 2) throw curvi::Error("give one grid file");
  solve(argv[1]);
} catch (const std::exception& error) {
  static_cast<void>(std::fprintf(stderr, "%s\n", error.what()));
  return 2;
}
