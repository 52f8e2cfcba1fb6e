// Planted faults, which the emulated device and the cache model must show.
#include "lru_cache.hpp"
#include "support/support.hpp"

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

TEST(DeviceStreams, ShowAMissingFence) {
  const auto copied = [](bool fence) {
    const Exec writer = Exec::on_new_stream();
    const Exec reader = Exec::on_new_stream();
    const Field<1> field(Exec(), "test::field", Box::of(4));
    Kokkos::fence();
    field.fill(writer, 1);
    if (fence) writer.fence();
    return field.on_host(reader)(2);
  };
  EXPECT_EQ(copied(true), 1);
  EXPECT_EQ(copied(false), 0);
}

enum class TeamFault {
  absent,
  no_first_barrier,
  no_second_barrier,
  some_threads_wait,
  past_scratch
};

/// Each point gets i + k from its neighbour along i.
struct PassToNeighbour {
  static constexpr int width = 32;
  static constexpr int rows = 8;
  static constexpr detail::TeamShape shape{width, rows, detail::team_threads, 1};
  using Plane = detail::SharedPlane<double, 1, width, rows, 0, 0>;
  static constexpr std::size_t scratch_bytes = Plane::end;

  Field<3> out;
  TeamFault fault;

  void operator()(const detail::Team<emulated::TeamMember, shape.threads>& team) const {
    const Plane plane(team);
    const detail::Column own = team.column<width>(team.tile);
    for (int k = team.tile.lo[2]; k < team.tile.hi[2]; ++k) {
      const Index p = own.at(k);
      plane(p, fault == TeamFault::past_scratch ? 1 : 0) = p[0] + k;
      if (fault != TeamFault::no_first_barrier) team.barrier();
      out(p) = plane({{p[0] ^ 1, p[1], k}}, 0);
      if (fault != TeamFault::no_second_barrier) team.barrier();
    }
    if (fault == TeamFault::some_threads_wait && own.first[0] == 0) team.barrier();
  }
};

double error_of_teams(TeamFault fault) {
  const Field<3> out(Exec(), "test::out", Box::of(64, 16, 3));
  detail::march(detail::Backend<Exec>(Exec()), "test::pass", out.box(),
                PassToNeighbour{out, fault});
  return error(out, [](const Index& p, int) { return (p[0] ^ 1) + p[2]; });
}

TEST(DeviceTeams, ShowAMissingBarrier) {
  EXPECT_EQ(error_of_teams(TeamFault::absent), 0);
  EXPECT_EQ(error_of_teams(TeamFault::no_first_barrier), HUGE_VAL)
      << "scratch memory starts as NaN";
  EXPECT_EQ(error_of_teams(TeamFault::no_second_barrier), 1) << "the next plane overwrites it";
}

TEST_F(DeviceDeathTest, ATeamMustKeepTogetherAndWithinItsScratchMemory) {
  const testing::ExitedWithCode faults(emulated::kernel_fault_status);
  EXPECT_EXIT(error_of_teams(TeamFault::some_threads_wait), faults, "only some threads");
  EXPECT_EXIT(error_of_teams(TeamFault::past_scratch), faults, "past its scratch");
}

TEST(DeviceCacheModel, MissesEveryLineOfASweepThatDoesNotFit) {
  constexpr std::size_t line = emulated::LruCache::line_bytes;
  emulated::LruCache cache(10 * line, 100 * line);
  const auto lines_moved = [&](std::size_t lines, bool write) {
    for (int sweep = 0; sweep < 3; ++sweep)
      for (std::size_t address = 0; address < lines * line; address += 8)
        cache.access(address, write && sweep > 0);
    return cache.take_bytes() / line;
  };
  EXPECT_EQ(lines_moved(10, false), 10U);
  EXPECT_EQ(lines_moved(11, false), 33U);
  EXPECT_EQ(lines_moved(10, true), 20U) << "each is read once, and written back once";
}

}  // namespace
}  // namespace curvi::test
