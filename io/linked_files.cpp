#include "linked_files.hpp"

#include <curvi/io/vtk.hpp>

#include <filesystem>
#include <set>

#include "cgns/signature.hpp"
#include "text_source.hpp"
#include "vtk/pieces.hpp"

namespace curvi::detail {

std::vector<std::string> linked_files(const std::string& path) {
  std::vector<std::string> found{path};
  std::set<std::filesystem::path> seen;
  for (std::size_t n = 0; n < found.size(); ++n) {
    const std::string file = found[n];
    std::error_code ignored;
    if (!std::filesystem::is_regular_file(file, ignored) ||
        !seen.insert(std::filesystem::canonical(file, ignored)).second)
      continue;
    std::ifstream stream = open_input(file);
    ByteSource bytes(stream, file, {}, {});
    const std::string start = start_of_text(bytes);
    std::vector<std::string> more;
    if (cgns::starts_container(start)) more = cgns::link_targets(file);
    // A file with a grid of its own names no others, and may be large.
    const auto has = [&](const char* tag) { return start.find(tag) != std::string::npos; };
    if (vtk::starts_xml(start) && !has("<StructuredGrid") && !has("<RectilinearGrid") &&
        !has("<ImageData"))
      more = vtk::listed_files(file);
    found.insert(found.end(), more.begin(), more.end());
  }
  found.erase(found.begin());
  return found;
}

std::string folder_of_blocks(const std::string& vtm) {
  std::filesystem::path path(vtm);
  return path.replace_filename(printable(path.stem().string()) + "_blocks");
}

}  // namespace curvi::detail
