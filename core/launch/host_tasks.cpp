// The Kokkos kernels behind HostBackend.
#include <curvi/detail/backend.hpp>
#include <curvi/field.hpp>

#include <algorithm>
#include <cstring>
#include <exception>
#include <memory>
#include <numeric>

#include "launch/task_shares.hpp"

namespace curvi::detail {
namespace {

/// Enough for the largest tiles of the metrics. Only what is used takes memory.
constexpr std::size_t piece_scratch_bytes = 4 * huge_page_bytes;
/// Of the piece that this thread is working on, if any.
thread_local void* piece_scratch = nullptr;
thread_local std::int64_t all_points = 0;

void run_on_this_thread(int count, std::size_t scratch_bytes, bool zeroed, const Task& task) {
  struct alignas(64) Line {
    char bytes[64];
  };
  std::vector<Line> larger(scratch_bytes > piece_scratch_bytes ? scratch_bytes / 64 + 1 : 0);
  void* scratch = larger.empty() ? piece_scratch : larger.data();
  if (zeroed) std::memset(scratch, 0, scratch_bytes);
  for (int number = 0; number < count; ++number) task(number, scratch);
}

}  // namespace

bool in_piece_task() { return piece_scratch != nullptr; }

std::int64_t points_of_all_pieces() { return in_piece_task() ? all_points : 0; }

void HostBackend::run_pieces(const char* label, const std::vector<std::int64_t>& points,
                             const Callback<std::size_t>& work) const {
  // Tasks of up to a quarter of a thread's share come out even. The least are not worth dividing.
  constexpr std::int64_t least = 8192;
  const std::int64_t all = std::accumulate(points.begin(), points.end(), std::int64_t{0});
  const std::int64_t most = max(least, all / 4 / threads());
  std::vector<std::size_t> small;
  for (std::size_t n = 0; n < points.size(); ++n) {
    if (points[n] <= most && points.size() > 1 && !in_piece_task()) {
      small.push_back(n);
    } else {
      work(n);
    }
  }
  std::vector<std::exception_ptr> errors(small.size());
  const auto run_piece = [&](int number, void* scratch) {
    const auto task = static_cast<std::size_t>(number);
    piece_scratch = scratch;
    all_points = all;
    try {
      work(small[task]);
    } catch (...) {
      errors[task] = std::current_exception();
    }
    piece_scratch = nullptr;
  };
  run(label, static_cast<int>(small.size()), piece_scratch_bytes, run_piece, /*zeroed=*/false);
  for (const std::exception_ptr& error : errors)
    if (error) std::rethrow_exception(error);
}

template <class Exec>
void launch_tasks(const void* exec, const char* label, int count, std::size_t scratch_bytes,
                  bool zeroed, const Task& task) {
  if (in_piece_task()) return run_on_this_thread(count, scratch_bytes, zeroed, task);
  const Exec& instance = *static_cast<const Exec*>(exec);
  if (scratch_bytes == 0) {
    // Static shares, so that a thread meets the pages that it touched first.
    Kokkos::parallel_for(label,
                         Kokkos::RangePolicy<Exec, Kokkos::IndexType<int>>(instance, 0, count),
                         [&](int number) { task(number, nullptr); });
    return;
  }
  // Kokkos keeps team scratch memory with the instance, so only a first call allocates.
  using Policy = Kokkos::TeamPolicy<Exec>;
  // Scratch that fills much of L2 gets huge pages: small ones fall unevenly on the cache's sets.
  const bool large = scratch_bytes > huge_page_bytes / 8;
  const std::size_t alignment = large ? huge_page_bytes : 64;
  const std::size_t aligned = (scratch_bytes + alignment - 1) / alignment * alignment;
  const std::size_t room = aligned + alignment;
  Policy policy(instance, std::min(count, instance.concurrency()), 1);
  policy.set_scratch_size(1, Kokkos::PerTeam(static_cast<int>(room + 64)));
  TaskShares shares(count, policy.league_size());
  Kokkos::parallel_for(label, policy, [&](const typename Policy::member_type& team) {
    void* scratch = team.team_scratch(1).get_shmem(room);
    std::size_t left = room;
    std::align(alignment, aligned, scratch, left);
    if (large) prefer_huge_pages(scratch, aligned);
    if (zeroed) std::memset(scratch, 0, scratch_bytes);
    shares.work(team.league_rank(), [&](int number) { task(number, scratch); });
  });
}

#ifdef KOKKOS_ENABLE_SERIAL
template void launch_tasks<Kokkos::Serial>(const void*, const char*, int, std::size_t, bool,
                                           const Task&);
#endif
#if defined(KOKKOS_ENABLE_OPENMP) || defined(KOKKOS_ENABLE_THREADS)
template void launch_tasks<Kokkos::DefaultHostExecutionSpace>(const void*, const char*, int,
                                                              std::size_t, bool, const Task&);
#endif

}  // namespace curvi::detail
