// A uniform flow in 3D, or an isentropic vortex in 2D, on periodic grids. Try:
//   example_euler flow=vortex grid=deforming cells=64 time=1
#include "../periodic_cases.hpp"
#include "solver.hpp"

namespace example {

template <int Dim>
void solve(const Arguments& arguments, const PeriodicGrid& grid, const PeriodicFlow& flow,
           const Method& method) {
  const Exec exec;
  const auto size = curvi::make_vec<Dim>([&](int) { return grid.cells; });
  Solver<Dim, PeriodicGrid> solver(
      grid, curvi::Lattice<Dim>{size, {}, curvi::vec_cast<double>(size)}, method, flow);
  const curvi::Box cells = solver.metrics.interior();
  const auto mass = [&] { return sum(cells, solver.content.on_host(exec)); };
  const double initial_mass = mass();

  // No signal is faster than the flow, the vortex, sound and the grid together.
  const double speed =
      1.5 + flow.strength + (grid.swinging ? 2 * pi * grid.amplitude * grid.spacing : 0);
  const double end = arguments.number("time");
  const double limit = curvi::convective_time_step(exec, solver.metrics,
                                                   solver.metrics.make_field(exec, "rest", Dim),
                                                   speed, arguments.number("cfl"));
  const auto steps = static_cast<std::int64_t>(std::ceil(end / limit));
  for (std::int64_t step = 1; step <= steps; ++step) {
    solver.step(end / static_cast<double>(steps));
    if (10 * step / steps == 10 * (step - 1) / steps) continue;
    const double now = mass();
    if (!std::isfinite(now)) throw curvi::Error("the solution has blown up: lower cfl");
    std::printf("t = %6.3f, step %lld of %lld\n", solver.time, static_cast<long long>(step),
                static_cast<long long>(steps));
    static_cast<void>(std::fflush(stdout));
  }

  const auto expected = solver.metrics.make_field(exec, "exact", Dim + 2);
  set_flow(exec, solver.metrics, flow, end, expected);
  const auto exact = expected.on_host(exec);
  const auto q = solver.q.on_host(exec);
  const auto rms = [&](const auto& square) {
    return std::sqrt(sum(cells, square) / static_cast<double>(cells.size()));
  };
  std::printf("density_error %.3e\n",
              rms([&](const Index& p) { return std::pow(q(p) - exact(p), 2); }));
  std::printf("cross_velocity_error %.3e\n", rms([&](const Index& p) {
                double square = 0;
                for (int d = 2; d <= Dim; ++d)
                  square += std::pow(q(p, d) / q(p) - exact(p, d) / exact(p), 2);
                return square;
              }));
  std::printf("mass_change %.1e\n", std::abs(mass() / initial_mass - 1));
  write<Dim>(arguments.text("output"), solver.grid,
             {{"density", solver.q.slice(0)},
              {"momentum", solver.q.slice(1, Dim)},
              {"energy", solver.q.slice(Dim + 1)}});
}

void run(int argc, char** argv) {
  const Arguments arguments(argc, argv,
                            "flow=uniform grid=wavy scheme=central6 flux=central "
                            "metrics=conservative cells=auto time=10 cfl=1 output=euler.vts");
  const bool vortex = arguments.choice("flow", {"uniform", "vortex"}) == 1;
  const int kind = arguments.choice("grid", {"wavy", "random", "deforming"});
  const bool control = arguments.choice("metrics", {"conservative", "nonconservative"}) == 1;
  const Method method{curvi::Scheme::named(arguments.text("scheme")),
                      control ? curvi::Form::nonconservative : curvi::Form::symmetric,
                      arguments.choice("flux", {"central", "upwind"}) == 1, kind == 2};
  const auto [grid, flow] = periodic_case(arguments, vortex);
  vortex ? solve<2>(arguments, grid, flow, method) : solve<3>(arguments, grid, flow, method);
}

}  // namespace example

int main(int argc, char** argv) { return example::main(argc, argv, example::run); }
