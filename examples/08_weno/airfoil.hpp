// Steady flow past a NACA 0012 at Mach 0.8 and 1.25 degrees, on ever finer O-grids. Vassberg and
// Jameson (2010) give a lift coefficient of 0.35 and a drag coefficient of 0.0225.
#pragma once

#include "solver.hpp"

namespace example {

struct FreeStream {
  Gas<2> gas;

  KOKKOS_INLINE_FUNCTION auto operator()(const curvi::Vec<double, 2>& /*position*/,
                                         double /*time*/) const {
    return gas.state();
  }
};

/// The mean of the nodes around, on a grid with half as many cells.
struct FromCoarser {
  curvi::Metrics<2> metrics;
  curvi::Field<2> coarse;
  curvi::Field<2> q;
  curvi::Field<2> unknowns;

  KOKKOS_INLINE_FUNCTION void operator()(const curvi::Index& p) const {
    Gas<2>::State sum{};
    for (int n = 0; n < 4; ++n)
      sum = sum + coarse.get<4>({{(p[0] + n % 2) / 2, (p[1] + n / 2) / 2, 0}});
    q.put(p, 0.25 * sum);
    unknowns.put(p, 0.25 * metrics.volume(p) * sum);
  }
};

inline void run_airfoil(const Arguments& arguments) {
  constexpr double mach = 0.8;
  constexpr double incidence = 1.25 * curvi::pi / 180;
  constexpr double far = 100;
  constexpr int coarsest = 48;
  const curvi::Vec<double, 2> along{{std::cos(incidence), std::sin(incidence)}};
  const Gas<2> outside{1, along, 1 / (heat_ratio * mach * mach)};
  const int finest = cells_of(arguments, 192);
  const int layers = finest / 3;
  const curvi::shapes::Airfoil section("0012", layers, far, 2. / finest);

  int coarsening = 1;
  while (finest % (2 * coarsening) == 0 && layers % (2 * coarsening) == 0 &&
         finest >= 2 * coarsening * coarsest)
    coarsening *= 2;
  for (curvi::Field<2> coarser; coarsening > 0; coarsening /= 2) {
    const curvi::Lattice<2> lattice{{{finest / coarsening, layers / coarsening}}};
    const curvi::Grid<2> grid = curvi::mapped_grid(Exec(), section, lattice);
    // The lines around the section turn back at its trailing edge, so no stencil crosses the seam.
    Solver<2> solver(grid, {curvi::periodic_join(0, grid.nodes(), 0)},
                     curvi::JoinTreatment::penalty, weights_of(arguments));
    solver.conditions.set(Exec(), curvi::lower(1), curvi::face_flux(WallFlux<2>{solver.q}));
    solver.conditions.set(Exec(), curvi::upper(1), curvi::fixed_value(outside.state()));
    solver.set(FreeStream{outside});
    if (coarser.allocated())
      curvi::for_each(Exec(), "from_coarser", solver.nodes(),
                      FromCoarser{solver.metrics[0], coarser, solver.q, solver.unknowns});

    double lift = 0;
    double drag = 0;
    const auto steps = static_cast<int>(arguments.number("steps"));
    for (int step = 1; step <= steps; ++step) {
      solver.relax(arguments.number("cfl"));
      if (10 * step / steps == 10 * (step - 1) / steps) continue;
      const std::vector<double> force = solver.conditions.flux_through(Exec(), curvi::lower(1));
      drag = 2 * (force[1] * along[0] + force[2] * along[1]);
      lift = 2 * (force[2] * along[0] - force[1] * along[1]);
      if (!std::isfinite(lift)) throw curvi::Error("the solution has blown up: lower cfl");
      std::printf("%d x %d cells, step %d: lift %.4f, drag %.5f\n", lattice.cells[0],
                  lattice.cells[1], step, lift, drag);
      static_cast<void>(std::fflush(stdout));
    }
    coarser = solver.q;
    if (coarsening > 1) continue;
    std::printf("lift %.4f\ndrag %.5f\n", lift, drag);
    write_flow(arguments, grid, solver.q);
  }
}

}  // namespace example
