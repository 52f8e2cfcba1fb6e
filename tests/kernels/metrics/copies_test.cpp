// Handles, which share the data of the metrics, and clones, which do not.
#include "support/rough.hpp"

namespace curvi::test {
namespace {

struct ThroughHandles {
  MetricsHandle<3> metrics;
  MotionHandle<3> motion;

  KOKKOS_FUNCTION Vec<double, 6> operator()(const Index& p) const {
    return {{metrics.volume(p[0], p[1], p[2]), metrics.face(0, p)[0],
             metrics.face(2, p[0], p[1], p[2] + 1)[2], motion.swept_volume(0, p[0], p[1], p[2]),
             motion.sweep_rate(0, p), motion.swept_volume(1, p)}};
  }
};

TEST(MetricsHandles, AreSmallAndSeeAnUpdate) {
  static_assert(sizeof(MetricsHandle<3>) <= 256 && sizeof(MotionHandle<3>) <= 256);
  // Cells of 1 x 2 x 3, and then of 1.5 x 2 x 3.
  const auto box = [](double dx) {
    return grid_of<3>({{52, 4, 3}},
                      [dx](const Index& p, int d) { return p[d] * (d == 0 ? dx : d + 1.); });
  };
  const MetricOptions options = MetricOptions().with(Store::motion).with_halo(1);
  const Metrics<3> before(Exec(), box(1), central6, options);
  Metrics<3> after(Exec(), box(1), central6, options);
  Motion<3> motion(Exec(), before);
  const ThroughHandles handles{after.handle(), motion.handle()};
  after.update(Exec(), box(1.5));
  motion.set_step(Exec(), before, after, 0.25);
  EXPECT_LT(error(in_kernel<3>(handles.metrics.interior(), handles),
                  [](const Index& p, int c) {
                    return Vec<double, 6>{{9, 6, 3, 3. * p[0], 12. * p[0], 0}}[c];
                  }),
            1e-9);
  EXPECT_TRUE(throws([] { Metrics<3>().handle(); }, {"empty"}));
  EXPECT_TRUE(throws([] { Motion<3>().handle(); }, {"empty"}));
}

struct AllThatIsStored {
  Metrics<3> metrics;

  KOKKOS_FUNCTION Vec<double, 7> operator()(const Index& p) const {
    return {{metrics.volume(p), metrics.face(0, p)[0], metrics.point_vector(1, p)[1],
             metrics.point(p)[0], metrics.at_point(p).jacobian(), metrics.at_face(2, p).jacobian(),
             metrics.at_face(0, p).position[1]}};
  }
};

TEST(MetricsClone, KeepsItsValuesWhenTheOriginalMovesOrGoes) {
  const Blocks<3> rough = coarse_layers<3>(10);
  const Grid<3> grid = only_grid(rough);
  const Grid<3> doubled = only_grid(mapped(rough, [](const Point& x) { return 2. * x; }));
  const auto stored = [](const Metrics<3>& metrics) {
    return in_kernel<3>(metrics.interior(), AllThatIsStored{metrics});
  };
  for (const Scheme& scheme : {fv2, central6}) {
    Metrics<3> original(Exec(), grid, scheme, MetricOptions().with(Store::all));
    EXPECT_EQ(original.blended_cells() > 0, !scheme.finite_volume());
    const Values before = values(stored(original));
    const Metrics<3> shared = original;  // NOLINT(performance-unnecessary-copy-initialization)
    Metrics<3> clone = original.clone(Exec());
    original.update(Exec(), doubled);
    EXPECT_EQ(error(stored(clone), before), 0);
    EXPECT_GT(error(stored(shared), before), 0.1);

    const Values after = values(stored(original));
    clone = clone.clone(Exec());
    clone.update(Exec(), grid);
    EXPECT_EQ(error(stored(clone), before), 0);
    EXPECT_EQ(error(stored(original), after), 0);
  }
  EXPECT_TRUE(Metrics<3>().clone(Exec()).interior().empty());
}

}  // namespace
}  // namespace curvi::test
