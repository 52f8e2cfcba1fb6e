#include "support/support.hpp"

namespace curvi::test {
namespace {

using View2 = Kokkos::View<double**>;

View2 coordinate(int ni, int nj, int d, const Index& bad = {{-1, 0, 0}}) {
  View2 view("test::x", static_cast<std::size_t>(ni), static_cast<std::size_t>(nj));
  copy(Exec(),
       sample<2>(Box::of(ni, nj), 1, 0,
                 [&](const Index& p, int) { return p == bad ? NAN : 1. * p[d]; }),
       view);
  return view;
}

TEST(CoreGrid, NamesWhatIsWrongWithItsViews) {
  const Exec exec;
  EXPECT_TRUE(throws([&] { Grid(exec, coordinate(4, 5, 0), coordinate(4, 6, 1)); },
                     {"y has", "4 x 6", "4 x 5"}));
  EXPECT_TRUE(throws([&] { Grid(exec, coordinate(4, 1, 0), coordinate(4, 1, 1)); },
                     {"two nodes", "axis 1"}));
  EXPECT_TRUE(throws([&] { Grid(exec, coordinate(4, 5, 0), coordinate(4, 5, 1, {{2, 3, 0}})); },
                     {"(2, 3)", "not finite"}));
  EXPECT_TRUE(throws([&] { Grid(exec, coordinate(5, 9, 0), coordinate(5, 9, 1), GivenHalo(2)); },
                     {"axis 0", "halo of 2"}));
  EXPECT_TRUE(throws([&] { Grid(exec, View2(), View2()); }, {"x is empty"}));
  EXPECT_TRUE(throws([&] { Metrics<2>(exec, Grid<2>()); }, {"empty"}));
}

TEST(CoreGrid, AGivenHaloMustBeDeepEnough) {
  const Exec exec;
  const Grid grid(exec, coordinate(14, 12, 0), coordinate(14, 12, 1), GivenHalo(3, 0));
  EXPECT_TRUE(grid.nodes() == Box::of(8, 12));
  EXPECT_TRUE(throws([&] { conservative_metrics(exec, grid, central6); },
                     {"3 nodes deep on axis 0", "5 are needed"}));
  EXPECT_LT(error(conservative_metrics(exec, grid, central4).volumes(),
                  [](const Index&, int) { return 1; }),
            1e-14);
}

TEST(CoreGrid, ExtrapolationIsExactForPolynomialsAndStopsAtAKink) {
  const Values cubic = [](const Index& p, int d) {
    return p[d] + 1e-3 * std::pow(p[0] + 0.5 * p[1], 3 - d);
  };
  const auto nodes = nodes_with_halo(Exec(), grid_of<2>({{9, 8}}, cubic), 11, central4);
  EXPECT_LT(error(nodes, cubic, nodes.box()), 1e-7);

  // The full polynomial would put the first halo node at 3, past the wall.
  const auto kinked =
      grid_of<1>({{9}}, [](const Index& p, int) { return p[0] < 3 ? p[0] : 2 * p[0] - 2; });
  EXPECT_LT(error(nodes_with_halo(Exec(), kinked, 3), [](const Index& p, int) { return p[0]; },
                  {{{-3}}, {{1, 1, 1}}}),
            1e-15);
}

TEST(CoreField, ViewsAndSlicesShareTheData) {
  const Values pattern = [](const Index& p, int c) { return p[0] + 100 * p[1] + 0.5 * c; };
  const auto field = sample<2>(Box::of(70, 3), 3, 2, pattern);
  const Field<2> whole(Exec(), "test::whole", Box::of(74, 7), 3);
  copy(Exec(), field.view(), whole);
  EXPECT_EQ(error(whole, [&](const Index& p, int c) { return pattern(p - on_all_axes<2>(2), c); }),
            0);
  field.slice(1).fill(Exec(), 7);
  EXPECT_EQ(
      error(
          field, [&](const Index& p, int c) { return c == 1 ? 7 : pattern(p, c); }, field.box()),
      0);
  EXPECT_TRUE(throws([&] { field.slice(2, 2); }, {"3 components"}));
  EXPECT_TRUE(throws([&] { Field<2>(Exec(), "f", Box::of(2, 2, 2)); }, {"2 x 2 x 2", "2D"}));
}

TEST(CoreField, AViewOutlivesItsField) {
  const Values pattern = [](const Index& p, int) { return p[0] + 100 * p[1]; };
  const auto view = sample<2>(Box::of(70, 3), 1, 0, pattern).view();
  EXPECT_EQ(view.use_count(), 1);
  const Field<2> other(Exec(), "test::other", Box::of(70, 3));
  copy(Exec(), view, other);
  EXPECT_EQ(error(other, pattern), 0);
}

TEST(CoreField, AViewOfANullPointerIsRefused) {
  const Kokkos::View<double**> nowhere(static_cast<double*>(nullptr), 4, 3);
  const Field<2> field(Exec(), "test::field", Box::of(4, 3));
  EXPECT_TRUE(throws([&] { copy(Exec(), field, nowhere); }, {"the target", "null pointer"}));
}

TEST(CoreField, OffsetsPassTwoToThe31) {
  const Box box = Box::of(2048, 2048, 1024);
  const auto layout = detail::padded_layout("big", box, 3, sizeof(double));
  const detail::Span<double> span{
      nullptr, layout.origin, layout.stride, layout.component_stride, box, 3};
  const Index last = box.hi - on_all_axes<3>(1);
  EXPECT_GE(span.offset(last, 2), 3 * box.size() - 1);
  EXPECT_LT(span.offset(last, 2), static_cast<std::ptrdiff_t>(layout.length));
  EXPECT_EQ(box.rank(last), (std::int64_t{1} << 32) - 1);
  EXPECT_TRUE(box.index(box.rank(last)) == last);
}

TEST(CoreOptions, AlsoAddsToWhatIsStored) {
  EXPECT_TRUE(MetricOptions().also(Store::points).store == (Store::point_vectors | Store::points));
  EXPECT_TRUE(MetricOptions().with(Store::points).store == Store::points);
}

TEST(CoreScheme, CustomCoefficientsAreCheckedAndGiveTheirOrder) {
  EXPECT_EQ(Scheme::custom({5. / 6, -5. / 21, 5. / 84, -5. / 504, 1. / 1260}).order(), 10);
  EXPECT_EQ(Scheme::custom({0.770882380518, -0.166705904415, 0.020843142770}).order(),
            4);  // Tam and Webb.
  EXPECT_TRUE(Scheme::custom({2. / 3, -1. / 12}) == central4);
  EXPECT_TRUE(throws([] { Scheme::custom({1}); }, {"no first derivative"}));
  EXPECT_TRUE(throws([] { Scheme::custom({}); }, {"1 to 8"}));
  EXPECT_TRUE(throws([] { Scheme::named("weno7"); }, {"weno7", "meg6", "sbp4"}));
}

TEST(CoreDual, WithAPackGivesADerivativeInEachLane) {
  using Lanes = detail::LanesOf<NativePack<double>>;
  const DualOf<NativePack<double>> x(3, Lanes::make([](int lane) { return lane; }));
  const auto y = norm(Vec<std::decay_t<decltype(x)>, 2>{{x, 4}}) + 2 / x - math::pow(x, 2);
  for (int lane = 0; lane < Lanes::width; ++lane)
    EXPECT_NEAR(Lanes::lane(y.slope, lane), lane * (0.6 - 2. / 9 - 6), 1e-13);
  EXPECT_NEAR(y.value, 5 + 2. / 3 - 9, 1e-14);
}

TEST(CoreDual, SlopesMatchDifferences) {
  const auto f = [](auto x) {
    using namespace math;
    return sin(x) * cos(x) / tan(x) + asin(x) - acos(x) * atan(x) + sinh(x) * cosh(x) +
           tanh(exp(x)) + expm1(x) * log(x) + sqrt(fabs(-x)) + pow(x, 2.5 * x) + atan2(x, 1.0 - x);
  };
  EXPECT_NEAR(f(Dual(0.4, 1)).slope, (f(0.4 + 1e-6) - f(0.4 - 1e-6)) / 2e-6, 1e-8);
}

TEST(CoreFieldCopies, HasACloneWithDataOfItsOwn) {
  const Values ramp = [](const Index& p, int c) { return p[0] + 10 * p[1] + 100 * c; };
  const auto field = sample<2>(Box::of(5, 3), 3, 2, ramp).slice(0, 2);
  const auto clone = field.clone(Exec());
  field.fill(Exec(), 0);
  EXPECT_TRUE(clone.box() == field.box() && clone.interior() == field.interior());
  EXPECT_EQ(clone.components(), 2);
  EXPECT_EQ(error(clone, ramp, clone.box()), 0);
  EXPECT_FALSE(Field<2>().clone(Exec()).allocated());
}

TEST(CoreScheme, KnowsHowFarItsCentringAndItsExtrapolationGo) {
  // Interpolation to a midpoint is of sixth order from three nodes on each side.
  EXPECT_EQ(central6.centering_radius(), 3);
  EXPECT_EQ(central6.extrapolation_degree(), 6);
}

TEST(CoreOptions, IncludeWhatTheirStoreNeeds) {
  EXPECT_TRUE(includes(Store::motion, Store::points | Store::point_vectors));
  EXPECT_FALSE(includes(Store::points, Store::motion));
  const Metrics<1> metrics(Exec(), warped<1>(8), central6,
                           MetricOptions().with(Store::point_frames));
  EXPECT_TRUE(metrics.stores(Store::points) && !metrics.stores(Store::face_frames));
}

}  // namespace
}  // namespace curvi::test
