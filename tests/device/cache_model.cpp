// A model of the bytes that a GPU moves to and from its memory. The library's own kernels run on
// the emulated device, compiled so that each load and store calls a function here, which feeds an
// LRU cache of the size of an H100's. It fails if a marching kernel moves too much.
//
// curvi_cache_model [CELLS_A_SIDE_OF_A_PLANE [PLANES]]
#include <curvi/curvi.hpp>

#include <cstdio>
#include <optional>
#include <string>

#include "lru_cache.hpp"

namespace curvi::emulated {
namespace {

using Exec = Kokkos::DefaultExecutionSpace;

constexpr std::size_t cache_bytes = 50'000'000;
constexpr std::size_t memory_bytes = std::size_t{1} << 37;
constexpr int multiprocessors = 132;

// Of the device's process.
std::optional<LruCache> cache;
bool counting = false;

void count_access(std::size_t address, std::size_t bytes, bool write) {
  const std::size_t offset = address - device_memory_start;
  if (offset >= memory_bytes || offset < sizeof(Launch) || !counting) return;
  for (std::size_t done = 0; done < bytes; done += sizeof(float)) {
    if (done == 0 || (offset + done) % LruCache::line_bytes == 0)
      cache->access(offset + done, write);
  }
}

/// From an empty cache, with so many teams on each multiprocessor.
double bytes_moved(int teams, const std::function<void()>& work) {
  for_each(Exec(), "model::start", Box::of(1), [teams](const Index& /*p*/) {
    schedule = {false, teams * multiprocessors};
    if (!cache) cache.emplace(cache_bytes, memory_bytes);
    counting = true;
  });
  work();
  const Field<1> result(Exec(), "model::result", Box::of(1));
  for_each(Exec(), "model::stop", Box::of(1), [result](const Index& p) {
    result(p) = static_cast<double>(cache->take_bytes());
    counting = false;
  });
  return result.on_host(Exec())(0);
}

struct Case {
  const char* name;
  double least;  ///< The bytes a cell that it must read and write.
  double most_times_least;
  std::function<void()> work;
};

bool within_limits(const Case& each, double cells) {
  const auto times_least = [&](DeviceKernels kind, int teams) {
    set_device_kernels(kind);
    const double bytes = bytes_moved(teams, each.work) / cells;
    const std::string kernels = kind == DeviceKernels::flat
                                    ? "flat"
                                    : detail::text("marching, ", teams, " a multiprocessor");
    std::printf("%-11s %-29s %5.0f bytes a cell, %.2f times the least\n", each.name,
                kernels.c_str(), bytes, bytes / each.least);
    static_cast<void>(std::fflush(stdout));
    return bytes / each.least;
  };
  // Below 1, the model would be missing accesses.
  bool within = times_least(DeviceKernels::flat, 1) >= 1;
  // A multiprocessor holds one team of the metrics, and two of the divergence.
  for (const int teams : {1, 2}) {
    const double ratio = times_least(DeviceKernels::marching, teams);
    within = within && ratio >= 1 && ratio <= each.most_times_least;
  }
  return within;
}

int run_model(int side, int planes) {
  set_device_kernels(DeviceKernels::flat);
  const Grid<3> grid = mapped_grid(Exec(), shapes::Wavy{0.02}, Lattice<3>{{{side, side, planes}}});
  Metrics<3> metrics(Exec(), grid, central6, MetricOptions().with(Blending::off));
  const Field<3> flux = metrics.make_field(Exec(), "model::flux", 15, central6.radius());
  const Field<3> out = metrics.make_field(Exec(), "model::out", 5);
  static_cast<void>(metrics.nonpositive_volumes(Exec()));
  std::printf("A model, not a measurement: central6 on %d x %d x %d cells, 50 MB of LRU cache\n",
              side, side, planes);
  const auto cells = static_cast<double>(metrics.interior().size());
  const bool divergence = within_limits(
      {"divergence", 240, 1.4, [&] { flux_divergence(Exec(), metrics, flux, out); }}, cells);
  const bool update =
      within_limits({"metrics", 176, 2, [&] { metrics.update(Exec(), grid); }}, cells);
  return divergence && update ? 0 : 1;
}

}  // namespace
}  // namespace curvi::emulated

// What -fsanitize=kernel-address calls.
// NOLINTBEGIN(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp,
// readability-identifier-naming)
#define CURVI_ACCESS_HOOKS(bytes)                           \
  void __asan_load##bytes##_noabort(std::size_t address) {  \
    curvi::emulated::count_access(address, bytes, false);   \
  }                                                         \
  void __asan_store##bytes##_noabort(std::size_t address) { \
    curvi::emulated::count_access(address, bytes, true);    \
  }
extern "C" {
CURVI_ACCESS_HOOKS(1)
CURVI_ACCESS_HOOKS(2)
CURVI_ACCESS_HOOKS(4)
CURVI_ACCESS_HOOKS(8)
CURVI_ACCESS_HOOKS(16)
void __asan_loadN_noabort(std::size_t address, std::size_t bytes) {
  curvi::emulated::count_access(address, bytes, false);
}
void __asan_storeN_noabort(std::size_t address, std::size_t bytes) {
  curvi::emulated::count_access(address, bytes, true);
}
void __asan_handle_no_return() {}
void __asan_before_dynamic_init(const char* /*source*/) {}
void __asan_after_dynamic_init() {}
}
// NOLINTEND(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp,
// readability-identifier-naming)

int main(int argc, char** argv) try {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  return curvi::emulated::run_model(argc > 1 ? std::stoi(argv[1]) : 256,
                                    argc > 2 ? std::stoi(argv[2]) : 64);
} catch (const std::exception& error) {
  std::puts(error.what());
  return 2;
}
