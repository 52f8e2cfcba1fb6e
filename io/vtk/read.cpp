// The points and the IBLANK of VTK's XML structured grids, in any of their encodings.
#include <curvi/io/vtk.hpp>

#include <pugixml.hpp>

#include <charconv>
#include <filesystem>

#include "byte_source.hpp"
#include "plot3d/bytes.hpp"

namespace curvi::io {
namespace {

using detail::fail;

/// Bytes from raw data, or from base64 that may be several encodings end to end.
class EncodedBytes {
 public:
  EncodedBytes(const std::string& path, std::string_view data, bool base64)
      : path_(path), data_(data), base64_(base64) {}

  std::string take(std::size_t count) {
    if (count > data_.size() + pending_.size())
      fail(path_, "an array runs past the end: the file is cut short");
    while (base64_ && pending_.size() < count) decode_group();
    if (!base64_) {
      pending_ = data_.substr(0, count);
      data_.remove_prefix(count);
    }
    std::string rest = pending_.substr(count);
    pending_.resize(count);
    return std::exchange(pending_, std::move(rest));
  }

 private:
  void decode_group() {
    unsigned group = 0;
    int padding = 0;
    for (int digits = 0; digits < 4; data_.remove_prefix(1)) {
      if (data_.empty()) fail(path_, "an array runs past the end: the file is cut short");
      if (static_cast<unsigned char>(data_.front()) <= ' ') continue;
      const std::size_t value =
          data_.front() == '=' ? 0 : detail::base64_digits.find(data_.front());
      if (value == std::string_view::npos)
        fail(path_, "an array is not base64: the file is damaged");
      padding += data_.front() == '=' ? 1 : 0;
      group = group << 6 | static_cast<unsigned>(value);
      ++digits;
    }
    for (int n = 0; n < 3 - padding; ++n) pending_ += static_cast<char>(group >> (16 - 8 * n));
  }

  const std::string& path_;
  std::string_view data_;
  bool base64_;
  std::string pending_;
};

template <class T>
std::vector<T> numbers_in(std::string_view text) {
  std::vector<T> numbers;
  for (std::size_t at = 0;
       (at = text.find_first_not_of(" \t\r\n", at)) != std::string_view::npos;) {
    const auto [end, error] =
        std::from_chars(text.data() + at, text.data() + text.size(), numbers.emplace_back());
    if (error != std::errc()) return {};
    at = static_cast<std::size_t>(end - text.data());
  }
  return numbers;
}

class VtkFile {
 public:
  VtkFile(const std::string& path, const Limits& limits) : path_(path) {
    std::ifstream stream = detail::open_input(path);
    bytes_ = detail::ByteSource(stream, path, limits, {}).rest();
    // Raw appended data is not XML, so the parser gets the text before it.
    const std::size_t start = bytes_.find('_', bytes_.find('>', bytes_.find("<AppendedData")));
    if (start != std::string::npos) appended_ = std::string_view(bytes_).substr(start + 1);
    const std::string xml =
        bytes_.substr(0, start) + (start != std::string::npos ? "</AppendedData></VTKFile>" : "");
    if (const auto parsed = document_.load_buffer(xml.data(), xml.size()); !parsed)
      fail(path, "the XML is damaged at byte ", parsed.offset, ": ", parsed.description());
  }

  pugi::xml_node root() const { return document_.child("VTKFile"); }
  bool has(const char* attribute, std::string_view value) const {
    return root().attribute(attribute).value() == value;
  }

  std::vector<double> array(const pugi::xml_node& node, std::size_t count) const {
    const std::string type = node.attribute("type").value();
    const std::string format = node.attribute("format").value();
    if (type != "Float64" && type != "Float32" && type != "Int32")
      fail(path_, "an array is missing, or of the type '", type, "', which is not read");
    std::vector<double> values;
    if (format == "ascii") {
      values = numbers_in<double>(node.child_value());
    } else {
      const std::size_t size = type == "Float64" ? 8 : 4;
      const std::size_t offset =
          detail::min<std::size_t>(node.attribute("offset").as_ullong(), appended_.size());
      const bool raw =
          root().child("AppendedData").attribute("encoding").value() == std::string_view("raw");
      const std::string bytes =
          unpack(format == "appended" ? EncodedBytes(path_, appended_.substr(offset), !raw)
                                      : EncodedBytes(path_, node.child_value(), true),
                 count * size);
      const bool big = has("byte_order", "BigEndian");
      for (std::size_t at = 0; at + size <= bytes.size(); at += size) {
        if (type == "Int32") {
          values.push_back(detail::decode<std::int32_t>(&bytes[at], big));
        } else {
          values.push_back(size == 8 ? detail::decode<double>(&bytes[at], big)
                                     : detail::decode<float>(&bytes[at], big));
        }
      }
    }
    if (values.size() != count)
      fail(path_, "an array has ", values.size(), " readable values, but the extent needs ", count);
    return values;
  }

