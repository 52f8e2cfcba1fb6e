// What VTK's XML and legacy files share: number types, and blocks that come in pieces.
#pragma once

#include <curvi/io/grid_file.hpp>

#include <string_view>

#include "number_types.hpp"
#include "solution_file.hpp"

namespace curvi::detail::vtk {

bool starts_xml(std::string_view start);
bool starts_legacy(std::string_view start);

/// By its name in either kind of file; of no kind if it is not a number.
NumberType number_type(const std::string& name);

struct Array {
  NumberType type;
  std::vector<double> values;
};

/// From values whose components take turns, all of one component before those of the next.
std::vector<double> by_component(std::vector<double> values, std::size_t components);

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
  std::vector<double> points;           ///< All x, then all y, then all z; or else
  Vec<std::vector<double>, 3> on_axes;  ///< the values that each coordinate takes.
  bool single_precision = false;
  std::vector<double> iblank;
  std::vector<double> point_ghosts;
  std::vector<double> cell_ghosts;

  struct Field {
    std::string name;
    bool on_cells;
    std::size_t components;
    std::vector<double> values;
  };
  std::vector<Field> fields;

  void set_uniform(const std::vector<double>& origin, const std::vector<double>& spacing);
};

/// Gathers the blocks of one file and those that it names.
class Assembler {
 public:
  /// The fields go into `solution`, or are left out if that is null.
  Assembler(std::string path, const io::Limits& limits, SolutionFile* solution);

  /// Where the values of a piece's array go; null for one that is not read.
  std::vector<double>* place_for(Piece& piece, const std::string& name, bool on_cells,
                                 std::size_t components);

  /// From the first and the last index on each axis. Counts the nodes against the limits.
  Box extent(const std::vector<double>& ends);
  std::size_t blocks() const { return file_.blocks.size(); }
  void add(const std::string& name, std::vector<Piece> pieces);
  void note(const std::string& sentence) { file_.notes.push_back(sentence); }
  io::GridFile finish(const char* format);

 private:
  std::vector<double> coordinates(std::vector<Piece>& pieces, const Box& whole) const;
  void add_fields(const std::vector<Piece>& pieces, const Box& whole);

  std::string path_;
  const io::Limits& limits_;
  SolutionFile* solution_;
  io::GridFile file_;
  double nodes_ = 0;
};

io::GridFile read_legacy(const std::string& bytes, const std::string& path,
                         const io::Limits& limits, SolutionFile* solution);
/// Of a whole file of either kind. Files that it names are looked for beside `path`.
io::GridFile read_any(std::string bytes, const std::string& path, const io::Limits& limits,
                      SolutionFile* solution = nullptr);

}  // namespace curvi::detail::vtk
