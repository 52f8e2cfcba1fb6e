// Tells which of two readings of the same numbers is the grid, as for a file that fits both Plot3D
// and GridPro.
#pragma once

#include <curvi/io/grid_file.hpp>

namespace curvi::detail {

/// The share of edges that do not point the way of the next one along or beside them. It is near 0
/// in a grid, and numbers in the wrong order bring it toward a half.
inline double disorder(const io::Block& block) {
  constexpr std::int64_t most_nodes = 100'003;
  const Box& nodes = block.nodes;
  const auto edge = [&](const Index& p, int a) {
    return block.position(shifted(p, a, 1)) - block.position(p);
  };
  double pairs = 0;
  double turned = 0;
  for (std::int64_t n = 0; n < nodes.size(); n += 1 + nodes.size() / most_nodes) {
    const Index p = nodes.index(n);
    for (int a = 0; a < 3; ++a) {
      for (int b = 0; b < 3; ++b) {
        if (!nodes.contains(shifted(shifted(p, b, 1), a, 1))) continue;
        pairs += 1;
        turned += dot(edge(p, a), edge(shifted(p, b, 1), a)) > 0 ? 0 : 1;
      }
    }
  }
  return pairs > 0 ? turned / pairs : 0;
}

/// The mean over a file's first blocks.
inline double disorder(const io::GridFile& file) {
  const std::size_t blocks = min<std::size_t>(file.blocks.size(), 4);
  double sum = 0;
  for (std::size_t b = 0; b < blocks; ++b) sum += disorder(file.blocks[b]);
  return sum / static_cast<double>(blocks);
}

inline bool is_clearly_sounder(double disorder, double other) { return 2 * disorder < other; }

}  // namespace curvi::detail
