// Making grids, and finding points in them.
#include "support/support.hpp"

namespace curvi::test {
namespace {

using Law = Stretching::Kind;

template <int Dim>
struct NodeOf {
  Grid<Dim> grid;
  KOKKOS_FUNCTION Vec<double, Dim> operator()(const Index& p) const { return grid.node(p); }
};
template <int Dim>
Field<Dim> nodes_of(const Grid<Dim>& grid) {
  return in_kernel<Dim>(grid.nodes(), NodeOf<Dim>{grid});
}

TEST(GenerationStretching, FollowsItsFormulasAndIsSoundNearZero) {
  EXPECT_NEAR(Stretching(Law::exponential, 3)(0.3), (std::exp(0.9) - 1) / (std::exp(3) - 1), 1e-16);
  EXPECT_NEAR(Stretching(Law::tanh, 2)(0.3), 1 - std::tanh(1.4) / std::tanh(2), 1e-15);
  EXPECT_NEAR(Stretching(Law::two_sided_tanh, 2)(0.3), (1 + std::tanh(-0.8) / std::tanh(2)) / 2,
              1e-15);
  for (const Law law : {Law::exponential, Law::tanh, Law::two_sided_tanh}) {
    for (const double beta : {0., 1e-310, 1e-15})
      EXPECT_NEAR(Stretching(law, beta)(0.3), 0.3, 1e-15);
    const Stretching wall = Stretching::by_first_spacing(64, 1e-9, law);
    EXPECT_NEAR(wall(1. / 64), 1e-9, 1e-21);
    EXPECT_NEAR(wall(1.), 1, 1e-15);
  }
  EXPECT_TRUE(throws([] { Stretching::by_first_spacing(10, 0.2, Law::tanh); }, {"out of reach"}));
}

TEST(GenerationStretching, FirstSpacingFromYPlus) {
  EXPECT_NEAR(first_spacing_from_y_plus(1, 1.205, 68.058, 0.3048, 1.82e-5), 5.27167565e-6, 1e-14);
  EXPECT_TRUE(throws([] { first_spacing_from_y_plus(1, 1, -1, 1, 1); }, {"positive"}));
}

TEST(GenerationShapes, AirfoilGridsAreValidAndHaveTheirSection) {
  for (const char* digits : {"0012", "2412", "4415", "0006", "6409"}) {
    const shapes::Airfoil airfoil(digits, 24, 10, 1e-3);
    const auto grid = mapped_grid(Exec(), airfoil, Lattice<2>{{{64, 24}}});
    const Validity found = validity(Exec(), grid);
    EXPECT_TRUE(found.valid() && found.handedness == Handedness::right) << digits;
    EXPECT_NEAR(found.volume / (100 * pi), 1, 0.2) << digits;
    EXPECT_NEAR(norm(airfoil({{0.75, 1. / 24}}) - airfoil({{0.75, 0}})), 1e-3, 2e-5) << digits;
    EXPECT_LT(norm(airfoil({{0.3, 1e-9}}) - airfoil({{0.3, 0}})), 1e-9) << digits;
  }
  EXPECT_NEAR(shapes::Airfoil("0012", 8).surface(1 - std::acos(std::sqrt(0.3)) / pi)[1], 0.06,
              1e-4);
  EXPECT_TRUE(throws([] { shapes::Airfoil("23012", 8); }, {"four-digit"}));
}

TEST(GenerationReshape, TransfiniteInterpolationRestoresABlendableGrid) {
  const Values x = [](const Index& p, int d) {
    return std::pow(1.3, p[d]) + 0.4 * std::pow(1.3, p[(d + 1) % 3]);
  };
  const Box box = Box::of(6, 5, 7);
  const auto nodes = sample<3>(box, 3, 0, [&](const Index& p, int d) {
    return box.grown(on_all_axes<3>(-1)).contains(p) ? 0 : x(p, d);
  });
  EXPECT_GT(error(nodes, x), 1);
  transfinite_interpolation(Exec(), nodes);
  EXPECT_LT(error(nodes, x), 1e-13);
}

TEST(GenerationReshape, MovesRefinesAndCoarsens) {
  const Exec exec;
  const auto grid = warped<2>(8);
  const Values x = values(nodes_of(grid));
  const auto turned =
      moved(exec, scaled(exec, grid, 2),
            RigidMotion::translate({{5, 0, 0}}).after(RigidMotion::rotate({{0, 0, 1}}, pi / 2)));
  EXPECT_LT(error(nodes_of(turned),
                  [&](const Index& p, int d) { return d == 0 ? 5 - 2 * x(p, 1) : 2 * x(p, 0); }),
            1e-14);
  const auto fine = refined(exec, grid, {{3, 2}});
  EXPECT_NEAR(validity(exec, fine).volume, validity(exec, grid).volume, 1e-14);
  EXPECT_EQ(error(nodes_of(coarsened(exec, fine, {{3, 2}})), x), 0);
  EXPECT_GT(order_of("refinement 2D central6", 8,
                     [&](int n) {
                       return error(nodes_of(refined(exec, warped<2>(n), {{2, 2}}, central6)),
                                    values(nodes_of(warped<2>(2 * n))));
                     }),
            5.5);
  EXPECT_TRUE(throws([&] { coarsened(exec, grid, {{3, 1}}); }, {"3 does not divide the 8"}));
  EXPECT_TRUE(throws([&] { moved(exec, grid, RigidMotion::rotate({{1, 0, 0}}, 1)); },
                     {"out of its own space"}));
}

template <class K>
struct GenerationLocate : testing::Test {};
TYPED_TEST_SUITE(GenerationLocate, Dimensions, );

TYPED_TEST(GenerationLocate, InvertsTheMappingAndInterpolatesAtTheSchemesOrder) {
  static constexpr int dim = TypeParam::dim;
  const Box batch = Box::of(200);
  // The first is outside, and the second at a corner.
  const Values u = values(sample<1>(batch, dim, 0, [noise = jitter(0.48, 8)](const Index& p, int) {
    return p[0] == 0 ? 1.1 : (p[0] == 1 ? 1 : 0.5 + noise({}, 0));
  }));
  const auto x = [&](const Index& p) {
    const auto at = Warp{}(make_vec<dim>([&](int a) { return u(p, a); }));
    return make_vec<3>([&](int d) { return d < dim ? at[d % dim] : 0; });
  };
  const auto positions = sample<1>(batch, dim, 0, [&](const Index& p, int d) { return x(p)[d]; });
  for (const Scheme& scheme : {central2, central6}) {
    const auto locate = [&](int n) {
      return Locator<dim>(Exec(), warped<dim>(n), scheme).locate(Exec(), positions);
    };
    EXPECT_TRUE(locate(9).outside.count == 1 && locate(9).outside.first[0] == 0);
    EXPECT_GT(order_of(title("inverse mapping", dim, scheme), 9,
                       [&](int n) {
                         return error(locate(n).places,
                                      [&](const Index& p, int a) {
                                        return p[0] == 0 ? 0 : (a == dim ? 1 : n * u(p, a));
                                      }) /
                                n;
                       }),
              scheme.order() - 0.7);
    EXPECT_GT(order_of(title("interpolation", dim, scheme), 9,
                       [&](int n) {
                         const Metrics<dim> metrics(Exec(), warped<dim>(n), scheme,
                                                    MetricOptions().with(Store::points));
                         const auto field =
                             sample<dim>(metrics.interior(), 2, 0,
                                         [at = points_of(metrics, 0)](const Index& p, int c) {
                                           return Waves::value(at(p), c);
                                         });
                         const Field<1> out(Exec(), "test::out", batch, 2);
                         interpolate(Exec(), locate(n), Centering::cell, field, out, -5);
                         return error(out, [&](const Index& p, int c) {
                           return p[0] == 0 ? -5 : Waves::value(x(p), c);
                         });
                       }),
              scheme.order() - 0.7);
  }
}

TEST(GenerationLocateAirfoil, FindsEveryWallCellAndNothingInTheBody) {
  const auto grid =
      mapped_grid(Exec(), shapes::Airfoil("2412", 32, 100, 1e-7), Lattice<2>{{{48, 32}}});
  const Box cells = grid.cells();
  const Field<2> centres(Exec(), "test::centres", cells, 2);
  nodes_to_centres(Exec(), fv2, nodes_of(grid), centres);
  const int count = static_cast<int>(cells.size());
  const auto positions =
      sample<1>(Box::of(count + 2), 2, 0, [&, x = values(centres)](const Index& n, int d) {
        return n[0] < count ? x(cells.index(n[0]), d) : (n[0] == count ? 0.3 * (1 - d) : NAN);
      });
  const auto found = Locator<2>(Exec(), grid).locate(Exec(), positions);
  EXPECT_TRUE(found.outside.count == 2 && found.outside.first[0] == count);
  EXPECT_LT(error(
                found.places.slice(0, 2),
                [&](const Index& n, int a) { return cells.index(n[0])[a] + 0.5; }, Box::of(count)),
            1e-6);
}

TEST(GenerationStretching, FindsTheStrengthOfAGeometricSeries) {
  // Intervals of 1, 2 and 4 sevenths double each time, so e^(beta / 3) = 2.
  EXPECT_NEAR(Stretching::by_first_spacing(3, 1. / 7).strength(), 3 * std::log(2), 1e-9);
}

}  // namespace
}  // namespace curvi::test
