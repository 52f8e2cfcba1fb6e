// What a precompiled kernel is launched on. All host execution spaces share one backend, and so one
// copy of the machine code: that is why Serial and OpenMP give the same bits.
#pragma once

#include <curvi/detail/batch.hpp>

#include <cstddef>

namespace curvi::detail {

/// A callable that someone else keeps, by which a precompiled loop calls a template's code.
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

/// Of (task number, scratch memory).
using Task = Callback<int, void*>;

/// One Kokkos kernel over `count` tasks. With `scratch_bytes`, a thread keeps its scratch memory,
/// 64-byte aligned, from task to task. If `zeroed`, it is zero at first.
template <class Exec>
void launch_tasks(const void* exec, const char* label, int count, std::size_t scratch_bytes,
                  bool zeroed, const Task& task);

class HostBackend {
 public:
  static constexpr bool tiled = true;

  template <class Exec>
  explicit HostBackend(const Exec& exec)
      : exec_(&exec), launch_(&launch_tasks<Exec>), threads_(exec.concurrency()) {}

  int threads() const { return threads_; }

  template <class F>
  void run(const char* label, int count, std::size_t scratch_bytes, const F& f,
           bool zeroed = true) const {
    if (count > 0) launch_(exec_, label, count, scratch_bytes, zeroed, Task(&f));
  }

 private:
  const void* exec_;
  decltype(&launch_tasks<Kokkos::DefaultHostExecutionSpace>) launch_;
  int threads_;
};

/// A GPU's: a thread a point with i fastest, or the teams of teams.hpp.
template <class Exec>
class FlatBackend {
 public:
  static constexpr bool tiled = false;

  explicit FlatBackend(const Exec& instance, Batch* batch = nullptr)
      : exec_(instance), batch_(batch) {}
  explicit FlatBackend(const InBatch<Exec>& piece) : exec_(piece.instance_), batch_(piece.batch_) {}

  /// To launch on at once. That comes after all that a batch has recorded.
  const Exec& instance() const {
    if (batch_ != nullptr) batch_->interrupt();
    return exec_;
  }
  /// The batch that is recording, if any.
  Batch* batch() const { return batch_ != nullptr && batch_->recording() ? batch_ : nullptr; }
  /// How many pieces share a launch.
  std::size_t pieces() const { return batch() != nullptr ? batch_->pieces() : 1; }
  InBatch<Exec> as_space() const { return {exec_, batch_}; }
  FlatBackend unbatched() const { return FlatBackend(exec_); }

  /// Launches a job of so many threads or teams, or records it.
  template <class Job>
  void submit(const char* label, int size, const Job& job) const {
    if (batch() == nullptr) return Job::launch(exec_, label, size, job);
    batch_->next<JobsOf<Exec, Job>>(label, size, exec_).list.push_back(job);
  }

 private:
  Exec exec_;
  Batch* batch_;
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
  explicit Region(const char* name) : on_(Kokkos::Tools::profileLibraryLoaded()) {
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
