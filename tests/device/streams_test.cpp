// The library on streams of the caller's.
#include "support/differences.hpp"
#include "support/manufactured.hpp"

namespace curvi::test {
namespace {

TEST(DeviceStreams, MayShareOneExchange) {
  const Blocks<2> blocks = periodic_block<2>(12);
  const auto metrics = blocks.metrics(blocks.topology());
  const HaloExchange<2> exchange(Exec(), metrics.domain(), 1, 2);
  const Fields<2> ones = metrics.make_fields(Exec(), "test::ones", 1, 2);
  const Fields<2> twos = metrics.make_fields(Exec(), "test::twos", 1, 2);
  ones[0].fill(Exec(), 1);
  twos[0].fill(Exec(), 2);
  Kokkos::fence();

  // The second stream overtakes the first between its packing and its unpacking.
  const Exec first = Exec::on_new_stream();
  const Exec second = Exec::on_new_stream();
  exchange.start(first, ones);
  first.fence();
  exchange.finish(first);
  exchange.run(second, twos);
  second.fence();
  first.fence();
  EXPECT_EQ(error(ones[0], [](const Index&, int) { return 1; }, ones[0].box()), 0);
  EXPECT_EQ(error(twos[0], [](const Index&, int) { return 2; }, twos[0].box()), 0);
}

TEST(DeviceStreams, HaveAWorkspaceEach) {
  const Grid<3> grid = warped<3>(12);
  free_workspaces();
  Metrics<3> first(Exec(), grid);
  const std::size_t one = workspace_bytes();
  Metrics<3> second(Exec(), grid);
  EXPECT_GT(one, 0U);
  EXPECT_EQ(workspace_bytes(), one);
  second.update(Exec::on_new_stream(), grid);
  EXPECT_EQ(workspace_bytes(), 2 * one);
  free_workspaces();
  EXPECT_EQ(workspace_bytes(), 0U);
  first.update(Exec(), grid);
  EXPECT_EQ(error(second.volumes(), values(first.volumes())), 0);
}

/// Whether any of a stage's kernels has run when its calls return.
bool stage_waits(VolumeCheck check) {
  const Blocks<2> blocks = junction<2>(3, {{9, 9, 1}});
  const Domain domain = blocks.topology();
  const auto grids = blocks.grids(domain);
  MultiBlockMetrics<2> metrics(Exec(), domain, grids, central6,
                               MetricOptions().with(Store::motion).with(check));
  std::vector<Motion<2>> motions;
  for (const Metrics<2>& piece : metrics) motions.emplace_back(Exec(), piece);
  const Fields<2> u = metrics.make_fields(Exec(), "test::u", 2, 3);
  const Fields<2> q = metrics.make_fields(Exec(), "test::q", 1, 3);
  const Fields<2> out = metrics.make_fields(Exec(), "test::out");
  const HaloExchange<2> exchange(Exec(), domain, 1, 3);
  const auto stage = [&] {
    metrics.update(Exec(), grids);
    exchange.run(Exec(), q);
    for_each_piece(Exec(), metrics.size(), [&](const auto& on, std::size_t n) {
      motions[n].set_velocity(on, metrics[n], u[n]);
      moving_flux_divergence(on, metrics[n], motions[n], u[n], q[n], out[n], Scaling::per_volume);
    });
  };
  free_workspaces();
  stage();  // The first one sizes the stream's memory.
  stage();
  const Kokkos::View<double*> zeros("zeros", 1);
  const Kokkos::View<double*, Kokkos::HostSpace> seen("seen", 1);
  seen(0) = 1;
  Kokkos::deep_copy(Exec(), seen, zeros);
  stage();
  const bool waited = seen(0) == 0;
  Exec().fence();
  return waited;
}

TEST(DeviceStreams, AreNotWaitedForByAMovingStageWhoseCheckIsDeferred) {
  EXPECT_FALSE(stage_waits(VolumeCheck::deferred));
  EXPECT_TRUE(stage_waits(VolumeCheck::immediate));
}

/// Results of each part of the library, all worked out on one stream.
Fields<2> results_on(const Exec& exec) {
  const std::vector grids{mapped_grid(exec, shapes::Annulus{}, Lattice<2>{{{32, 16}}})};
  const Domain domain = find_topology(exec, grids);
  const auto metrics =
      conservative_metrics(exec, domain, grids, central6, MetricOptions().with(Store::all));
  BoundaryConditions conditions(exec, metrics);
  conditions.set(exec, everywhere, fixed_value(1));
  const Fields<2> heat = metrics.make_fields(exec, "test::heat");
  DiffusionOperator(exec, metrics, conditions).apply(exec, heat, heat);

  const MultiBlockMetrics<2> nodes(exec, domain, grids, Scheme::named("sbp4"));
  const Field<2> distance(exec, "test::distance", grids[0].nodes());
  WallDistance<2>(exec, domain, grids, {upper(1)}).measure(exec, grids[0], distance);
  exec.fence();
  return {metrics[0].volumes(), heat[0], nodes[0].volumes(), distance};
}

TEST(DeviceStreams, GiveTheBitsOfTheDefaultOne) {
  const Fields<2> wanted = results_on(Exec());
  const Fields<2> got = results_on(Exec::on_new_stream());
  for (std::size_t n = 0; n < got.size(); ++n) {
    EXPECT_GT(error(wanted[n], zero), 0) << n;
    EXPECT_EQ(error(got[n], values(wanted[n])), 0) << n;
  }
}

}  // namespace
}  // namespace curvi::test
