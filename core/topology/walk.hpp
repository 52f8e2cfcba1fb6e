// Finds which node or cell of which block lies at a halo index, by following the joins from block
// to block.
//
// A "place" has doubled indices: node n is at 2n and cell c at 2c + 1. Nodes, edges and cells then
// all go through a join by the same map.
#pragma once

#include <curvi/domain.hpp>

#include "topology/boxes.hpp"

namespace curvi::detail {

/// A block that has been reached through joins, with the map from the places of the starting block
/// to its own.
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
  bool rotates() const { return motion.rotation != RigidMotion{}.rotation; }
  BlockView through(const Join& join) const;
};

/// The starting block itself.
inline BlockView view_of(int block) {
  BlockView view;
  view.block = block;
  return view;
}

/// The ordinary index of the node or the cell at a place.
inline Index undoubled(const Index& place) {
  return make_vec<3>([&](int a) { return (place[a] - (place[a] & 1)) / 2; });
}

/// Follows the joins to one place. It also tracks how far the neighbouring places take the same
/// route, so that a whole box of them can be handled at once.
class JoinWalk {
 public:
  JoinWalk(const Topology& topology, const Index& place,
           const Index& same_route_extent = {{1, 1, 1}})
      : topology_(topology), place_(place), same_route_extent_(same_route_extent) {}

  const Index& place() const { return place_; }
  /// On each axis, how many indices from this one up would have given the same results so far.
  const Index& same_route_extent() const { return same_route_extent_; }

  bool same_place(const BlockView& a, const BlockView& b) const {
    return a.block == b.block && a(place_) == b(place_);
  }

  /// The blocks that have the place: one for a cell, several for a node or an edge on a join. If it
  /// lies beyond a physical side, those for which it lies beyond the fewest. Their order is the
  /// same from whichever block the walk starts.
  std::vector<BlockView> holders(const BlockView& from);

  /// One of the holders for each place that some route leads to. There is more than one where the
  /// routes pass on different sides of a junction, and `holders` then takes one by the order of the
  /// axes. This set does not depend on that order. With `all_outside`, a place beyond a physical
  /// side counts once for each of its holders.
  std::vector<BlockView> ends_of_all_routes(const BlockView& from, bool all_outside = false);

  /// The number of the piece that has the place, within one of those blocks. `pieces` is sorted by
  /// block.
  int piece_of(const BlockView& holder, const std::vector<Piece>& pieces);

 private:
  std::vector<Index> cells_around() const;
  /// Follows joins until a cell lies within a block or beyond a physical side. Where several joins
  /// lead on, as in a corner of the halo, it takes that of the lowest axis.
  BlockView containing_block(BlockView view, const Index& cell_place);
  /// Sets the view's `cell` and `outside`, and returns the views through the joins that lead toward
  /// that cell, in the order of the axes. It stops at the first unless `all` are wanted.
  std::vector<BlockView> steps_toward(BlockView& view, const Index& cell_place, bool all);
  /// Those of the cells around the place that are nearest to the starting block. The further ones
  /// may lie on the other side of a junction.
  std::vector<Index> nearest_cells(const BlockView& from);
  /// Shrinks `same_route_extent` to the cells that would take the same route: those that lie beyond
  /// the same sides of `block`, and whose nearest cell within it is in `part`.
  void limit_to_same_route(const BlockView& view, const Box& part, const Box& block);

  const Topology& topology_;
  Index place_;
  Index same_route_extent_;
};

/// Cuts a box of nodes, or of cells, into boxes whose places all take the same route. For each it
/// calls `use(box, ask(walk))`, with a walk to the box's first place.
template <class Ask, class Use>
void for_boxes_of_one_route(const Topology& topology, const Box& box, bool cells, const Ask& ask,
                            const Use& use) {
  const Index parity = along_all(topology.dimension(), cells ? 1 : 0);
  for (std::vector<Box> left = without(box, {}); !left.empty();) {
    const Box next = left.back();
    left.pop_back();
    JoinWalk walk(topology, 2 * next.lo + parity, next.extents());
    const auto answer = ask(walk);
    const Box alike{next.lo, next.lo + walk.same_route_extent()};
    use(alike, answer);
    for (const Box& rest : without(next, alike)) left.push_back(rest);
  }
}

/// A bundle of grid lines, which go on for some layers of nodes or cells.
struct LineBundle {
  Box lines;
  int layers;
};

/// Follows the grid lines from a box of a block's nodes or cells, out through one side of that box
/// and on through joins, until they come to a place whose holder `ends` them, or for the `most`
/// layers. The bundles make up the box.
std::vector<LineBundle> follow_lines(const Topology& topology, int block, const Box& box, Side side,
                                     bool cells, int most, bool (*ends)(const BlockView&));
inline bool is_outside(const BlockView& holder) { return holder.outside > 0; }

/// For each block, disjoint boxes of the given nodes, and of its own copies of those on joins.
std::vector<std::vector<Box>> with_joined_copies(const Topology& topology,
                                                 std::vector<BoundaryPart> nodes);

}  // namespace curvi::detail
