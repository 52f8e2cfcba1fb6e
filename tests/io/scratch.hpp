#pragma once

#include <curvi/io/cgns.hpp>
#include <curvi/io/hdf5.hpp>
#include <curvi/io/vtk.hpp>

#include <filesystem>
#include <fstream>

#include "support/support.hpp"

namespace curvi::test {

/// "2 2\n" and eight times "0.5 ", gzipped.
inline const std::string zipped_grid(
    "\x1f\x8b\x08\x00\x00\x00\x00\x00\x02\x03\x33\x52\x30\xe2\x32\xd0\x33\x55\xc0\x87\x01\x9c\x93"
    "\xdd\xe4\x24\x00\x00\x00",
    29);

/// A folder that goes with the object.
class Scratch {
 public:
  Scratch() : folder_(std::filesystem::temp_directory_path() / "curvi-test-XXXXXX") {
    EXPECT_NE(mkdtemp(folder_.data()), nullptr);
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  std::string path(const std::string& name) const { return folder_ + "/" + name; }
  std::string read(const std::string& name) const {
    std::ifstream stream(path(name), std::ios::binary);
    return {std::istreambuf_iterator<char>(stream), {}};
  }
  std::ptrdiff_t files() const {
    return std::distance(std::filesystem::directory_iterator(folder_), {});
  }

 private:
  std::string folder_;
};

inline io::GridFile some_blocks(int dimension, int count, bool iblank) {
  io::GridFile file;
  for (int b = 0; b < count; ++b) {
    io::Block block{"", dimension, dimension, Box::of(5 - b, 3 + b, dimension == 3 ? 6 : 1),
                    {}, {},        {}};
    const Values x = jitter(0.2, 15);
    for (int d = 0; d < dimension; ++d)
      each(block.nodes, [&](const Index& p) { block.values.push_back(x(p, d) + 9 * b); });
    if (iblank) each(block.nodes, [&](const Index& p) { block.iblank.push_back(p[0] - 2); });
    file.blocks.push_back(block);
  }
  return file;
}

inline bool same_blocks(const io::GridFile& a, const io::GridFile& b) {
  return std::equal(a.blocks.begin(), a.blocks.end(), b.blocks.begin(), b.blocks.end(),
                    [](const io::Block& p, const io::Block& q) {
                      return p.dimension == q.dimension && p.nodes == q.nodes &&
                             p.values == q.values && p.iblank == q.iblank;
                    });
}

/// Two blocks of 2 x 3 cells of size 1 x 2, side by side along x.
inline io::GridFile two_rectangles() {
  io::GridFile file;
  for (const int b : {0, 1}) {
    io::Block& block = file.blocks.emplace_back(
        io::Block{b == 0 ? "left" : "right", 2, 2, Box::of(3, 4), std::vector<double>(24), {}, {}});
    each(block.nodes, [&](const Index& p) {
      block.at(p, 0) = p[0] + 2 * b;
      block.at(p, 1) = 2 * p[1];
    });
  }
  return file;
}

}  // namespace curvi::test
