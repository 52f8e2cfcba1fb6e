#include <curvi/io/grid_file.hpp>

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <optional>

#include "topology/boxes.hpp"

namespace curvi::io {
namespace {

void require_values(const Block& block) {
  const auto size = static_cast<std::size_t>(block.nodes.size());
  int axes = 0;
  for (int a = 0; a < 3; ++a) axes += block.nodes.extent(a) > 1 ? 1 : 0;
  if (block.coordinates < axes || block.coordinates > 3)
    detail::fail("curvi::io", "a block of ", axes, " axes cannot have ", block.coordinates,
                 " coordinates");
  if (block.values.size() != size * static_cast<std::size_t>(block.coordinates))
    detail::fail("curvi::io", "the block's values do not fit its nodes",
                 block.values.empty() ? ": it has none, as in the outline of a GridReader" : "");
  if (!block.iblank.empty() && block.iblank.size() != size)
    detail::fail("curvi::io", "the block's IBLANK does not fit its nodes");
}

}  // namespace

Vec<Vec<double, 3>, 2> bounding_box(const Block& block) {
  require_values(block);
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
  require_values(block);
  std::optional<Vec<Vec<double, 3>, 2>> box;
  return detail::shape_from(block, [&](int d) {
    if (!box) box = bounding_box(block);
    return (*box)[1][d] - (*box)[0][d];
  });
}

}  // namespace curvi::io

namespace curvi::detail {

Index grid_axes(const io::Block& block) {
  Index axes{};
  int n = 0;
  for (const bool single : {false, true})
    for (int a = 0; a < 3; ++a)
      if ((block.nodes.extent(a) <= 1) == single) axes[n++] = a;
  return axes;
}

Box grid_nodes(const io::Block& block) {
  const Index axes = grid_axes(block);
  return {{}, make_vec<3>([&](int a) { return block.nodes.extent(axes[a]); })};
}

io::Shape shape_from(const io::Block& block, const std::function<double(int)>& range_of) {
  using Kind = io::Shape::Kind;
  io::Shape shape{Kind::grid, 0, {}, {{0, 1, 2}}};
  for (int a = 0; a < 3; ++a)
    if (block.nodes.extent(a) > 1) shape.axes[shape.dimension++] = a;
  if (shape.dimension == block.coordinates) return shape;

  Vec<double, 3> range{};
  for (int d = 0; d < block.coordinates; ++d) range[d] = range_of(d);
  // From z down, so that a block that is flat in more ways than it needs keeps x.
  int spare = block.coordinates - shape.dimension;
  Vec<bool, 3> dropped{};
  for (int d = block.coordinates - 1; d >= 0 && spare > 0; --d) {
    dropped[d] = range[d] <= 1e-12 * std::max({range[0], range[1], range[2]});
    spare -= dropped[d] ? 1 : 0;
  }
  if (spare > 0 || shape.dimension == 0) {
    shape.kind = shape.dimension == 2 ? Kind::surface : Kind::curve;
    return shape;
  }
  for (int d = 0, kept = 0; d < block.coordinates; ++d)
    if (!dropped[d]) shape.coordinates[kept++] = d;
  return shape;
}

namespace {

/// One plane of the block's nodes, across `axis`.
io::Block plane_of(const io::Block& block, int axis, int number) {
  const Box nodes = block.nodes.with(axis, number, number + 1);
  io::Block plane{block.name, 3, 3, block.nodes.with(axis, 0, 1), {}, {}, {}};
  plane.values.resize(static_cast<std::size_t>(3 * nodes.size()));
  for (std::int64_t n = 0; n < nodes.size(); ++n) {
    const Index p = nodes.index(n);
    for (int d = 0; d < 3; ++d) plane.at(plane.nodes.index(n), d) = block.at(p, d);
    if (!block.iblank.empty()) plane.iblank.push_back(item(block.iblank, block.nodes.rank(p)));
  }
  return plane;
}

/// Whether `second` is the flat `first`, moved along its normal, to a single-precision file's
/// digits.
bool is_extrusion(const io::Block& first, const io::Block& second) {
  const io::Shape shape = io::shape_of(first);
  if (shape.kind != io::Shape::Kind::grid) return false;
  const auto bounds = io::bounding_box(first);
  const double tolerance = 1e-6 * norm(bounds[1] - bounds[0]);
  for (std::int64_t n = 0; n < first.nodes.size(); ++n) {
    const Index p = first.nodes.index(n);
    for (const int d : {shape.coordinates[0], shape.coordinates[1]})
      if (std::abs(second.at(p, d) - first.at(p, d)) > tolerance) return false;
  }
  return true;
}

}  // namespace

int extruded_axis(const io::Block& block) {
  check_sizes("curvi::io", block, 0);
  for (int axis = 2; axis >= 0 && grid_nodes(block).hi[2] > 1; --axis)
    if (block.nodes.extent(axis) == 2 &&
        is_extrusion(plane_of(block, axis, 0), plane_of(block, axis, 1)))
      return axis;
  return -1;
}

io::Block first_plane(const io::Block& block) {
  if (const int axis = extruded_axis(block); axis >= 0) return plane_of(block, axis, 0);
  fail("curvi::io", "the block has 3 dimensions, not 2, and its ", extents_text(block.nodes, 3),
       " nodes are not two equal flat planes");
}

void check_sizes(const std::string& where, const io::Block& block, std::size_t number) {
  const auto size = static_cast<std::size_t>(block.nodes.size());
  const bool shaped = block.dimension >= 1 && block.dimension <= block.coordinates &&
                      block.coordinates <= 3 && block.nodes.lo == Index{} && size > 0 &&
                      (block.dimension > 2 || block.nodes.extent(2) == 1) &&
                      (block.dimension > 1 || block.nodes.extent(1) == 1);
  if (!shaped || block.values.size() != size * static_cast<std::size_t>(block.coordinates) ||
      (!block.iblank.empty() && block.iblank.size() != size))
    fail(where, "the sizes of block ", number, " do not agree with each other");
}

void require_finite(const std::string& where, const io::Block& block, std::size_t number,
                    int coordinate, const Box& nodes, const double* values) {
  const double* end = values + nodes.size();
  const auto is_bad = [](double value) { return !(std::abs(value) <= DBL_MAX); };
  if (std::count_if(values, end, is_bad) == 0) return;  // Unlike a search, that is vectorised.
  const double* bad = std::find_if(values, end, is_bad);
  fail(where, "block ", number, ", node ", index_text(nodes.index(bad - values), block.dimension),
       ": ", "xyz"[coordinate], " is not finite");
}

void check_block(const std::string& where, const io::Block& block, std::size_t number) {
  check_sizes(where, block, number);
  for (int d = 0; d < block.coordinates; ++d)
    require_finite(where, block, number, d, block.nodes,
                   block.values.data() + d * block.nodes.size());
}

}  // namespace curvi::detail
