#include "mpi/communicator.hpp"

#if defined(OPEN_MPI) && __has_include(<mpi-ext.h>)
#include <mpi-ext.h>
#endif

#include <array>
#include <atomic>
#include <chrono>
#include <climits>
#include <cstdlib>
#include <string_view>
#include <thread>

#include "topology/boxes.hpp"

// NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker): it cannot follow requests that are members.
namespace curvi::detail {
namespace {

constexpr const char* mpi_function = "curvi::mpi";
std::atomic<bool> unheard_error = false;

std::shared_ptr<Channel> open_channel(MPI_Comm comm) {
  if (!mpi_is_running()) fail(mpi_function, "MPI is not initialised");
  if (comm == MPI_COMM_NULL) fail(mpi_function, "the communicator is MPI_COMM_NULL");
  return Channel::open(comm);
}

/// The standard promises 32767. Open MPI and MPICH have millions.
int largest_tag() {
  const int* bound = nullptr;
  int found = 0;
  check_mpi(MPI_Comm_get_attr(MPI_COMM_WORLD, MPI_TAG_UB, static_cast<void*>(&bound), &found));
  return found != 0 ? *bound : 32767;
}

/// Each MPI has its own way to say so.
bool mpi_reads_device_memory() {
#if defined(CRAY_MPICH_VERSION)
  const char* enabled = std::getenv("MPICH_GPU_SUPPORT_ENABLED");
  return enabled != nullptr && std::string_view(enabled) == "1";
#elif defined(MPIX_GPU_SUPPORT_CUDA)  // MPICH 4, and what is built on it.
#if defined(KOKKOS_ENABLE_HIP) && defined(MPIX_GPU_SUPPORT_HIP)
  constexpr int device = MPIX_GPU_SUPPORT_HIP;
#elif defined(KOKKOS_ENABLE_SYCL)
  constexpr int device = MPIX_GPU_SUPPORT_ZE;
#else
  constexpr int device = MPIX_GPU_SUPPORT_CUDA;
#endif
  int supported = 0;
  return MPIX_GPU_query_support(device, &supported) == MPI_SUCCESS && supported != 0;
#elif defined(KOKKOS_ENABLE_CUDA) && defined(MPIX_CUDA_AWARE_SUPPORT) && MPIX_CUDA_AWARE_SUPPORT
  return MPIX_Query_cuda_support() != 0;
#elif defined(KOKKOS_ENABLE_HIP) && defined(MPIX_ROCM_AWARE_SUPPORT) && MPIX_ROCM_AWARE_SUPPORT
  return MPIX_Query_rocm_support() != 0;
#else
  return false;
#endif
}

/// Where each rank's bytes start, and at the end their total.
std::vector<int> offsets_of(const std::vector<int>& counts) {
  std::vector<int> offsets{0};
  for (const int count : counts) {
    if (count > INT_MAX - offsets.back()) fail(mpi_function, "a table is larger than 2 GB");
    offsets.push_back(offsets.back() + count);
  }
  return offsets;
}

int checked_count(std::size_t bytes) { return static_cast<int>(min<std::size_t>(bytes, INT_MAX)); }

}  // namespace

class MpiCommunicator::Messages final : public PendingMessages {
 public:
  Messages(MpiCommunicator& owner, std::shared_ptr<void> memory)
      : owner_(owner), memory_(std::move(memory)) {}

  /// What is not done goes on in the background, so that no message is left without a receiver.
  ~Messages() override {
    for (std::size_t n = 0; n < requests_.size(); ++n)
      if (requests_[n] != MPI_REQUEST_NULL && mpi_is_running())
        owner_.channel_->adopt(requests_[n], n < receives_, memory_);
  }

  /// Receives come first. A message too long for an int goes in parts, which arrive in order.
  void add(const Message& message, int tag, bool receive) {
    constexpr std::size_t longest = std::size_t{1} << 30;
    for (std::size_t done = 0; done < message.bytes; done += longest) {
      const int count = checked_count(min(longest, message.bytes - done));
      MPI_Request& request = requests_.emplace_back(MPI_REQUEST_NULL);
      char* data = message.data + done;
      receives_ += receive ? 1 : 0;
      request = receive ? owner_.channel_->receive(data, count, message.rank, tag)
                        : owner_.channel_->send(data, count, message.rank, tag);
    }
  }

  void wait() override {
    if (!owner_.wait_for(requests_)) owner_.share_failures();
  }

 private:
  MpiCommunicator& owner_;
  std::shared_ptr<void> memory_;
  std::vector<MPI_Request> requests_;
  std::size_t receives_ = 0;
};

MpiCommunicator::MpiCommunicator(MPI_Comm comm, const mpi::Options& options)
    : channel_(open_channel(comm)),
      comm_(channel_->comm()),
      rank_(channel_->rank()),
      size_(channel_->size()),
      buffers_(options.buffers),
      patience_(options.patience),
      largest_tag_(largest_tag()),
      exceptions_(std::uncaught_exceptions()) {}

MpiCommunicator::~MpiCommunicator() {
  if (!mpi_is_running()) return;
  try {
    if (std::uncaught_exceptions() > exceptions_)
      MpiCommunicator::abandon("its domain was destroyed by an exception");
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): one is on its way already.
  }
}

void MpiCommunicator::require_alive() const {
  if (!failure_.empty()) throw Error(failure_);
  if (!mpi_is_running()) fail(mpi_function, "MPI has been finalised");
}