 private:
  std::size_t length(EncodedBytes& in) const {
    const bool big = has("byte_order", "BigEndian");
    return has("header_type", "UInt64") ? detail::decode<std::uint64_t>(in.take(8).data(), big)
                                        : detail::decode<std::uint32_t>(in.take(4).data(), big);
  }

  /// A length and the bytes; or, compressed, the number of parts, their sizes, and the parts.
  std::string unpack(EncodedBytes in, std::size_t expected) const {
    if (has("compressor", "")) return in.take(length(in));
    if (!has("compressor", "vtkZLibDataCompressor"))
      fail(path_, "of VTK's compressors, only zlib is read");
    const std::size_t parts = length(in);
    const std::size_t part_size = length(in);
    length(in);
    std::vector<std::size_t> sizes;
    while (sizes.size() < parts) sizes.push_back(length(in));
    std::string bytes;
    for (const std::size_t size : sizes) {
      const std::string packed = in.take(size);
      const std::size_t done = bytes.size();
      uLongf room = detail::min(part_size, expected - done);
      bytes.resize(done + room);
      if (uncompress(reinterpret_cast<Bytef*>(bytes.data() + done), &room,
                     reinterpret_cast<const Bytef*>(packed.data()), size) != Z_OK)
        fail(path_, "compressed data is damaged, or does not fit the extent");
      bytes.resize(done + room);
    }
    return bytes;
  }

  std::string path_;
  std::string bytes_;
  std::string_view appended_;
  pugi::xml_document document_;
};

Block read_block(const std::string& path, const VtkFile& file, const Limits& limits,
                 double& total_nodes) {
  if (!file.has("type", "StructuredGrid"))
    fail(path, "this VTK file holds '", file.root().attribute("type").value(),
         "', not a StructuredGrid");
  const pugi::xml_node piece = file.root().child("StructuredGrid").child("Piece");
  const auto extent = numbers_in<int>(piece.attribute("Extent").value());
  if (extent.size() != 6 || !piece.next_sibling("Piece").empty())
    fail(path, "it must have one Piece, with an Extent");
  Block block;
  double nodes = 1;
  for (std::size_t a = 0; a < 3; ++a) {
    const double count = 1. + extent[2 * a + 1] - extent[2 * a];
    if (count < 1 || count > 1 << 30) fail(path, "its Extent is empty or impossible");
    block.nodes.hi[static_cast<int>(a)] = static_cast<int>(count);
    nodes *= count;
  }
  total_nodes += nodes;
  detail::require_limits(path, limits, 1, total_nodes);
  detail::require_memory(path, 24 * total_nodes + 48 * nodes);
  const auto size = static_cast<std::size_t>(nodes);
  const std::vector<double> points = file.array(piece.child("Points").child("DataArray"), 3 * size);
  block.values.resize(points.size());
  for (std::size_t n = 0; n < points.size(); ++n) block.values[n % 3 * size + n / 3] = points[n];
  if (const auto iblank = piece.child("PointData").find_child_by_attribute("Name", "IBLANK"))
    for (const double value : file.array(iblank, size))
      block.iblank.push_back(std::abs(value) < 1e9 ? static_cast<int>(value) : 1);
  return block;
}

}  // namespace

GridFile read_vtk(const std::string& path, const Limits& limits) {
  const VtkFile file(path, limits);
  GridFile grid;
  grid.format = "vtk xml";
  double nodes = 0;
  if (!file.has("type", "vtkMultiBlockDataSet"))
    grid.blocks.push_back(read_block(path, file, limits, nodes));
  const pugi::xpath_node_set entries =
      file.root().select_nodes("vtkMultiBlockDataSet//DataSet[@file]");
  detail::require_limits(path, limits, static_cast<double>(entries.size()), 0);
  for (const pugi::xpath_node& entry : entries) {
    const std::string part =
        std::filesystem::path(path).replace_filename(entry.node().attribute("file").value());
    grid.blocks.push_back(read_block(part, VtkFile(part, limits), limits, nodes));
    grid.blocks.back().name = entry.node().attribute("name").value();
  }
  if (grid.blocks.empty()) fail(path, "it lists no block");
  for (std::size_t b = 0; b < grid.blocks.size(); ++b) detail::check_block(path, grid.blocks[b], b);
  return grid;
}

}  // namespace curvi::io
