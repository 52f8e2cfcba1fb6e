// How the emulated device orders a kernel's threads. All of this runs in the device's process.
#pragma once

#include <numeric>

#include "runtime.hpp"

namespace curvi::emulated {

/// The default shows faults. A model of a cache wants the order that a GPU tends to have.
struct Schedule {
  bool shuffled = true;
  int teams_at_once = 2;
};
/// A kernel may set it for those that follow.
inline Schedule schedule;

/// The numbers below a count, in an order that puts neighbours far apart if the schedule says so.
class Order {
 public:
  explicit Order(std::int64_t count) : count_(count) {
    if (!schedule.shuffled) return;
    step_ = count * 5 / 8 + 1;
    while (count > 0 && std::gcd(step_, count) != 1) ++step_;
    last_ = 0;
  }

  std::int64_t next() { return last_ = (last_ + step_) % count_; }

 private:
  std::int64_t count_;
  std::int64_t step_ = 1;
  std::int64_t last_ = -1;
};

struct TeamThread {
  const Launch* launch;
  int league_rank;
  int team_rank;
  char* scratch;
};

/// Runs each thread of a team alone from one barrier to the next, so that a thread which does not
/// wait for another reads NaN or an old value. Faults if only some threads of a team reach a
/// barrier, or if they write past their scratch memory.
void run_teams(const Launch& launch, void (*body)(const TeamThread&));
void team_barrier();

}  // namespace curvi::emulated
