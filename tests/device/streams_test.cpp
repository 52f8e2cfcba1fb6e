// Planted faults that the emulated device must catch, and the library on streams of the caller's.
#include "support/differences.hpp"
#include "support/manufactured.hpp"

namespace curvi::test {
namespace {

class DeviceDeathTest : public testing::Test {
 protected:
  // A forked test would share its device with this process.
  void SetUp() override { GTEST_FLAG_SET(death_test_style, "threadsafe"); }
};

TEST_F(DeviceDeathTest, TheHostCannotReadDeviceMemory) {
  const Field<1> field(Exec(), "test::field", Box::of(4));
  EXPECT_EQ(field.on_host(Exec())(2), 0);
  EXPECT_EXIT(std::exit(field(2) == 0), testing::KilledBySignal(SIGSEGV), "");
}

TEST_F(DeviceDeathTest, AKernelCannotReadHostMemory) {
  const Field<1> field(Exec(), "test::field", Box::of(4));
  const auto read = [&](const double* address) {
    for_each(Exec(), "test::read", field.box(), [=](const Index& p) { field(p) = *address; });
    Exec().fence();
  };
  read(&field(0));
  const double on_stack = 1;
  const std::vector<double> on_heap{1};
  for (const double* address : {&on_stack, on_heap.data()})
    EXPECT_EXIT(read(address), testing::ExitedWithCode(emulated::kernel_fault_status), "fault in");
}

TEST(DeviceStreams, RunOnlyWhenFencedAndStartFromNaN) {
  const Exec stream = Exec::on_new_stream();
  const Kokkos::View<double*> fresh(Kokkos::view_alloc(Kokkos::WithoutInitializing, "fresh"), 1);
  const Kokkos::View<double*, Kokkos::HostSpace> seen("seen", 1);
  Kokkos::deep_copy(stream, seen, fresh);
  Exec().fence();
  EXPECT_EQ(seen(0), 0);
  stream.fence();
  EXPECT_TRUE(std::isnan(seen(0)));
}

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

  const DifferenceMetrics<2> nodes(exec, domain, grids, DifferenceScheme::named("sbp4"));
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
