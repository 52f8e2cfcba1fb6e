// The one buffer through which kernels pass items to other pieces, on this rank or another.
#pragma once

#include <curvi/detail/device.hpp>
#include <curvi/domain.hpp>

namespace curvi::detail {

/// It holds the items received from each other rank, then those to send to each. The items for this
/// rank's own pieces come last, and are unpacked from where they were packed.
class ExchangeBuffer {
 public:
  /// `sent` and `received` count the items for and from each rank. Collective.
  ExchangeBuffer(const Device& device, const Domain& domain, const std::vector<std::int64_t>& sent,
                 const std::vector<std::int64_t>& received, std::size_t item_bytes);

  template <class T>
  T* data() const {
    return static_cast<T*>(memory_.get());
  }
  /// The number of the first item for a rank, and from it.
  std::int64_t first_for(int rank) const;
  std::int64_t first_from(int rank) const;

  std::int64_t bytes_sent() const { return static_cast<std::int64_t>(outgoing_bytes_); }
  int messages() const { return static_cast<int>(sends_.size()); }
  bool in_progress() const { return pending_ != nullptr; }

  /// Call before queueing kernels that use the buffer. If another stream used it last, this waits.
  void claim(const Device& device);
  /// Call once the kernels that fill the buffer are queued. It waits for them only if there are
  /// messages to or from other ranks. With `back`, the items go from where they are received to
  /// where they are sent, as in the transpose of an exchange.
  void send(const Device& device, bool back = false);
  /// Waits for the messages. Kernels that are queued after this see their items.
  void receive(const Device& device);
  void abandon() { pending_ = nullptr; }

 private:
  /// The first byte and the number of those for other ranks, or of those from them.
  std::pair<std::size_t, std::size_t> bytes_of(bool outgoing) const {
    return outgoing ? std::pair(incoming_bytes_, outgoing_bytes_)
                    : std::pair(std::size_t{0}, incoming_bytes_);
  }

  Domain domain_;
  int tag_;
  std::uintptr_t last_stream_;
  std::vector<std::int64_t> first_for_;
  std::vector<std::int64_t> first_from_;
  std::size_t incoming_bytes_ = 0;
  std::size_t outgoing_bytes_ = 0;
  /// On the host, if messages do not use `memory_` itself. It is freed after that, which waits for
  /// a copy from it.
  std::shared_ptr<void> staging_;
  std::shared_ptr<void> memory_;
  std::vector<Message> sends_;
  std::vector<Message> receives_;
  std::unique_ptr<PendingMessages> pending_;
  bool back_ = false;
};

}  // namespace curvi::detail
