// Cuts a box into cache tiles for a CPU's threads, and copies planes between arrays and a tile's
// buffers.
#pragma once

#include <curvi/detail/backend.hpp>

#include "launch/pipeline.hpp"

namespace curvi::detail {

/// What a kernel asks of its tiles. Their length along the last axis is not limited.
struct TileLimits {
  int width;  ///< The most points along axis 0,
  int rows;   ///< and in 3D along axis 1.
  int line;   ///< The elements of a cache line. Axis 0 is cut between lines.
  /// The work that a tile repeats at its edges, as if it were this much longer on each axis.
  int overlap = 0;
  /// Whether rows may be cut shorter for idle threads: only if that changes no bit of the result.
  bool narrower = true;
};

/// Cuts a box into tiles of nearly equal size: those with which the threads would finish first.
/// Tiles are numbered with the last axis slowest, as memory is, so that a thread's share of them
/// lies near the pages that it touched first.
class Tiling {
 public:
  Tiling(const Box& box, int dimension, const TileLimits& limits, int threads);

  int count() const { return counts_[0] * counts_[1] * counts_[2]; }
  Box tile(int number) const;
  /// No tile is larger on any axis.
  Index largest() const { return largest(counts_); }

 private:
  Index largest(const Index& counts) const;
  int cut(int axis, int n) const;

  Box box_;
  int line_;
  Index counts_{{1, 1, 1}};
};

/// Whether results on this box would leave the caches before anything reads them. They are then
/// written with non-temporal stores. Other pieces count too, if the rows fill whole cache lines.
inline bool is_large(const Box& box) {
  constexpr int padded_row = 48;
  return max(box.size(), box.extent(0) >= padded_row ? points_of_all_pieces() : 0) >= (1 << 20);
}

/// Placement::region, out of line.
Box region_of(const Placement& stage, const Box& tile, const Box& whole);

void clear_rows(void* first, int bytes, int rows, int bytes_apart);

/// Copies between one plane of an array and a buffer. `buffer` points at the plane's first element.
template <class Stored, class Real>
struct PlaneCopy {
  static void load(const Stored* first, const Vec<std::ptrdiff_t, 3>& stride, int length, int rows,
                   Real origin, Real* buffer, std::ptrdiff_t pitch);
  /// With `streaming` the stores are non-temporal.
  static void store(const Span<Stored>& array, const Box& plane, int rows, int component,
                    const Real* buffer, std::ptrdiff_t pitch, bool streaming);
  /// Copies one row of every component from the row buffer to the array, from p on.
  static void send(const Span<Stored>& array, const Index& p, int length, const Real* row_buffer,
                   std::ptrdiff_t pitch);
};

}  // namespace curvi::detail
