// The wall distance of solution points; what is no wall; thin periods and overset bodies.
#include "support/differences.hpp"
#include "support/walls.hpp"

namespace curvi::test {
namespace {

/// Layers around a cylinder or a sphere of radius 1, outside of it or inside. Those in 3D are a
/// sector. `lean` is the slope of the lines that leave the wall.
template <int Dim>
Blocks<Dim> thin_shell(double outward, double lean) {
  return {{box_of<Dim>({{49, 17, 9}})}, [=](int, const Index& p) {
            const double height = 1e-6 * (std::pow(1.8, p[1]) - 1) / 0.8;
            const double r = 1 + outward * height;
            const double around = 2 * pi * (p[0] % 48) / 48 + lean * height;
            const double up = Dim == 3 ? 0.1 * (p[2] - 4) - lean * height : 0;
            return r * Point{{std::cos(around) * std::cos(up), std::sin(around) * std::cos(up),
                              std::sin(up)}};
          }};
}

template <int Dim>
void expect_heights_of_shell(double outward, double lean, const Scheme& scheme, Centering centering,
                             int ranks) {
  const Blocks<Dim> shell = thin_shell<Dim>(outward, lean);
  const Domain domain = cut_for(shell.topology(), ranks);
  const WallDistance<Dim> walls(Exec(), domain, shell.grids(domain), {lower(1)});
  const auto height = [&](int j) { return std::abs(norm(shell.position(0, {{0, j, 0}})) - 1); };
  for (const auto& piece : shell.metrics(domain, scheme, {centering, Store::points})) {
    const Values d = values(walls.distances(Exec(), piece));
    const bool cell = centering == Centering::cell;
    // A line that leans leaves a node at another angle to a flat face than to the curve.
    EXPECT_LT(largest(piece.interior(),
                      [&](const Index& p) {
                        const double wanted =
                            cell ? (height(p[1]) + height(p[1] + 1)) / 2 : height(p[1]);
                        return (d(p, 0) - wanted) / (wanted + 1e-9);
                      }),
              0.01 + (cell ? 0.02 : 0.13) * lean)
        << title("shell", Dim, scheme) << outward << " " << lean;
  }
}

TEST(GeometryWallPoints, AreTheirHeightFromACurvedWallWithEveryScheme) {
  for (const double outward : {1, -1}) {
    for (const Scheme& scheme : {fv2, central2, central4, central6, central8, meg6})
      expect_heights_of_shell<2>(outward, outward > 0 ? 0 : 1, scheme, Centering::cell, 1);
    expect_heights_of_shell<2>(outward, 0, central6, Centering::node, 1);
    expect_heights_of_shell<2>(outward, 1, central6, Centering::cell, 5);
    expect_heights_of_shell<3>(outward, 1, central6, Centering::cell, 2);
  }
}

TEST(GeometryWallPoints, GrowAwayFromAWingWithBlendedCells) {
  const Blocks<2> wing = c_grid<2>(1e-6);
  const Domain domain = wing.topology();
  const auto grids = wing.grids(domain);
  const WallDistance<2> walls(Exec(), domain, grids, {lower(1)});
  const auto metrics = wing.metrics(domain, central6, {Centering::cell, Store::points});
  EXPECT_GT(metrics.blended_cells()[0], 0);
  const Values d = values(walls.distances(Exec(), metrics[0]));
  const Values exact = values(
      walls.distances(Exec(), wing.metrics(domain, fv2, {Centering::cell, Store::points})[0]));
  each({{{8, 0, 0}}, {{40, 23, 1}}}, [&](const Index& p) {
    EXPECT_GT(d(shifted(p, 1, 1), 0), d(p, 0));
    EXPECT_NEAR(d(p, 0) / exact(p, 0), 1, 0.02);
  });
}

TEST(GeometryWallPoints, KeepTheirCellsInACopyAndAClone) {
  const Grid<2> grid = only_grid(thin_shell<2>(1, 0));
  const WallDistance<2> walls(Exec(), grid, {lower(1)});
  const Field<2> nodes = nodes_of(grid);
  Metrics<2> alone(Exec(), Grid<2>(Exec(), nodes), central6, {Centering::cell, Store::points});
  const Metrics<2> copy = alone;
  const Metrics<2> clone = alone.clone(Exec());
  const Values before = values(walls.distances(Exec(), alone));
  const Index cell{{24, 0, 0}};
  EXPECT_NEAR(before(cell, 0), 5e-7, 5e-9);

  // The control: as mere positions, the same points are far too far.
  const auto x = points_of(alone, 0);
  const auto positions =
      sample<2>(grid.cells(), 2, 0, [&](const Index& p, int c) { return x(p)[c]; });
  EXPECT_GT(values(walls.distances(Exec(), positions))(cell, 0), 1e-3);

  nodes.fill(Exec(), 7);
  EXPECT_EQ(error(walls.distances(Exec(), clone), before), 0);
  alone.update(Exec(), grid);
  EXPECT_EQ(error(walls.distances(Exec(), copy), before), 0);
}

TEST(GeometryWallPoints, AreMeasuredWhereTheyAreAboveAFlatWall) {
  const auto grid = grid_of<2, double>({{9, 12, 1}}, [](const Index& p, int d) {
    return d == 0 ? p[0] : 1e-4 * (std::pow(1.2, p[1]) - 1);
  });
  const Metrics<2> metrics(Exec(), grid, central6, {Centering::cell, Store::points});
  const auto x = points_of(metrics, 0);
  EXPECT_LT(error(WallDistance<2>(Exec(), grid, {lower(1)}).distances(Exec(), metrics),
                  [&](const Index& p, int) { return x(p)[1]; }),
            1e-17);
}

TEST(GeometryWallFaces, AreNotOnAnAxisAndNotBlanked) {
  // A cone with its tip at the origin, and the axis ahead of it.
  const auto meridian = [](const Index& p, int d) {
    return d == 0 ? p[0] - 4 : p[1] + 0.5 * std::max(p[0] - 4, 0);
  };
  const auto cone = grid_of<2, double>({{9, 8, 1}}, meridian);
  const auto first = [](const auto& walls, const auto& points) {
    return values(walls.distances(Exec(), points))({}, 0);
  };
  const WallDistance<2> planar(Exec(), cone, {lower(1)});
  const WallDistance<2> revolved(Exec(), cone, {lower(1)}, Symmetry::about_x);
  EXPECT_EQ(first(planar, cone), 0);
  EXPECT_EQ(first(revolved, cone), 4);
  EXPECT_EQ(revolved.faces(), 4);
  const Metrics<2> metrics(Exec(), cone, fv2,
                           MetricOptions().with(Store::points).with(Symmetry::about_x));
  EXPECT_NEAR(first(planar, metrics), std::hypot(3.5, 0.5), 1e-14);
  const BoundaryRegion axis(0, lower(1), Box::of(4));
  EXPECT_TRUE(throws([&] { WallDistance<2>(Exec(), cone, {axis}, Symmetry::about_x); }, {"axis"}));
  EXPECT_TRUE(throws([&] { first(WallDistance<2>(Exec(), cone, {axis}), metrics); }, {"axis"}));

  const auto wedge = grid_of<3, double>({{9, 8, 2}}, [&](const Index& p, int d) {
    return meridian(p, d) * (d == 0 ? 1 : std::cos(0.1 * p[2] - (d - 1) * pi / 2));
  });
  EXPECT_EQ(first(WallDistance<3>(Exec(), wedge, {lower(1)}), wedge), 4);

  const auto blanking =
      sample<2>(cone.nodes(), 1, 0, [](const Index& p, int) { return p[0] == 1 ? 0 : 1; });
  WallDistance<2> holed(Exec(), cone, {lower(1)}, Symmetry::planar, blanking);
  EXPECT_EQ(first(holed, cone), 2);
  blanking.fill(Exec(), 0);
  EXPECT_TRUE(throws([&] { holed.update(Exec(), cone); }, {"no wall", "blanked"}));
}

TEST(GeometryWallPeriods, MayBeSoThinThatAMillionImagesAreInReach) {
  // An endless swept prism. Seen along its axis, it is a polygon.
  for (const double span : {1., 1e-2, 1e-6}) {
    const Point along{{0.6, 0, 0.8}};
    Blocks<3> prism{{Box::of(13, 5, 2)}, [=](int, const Index& p) {
                      const double angle = 2 * pi * (p[0] % 12) / 12;
                      return std::pow(4., p[1]) * Point{{std::cos(angle), std::sin(angle), 0}} +
                             span * p[2] * along;
                    }};
    prism.search.periodic = {RigidMotion::translate(span * along)};
    const Domain domain = prism.topology();
    const auto grids = prism.grids(domain);
    const Values d =
        values(WallDistance<3>(Exec(), domain, grids, {lower(1)}).distances(Exec(), grids[0]));
    std::vector<Quad> quads = quads_of(prism, lower(1));
    const auto seen = [&](const Point& x) { return x - dot(x, along) * along; };
    for (Quad& q : quads) q = {seen(q[0]), seen(q[1]), seen(q[2]), seen(q[3])};
    EXPECT_LT(largest(grids[0].nodes(),
                      [&](const Index& p) {
                        return d(p, 0) - distance_to_quads(quads, seen(prism.position(0, p)));
                      }),
              1e-11)
        << span;
  }
}

struct GapToNearestPoint {
  WallFinder finder;

