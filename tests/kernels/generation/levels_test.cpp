// A whole domain, refined or coarsened.
#include "support/levels.hpp"

namespace curvi::test {
namespace {

template <int Dim>
void expect_closed_joins(const Blocks<Dim>& blocks) {
  const Domain domain = blocks.topology();
  const auto grids = blocks.grids(domain);
  const auto fine = refined(Exec(), domain, grids, {{2, 2, 2}}, central6);
  const std::int64_t faces = domain.topology().faces(FaceKind::joined) << (Dim - 1);
  EXPECT_EQ(find_topology(Exec(), fine, blocks.search).faces(FaceKind::joined), faces);
  EXPECT_EQ(domain.refined().topology().faces(FaceKind::joined), faces);
  EXPECT_LT(disagreement(domain.refined().topology(),
                         conservative_metrics(Exec(), domain.refined(), fine, fv2)),
            1e-11);
  const auto back = coarsened(Exec(), domain.refined(), fine);
  for (std::size_t n = 0; n < grids.size(); ++n) {
    EXPECT_EQ(validity(Exec(), fine[n]).folded.count, 0);
    EXPECT_EQ(error(nodes_of(back[n]), values(nodes_of(grids[n]))), 0);
  }
}

TEST(GenerationLevels, KeepTheJoinsOfADomain) {
  expect_closed_joins(c_grid<2>(1e-3));
  expect_closed_joins(split_wake<2>(1e-3));
  expect_closed_joins(junction<3>(5, {{5, 5, 4}}));
  expect_closed_joins(sector<2>({{9, 12, 1}}));
  // The control: on its own, the block has curves through its trailing edge.
  const std::vector alone{refined(Exec(), only_grid(c_grid<2>(1e-3)), {{2, 2, 2}}, central6)};
  EXPECT_LT(find_topology(Exec(), alone).faces(FaceKind::joined), 32);
}

TEST(GenerationLevels, FollowCurvesAtTheOrderOfTheScheme) {
  const auto error_at = [](int cells) {
    const auto fine = refined(Exec(), Topology(2, {Box::of(cells + 1, cells + 1)}),
                              std::vector{warped<2>(cells)}, {{2, 2, 2}}, central6);
    return error(nodes_of(fine[0]), values(nodes_of(warped<2>(2 * cells))));
  };
  EXPECT_GT(order_of("a refined domain, central6", 12, error_at), 5.5);
}

TEST(GenerationLevels, DoNotDependOnThePieces) {
  const Blocks<2> blocks = c_grid<2>(1e-3);
  for (const int pieces : {2, 5})
    EXPECT_LT(level_difference(blocks, cut_for(blocks.topology(), pieces)), 1e-14);
}

TEST(GenerationLevels, NameTheJoinThatAFactorWouldBreak) {
  const Domain wing = c_grid<2>(1e-3).topology();
  EXPECT_TRUE(throws([&] { static_cast<void>(wing.coarsened({{3, 3, 1}})); },
                     {"a join of block 0", "factor 3"}));
  EXPECT_TRUE(throws([&] { static_cast<void>(wing.refined({{0, 1, 1}})); }, {"1 or more"}));
  const Domain turned = junction<2>(3, {{5, 5, 1}}).topology();
  EXPECT_TRUE(throws([&] { static_cast<void>(turned.refined({{2, 1, 1}})); }, {"the same factor"}));
}

}  // namespace
}  // namespace curvi::test
