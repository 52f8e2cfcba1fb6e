// Joins between orthogonal blocks.
#include "support/orthogonal_blocks.hpp"

namespace curvi::test {
namespace {

TEST(BlocksOrthogonal, GiveTheMetricsAndOperatorsOfTheWholeGrid) {
  const Box all = Box::of(13, 11, 25);
  // One block is two cells thick, and one side is joined to two others.
  const std::vector<Box> boxes{all.with(0, 0, 3), all.with(0, 2, 13).with(2, 0, 8),
                               all.with(0, 2, 13).with(2, 7, 25)};
  for (const Scheme& scheme : {fv2, central6}) {
    EXPECT_LT(shell_difference({all}, scheme, [](const Topology& t) { return cut_for(t, 3); }),
              1e-10);
    EXPECT_LT(shell_difference(boxes, scheme, [](const Topology& t) { return Domain(t); }), 1e-10);
  }
  EXPECT_GT(
      shell_difference(boxes, fv2, [](const Topology& t) { return Domain(t).without_joins(); }),
      0.1);
}

double rough_node(int axis, int i) { return i + 0.2 * std::sin(1. * i + axis); }

TEST(BlocksOrthogonal, AgreeOnTheFacesBesideAStep) {
  // The inlet's floor is a wall, where its neighbour's nodes go on downward.
  const std::vector<Box> boxes{{{{0, 8, 0}}, {{9, 17, 1}}}, {{{8, 0, 0}}, {{17, 17, 1}}}};
  const auto axes = axes_of<2>(boxes, rough_node);
  const Domain domain = find_topology(Exec(), axes);
  EXPECT_EQ(domain.topology().faces(FaceKind::joined), 16);
  const auto mismatch = [&](const Domain& of) {
    const auto metrics = orthogonal_metrics(Exec(), of, axes);
    using Sizes = VolumeAndAreas<OrthogonalMetrics<2>>;
    const Box faces = Box::of(9, 8).with(0, 8, 9);
    const Values beyond = values(in_kernel<2>(Box::of(1, 16), Sizes{metrics[1]}));
    return error(in_kernel<2>(faces, Sizes{metrics[0]}).slice(0),
                 [&](const Index& p, int) { return beyond({{0, p[1] + 8, 0}}, 0); });
  };
  EXPECT_LT(mismatch(domain), 1e-13);
  EXPECT_GT(mismatch(domain.without_joins()), 1e-4);
}

TEST(BlocksOrthogonal, RepeatAlongAPeriodShorterThanTheHalo) {
  const auto node = [](int /*axis*/, int i) { return i + 0.1 * std::sin(2 * pi * i / 3); };
  const auto axes = axes_of<1>({Box::of(4)}, node);
  JoinSearch search;
  search.periodic = {RigidMotion::translate({{3, 0, 0}})};
  const Domain domain = find_topology(Exec(), axes, Coordinates::cartesian, search);
  using Sizes = VolumeAndAreas<OrthogonalMetrics<1>>;
  for (const Centering centering : {Centering::cell, Centering::node}) {
    const auto metrics =
        orthogonal_metrics(Exec(), domain, axes, central6, Coordinates::cartesian, centering);
    const OrthogonalMetrics<1> many(Exec(), axes_of<1>({Box::of(61)}, node)[0], central6,
                                    Coordinates::cartesian, centering);
    const Values middle = values(in_kernel<1>(many.interior(), Sizes{many}));
    EXPECT_LT(error(in_kernel<1>(metrics[0].interior(), Sizes{metrics[0]}),
                    [&](const Index& p, int c) { return middle(shifted(p, 0, 30), c); }),
              1e-13);
  }
}

TEST(BlocksOrthogonal, RefuseWhatIsNoOrthogonalGrid) {
  const Exec exec;
  // Two prongs on one base.
  auto axes = axes_of<2>({Box::of(13, 5), {{{0, 4, 0}}, {{5, 9, 1}}}, {{{8, 4, 0}}, {{13, 9, 1}}}},
                         rough_node);
  const Domain domain = find_topology(exec, axes);
  EXPECT_EQ(orthogonal_metrics(exec, domain, axes).size(), 3U);
  const auto with_prong = [&](double first) {
    axes[2][1] = grid_of<1>({{5}}, [=](const Index& p, int) { return first + p[0]; });
    orthogonal_metrics(exec, domain, axes);
  };
  EXPECT_TRUE(throws([&] { with_prong(rough_node(1, 4)); }, {"along axis 1 with different nodes"}));
  EXPECT_TRUE(throws([&] { with_prong(5); }, {"axis 1", "lies apart"}));
  axes.pop_back();
  EXPECT_TRUE(throws([&] { orthogonal_metrics(exec, domain, axes); }, {"3 blocks", "axes for 2"}));
  JoinSearch search;
  search.periodic = {RigidMotion::rotate({{0, 0, 1}}, 1)};
  EXPECT_TRUE(throws([&] { find_topology(exec, axes, Coordinates::cylindrical, search); },
                     {"translate the angle"}));
}

}  // namespace
}  // namespace curvi::test
