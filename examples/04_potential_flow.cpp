// Potential flow past a cylinder or an airfoil: a Poisson solve with a wall and a seam.
#include <curvi/solvers/poisson.hpp>

#include "common.hpp"

namespace example {

using curvi::Index;
namespace solvers = curvi::solvers;

/// The flux -d(phi)/dn that cancels the flow of the potential x through a wall.
struct CancelFreeStream {
  KOKKOS_FUNCTION double operator()(const curvi::BoundaryFace<2, double>& face) const {
    return face.normal[0];
  }
};

void run(int argc, char** argv) {
  const Arguments arguments(argc, argv, "body=cylinder cells=192 output=potential.vts");
  const Exec exec;
  const bool airfoil = arguments.choice("body", {"cylinder", "airfoil"}) == 1;
  const int cells = static_cast<int>(arguments.number("cells"));
  const int layers = cells / 2;
  const curvi::Lattice<2> lattice{{{cells, layers}}};
  const auto grid =
      airfoil ? curvi::mapped_grid(exec, curvi::shapes::Airfoil("0012", layers, 100, 0.1 / cells),
                                   lattice)
              : curvi::mapped_grid(
                    exec,
                    curvi::shapes::Annulus{
                        1, 100, curvi::Stretching::by_first_spacing(layers, 0.002 / cells)},
                    lattice);
  const curvi::Topology ring(2, {grid.nodes()}, {curvi::periodic_join(0, grid.nodes(), 0)});
  const curvi::MultiBlockMetrics<2> metrics(
      exec, ring, {grid}, curvi::fv2, curvi::MetricOptions().with(curvi::Store::point_frames));

  // The unknown is what the body adds to the potential x. It is zero far away.
  curvi::BoundaryConditions conditions(exec, metrics);
  conditions.set(exec, curvi::lower(1), curvi::normal_flux(CancelFreeStream{}));
  conditions.set(exec, curvi::upper(1), curvi::fixed_value(0));
  solvers::PoissonSolver<2> solver(exec, metrics, conditions);
  const curvi::Metrics<2>& block = metrics[0];
  const auto phi = block.make_field(exec, "potential", 1, 1);
  const solvers::SolveReport report = solver.solve(exec, block.make_field(exec, "source"), phi);
  if (!report.converged) throw curvi::Error("the solver did not converge");
  std::printf("iterations %d\nresidual %.1e\n", report.iterations, report.residuals.back());

  const auto slopes = block.make_field(exec, "slopes", 2);
  const auto pressure = block.make_field(exec, "pressure coefficient");
  const auto miss = block.make_field(exec, "difference from the cylinder's");
  metrics.halo_exchange(exec, 1).run(exec, std::vector{phi});
  curvi::gradient(exec, metrics, conditions, phi, slopes);
  curvi::for_each(
      exec, "pressure", block.interior(), KOKKOS_LAMBDA(const Index& p) {
        const auto velocity = slopes.get<2>(p) + curvi::Vec<double, 2>{{1, 0}};
        const double sine = block.point(p)[1] / curvi::norm(block.point(p));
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
