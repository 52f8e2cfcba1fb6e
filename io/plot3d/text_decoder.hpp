// Text of any Unicode encoding or code page, as bytes in which numbers are ASCII.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>

namespace curvi::detail {

class TextDecoder {
 public:
  /// Finds the encoding from the start of the file.
  explicit TextDecoder(std::string_view start) {
    using namespace std::string_view_literals;
    const auto begins = [&](std::string_view mark) { return start.substr(0, mark.size()) == mark; };
    if (begins("\xff\xfe\0\0"sv) || begins("\0\0\xfe\xff"sv)) {
      unit_ = 4;
      big_endian_ = start[0] == 0;
      return;
    }
    unit_ = 2;
    for (const bool big : {false, true}) {
      big_endian_ = big;
      if (start.size() >= 2 && code(&start.front()) == 0xfeff) return;
      bool ascii = start.size() >= 16;
      for (std::size_t at = 0; ascii && at < 16; at += 2) {
        const std::uint32_t c = code(&start[at]);
        ascii = (c >= ' ' && c < 127) || c == '\n' || c == '\r' || c == '\t';
      }
      if (ascii) return;
    }
    unit_ = 1;
  }

  bool narrow() const { return unit_ == 1; }

  /// Narrows the bytes from `from` on, which are a whole number of units unless the file is cut.
  void decode(std::string& bytes, std::size_t from) const {
    if (narrow()) return;
    std::size_t to = from;
    for (; from + unit_ <= bytes.size(); from += unit_) {
      const std::uint32_t c = code(&bytes[from]);
      const bool space = c == 0xa0 || c == 0xfeff;
      bytes[to++] = c < 128 ? static_cast<char>(c) : (space ? ' ' : (c == 0x2212 ? '-' : '?'));
    }
    bytes.resize(to);
  }

 private:
  std::uint32_t code(const char* at) const {
    std::uint32_t value = 0;
    for (std::size_t n = 0; n < unit_; ++n)
      value = value << 8 | static_cast<unsigned char>(at[big_endian_ ? n : unit_ - 1 - n]);
    return value;
  }

  std::size_t unit_ = 1;
  bool big_endian_ = false;
};

}  // namespace curvi::detail
