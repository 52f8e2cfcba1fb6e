#include <sstream>

#include "io/scratch.hpp"

namespace curvi::test {
namespace {

io::GridFile unzipped(const std::string& bytes, const io::ReadOptions& options = {}) {
  std::istringstream stream(bytes);
  return io::read_plot3d(stream, "zipped", options);
}

TEST(IoGzip, IsUndoneUpToALimit) {
  EXPECT_EQ(unzipped(zipped_grid).format, "plot3d ascii 2d no-block-count gzip");
  io::ReadOptions options;
  options.limits.decompressed_bytes = 30;
  EXPECT_TRUE(throws([&] { unzipped(zipped_grid, options); }, {"limit of 30 bytes"}));
  EXPECT_TRUE(throws([] { unzipped(zipped_grid.substr(0, 14)); }, {"cut short at byte 14"}));
}

}  // namespace
}  // namespace curvi::test
