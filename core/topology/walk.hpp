// Finds out what lies at an index beyond a block's sides, by walking through the joins.
//
// Places have doubled indices: node n is at 2n and cell c at 2c + 1, so that nodes, edges and cells
// go through a join by the same map.
#pragma once

#include <curvi/domain.hpp>

#include "topology/boxes.hpp"

namespace curvi::detail {

/// A block, as seen from the block in which a walk began.
struct BlockView {
  int block = 0;
  Index origin{};
  Index transform{{1, 2, 3}};
  RigidMotion motion;  ///< Takes this block's coordinates to the first one's.
  int outside = 0;     ///< The number of physical sides that the place lies beyond.
  Index cell{};        ///< The cell of this block, or of its physical halo, that has the place.

  Index operator()(const Index& place) const { return origin + turned(transform, place); }
  bool same_as(const BlockView& other) const {
    return block == other.block && origin == other.origin && transform == other.transform;
  }
  BlockView through(const Join& join) const;
};

inline BlockView view_of(int block) {
  BlockView view;
  view.block = block;
  return view;
}

/// The node at a place, or the cell.
inline Index undoubled(const Index& place) {
  return make_vec<3>([&](int a) { return (place[a] - (place[a] & 1)) / 2; });
}

/// Answers questions about one place, and keeps count of how far the answers hold.
class Walk {
 public:
  Walk(const Topology& topology, const Index& place, const Index& room = {{1, 1, 1}})
      : topology_(topology), place_(place), room_(room) {}

  const Index& place() const { return place_; }
  /// On each axis, the number of indices from this one up that have had the same answers.
  const Index& room() const { return room_; }

  /// Every block that has the place as its own, and as far inside as any: one for a cell, more for
  /// a node or an edge on a join. The order does not depend on who asks.
  std::vector<BlockView> holders(const BlockView& from);

  /// The piece that has a holder's cell. The pieces are in the order of blocks.
  int piece_of(const BlockView& holder, const std::vector<Piece>& pieces);

 private:
  std::vector<Index> cells_around() const;
  /// Where several joins lead on, as in a corner of the halo, takes that of the lowest axis.
  BlockView home(BlockView view, const Index& cell_place);
  BlockView nearest(const BlockView& from, const std::vector<Index>& cells);
  /// To the cells that are nearest to `part` of all the block's, and lie beyond the same sides.
  void limit(const BlockView& view, const Box& part, const Box& block);

  const Topology& topology_;
  Index place_;
  Index room_;
};

/// Cuts a box of nodes, or of cells, into boxes within which `ask(walk)` gets the same answers, and
/// calls `use(box, answer)` for each.
template <class Ask, class Use>
void cover(const Topology& topology, const Box& box, bool cells, const Ask& ask, const Use& use) {
  const Index parity = along_all(topology.dimension(), cells ? 1 : 0);
  for (std::vector<Box> left = without(box, {}); !left.empty();) {
    const Box next = left.back();
    left.pop_back();
    Walk walk(topology, 2 * next.lo + parity, next.extents());
    const auto answer = ask(walk);
    const Box alike{next.lo, next.lo + walk.room()};
    use(alike, answer);
    for (const Box& rest : without(next, alike)) left.push_back(rest);
  }
}

/// In cells, across a cut. The extrapolation at a side then never needs another piece's nodes.
inline constexpr int thinnest_piece = 8;
/// How many cells deep a block takes up what is changed on an irregular part of a join.
inline constexpr int seam_depth = 16;

/// The nodes of joins, from both sides, within `margin` of a halo node up to `depth` deep on
/// which the two sides do not agree: where a join ends on a side, or other than four blocks meet.
std::vector<Patch> irregular_parts(const Topology& topology, int depth, int margin,
                                   Communicator& communicator);

}  // namespace curvi::detail
