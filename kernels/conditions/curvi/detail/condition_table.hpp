// Records on the host which boundary faces of a rank's pieces have which kind of condition.
#pragma once

#include <curvi/detail/wall_states.hpp>
#include <curvi/domain.hpp>

#include <functional>
#include <optional>

namespace curvi {

/// A rectangle of physical faces of one of this rank's pieces.
struct BoundaryPatch {
  std::size_t piece = 0;  ///< Its place in Domain::pieces.
  int block = 0;
  Side side;
  Box cells;  ///< The cells beside the faces.
};

/// Where a condition holds: on the physical faces within the region.
struct BoundaryRegion {
  std::optional<int> block;
  std::optional<Side> side;
  std::optional<Box> cells;

  /// All physical faces of all blocks.
  BoundaryRegion() = default;
  // NOLINTBEGIN(google-explicit-constructor)
  /// That side of every block.
  /// @param of_each Such as lower(1).
  BoundaryRegion(Side of_each) : side(of_each) {}
  /// The faces of a topology's patch.
  /// @param patch Such as one that a file names.
  BoundaryRegion(const Patch& patch) : block(patch.block), side(patch.side), cells(patch.cells) {}
  /// The faces of a piece's patch.
  /// @param patch One of BoundaryConditions::patches.
  BoundaryRegion(const BoundaryPatch& patch)
      : block(patch.block), side(patch.side), cells(patch.cells) {}
  // NOLINTEND(google-explicit-constructor)
  /// One block's side, or the part of it that some cells have. Their extent across it is ignored.
  /// @param number The block's.
  /// @param own Its side.
  /// @param part The cells; all of the side if left out.
  BoundaryRegion(int number, Side own, std::optional<Box> part = {})
      : block(number), side(own), cells(part) {}
};

inline constexpr BoundaryRegion everywhere{};

namespace detail {

/// The nodes of a patch, in the layer of its side.
Box nodes_of_patch(const BoundaryPatch& patch, int dimension);
/// For each patch, the boxes of its cells or nodes that no earlier patch on the same side has.
std::vector<std::pair<BoundaryPatch, Box>> distinct_points(
    const std::vector<BoundaryPatch>& patches, Centering centering, int dimension);

/// Divides the sides of a rank's pieces into patches that each have one kind of condition.
class ConditionTable {
 public:
  /// Runs a caller's functor on a patch. It gets the backend, and then the piece's MetricData for a
  /// face flux, or the StatesOfPatch for an outside state.
  using Evaluator = std::function<void(const void*, const void*, const BoundaryPatch&)>;

  struct Entry : BoundaryPatch {
    ConditionKind kind;
    Evaluator evaluate;
    bool tiled;  ///< Of the backend that `evaluate` takes.
    StateRule rule{};
  };
  struct Entries {
    const Entry* first;
    const Entry* last;

    const Entry* begin() const { return first; }
    const Entry* end() const { return last; }
  };

  explicit ConditionTable(const Domain& domain);

  const std::vector<Entry>& entries() const { return entries_; }
  /// Those of one piece, in the order in which they were set.
  Entries entries(std::size_t piece) const;
  const std::vector<BoundaryPatch>& physical_patches() const { return physical_; }

  /// This rank's physical faces within a region. Throws if no rank has any.
  std::vector<BoundaryPatch> find(const char* function, const BoundaryRegion& region) const;
  /// Records a condition, in place of what those faces had.
  void enter(const Entry& entry);
  /// A number that grows whenever a face gets another kind of condition or transfer coefficient, so
  /// that a solver knows when to rebuild its matrix.
  std::int64_t revision() const { return revision_; }

  /// Throws, and names the patch, if one has no condition, one of the `refused` kinds, or one for a
  /// system where the operator takes no `systems`.
  void require_complete(const char* function, const std::vector<ConditionKind>& refused,
                        bool systems) const;
  std::string describe(const BoundaryPatch& patch) const;

 private:
  Domain domain_;
  std::vector<BoundaryPatch> physical_;
  std::vector<Entry> entries_;
  std::int64_t revision_ = 0;
};

}  // namespace detail
}  // namespace curvi
