#include "launch/prefetcher.hpp"

namespace curvi::detail {

template <class Real>
void Prefetcher::add(const Span<const Real>& array, const Box& plane) {
  const Box part = plane.intersection(array.box);
  if (!array.present() || part.empty() || array.stride[0] != 1) return;
  constexpr int bytes = sizeof(Real);
  for (int c = 0; c < array.components && size_ < capacity; ++c) {
    const auto* first = reinterpret_cast<const char*>(&array(part.lo, c));
    const auto skew = static_cast<int>(reinterpret_cast<std::uintptr_t>(first) % line);
    const int lines = (skew + part.extent(0) * bytes + line - 1) / line;
    queue_[size_++] = {first, array.stride[1] * bytes, lines, part.extent(1)};
    total_ += lines * part.extent(1);
  }
}

template void Prefetcher::add(const Span<const float>&, const Box&);
template void Prefetcher::add(const Span<const double>&, const Box&);

void Prefetcher::spend() {
  while (credit_ > 0 && next_ < size_) {
    Rows& rows = queue_[next_];
    for (std::ptrdiff_t n = 0; n < rows.lines; ++n) __builtin_prefetch(rows.next + n * line, 0, 2);
    credit_ -= rows.lines * fraction;
    rows.next += rows.stride;
    if (--rows.left == 0) ++next_;
  }
}

}  // namespace curvi::detail
