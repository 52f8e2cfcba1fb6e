// What a Locator holds: the nodes of this rank's pieces, and trees of oriented boxes around their
// cells.
#pragma once

#include <curvi/located.hpp>

#include "exchange/table.hpp"
#include "geometry/multilinear.hpp"

namespace curvi::detail {

template <class Real>
inline constexpr double round_off_of = sizeof(Real) == 4 ? FLT_EPSILON : DBL_EPSILON;

/// Each piece's tree halves its cells along their longest axis. Above those, others join the
/// pieces.
struct CellNode : OrientedBox {
  int children;  ///< The first of two, which lie side by side; 0 in a leaf.
  int piece;     ///< Among this rank's, or in a coarse tree among all; -1 above the pieces.
  Box cells;
  double widest;  ///< No cell in it has a longer edge.

  /// Whether a cell in it may reach a point at this squared distance from the box.
  CURVI_INLINE bool may_reach(double squared, double reach) const {
    return squared == 0 || squared <= reach * widest * reach * widest;
  }
};
inline constexpr int cell_tree_levels = 56;

/// A tree around some pieces, and one for each periodic image of those that have periods.
struct CellTrees {
  Table<CellNode> nodes;
  int root = -1;  ///< -1 without any piece, as may be that of an image.
  Table<WallImage> images;

  /// Takes a point from an image to the blocks.
  KOKKOS_INLINE_FUNCTION Point3 to_blocks(const PeriodicImage& image, Point3 x) const {
    if (image.number < 0) return x;
    const WallImage& own = images[image.number];
    for (int a = 0; a < own.periods.count; ++a) x = own.periods.each[a].moved(x, image.turns[a]);
    return own.to_tree(x);
  }

  /// Calls f(root, image) for each image that may hold x or be nearest to it, but for the blocks
  /// themselves.
  CURVI_ALSO_HOST_CALLABLES
  template <class F>
  KOKKOS_INLINE_FUNCTION void for_images(const Point3& x, const F& f) const {
    for (int n = 0; n < images.size; ++n) {
      const WallPeriods& periods = images[n].periods;
      Vec<double, 3> first{};
      Box all = Box::of(1);
      for (int a = 0; a < periods.count; ++a) {
        const Vec<double, 2> range = periods.each[a].candidates(x);
        const double more = range[1] - range[0];
        first[a] = range[0];
        if (more > 0 && more < INT_MAX) all.hi[a] += static_cast<int>(more);
      }
      for (std::int64_t m = 0; m < all.size() && images[n].root >= 0; ++m) {
        const Vec<double, 3> turns = first + vec_cast<double>(all.index(m));
        if (periods.count == 0 || turns != Vec<double, 3>{})
          f(images[n].root, PeriodicImage{n, turns});
      }
    }
  }
};

/// The same on the host, with its own memory.
struct HostCellTrees {
  std::vector<CellNode> nodes;
  int root = -1;
  std::vector<WallImage> images;

  CellTrees view() const {
    return {{const_cast<CellNode*>(nodes.data()), count_of(nodes)},
            root,
            {const_cast<WallImage*>(images.data()), count_of(images)}};
  }
};

/// The nodes of a piece, with a halo from its neighbours if the domain has joins or cuts.
template <int Dim, class Real>
struct PieceNodes {
  Components<const Real, Dim> coordinates;
  /// If present, it is zero where a node is blanked, or has no single place in the domain.
  Span<const Real> kept;
  Box nodes;  ///< With that halo.
  Box cells;  ///< Without it.
  Box block_nodes;
  int number;  ///< In Domain::all_pieces.
  int block;
  int root;  ///< Of its own tree.
  int levels;
  Vec<int, 2> images;  ///< The range of its periodic images.

  KOKKOS_INLINE_FUNCTION static Box corners(const Index& cell) {
    return {cell, cell + on_all_axes<Dim>(1) + on_all_axes<3>(1)};
  }

  /// Whether a stencil may take all these nodes.
  KOKKOS_INLINE_FUNCTION bool usable(const Box& some) const {
    if (!within(some, nodes)) return false;
    for (Index p = some.lo; p[2] < some.hi[2] && kept.present(); p = next_row(some, p))
      for (; p[0] < some.hi[0]; ++p[0])
        if (kept(p) == 0) return false;
    return true;
  }

