// Tells text from binary, and Plot3D from other formats.
#include <array>
#include <utility>

#include "plot3d/header.hpp"
#include "text_source.hpp"

namespace curvi::detail {
namespace {

using namespace std::string_view_literals;
using Signature = std::pair<std::string_view, const char*>;

void refuse_other_formats(const std::string& name, std::string_view start) {
  constexpr std::array<Signature, 19> at_start{{
      {"\x89HDF"sv, "an HDF5 file, perhaps CGNS"},
      {"CDF\x01"sv, "a NetCDF or Exodus file"},
      {"CDF\x02"sv, "a NetCDF or Exodus file"},
      {"#!TDV"sv, "a binary Tecplot file"},
      {"#!SZPLT"sv, "a Tecplot SZL file, whose format is not public; save it as .plt"},
      {"# vtk DataFile"sv, "a VTK file"},
      {"<?xml"sv, "an XML file"},
      {"<VTKFile"sv, "a VTK file"},
      {"<!DOCTYPE"sv, "a web page"},
      {"<html"sv, "a web page"},
      {"$MeshFormat"sv, "a Gmsh mesh"},
      {"ply\n"sv, "a PLY mesh"},
      {"(0 \""sv, "a Fluent mesh"},
      {"PK\x03\x04"sv, "a zip archive; unpack it first"},
      {"BZh9"sv, "compressed with bzip2; unpack it first"},
      {"\xfd\x37zXZ"sv, "compressed with xz; unpack it first"},
      {"\x28\xb5\x2f\xfd"sv, "compressed with zstd; unpack it first"},
      {"\x1f\x9d\x90"sv, "compressed with compress; unpack it first"},
      {"version https://git-lfs"sv, "a Git LFS pointer; fetch the file with git lfs pull"},
  }};
  constexpr std::array<Signature, 8> within{{
      {"ADF Database"sv, "a CGNS file"},
      {"ustar\0"sv, "a tar archive; unpack it first"},
      {"ustar  \0"sv, "a tar archive; unpack it first"},
      {"NDIME="sv, "an SU2 mesh"},
      {"FoamFile"sv, "an OpenFOAM file"},
      {"facet normal"sv, "an STL surface"},
      {"VARIABLES="sv, "a Tecplot file"},
      {"VARIABLES ="sv, "a Tecplot file"},
  }};
  const auto refuse = [&](const char* what) { fail(name, "not a Plot3D grid: this is ", what); };
  for (const auto& [mark, what] : at_start)
    if (start.substr(0, mark.size()) == mark) refuse(what);
  for (const auto& [mark, what] : within)
    if (start.find(mark) != std::string_view::npos) refuse(what);
}

}  // namespace

bool starts_binary_plot3d(ByteSource& source) {
  std::string start;
  source.rewind();
  source.append(start, 4);
  const bool binary = start.find('\0') != std::string::npos && !TextSource(source).wide();
  source.rewind();
  return binary;
}

OpenGrid open_plot3d(std::istream& stream, const std::string& name,
                     const io::ReadOptions& options) {
  auto source = std::make_unique<ByteSource>(stream, name, options.limits, options.progress);
  std::string start;
  if (!source->append(start, 2048)) fail(name, "the file is empty");
  refuse_other_formats(name, start);
  const bool binary = options.layout.binary.value_or(starts_binary_plot3d(*source));
  if (binary && start.find_first_not_of('\0') == std::string::npos)
    fail(name, "not a Plot3D grid: it starts with nothing but zero bytes");
  const bool compressed = source->compressed();
  OpenGrid open = binary ? open_plot3d_binary(std::move(source), options)
                         : OpenGrid{read_plot3d_text(*source, options), {}};
  if (compressed) open.file.format += " gzip";
  return open;
}

}  // namespace curvi::detail

namespace curvi::io {

GridFile read_plot3d(std::istream& stream, const std::string& name, const ReadOptions& options) {
  GridFile file = detail::load(detail::open_plot3d(stream, name, options), name, options.progress);
  if (file.format.rfind("gridpro", 0) == 0)
    detail::fail(name, "not a Plot3D grid: this is a GridPro file");
  return file;
}

GridFile read_plot3d(const std::string& path, const ReadOptions& options) {
  std::ifstream stream = detail::open_input(path);
  return read_plot3d(stream, path, options);
}

}  // namespace curvi::io
