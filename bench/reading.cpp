// Reading Plot3D files that are in the page cache, against a plain loop over an istream.
#include <curvi/io/plot3d.hpp>

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <memory>

#include "bench.hpp"

namespace curvi::bench {
namespace {

struct TemporaryGrid {
  TemporaryGrid(int millions, bool binary)
      : path(std::filesystem::temp_directory_path() /
             detail::text("curvi-bench-", ::getpid(), ".xyz")) {
    io::GridFile file;
    file.blocks.push_back(io::to_block(Exec(), wavy<3>(Index{{99, 99, 100 * millions - 1}})));
    io::Plot3dLayout layout;
    layout.binary = binary;
    io::write_plot3d(path, file, layout);
  }
  TemporaryGrid(const TemporaryGrid&) = delete;
  TemporaryGrid& operator=(const TemporaryGrid&) = delete;
  ~TemporaryGrid() { static_cast<void>(std::remove(path.c_str())); }

  std::string path;
};

void read_plainly(const std::string& path) {
  std::ifstream stream(path);
  std::array<std::size_t, 4> header{};
  for (std::size_t& number : header) stream >> number;
  std::vector<double> values(3 * header[1] * header[2] * header[3]);
  for (double& value : values) stream >> value;
  benchmark::DoNotOptimize(values.data());
}

}  // namespace

void add_reading() {
  for (const int millions : {1, 10}) {
    for (const std::string how : {"text", "istream", "binary"}) {
      add(detail::text("read/", how, "/", millions, "M"), 1e6 * millions, 24, [=]() -> Work {
        return [how, file = std::make_shared<TemporaryGrid>(millions, how == "binary")] {
          how == "istream" ? read_plainly(file->path)
                           : static_cast<void>(io::read_plot3d(file->path));
        };
      });
    }
  }
}

}  // namespace curvi::bench
