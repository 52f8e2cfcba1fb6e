#include <curvi/io/vtk.hpp>

#include <filesystem>
#include <memory>

#include "atomic_file.hpp"
#include "holes.hpp"
#include "linked_files.hpp"
#include "plot3d/bytes.hpp"

namespace curvi::io {
namespace {

using detail::text;

/// Gathers the XML of a file, and the arrays that follow it as raw bytes.
class VtsText {
 public:
  std::string xml;

  template <class T>
  void array(const char* type, const std::string& name, int components,
             const std::vector<T>& values) {
    xml += text("        <DataArray type=\"", type, "\" Name=\"", detail::escape_markup(name),
                "\" NumberOfComponents=\"", components, "\" format=\"appended\" offset=\"", offset_,
                "\"/>\n");
    data_.emplace_back(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T));
    offset_ += sizeof(std::uint64_t) + data_.back().size();
  }

  void write(detail::AtomicFile& file) const {
    file.write(xml + "  <AppendedData encoding=\"raw\">\n_");
    for (const std::string_view bytes : data_) {
      std::string length;
      detail::encode(length, std::uint64_t{bytes.size()}, detail::host_is_big_endian);
      file.write(length);
      file.write(bytes);
    }
    file.write("\n  </AppendedData>\n</VTKFile>\n");
  }

 private:
  std::vector<std::string_view> data_;
  std::size_t offset_ = 0;
};

std::string opening(const char* type) {
  return text("<?xml version=\"1.0\"?>\n<VTKFile type=\"", type, R"(" version="1.0" byte_order=")",
              detail::host_is_big_endian ? "Big" : "Little", "Endian\" header_type=\"UInt64\">\n");
}

std::vector<std::uint8_t> hidden_cells(const Block& block) {
  constexpr std::uint8_t hidden = 32;  // vtkDataSetAttributes::HIDDENCELL
  std::vector<std::uint8_t> flags;
  for (const bool blanked : detail::blanked_cells(block.nodes, block.iblank))
    flags.push_back(blanked ? hidden : 0);
  return flags;
}

void write_block(detail::AtomicFile& file, const VtkBlock& content, std::size_t number) {
  const Block& block = content.block();
  detail::check_block(file.path(), block, number);
  const auto size = static_cast<std::size_t>(block.nodes.size());
  std::vector<double> points(3 * size);
  for (std::size_t n = 0; n < block.values.size(); ++n)
    points[n % size * 3 + n / size] = block.values[n];
  const auto hidden = block.iblank.empty() ? std::vector<std::uint8_t>() : hidden_cells(block);

  const Index& n = block.nodes.hi;
  const std::string extent =
      text("Extent=\"0 ", n[0] - 1, " 0 ", n[1] - 1, " 0 ", n[2] - 1, "\">\n");
  VtsText out;
  out.xml = opening("StructuredGrid") + "  <StructuredGrid Whole" + extent + "    <Piece " + extent;
  for (const bool on_cells : {false, true}) {
    const char* section = on_cells ? "CellData>\n" : "PointData>\n";
    out.xml += text("      <", section);
    for (const VtkBlock::Array& array : content.arrays())
      if (array.on_cells == on_cells)
        out.array("Float64", array.name, array.components, array.values);
    if (!block.iblank.empty() && on_cells) out.array("UInt8", "vtkGhostType", 1, hidden);
    if (!block.iblank.empty() && !on_cells) out.array("Int32", "IBLANK", 1, block.iblank);
    out.xml += text("      </", section);
  }
  out.xml += "      <Points>\n";
  out.array("Float64", "Points", 3, points);
  out.xml += "      </Points>\n    </Piece>\n  </StructuredGrid>\n";
  out.write(file);
  file.finish();
}

}  // namespace

bool VtkBlock::lies_on_cells(const std::string& name, const Box& box, int dimension) const {
  const Shape shape = shape_of(block_);
  for (const int fewer : {0, 1}) {
    bool fits = shape.dimension == dimension;
    for (int a = 0; a < dimension && fits; ++a)
      fits = box.extent(a) == block_.nodes.extent(shape.axes[a]) - fewer;
    if (fits) return fewer == 1;
  }
  detail::fail("curvi::io::VtkBlock::add", name, " has the extents ",
               detail::extents_text(box, dimension),
               ", which are neither the cells nor the nodes of a block of ",
               detail::extents_text(block_.nodes, block_.dimension), " nodes");
}

VtkBlock& VtkBlock::add(Array array) {
  const Box box = array.on_cells ? detail::cells_between(block_.nodes) : block_.nodes;
  if (array.components < 1 ||
      array.values.size() != static_cast<std::size_t>(box.size() * array.components))
    detail::fail("curvi::io::VtkBlock::add", array.name, " has ", array.values.size(),
                 " values for ", box.size(), " points of ", array.components, " components");
  arrays_.push_back(std::move(array));
  return *this;
}

void write_vts(const std::string& path, const VtkBlock& block) {
  detail::AtomicFile file(path);
  write_block(file, block, 0);
  file.commit();
}

void write_vtm(const std::string& path, const std::vector<VtkBlock>& blocks,
               const Progress& progress) {
  namespace fs = std::filesystem;
  if (blocks.empty()) detail::fail(path, "there is no block to write");
  detail::AtomicFile index(path);
  const fs::path folder = detail::folder_of_blocks(path);
  const std::string folder_name = folder.filename();
  std::error_code error;
  fs::create_directory(folder, error);
  if (error) detail::fail(folder, "cannot create the folder: ", error.message());

  // Every file is on the disk before any replaces an old one.
  std::vector<std::unique_ptr<detail::AtomicFile>> files;
  index.write(opening("vtkMultiBlockDataSet") + "  <vtkMultiBlockDataSet>\n");
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    const std::string stem = text("block_", b);
    const std::string& name = blocks[b].block().name;
    write_block(*files.emplace_back(std::make_unique<detail::AtomicFile>(folder / (stem + ".vts"))),
                blocks[b], b);
    index.write(text("    <DataSet index=\"", b, "\" name=\"",
                     detail::escape_markup(name.empty() ? stem : name), "\" file=\"",
                     detail::escape_markup(folder_name), "/", stem, ".vts\"/>\n"));
    if (progress) progress(static_cast<double>(b + 1) / static_cast<double>(blocks.size()));
  }
  index.write("  </vtkMultiBlockDataSet>\n</VTKFile>\n");
  index.finish();
  for (const auto& file : files) file->commit();
  index.commit();
}

}  // namespace curvi::io
