// A caller's Views work as they are.
#include "support/support.hpp"

namespace curvi::test {
namespace {

using Kokkos::ALL;
using Kokkos::LayoutLeft;
using Kokkos::LayoutRight;

constexpr int variables = 9;  // More than one pass of the tiled kernel.

struct Reference {
  Exec exec;
  Box nodes = Box::of(20, 7, 6);
  Field<3> x = sample<3>(nodes, 3, 0, [](const Index& p, int d) {
    return Warp{}(Point{{p[0] / 19., p[1] / 9., p[2] / 9.}})[d];
  });
  Metrics<3> metrics{exec, Grid(exec, x), central6, MetricOptions().with(Store::all)};
  Field<3> flux = sample<3>(metrics.interior(), 3 * variables, 3, jitter_by_component());
  Field<3> result = metrics.make_field(exec, "test::result", variables);

  Reference() { flux_divergence(exec, metrics, flux, result); }

  static Values jitter_by_component() {
    return [noise = jitter(1, 11)](const Index&, int) { return noise({}, 0); };
  }

  template <class Array>
  double difference(const Array& out) const {
    const auto got = metrics.make_field(exec, "test::got", variables);
    copy(exec, out, got);
    return error(got, values(result)) / error(result, zero);
  }
};

template <class Layout>
struct CoreViews : testing::Test {};
using Layouts = testing::Types<LayoutLeft, LayoutRight>;
TYPED_TEST_SUITE(CoreViews, Layouts, );

TYPED_TEST(CoreViews, ServeAsCoordinates) {
  const Reference r;
  const Kokkos::View<double****, TypeParam> wide("test::wide", 24, 7, 6, 3);
  const auto part = Kokkos::subview(wide, std::make_pair(3, 23), ALL, ALL, ALL);
  copy(r.exec, r.x, part);
  const Kokkos::View<double***, TypeParam> y("test::y", 20, 7, 6);
  const Kokkos::View<double***, TypeParam> z("test::z", 20, 7, 6);
  copy(r.exec, r.x.slice(1), y);
  copy(r.exec, r.x.slice(2), z);
  const Kokkos::View<const double***, TypeParam> constant = y;
  const Kokkos::View<double***, TypeParam, Kokkos::MemoryUnmanaged> unmanaged(z.data(), 20, 7, 6);
  const Grid grid(r.exec, Kokkos::subview(part, ALL, ALL, ALL, 0), constant, unmanaged);
  EXPECT_LT(error(conservative_metrics(r.exec, grid).volumes(), values(r.metrics.volumes())),
            1e-16);
  EXPECT_LT(error(Metrics<3>(r.exec, grid, fv2).faces(0),
                  values(Metrics<3>(r.exec, Grid(r.exec, r.x), fv2).faces(0))),
            1e-16);
}

TYPED_TEST(CoreViews, ServeAsFluxesAndResults) {
  const Reference r;
  const Kokkos::View<double*****, TypeParam> last("test::last", 25, 12, 11, variables, 3);
  const Kokkos::View<double*****, TypeParam> first("test::first", variables, 3, 25, 12, 11);
  const auto of_last = [&](int d) { return Kokkos::subview(last, ALL, ALL, ALL, ALL, d); };
  for (int d = 0; d < 3; ++d) {
    copy(r.exec, r.flux.slice(d * variables, variables).view(), of_last(d));
    copy(r.exec, of_last(d), variables_first(Kokkos::subview(first, ALL, d, ALL, ALL, ALL)));
  }
  const auto fresh = [] {
    return Kokkos::View<double****, TypeParam>("test::out", 19, 6, 5, variables);
  };
  auto out = fresh();
  EXPECT_GT(r.difference(out), 0.9);
  flux_divergence(r.exec, r.metrics, Kokkos::View<const double*****, TypeParam>(last), out);
  EXPECT_LT(r.difference(out), 1e-14);
  out = fresh();
  flux_divergence(r.exec, r.metrics,
                  directions(of_last(0), of_last(1), r.flux.slice(2 * variables, variables)), out);
  EXPECT_LT(r.difference(out), 1e-14);
  const Kokkos::View<double****, TypeParam> with_halo("test::out", variables, 21, 6, 9);
  flux_divergence(r.exec, r.metrics, variables_first(first), variables_first(with_halo));
  EXPECT_LT(r.difference(variables_first(
                Kokkos::subview(with_halo, ALL, std::make_pair(1, 20), ALL, std::make_pair(2, 7)))),
            1e-14);

  const auto slopes = r.metrics.make_field(r.exec, "test::slopes", 3 * variables);
  const Kokkos::View<double****, TypeParam> again("test::slopes", 19, 6, 5, 3 * variables);
  const auto got = r.metrics.make_field(r.exec, "test::got", 3 * variables);
  gradient(r.exec, r.metrics, r.flux.slice(0, variables), slopes);
  gradient(r.exec, r.metrics, of_last(0), again);
  copy(r.exec, again, got);
  EXPECT_LT(error(got, values(slopes)), 1e-12);

  EXPECT_TRUE(throws([&] { flux_divergence(r.exec, r.metrics, last, with_halo); },
                     {"9 x 21 x 6", "19 x 6 x 5", "axis 0"}));
  EXPECT_TRUE(
      throws([&] { flux_divergence(r.exec, r.metrics, last, got); }, {"27 components", "needs 9"}));
}

}  // namespace
}  // namespace curvi::test
