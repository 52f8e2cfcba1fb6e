// Wall distance, against brute force.
#include "support/differences.hpp"
#include "support/walls.hpp"

namespace curvi::test {
namespace {

TEST(GeometryWallDistance, FindsTheNearestPointOfAnyFace) {
  std::mt19937 random(5);
  const auto any = [&](double size) {
    return make_vec<3>([&](int) { return std::uniform_real_distribution(-size, size)(random); });
  };
  for (int n = 0; n < 2000; ++n) {
    // Strongly warped faces, triangles, needles and points; from near and from far.
    Quad q{any(1), any(1), any(1), any(1)};
    if (n % 5 == 1) q[3] = q[static_cast<std::size_t>(n % 3)];
    if (n % 5 == 2) q = {q[0], q[1], q[0] + any(1e-6), q[1] + any(1e-6)};
    if (n % 5 == 3) q = {q[0], q[0] + any(1e-6), q[1], q[1] + any(1e-6)};
    if (n % 500 == 4) q = {q[0], q[0], q[0], q[0]};
    const Point x = 0.25 * (q[0] + q[1] + q[2] + q[3]) + any(std::pow(10., n % 7 * 1.5 - 7));
    const double wanted = distance_to_quad(q, x);
    const auto found = detail::vector_to_face({{q[0], q[1], q[2], q[3]}}, 3, x);
    ASSERT_LT(std::sqrt(found.squared) - wanted, 1e-13 * (1 + wanted)) << n;
    ASSERT_LT(distance_to_quad({q[0], q[2], q[1], q[3]}, x + found.way, 200), 1e-6) << n;
  }
}

TEST(GeometryWallDistance, IsThatOfBruteForceOnCurvedBlocksAndNoWakeCutIsAWall) {
  const Blocks<3> wing = twisted(c_grid<3>(1e-4, {{49, 22, 4}}));
  EXPECT_LT(wall_distance_error(wing, cut_for(wing.topology(), 3), lower(1)), 1e-12);
  const Blocks<3> star = junction<3>(5, {{6, 5, 7}});
  EXPECT_LT(wall_distance_error(star, star.topology(), upper(0)), 1e-12);
  const Blocks<2> section = split_wake<2>(1e-3);
  EXPECT_LT(wall_distance_error(section, section.topology(), lower(1), {{}}, 3), 1e-12);
  EXPECT_LT(wall_distance_error(warped_block<1>(9), Topology(1, {Box::of(10)}), upper(0), {{}}, 1),
            1e-15);
  // The control: without its join, the wake cut is a wall.
  const Blocks<2> open = c_grid<2>(1e-3);
  EXPECT_GT(wall_distance_error(open, Domain(open.topology()).without_joins(), lower(1)), 0.1);
}

TEST(GeometryWallDistance, SeesImagesThatAreManyPeriodsAway) {
  // A passage of pitch 0.2, staggered so far that its end lies 10 pitches beside its wall.
  Blocks<2> cascade{
      {Box::of(21, 6)}, [](int, const Index& p) {
        return Point{{0.05 * p[0] + 0.04 * std::sin(0.4 * pi * p[1]), 0.04 * p[1] + 0.1 * p[0], 0}};
      }};
  const RigidMotion pitch = RigidMotion::translate({{0, 0.2, 0}});
  cascade.search.periodic = {pitch};
  EXPECT_LT(wall_distance_error(cascade, cascade.topology(), lower(0), powers_of(pitch, 14), 1),
            1e-12);
  EXPECT_GT(wall_distance_error(cascade, cascade.topology(), lower(0), powers_of(pitch, 1), 1),
            0.1);

  // Sectors that do and do not divide the circle.
  for (const double angle : {pi / 40, 0.07, 2 * pi / 3}) {
    const Blocks<3> wedge = sector<3>({{30, 7, 3}}, angle);
    const auto images = powers_of(wedge.search.periodic[0], angle < 1 ? 8 : 1);
    EXPECT_LT(wall_distance_error(wedge, wedge.topology(), lower(0), images), 1e-12) << angle;
  }
}

TEST(GeometryWallDistance, SeesImagesAcrossTheCornerOfTwoPeriods) {
  Blocks<3> channel{{Box::of(6, 6, 8)}, [](int, const Index& p) {
                      const double bump =
                          0.3 * std::sin(0.4 * pi * p[0] + 1) * std::sin(0.4 * pi * p[1] + 2);
                      return Point{{0.2 * p[0] + 0.1 * p[1] + 0.2 * p[2], 0.2 * p[1] + 0.15 * p[2],
                                    0.3 * p[2] + bump}};
                    }};
  channel.search.periodic = {RigidMotion::translate({{1, 0, 0}}),
                             RigidMotion::translate({{0.5, 1, 0}})};
  std::vector<RigidMotion> images;
  for (const RigidMotion& first : powers_of(channel.search.periodic[0], 3))
    for (const RigidMotion& second : powers_of(channel.search.periodic[1], 3))
      images.push_back(first.after(second));
  EXPECT_LT(wall_distance_error(channel, channel.topology(), lower(2), images, 3), 1e-12);
}

struct NearestPointOf {
  WallFinder finder;
  Grid<3> grid;

