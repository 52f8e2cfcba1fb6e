// Curvilinear grids in cylindrical and spherical coordinates.
#include "support/support.hpp"

namespace curvi::test {
namespace {

/// A full turn about z, whose lines follow no coordinate.
Grid<3> twisted_in(Coordinates system, int cells) {
  return grid_of<3>({{cells + 1, cells + 1, 3 * cells + 1}}, [=](const Index& p, int d) {
    const double u = 1. * p[0] / cells;
    const double v = 1. * p[1] / cells;
    const double around = 2 * pi * p[2] / (3 * cells) + 0.3 * u;
    if (d == 0) return 1 + u + 0.1 * v + 0.05 * std::sin(around);
    return (d == 2) == (system == Coordinates::spherical) ? around : 0.7 + v + 0.1 * u;
  });
}

TEST(OperatorsCoordinates, GiveTheDivergenceAndGradientInTheLocalBasis) {
  const Exec exec;
  for (const Coordinates system : {Coordinates::spherical, Coordinates::cylindrical}) {
    const bool spherical = system == Coordinates::spherical;
    const std::vector grids{cartesian_grid(exec, twisted_in(system, 8), system)};
    const Domain domain = find_topology(exec, grids);
    EXPECT_EQ(domain.topology().faces(FaceKind::joined), 2 * 8 * 8);
    const auto metrics =
        conservative_metrics(exec, domain, grids, central6, MetricOptions().with(Store::all));
    const auto x = points_of(metrics[0], 3);
    const auto radius = [&](const Index& p) {
      return spherical ? norm(x(p)) : std::hypot(x(p)[0], x(p)[1]);
    };

    // r along the radius, and a swirl, whose divergence is 3 or 2.
    const auto u = metrics.make_fields(exec, "test::u", 3, 3);
    const Values local = [&](const Index& p, int c) {
      return c == 0 ? radius(p) : (c == (spherical ? 2 : 1) ? std::hypot(x(p)[0], x(p)[1]) : 0);
    };
    to_cartesian(exec, metrics, system, sample<3>(u[0].interior(), 3, 0, local), u);
    const Values cartesian = [&](const Index& p, int d) {
      return Point{{x(p)[0] - x(p)[1], x(p)[1] + x(p)[0], spherical ? x(p)[2] : 0}}[d];
    };
    EXPECT_LT(error(u[0], cartesian), 1e-14);
    const auto out = metrics.make_fields(exec, "test::out");
    divergence(exec, metrics, sample<3>(u[0].interior(), 3, 3, cartesian), out);
    EXPECT_LT(error(out[0], [&](const Index&, int) { return spherical ? 3 : 2; }), 1e-3);

    // The gradient of z is (cos theta, -sin theta, 0), or (0, 0, 1).
    gradient(exec, metrics,
             sample<3>(u[0].interior(), 1, 3, [&](const Index& p, int) { return x(p)[2]; }), u);
    const Values expected = [&](const Index& p, int c) {
      const double cosine = x(p)[2] / radius(p);
      return spherical ? Point{{cosine, -std::sqrt(1 - cosine * cosine), 0}}[c] : (c == 2 ? 1 : 0);
    };
    if (spherical) {
      EXPECT_GT(error(u[0], expected), 0.5);
    }
    to_local(exec, metrics, system, u, u);
    EXPECT_LT(error(u[0], expected), 1e-12);
  }
}

TEST(OperatorsCoordinates, RevolveAMeridionalPlane) {
  const auto nodes = [](double last) {
    return grid_of<2>(
        {{9, 33, 1}},
        [=](const Index& p, int d) { return d == 0 ? 1 + p[0] / 8. : last * p[1] / 32; }, 5);
  };
  const Grid<2> grid = cartesian_grid(Exec(), nodes(pi), Coordinates::spherical);
  EXPECT_EQ(grid.halo(), on_all_axes<2>(5));
  const Metrics<2> metrics(Exec(), grid, fv2,
                           MetricOptions().with(Symmetry::about_y).with(Store::points));
  double volume = 0;
  each(grid.cells(), [&, v = values(metrics.volumes())](const Index& p) { volume += v(p, 0); });
  EXPECT_NEAR(volume / (4 * pi / 3 * 7), std::pow(std::cos(pi / 64), 2), 1e-12);
  const auto u = sample<2>(grid.cells(), 2, 0, [](const Index&, int d) { return d; });
  to_local(Exec(), metrics, Coordinates::spherical, u, u);
  EXPECT_LT(error(u,
                  [](const Index& p, int c) {
                    const double theta = pi * (p[1] + 0.5) / 32;
                    return c == 0 ? std::cos(theta) : -std::sin(theta);
                  }),
            1e-14);

  EXPECT_TRUE(
      throws([&] { static_cast<void>(cartesian_grid(Exec(), nodes(180), Coordinates::spherical)); },
             {"node (0, 1)", "polar angle"}));
  EXPECT_TRUE(throws(
      [&] { to_local(Exec(), Metrics<2>(Exec(), grid, central2), Coordinates::spherical, u, u); },
      {"Store::points"}));
}

}  // namespace
}  // namespace curvi::test
