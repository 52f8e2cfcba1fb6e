// VTK's structured grids.
#pragma once

#include <curvi/io/grid_file.hpp>

#include <string_view>

namespace curvi::io {

/// A block and any fields on it. Cells that touch a blanked node are marked as hidden.
class VtkBlock {
 public:
  struct Array {
    std::string name;
    bool on_cells;
    int components;
    std::vector<double> values;  ///< The components of a point lie together.
  };

  /// A block of a file, without fields so far.
  /// @param block Its nodes and IBLANK.
  explicit VtkBlock(Block block) : block_(std::move(block)) {}
  /// A block with a grid's nodes, without fields so far. Waits for `exec`.
  /// @param name The block's name in a .vtm file.
  template <class Exec, int Dim, class Real, class Memory>
  VtkBlock(const Exec& exec, const Grid<Dim, Real, Memory>& grid, const std::string& name = "")
      : block_(to_block(exec, grid, name)) {}

  /// Adds a field's interior, as cell or point data by its size. Two components are taken for a
  /// vector, and get a third of zero.
  /// @param name The array's name in the file.
  /// @param field On the cells or on the nodes.
  /// @throws Error If it is on neither.
  template <class Exec, int Dim, class Real, class Memory>
  VtkBlock& add(const Exec& exec, const std::string& name, const Field<Dim, Real, Memory>& field) {
    const auto host = field.on_host(exec);
    const Box box = field.interior();
    Array array{
        name, lies_on_cells(name, box, Dim), field.components() == 2 ? 3 : field.components(), {}};
    array.values.reserve(static_cast<std::size_t>(box.size() * array.components));
    for (std::int64_t n = 0; n < box.size(); ++n)
      for (int c = 0; c < array.components; ++c)
        array.values.push_back(c < field.components() ? host(box.index(n), c) : 0);
    return add(std::move(array));
  }
  /// Adds values that are on the host.
  /// @param array With those of every cell or node, i fastest.
  /// @throws Error If it has another number of them.
  VtkBlock& add(Array array);

  /// Its nodes.
  const Block& block() const { return block_; }
  /// The fields that were added.
  const std::vector<Array>& arrays() const { return arrays_; }

 private:
  bool lies_on_cells(const std::string& name, const Box& box, int dimension) const;

  Block block_;
  std::vector<Array> arrays_;
};

/// The points, blanking and block names of a structured, rectilinear or uniform grid: XML,
/// parallel, multiblock or legacy. Other fields are left out.
GridFile read_vtk(const std::string& path, const Limits& limits = {});

/// Writes one block, as a .vts file.
/// @param block The nodes and the fields.
void write_vts(const std::string& path, const VtkBlock& block);

/// Writes a .vtm file, with the blocks as .vts files in a folder beside it, named after it.
/// @param blocks At least one.
void write_vtm(const std::string& path, const std::vector<VtkBlock>& blocks,
               const Progress& progress = {});

}  // namespace curvi::io

namespace curvi::detail {
inline constexpr std::string_view base64_digits =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/// Text that is safe in XML and HTML, as content or in an attribute.
std::string escape_markup(const std::string& text);
/// With each byte that is not part of valid UTF-8, and each control character, replaced by '?'.
std::string printable(const std::string& text);
}  // namespace curvi::detail
