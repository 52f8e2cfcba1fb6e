#include "launch/prefetcher.hpp"

namespace curvi::detail {

void Prefetcher::clear() {
  next_ = end_ = lines_.data();
  pad();
}

void Prefetcher::pad() {
  const std::ptrdiff_t count = end_ - lines_.data();
  std::fill_n(lines_.begin() + count, most, reinterpret_cast<Hint>(&end_));
  std::fill_n(steps_.begin() + count, most, 0);
}

void Prefetcher::add(const void* first, std::ptrdiff_t length, int rows, std::ptrdiff_t next_row,
                     std::ptrdiff_t next_plane) {
  constexpr std::ptrdiff_t line = 64;
  if (next_row > 0 && next_row < line) {
    length += (rows - 1) * next_row;
    rows = 1;
  }
  auto count = static_cast<std::size_t>(end_ - lines_.data());
  for (int row = 0; row < rows; ++row) {
    // The last byte too, since other planes may lie differently on the lines.
    for (std::ptrdiff_t at = 0; at < length - 1 + line && count < capacity; at += line, ++count) {
      lines_[count] = reinterpret_cast<Hint>(first) +
                      static_cast<Hint>(row * next_row + std::min(at, length - 1));
      steps_[count] = static_cast<Hint>(next_plane);
    }
  }
  end_ = lines_.data() + count;
  pad();
}

void Prefetcher::advance() {
  next_ = lines_.data();
  const auto count = static_cast<std::size_t>(end_ - next_);
  constexpr std::size_t together = 8;  // A fixed length is vectorised at -O2.
  for (std::size_t first = 0; first < count; first += together)
    for (std::size_t n = 0; n < together; ++n) lines_[first + n] += steps_[first + n];
}

}  // namespace curvi::detail
