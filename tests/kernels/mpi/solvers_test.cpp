#include <curvi/mpi.hpp>

#include "kernels/mpi/world.hpp"
#include "support/block_systems.hpp"
#ifdef CURVI_TESTS_HAVE_SOLVERS
#include "support/poisson.hpp"
#endif

namespace curvi::test {
namespace {

Domain over_ranks(const Topology& topology) { return mpi::distribute(MPI_COMM_WORLD, topology); }

TEST(MpiSolvers, SweepToTheDenseSolution) {
  std::mt19937 random(6);
  expect_as_dense(cut_and_turned(c_grid<2>(1e-2, {{49, 4, 1}}), 5, random), over_ranks);
  expect_as_dense(sector<2>({{4, 34, 1}}, 0.3), over_ranks);
  expect_as_dense(cut_up<2>({Box::of(6, 6)}), over_ranks);  // It leaves ranks idle.
}

TEST(MpiSolvers, NameASingularBlockOnEveryRank) {
  const RandomSystem<2> random(cut_up<2>({Box::of(34, 4)}), over_ranks);
  EXPECT_LT(random.error_after({40}), 1e-10);
  if (random.metrics.domain().rank() == 0) random.system.clear(Exec());
  EXPECT_TRUE(throws([&] { random.error_after({}); }, {"singular", "of block 0"}));
  EXPECT_EQ(random.metrics.domain().sum(1), ranks());
}

#ifdef CURVI_TESTS_HAVE_SOLVERS
TEST(MpiSolvers, HaveTheOperatorAsTheirMatrix) { expect_matrix_is_the_operator(over_ranks); }

TEST(MpiSolvers, TakeFewIterationsOrSayWhatTheyLack) {
#ifndef CURVI_TESTS_HAVE_HYPRE
  if (ranks() > 1) {
    EXPECT_TRUE(throws([] { iterations_on(c_grid<2>(1e-3), over_ranks, false); }, {"needs hypre"}));
    return;
  }
#endif
  expect_few_iterations(over_ranks);
  expect_few_iterations(
      [](const Topology& topology) { return over_ranks(topology.with_stiff_axes({})); });
}
#endif

}  // namespace
}  // namespace curvi::test
