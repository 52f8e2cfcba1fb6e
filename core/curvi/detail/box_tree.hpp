// Binary trees of oriented boxes, and their search. Everything is in 3D and in double precision.
// Boxes that follow a wall or the grid's lines are far tighter than ones along the axes.
#pragma once

#include <curvi/detail/table.hpp>

namespace curvi::detail {

struct OrientedBox {
  Mat<double, 3> axes;  ///< Orthonormal rows.
  Vec<double, 3> centre;
  Vec<double, 3> half;  ///< The half widths along those.

  CURVI_INLINE double squared_distance(const Vec<double, 3>& x) const {
    const Vec<double, 3> way = x - centre;
    const auto local = make_vec<3>([&](int a) { return dot(axes[a], way); });
    const auto twice_outside = make_vec<3>([&](int a) {  // Without a branch.
      const double beyond = math::fabs(local[a]) - half[a];
      return beyond + math::fabs(beyond);
    });
    return dot(twice_outside, twice_outside) / 4;
  }
};

/// Goes through a tree of at most `Levels` levels depth first, and into the child that is nearer to
/// x first. A Node is an OrientedBox with `children`: the first of two that lie side by side, or 0
/// in a leaf. `opens(node, squared distance)` says whether a node can still matter.
CURVI_ALSO_HOST_CALLABLES
template <int Levels, class Node, class Opens, class AtLeaf>
KOKKOS_INLINE_FUNCTION void search_tree(const Table<Node>& nodes, int node, const Vec<double, 3> x,
                                        const Opens& opens, const AtLeaf& at_leaf) {
  Vec<int, Levels> waiting;
  Vec<double, Levels> bounds;
  int depth = 0;
  for (double bound = nodes[node].squared_distance(x);;) {
    const bool matters = opens(nodes[node], bound);
    if (matters && nodes[node].children > 0) {
      const int child = nodes[node].children;
      const double first = nodes[child].squared_distance(x);
      const double second = nodes[child + 1].squared_distance(x);
      node = first <= second ? child : child + 1;
      bound = min(first, second);
      waiting[depth] = 2 * child + 1 - node;
      bounds[depth++] = max(first, second);
      continue;
    }
    if (matters) at_leaf(nodes[node]);
    if (depth == 0) return;
    node = waiting[--depth];
    bound = bounds[depth];
  }
}

}  // namespace curvi::detail
