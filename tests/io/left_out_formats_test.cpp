// A build without CURVI_ALL_FORMATS.
#include "io/scratch.hpp"

namespace curvi::test {
namespace {

TEST(IoLeftOutFormats, AreRefusedByNameAndLeaveNoFile) {
  const Scratch scratch;
  const std::string path = scratch.path("grid");
  const io::GridFile file = some_blocks(3, 1, false);
  EXPECT_TRUE(throws([&] { io::write_cgns(path, file); }, {"write CGNS", "CURVI_ALL_FORMATS"}));
  EXPECT_TRUE(throws([&] { io::MetricsWriter(path).commit(); }, {"write HDF5"}));
  EXPECT_EQ(scratch.files(), 0);

  const auto read = [&] { return io::read_grid(path); };
  io::write_plot3d(path, file);
  EXPECT_TRUE(same_blocks(read(), file));
  io::write_vts(path, io::VtkBlock(file.blocks[0]));
  EXPECT_TRUE(throws(read, {"read VTK"}));
  std::ofstream(path) << "\x89HDF\r\n";
  EXPECT_TRUE(throws(read, {"read CGNS"}));
  std::ofstream(path) << zipped_grid;
  EXPECT_TRUE(throws(read, {"gzip"}));
}

}  // namespace
}  // namespace curvi::test
