// A grid file's contents, on the host.
#pragma once

#include <curvi/grid.hpp>
#include <curvi/join.hpp>

#include <functional>
#include <string>
#include <vector>

namespace curvi::io {

/// A named rectangle of a block's boundary. A patch of another shape is several, of one name.
struct Boundary {
  std::string name;
  std::string type;  ///< A CGNS boundary type, such as "BCWall": its own or its family's.
  Box nodes;
  std::string family;
};

/// One block as its file has it.
struct Block {
  std::string name;
  int dimension = 3;    ///< The number of indices.
  int coordinates = 3;  ///< The number of coordinates: `dimension`, or more.
  Box nodes;
  std::vector<double> values;  ///< All x, then all y, then all z; i fastest.
  std::vector<int> iblank;     ///< Empty, or one a node; 0 is blanked.
  std::vector<Boundary> boundaries;

  /// One coordinate of a node.
  /// @param node Its index, unchecked.
  /// @param coordinate 0, 1 or 2 for x, y or z.
  double& at(const Index& node, int coordinate) { return values[offset(node, coordinate)]; }
  /// One coordinate of a node of a constant block.
  /// @param node Its index, unchecked.
  /// @param coordinate 0, 1 or 2 for x, y or z.
  double at(const Index& node, int coordinate) const { return values[offset(node, coordinate)]; }
  /// A node's position, with zero for a coordinate that the block lacks.
  /// @param node Its index, unchecked.
  Vec<double, 3> position(const Index& node) const {
    return make_vec<3>([&](int d) { return d < coordinates ? at(node, d) : 0.; });
  }

 private:
  std::size_t offset(const Index& node, int coordinate) const {
    return static_cast<std::size_t>(coordinate * nodes.size() + nodes.rank(node));
  }
};

struct GridFile {
  std::string format;  ///< What was found, in words: "plot3d ascii 2d".
  bool single_precision = false;
  std::vector<Block> blocks;
  std::vector<Join> joins;  ///< Those that the file records.
  /// What the reader set aside or had to decide, a sentence each.
  std::vector<std::string> notes{};
  /// The kinds of data that the file has besides, such as "solutions".
  std::vector<std::string> other_data{};
};

/// Beyond these a file is refused at once. So is one that would not fit the machine's memory.
struct Limits {
  std::int64_t blocks = 1'000'000;
  std::int64_t nodes = 20'000'000'000;
  std::int64_t decompressed_bytes = std::int64_t{64} << 30;
};

/// Called now and then during long work, with the fraction that is done.
using Progress = std::function<void(double)>;

/// What a block is, once its axes of a single node are set aside.
struct Shape {
  enum class Kind { grid, surface, curve } kind = Kind::grid;
  int dimension = 3;    ///< The axes with more than one node.
  Index axes{};         ///< Which they are in the file.
  Index coordinates{};  ///< Of a grid: the coordinates that vary, in x, y, z order.
};

/// Tells whether a block is a grid, a surface or a curve. One that is one plane thick and has a
/// constant coordinate is a 2D grid in the other two; without such a coordinate it is a surface. A
/// single line is a 1D grid or a curve in the same way.
/// @param block With its values.
/// @throws Error If its sizes do not agree with each other.
Shape shape_of(const Block& block);

/// The least and the greatest of each coordinate.
/// @param block With its values.
/// @throws Error If its sizes do not agree with each other.
Vec<Vec<double, 3>, 2> bounding_box(const Block& block);

}  // namespace curvi::io

