// Which parts of which blocks meet. A topology has no coordinates, and lives on the host.
#pragma once

#include <curvi/error.hpp>
#include <curvi/join.hpp>

#include <vector>

namespace curvi {

enum class FaceKind {
  physical,
  collapsed,  ///< Without area, as on an axis.
  joined,
};

/// A rectangle of boundary faces of one kind.
struct Patch {
  int block = 0;
  Side side;
  Box nodes;
  Box cells;  ///< Those that have the faces: one for each.
  FaceKind kind = FaceKind::physical;
  int join = -1;  ///< Of a joined patch: its place in Topology::joins.
};

/// Part of a block's boundary, as a box of nodes that is one thick.
struct BoundaryPart {
  int block = 0;
  Box nodes;
};

/// The index boxes of a grid's blocks and their joins. It classes every boundary face as physical,
/// collapsed or joined.
class Topology {
 public:
  /// An empty topology, to assign to later.
  Topology() = default;

  /// Checks the joins, and cuts each block's sides into patches. A join may be given from one side
  /// or from both. Throws if one does not lie on the boundary of its blocks, or if a face is joined
  /// in two ways.
  /// @param dimension 1, 2 or 3.
  /// @param blocks The nodes of each block.
  /// @param joins Where they meet.
  /// @param collapsed Faces that have no area.
  Topology(int dimension, std::vector<Box> blocks, const std::vector<Join>& joins = {},
           const std::vector<BoundaryPart>& collapsed = {});

  /// 1, 2 or 3.
  int dimension() const { return dimension_; }
  /// The nodes of each block.
  const std::vector<Box>& blocks() const { return blocks_; }
  /// The indices of a block's nodes. Throws if there is no such block.
  const Box& nodes(int block) const;
  /// The indices of a block's cells.
  Box cells(int block) const;

  /// Every join, from both of its sides.
  const std::vector<Join>& joins() const { return joins_; }
  /// The patches that make up a side. Each of its faces is in exactly one.
  const std::vector<Patch>& patches(int block, Side side) const;
  /// The patches of one kind, over all blocks. A join is listed from both of its sides.
  /// @param kind Physical, collapsed or joined.
  std::vector<Patch> patches(FaceKind kind) const;
  /// The number of boundary faces of one kind, over all blocks.
  /// @param kind Physical, collapsed or joined.
  std::int64_t faces(FaceKind kind) const;

  /// The axis across a block's thin cells, along which implicit solvers have their lines; or -1.
  /// `partition` avoids cutting those lines. find_topology sets it.
  int stiff_axis(int block) const;
  /// The same topology with these stiff axes.
  /// @param axes One for each block, or -1. With none at all, a partition has the fewest cut faces.
  /// @throws Error If they do not fit the blocks.
  [[nodiscard]] Topology with_stiff_axes(const std::vector<int>& axes) const;

 private:
  void add(const Join& join, std::size_t number);
  /// Gives a kind to those faces of `cells` that are still physical, and returns their new patches.
  std::vector<Patch*> claim(int block, Side side, const Box& cells, FaceKind kind);

  int dimension_ = 3;
  std::vector<Box> blocks_;
  std::vector<Join> joins_;
  std::vector<int> stiff_axes_;
  std::vector<std::vector<Patch>> sides_;
};

}  // namespace curvi
