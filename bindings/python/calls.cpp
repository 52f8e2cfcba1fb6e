// The turns that threads take, and what a fork and the exit have to do with them.
#include <pthread.h>
#include <unistd.h>

#include <mutex>

#include "common.hpp"

namespace curvi::detail::python {
namespace {

/// A thread that has it never waits for the GIL, so the two cannot deadlock.
std::mutex turn;
bool child_can_work = true;
bool is_disabled_child = false;
bool has_exited = false;

class WithoutGil {
 public:
  WithoutGil() = default;
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;

  /// Before Python 3.14, a daemon thread that comes back while the interpreter ends is unwound from
  /// here, which would abort the process. It waits for the end instead, as it does from 3.14 on.
  ~WithoutGil() {
    try {
      PyEval_RestoreThread(state_);
    } catch (...) {
      for (;;) pause();
    }
  }

 private:
  PyThreadState* state_ = PyEval_SaveThread();
};

curvi_status status_in_turn(Length length, const std::function<curvi_status()>& body) {
  if (length == Length::brief)
    if (const std::unique_lock lock(turn, std::try_to_lock); lock) return body();
  const WithoutGil released;
  const std::lock_guard lock(turn);
  return has_exited ? CURVI_NOT_STARTED : body();
}

/// A fork waits for its turn, so that the child gets no call that is half done.
void before_fork() {
  turn.lock();
  child_can_work = curvi_prepare_fork() == CURVI_OK;
}

void after_fork_in_child() {
  is_disabled_child = !child_can_work;
  turn.unlock();
}

/// Lets a daemon thread finish its call. Arrays may outlive the interpreter, so memory on the host
/// is left to the end of the process.
void at_exit() {
  const std::lock_guard lock(turn);
  has_exited = true;
  if (has_device() && !is_disabled_child) curvi_finalize();
}

}  // namespace

void in_turn(Length length, const std::function<curvi_status()>& body) {
  if (is_disabled_child)
    throw Failure(
        "Kokkos's device or threads do not survive a fork; start this process with "
        "multiprocessing's method 'spawn'");
  const curvi_status status = status_in_turn(length, body);
  if (status == CURVI_OK) return;
  const std::string full = curvi_last_error();
  const std::string message = full.substr(full.find(": ") + 2);  // Without the name of the C call.
  if (status == CURVI_BAD_TYPE) throw nb::type_error(message.c_str());
  if (status == CURVI_NO_MEMORY) throw std::bad_alloc();
  throw Failure(message);
}

void destroy(const void* handle) noexcept {
  if (!is_disabled_child) status_in_turn(Length::brief, [handle] { return curvi_destroy(handle); });
}

void start() {
  compute(curvi_initialize);
  // Python's own hooks would not do: it frees objects between them and the fork.
  if (pthread_atfork(before_fork, [] { turn.unlock(); }, after_fork_in_child) != 0)
    throw std::bad_alloc();
  Py_AtExit(at_exit);
}

}  // namespace curvi::detail::python
