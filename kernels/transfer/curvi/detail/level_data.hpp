// How the cells of two levels overlap, in a block's indices.
//
// An old cell s shares its volume among the new cells t in proportion to f_st V_t, where f_st is
// the fraction of t that lies in s. Its field is linear, and has the cell's value as its mean under
// those shares. So the V q that it hands out is its own.
#pragma once

#include <curvi/detail/box_gather.hpp>
#include <curvi/detail/cell_state.hpp>

namespace curvi::detail {

/// One block's cells on two levels.
struct LevelPair {
  Box own;
  Box other;

  LevelPair reversed() const { return {other, own}; }
  /// The other level's cells that overlap some of this one's.
  KOKKOS_INLINE_FUNCTION Box covering(const Box& cells) const {
    Box result;
    for (int a = 0; a < 3; ++a) {
      const std::int64_t n = own.extent(a);
      const std::int64_t m = other.extent(a);
      result.lo[a] = other.lo[a] + static_cast<int>((cells.lo[a] - own.lo[a]) * m / n);
      result.hi[a] = other.lo[a] + static_cast<int>(((cells.hi[a] - own.lo[a]) * m + n - 1) / n);
    }
    return result;
  }
  /// Whether the other level cuts through any of this one's cells, across an axis.
  KOKKOS_INLINE_FUNCTION bool is_cut(int axis) const {
    return own.extent(axis) % other.extent(axis) != 0;
  }
};

/// For each of this rank's pieces of `own`, the cells of `other` that overlap it.
std::vector<BlockBox> covering_boxes(const Domain& own, const Domain& other);
/// Whether `to` cuts through any cell of `from`. If not, no slope is needed.
bool cuts_cells(const Domain& from, const Domain& to);

/// An old cell's profile has these components: V_s over the sum of f_st V_t; each variable at the
/// middle of the cell; and, if cells are cut, each variable's slope along each axis.
template <class Backend, int Dim, class Real>
struct LevelKernels {
  /// Sets the first component of the profiles and, if it is present, `centres`: where the shares
  /// balance, in cells from the middle.
  static void weigh(const Backend& backend, const LevelPair& pair, const WeighedCells& old,
                    const Span<double>& new_volumes, const Span<double>& profiles,
                    const Span<double>& centres);
  /// Sets the other components.
  static void reconstruct(const Backend& backend, const LevelPair& pair, const WeighedCells& old,
                          const Span<double>& centres, const Span<double>& profiles);
  /// The new cells' values. `pair` is seen from the new level.
  static void collect(const Backend& backend, const LevelPair& pair, const Span<double>& profiles,
                      curvi::Keep keep, const WeighedCells& out);
};

}  // namespace curvi::detail
