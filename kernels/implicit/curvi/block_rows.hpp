// What a kernel needs to add to the matrix of a BlockSystem.
#pragma once

#include <curvi/detail/block_plan.hpp>

namespace curvi {

/// The rows of one piece's cells, for a kernel to capture. It is valid for as long as its
/// BlockSystem is. Two threads must not add to the same cell at once.
template <int N>
class BlockRows {
 public:
  /// Indexed [equation][unknown].
  using Block = Mat<double, N>;

  /// The piece's cells.
  CURVI_INLINE const Box& cells() const { return numbers_.box; }

  /// Adds to the block of a cell's own unknowns.
  /// @param cell One of the piece's own.
  /// @param block The derivatives of the cell's equations.
  CURVI_INLINE void add(const Index& cell, const Block& block) const {
    add_at(place_of(cell), detail::own_block, block);
  }
  /// Adds to the block of the unknowns across one of its faces, as an exchanged halo would have
  /// them. At a physical face it has no effect.
  /// @param cell One of the piece's own.
  /// @param side Which face.
  /// @param block The derivatives of the cell's equations.
  CURVI_INLINE void add(const Index& cell, Side side, const Block& block) const {
    const detail::PlaceOfRow& place = place_of(cell);
    const int slot = detail::slot_of(side);
    if (place.rotations[slot] < 0) return add_at(place, place.blocks[slot], block);
    const double* rotation = rotations_ + place.rotations[slot] * N * N;
    CURVI_NO_UNROLL
    for (int c = 0; c < N; ++c) {
      const Vec<double, N> column = block * make_vec<N>([&](int k) { return rotation[k * N + c]; });
      CURVI_UNROLL
      for (int r = 0; r < N; ++r) element(place, place.blocks[slot], r * N + c) += column[r];
    }
  }

 private:
  template <int, int, class>
  friend class BlockSystem;

  BlockRows(const detail::BlockPlan& plan, std::size_t piece, double* matrix)
      : numbers_(plan.graph().pieces[piece]),
        places_(plan.places.data),
        rotations_(plan.rotations.data),
        matrix_(matrix),
        blocks_(plan.graph().slots + 1),
        width_(plan.layout.width) {}

  CURVI_INLINE const detail::PlaceOfRow& place_of(const Index& cell) const {
    return places_[numbers_.cell(cell)];
  }
  CURVI_INLINE double& element(const detail::PlaceOfRow& place, int block, int n) const {
    const std::int64_t rung = place.position / width_;
    return matrix_[((rung * blocks_ + block) * N * N + n) * width_ + place.position % width_];
  }
  CURVI_INLINE void add_at(const detail::PlaceOfRow& place, int which, const Block& block) const {
    double* to = &element(place, which, 0);
    CURVI_UNROLL_ON_GPU
    for (int r = 0; r < N; ++r) {
      CURVI_UNROLL
      for (int c = 0; c < N; ++c, to += width_) *to += block[r][c];
    }
  }

  detail::PieceNumbers numbers_;
  const detail::PlaceOfRow* places_;
  const double* rotations_;
  double* matrix_;
  int blocks_;
  int width_;
};

}  // namespace curvi
