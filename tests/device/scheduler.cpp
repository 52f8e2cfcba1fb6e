// A team's threads are coroutines, each with a stack of its own.
#include "scheduler.hpp"

#include <sys/mman.h>
#include <ucontext.h>

#include <algorithm>
#include <cstring>
#include <random>

namespace curvi::emulated {
namespace {

struct Coroutine {
  ucontext_t context;
  TeamThread thread;
  bool finished;
  alignas(64) char stack[1 << 16];
};

/// The room for one team at a time.
struct TeamSlot {
  bool busy;
  alignas(64) char scratch[most_scratch_bytes + 64];
  Coroutine threads[largest_team];
};

ucontext_t scheduler_context;
Coroutine* running = nullptr;
void (*running_body)(const TeamThread&) = nullptr;

void run_coroutine() {
  running_body(running->thread);
  running->finished = true;
}

/// The device has no heap. Only the pages that are touched take memory.
TeamSlot* team_slots(int count) {
  static TeamSlot* slots = nullptr;
  static int known = 0;
  if (count > known) {
    const auto bytes = [](int teams) { return static_cast<std::size_t>(teams) * sizeof(TeamSlot); };
    if (slots != nullptr) munmap(slots, bytes(known));
    slots = reinterpret_cast<TeamSlot*>(reserve_addresses(bytes(count)));
    known = count;
  }
  return slots;
}

void start_team(TeamSlot& slot, const Launch& launch, int league_rank) {
  slot.busy = true;
  std::memset(slot.scratch, nan_byte, sizeof slot.scratch);
  for (int rank = 0; rank < launch.team.threads; ++rank) {
    Coroutine& each = slot.threads[rank];
    each.thread = {&launch, league_rank, rank, slot.scratch};
    each.finished = false;
    getcontext(&each.context);
    each.context.uc_stack = {each.stack, 0, sizeof each.stack};
    each.context.uc_link = &scheduler_context;
    makecontext(&each.context, run_coroutine, 0);
  }
}

void resume(Coroutine& coroutine) {
  running = &coroutine;
  swapcontext(&scheduler_context, &coroutine.context);
}

void run_to_barrier(TeamSlot& slot, const TeamShape& team) {
  Order order(team.threads);
  int finished = 0;
  for (int n = 0; n < team.threads; ++n) {
    Coroutine& each = slot.threads[order.next()];
    resume(each);
    finished += each.finished ? 1 : 0;
  }
  if (finished == 0) return;
  if (finished < team.threads) kernel_fault("only some threads of a team reach a barrier");
  if (std::any_of(slot.scratch + team.scratch_bytes, std::end(slot.scratch),
                  [](char byte) { return byte != static_cast<char>(nan_byte); }))
    kernel_fault("a team writes past its scratch memory");
  slot.busy = false;
}

}  // namespace

void team_barrier() { swapcontext(&running->context, &scheduler_context); }

void run_teams(const Launch& launch, void (*body)(const TeamThread&)) {
  running_body = body;
  const int at_once = schedule.teams_at_once;
  TeamSlot* slots = team_slots(at_once);
  Order league(launch.end);
  std::minstd_rand random;  // NOLINT(cert-msc32-c, cert-msc51-cpp): every run is to be the same.
  for (std::int64_t started = 0, finished = 0; finished < launch.end;) {
    for (TeamSlot* slot = slots; slot < slots + at_once; ++slot) {
      if (!slot->busy && started < launch.end) {
        start_team(*slot, launch, static_cast<int>(league.next()));
        ++started;
      }
      // A team misses one turn in four, so that teams drift apart as they do on a GPU.
      if (!slot->busy || random() % 4 == 0) continue;
      run_to_barrier(*slot, launch.team);
      finished += slot->busy ? 0 : 1;
    }
  }
}

}  // namespace curvi::emulated
