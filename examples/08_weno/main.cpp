// The Euler equations by finite-difference WENO5:
//
//   example_weno flow=airfoil                      a NACA 0012 at Mach 0.8
//   example_weno flow=sod                          a shock tube on a skewed grid
//   example_weno flow=vortex grid=deforming        an isentropic vortex, in 2D
//   example_weno flow=uniform grid=random          a uniform flow, in 3D
#include "../periodic_cases.hpp"
#include "airfoil.hpp"
#include "shock_tube.hpp"

namespace example {

template <int Dim>
void run_periodic(const Arguments& arguments) {
  const std::pair<PeriodicGrid, PeriodicFlow> chosen = periodic_case(arguments, Dim == 2);
  const PeriodicGrid& shape = chosen.first;
  const PeriodicFlow& flow = chosen.second;
  const auto size = curvi::make_vec<Dim>([&](int) { return shape.cells; });
  const curvi::Lattice<Dim> lattice{size, {}, curvi::vec_cast<double>(size)};
  const curvi::Field<Dim> nodes(Exec(), "nodes", lattice.nodes(), Dim);
  const curvi::Field<Dim> velocity(Exec(), "velocity", lattice.nodes(), Dim);
  curvi::map_nodes(Exec(), shape, lattice, 0, nodes);
  const curvi::Grid<Dim> grid(Exec(), nodes);

  std::vector<curvi::Join> seams;
  for (int a = 0; a < Dim; ++a) {
    Vec<double, 3> period{};
    period[a] = flow.period;
    seams.push_back(
        curvi::periodic_join(0, grid.nodes(), a, curvi::RigidMotion::translate(period)));
  }
  Solver<Dim> solver(grid, seams, curvi::JoinTreatment::through, weights_of(arguments));
  if (shape.swinging)
    solver.move_with([&](double time, curvi::Motion<Dim>& motion) {
      curvi::map_nodes(Exec(), shape, lattice, time, nodes);
      curvi::map_velocities(Exec(), shape, lattice, time, curvi::Centering::node, velocity);
      solver.metrics.update(Exec(), {grid});
      motion.set_velocity(Exec(), solver.metrics, velocity);
    });
  solver.set(flow);
  // The nodes of a deforming grid are up to 2.5 times as fast as sound, and squeeze its cells.
  solver.march_to(arguments.number("time"), arguments.number("cfl") / (shape.swinging ? 4 : 1));
  write_flow(arguments, grid, solver.q);

  const curvi::Field<Dim> result(Exec(), "result", solver.nodes(), Dim + 2);
  curvi::copy(Exec(), solver.q, result);
  solver.set(flow);
  const auto got = result.on_host(Exec());
  const auto exact = solver.q.on_host(Exec());
  double largest = 0;
  const double squares = sum(solver.nodes(), [&](const curvi::Index& p) {
    for (int v = 0; v < Dim + 2; ++v)
      largest = std::max(largest, std::abs(got(p, v) - exact(p, v)));
    return std::pow(got(p) - exact(p), 2);
  });
  if (!std::isfinite(squares)) throw curvi::Error("the solution has blown up: lower cfl");
  std::printf("density_error %.3e\nlargest_error %.3e\n",
              std::sqrt(squares / static_cast<double>(solver.nodes().size())), largest);
}

void run(int argc, char** argv) {
  const Arguments arguments(
      argc, argv,
      "flow=airfoil grid=wavy weights=z cells=auto time=1 steps=4000 cfl=1 output=weno.vts");
  const int flow = arguments.choice("flow", {"airfoil", "sod", "vortex", "uniform"});
  if (flow == 0) run_airfoil(arguments);
  if (flow == 1) run_shock_tube(arguments);
  if (flow == 2) run_periodic<2>(arguments);
  if (flow == 3) run_periodic<3>(arguments);
}

}  // namespace example

int main(int argc, char** argv) { return example::main(argc, argv, example::run); }
