// The memory that all of the library's calls on one stream of a device share. Their kernels run in
// order, so each call can have all of it. It grows as needed, and is freed by Kokkos::finalize.
#pragma once

#include <curvi/detail/compiler.hpp>
#include <curvi/detail/device.hpp>

#include <functional>
#include <mutex>

namespace curvi::detail {

/// Points that kernels have found fault with, for the host to read later. It starts as zeros.
struct BadPoints {
  unsigned long long count;
  unsigned long long from_end;  ///< Of the first of them: the box's size less its rank.
};

/// Reads them from device memory, and clears them there. Waits for the stream.
BadPoints take_bad_points(const Device& device, BadPoints* points);

/// While one lives, no other thread of the host can queue work that uses the same memory.
class StreamMemory {
 public:
  struct Block {
    std::shared_ptr<void> memory;
    std::size_t bytes = 0;

    char* data() const { return static_cast<char*>(memory.get()); }
  };

  explicit StreamMemory(const Device& device);

  /// At least so large. Growing waits for the stream.
  Block workspace(std::size_t bytes);

  /// Queues a copy to the device of the bytes that `write` gives, over those of the last one. The
  /// host's side of that is a ring of at least four such copies; it waits whenever the ring is
  /// full.
  const char* upload(std::size_t bytes, const std::function<void(char*)>& write);

  BadPoints* alarm();
  /// Whether the alarm has any points, which it then loses. Waits for the stream.
  bool take_alarm();

  /// Of all streams, in device memory.
  static std::size_t bytes_held();
  static void free_all();

 private:
  struct Blocks;
  struct Registry;

  void reserve(Block& block, const char* label, std::size_t bytes, bool pinned) const;

  const Device& device_;
  std::shared_ptr<Blocks> blocks_;
  std::unique_lock<std::recursive_mutex> lock_;
};

}  // namespace curvi::detail
