// Deals out the rows that the next step of a march loads, for the stages of this step to prefetch:
// a line with each pack of their arithmetic. A tile's rows are too short for the hardware to do it,
// and many hints in a row would stall as loads do.
#pragma once

#include <curvi/detail/span.hpp>
#include "launch/pack.hpp"

namespace curvi::detail {

class Prefetcher {
 public:
  /// Starts a step. Its rows are spread over as many calls of `next` as the last one made.
  template <class Real, int N>
  void start(const Components<const Real, N>& arrays, const Box& plane) {
    const Box part = plane.intersection(arrays.parts[0].box);
    rows_ = part.empty() || arrays.parts[0].stride[0] != 1 ? 0 : part.extent(1);
    arrays_ = rows_ > 0 ? N : 0;
    for (int d = 0; d < arrays_; ++d)
      queue_[d] = {reinterpret_cast<const char*>(&arrays.parts[d](part.lo)),
                   arrays.parts[d].stride[1] * std::ptrdiff_t{sizeof(Real)}};
    last_byte_ = part.extent(0) * std::ptrdiff_t{sizeof(Real)} - 1;
    due_ = arrays_ * rows_;
    cost_ = calls_;
    credit_ = calls_ = row_ = 0;
  }

  /// A row of which the caller prefetches the first `bytes`, or `idle` if none is due.
  const char* next(std::ptrdiff_t bytes, const void* idle) {
    ++calls_;
    credit_ += due_;
    if (credit_ <= 0 || arrays_ == 0) return static_cast<const char*>(idle);
    credit_ -= cost_;
    const Rows& rows = queue_[arrays_ - 1];
    const char* row = rows.first + row_ * rows.stride;
    if (++row_ == rows_) row_ = 0, --arrays_;
    for (; bytes < last_byte_; bytes += line) prefetch_line<2>(row + bytes);
    prefetch_line<2>(row + last_byte_);
    return row;
  }

 private:
  static constexpr int line = 64;
  struct Rows {
    const char* first;
    std::ptrdiff_t stride;
  };

  Vec<Rows, 3> queue_{};
  std::ptrdiff_t last_byte_ = 0;
  int arrays_ = 0;
  int rows_ = 0;
  int row_ = 0;
  int due_ = 0;
  int cost_ = 0;
  int calls_ = 0;
  int credit_ = 0;
};

}  // namespace curvi::detail
