#include "plot3d/points.hpp"

#include "number_types.hpp"

namespace curvi::detail {
namespace {

/// Returns whether any IBLANK that follows each node's coordinates is plausible.
bool fill_by_node(Numbers::Cursor& cursor, Fastest fastest, bool iblank, io::Block& block) {
  const Index& size = block.nodes.hi;
  const Box order = fastest == Fastest::i ? block.nodes : Box::of(size[2], size[1], size[0]);
  block.values.resize(static_cast<std::size_t>(block.coordinates * order.size()));
  block.iblank.resize(static_cast<std::size_t>(iblank ? order.size() : 0));
  IblankCheck check;
  for (std::int64_t n = 0; n < order.size(); ++n) {
    Index p = order.index(n);
    if (fastest == Fastest::k) std::swap(p[0], p[2]);
    for (int d = 0; d < block.coordinates; ++d)
      cursor.take(1, [&](double value, bool, std::size_t) { block.at(p, d) = value; });
    cursor.take(iblank ? 1 : 0, [&](double value, bool integer, std::size_t) {
      check.see(integer ? value : HUGE_VAL);
      block.iblank[static_cast<std::size_t>(block.nodes.rank(p))] = clamped_integer(value);
    });
  }
  return !iblank || check.plausible();
}

}  // namespace

std::optional<io::GridFile> as_sized_points(const Numbers& numbers, Fastest fastest,
                                            const std::string& name, const io::Limits& limits) {
  io::GridFile file;
  file.format = fastest == Fastest::k ? "gridpro" : "points ascii 3d";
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
    fill_by_node(cursor, fastest, false, block);
  }
  return file;
}

std::optional<io::GridFile> as_points(const Numbers& numbers, std::size_t start,
                                      const Header& header, int width, const std::string& name,
                                      const io::Limits& limits) {
  io::GridFile file = outline_blocks(name, header, limits);
  file.format = text("points ascii ", header.dimension, "d", width > 3 ? " iblank" : "");
  require_memory(name, 8 * width * header.nodes);
  Numbers::Cursor cursor(numbers);
  cursor.skip(start + header.length());
  for (io::Block& block : file.blocks) {
    block.coordinates = min(width, 3);
    if (!fill_by_node(cursor, Fastest::i, width > 3, block)) return {};
  }
  return file;
}

}  // namespace curvi::detail
