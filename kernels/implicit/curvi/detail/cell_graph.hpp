// The cells of a rank's pieces as one numbered list, with what lies across each face. Joins and
// cuts are then faces like any other, and one kernel serves all pieces.
#pragma once

#include <curvi/detail/cell.hpp>
#include <curvi/detail/ghosts.hpp>

namespace curvi::detail {

/// What lies across a face.
struct Link {
  static constexpr int boundary = -1;

  int cell;  ///< An own cell or a ghost; negative at a boundary.
  int slot;  ///< The same face as that cell has it. At a boundary, the number of the face.
};

/// The numbers of one piece's cells, and of the faces on its sides.
struct PieceNumbers {
  Box box;
  int first = 0;
  Vec<int, 6> first_faces{};

  CURVI_INLINE int cell(const Index& p) const { return first + static_cast<int>(box.rank(p)); }
  /// The cells beside a side.
  CURVI_INLINE Box side(int slot) const {
    const int layer = index_along(slot % 2 == 0 ? box.lo : box.hi, slot / 2) - slot % 2;
    return box.with(slot / 2, layer, layer + 1);
  }
  CURVI_INLINE int face(const Index& p, int slot) const {
    return first_faces[slot] + static_cast<int>(side(slot).rank(p));
  }
};

/// A face on a periodic join that rotates.
struct TurnedFace {
  int cell;
  int slot;
  int join;  ///< Its place in Topology::joins.
};

struct CellGraph {
  /// Collective.
  explicit CellGraph(const Domain& domain);

  int slots;
  int faces = 0;  ///< On the sides of the pieces.
  std::vector<PieceNumbers> pieces;
  std::vector<Link> links;  ///< By cell, then by slot.
  std::vector<TurnedFace> turned;
  Ghosts ghosts;  ///< One for each face that has another rank beyond it.

  int cells() const { return ghosts.cells; }
  const Domain& domain() const { return ghosts.domain; }
  bool is_own(int cell) const { return cell >= 0 && cell < cells(); }
  const Link& across(int cell, int slot) const { return links[place(cell, slot)]; }
  std::size_t place(int cell, int slot) const {
    return static_cast<std::size_t>(std::int64_t{cell} * slots + slot);
  }
  std::size_t piece_of(int cell) const;
  Index index_of(int cell) const;
};

}  // namespace curvi::detail
