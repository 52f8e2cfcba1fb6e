// Grid files.
#include <sstream>

#include "common.hpp"

namespace curvi::detail::python {
namespace {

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

File read_file(const std::filesystem::path& path, const std::optional<std::filesystem::path>& map,
               bool planes_as_2d) {
  require_file(path);
  if (map) require_file(*map);
  return {Shared<curvi_file>::made_by(curvi_file_open_with, path.c_str(),
                                      map ? map->c_str() : nullptr, planes_as_2d)};
}

std::vector<Grid> grids_in(const File& file, const std::optional<Domain>& domain,
                           const std::string& memory) {
  std::vector<Grid> grids;
  const int where = memory_named(memory);
  if (domain) {
    for (const curvi_piece& piece : domain->pieces())
      grids.push_back(
          {Shared<curvi_grid>::made_by(curvi_file_piece, file.shared.get(), &piece, where)});
  } else {
    for (int b = 0; b < file.info().blocks; ++b)
      grids.push_back({Shared<curvi_grid>::made_by(curvi_file_grid, file.shared.get(), b, where)});
  }
  return grids;
}

std::vector<Boundary> boundaries_in(const File& file, const Domain& domain) {
  std::vector<Boundary> all;
  in_turn(Length::lengthy, [&] {  // The list lives only until the next such call.
    int count = 0;
    const curvi_boundary* list = nullptr;
    const curvi_status status =
        curvi_file_boundaries(file.shared.get(), domain.shared.get(), &count, &list);
    for (int n = 0; n < count; ++n)
      all.push_back({list[n].name, list[n].region, list[n].type, list[n].family});
    return status;
  });
  return all;
}

void add_boundary(nb::module_& module) {
  nb::class_<Boundary>(module, "Boundary", "Physical faces with a name.")
      .def(nb::init<std::string, curvi_region, std::string, std::string>(), "name"_a, "region"_a,
           "type"_a = "", "family"_a = "", "`type` is that of CGNS, such as 'BCWall'.")
      .def_prop_ro("name", [](const Boundary& own) { return decoded(own.name); })
      .def_ro("region", &Boundary::region)
      .def_prop_ro("type", [](const Boundary& own) { return decoded(own.type); })
      .def_prop_ro("family", [](const Boundary& own) { return decoded(own.family); });
}

}  // namespace

nb::str decoded(const std::string& text) {
  return nb::steal<nb::str>(
      PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "replace"));
}

void require_file(const std::filesystem::path& path) {
  if (std::error_code error; std::filesystem::exists(path, error) || error) return;
  errno = ENOENT;
  PyErr_SetFromErrnoWithFilename(PyExc_OSError, path.c_str());
  throw nb::python_error();
}

void add_files(nb::module_& module) {
  add_boundary(module);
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
      .def("grids", grids_in, "domain"_a = nb::none(), nb::kw_only(), "memory"_a = "host",
           "Reads all blocks, or only this rank's pieces of a domain.")
      .def("boundaries", boundaries_in, "domain"_a,
           "Those that it names. One that is not a rectangle is several, of one name.")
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
  module.def("read_grid", read_file, "path"_a, nb::kw_only(), "map"_a = nb::none(),
             "planes_as_2d"_a = false,
             "Opens a Plot3D, CGNS, VTK, Tecplot or GridPro file, gzipped or not.\n\n"
             "`map` is a neutral map file, with the grid's boundaries and joins. With\n"
             "`planes_as_2d`, a 2D case that is stored as two equal planes is read as 2D.");
}

}  // namespace curvi::detail::python
