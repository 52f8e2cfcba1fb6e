// Time to a relative residual of 1e-8 on a wall-clustered grid, from the metrics on: assembly and
// the multigrid's set-up are included.
#include <curvi/solvers/poisson.hpp>

#include "bench.hpp"

namespace curvi::bench {

struct Source {
  Field<2> f;
  KOKKOS_FUNCTION void operator()(const Index& p) const {
    f(p) = math::sin(0.01 * p[0] * (1 + 0.01 * p[1]));
  }
};

void add_solvers() {
  constexpr int n = 512;
  for (const bool jacobi : {false, true}) {
    add(jacobi ? "poisson/jacobi/512" : "poisson/multigrid/512", n * n, 0, [=]() -> Work {
      const shapes::Annulus ring{1, 10, Stretching::by_first_spacing(n, 1e-4)};
      const Grid<2> grid = mapped_grid(Exec(), ring, Lattice<2>{{{n, n}}});
      const Topology seam(2, {grid.nodes()}, {periodic_join(0, grid.nodes(), 0)});
      const MultiBlockMetrics<2> metrics(Exec(), seam, {grid}, fv2);
      BoundaryConditions conditions(Exec(), metrics);
      conditions.set(Exec(), lower(1), normal_flux(0));
      conditions.set(Exec(), upper(1), fixed_value(0));
      const auto f = metrics[0].make_field(Exec(), "f");
      for_each(Exec(), "source", f.box(), Source{f});
      return [=] {
        const solvers::SolveOptions options{
            1e-8, 100 * n,
            jacobi ? solvers::Preconditioner::jacobi : solvers::Preconditioner::multigrid};
        solvers::PoissonSolver<2> solver(Exec(), metrics, conditions);
        if (!solver.solve(Exec(), f, metrics.make_fields(Exec(), "phi"), options).converged)
          throw Error("the solver did not converge");
      };
    });
  }
}

}  // namespace curvi::bench
