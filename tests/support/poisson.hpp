// What the Poisson solver must do on any pieces and ranks.
#pragma once

#include <curvi/solvers/poisson.hpp>

#include "support/block_systems.hpp"

namespace curvi::test {

template <int Dim>
int iterations_on(const Blocks<Dim>& blocks, const Share& share, bool closed,
                  solvers::Preconditioner preconditioner = solvers::Preconditioner::multigrid) {
  const auto metrics = blocks.metrics(share(blocks.topology()), fv2);
  BoundaryConditions conditions(Exec(), metrics);
  closed ? conditions.set(Exec(), everywhere, normal_flux(0))
         : conditions.set(Exec(), everywhere, fixed_value(0));
  const auto f = on_cells(metrics, 1, 0, [](int cell, int /*c*/) { return 0.5 + hashed(cell); });
  return solvers::PoissonSolver<Dim>(Exec(), metrics, conditions)
      .solve(Exec(), f, metrics.make_fields(Exec(), "test::phi"), {1e-8, 60, preconditioner})
      .iterations;
}

inline void expect_few_iterations(const Share& share) {
  std::mt19937 random(3);
  const Blocks<2> wing = c_grid<2>(1e-4, {{49, 35, 1}});
  const Blocks<3> thick = c_grid<3>(1e-3, {{49, 12, 5}});
  for (const bool closed : {false, true}) {
    EXPECT_LE(iterations_on(wing, share, closed), 20);
    EXPECT_LE(iterations_on(cut_and_turned(wing, 20, random), share, closed), 20);
    EXPECT_LE(iterations_on(cut_and_turned(thick, 4, random), share, closed), 20);
  }
  EXPECT_EQ(iterations_on(wing, share, false, solvers::Preconditioner::jacobi), 60);
}

/// The matrix, applied on the host to a function of the global numbers.
inline void expect_matrix_is_the_operator(const Share& share) {
  const Blocks<2> blocks = split_wake<2>(1e-2);
  const auto metrics = blocks.metrics(share(blocks.topology()), fv2);
  BoundaryConditions conditions(Exec(), metrics);
  conditions.set(Exec(), everywhere, fixed_value(0));
  conditions.set(Exec(), lower(1), robin(3, 0));
  const solvers::PoissonSolver<2> solver(Exec(), metrics, conditions);
  const std::vector<std::int64_t> numbers = solver.global_columns();
  const solvers::Matrix& matrix = solver.matrix();
  const auto starts =
      Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), matrix.graph.row_map);
  const auto columns =
      Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), matrix.graph.entries);
  const auto entries = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), matrix.values);
  EXPECT_EQ(numbers.size(), static_cast<std::size_t>(matrix.numCols()));
  const auto x = [&](std::int64_t column) {
    return hashed(static_cast<int>(numbers.at(static_cast<std::size_t>(column))));
  };
  std::vector<Field<2>> phi;
  std::int64_t first = 0;
  for (const auto& piece : metrics) {
    const Box box = piece.interior();
    phi.push_back(
        sample<2>(box, 1, 0, [&](const Index& p, int) { return x(first + box.rank(p)); }));
    first += box.size();
  }
  solver.diffusion().apply(Exec(), phi, phi, Scaling::integrated);
  int row = 0;
  for (const Field<2>& piece : phi) {
    EXPECT_LT(error(piece,
                    [&](const Index&, int) {
                      double sum = 0;
                      for (int n = starts(row); n < starts(row + 1); ++n)
                        sum -= entries(n) * x(columns(n));
                      ++row;
                      return sum;
                    }),
              1e-13 * error(piece, zero));
  }
  EXPECT_EQ(row, matrix.numRows());
}

}  // namespace curvi::test
