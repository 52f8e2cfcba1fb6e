// Finding points in a grid, and interpolating fields there.
#include "support/support.hpp"

namespace curvi::test {
namespace {

template <class K>
struct InterpolationLocate : testing::Test {};
TYPED_TEST_SUITE(InterpolationLocate, Dimensions, );

TYPED_TEST(InterpolationLocate, InvertsTheMappingAndInterpolatesAtTheSchemesOrder) {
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

TEST(InterpolationLocateAirfoil, FindsEveryWallCellAndNothingInTheBody) {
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
  const auto [places, outside, nodes, width] = found;
  EXPECT_TRUE(outside.count == 2 && outside.first[0] == count && nodes == grid.nodes() &&
              width == 2);
  EXPECT_LT(error(
                places.slice(0, 2),
                [&](const Index& n, int a) { return cells.index(n[0])[a] + 0.5; }, Box::of(count)),
            1e-6);
}

}  // namespace
}  // namespace curvi::test
