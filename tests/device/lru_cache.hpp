// An ideal cache: fully associative, write-back, and it evicts the line that was used least
// recently.
#pragma once

#include <cstdint>

#include "runtime.hpp"

namespace curvi::emulated {

/// It counts the bytes that go to and from memory. A write does not fetch its line, as on a GPU.
class LruCache {
 public:
  static constexpr std::size_t line_bytes = 64;

  /// For the addresses below `memory_bytes`. It takes nothing from the heap.
  LruCache(std::size_t cache_bytes, std::size_t memory_bytes)
      : lines_(reinterpret_cast<Line*>(
            reserve_addresses((memory_bytes / line_bytes + 1) * sizeof(Line)))),
        room_(cache_bytes / line_bytes) {}

  void access(std::size_t address, bool write) {
    const auto number = static_cast<std::uint32_t>(address / line_bytes + 1);
    Line& line = lines_[number];
    if (line.present) {
      unlink(number);
    } else {
      if (used_ == room_) evict();
      ++used_;
      moved_ += write ? 0 : 1;
    }
    // The write-back is counted at once, so none is left over at the end.
    moved_ += write && !line.dirty ? 1 : 0;
    line = {0, lines_[0].older, true, line.dirty || write};
    lines_[line.older].newer = number;
    lines_[0].older = number;
  }

  /// The traffic since the last call. The cache is then empty.
  std::size_t take_bytes() {
    while (used_ > 0) evict();
    const std::size_t bytes = moved_ * line_bytes;
    moved_ = 0;
    return bytes;
  }

 private:
  /// The lines that are present form a ring, which element 0 closes.
  struct Line {
    std::uint32_t newer;
    std::uint32_t older;
    bool present;
    bool dirty;
  };

  void unlink(std::uint32_t number) {
    const Line& line = lines_[number];
    lines_[line.newer].older = line.older;
    lines_[line.older].newer = line.newer;
  }
  void evict() {
    const std::uint32_t oldest = lines_[0].newer;
    unlink(oldest);
    lines_[oldest] = {};
    --used_;
  }

  Line* lines_;
  std::size_t room_;
  std::size_t used_ = 0;
  std::size_t moved_ = 0;
};

}  // namespace curvi::emulated
