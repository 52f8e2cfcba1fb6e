#include "text_source.hpp"

#include <array>
#include <cerrno>
#include <utility>

namespace curvi::detail {
namespace {

/// How a file in some encoding starts. An 'a' stands for any character of plain text.
struct EncodingMark {
  std::string_view start;
  const char* encoding;

  bool starts(std::string_view bytes) const {
    const auto fits = [](char wanted, char c) {
      return wanted == 'a' ? (c >= ' ' && c < 127) || c == '\n' || c == '\r' || c == '\t'
                           : c == wanted;
    };
    return bytes.size() >= start.size() &&
           std::equal(start.begin(), start.end(), bytes.begin(), fits);
  }
};

using namespace std::string_view_literals;
constexpr std::array<EncodingMark, 7> encoding_marks{{{"\xef\xbb\xbf"sv, nullptr},
                                                      {"\xff\xfe\0\0"sv, "UTF-32LE"},
                                                      {"\0\0\xfe\xff"sv, "UTF-32BE"},
                                                      {"\xff\xfe"sv, "UTF-16LE"},
                                                      {"\xfe\xff"sv, "UTF-16BE"},
                                                      {"a\0a\0a\0a\0a\0a\0a\0a\0"sv, "UTF-16LE"},
                                                      {"\0a\0a\0a\0a\0a\0a\0a\0a"sv, "UTF-16BE"}}};

}  // namespace

TextSource::TextSource(ByteSource& bytes) : bytes_(bytes) {
  std::string start;
  bytes_.rewind();
  bytes_.append(start, 16);
  bytes_.rewind();
  const auto* found = std::find_if(encoding_marks.begin(), encoding_marks.end(),
                                   [&](const EncodingMark& mark) { return mark.starts(start); });
  if (found == encoding_marks.end()) return;
  encoding_ = found->encoding;
  mark_ = found->start.size() <= 4 ? found->start.size() : 0;
  if (!wide()) return;
  converter_ = ::iconv_open("UTF-8", encoding_);
  if (reinterpret_cast<std::intptr_t>(converter_) == -1)
    fail(bytes_.name(), "it is ", encoding_,
         ", which this C library cannot read; save it as UTF-8");
}

TextSource::~TextSource() {
  if (wide()) ::iconv_close(converter_);
}

bool TextSource::append(std::string& to, std::size_t count) {
  if (std::string mark; mark_ > 0) bytes_.append(mark, std::exchange(mark_, 0));
  if (!wide()) return bytes_.append(to, count);
  const bool any = bytes_.append(undecoded_, count);
  decode(to);
  return any;
}

std::string TextSource::whole() {
  std::string all = bytes_.rest();
  all.erase(0, mark_);
  if (!wide()) return all;
  undecoded_ = std::exchange(all, {});
  decode(all);
  return all;
}

void TextSource::decode(std::string& to) {
  const std::size_t before = to.size();
  std::size_t left = undecoded_.size();
  std::size_t room = left + left / 2;  // Two bytes become at most three.
  to.resize(before + room);
  char* in = undecoded_.data();
  char* out = to.data() + before;
  // A character that is cut in two waits for its other bytes.
  if (::iconv(converter_, &in, &left, &out, &room) == SIZE_MAX && errno != EINVAL)
    fail(bytes_.name(), "it starts as ", encoding_, " text, but does not go on so: is it damaged?");
  to.resize(to.size() - room);
  undecoded_.erase(0, undecoded_.size() - left);
}

std::string start_of_text(ByteSource& bytes) {
  std::string start;
  TextSource(bytes).append(start, std::size_t{1} << 14);
  return start;
}

std::string whole_text(const std::string& path, const io::Limits& limits) {
  std::ifstream stream = open_input(path);
  ByteSource bytes(stream, path, limits, {});
  return TextSource(bytes).whole();
}

}  // namespace curvi::detail
