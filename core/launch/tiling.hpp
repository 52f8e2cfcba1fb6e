// How a box is cut into tiles, and the work on them that is the same for every program.
#pragma once

#include "launch/pipeline.hpp"

namespace curvi::detail {

/// Cuts a box into tiles of nearly equal size, along axis 0 between cache lines of `line` elements.
class Tiling {
 public:
  Tiling(const Box& box, int dimension, int width, int rows, int line, int threads);

  int count() const { return counts_[0] * counts_[1] * counts_[2]; }
  Box tile(int number) const;
  /// No tile is larger on any axis.
  Index largest() const;

 private:
  int cut(int axis, int n) const;

  Box box_;
  int line_;
  Index counts_{{1, 1, 1}};
};

/// The results on a box this large leave the caches before anything can use them.
inline bool is_large(const Box& box) { return box.size() >= (1 << 20); }

/// Placement::region, out of line.
Box region_of(const Placement& stage, const Box& tile, const Box& whole);

/// Copies between one plane of an array and a buffer. `buffer` points at the plane's first element.
template <class Stored, class Real>
struct PlaneCopy {
  static void load(const Stored* first, const Vec<std::ptrdiff_t, 3>& stride, int length, int rows,
                   Real origin, Real* buffer, std::ptrdiff_t pitch);
  /// `streaming` sends it around the caches.
  static void store(const Span<Stored>& array, const Box& plane, int rows, int component,
                    const Real* buffer, std::ptrdiff_t pitch, bool streaming);
  /// One row of every component, from p on.
  static void send(const Span<Stored>& array, const Index& p, int length, const Real* row_buffer,
                   std::ptrdiff_t pitch);
};

}  // namespace curvi::detail
