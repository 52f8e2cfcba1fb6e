// Parts of a grid file, without holding all of it.
#pragma once

#include <curvi/io/plot3d.hpp>

#include <memory>

namespace curvi::io {

/// An open grid file, from which a rank can take only its own pieces. Binary Plot3D and CGNS are
/// read on demand. Other files are read whole, once.
///
/// Boxes are in the axes of the block's grid: those of the file, less any that has a single node.
class GridReader {
 public:
  /// Opens a file of any format, which it tells from the contents. Throws, and names the place, if
  /// the file is unreadable or exceeds the limits in `options`.
  explicit GridReader(const std::string& path, const ReadOptions& options = {});
  /// On a grid in memory, which must outlive the reader. `name` stands for it in messages.
  /// @param file The blocks, with their values.
  /// @param name Such as a path.
  GridReader(const GridFile& file, const std::string& name);
  /// On a temporary one, which the reader keeps.
  /// @param file The blocks, with their values.
  /// @param name Such as a path.
  GridReader(GridFile&& file, const std::string& name);
  /// Takes over the open file.
  GridReader(GridReader&& other) noexcept;
  /// Closes its own file, and takes over the other's.
  GridReader& operator=(GridReader&& other) noexcept;
  /// Closes the file.
  ~GridReader();

  /// What error messages call the file.
  const std::string& name() const;
  /// The file's format, blocks and joins. The blocks may lack their values and IBLANK.
  const GridFile& outline() const;
  /// The number of blocks.
  int blocks() const { return static_cast<int>(outline().blocks.size()); }
  /// One block of the outline. Throws if there is no such block.
  /// @param number From 0.
  const Block& block(int number) const;
  /// Whether a block is a grid, a surface or a curve. Reads through the block if it has more
  /// coordinates than axes, to see whether it is flat.
  const Shape& shape(int block) const;
  /// The indices of a block's nodes.
  Box nodes(int block) const;
  /// Whether the file has blanking for a block.
  bool has_iblank(int block) const;

  /// One of the file's coordinates, i fastest; or IBLANK for -1. Throws if one is not finite.
  /// @param coordinate 0, 1 or 2 for x, y or z.
  /// @param nodes Some of the block's.
  /// @throws Error If the block lacks those nodes or that coordinate.
  std::vector<double> values(int block, int coordinate, const Box& nodes) const;

  /// As to_field, to_grid and to_blanking, for a part of a block under its own indices.
  /// @param number The block's.
  /// @param nodes Some of its nodes.
  /// @throws Error If it lacks them, or does not have Dim dimensions.
  template <int Dim, class Real = double, class Exec>
  auto field(const Exec& exec, int number, const Box& nodes) const {
    const Shape& found = shape(number);
    const bool grid = found.kind == Shape::Kind::grid;
    return part<Dim, Real>(exec, number, nodes, grid ? Dim : block(number).coordinates,
                           [&](int c, const detail::ValueSink& sink) {
                             read_in_parts(number, grid ? found.coordinates[c] : c, nodes, sink);
                           });
  }

  /// Some of a block's nodes as a Grid, under the block's own indices. With Dim = 2 and a 3D block,
  /// `nodes` is one flat plane of it, or two equal ones.
  /// @param nodes Some of the block's.
  /// @throws Error If it lacks them, is a curved surface or line, or does not have Dim dimensions.
  template <int Dim, class Real = double, class Exec>
  auto grid(const Exec& exec, int block, const Box& nodes) const {
    if (Dim == 2 && shape(block).dimension == 3) {
      const Block plane = plane_in(block, nodes);
      const Index axes = detail::grid_axes(plane);
      return to_grid<Dim, Real>(exec, plane).starting_at({{nodes.lo[axes[0]], nodes.lo[axes[1]]}});
    }
    if (shape(block).kind != Shape::Kind::grid)
      detail::fail(name(), "block ", block, " is a curved surface or line, which has no volume");
    return Grid<Dim, Real, typename Exec::memory_space>(exec, field<Dim, Real>(exec, block, nodes));
  }

  /// A field on these nodes that is zero where they are blanked. It is not allocated if the block
  /// has no blanking.
  /// @param nodes Some of the block's.
  /// @throws Error If it has blanking, but not those nodes or Dim dimensions.
  template <int Dim, class Real = double, class Exec>
  auto blanking(const Exec& exec, int block, const Box& nodes) const {
    if (!has_iblank(block)) return Field<Dim, Real, typename Exec::memory_space>();
    return part<Dim, Real>(exec, block, nodes, 1, [&](int, const detail::ValueSink& sink) {
      std::vector<double> iblank = values(block, -1, nodes);
      for (double& value : iblank) value = value != 0 ? 1 : 0;
      sink(nodes, iblank.data());
    });
  }

 private:
  Block plane_in(int block, const Box& nodes) const;
  void require_values(int block, int coordinate, const Box& nodes) const;
  void read(int block, int coordinate, const Box& nodes, double* to) const;
  /// In parts that stay in the cache, where the format allows that.
  void read_in_parts(int block, int coordinate, const Box& nodes,
                     const detail::ValueSink& sink) const;

  template <int Dim, class Real, class Exec, class Component>
  auto part(const Exec& exec, int block, const Box& nodes, int components,
            const Component& component) const {
    if (shape(block).dimension != Dim)
      detail::fail(name(), "block ", block, " has ", shape(block).dimension, " dimensions, not ",
                   Dim);
    return detail::field_of_values<Dim, Real>(exec, nodes, components, component);
  }

  struct Open;
  std::unique_ptr<Open> open_;
};

}  // namespace curvi::io
