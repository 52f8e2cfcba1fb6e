// Reading grid files that are in the page cache, against a plain loop over an istream.
#include <curvi/io/grid_reader.hpp>
#include <curvi/io/vtk.hpp>

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <memory>

#include "bench.hpp"

namespace curvi::bench {
namespace {

struct TemporaryGrid {
  TemporaryGrid(int millions, const std::string& how)
      : path(std::filesystem::temp_directory_path() / detail::text("curvi-bench-", ::getpid())) {
    const Grid<3> grid = wavy<3>(Index{{99, 99, 100 * millions - 1}});
    if (how == "vts") {
      io::write_vts(path, {Exec(), grid});
      return;
    }
    io::GridFile file;
    file.blocks.push_back(io::to_block(Exec(), grid));
    io::Plot3dLayout layout;
    layout.binary = how == "binary" || how == "grids";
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

void read(const std::string& how, const std::string& path) {
  if (how == "istream") {
    read_plainly(path);
  } else if (how == "vts") {
    io::read_vtk(path);
  } else if (how == "grids") {
    const io::GridReader reader(path);
    reader.grid<3>(Exec(), 0, reader.nodes(0));
  } else {
    io::read_plot3d(path);
  }
}

}  // namespace

void add_reading() {
  for (const int millions : {1, 10}) {
    for (const std::string how : {"text", "istream", "binary", "grids", "vts"}) {
      add(detail::text("read/", how, "/", millions, "M"), 1e6 * millions, 24, [=]() -> Work {
        return
            [how, file = std::make_shared<TemporaryGrid>(millions, how)] { read(how, file->path); };
      });
    }
  }
}

}  // namespace curvi::bench
