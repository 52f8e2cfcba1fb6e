// Where the blocks of a BlockSystem lie. It is the same for any N, and is made once on the host.
//
// Arrays go by the rungs of line_layout.hpp: element e of a rung, for the line in lane l, lies at
// (rung * elements + e) * width + l.
#pragma once

#include <curvi/stiff_lines.hpp>

namespace curvi::detail {

/// The first blocks of a row. Those for the other faces follow.
enum : int { own_block, previous_block, next_block };

/// A cell's position, and for each face its block and the number of its join's rotation, or -1.
struct PlaceOfRow {
  int position;
  Vec<std::int8_t, 6> blocks;
  Vec<std::int16_t, 6> rotations;
};

struct BlockPlan {
  /// Collective.
  BlockPlan(const Device& device, std::shared_ptr<const DomainLines> of, const Variables& variables,
            int dimension, int size, int width);

  std::shared_ptr<const DomainLines> lines;
  LineLayout layout;
  std::int64_t vector_size;  ///< With the ghosts.
  bool has_closed_lines = false;
  Table<Bundle> bundles;
  Table<PlaceOfRow> places;
  Table<double> rotations;  ///< Each is a block that takes a donor's unknowns to the cell's axes.
  /// By rung, then by block from previous_block on, then by lane: where that neighbour's unknowns
  /// are. An empty position stands for none. Two more follow, for what lies beyond the two ends of
  /// an open line; there, the first two are empty.
  Table<int> neighbours;
  Table<std::uint8_t> has_ends;  ///< Whether a rung has any of those.
  Table<double> empty;           ///< 1 at a position without a cell, and else 0.
  GhostExchange exchange;
  std::shared_ptr<void> tables;

  const CellGraph& graph() const { return lines->graph; }
  /// "cell (3, 4) of block 1"
  std::string describe(int cell) const;
};

}  // namespace curvi::detail
