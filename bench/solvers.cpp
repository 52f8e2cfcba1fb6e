// Time to a relative residual of 1e-8 on a wall-clustered grid, from the metrics on: assembly and
// the multigrid's set-up are included.
#include <curvi/solvers/elliptic.hpp>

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
      const Metrics<2> metrics(Exec(), mapped_grid(Exec(), ring, Lattice<2>{{{n, n}}}), fv2);
      const auto f = metrics.make_field(Exec(), "f");
      for_each(Exec(), "source", f.box(), Source{f});
      return [=] {
        const solvers::SolveOptions options{
            1e-8, 100 * n,
            jacobi ? solvers::Preconditioner::jacobi : solvers::Preconditioner::multigrid};
        solvers::EllipticSolver<2> solver(
            Exec(), metrics,
            solvers::Boundaries().periodic(0).with(lower(1), solvers::Condition::neumann));
        if (!solver.solve(Exec(), f, metrics.make_field(Exec(), "phi"), options).converged)
          throw Error("the solver did not converge");
      };
    });
  }
}

}  // namespace curvi::bench