  KOKKOS_FUNCTION Point operator()(const Index& p) const {
    return finder.nearest(grid.node(p)).point;
  }
};

TEST(GeometryWallDistance, NamesTheFaceAndFollowsAMovingWall) {
  const Blocks<3> before = junction<3>(3, {{5, 4, 4}});
  const Blocks<3> after = twisted(before);
  const Domain domain = before.topology();
  WallDistance<3> walls(Exec(), domain, before.grids(domain), {{1, upper(0)}, {2, lower(2)}});
  walls.update(Exec(), after.grids(domain));
  EXPECT_EQ(walls.faces(), 3 * 3 + 4 * 3);
  const Grid<3> grid = after.grids(domain)[0];
  const Field<3> distances(Exec(), "test::distance", grid.nodes());
  const Field<3> faces(Exec(), "test::faces", grid.nodes(), 5);
  walls.measure(Exec(), grid, distances, faces.view());
  const Values distance = values(distances);
  const Values face = values(faces);
  const Values point = values(in_kernel<3>(grid.nodes(), NearestPointOf{walls.finder(), grid}));
  each(grid.nodes(), [&](const Index& p) {
    const auto number = [&](int c) { return static_cast<int>(face(p, c)); };
    const Quad q =
        quad_of(after, number(wall_face::block), detail::side_of_slot(number(wall_face::side)),
                make_vec<3>([&](int a) { return number(wall_face::cell + a); }));
    const Point nearest = make_vec<3>([&](int d) { return point(p, d); });
    EXPECT_NEAR(distance_to_quad(q, after.position(0, p)), distance(p, 0), 1e-13);
    EXPECT_NEAR(norm(nearest - after.position(0, p)), distance(p, 0), 1e-15);
    EXPECT_LT(distance_to_quad(q, nearest), 1e-13);
  });
}

template <class K>
class GeometryKinds : public testing::Test {};
TYPED_TEST_SUITE(GeometryKinds, Kinds);

TYPED_TEST(GeometryKinds, MeasureFromTheSolutionPointsOfEveryScheme) {
  constexpr int dim = TypeParam::dim;
  using Real = typename TypeParam::Real;
  const auto grid =
      grid_of<dim, Real>({{9, 8, 8}}, [](const Index& p, int d) { return 100 + 0.5 * p[d]; });
  const WallDistance<dim, Real> walls(Exec(), grid, {lower(0)});
  const auto expect_offset = [&](const auto& points, double offset) {
    EXPECT_LT(error(walls.distances(Exec(), points),
                    [&](const Index& p, int) { return 0.5 * p[0] + offset; }),
              1e-12);
  };
  expect_offset(Metrics<dim, Real>(Exec(), grid, central6, {Centering::cell, Store::points}), 0.25);
  expect_offset(
      Metrics<dim, Real>(Exec(), grid, Scheme::named("sbp4"), MetricOptions().also(Store::points)),
      0);
  expect_offset(centroids(Exec(), grid), 0.25);
}

TEST(GeometryWallDistance, ErrorsNameTheirCause) {
  const Blocks<2> ring = periodic_block<2>(6);
  const Domain domain = ring.topology();
  const auto grids = ring.grids(domain);
  EXPECT_TRUE(throws([&] { WallDistance<2>(Exec(), domain, grids, {everywhere}); }, {"no wall"}));
  EXPECT_TRUE(throws([&] { WallDistance<2>(Exec(), grids[0], {}); }, {"no wall"}));
  EXPECT_TRUE(throws([&] { WallDistance<2>(Exec(), domain, grids, {lower(1)}); },
                     {"jmin", "no physical face"}));
  const NodeSource nothing = [](int, const Box&) { return std::vector<Point>(); };
  EXPECT_TRUE(throws([&] { WallDistance<2>(Exec(), domain.without_joins(), nothing, {lower(1)}); },
                     {"gave 0 nodes"}));
  WallDistance<2> walls(Exec(), grids[0], {lower(1)});
  EXPECT_TRUE(
      throws([&] { walls.distances(Exec(), Metrics<2>(Exec(), grids[0])); }, {"Store::points"}));
  EXPECT_TRUE(throws([&] { walls.update(Exec(), warped<2>(4)); }, {"curvi::WallDistance"}));
  const auto points =
      sample<2>(Box::of(3, 3), 2, 0, [](const Index& p, int) { return p[0] == 2 ? NAN : 1; });
  EXPECT_TRUE(throws([&] { walls.distances(Exec(), points); }, {"(2, 0)", "not finite"}));
}

#ifdef CURVI_HAS_FLAT_SHAPE
TEST(GeometryWallDistance, IsTheSameInTheGpuLoopShape) {
  const detail::FlatShape<Host> flat;
  const Grid<3> grid = warped<3>(5);
  const Field<3> wanted =
      WallDistance<3>(Exec(), grid, {lower(1)}).distances(Exec(), centroids(Exec(), grid));
  const Field<3> got =
      WallDistance<3>(flat, grid, {lower(1)}).distances(flat, centroids(flat, grid));
  EXPECT_LT(error(got, values(wanted)), 1e-14);
}
#endif

}  // namespace
}  // namespace curvi::test
