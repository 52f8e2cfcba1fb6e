// What text and binary Plot3D share: the ways to read a header, and the order of the data.
#pragma once

#include "node_store.hpp"

namespace curvi::detail {

template <class T>
bool allows(const std::optional<T>& hint, T value) {
  return !hint || *hint == value;
}

/// One reading of a file's leading integers.
struct Header {
  bool block_count = false;
  int dimension = 3;
  std::vector<Box> blocks;
  double nodes = 0;  ///< Exact for any file that can exist; it cannot overflow.

  std::size_t length() const {
    return (block_count ? 1 : 0) + blocks.size() * static_cast<std::size_t>(dimension);
  }
  /// "2 blocks in 3D, the first of 5 x 4 x 3 nodes".
  std::string describe() const;
};

/// Gives a file's nth integer, or -1 if it has none there.
using Integers = std::function<std::int64_t(std::size_t)>;

/// The readings in which every size is positive, the preferred one first.
std::vector<Header> possible_headers(const Integers& integer, const io::ReadOptions& options);

/// A run of a block's data: `count` values of one coordinate, or of IBLANK if that is -1.
struct Run {
  int coordinate;
  std::size_t first;
  std::size_t count;
};
std::vector<Run> runs_of(const Box& nodes, int dimension, bool iblank, bool planes);

/// Blocks without their data, and with room for it. Throw if they are beyond the limits.
io::GridFile outline_blocks(const std::string& name, const Header& header,
                            const io::Limits& limits);
io::GridFile allocate_blocks(const std::string& name, const Header& header, bool iblank,
                             const io::Limits& limits);

/// IBLANK holds 0, 1, 2 and block numbers, and does not blank everything. Coordinates that are
/// taken for it fail this.
class IblankCheck {
 public:
  void see(double value) {
    constexpr double largest = 1 << 22;
    small_ = small_ && value >= -largest && value <= largest;
    any_ = any_ || value != 0;
  }
  bool plausible() const { return small_ && any_; }

 private:
  bool small_ = true;
  bool any_ = false;
};

std::string format_name(const char* encoding, const Header& header, bool iblank, bool planes);

/// The header of a solution (q) file, or of a function file.
struct SolutionHeader {
  int dimension;
  std::size_t length;  ///< In integers.
  bool block_count;
  std::vector<Box> blocks;
  std::vector<std::int64_t> variables;  ///< Of each block.
  std::int64_t constants;               ///< Before each block's data; none in a function file.
};

/// The reading that accounts for the file's size. `reals(n)` is how many numbers follow a header of
/// n integers.
std::optional<SolutionHeader> solution_header(const Integers& integer,
                                              const std::function<double(std::size_t)>& reals);
/// Throws if there is such a reading.
void refuse_other_kinds(const std::string& name, const Integers& integer,
                        const std::function<double(std::size_t)>& reals);

class ByteSource;
/// A binary file starts with a small integer, and so with a zero byte. It rewinds the source.
bool starts_binary_plot3d(ByteSource& source);
io::GridFile read_plot3d_text(ByteSource& source, const io::ReadOptions& options);
OpenGrid open_plot3d_binary(std::unique_ptr<ByteSource> source, const io::ReadOptions& options);

}  // namespace curvi::detail
