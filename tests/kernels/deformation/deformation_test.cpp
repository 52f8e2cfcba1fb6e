// Grids that follow their walls.
#include "support/deformation.hpp"

namespace curvi::test {
namespace {

template <int Dim>
std::function<Point(const Index&)> positions_of(const Grid<Dim>& grid) {
  return [x = values(nodes_of(grid))](const Index& p) {
    return make_vec<3>([&](int d) { return d < Dim ? x(p, d) : 0; });
  };
}

template <int Dim>
double widest_gap(const Topology& topology, const std::vector<Grid<Dim>>& grids) {
  double widest = 0;
  for (const Gap& gap : join_gaps(topology, node_source(Exec(), grids)))
    widest = std::max(widest, gap.distance);
  return widest;
}

Point any_velocity(const Point& x) { return {{std::sin(2 * x[0] + x[2]), x[0] * x[1] + 0.3, 0}}; }

TEST(DeformationAirfoil, PitchesWithItsBoundaryLayerAndLeavesTheFarField) {
  const Blocks<2> airfoil = c_grid<2>(1e-6, {{49, 56}});
  const Domain domain = airfoil.topology();
  Deformation<2> deformation(Exec(), domain, airfoil.grids(domain), {lower(1)});
  const RigidMotion pitch = RigidMotion::rotate({{0, 0, 1}}, pi / 9, {{0.25, 0, 0}});
  deformation.move(Exec(), pitch);
  const Grid<2>& grid = deformation.grids()[0];
  const auto x = positions_of(grid);
  const auto old = [&](const Index& p) { return airfoil.position(0, p); };
  const Box wall = grid.nodes().with(0, 8, 41).with(1, 0, 1);
  EXPECT_LT(largest(wall, [&](const Index& p) { return norm(x(p) - pitch(old(p))); }), 1e-15);
  EXPECT_LT(largest(wall,
                    [&](const Index& p) {
                      const Point edge = old(shifted(p, 1, 1)) - old(p);
                      return norm(x(shifted(p, 1, 1)) - x(p) - pitch.rotation * edge) / norm(edge);
                    }),
            1e-6);
  for (const Box& far : {grid.nodes().with(1, 55, 56), grid.nodes().with(0, 0, 1)})
    EXPECT_LT(largest(far, [&](const Index& p) { return norm(x(p) - old(p)); }), 1e-15);
  EXPECT_EQ(validity(Exec(), grid).folded.count, 0);
  EXPECT_LT(widest_gap(domain.topology(), deformation.grids()), 1e-14);
  expect_deformation_derivatives(deformation, domain, pitch, any_velocity);
}

TEST(DeformationAirfoil, RefusesAFoldAndChangesNothing) {
  const Blocks<2> airfoil = c_grid<2>(1e-3);
  const Domain domain = airfoil.topology();
  Deformation<2> deformation(Exec(), domain, airfoil.grids(domain), {lower(1)});
  deformation.move(Exec(), RigidMotion::translate({{0, 0.05, 0}}));
  const Values kept = values(nodes_of(deformation.grids()[0]));
  const auto refuses = [&](const auto& to, const std::vector<std::string>& words) {
    EXPECT_TRUE(throws([&] { deformation.move(Exec(), to); }, words));
    EXPECT_EQ(error(nodes_of(deformation.grids()[0]), kept), 0);
  };
  refuses(RigidMotion::translate({{0, 50, 0}}),
          {"Deformation::move", "would fold", "block 0, first at ("});
  refuses(RigidMotion::translate({{0, 0, 1}}), {"leaves the space of a 2D grid"});
  refuses([](const Point& x) { return x + Point{{x[0] > 0.9 ? NAN : 0, 0, 0}}; },
          {"node (", "not finite"});
  refuses([](const Point&) { return Point{}; }, {"no area"});
  deformation.move(Exec(), RigidMotion());
  EXPECT_EQ(error(nodes_of(deformation.grids()[0]), values(nodes_of(airfoil.grids(domain)[0]))), 0);
  EXPECT_TRUE(throws([&] { Deformation<2>(Exec(), only_grid(airfoil), {lower(1)}, {upper(1)}); },
                     {"jmax of block 0 is not flat"}));
  EXPECT_TRUE(throws([&] { Deformation<2>(Exec(), only_grid(airfoil), {}); }, {"no wall"}));
}

TEST(DeformationWing, BendsAndTwistsWithItsRootOnASymmetryPlane) {
  const Blocks<3> wing = swept_wing();
  const Domain domain = wing.topology();
  Deformation<3> deformation(Exec(), domain, wing.grids(domain), {lower(1)}, wing_planes);
  deformation.move(Exec(), bend_and_twist);
  double size = 0;
  double lean = 0;
  double without_turning = 0;
  for (int b = 0; b < 4; ++b) {
    const Grid<3>& grid = deformation.grids()[static_cast<std::size_t>(b)];
    EXPECT_EQ(validity(Exec(), grid).folded.count, 0);
    const std::function<Point(const Index&)> x = positions_of(grid);
    const std::function<Point(const Index&)> old = [&](const Index& p) {
      return wing.position(b, p);
    };
    // The first cell's edge away from the wall, along the wall's normal and its chordwise edge.
    const auto first_edge = [](const auto& of_edge, const auto& of_wall, const Index& p) {
      const auto edges = [&](const auto& at) {
        Mat<double, 3> sums{};
        each(Box::of(2, 2, 2), [&](const Index& by) {
          for (int a = 0; a < 3; ++a) sums[a] = sums[a] + (2. * by[a] - 1) * (at(p + by) - at(p));
        });
        return sums;
      };
      const Point along = (1 / norm(edges(of_wall)[0])) * edges(of_wall)[0];
      const Point normal = cross(along, edges(of_wall)[2]);
      const Point unit = (1 / norm(normal)) * normal;
      return Mat<double, 3>{{along, unit, cross(along, unit)}} * edges(of_edge)[1];
    };
    each(grid.cells().with(1, 0, 1), [&](const Index& p) {
      const Point before = first_edge(old, old, p);
      size = std::max(size, std::abs(norm(first_edge(x, x, p)) / norm(before) - 1));
      lean = std::max(lean, norm(first_edge(x, x, p) - before) / norm(before));
      without_turning =
          std::max(without_turning, norm(first_edge(old, x, p) - before) / norm(before));
    });
    if (b < 2) {
      EXPECT_LT(largest(grid.nodes().with(2, 0, 1), [&](const Index& p) { return x(p)[2]; }),
                1e-14);
    }
  }
  std::printf("first cells: size %.1e, direction %.1e\n", size, lean);
  EXPECT_LT(size, 0.02);
  EXPECT_LT(lean, 0.02);
  EXPECT_GT(without_turning, 0.15);
  EXPECT_LT(widest_gap(domain.topology(), deformation.grids()), 1e-14);
}

TEST(DeformationWing, DoesNotDependOnTheCutsAndHasExactDerivatives) {
  const Blocks<3> wing = swept_wing(4, 1);
  const Domain domain = wing.topology();
  EXPECT_LT(deformed_apart(wing, cut_for(wing.topology(), 7)), 1e-14);
  Deformation<3> deformation(Exec(), domain, wing.grids(domain), {lower(1)}, wing_planes);
  expect_deformation_derivatives(deformation, domain, bend_and_twist, any_velocity);
}

TEST(DeformationPeriods, StayClosedUnderATurn) {
  for (const double angle : {0.5, pi / 2}) {
    const Blocks<3> passage = sector<3>({{6, 9, 3}}, angle);
    const Domain domain = passage.topology();
    Deformation<3> deformation(Exec(), domain, passage.grids(domain), {lower(0)}, {lower(2)});
    // The hub swells where it is furthest from the ends, by a wave that has the period.
    const auto swell = [&](const Point& x) {
      return (x[2] * (0.2 - x[2]) * (1.5 + std::sin(2 * pi * std::atan2(x[1], x[0]) / angle))) *
             Point{{x[0], x[1], 0}};
    };
    const auto to = [&](const Point& x) { return x + swell(x); };
    deformation.move(Exec(), to);
    const auto x = positions_of(deformation.grids()[0]);
    EXPECT_GT(norm(x({{1, 0, 1}}) - passage.position(0, {{1, 0, 1}})), 3e-3);
    EXPECT_LT(norm(x({{0, 0, 1}}) - to(passage.position(0, {{0, 0, 1}}))), 1e-14);
    EXPECT_LT(widest_gap(domain.topology(), deformation.grids()), 1e-14);
    expect_deformation_derivatives(deformation, domain, to, swell);
  }
}

TEST(DeformationPeriods, StayClosedUnderAShift) {
  Blocks<2> channel{{Box::of(17, 9)}, [](int, const Index& p) {
                      return Point{{(p[0] + 3. * p[1]) / 16, p[1] / 8., 0}};
                    }};
  channel.search.periodic = {RigidMotion::translate({{1, 0, 0}})};
  const Domain domain = channel.topology();
  Deformation<2> deformation(Exec(), domain, channel.grids(domain), {lower(1)});
  deformation.move(
      Exec(), [](const Point& x) { return x + Point{{0.1, 0.03 * std::cos(2 * pi * x[0]), 0}}; });
  EXPECT_GT(positions_of(deformation.grids()[0])({{0, 3, 0}})[0] - 9. / 16, 0.03);
  EXPECT_LT(widest_gap(domain.topology(), deformation.grids()), 1e-14);
}

TEST(DeformationPiston, SlidesAlongTwoPlanesAndWorksInOneDimension) {
  const auto push = RigidMotion::translate({{1.5, 0, 0}});
  Deformation<2> duct(Exec(), grid_of<2>({{9, 5}}, jitter(0, 1)), {lower(0)}, {lower(1), upper(1)});
  duct.move(Exec(), push);
  const auto x = positions_of(duct.grids()[0]);
  EXPECT_TRUE(x({{1, 0, 0}})[0] > 2.3 && std::abs(x({{1, 0, 0}})[1]) < 1e-14 &&
              x({{8, 0, 0}})[0] == 8);
  Deformation<1> line(Exec(), grid_of<1>({{9}}, jitter(0, 1)), {lower(0)});
  line.move(Exec(), push);
  EXPECT_NEAR(positions_of(line.grids()[0])({{4, 0, 0}})[0], 4.75, 1e-14);  // Halfway, by symmetry.
}

TEST(DeformationInTime, GivesTheVelocitiesThatChangeTheVolumes) {
  const Blocks<2> airfoil = c_grid<2>(1e-3);
  const Domain domain = airfoil.topology();
  Deformation<2> deformation(Exec(), domain, airfoil.grids(domain), {lower(1)});
  const auto& grids = deformation.grids();
  const auto velocity = node_vectors(Exec(), grids);
  deformation.velocities(Exec(), any_velocity, velocity);
  for (const Scheme& scheme : {fv2, central6}) {
    const auto metrics =
        conservative_metrics(Exec(), domain, grids, scheme, MetricOptions().with(Store::motion));
    const auto rates = metric_arrays(Exec(), metrics);
    metrics_tangent(Exec(), metrics, grids, velocity, rates);
    Motion<2> motion(Exec(), metrics);
    const auto of_points = metrics.make_fields(Exec(), "test::velocity", 2, scheme.radius());
    point_velocities(Exec(), metrics, grids, velocity, of_points);
    motion.set_velocity(Exec(), metrics, of_points, velocity);
    const Vec<Values, 2> swept{
        {values(motion[0].swept_volumes(0)), values(motion[0].swept_volumes(1))}};
    EXPECT_LT(error(rates[0].volumes,
                    [&](const Index& p, int) {
                      return swept[0](shifted(p, 0, 1), 0) - swept[0](p, 0) +
                             swept[1](shifted(p, 1, 1), 0) - swept[1](p, 0);
                    }),
              1e-13)
        << scheme.name();
  }
}

}  // namespace
}  // namespace curvi::test
