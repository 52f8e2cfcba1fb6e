// Grid files.
#include <sstream>

#include "common.hpp"

namespace curvi::detail::python {
namespace {

/// A file's text need not be UTF-8.
nb::str decoded(const std::string& text) {
  return nb::steal<nb::str>(
      PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "replace"));
}

struct FileBlock {
  Shared<curvi_file> file;
  int number;

  curvi_block_info info() const {
    curvi_block_info found{};
    look_up(curvi_file_block, file.get(), number, &found);
    return found;
  }
};

struct File {
  Shared<curvi_file> shared;

  curvi_file_info info() const {
    curvi_file_info found{};
    look_up(curvi_file_describe, shared.get(), &found);
    return found;
  }

  std::vector<FileBlock> blocks() const {
    std::vector<FileBlock> all(static_cast<std::size_t>(info().blocks), {shared, 0});
    int number = 0;
    for (FileBlock& block : all) block.number = number++;
    return all;
  }

  std::vector<nb::str> notes() const {
    std::vector<nb::str> lines;
    std::istringstream text(info().notes);
    for (std::string line; std::getline(text, line);) lines.push_back(decoded(line));
    return lines;
  }
};

File read_file(const std::filesystem::path& path) {
  if (std::error_code error; !std::filesystem::exists(path, error) && !error) {
    errno = ENOENT;
    PyErr_SetFromErrnoWithFilename(PyExc_OSError, path.c_str());
    throw nb::python_error();
  }
  return {Shared<curvi_file>::made_by(curvi_file_open, path.c_str())};
}

}  // namespace

void add_files(nb::module_& module) {
  nb::class_<FileBlock>(module, "Block", "One block of a file.")
      .def_prop_ro(
          "name", [](const FileBlock& block) { return decoded(block.info().name); },
          "Empty if the file gives none.")
      .def_prop_ro(
          "shape",
          [](const FileBlock& block) {
            const curvi_block_info info = block.info();
            return tuple_of(info.nodes, info.dimension);
          },
          "The nodes on each axis. A flat block of one plane is a 2D grid.")
      .def(
          "grid",
          [](const FileBlock& block, const std::string& memory) {
            return Grid{Shared<curvi_grid>::made_by(curvi_file_grid, block.file.get(), block.number,
                                                    memory_named(memory))};
          },
          "memory"_a = "host", "Reads its nodes, into host or device memory.");
  nb::class_<File>(module, "GridFile", "An open grid file.")
      .def_prop_ro(
          "format", [](const File& file) { return decoded(file.info().format); },
          "What was found, in words.")
      .def_prop_ro("notes", &File::notes, "What the reader set aside or had to decide.")
      .def_prop_ro("blocks", &File::blocks, "In the order of the file.")
      .def(
          "domain",
          [](const File& file, const std::vector<curvi_rigid_motion>& periods) {
            return Domain{Shared<curvi_domain>::made_by(curvi_file_domain, file.shared.get(),
                                                        count_of(periods), periods.data())};
          },
          "periods"_a = nb::tuple(),
          "With the joins that the file records, and those that its coordinates show.")
      .def(
          "walls",
          [](const File& file, const Domain& domain) {
            std::vector<curvi_region> walls;
            in_turn(Length::lengthy, [&] {  // The list lives only until the next such call.
              int count = 0;
              const curvi_region* regions = nullptr;
              const curvi_status status =
                  curvi_file_walls(file.shared.get(), domain.shared.get(), &count, &regions);
              walls.assign(regions, regions + count);
              return status;
            });
            return walls;
          },
          "domain"_a, "Those that it names, without inviscid ones if there are others.");
  module.def("read_grid", read_file, "path"_a,
             "Opens a Plot3D, CGNS, VTK, Tecplot or GridPro file, gzipped or not.");
}

}  // namespace curvi::detail::python
