// The same calls for every scheme, on one block and on many.
#include "support/model.hpp"

namespace curvi::test {
namespace {

struct Sloping {
  KOKKOS_FUNCTION double operator()(const Vec<double, 2>& x) const { return 0.4 * x[0] - x[1]; }
};
double sloping(const Point& x, int /*c*/) { return Sloping{}({{x[0], x[1]}}); }
double its_slope(const Point& /*x*/, int d) { return d == 0 ? 0.4 : -1; }

const std::vector<std::pair<const char*, Centering>> each_family{{"fv2", Centering::cell},
                                                                 {"central6", Centering::cell},
                                                                 {"central6", Centering::node},
                                                                 {"sbp4", Centering::node}};

TEST(OperatorsOneModel, SolvesAdvectionDiffusionWithAnyScheme) {
  for (const Blocks<2>& blocks : {one_block(), five_blocks()}) {
    const Domain domain = blocks.topology();
    for (const auto& [scheme, tolerance] :
         {std::pair("fv2", 4e-3), {"central6", 2.5e-3}, {"sbp4", 1e-3}}) {
      const double wrong = advection_diffusion_error(scheme, blocks, domain);
      std::printf("%s on %zu blocks: %.1e\n", scheme, blocks.nodes.size(), wrong);
      EXPECT_LT(wrong, tolerance) << scheme;
    }
    EXPECT_TRUE(throws([&] { advection_diffusion_error("compact6", blocks, domain); },
                       {"BoundaryConditions", "compact6"}));
  }
  // The control: twice the viscosity is noticed.
  EXPECT_GT(advection_diffusion_error("sbp4", one_block(), one_block().topology(), 0.02), 1e-2);
}

TEST(OperatorsOneModel, TheGradientWithConditionsIsExactAtJunctionsAndWritesNoInput) {
  for (const int count : {3, 5})
    for (const auto& [scheme, centering] : each_family) {
      const Blocks<2> blocks = junction<2>(count, {{13, 13}});
      SCOPED_TRACE(scheme);
      const auto metrics =
          blocks.metrics(blocks.topology(), Scheme::named(scheme),
                         MetricOptions().with(centering).also(Store::point_frames));
      BoundaryConditions walls(Exec(), metrics);
      walls.set(Exec(), everywhere, fixed_value(Sloping{}));
      walls.set(Exec(), upper(0), outflow());
      const PieceFields phi = at_points(metrics, 1, metrics.halo(), sloping, 1e3);
      metrics.halo_exchange(Exec(), 1).run(Exec(), phi);
      const Field<2> before = phi[2].clone(Exec());
      const PieceFields slope = metrics.make_fields(Exec(), "test::slope", 2);
      gradient(Exec(), metrics, walls, phi, slope);
      EXPECT_LT(error_at_points(metrics, slope, its_slope), 1e-10);
      EXPECT_EQ(error(phi[2], values(before), before.box()), 0);

      walls.set(Exec(), upper(1), fixed_value(5));  // The control.
      gradient(Exec(), metrics, walls, phi, slope);
      EXPECT_GT(error_at_points(metrics, slope, its_slope), 1);
    }
}

TEST(OperatorsOneModel, AdvectionConservesInAClosedBox) {
  const Blocks<2> blocks = one_block();
  for (const char* scheme : {"fv2", "central6", "sbp4", "weno5"}) {
    const auto metrics = blocks.metrics(blocks.topology(), Scheme::named(scheme),
                                        MetricOptions().also(Store::points));
    BoundaryConditions walls(Exec(), metrics);
    walls.set(Exec(), everywhere, normal_flux(0));
    const PieceFields u = at_points(metrics, 2, metrics.halo(), Waves::value);
    const PieceFields net = metrics.make_fields(Exec(), "test::net");
    advection(Exec(), metrics, walls, u, u[0].slice(1), net, Scaling::integrated);
    const Values weight = values(metrics[0].weights(Exec()));
    const Values got = values(net[0]);
    double sum = 0;
    each(net[0].interior(), [&](const Index& p) { sum += weight(p, 0) * got(p, 0); });
    EXPECT_GT(error(net[0], zero), 1e-3) << scheme;
    EXPECT_NEAR(sum, 0, 1e-14) << scheme;
  }
}

TEST(OperatorsOneModel, ConditionsForOtherJoinsAreRefused) {
  const Blocks<2> blocks = five_blocks();
  const Domain domain = blocks.topology();
  BoundaryConditions walls(Exec(), blocks.metrics(domain, fv2));
  walls.set(Exec(), everywhere, normal_flux(0));
  const auto apart = blocks.metrics(domain.without_joins(), fv2);
  const PieceFields u = apart.make_fields(Exec(), "test::u", 2, 1);
  EXPECT_TRUE(throws([&] { advection_time_step(Exec(), apart, walls, u); }, {"other joins"}));
}

template <int Dim>
struct VolumeRateOf {
  Motion<Dim> motion;
  KOKKOS_FUNCTION Vec<double, 1> operator()(const Index& p) const {
    return {{motion.volume_rate(p)}};
  }
};

TEST(OperatorsOneModel, ADomainMovesAndItsCloneStays) {
  const Blocks<2> blocks = five_blocks();
  const Domain domain = blocks.topology();
  Blocks<2> later = blocks;
  later.position = [&](int b, const Index& p) {
    const Point x = blocks.position(b, p);
    return x + 0.02 * Point{{std::sin(3 * x[1]), std::cos(2 * x[0] + x[1]), 0}};
  };
  for (const auto& [scheme, centering] : each_family) {
    SCOPED_TRACE(scheme);
    auto metrics = blocks.metrics(domain, Scheme::named(scheme),
                                  MetricOptions().with(centering).with(Store::motion));
    const auto before = metrics.clone(Exec());
    metrics.update(Exec(), later.grids(domain));
    Motion<2> motion(Exec(), metrics);
    motion.set_step(Exec(), before, metrics, 0.5);
    for (std::size_t n = 0; n < metrics.size(); ++n) {
      const Values old = values(before[n].volumes());
      const Values now = values(metrics[n].volumes());
      const Field<2> rate = in_kernel<2>(metrics[n].interior(), VolumeRateOf<2>{motion[n]});
      EXPECT_GT(error(rate, zero), 1e-5);
      EXPECT_LT(error(rate, [&](const Index& p, int) { return 2 * (now(p, 0) - old(p, 0)); }),
                1e-15);
    }
    EXPECT_TRUE(throws([&] { motion.set_step(Exec(), metrics, metrics); }, {"clone"}));
  }
}

TEST(OperatorsOneModel, BlankedPointsAreNotJudged) {
  const Index folded{{6, 6, 0}};
  const auto grid = grid_of<2>(
      {{14, 14}}, [&](const Index& p, int d) { return p[d] + (p == folded && d == 0 ? 3.5 : 0); });
  const Field<2> blanking = sample<2>(grid.nodes(), 1, 0, [&](const Index& p, int) {
    return std::abs(p[0] - folded[0]) <= 3 && std::abs(p[1] - folded[1]) <= 3 ? 0 : 1;
  });
  for (const char* scheme : {"fv2", "sbp4"}) {
    Metrics<2> metrics(Exec(), grid, Scheme::named(scheme));
    const Field<2> u = metrics.make_field(Exec(), "test::u", 2);
    EXPECT_GT(metrics.nonpositive_volumes(Exec()).count, 0) << scheme;
    EXPECT_TRUE(throws([&] { convective_time_step(Exec(), metrics, u, 1); }, {"volume"}));
    metrics.set_blanking(Exec(), blanking);
    EXPECT_EQ(metrics.nonpositive_volumes(Exec()).count, 0) << scheme;
    EXPECT_NEAR(convective_time_step(Exec(), metrics, u, 1), 0.5, 1e-12) << scheme;
  }
}

/// At the step that the library gives, forward Euler damps noise. At three times that it does not.
TEST(OperatorsOneModel, TheViscousStepOfClosuresIsStable) {
  const Blocks<2> blocks = cut_up<2>({Box::of(13, 13)});
  const auto metrics =
      blocks.metrics(blocks.topology(), Scheme::named("sbp4"), MetricOptions().also(Store::points));
  BoundaryConditions walls(Exec(), metrics);
  walls.set(Exec(), everywhere, fixed_value(0));
  walls.set(Exec(), lower(0), robin(300, 0));
  const auto growth = [&](double cfl) {
    const double dt = viscous_time_step(Exec(), metrics, walls, 1, cfl);
    const PieceFields phi =
        at_points(metrics, 1, 0, [](const Point& x, int) { return std::sin(9e3 * x[0] * x[1]); });
    const PieceFields rate = metrics.make_fields(Exec(), "test::rate");
    const Field<2> nothing = metrics[0].make_field(Exec(), "test::nothing");
    for (int step = 0; step < 60; ++step) {
      laplacian(Exec(), metrics, walls, phi, rate);
      for_each(Exec(), "test::stage", phi[0].interior(),
               WaveStage{phi[0], phi[0], nothing, rate[0], dt});
    }
    return error(phi[0], zero);
  };
  EXPECT_LT(growth(1), 1);
  EXPECT_GT(growth(3), 10);
}

}  // namespace
}  // namespace curvi::test
