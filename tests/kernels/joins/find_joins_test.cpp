// Finding joins and collapsed faces from coordinates.
#include <curvi/near_misses.hpp>

#include "support/blocks.hpp"

namespace curvi::test {
namespace {

/// Two blocks side by side, of cells 1 long and 5e-8 high, with a gap along y.
Blocks<2> wall_cells(double gap, double unit) {
  return {{Box::of(4, 9), Box::of(4, 9)}, [=](int b, const Index& p) {
            return unit * Point{{3. * b + p[0], 5e-8 * (p[1] + b * gap), 0}};
          }};
}

TEST(JoinsSearch, JudgesGapsByTheLocalSpacing) {
  for (const double unit : {1e-9, 1., 1e6}) {
    const Blocks<2> near = wall_cells(1e-4, unit);
    ASSERT_EQ(near.topology().joins().size(), 2U);
    EXPECT_EQ(near.topology().faces(FaceKind::joined), 16);
    const Gap gap = join_gaps(near.topology(), near.source())[0];
    EXPECT_NEAR(gap.relative, 1e-4, 1e-9);
    EXPECT_NEAR(gap.distance / unit, 5e-12, 1e-16);
    EXPECT_EQ(wall_cells(1e-2, unit).topology().faces(FaceKind::joined), 0);
    EXPECT_EQ(wall_cells(3, unit).topology().faces(FaceKind::joined), 10);
  }
}

TEST(JoinsSearch, TellsApartTheTwoSidesOfAFlatShearedBlock) {
  const auto flat = [](int, const Index& p) {
    return Point{{p[0] + 0.3 * (p[1] % 2), 1e-8 * p[1], 1. * p[2]}};
  };
  EXPECT_EQ((Blocks<2>{{Box::of(4, 5)}, flat}.topology().faces(FaceKind::joined)), 0);
  EXPECT_EQ((Blocks<3>{{Box::of(4, 5, 3)}, flat}.topology().faces(FaceKind::joined)), 0);
}

template <int Dim>
std::vector<NearMiss> misses_of(const Blocks<Dim>& blocks) {
  return near_misses(blocks.topology(), blocks.source(), blocks.search);
}

TEST(JoinsNearMisses, HaveTheGapThatWouldJoinThem) {
  for (const double unit : {1e-9, 1., 1e6}) {
    EXPECT_TRUE(misses_of(wall_cells(1e-4, unit)).empty());
    Blocks<2> apart = wall_cells(1e-2, unit);
    const std::vector<NearMiss> found = misses_of(apart);
    ASSERT_EQ(found.size(), 1U);
    EXPECT_TRUE(found[0].one_to_one);
    EXPECT_EQ(found[0].faces, 16);
    EXPECT_NEAR(found[0].gap.relative, 1e-2, 1e-9);
    EXPECT_NEAR(norm(found[0].offset) / unit, 5e-10, 1e-16);
    apart.search.walls = {{0, {{{3, 0, 0}}, {{4, 9, 1}}}}};
    EXPECT_TRUE(misses_of(apart).empty());
    apart.search = {};
    apart.search.tolerance = 1.01 * found[0].gap.relative;
    EXPECT_EQ(apart.topology().faces(FaceKind::joined), 16);
  }
}

TEST(JoinsNearMisses, IncludeACurvedTwoToOneInterface) {
  for (const double gap : {0., 0.5}) {
    const Blocks<3> shells{
        {Box::of(3, 7, 3), Box::of(3, 13, 5)}, [=](int b, const Index& p) {
          const double r = 5 + p[0] + b * (2 + gap);
          const double angle = 0.1 * p[1] / (1 + b);
          return Point{{r * std::cos(angle), r * std::sin(angle), p[2] / (1. + b)}};
        }};
    const std::vector<NearMiss> found = misses_of(shells);
    ASSERT_EQ(found.size(), gap == 0 ? 1U : 0U);
    if (gap > 0) continue;
    EXPECT_FALSE(found[0].one_to_one);
    EXPECT_EQ(found[0].faces, 6 * 2 + 12 * 4);
  }
}

TEST(JoinsNearMisses, AreNotTheSidesOfAThinBlockOrOfASharpEdge) {
  const auto thin = [](int b, const Index& p) { return Point{{1. * p[0], 1e-6 * (p[1] + b), 0}}; };
  EXPECT_TRUE(misses_of(Blocks<2>{{Box::of(4, 2)}, thin}).empty());
  EXPECT_TRUE(misses_of(Blocks<2>{{Box::of(4, 2), Box::of(4, 2)}, thin}).empty());
  for (const double opening : {0.1, 0.005}) {
    const Blocks<2> edge{{Box::of(4, 3), Box::of(4, 3)}, [=](int b, const Index& p) {
                           return Point{{1. * p[0], (1 - 2 * b) * (opening / 2 * p[0] + p[1]), 0}};
                         }};
    EXPECT_EQ(misses_of(edge).empty(), opening == 0.1);
  }
}

TEST(JoinsSearch, LeavesOverlapsAndWallsAlone) {
  EXPECT_EQ(cut_up<3>({Box::of(4, 4, 4), Box::of(4, 4, 3)}).topology().faces(FaceKind::joined), 0);
  Blocks<2> plate = wall_cells(0, 1);
  plate.search.walls = {{0, {{{3, 2, 0}}, {{4, 6, 1}}}}};
  EXPECT_EQ(plate.topology().faces(FaceKind::joined), 10);
  EXPECT_EQ(plate.topology().faces(FaceKind::collapsed), 0);
}

TEST(JoinsSearch, FindsSeamsAxesAndWakeCuts) {
  const Blocks<3> cylinder{
      {Box::of(4, 13, 3)}, [](int, const Index& p) {
        const double angle = pi * p[1] / 6;
        return Point{{5 + p[0] * std::cos(angle), p[0] * std::sin(angle), 1. * p[2]}};
      }};
  const Topology found = find_topology(Exec(), cylinder.grids(Topology(3, cylinder.nodes)));
  EXPECT_EQ(found.faces(FaceKind::joined), 2 * 3 * 2);
  EXPECT_EQ(found.faces(FaceKind::collapsed), 12 * 2);
  EXPECT_EQ(c_grid<3>(1e-9).topology().faces(FaceKind::joined), 2 * 8 * 3);
  EXPECT_EQ(sector<3>({{4, 5, 6}}).topology().faces(FaceKind::joined), 2 * 3 * 5);
}

TEST(JoinsSearch, JoinsAConcaveCellWhoseFarFaceLiesBehindTheJoin) {
  const auto position = [](int block, const Index& p) {
    if (block == 1 || p[0] == 0) return vec_cast<double>(p);
    return p[1] == 0 ? Point{{-1, 0.5, 1. * p[2]}} : Point{{1.2, 3, 1. * p[2]}};
  };
  EXPECT_EQ((Blocks<2>{{2, Box::of(2, 2)}, position}.topology().faces(FaceKind::joined)), 2);
  EXPECT_EQ((Blocks<3>{{2, Box::of(2, 2, 2)}, position}.topology().faces(FaceKind::joined)), 2);
}

TEST(JoinsSearch, ReadsNodesFromGridsAndFindsAJoinThatMovesNothing) {
  const auto strip = [](int first) {
    return grid_of<2>({{3, 3, 1}},
                      [first](const Index& p, int d) { return p[d] + (d == 0 ? first : 0); });
  };
  const std::vector grids{strip(0), strip(2)};
  const std::vector<Point> corner = node_source(Exec(), grids)(1, {{{2, 1, 0}}, {{3, 2, 1}}});
  EXPECT_TRUE(corner == (std::vector<Point>{{{4, 1, 0}}}));
  const NodeSource of_temporary = node_source(Exec(), std::vector{strip(0), strip(2)});
  EXPECT_TRUE(of_temporary(1, {{{2, 1, 0}}, {{3, 2, 1}}}) == corner);
  const Domain domain = find_topology(Exec(), grids);
  EXPECT_EQ(domain.all_pieces().size(), 2U);
  EXPECT_TRUE(domain.topology().joins().at(0).periodic.is_identity());
  EXPECT_FALSE(RigidMotion::rotate({{0, 0, 1}}, 0.5).is_identity());

  EXPECT_TRUE(throws([&] { static_cast<void>(domain.without_joins({2})); }, {"no join 2 among 2"}));
  JoinSearch search;
  search.periodic.emplace_back().translation[1] = NAN;
  EXPECT_TRUE(throws([&] { find_topology(Exec(), grids, search); }, {"periodic", "not finite"}));
}

}  // namespace
}  // namespace curvi::test
