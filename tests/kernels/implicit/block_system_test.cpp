#include "support/block_systems.hpp"

namespace curvi::test {
namespace {

Domain in_one_process(const Topology& topology) { return topology; }

TEST(ImplicitSweeps, AgreeWithADenseSolveThroughTurnedAndPeriodicJoins) {
  std::mt19937 random(6);
  expect_as_dense(cut_and_turned(c_grid<2>(1e-2, {{49, 4, 1}}), 5, random), in_one_process);
  expect_as_dense(cut_and_turned(junction<2>(5, {{5, 5, 1}}), 2, random), in_one_process);
  expect_as_dense(cut_and_turned(sector<2>({{7, 6, 1}}, 0.9), 3, random), in_one_process);
  expect_as_dense(cut_and_turned(sector<3>({{4, 7, 4}}, 0.04), 3, random), in_one_process);
}

template <int Dim>
void expect_one_sweep_is_exact(const Blocks<Dim>& blocks) {
  const RandomSystem<Dim> along_lines(blocks, in_one_process, true);
  EXPECT_LT(along_lines.error_after({1}), 1e-14);
  EXPECT_LT(along_lines.error_after({1, 0, 1, Relaxation::jacobi}), 1e-14);
  EXPECT_GT(along_lines.error_after({1, 0, 0.9}), 1e-3);
}

TEST(ImplicitSweeps, SolveOpenAndClosedLinesExactly) {
  std::mt19937 random(7);
  expect_one_sweep_is_exact(cut_and_turned(c_grid<2>(1e-2, {{49, 4, 1}}), 5, random));
  expect_one_sweep_is_exact(cut_and_turned(sector<3>({{4, 7, 3}}, 0.02), 3, random));
  for (const int cells : {1, 2, 3, 9})  // The shortest rings are their own neighbours.
    expect_one_sweep_is_exact(sector<2>({{12, cells + 1, 1}}, 0.002 * cells));
}

TEST(ImplicitSweeps, ReportTheirResidualAndMayWorkInPlace) {
  const RandomSystem<2> random(junction<2>(3, {{5, 5, 1}}), in_one_process);
  const SweepReport few = random.system.solve(Exec(), random.b, random.x, {2});
  random.system.multiply(Exec(), random.x, random.x);
  Vec<double, 3> squares{};
  double left = 0;
  for (std::size_t n = 0; n < random.b.size(); ++n) {
    const Values b = values(random.b[n]);
    const Values product = values(random.x[n]);
    each(random.b[n].interior(), [&](const Index& p) {
      for (int v = 0; v < 3; ++v) {
        squares[v] += b(p, v) * b(p, v);
        left += std::pow(b(p, v) - product(p, v), 2);
      }
    });
  }
  EXPECT_EQ(few.sweeps, 2);
  EXPECT_NEAR(few.residual, std::sqrt(left / (squares[0] + squares[1] + squares[2])), 1e-12);
  EXPECT_NEAR(few.norms.at(2), std::sqrt(squares[2]), 1e-12);
  const SweepReport enough = random.system.solve(Exec(), random.b, random.b, {100, 1e-12});
  EXPECT_TRUE(enough.sweeps > 2 && enough.sweeps < 100 && enough.residual <= 1e-12);
  EXPECT_LT(error(random.b[1], values(random.exact[1])), 1e-11);
}

TEST(ImplicitSweeps, NameTheCellOfASingularBlockAndGoOnAfterIt) {
  const Blocks<2> blocks = junction<2>(3, {{6, 6, 1}});
  const auto metrics = blocks.metrics(blocks.topology(), fv2);
  const StiffLines lines(Exec(), metrics);
  const BlockSystem<2, 3> system(Exec(), lines);
  const int odd = number_of(blocks.topology(), 2, {{3, 1, 0}});
  const auto filled = [&](int components, const std::function<double(int, int)>& f) {
    return on_cells(metrics, components, 0, f);
  };
  const auto x = filled(3, [](int, int) { return 7; });
  const auto solve = [&](double corner, double source) {
    // With a corner of 9, the rows are in arithmetic progression.
    const auto stored = filled(45, [&](int cell, int e) {
      return e < 36 ? 0 : 0.1 * (e < 44 ? e - 35 : (cell == odd ? corner : 1));
    });
    system.clear(Exec());
    for (std::size_t n = 0; n < stored.size(); ++n)
      for_each(Exec(), "test::blocks", stored[n].interior(),
               AddBlocks<2, 3>{system.rows(n), stored[n]});
    return system.solve(Exec(), filled(3, [&](int cell, int) { return cell == odd ? source : 1; }),
                        x, {1});
  };
  EXPECT_TRUE(throws([&] { solve(9, 1); }, {"singular", "cell (3, 1) of block 2"}));
  EXPECT_TRUE(throws([&] { solve(NAN, 1); }, {"not finite", "cell (3, 1) of block 2"}));
  EXPECT_TRUE(throws([&] { solve(1, NAN); }, {"b is not finite", "cell (3, 1) of block 2"}));
  EXPECT_EQ(error(x[2], [](const Index&, int) { return 7; }), 0);
  EXPECT_LT(solve(9.001, 1).residual, 1e-10);

  EXPECT_TRUE(throws([&] { system.solve(Exec(), x, x, {0}); }, {"at least 1 sweep"}));
  EXPECT_TRUE(throws([&] { system.solve(Exec(), x[0], x); }, {"3 pieces"}));
  EXPECT_TRUE(throws([&] { system.rows(3); }, {"no piece 3"}));
  EXPECT_TRUE(throws([&] { BlockSystem<2, 3>(Exec(), lines, 4); }, {"4 components"}));
  EXPECT_TRUE(throws([&] { BlockSystem<3, 4>(Exec(), lines); }, {"2D"}));
}

}  // namespace
}  // namespace curvi::test
