// A backend is what the precompiled kernels are launched on: HostBackend for a CPU, FlatBackend for
// a GPU. All host execution spaces share one backend, and so one copy of the machine code: that is
// why Serial and OpenMP give the same bits.
#pragma once

#include <curvi/detail/batch.hpp>

#include <cstddef>

namespace curvi::detail {

/// A reference to a callable, without its type. It lets a loop that is compiled into the library
/// call a functor from the user's source. The callable must outlive it.
template <class... Arguments>
class Callback {
 public:
  template <class F>
  explicit Callback(const F* f)
      : state_(f), call_([](const void* state, Arguments... arguments) {
          (*static_cast<const F*>(state))(arguments...);
        }) {}

  void operator()(Arguments... arguments) const { call_(state_, arguments...); }

 private:
  const void* state_;
  void (*call_)(const void*, Arguments...);
};

/// One thread's unit of work, called with its number and the thread's scratch memory.
using Task = Callback<int, void*>;

/// One Kokkos kernel over `count` tasks. With `scratch_bytes`, a thread keeps its scratch memory,
/// 64-byte aligned, from task to task. If `zeroed`, it is zero at first.
template <class Exec>
void launch_tasks(const void* exec, const char* label, int count, std::size_t scratch_bytes,
                  bool zeroed, const Task& task);

/// Whether this thread is working on a whole piece, as one task of HostBackend::run_pieces. All
/// that it launches then runs on it alone.
bool in_piece_task();
/// The points of all pieces of that call; else 0.
std::int64_t points_of_all_pieces();

/// Runs tasks, such as cache tiles, on the threads of a host execution space instance.
class HostBackend {
 public:
  static constexpr bool tiled = true;

  template <class Exec>
  explicit HostBackend(const Exec& exec)
      : exec_(&exec), launch_(&launch_tasks<Exec>), threads_(exec.concurrency()) {}

  int threads() const { return in_piece_task() ? 1 : threads_; }
  /// Its loops do not depend on the layout of the arrays.
  template <class... Spans>
  HostBackend suited_to(const Spans&... /*arrays*/) const {
    return *this;
  }

  template <class F>
  void run(const char* label, int count, std::size_t scratch_bytes, const F& f,
           bool zeroed = true) const {
    if (count > 0) launch_(exec_, label, count, scratch_bytes, zeroed, Task(&f));
  }

  /// Calls work(n) for each piece, which has so many `points`. A large piece gets all threads. The
  /// small ones are the tasks of one parallel region; if some throw, the first one's error is
  /// passed on.
  void run_pieces(const char* label, const std::vector<std::int64_t>& points,
                  const Callback<std::size_t>& work) const;

 private:
  const void* exec_;
  decltype(&launch_tasks<Kokkos::DefaultHostExecutionSpace>) launch_;
  int threads_;
};

/// Launches kernels on a GPU: "flat" ones, with a thread for each point, or the
/// marching teams of teams.hpp. Within a batch (batch.hpp) it records them instead.
template <class Exec>
class FlatBackend {
 public:
  static constexpr bool tiled = false;

  explicit FlatBackend(const Exec& instance) : exec_(instance) {}
  explicit FlatBackend(const InBatch<Exec>& piece) : exec_(piece.instance_), batch_(piece.batch_) {}

  /// The instance, for a launch that is not to be recorded. What the batch has recorded so far is
  /// launched first, to keep the order.
  const Exec& instance() const {
    if (batch_ != nullptr) batch_->interrupt();
    return exec_;
  }
  /// The batch that is recording, if any.
  Batch* batch() const { return batch_ != nullptr && batch_->recording() ? batch_ : nullptr; }
  /// How many pieces share a launch.
  std::size_t pieces() const { return batch() != nullptr ? batch_->pieces() : 1; }
  InBatch<Exec> as_space() const { return {exec_, batch_}; }
  FlatBackend unbatched() const { return recording_in(nullptr); }
  FlatBackend recording_in(Batch* batch) const {
    FlatBackend other = *this;
    other.batch_ = batch;
    return other;
  }
  int multiprocessors() const { return detail::multiprocessors(exec_); }

  /// For kernels that use these arrays, which need not have i fastest: see thread_order.hpp.
  template <class... Spans>
  FlatBackend suited_to(const Spans&... arrays) const {
    FlatBackend other = *this;
    ((other.other_axis_ = max(other.other_axis_, arrays.fastest_axis())), ...);
    return other;
  }
  /// The fastest axis of those arrays; 0 if all have i fastest.
  int other_axis() const { return other_axis_; }

  /// Launches a job of so many threads or teams, or records it.
  template <class Job>
  void submit(const char* label, int size, const Job& job) const {
    if (batch() == nullptr) return launch_job(exec_, label, size, job);
    batch_->next<JobsOf<Exec, Job>>(label, size, exec_).list.push_back(job);
  }

 private:
  Exec exec_;
  Batch* batch_ = nullptr;
  int other_axis_ = 0;
};

/// A host execution space that asks for the GPU loop shape, so that tests can run it without a GPU.
template <class Exec>
struct FlatShape : Exec {};

template <class Exec>
struct BackendOf {
  using type =
      std::conditional_t<can_access<Exec, Kokkos::HostSpace>, HostBackend, FlatBackend<Exec>>;
};
template <class Exec>
struct BackendOf<FlatShape<Exec>> {
  using type = FlatBackend<Exec>;
};

template <class Exec>
struct BackendOf<InBatch<Exec>> {
  using type = FlatBackend<Exec>;
};

template <class Exec>
using Backend = typename BackendOf<Exec>::type;

/// A Kokkos Tools region for the life of the object.
class Region {
 public:
  explicit Region(const char* name)
      : on_(Kokkos::Tools::profileLibraryLoaded() && !in_piece_task()) {
    if (on_) Kokkos::Profiling::pushRegion(name);
  }
  Region(const Region&) = delete;
  Region& operator=(const Region&) = delete;
  ~Region() {
    if (on_) Kokkos::Profiling::popRegion();
  }

 private:
  bool on_;
};

}  // namespace curvi::detail
