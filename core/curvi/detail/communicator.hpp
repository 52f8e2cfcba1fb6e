// The messages and reductions that the library needs among the ranks of a domain. The base class is
// a single process. curvi::mpi derives the one for many, so that no other code includes MPI.
#pragma once

#include <cstring>
#include <memory>
#include <string>
#include <vector>

namespace curvi::detail {

using Bytes = std::vector<char>;

struct Message {
  int rank;
  char* data;
  std::size_t bytes;
};

/// Sends and receives that have been posted, and may not have finished.
class PendingMessages {
 public:
  PendingMessages() = default;
  PendingMessages(const PendingMessages&) = delete;
  PendingMessages& operator=(const PendingMessages&) = delete;
  virtual ~PendingMessages() = default;
  virtual void wait() {}
};

enum class Reduction { sum, max };

/// Every call but `rank`, `size`, `mpi_comm` and `post` is collective.
class Communicator {
 public:
  Communicator() = default;
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  virtual ~Communicator() = default;

  virtual int rank() const { return 0; }
  virtual int size() const { return 1; }
  /// The address of its MPI_Comm, if it has one.
  virtual const void* mpi_comm() const { return nullptr; }

  /// Gives every rank the bytes of all ranks, in the order of the ranks.
  virtual Bytes gather(const Bytes& own) { return own; }
  /// Sends element r to rank r, and returns what each rank has sent here.
  virtual std::vector<Bytes> all_to_all(const std::vector<Bytes>& for_ranks) { return for_ranks; }
  virtual void reduce(std::vector<double>& /*values*/, Reduction /*how*/) {}

  /// Whether messages must be copied through host buffers. The argument says if their data is
  /// already on the host.
  virtual bool needs_host_staging(bool /*on_host*/) const { return false; }
  /// A message tag that no other exchange has.
  virtual int new_tag() { return 0; }
  /// Starts the sends and receives, and does not wait. `memory` is kept alive for as long as a
  /// message may use it.
  virtual std::unique_ptr<PendingMessages> post(int /*tag*/, const std::vector<Message>& /*sends*/,
                                                const std::vector<Message>& /*receives*/,
                                                const std::shared_ptr<void>& /*memory*/) {
    return std::make_unique<PendingMessages>();
  }

  /// Tells the other ranks that this one has failed, so that they throw too and do not wait for it.
  virtual void abandon(const std::string& /*why*/) {}

  /// Returns f(). If that throws, all ranks do.
  template <class F>
  auto together(const F& f) {
    try {
      return f();
    } catch (const std::exception& error) {
      abandon(error.what());
      throw;
    }
  }
};

template <class T>
Bytes to_bytes(const std::vector<T>& items) {
  static_assert(std::is_trivially_copyable_v<T>);
  Bytes bytes(items.size() * sizeof(T));
  if (!bytes.empty()) std::memcpy(bytes.data(), items.data(), bytes.size());
  return bytes;
}

template <class T>
std::vector<T> from_bytes(const Bytes& bytes) {
  std::vector<T> items(bytes.size() / sizeof(T));
  if (!items.empty()) std::memcpy(static_cast<void*>(items.data()), bytes.data(), bytes.size());
  return items;
}

template <class T>
std::vector<T> gathered(Communicator& communicator, const std::vector<T>& own) {
  return from_bytes<T>(communicator.gather(to_bytes(own)));
}

template <class T>
std::vector<std::vector<T>> all_to_all(Communicator& communicator,
                                       const std::vector<std::vector<T>>& for_ranks) {
  std::vector<Bytes> sent;
  sent.reserve(for_ranks.size());
  for (const auto& for_rank : for_ranks) sent.push_back(to_bytes(for_rank));
  std::vector<std::vector<T>> received;
  for (const Bytes& bytes : communicator.all_to_all(sent)) received.push_back(from_bytes<T>(bytes));
  return received;
}

}  // namespace curvi::detail