  KOKKOS_FUNCTION Point operator()(const Index& p) const {
    const Point out{{math::cos(1. * p[0]), math::sin(1. * p[0]), 0}};
    return finder.nearest(3 * out + Point{{0, 0, 7.4}}).point - out - Point{{0, 0, 7.4}};
  }
};

TEST(GeometryWallPeriods, MayBeAThinTurnAndAShiftAlongItsAxis) {
  constexpr double angle = 1e-5;
  Blocks<3> wedge{
      {Box::of(3, 2, 6)}, [](int, const Index& p) {
        const double turn = angle * p[1] + 0.02 * std::min(p[2], 5 - p[2]);
        return Point{{(1 + p[0]) * std::cos(turn), (1 + p[0]) * std::sin(turn), 0.2 * p[2]}};
      }};
  wedge.search.periodic = {RigidMotion::rotate({{0, 0, 1}}, angle),
                           RigidMotion::translate({{0, 0, 1}})};
  const Domain domain = wedge.topology();
  const WallDistance<3> walls(Exec(), domain, wedge.grids(domain), {lower(0)});
  // The images fill a cylinder, on which their nodes lie in rings. The points are level with one.
  EXPECT_LT(error(in_kernel<3>(Box::of(7), GapToNearestPoint{walls.finder()}), zero), angle);
}

TEST(GeometryWallPeriods, OfABackgroundAreThoseOfAnOversetBodyButNotOfANeighbour) {
  for (const double offset : {0., 3.}) {
    Blocks<2> blocks{{Box::of(7, 11), Box::of(13, 3)}, [offset](int b, const Index& p) {
                       if (b == 0) return Point{{0.25 * p[0], 0.1 * p[1], 0}};
                       const double angle = 2 * pi * (p[0] % 12) / 12;
                       return Point{{0.7 + offset, 0.1, 0}} +
                              0.1 * (1 + p[1]) * Point{{std::cos(angle), std::sin(angle), 0}};
                     }};
    const RigidMotion pitch = RigidMotion::translate({{0, 1, 0}});
    blocks.search.periodic = {pitch};
    const Domain domain = cut_for(blocks.topology(), 3);
    EXPECT_LT(
        wall_distance_error(blocks, domain, lower(1), powers_of(pitch, offset == 0 ? 2 : 0), 1),
        1e-13);
    EXPECT_GT(
        wall_distance_error(blocks, domain, lower(1), powers_of(pitch, offset == 0 ? 0 : 2), 1),
        0.01);
  }
}

}  // namespace
}  // namespace curvi::test