namespace curvi::detail {

/// Throws if `bytes` are more than this process could hold.
void require_memory(const std::string& name, double bytes);

/// Throws unless the block's sizes agree with each other.
void check_sizes(const std::string& where, const io::Block& block, std::size_t number);
/// Throws unless one coordinate's values, on some of the block's nodes, are finite.
void require_finite(const std::string& where, const io::Block& block, std::size_t number,
                    int coordinate, const Box& nodes, const double* values);
/// Checks a whole block's sizes, and that its coordinates are finite.
void check_block(const std::string& where, const io::Block& block, std::size_t number);

/// The file's axes, those of a single node last; and the block's nodes in that order.
Index grid_axes(const io::Block& block);
Box grid_nodes(const io::Block& block);
/// `range(coordinate)` is its greatest value less its least, and is asked for only if needed.
io::Shape shape_from(const io::Block& block, const std::function<double(int)>& range);

/// The first plane of a 3D block that is a 2D grid drawn out into two planes. Throws for any other.
io::Block first_plane(const io::Block& block);
/// The axis across those planes, or -1.
int extruded_axis(const io::Block& block);

/// Takes the values of a part of a field's component, i fastest.
using ValueSink = std::function<void(const Box& part, const double* values)>;

/// `fill(c, sink)` hands over the values of one component, whole or in parts.
template <int Dim, class Real, class Exec, class Fill>
auto field_of_values(const Exec& exec, const Box& box, int components, const Fill& fill) {
  const Kokkos::DefaultHostExecutionSpace threads;
  const Field<Dim, Real, Kokkos::HostSpace> host(threads, "curvi::io::nodes", box, components);
  for (int c = 0; c < components; ++c)
    fill(c, ValueSink([&](const Box& part, const double* values) {
           const Vec<std::ptrdiff_t, 3> stride{{1, part.extent(0), part.size() / part.extent(2)}};
           FieldKernels<HostBackend, Real>::round(
               HostBackend(threads), part, {values, -dot(part.lo, stride), stride, 0, part, 1},
               span_of(host).slice(c, 1));
         }));
  return host.template moved_to<typename Exec::memory_space>(exec);
}

/// Some of a grid's nodes, or all of them, as one field.
template <class Exec, int Dim, class Real, class Memory>
Field<Dim, Real, Memory> copy_of_nodes(const Exec& exec, const Grid<Dim, Real, Memory>& grid,
                                       const Box& some = {}) {
  const auto& data = checked_grid<Exec>("curvi::io", grid);
  const Field<Dim, Real, Memory> copy(exec, "curvi::io::nodes", some.empty() ? grid.nodes() : some,
                                      Dim);
  for (int d = 0; d < Dim; ++d)
    FieldKernels<Backend<Exec>, Real>::copy(Backend<Exec>(exec), copy.interior(),
                                            data.coordinates.parts[d], span_of(copy).slice(d, 1));
  return copy;
}

/// `component(c)` points at the values of one. Axes of one node do not change their order.
template <int Dim, class Real, class Exec, class Component>
auto field_from_block(const Exec& exec, const io::Block& block, int components,
                      const Component& component) {
  if (const int dimension = io::shape_of(block).dimension; dimension != Dim)
    fail("curvi::io", "the block has ", dimension, " dimensions, not ", Dim);
  const Box nodes = grid_nodes(block);
  return field_of_values<Dim, Real>(
      exec, nodes, components, [&](int c, const ValueSink& sink) { sink(nodes, component(c)); });
}

}  // namespace curvi::detail

namespace curvi::io {

/// The block's nodes where `exec` can use them: Dim coordinates for a Grid, or three for a Surface.
/// With Dim = 2, a block of two equal planes gives its first plane; so it does in to_grid and
/// to_blanking.
/// @param block With its values.
/// @throws Error If it does not have Dim dimensions.
template <int Dim, class Real = double, class Exec>
Field<Dim, Real, typename Exec::memory_space> to_field(const Exec& exec, const Block& block) {
  const Shape shape = shape_of(block);
  if (Dim == 2 && shape.dimension == 3)
    return to_field<Dim, Real>(exec, detail::first_plane(block));
  const bool grid = shape.kind == Shape::Kind::grid;
  const auto size = static_cast<std::size_t>(block.nodes.size());
  return detail::field_from_block<Dim, Real>(
      exec, block, grid ? Dim : block.coordinates, [&](int c) {
        return &block.values[static_cast<std::size_t>(grid ? shape.coordinates[c] : c) * size];
      });
}

/// A block as a grid in the memory of `exec`. Throws if it is a curved surface or line, or does not
/// have Dim dimensions.
/// @param block With its values.
template <int Dim, class Real = double, class Exec>
auto to_grid(const Exec& exec, const Block& block) {
  if (shape_of(block).kind != Shape::Kind::grid)
    detail::fail("curvi::io::to_grid", "the block is a curved surface or line, and has no volume");
  return Grid<Dim, Real, typename Exec::memory_space>(exec, to_field<Dim, Real>(exec, block));
}

/// IBLANK as the field that validity and quality take; not allocated if the block has none.
/// @param block With its values.
/// @throws Error If it has IBLANK, but not Dim dimensions.
template <int Dim, class Real = double, class Exec>
Field<Dim, Real, typename Exec::memory_space> to_blanking(const Exec& exec, const Block& block) {
  if (block.iblank.empty()) return {};
  if (Dim == 2 && shape_of(block).dimension == 3)
    return to_blanking<Dim, Real>(exec, detail::first_plane(block));
  std::vector<double> kept;
  kept.reserve(block.iblank.size());
  for (const int value : block.iblank) kept.push_back(value != 0 ? 1 : 0);
  return detail::field_from_block<Dim, Real>(exec, block, 1, [&](int) { return kept.data(); });
}

/// A grid's nodes, without their halo, as a block to write.
/// @param name The block's name in the file.
template <class Exec, int Dim, class Real, class Memory>
Block to_block(const Exec& exec, const Grid<Dim, Real, Memory>& grid,
               const std::string& name = "") {
  const auto host = detail::copy_of_nodes(exec, grid).on_host(exec);
  const Box nodes = grid.nodes();
  Block block{name, Dim, Dim, {{}, nodes.extents()}, {}, {}, {}};
  block.values.reserve(static_cast<std::size_t>(Dim * nodes.size()));
  for (int d = 0; d < Dim; ++d)
    for (std::int64_t n = 0; n < nodes.size(); ++n) block.values.push_back(host(nodes.index(n), d));
  return block;
}

}  // namespace curvi::io
