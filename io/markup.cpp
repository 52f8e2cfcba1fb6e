// Names from files are data: whatever bytes they hold, they stay plain text in what is written.
#include <curvi/io/vtk.hpp>

namespace curvi::detail {
namespace {

/// The length of the printable character at `at`, or 0.
std::size_t character_length(const std::string& text, std::size_t at) {
  const auto byte = [&](std::size_t n) -> unsigned {
    return at + n < text.size() ? static_cast<unsigned char>(text[at + n]) : 0;
  };
  if (byte(0) < 0x80) return byte(0) >= ' ' && byte(0) != 0x7f ? 1 : 0;
  if (byte(0) < 0xc2 || byte(0) > 0xf4) return 0;
  const std::size_t length = byte(0) >= 0xf0 ? 4 : (byte(0) >= 0xe0 ? 3 : 2);
  unsigned code = byte(0) & (0x7fU >> length);
  for (std::size_t n = 1; n < length; ++n) {
    if ((byte(n) & 0xc0) != 0x80) return 0;
    code = code << 6 | (byte(n) & 0x3f);
  }
  const unsigned least = length == 2 ? 0xa0 : (length == 3 ? 0x800 : 0x10000);
  const bool reserved = (code >= 0xd800 && code < 0xe000) || (code | 1) == 0xffff;
  return code >= least && code <= 0x10ffff && !reserved ? length : 0;
}

}  // namespace

std::string printable(const std::string& text) {
  std::string result;
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t length = character_length(text, at);
    result += length > 0 ? text.substr(at, length) : "?";
    at += max<std::size_t>(length, 1);
  }
  return result;
}

std::string escape_markup(const std::string& text) {
  std::string result;
  for (const char c : printable(text)) {
    const bool special = c == '<' || c == '>' || c == '&' || c == '"' || c == '\'';
    result += special ? "&#" + std::to_string(int{c}) + ";" : std::string(1, c);
  }
  return result;
}

}  // namespace curvi::detail
