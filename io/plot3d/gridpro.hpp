// GridPro's text: each block's three sizes, and then x, y and z point by point with k fastest.
#pragma once

#include <optional>

#include "plot3d/numbers.hpp"

namespace curvi::detail {

/// Nothing, unless whole blocks account for all the numbers.
inline std::optional<io::GridFile> as_gridpro(const Numbers& numbers, const std::string& name,
                                              const io::Limits& limits) {
  io::GridFile file;
  file.format = "gridpro";
  double left = numbers.count();
  double all_nodes = 0;
  for (Numbers::Cursor cursor(numbers); left > 0;) {
    io::Block& block = file.blocks.emplace_back();
    double nodes = 1;
    for (int a = 0; a < 3; ++a) {
      double extent = 0;
      cursor.take(1,
                  [&](double value, bool integer, std::size_t) { extent = integer ? value : 0; });
      if (extent < 1 || extent > 1e9) return {};
      block.nodes.hi[a] = static_cast<int>(extent);
      nodes *= extent;
    }
    left -= 3 + 3 * nodes;
    all_nodes += nodes;
    if (left < 0 || nodes < 2 || file.blocks.size() / 4 > static_cast<std::size_t>(limits.blocks))
      return {};
    cursor.skip(static_cast<std::size_t>(3 * nodes));
  }
  if (file.blocks.empty()) return {};
  require_limits(name, limits, static_cast<double>(file.blocks.size()), all_nodes);
  require_memory(name, 24 * all_nodes);

  Numbers::Cursor cursor(numbers);
  for (io::Block& block : file.blocks) {
    cursor.skip(3);
    block.values.resize(static_cast<std::size_t>(3 * block.nodes.size()));
    const Index& size = block.nodes.hi;
    const Box k_fastest = Box::of(size[2], size[1], size[0]);
    for (std::int64_t n = 0; n < 3 * k_fastest.size(); ++n) {
      const Index p = k_fastest.index(n / 3);
      cursor.take(1, [&](double value, bool, std::size_t) {
        block.at({{p[2], p[1], p[0]}}, static_cast<int>(n % 3)) = value;
      });
    }
  }
  return file;
}

}  // namespace curvi::detail
