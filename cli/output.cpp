#include "output.hpp"

#include <curvi/io/cgns.hpp>

#include <sys/stat.h>

#include <algorithm>
#include <filesystem>
#include <map>

#include "common.hpp"
#include "input.hpp"
#include "linked_files.hpp"
#include "terminal.hpp"
#include "tokenizer.hpp"

namespace curvi::cli {
namespace {

template <class Has>
void note_dropped(const std::string& path, const io::GridFile& file, const char* what,
                  const Has& has) {
  if (std::any_of(file.blocks.begin(), file.blocks.end(), has))
    note(path + " does not keep the " + what);
}

/// The same under all of a file's names.
using FileIdentity = std::pair<dev_t, ino_t>;

std::optional<FileIdentity> identity_of(const std::string& path) {
  struct stat status{};
  if (::stat(path.c_str(), &status) != 0) return {};
  return FileIdentity(status.st_dev, status.st_ino);
}

/// CGNS has each join in both of its zones.
void record_joins(const std::string& input, io::GridFile& file, const JoinOptions& options) {
  for (const io::Connection& found : connections_of({file, input}, options).joins) {
    if (found.recorded) continue;
    file.joins.push_back(found.join);
    file.joins.push_back(found.join.reversed());
  }
}

}  // namespace

Format format_of(const std::string& path) {
  const std::string extension = detail::lower_case(std::filesystem::path(path).extension());
  if (extension == ".cgns") return Format::cgns;
  if (extension == ".vtm") return Format::vtm;
  if (extension == ".vts") return Format::vts;
  for (const char* known : {".xyz", ".x", ".g", ".xy", ".p3d", ".p2d", ".p3dfmt", ".p2dfmt", ".fmt",
                            ".ufmt", ".unf", ".bin", ".grd"})
    if (extension == known) return Format::plot3d;
  fail(path, "the extension names no format; use .xyz for Plot3D, .cgns, .vtm or .vts");
}

void require_other_file(const std::string& input, const std::string& output) {
  std::map<FileIdentity, std::string> replaced;
  const auto add = [&](const std::string& path) {
    if (const auto identity = identity_of(path)) replaced.emplace(*identity, path);
  };
  add(output);
  std::error_code ignored;
  if (detail::lower_case(std::filesystem::path(output).extension()) == ".vtm")
    for (const auto& entry :
         std::filesystem::directory_iterator(detail::folder_of_blocks(output), ignored))
      if (entry.path().filename().string().rfind("block_", 0) == 0) add(entry.path());
  if (input.empty() || replaced.empty()) return;

  const auto require_kept = [&](const std::string& source, const std::string& what) {
    const auto identity = identity_of(source);
    const auto found = identity ? replaced.find(*identity) : replaced.end();
    if (found == replaced.end()) return;
    fail(output,
         found->second == output ? "this" : "its blocks go where " + found->second + " is, which",
         " is ", what, "; writing to it would lose the grid");
  };
  require_kept(input, "the input");
  for (const std::string& source : detail::linked_files(input))
    require_kept(source, "part of the input " + input);
}

void require_other_file(const InputOptions& input, const std::string& output) {
  require_other_file(input.file, output);
  require_other_file(input.map, output);
}

void write_output(const std::string& path, const std::string& input, io::GridFile file,
                  const LayoutOptions& layout, const JoinOptions& joins,
                  const std::function<io::VtkBlock(io::Block)>& vtk) {
  const Format format = format_of(path);
  ProgressLine progress("writing " + path);
  const bool from_cgns = format == Format::cgns && file.format.rfind("cgns", 0) == 0;
  if (!from_cgns)
    for (const std::string& kind : file.other_data) note(text(path, " does not keep the ", kind));
  if (format != Format::cgns) {
    if (!file.joins.empty()) note(path + " does not keep the joins");
    note_dropped(path, file, "boundaries", [](const auto& b) { return !b.boundaries.empty(); });
  }
  if (format == Format::plot3d || format == Format::vts)
    note_dropped(path, file, "block names", [](const auto& b) { return !b.name.empty(); });
  if (layout.precision == "single" && !file.single_precision &&
      (format == Format::plot3d || format == Format::cgns))
    note(path + " has the coordinates rounded to single precision");

  if (format == Format::plot3d) {
    if (layout.iblank == false)
      note_dropped(path, file, "IBLANK", [](const auto& b) { return !b.iblank.empty(); });
    io::Plot3dLayout chosen = layout_of(layout);
    const std::string extension = std::filesystem::path(path).extension();
    if (!chosen.binary)
      chosen.binary = extension == ".bin" || extension == ".ufmt" || extension == ".unf";
    io::write_plot3d(path, file, chosen, progress.callback());
  } else if (format == Format::cgns) {
    if (joins.use) record_joins(input, file, joins);
    if (layout.precision || !from_cgns) file.single_precision = layout.precision == "single";
    from_cgns ? io::rewrite_cgns(path, input, file, progress.callback())
              : note_all(path, io::write_cgns(path, file, progress.callback()));
  } else {
    if (format == Format::vts && file.blocks.size() > 1)
      fail(path, "a .vts file holds one block, not ", file.blocks.size(), "; use .vtm");
    std::vector<io::VtkBlock> blocks;
    blocks.reserve(file.blocks.size());
    for (io::Block& block : file.blocks)
      blocks.push_back(vtk ? vtk(std::move(block)) : io::VtkBlock(std::move(block)));
    format == Format::vts ? io::write_vts(path, blocks[0])
                          : io::write_vtm(path, blocks, progress.callback());
  }
}

}  // namespace curvi::cli
