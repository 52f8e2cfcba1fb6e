// Brings the rows that the next step of a march reads into L2, a few lines at a time between rows
// of arithmetic. A tile's rows are too short for the hardware to do it.
#pragma once

#include <curvi/detail/span.hpp>

namespace curvi::detail {

class Prefetcher {
 public:
  /// Forgets the last step's rows.
  void clear() { size_ = total_ = 0; }

  template <class Real>
  void add(const Span<const Real>& array, const Box& plane);

  /// Spreads what was added over as many calls of `advance` as the last step made.
  void start() {
    pace_ = calls_ > 0 ? total_ * fraction / calls_ + 1 : 0;
    next_ = calls_ = credit_ = 0;
  }

  void advance() {
    ++calls_;
    credit_ += pace_;
    if (credit_ > 0 && next_ < size_) spend();
  }

 private:
  static constexpr int line = 64;
  static constexpr int capacity = 64;
  static constexpr int fraction = 256;  ///< Of a line: the unit of pace and credit.
  struct Rows {
    const char* next;
    std::ptrdiff_t stride;
    int lines;
    int left;
  };

  void spend();

  Vec<Rows, capacity> queue_{};
  int size_ = 0;
  int next_ = 0;
  int total_ = 0;
  int calls_ = 0;
  int pace_ = 0;
  int credit_ = 0;
};

}  // namespace curvi::detail
