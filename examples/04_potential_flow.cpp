// Potential flow past a cylinder or an airfoil: a Poisson solve with a wall and a seam.
#include <curvi/solvers/elliptic.hpp>

#include "common.hpp"

namespace example {

using curvi::Index;
namespace solvers = curvi::solvers;

void run(int argc, char** argv) {
  const Arguments arguments(argc, argv,
                            {{"body", "cylinder"}, {"cells", "192"}, {"output", "potential.vts"}});
  const Exec exec;
  const bool airfoil = arguments.choice("body", {"cylinder", "airfoil"}) == 1;
  const int cells = static_cast<int>(arguments.number("cells"));
  const int layers = cells / 2;
  const curvi::Lattice<2> lattice = curvi::Lattice<2>{{{cells, layers}}}.with_halo({{1, 0, 0}});
  const auto grid =
      airfoil ? curvi::mapped_grid(exec, curvi::shapes::Airfoil("0012", layers, 100, 0.1 / cells),
                                   lattice)
              : curvi::mapped_grid(
                    exec,
                    curvi::shapes::Annulus{
                        1, 100, curvi::Stretching::by_first_spacing(layers, 0.002 / cells)},
                    lattice);
  const curvi::Metrics<2> metrics(exec, grid, curvi::fv2,
                                  curvi::MetricOptions().with(curvi::Store::point_frames));

  // The unknown is what the body adds to the potential x. It cancels the flow through the wall, and
  // is zero far away.
  solvers::EllipticSolver<2> solver(
      exec, metrics,
      solvers::Boundaries().periodic(0).with(curvi::lower(1), solvers::Condition::neumann));
  solver.set_boundary(
      exec, curvi::lower(1), KOKKOS_LAMBDA(const Index& face) {
        return metrics.face(1, face)[0] / curvi::norm(metrics.face(1, face));
      });
  const auto phi = metrics.make_field(exec, "potential", 1, 1);
  const solvers::SolveReport report = solver.solve(exec, metrics.make_field(exec, "source"), phi);
  if (!report.converged) throw curvi::Error("the solver did not converge");
  std::printf("iterations %d\nresidual %.1e\n", report.iterations, report.residuals.back());

  const auto slopes = metrics.make_field(exec, "slopes", 2);
  const auto pressure = metrics.make_field(exec, "pressure coefficient");
  const auto miss = metrics.make_field(exec, "difference from the cylinder's");
  curvi::fill_extrapolated(exec, metrics, phi, curvi::lower(1));
  curvi::fill_extrapolated(exec, metrics, phi, curvi::upper(1));
  curvi::fill_periodic(exec, metrics, phi, 0);
  curvi::gradient(exec, metrics, phi, slopes);
  curvi::for_each(
      exec, "pressure", metrics.interior(), KOKKOS_LAMBDA(const Index& p) {
        const auto velocity = slopes.get<2>(p) + curvi::Vec<double, 2>{{1, 0}};
        const double sine = metrics.point(p)[1] / curvi::norm(metrics.point(p));
        pressure(p) = 1 - curvi::dot(velocity, velocity);
        miss(p) = pressure(p) - (1 - 4 * sine * sine);
      });

  const auto cp = pressure.on_host(exec);
  const auto difference = miss.on_host(exec);
  double least = 0;
  double error = 0;
  for (int i = 0; i < cells; ++i) {
    least = std::min(least, cp(i, 0));
    error = std::max(error, std::abs(difference(i, 0)));
  }
  std::printf("least_cp %.4f\n", least);
  if (!airfoil) std::printf("largest_cp_error %.1e\n", error);
  write<2>(arguments.text("output"), grid, {{"potential", phi}, {"cp", pressure}});
}

}  // namespace example

int main(int argc, char** argv) { return example::main(argc, argv, example::run); }
