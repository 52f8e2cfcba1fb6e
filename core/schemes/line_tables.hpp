// Builds, on the host, the rows of a scheme for a grid line of a given length and kind of ends.
#pragma once

#include <curvi/detail/line.hpp>
#include <curvi/scheme.hpp>

namespace curvi::detail {

struct LineShape {
  int nodes = 0;
  Vec<bool, 2> closed{{true, true}};  ///< The lower and the upper end. An open one reads a halo.
  bool cyclic = false;                ///< Open, and the last node is the first one again.
  Vec<std::vector<DifferenceRow>, 2> at_cut{};  ///< The caller's own rows for an open end, if any.
};

struct LineTables {
  /// The lower end's rows, then the interior's one, then the upper end's.
  std::vector<LineRow> rows;
  Vec<int, 2> end_rows{};
  /// The same for the faces of the flux form, if there is one.
  std::vector<LineRow> face_rows;
  std::vector<Elimination> left_side;  ///< For each node, with a compact scheme.
  Vec<double, 2> wrap{};
};

/// How far the rows of an open end reach beyond it.
int halo_depth(const DifferenceRows& scheme, int order);
int fewest_nodes(const DifferenceRows& scheme, const LineShape& shape);

/// Throws if the left side is singular. The line has at least the fewest nodes.
LineTables line_tables(const std::string& where, const DifferenceRows& scheme, int order,
                       const LineShape& shape);

inline bool has_left_side(const DifferenceRow& row) { return row.below != 0 || row.above != 0; }
bool has_left_side(const DifferenceRows& scheme);

}  // namespace curvi::detail
