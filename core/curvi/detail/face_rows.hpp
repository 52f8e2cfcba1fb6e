// The host's loop for a sum of face fluxes. It marches tiles through the box, asks for the fluxes a
// row of faces at a time, and keeps each until both of its cells have it. So a face is evaluated
// once, unless it lies between two tiles.
#pragma once

#include <curvi/detail/backend.hpp>
#include <curvi/detail/span.hpp>

namespace curvi::detail {

/// The rows of the inputs that the next row of cells will read. They are prefetched a little at a
/// time during the present row's arithmetic, so that memory and arithmetic overlap.
struct Lookahead {
  const std::uintptr_t* rows = nullptr;  ///< Integers, because they may lie past an array's end.
  int count = 0;

  /// Part n of `of` equal parts of the rows.
  Lookahead share(int n, int of) const {
    return {rows + count * n / of, count * (n + 1) / of - count * n / of};
  }
  /// Prefetches the rows at `offset` bytes, for a pack of `bytes`. The packs of one cache line each
  /// take some of the rows.
  void fetch(std::size_t offset, std::size_t bytes) const {
    for (auto n = static_cast<int>(offset % 64 / bytes); n < count;
         n += static_cast<int>(64 / bytes))
      // NOLINTNEXTLINE(performance-no-int-to-ptr)
      __builtin_prefetch(reinterpret_cast<const void*>(rows[n] + offset), 0, 2);
  }
};

/// Faces across `axis` that follow each other along i.
template <class Real>
struct FaceRow {
  static constexpr int longest = 257;
  /// From one variable's fluxes to the next's. Each row has room for a whole pack beyond its end.
  static constexpr int pitch = 272;

  int axis;
  Index first;
  int length;
  Real* fluxes;
  Lookahead ahead{};

  /// Its faces from `from` to before `to`.
  FaceRow part(int from, int to) const {
    return {axis, shifted(first, 0, from), to - from, fluxes + from, ahead};
  }
};

/// The net fluxes of some cells along i, with the pitch of a FaceRow.
template <class Real>
struct CellRow {
  Index first;
  int length;
  Real* values;
};

/// Sets each cell of `out` to the net flux through its faces.
template <class Real>
class FaceRowSum {
 public:
  /// The sum is divided by `volume`, if that is present.
  FaceRowSum(const Box& box, int dimension, const Span<const Real>& volume, const Span<Real>& out);

  /// Says that the fluxes read an array, if it is present: `depth` points on each side of the faces
  /// across `axis`, or across every axis. That sizes the tiles, and tells what to prefetch.
  void reads(const Span<const Real>& array, int depth, int axis = -1);

  /// The same for stencils that also reach so far along the faces.
  void reads_around(const Span<const Real>& array, int depth);

  /// Has the sums of so many fluxes go through `update`, which replaces them with what `out` gets.
  void update_with(int fluxes, const Callback<const CellRow<Real>&>* update) {
    fluxes_ = fluxes;
    update_ = update;
  }

  /// `evaluate` sets the fluxes of a row.
  void run(const HostBackend& backend, const char* label,
           const Callback<const FaceRow<Real>&>& evaluate) const;

 private:
  class Tile;
  /// One component of an input that is prefetched: the address of the furthest value that the cell
  /// at index 0 reads, and the strides in bytes.
  struct Stream {
    std::uintptr_t origin;
    Vec<std::ptrdiff_t, 3> bytes;
  };
  static constexpr int most_streams = 64;

  Box box_;
  int dimension_;
  Span<const Real> volume_;
  Span<Real> out_;
  int fluxes_;
  const Callback<const CellRow<Real>&>* update_ = nullptr;
  int kept_ = 0;  ///< The numbers for each point of a plane that later planes read again.
  int stream_count_ = 0;
  Vec<Stream, most_streams> streams_;
};

}  // namespace curvi::detail