  /// Whether the line along an axis bends or stretches abruptly at a node on a side of the block.
  KOKKOS_INLINE_FUNCTION bool has_kink(const Index& node, int axis) const {
    const int out = node[axis] == block_nodes.lo[axis] ? -1 : 1;
    if (out > 0 && node[axis] != block_nodes.hi[axis] - 1) return false;
    const auto x = [&](int m) { return in_3d(coordinates(shifted(node, axis, m * out))); };
    const Index far = shifted(node, axis, -2 * out);
    const Point3 edge = x(0) - x(-1);
    const double within = usable({far, far + on_all_axes<3>(1)}) ? norm(edge - (x(-1) - x(-2))) : 0;
    const Point3 next = x(1) - x(0);
    return dot(next, edge) < 0 || norm(next - edge) > 3 * within + 0.05 * norm(edge);
  }

  /// Adds a layer to a box of nodes around a cell, if it is usable and not beyond a kink at a join.
  KOKKOS_INLINE_FUNCTION bool grow(Box& box, const Index& cell, int axis, bool up) const {
    const int last = up ? box.hi[axis] - 1 : box.lo[axis];
    const int layer = up ? last + 1 : last - 1;
    if (!usable(box.with(axis, layer, layer + 1)) ||
        has_kink(shifted(cell, axis, last - cell[axis]), axis))
      return false;
    box = box.with(axis, min(box.lo[axis], layer), max(box.hi[axis], layer + 1));
    return true;
  }

  /// Up to `count` usable nodes an axis that include a cell's, and are as centred on a place as
  /// they can be. An even number of them is the same all over the cell.
  KOKKOS_INLINE_FUNCTION Box window(const Point3& index, const Index& cell, int count) const {
    Box box = corners(cell);
    for (int n = 2; n < count; ++n) {
      for (int a = 0; a < Dim; ++a) {
        const double at = count % 2 == 0 ? cell[a] + 0.5 : index[a];
        const bool up = 2 * at >= box.lo[a] + box.hi[a] - 1;
        if (!grow(box, cell, a, up)) grow(box, cell, a, !up);
      }
    }
    return box;
  }

  /// The cell in which a refined index lies, if that is usable; else the one that it started from.
  KOKKOS_INLINE_FUNCTION Index cell_at(const Point3& index, const Index& start) const {
    const Index cell = make_vec<3>([&](int a) {
      return a < Dim ? min(static_cast<int>(math::floor(index[a])), start[a] + 1) : 0;
    });
    return cell == start || usable(corners(cell)) ? cell : start;
  }
};

template <int Dim, class Real>
struct CellSearch {
  int width = 2;
  CellTrees trees;  ///< Of this rank's pieces.
  Table<PieceNodes<Dim, Real>> pieces;
  Table<int> own_numbers;  ///< For each piece of any rank, its place in `pieces`, or -1.
  HostCellTrees coarse;    ///< Of all ranks' pieces, down to a few boxes of each.
  Tables memory;
  std::vector<std::shared_ptr<void>> copies;  ///< Of the nodes, with their halos.
  std::shared_ptr<void> owner;                ///< Of the caller's arrays.
};

/// The items of some lists, one list after another.
template <class T>
std::vector<T> concatenated(const std::vector<std::vector<T>>& lists) {
  std::vector<T> all;
  for (const std::vector<T>& list : lists) all.insert(all.end(), list.begin(), list.end());
  return all;
}

/// The halo nodes of a piece to which routes through different joins give different meanings.
std::vector<Box> ambiguous_nodes(const Topology& topology, const Piece& piece, int depth);

/// Adds trees over some nodes that have a piece each, whose numbers are places in `pieces`: one
/// over all, and for each image one over those that repeat with it. The new nodes count from
/// `offset`.
HostCellTrees trees_over(const std::vector<CellNode>& tops, const std::vector<Piece>& pieces,
                         int offset, const std::vector<WallImage>& images,
                         const std::vector<Vec<int, 2>>& images_of_blocks);

/// The periodic images of the blocks, without their roots, and the range of them for each block.
/// `boxes` cover all pieces.
std::vector<WallImage> images_of_blocks(const Domain& domain, const std::vector<CellNode>& boxes,
                                        std::vector<Vec<int, 2>>& ranges);

}  // namespace curvi::detail
