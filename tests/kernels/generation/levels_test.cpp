// A whole domain, refined, coarsened or resampled.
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
                     {"axis 0 of block 0", "a join", "multiple of 6, such as 18"}));
  EXPECT_TRUE(throws([&] { static_cast<void>(wing.refined({{0, 1, 1}})); }, {"1 or more"}));
  const Domain turned = junction<2>(3, {{5, 5, 1}}).topology();
  EXPECT_TRUE(throws([&] { static_cast<void>(turned.refined({{2, 1, 1}})); }, {"the same factor"}));
}

template <int Dim>
void expect_resampled(const Blocks<Dim>& blocks, const std::vector<Index>& counts,
                      const std::vector<Index>& expected) {
  const Domain whole = blocks.topology();
  const Domain level = whole.resampled(counts);
  const auto grids = resampled(Exec(), whole, blocks.grids(whole), level, central6);
  for (std::size_t b = 0; b < grids.size(); ++b) {
    EXPECT_EQ(grids[b].cells().extents(), expected[b]);
    EXPECT_EQ(validity(Exec(), grids[b]).folded.count, 0);
  }
  EXPECT_EQ(find_topology(Exec(), grids, blocks.search).faces(FaceKind::joined),
            level.topology().faces(FaceKind::joined));
  EXPECT_LT(disagreement(level.topology(), conservative_metrics(Exec(), level, grids, fv2)), 1e-10);
  // From pieces to other pieces.
  const Domain from = cut_for(whole.topology(), 5);
  for (const Domain& to : {from.resampled(counts), cut_for(level.topology(), 3)}) {
    const auto parts = resampled(Exec(), from, blocks.grids(from), to, central6);
    for (std::size_t n = 0; n < parts.size(); ++n)
      EXPECT_EQ(error(nodes_of(parts[n]),
                      values(nodes_of(grids[static_cast<std::size_t>(to.pieces()[n].block)]))),
                0);
  }
}

TEST(GenerationLevels, TakeAnyCountsThatTheJoinsAllow) {
  expect_resampled(c_grid<2>(1e-3), {{{66, 17, 0}}}, {{{66, 17, 1}}});
  expect_resampled(c_grid<2>(1e-3), {{{0, 1, 0}}}, {{{48, 1, 1}}});
  expect_resampled(sector<3>({{20, 34, 5}}), {{{7, 40, 3}}}, {{{7, 40, 3}}});
  // One count goes around the junction to a turned block, and no further.
  expect_resampled(junction<3>(3, {{9, 9, 4}}), {{{5, 0, 0}}},
                   {{{5, 8, 3}}, {{8, 8, 3}}, {{8, 5, 3}}});
  expect_resampled(split_wake<2>(1e-3), {{{0, 10, 0}}},
                   {{{16, 10, 1}}, {{16, 10, 1}}, {{19, 20, 1}}});
}

TEST(GenerationLevels, ResampleABlockAtTheOrderOfTheScheme) {
  const auto error_at = [](int cells) {
    const int count = cells * 7 / 4;
    const auto grid = resampled(Exec(), warped<2>(cells, 3), {{count, count, 1}}, central6);
    const auto exact = warped<2>(count, 3);
    const Box all = grid.nodes().grown(grid.halo());
    EXPECT_EQ(grid.halo(), exact.halo());
    return error(in_kernel<2>(all, NodeOf<2>{grid}), values(in_kernel<2>(all, NodeOf<2>{exact})));
  };
  EXPECT_GT(order_of("a block resampled by 7/4, central6", 12, error_at), 5.5);
}

TEST(GenerationLevels, KeepCollapsedPatchesAndIndicesThatStartElsewhere) {
  const Box nodes{{{4, -2, 0}}, {{17, 5, 1}}};
  const Domain domain = Topology(2, {nodes}, {}, {{0, nodes.with(1, -2, -1).with(0, 8, 17)}});
  const Domain level = domain.resampled({{{9, 5, 0}}});
  const auto collapsed = level.topology().patches(FaceKind::collapsed);
  ASSERT_EQ(collapsed.size(), 1U);
  EXPECT_EQ(collapsed[0].cells, Box::of(9).with(0, 3, 9));
  const Blocks<2> blocks = cut_up<2>({nodes});
  const auto back =
      resampled(Exec(), domain.refined(), refined(Exec(), domain, blocks.grids(domain)), domain);
  EXPECT_EQ(error(nodes_of(back[0]), values(nodes_of(only_grid(blocks)))), 0);
}

TEST(GenerationLevels, NameACountThatWorks) {
  const auto refuses = [](const Domain& domain, const std::vector<Index>& counts,
                          const std::vector<std::string>& parts) {
    return throws([&] { static_cast<void>(domain.resampled(counts)); }, parts);
  };
  const Blocks<2> blocks = c_grid<2>(1e-3);
  const Domain wing = blocks.topology();
  EXPECT_TRUE(refuses(wing, {{{50, 24, 1}}}, {"axis 0 of block 0", "multiple of 6, such as 48"}));
  EXPECT_TRUE(refuses(wing, {{{48, -1, 1}}}, {"axis 1 of block 0 cannot have -1"}));
  EXPECT_TRUE(refuses(wing, {{}, {}}, {"counts for 2 blocks"}));
  EXPECT_TRUE(refuses(Domain(), {}, {"empty"}));
  EXPECT_TRUE(refuses(split_wake<2>(1e-3).topology(), {{{0, 10, 0}}, {}, {{0, 30, 0}}},
                      {"axis 1 of block 2 runs along axis 1 of block 0", "give it 20 cells"}));
  EXPECT_TRUE(throws(
      [&] { static_cast<void>(resampled(Exec(), wing, blocks.grids(wing), wing.without_joins())); },
      {"the same joins"}));
}

}  // namespace
}  // namespace curvi::test
