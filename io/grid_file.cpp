#include <curvi/io/grid_file.hpp>

#include <algorithm>
#include <cmath>

namespace curvi::io {

Vec<Vec<double, 3>, 2> bounding_box(const Block& block) {
  Vec<Vec<double, 3>, 2> box{};
  const auto size = static_cast<std::ptrdiff_t>(block.nodes.size());
  for (int d = 0; d < block.coordinates && size > 0; ++d) {
    const auto first = block.values.begin() + d * size;
    const auto [least, greatest] = std::minmax_element(first, first + size);
    box[0][d] = *least;
    box[1][d] = *greatest;
  }
  return box;
}

Shape shape_of(const Block& block) {
  if (block.values.size() != static_cast<std::size_t>(block.coordinates * block.nodes.size()))
    detail::fail("curvi::io", "the block's values do not fit its nodes");
  Shape shape{Shape::Kind::grid, 0, {}, {{0, 1, 2}}};
  for (int a = 0; a < 3; ++a)
    if (block.nodes.extent(a) > 1) shape.axes[shape.dimension++] = a;
  if (shape.dimension == block.coordinates) return shape;

  const auto box = bounding_box(block);
  const Vec<double, 3> range = box[1] - box[0];
  // From z down, so that a block that is flat in more ways than it needs keeps x.
  int spare = block.coordinates - shape.dimension;
  Vec<bool, 3> dropped{};
  for (int d = block.coordinates - 1; d >= 0 && spare > 0; --d) {
    dropped[d] = range[d] <= 1e-12 * std::max({range[0], range[1], range[2]});
    spare -= dropped[d] ? 1 : 0;
  }
  if (spare > 0 || shape.dimension == 0) {
    shape.kind = shape.dimension == 2 ? Shape::Kind::surface : Shape::Kind::curve;
    return shape;
  }
  for (int d = 0, kept = 0; d < block.coordinates; ++d)
    if (!dropped[d]) shape.coordinates[kept++] = d;
  return shape;
}

}  // namespace curvi::io

namespace curvi::detail {

void check_block(const std::string& where, const io::Block& block, std::size_t number) {
  const auto size = static_cast<std::size_t>(block.nodes.size());
  const bool shaped = block.dimension >= 1 && block.dimension <= block.coordinates &&
                      block.coordinates <= 3 && block.nodes.lo == Index{} && size > 0 &&
                      (block.dimension > 2 || block.nodes.extent(2) == 1) &&
                      (block.dimension > 1 || block.nodes.extent(1) == 1);
  if (!shaped || block.values.size() != size * static_cast<std::size_t>(block.coordinates) ||
      (!block.iblank.empty() && block.iblank.size() != size))
    fail(where, "the sizes of block ", number, " do not agree with each other");
  for (std::size_t n = 0; n < block.values.size(); ++n)
    if (!std::isfinite(block.values[n]))
      fail(where, "block ", number, ", node ",
           index_text(block.nodes.index(static_cast<std::int64_t>(n % size)), block.dimension),
           ": ", "xyz"[n / size], " is not finite");
}

}  // namespace curvi::detail