void MpiCommunicator::share_failures(const std::string* why) {
  require_alive();
  // The lowest rank that has failed, and the lowest that has not.
  const auto call = std::make_shared<std::array<int, 2>>();
  *call = {why != nullptr ? rank_ : size_, why != nullptr ? size_ : rank_};
  MPI_Request request = MPI_REQUEST_NULL;
  check_mpi(MPI_Iallreduce(MPI_IN_PLACE, call->data(), 2, MPI_INT, MPI_MIN, comm_, &request));
  if (why == nullptr) check_mpi(MPI_Wait(&request, MPI_STATUS_IGNORE));
  const double deadline = MPI_Wtime() + patience_;
  for (int done = 0; why != nullptr && done == 0;) {
    check_mpi(MPI_Test(&request, &done, MPI_STATUS_IGNORE));
    if (done == 0 && MPI_Wtime() > deadline) {
      keep_for_ever(call);
      channel_->never_free();
      unheard_error = true;
      throw Error(failure_ = text("rank ", rank_, ": ", *why));
    }
    if (done == 0) std::this_thread::sleep_for(std::chrono::microseconds(100));
  }
  const auto [first_failed, first_sound] = *call;
  if (first_failed == size_) return;
  std::array<char, 4096> message{};
  if (why != nullptr) why->copy(message.data(), message.size() - 1);
  MPI_Bcast(message.data(), checked_count(message.size()), MPI_CHAR, first_failed, comm_);
  channel_->count_messages();
  throw Error(failure_ = (first_sound == size_ ? "" : text("rank ", first_failed, ": ")) +
                         (message[0] == 0 ? "an error" : message.data()));
}

void MpiCommunicator::abandon(const std::string& why) {
  if (!failure_.empty() || !mpi_is_running()) return;
  channel_->send_failure_notices();
  share_failures(&why);
}

bool MpiCommunicator::wait_for(std::vector<MPI_Request>& requests) {
  require_alive();
  const int count = count_of(requests);
  for (int left = count; left > 0; --left) {
    int which = 0;
    requests.push_back(channel_->failure_notice());
    const int status = MPI_Waitany(count + 1, requests.data(), &which, MPI_STATUS_IGNORE);
    channel_->failure_notice() = requests.back();
    requests.pop_back();
    check_mpi(status);
    if (which == count) return false;
  }
  return true;
}

Bytes MpiCommunicator::gather(const Bytes& own) {
  share_failures();
  const int count = checked_count(own.size());
  std::vector<int> counts(static_cast<std::size_t>(size_));
  check_mpi(MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, comm_));
  const std::vector<int> offsets = offsets_of(counts);
  Bytes all(static_cast<std::size_t>(offsets.back()));
  share_failures();  // That may have failed for want of memory.
  check_mpi(MPI_Allgatherv(own.data(), count, MPI_BYTE, all.data(), counts.data(), offsets.data(),
                           MPI_BYTE, comm_));
  return all;
}

std::vector<Bytes> MpiCommunicator::all_to_all(const std::vector<Bytes>& for_ranks) {
  std::vector<int> sent;
  Bytes out;
  for (const Bytes& for_rank : for_ranks) {
    sent.push_back(checked_count(for_rank.size()));
    out.insert(out.end(), for_rank.begin(), for_rank.end());
  }
  std::vector<int> received(sent.size());
  share_failures();
  check_mpi(MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, comm_));
  const std::vector<int> from = offsets_of(sent);
  const std::vector<int> to = offsets_of(received);
  Bytes in(static_cast<std::size_t>(to.back()));
  share_failures();
  check_mpi(MPI_Alltoallv(out.data(), sent.data(), from.data(), MPI_BYTE, in.data(),
                          received.data(), to.data(), MPI_BYTE, comm_));
  std::vector<Bytes> parts;
  parts.reserve(received.size());
  for (std::size_t r = 0; r < received.size(); ++r)
    parts.emplace_back(in.begin() + to[r], in.begin() + to[r + 1]);
  return parts;
}

void MpiCommunicator::reduce(std::vector<double>& values, Reduction how) {
  share_failures();
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, values.data(), count_of(values), MPI_DOUBLE,
                          how == Reduction::sum ? MPI_SUM : MPI_MAX, comm_));
}

bool MpiCommunicator::needs_host_staging(bool on_host) const {
  if (buffers_ != mpi::Buffers::automatic) return buffers_ == mpi::Buffers::staged;
  return !on_host && !mpi_reads_device_memory();
}

int MpiCommunicator::new_tag() { return tags_ = tags_ % largest_tag_ + 1; }

std::unique_ptr<PendingMessages> MpiCommunicator::post(int tag, const std::vector<Message>& sends,
                                                       const std::vector<Message>& receives,
                                                       const std::shared_ptr<void>& memory) {
  require_alive();
  // A rank that has no messages to wait for sees the failure notice here.
  int noticed = 0;
  check_mpi(MPI_Test(&channel_->failure_notice(), &noticed, MPI_STATUS_IGNORE));
  if (noticed != 0) share_failures();
  auto messages = std::make_unique<Messages>(*this, memory);
  for (const Message& message : receives) messages->add(message, tag, true);
  for (const Message& message : sends) messages->add(message, tag, false);
  return messages;
}

}  // namespace curvi::detail

bool curvi::mpi::must_abort() { return detail::unheard_error; }
// NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker)
