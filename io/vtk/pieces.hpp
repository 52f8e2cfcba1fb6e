// What VTK's XML and legacy files share: number types, and blocks that come in pieces.
#pragma once

#include <curvi/io/grid_file.hpp>

#include <string_view>

#include "number_types.hpp"

namespace curvi::detail::vtk {

bool starts_xml(std::string_view start);
bool starts_legacy(std::string_view start);

/// By its name in either kind of file; of no kind if it is not a number.
NumberType number_type(const std::string& name);

struct Array {
  NumberType type;
  std::vector<double> values;
};

/// Thrown by an array of text, for the caller to say which node it is.
struct BadNumber {
  std::size_t place;
  std::int64_t line;
  std::string word;

  [[noreturn]] void refuse(const std::string& path, std::size_t block, const Box& nodes,
                           std::size_t values_a_node) const;
};

/// A box of a block's nodes. Its arrays of flags may be empty.
struct Piece {
  Box nodes;
  std::vector<double> points;           ///< x, y and z of each; or else
  Vec<std::vector<double>, 3> on_axes;  ///< the values that each coordinate takes.
  bool single_precision = false;
  std::vector<double> iblank;
  std::vector<double> point_ghosts;
  std::vector<double> cell_ghosts;

  /// Where an array of that name goes; null for a field that is not read.
  std::vector<double>* flags(const std::string& name, bool on_cells);
  void set_uniform(const std::vector<double>& origin, const std::vector<double>& spacing);
};

/// Gathers the blocks of one file and those that it names.
class Assembler {
 public:
  Assembler(std::string path, const io::Limits& limits);

  /// From the first and the last index on each axis. Counts the nodes against the limits.
  Box extent(const std::vector<double>& ends);
  std::size_t blocks() const { return file_.blocks.size(); }
  void add(const std::string& name, const std::vector<Piece>& pieces);
  void note(const std::string& sentence) { file_.notes.push_back(sentence); }
  void leave_out_fields() { file_.other_data = {"other fields"}; }
  io::GridFile finish(const char* format);

 private:
  std::string path_;
  const io::Limits& limits_;
  io::GridFile file_;
  double nodes_ = 0;
};

io::GridFile read_legacy(const std::string& bytes, const std::string& path,
                         const io::Limits& limits);
/// Of a whole file of either kind. Files that it names are looked for beside `path`.
io::GridFile read_any(std::string bytes, const std::string& path, const io::Limits& limits);

}  // namespace curvi::detail::vtk
