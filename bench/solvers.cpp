// Time to a relative residual of 1e-8 on wall-clustered O-grids, from the metrics on: assembly and
// the multigrid's set-up are included. hypre is given the assembled matrix.
#include <curvi/solvers/poisson.hpp>

#include "bench.hpp"
#ifdef CURVI_BENCH_HAS_HYPRE
#include "boomer_amg.hpp"
#endif

namespace curvi::bench {

template <int Dim>
struct Source {
  Field<Dim> f;
  KOKKOS_FUNCTION void operator()(const Index& p) const {
    f(p) = math::sin(0.01 * p[0] * (1 + 0.01 * p[1]) + 0.1 * p[2]);
  }
};

struct SweptWing {
  shapes::Airfoil section;
  KOKKOS_FUNCTION Vec<double, 3> operator()(const Vec<double, 3>& u) const {
    const Vec<double, 2> x = section(Vec<double, 2>{{u[0], u[1]}});
    return {{x[0] + 1.5 * u[2], x[1], 3 * u[2]}};
  }
};

/// An O-grid in equal blocks, with an insulated wall and a fixed value at the far field.
template <int Dim>
struct PoissonCase {
  template <class Mapping>
  PoissonCase(const Mapping& mapping, const Lattice<Dim>& lattice, const Index& counts)
      : metrics(in_blocks(mapping, lattice, counts)) {
    conditions.set(Exec(), everywhere, normal_flux(0));
    conditions.set(Exec(), upper(1), fixed_value(0));
    for (const Field<Dim>& piece : f) for_each(Exec(), "source", piece.box(), Source<Dim>{piece});
  }

  MultiBlockMetrics<Dim> metrics;
  BoundaryConditions<Dim> conditions{Exec(), metrics};
  std::vector<Field<Dim>> f = metrics.make_fields(Exec(), "f");

  template <class Mapping>
  static MultiBlockMetrics<Dim> in_blocks(const Mapping& mapping, const Lattice<Dim>& lattice,
                                          const Index& counts) {
    const Box all{{}, counts};
    const Index cells = lattice.nodes().hi - on_all_axes<Dim>(1);
    std::vector<Grid<Dim>> grids;
    for (int n = 0; n < all.size(); ++n) {
      const auto node = [&](int end) {
        return make_vec<3>([&](int a) { return cells[a] / counts[a] * (all.index(n)[a] + end); });
      };
      grids.push_back(
          mapped_piece(Exec(), mapping, lattice, {node(0), node(1) + on_all_axes<Dim>(1)}));
    }
    return {Exec(), find_topology(Exec(), grids), grids, fv2};
  }

  Work by_curvi(solvers::Preconditioner preconditioner = solvers::Preconditioner::multigrid) const {
    return [*this, preconditioner] {
      solvers::PoissonSolver<Dim> solver(Exec(), metrics, conditions);
      if (!solver
               .solve(Exec(), f, metrics.make_fields(Exec(), "phi"), {1e-8, 50000, preconditioner})
               .converged)
        throw Error("the solver did not converge");
    };
  }

#ifdef CURVI_BENCH_HAS_HYPRE
  Work by_hypre() const {
    const solvers::PoissonSolver<Dim> solver(Exec(), metrics, conditions);
    return boomer_amg(solver.matrix(), solver.right_hand_side(Exec(), f));
  }
#endif
};

template <int Dim, class Mapping>
void add_poisson(const std::string& name, const Mapping& mapping, const Vec<int, Dim>& cells,
                 const Index& counts) {
  const std::string tail = "/" + name + "/" + std::to_string(Box{{}, counts}.size());
  const auto make = [=] { return PoissonCase<Dim>(mapping, Lattice<Dim>{cells}, counts); };
  double size = 1;
  for (const int n : cells.values) size *= n;
  add("poisson/curvi" + tail, size, 0, [=] { return make().by_curvi(); });
#ifdef CURVI_BENCH_HAS_HYPRE
  add("poisson/hypre" + tail, size, 0, [=] { return make().by_hypre(); });
#endif
}

void add_solvers() {
  constexpr int n = 512;
  for (const bool jacobi : {false, true}) {
    add(jacobi ? "poisson/jacobi/512" : "poisson/multigrid/512", n * n, 0, [=] {
      const shapes::Annulus ring{1, 10, Stretching::by_first_spacing(n, 1e-4)};
      return PoissonCase<2>(ring, Lattice<2>{{{n, n}}}, {{1, 1, 1}})
          .by_curvi(jacobi ? solvers::Preconditioner::jacobi : solvers::Preconditioner::multigrid);
    });
  }
  for (const int m : {1, 8})
    add_poisson<2>("airfoil", shapes::Airfoil("2412", 256, 20, 1e-6), {{1024, 256}}, {{m, m, 1}});
  for (const int m : {1, 4})
    add_poisson<3>("wing", SweptWing{{"2412", 128, 20, 1e-5}}, {{256, 128, 64}}, {{m, m, m}});
}

}  // namespace curvi::bench
