#include "vtk/xml_file.hpp"

#include <curvi/io/vtk.hpp>

#include <lz4.h>
#include <lzma.h>

#include <utility>

#include "tokenizer.hpp"
#include "vtk/pieces.hpp"

namespace curvi::detail::vtk {

/// Bytes from raw data, or from base64 that may be several encodings end to end.
class EncodedBytes {
 public:
  EncodedBytes(const std::string& path, std::string_view data, bool base64)
      : path_(path), data_(data), base64_(base64) {}

  /// Valid until the next call.
  std::string_view take(std::size_t count) {
    pending_.erase(0, std::exchange(taken_, 0));
    if (count > data_.size() + pending_.size())
      fail(path_, "an array runs past the end: the file is cut short");
    if (!base64_) return std::exchange(data_, data_.substr(count)).substr(0, count);
    while (pending_.size() < count) decode_group();
    taken_ = count;
    return std::string_view(pending_).substr(0, count);
  }

 private:
  void decode_group() {
    unsigned group = 0;
    int padding = 0;
    for (int digits = 0; digits < 4; data_.remove_prefix(1)) {
      if (data_.empty()) fail(path_, "an array runs past the end: the file is cut short");
      if (static_cast<unsigned char>(data_.front()) <= ' ') continue;
      const std::size_t value = data_.front() == '=' ? 0 : base64_digits.find(data_.front());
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
  std::size_t taken_ = 0;  ///< Of those.
};

namespace {

/// Returns whether it gave exactly the bytes of `part`.
bool decompress(std::string_view compressor, std::string_view packed, std::string& part) {
  const auto* in = reinterpret_cast<const std::uint8_t*>(packed.data());
  auto* out = reinterpret_cast<std::uint8_t*>(part.data());
  if (compressor == "vtkLZ4DataCompressor")
    return max(packed.size(), part.size()) <= LZ4_MAX_INPUT_SIZE &&
           LZ4_decompress_safe(packed.data(), part.data(), static_cast<int>(packed.size()),
                               static_cast<int>(part.size())) == static_cast<int>(part.size());
  if (compressor == "vtkLZMADataCompressor") {
    std::uint64_t most_memory = std::uint64_t{1} << 28;
    std::size_t taken = 0;
    std::size_t made = 0;
    return lzma_stream_buffer_decode(&most_memory, 0, nullptr, in, &taken, packed.size(), out,
                                     &made, part.size()) == LZMA_OK &&
           made == part.size();
  }
  uLongf made = part.size();
  return compressor == "vtkZLibDataCompressor" &&
         uncompress(out, &made, in, packed.size()) == Z_OK && made == part.size();
}

}  // namespace

XmlFile::XmlFile(std::string bytes, std::string path)
    : path_(std::move(path)), bytes_(std::move(bytes)) {
  // Raw appended data is not XML, so the parser gets the text before it.
  const std::size_t start = bytes_.find('_', bytes_.find('>', bytes_.find("<AppendedData")));
  const bool appends = start != std::string::npos;
  if (appends) appended_ = std::string_view(bytes_).substr(start + 1);
  const std::string xml = bytes_.substr(0, start) + (appends ? "</AppendedData></VTKFile>" : "");
  const auto parsed = document_.load_buffer(xml.data(), xml.size());
  if (!parsed)
    fail(path_, "the XML is damaged at byte ", parsed.offset, ": ", parsed.description());
}

Array XmlFile::array(const pugi::xml_node& node, std::size_t count, std::size_t components) const {
  const std::string_view format = node.attribute("format").value();
  Array found{number_type(node.attribute("type").value()), {}};
  if (found.type.kind == NumberType::Kind::none)
    fail(path_, "an array is missing, or of the type '", node.attribute("type").value(),
         "', which is not read");
  if (format == "ascii") {
    const std::string text = node.text().get();
    Tokenizer cursor(text);
    found.values = cursor.numbers(count + 1, path_);
    if (!cursor.done() && found.values.size() < count) {
      const std::string_view before = std::string_view(bytes_).substr(
          0, static_cast<std::size_t>(max<std::ptrdiff_t>(node.text().data().offset_debug(), 0)));
      throw BadNumber{found.values.size(),
                      cursor.line() + std::count(before.begin(), before.end(), '\n'),
                      cursor.word()};
    }
    found.values = by_component(std::move(found.values), components);
  } else {
    const auto offset = min<std::size_t>(node.attribute("offset").as_ullong(), appended_.size());
    const bool raw =
        root().child("AppendedData").attribute("encoding").value() == std::string_view("raw");
    EncodedBytes in = format == "appended" ? EncodedBytes(path_, appended_.substr(offset), !raw)
                                           : EncodedBytes(path_, node.text().get(), true);
    const bool compressed = !has("compressor", "");
    const std::string unpacked = compressed ? unpack(in, count * found.type.bytes) : "";
    const std::string_view data = compressed ? std::string_view(unpacked) : in.take(length(in));
    found.values.resize(data.size() / found.type.bytes);
    found.type.convert(data, has("byte_order", "BigEndian"), found.values.data(), components);
  }
  if (found.values.size() != count)
    fail(path_, "an array has ", found.values.size() > count ? "more than " : "",
         min(found.values.size(), count), " readable values, but the extent needs ", count);
  return found;
}

std::size_t XmlFile::length(EncodedBytes& in) const {
  const bool big = has("byte_order", "BigEndian");
  const std::string bytes(in.take(has("header_type", "UInt64") ? 8 : 4));
  return bytes.size() == 8 ? decode<std::uint64_t>(bytes.data(), big)
                           : decode<std::uint32_t>(bytes.data(), big);
}

std::string XmlFile::unpack(EncodedBytes& in, std::size_t expected) const {
  const std::string_view compressor = root().attribute("compressor").value();

  const std::size_t parts = length(in);
  const std::size_t part_size = length(in);
  length(in);
  std::vector<std::size_t> sizes;
  while (sizes.size() < parts) sizes.push_back(length(in));
  std::string data;
  std::string part;
  for (const std::size_t size : sizes) {
    const std::string_view packed = in.take(size);
    part.resize(min(part_size, expected - data.size()));
    if (!decompress(compressor, packed, part))
      fail(path_, "data from ", compressor, " is damaged, or does not fit the extent");
    data += part;
  }
  return data;
}

}  // namespace curvi::detail::vtk
