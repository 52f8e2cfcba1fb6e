// How tiles are cut and shared out. The gains are those of a model, in which a tile's time is its
// count of work, edges included, and all threads are equally quick.
#include "launch/tiling.hpp"
#include "launch/task_shares.hpp"
#include "metrics/conservative_program.hpp"
#include "operators/divergence_rows.hpp"
#include "support/support.hpp"

#include <thread>

namespace curvi::test {
namespace {

using detail::Tiling;
using Cost = std::function<double(const Box&)>;

double points(const Box& tile, const Index& more) {
  return static_cast<double>(Box{tile.lo, tile.hi + more}.size());
}

/// The six-point stencils of central6 at cell centres, stage by stage; a load counts as one.
double metric_stencils(const Box& tile) {
  double sum = 3 * (points(tile, {{11, 11, 11}}) + points(tile, {{6, 11, 11}}) +
                    points(tile, {{6, 6, 11}}) + points(tile, {{6, 6, 6}}));
  for (int a = 0; a < 3; ++a)
    sum += 3 * points(tile, shifted({{6, 6, 6}}, a, -6)) + 6 * points(tile, shifted({}, a, 6)) +
           4 * points(tile, {});
  return sum;
}

/// The numbers that the divergence of five fluxes moves. Along i a halo is a whole cache line.
double divergence_traffic(const Box& tile) {
  double sum = 30 * points(tile, {});
  for (int a = 0; a < 3; ++a)
    sum += 18 * (points(tile, shifted({}, a, a == 0 ? 16 : 6)) - points(tile, {}));
  return sum;
}

/// Each tile goes to the thread that is free first.
double finish_time(const Tiling& tiling, int threads, const Cost& cost) {
  std::vector<double> busy(static_cast<std::size_t>(threads));
  for (int n = 0; n < tiling.count(); ++n)
    *std::min_element(busy.begin(), busy.end()) += cost(tiling.tile(n));
  return *std::max_element(busy.begin(), busy.end());
}

/// On `threads`, with tiles that were cut for `cut_for`.
double gain(const detail::TileLimits& limits, const Cost& cost, int threads, int cut_for) {
  const Box box = Box::of(128, 128, 128);
  return finish_time(Tiling(box, 3, limits, 1), 1, cost) /
         finish_time(Tiling(box, 3, limits, cut_for), threads, cost);
}

TEST(LaunchTiling, CanGainNinetyTimesOn128Threads) {
  using Program = detail::ConservativeProgram<3, double, 3, double>;
  Program centred{};
  centred.reach = 6;
  centred.midpoint.radius = 3;
  const std::map<std::string, std::pair<detail::TileLimits, Cost>> kernels{
      {"metrics", {detail::tile_limits_of(centred), metric_stencils}},
      {"metrics in 1 MiB", {{32, 20, 8, 6}, metric_stencils}},
      {"metrics in L3", {{96, 32, 8, 6}, metric_stencils}},
      {"divergence", {detail::DivergenceRows<3, double, 3>::limits, divergence_traffic}}};
  for (const auto& [name, kernel] : kernels) {
    const auto& [limits, cost] = kernel;
    std::printf("modelled gain of the %s: %.0f\n", name.c_str(), gain(limits, cost, 128, 128));
    EXPECT_GE(gain(limits, cost, 128, 128), 90) << name;
    for (const int threads : {2, 6, 12, 24, 48, 64, 96})
      EXPECT_GE(gain(limits, cost, threads, threads), 0.68 * threads) << name << threads;
    EXPECT_LT(gain(limits, cost, 128, 2), 64) << "the control: " << name;
  }
}

TEST(LaunchTiling, CoversAnyBoxOnceWithinItsLimits) {
  std::mt19937 random(3);
  const auto up_to = [&](int most) {
    return 1 + static_cast<int>(random() % static_cast<unsigned>(most));
  };
  for (int trial = 0; trial < 300; ++trial) {
    const int dimension = up_to(3);
    const Index lo = make_vec<3>([&](int a) { return a < dimension ? up_to(9) - 5 : 0; });
    const Box box{lo,
                  lo + make_vec<3>([&](int a) { return a < dimension ? up_to(trial + 1) : 1; })};
    const detail::TileLimits limits{8 * up_to(20), up_to(40), 8, up_to(6), trial % 2 == 0};
    const Tiling tiling(box, dimension, limits, up_to(200));
    std::int64_t covered = 0;
    for (int n = 0; n < tiling.count(); ++n) {
      const Box tile = tiling.tile(n);
      ASSERT_FALSE(tile.empty());
      ASSERT_TRUE(tile.intersection(box) == tile);
      ASSERT_TRUE(n == 0 || tile.intersection(tiling.tile(n - 1)).empty());
      ASSERT_LE(tile.extent(0), limits.width);
      ASSERT_TRUE(dimension < 3 || tile.extent(1) <= limits.rows);
      for (int a = 0; a < 3; ++a) ASSERT_LE(tile.extent(a), tiling.largest()[a]);
      if (!limits.narrower) {
        ASSERT_EQ(tiling.largest()[0], Tiling(box, dimension, limits, 1).largest()[0]);
      }
      covered += tile.size();
    }
    ASSERT_EQ(covered, box.size());
  }
}

/// A new field is zeroed by equal runs of planes, so thread t of T first touches the plane t / T.
TEST(LaunchTiling, StartsEachThreadOnPlanesThatItsOwnBankOfMemoryHas) {
  constexpr int threads = 128;
  constexpr int banks = 4;
  const Box box = Box::of(256, 256, 256);
  const Tiling tiling(box, 3, detail::DivergenceRows<3, double, 3>::limits, threads);
  int at_home = 0;
  for (int thread = 0; thread < threads; ++thread) {
    int first = -1;
    detail::TaskShares(tiling.count(), threads).work(thread, [&](int task) {
      if (first < 0) first = task;
    });
    const Box tile = tiling.tile(first);
    const int bank = thread * banks / threads;
    at_home +=
        tile.intersection(box.with(2, 64 * bank, 64 * (bank + 1))).extent(2) * 2 > tile.extent(2)
            ? 1
            : 0;
  }
  EXPECT_GE(at_home, threads * 3 / 4);
}

TEST(LaunchTiling, RunsEachTaskOnceWhicheverThreadsTurnUp) {
  for (const int threads : {3, 300}) {
    std::vector<std::atomic<int>> runs(1000);
    detail::TaskShares shares(1000, threads);
    const auto work = [&](int thread) {
      shares.work(thread, [&](int task) { ++runs[static_cast<std::size_t>(task)]; });
    };
    std::thread other(work, threads - 1);
    work(0);
    other.join();
    EXPECT_EQ(std::count(runs.begin(), runs.end(), 1), 1000);
  }
}

}  // namespace
}  // namespace curvi::test
