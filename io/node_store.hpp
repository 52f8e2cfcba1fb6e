// Reading a file's nodes on demand. A format that can do so gives an outline of its blocks, and a
// NodeStore that reads any box of them.
#pragma once

#include <curvi/io/plot3d.hpp>

#include <memory>

namespace curvi::detail {

class NodeStore {
 public:
  NodeStore() = default;
  NodeStore(const NodeStore&) = delete;
  NodeStore& operator=(const NodeStore&) = delete;
  virtual ~NodeStore() = default;

  virtual bool has_iblank(std::size_t block) const = 0;
  /// False if each read may have to decompress a whole array.
  virtual bool is_quick_in_parts() const { return false; }
  /// One coordinate, or IBLANK for -1, on a box in the file's axes; i fastest.
  virtual void read(std::size_t block, int coordinate, const Box& nodes, double* to) = 0;
};

struct OpenGrid {
  io::GridFile file;
  std::unique_ptr<NodeStore> store;  ///< Empty if the file's blocks have their values.
};

/// The stream must outlive the result.
OpenGrid open_plot3d(std::istream& stream, const std::string& name, const io::ReadOptions& options);
OpenGrid open_cgns(const std::string& path, const io::Limits& limits);
OpenGrid open_grid(std::istream& stream, const std::string& path, const io::ReadOptions& options);

/// Reads and checks all of it.
io::GridFile load(OpenGrid open, const std::string& name, const io::Progress& progress);

}  // namespace curvi::detail
