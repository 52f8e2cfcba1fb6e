// Lists the cache lines that the next step of a march loads, for the stages of this step to
// prefetch: one with each pack of their arithmetic. A tile's rows are too short for the hardware to
// do it, and many hints in a row would stall as loads do.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "launch/pack_memory.hpp"

namespace curvi::detail {

/// A list of the cache lines that the next plane of a tile will load. The stages prefetch them
/// while they work on the present plane, one line with each pack. A tile's rows are too short for
/// the hardware's prefetcher, and many prefetches in a row would stall as loads do.
class Prefetcher {
 public:
  /// The address of a line. It is an integer, because it may lie past an array's end.
  using Hint = std::uintptr_t;
  /// The list is padded so that this many entries may be read past the one that `clamped` returns.
  static constexpr int most = 80;

  Prefetcher() { clear(); }
  Prefetcher(const Prefetcher&) = delete;
  Prefetcher& operator=(const Prefetcher&) = delete;
  ~Prefetcher() = default;

  void clear();
  /// Adds rows of `length` bytes, each `next_row` bytes after the last. `advance` moves them by
  /// `next_plane`.
  void add(const void* first, std::ptrdiff_t length, int rows, std::ptrdiff_t next_row,
           std::ptrdiff_t next_plane);
  /// Moves the list on by a step, and starts it again.
  void advance();

  /// Where the last loop left off.
  const Hint* next() const { return next_; }
  void set_next(const Hint* at) { next_ = at; }
  /// Holds a position at the end of the list, where the padding names a line that is already
  /// cached.
  const Hint* clamped(const Hint* at) const { return std::min(at, end_); }
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  static void prefetch(Hint hint) { prefetch_line<2>(reinterpret_cast<const void*>(hint)); }

 private:
  static constexpr int capacity = 2048;

  void pad();

  std::array<Hint, capacity + most> lines_;
  std::array<Hint, capacity + most> steps_;
  const Hint* next_ = nullptr;
  const Hint* end_ = nullptr;
};

}  // namespace curvi::detail
