// Merges the launches of many pieces of a grid, so that a GPU gets as few launches for 500 pieces
// as for one.
//
// While a batch is open, a piece's kernels are recorded and not launched. Each kernel of one piece
// is a "job". Jobs of the same type from different pieces then share a launch, whose threads look
// up their own job in a table in device memory. Every piece's jobs run in the order it gave them.
#pragma once

#include <curvi/detail/stream_memory.hpp>
#include <curvi/detail/table.hpp>

#include <functional>
#include <typeinfo>
#include <vector>

namespace curvi::detail {

/// The jobs of one launch, in device memory. The launch's threads or teams are numbered through all
/// jobs in turn, and firsts[n] is the number of job n's first.
struct JobTable {
  const int* firsts;
  const char* jobs;
  int count;
  int stride;  ///< The host's size of a job. With nvcc, a lambda's is smaller on the device.

  /// The job that thread or team `number` works on. `number` is changed to count within that job.
  template <class Job>
  CURVI_INLINE const Job& find(int& number) const {
    const int job = find_run(number, count, [&](int n) { return firsts[n]; });
    number -= firsts[job];
    return *reinterpret_cast<const Job*>(jobs + std::ptrdiff_t{job} * stride);
  }
};

/// Queues the copy of a table of one job to the device.
JobTable upload_job(StreamMemory& memory, const void* job, std::size_t bytes);

/// Thread numbers are 32-bit, because 64-bit division is slow on a GPU.
inline constexpr int most_threads = 1 << 30;

/// Records the kernels of all pieces, and launches those of one type together.
class Batch {
 public:
  /// The recorded jobs of one type, which become one kernel launch.
  struct Launch {
    Launch() = default;
    Launch(const Launch&) = delete;
    Launch& operator=(const Launch&) = delete;
    virtual ~Launch() = default;

    /// Launches them. A single small job is launched directly, without `table`.
    virtual void run(const JobTable& table) const = 0;
    virtual const void* jobs() const { return nullptr; }
    virtual std::size_t job_bytes() const { return 0; }

    std::string label;
    std::vector<int> firsts;
    int size = 0;  ///< In threads or teams.
  };

  Batch(const Device& device, std::size_t pieces);

  /// Calls f(n) for each piece, and then launches what was recorded, even if a call has thrown.
  void run(const std::function<void(std::size_t)>& f);

  std::size_t pieces() const { return pieces_; }
  bool recording() const { return recording_; }
  /// Launches what has been recorded, and stops recording for the present piece. It is called
  /// before work that cannot be recorded, such as an allocation, so that no temporary array is
  /// freed while a kernel that uses it is still waiting to be launched.
  void interrupt();

  /// The launch of type L that is to take the piece's next job. The caller adds the job itself.
  template <class L, class... Arguments>
  L& next(const char* label, int size, const Arguments&... arguments) {
    Launch* launch = find(typeid(L), label, size);
    if (launch == nullptr) launch = insert(std::make_unique<L>(arguments...), label);
    launch->firsts.push_back(launch->size);
    launch->size += size;
    return static_cast<L&>(*launch);
  }

  /// A part of the stream's workspace that no other job of the same launches has.
  void* workspace(std::size_t bytes);

  /// The counter in device memory to which all pieces' kernels report a volume that is not
  /// positive.
  BadPoints* bad_points() { return memory_.bad_points(); }
  /// Has f called once the piece's jobs so far are done, with whether any piece has reported such a
  /// point. That waits for the device, but only once for all pieces.
  void when_bad_points_are_known(std::function<void(bool)> f);

 private:
  struct BadPointsReading;

  Launch* find(const std::type_info& type, const char* label, int size);
  Launch* insert(std::unique_ptr<Launch> launch, const char* label);
  void flush();

  StreamMemory memory_;
  std::size_t pieces_;
  std::vector<std::unique_ptr<Launch>> launches_;
  std::size_t next_launch_ = 0;  ///< The first that the piece's next job may go into.
  bool recording_ = false;
  bool has_bad_points_ = false;
  StreamMemory::Block workspace_;
  std::size_t workspace_used_ = 0;
  std::size_t workspace_wanted_ = 0;
};

/// Takes the place of the execution space instance in the calls for one piece of a batch, so that
/// their kernels are recorded. Users know it as PieceSpace.
template <class Space>
class InBatch {
 public:
  using execution_space = Space;
  using memory_space = typename Space::memory_space;

  InBatch(const Space& instance, Batch* batch) : instance_(instance), batch_(batch) {}

  /// The real instance. What was recorded is launched first, to keep the order.
  operator const Space&() const {  // NOLINT(google-explicit-constructor)
    if (batch_ != nullptr) batch_->interrupt();
    return instance_;
  }
  template <class... Label>
  void fence(const Label&... label) const {
    static_cast<const Space&>(*this).fence(label...);
  }

 private:
  template <class>
  friend class FlatBackend;

  const Space& instance_;
  Batch* batch_;
};

/// A kernel's arguments have at most 4 KB, of which Kokkos takes some. It would send a larger job
/// in a way that makes the host wait, so that goes through a table.
inline constexpr std::size_t most_argument_bytes = 3584;
template <class Job>
inline constexpr bool fits_arguments = sizeof(Job) <= most_argument_bytes;

/// A Job has `static void launch(exec, label, size, kernel)`, for a kernel that is one job or a
/// Job::Many of a table of them.
template <class Exec, class Job>
void launch_job(const Exec& exec, const char* label, int size, const Job& job) {
  // A lambda is a little smaller to nvcc than to the host's compiler. So near the limit, nvcc must
  // make both kernels.
  constexpr std::size_t near = 64;
  if constexpr (sizeof(Job) + near > most_argument_bytes) {
    if (!fits_arguments<Job>) {
      const DeviceOf<Exec, typename Exec::memory_space> device(exec);
      StreamMemory memory(device);
      Job::launch(exec, label, size, typename Job::Many{upload_job(memory, &job, sizeof job)});
    }
  }
  if constexpr (fits_arguments<Job>) Job::launch(exec, label, size, job);
}

template <class Exec, class Job>
struct JobsOf final : Batch::Launch {
  explicit JobsOf(const Exec& instance) : exec(instance) {}

  void run(const JobTable& table) const override {
    if constexpr (fits_arguments<Job>)
      if (list.size() == 1) return Job::launch(exec, label.c_str(), size, list[0]);
    Job::launch(exec, label.c_str(), size, typename Job::Many{table});
  }
  const void* jobs() const override { return list.data(); }
  std::size_t job_bytes() const override {
    return list.size() == 1 && fits_arguments<Job> ? 0 : sizeof(Job);
  }

  Exec exec;
  std::vector<Job> list;
};

}  // namespace curvi::detail
