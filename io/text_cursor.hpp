// Words and numbers from text that is in memory, for the formats that have keywords.
#pragma once

#include <cmath>

#include "plot3d/scanner.hpp"

namespace curvi::detail {

/// With gzip undone.
inline std::string whole_file(const std::string& path, const io::Limits& limits) {
  std::ifstream stream = open_input(path);
  return ByteSource(stream, path, limits, {}).rest();
}

/// In ASCII, or in a code that has it, without a byte-order mark.
inline std::string narrowed(std::string bytes) {
  TextDecoder(bytes).decode(bytes, 0);
  return bytes.rfind("\xef\xbb\xbf", 0) == 0 ? bytes.erase(0, 3) : std::move(bytes);
}

inline std::string lower_case(std::string word) {
  for (char& c : word) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return word;
}

class TextCursor {
 public:
  /// The text must outlive it. Blanks, commas and semicolons part words; '#' starts a comment.
  explicit TextCursor(const std::string& text) : text_(text) {}

  bool done() { return skip(), at_ == text_.size(); }
  /// The next character that is no separator; 0 at the end.
  char peek() { return skip(), text_[at_]; }
  bool take(char wanted) {
    if (done() || peek() != wanted) return false;
    ++at_;
    return true;
  }

  /// Up to a separator or a '='; or what is in quotes or in parentheses.
  std::string word() {
    const char first = peek();
    const std::size_t start = at_;
    if (first == '"' || first == '\'' || first == '(') {
      const char last = first == '(' ? ')' : first;
      for (++at_; at_ < text_.size() && text_[at_] != last; ++at_)
        if (text_[at_] == '\\' && text_[at_ + 1] == last) ++at_;
      const std::size_t end = at_;
      at_ = min(at_ + 1, text_.size());
      return text_.substr(start + 1, end - start - 1);
    }
    while (at_ < text_.size() && (at_ == start || !(separates(text_[at_]) || text_[at_] == '=')))
      ++at_;
    return text_.substr(start, at_ - start);
  }

  /// At most so many, up to the first word that is no finite number. n*x is x, n times.
  std::vector<double> numbers(std::size_t most, const std::string& name) {
    std::vector<double> values;
    while (values.size() < most && !done()) {
      Token token;
      const char* end = spelled_number(&text_[at_], false, token);
      double times = 1;
      if (end != nullptr && *end == '*' && token.integer && token.value >= 1) {
        times = min(token.value, static_cast<double>(most - values.size()));
        require_memory(name, 16 * (times + static_cast<double>(values.size())));
        end = spelled_number(end + 1, false, token);
      }
      if (end == nullptr || !std::isfinite(token.value) ||
          !(separates(*end) || *end == '-' || *end == '+' || *end == '#'))
        break;
      values.insert(values.end(), static_cast<std::size_t>(times), token.value);
      at_ = static_cast<std::size_t>(end - text_.data());
    }
    return values;
  }

  /// With its line end.
  std::string rest_of_line() {
    const std::size_t start = at_;
    const std::size_t end = min(text_.find_first_of("\r\n", at_), text_.size());
    at_ = min(end + (text_.compare(end, 2, "\r\n") == 0 ? 2 : 1), text_.size());
    return text_.substr(start, end - start);
  }
  /// Fewer only at the end.
  std::string_view raw(std::size_t count) {
    const std::string_view bytes = std::string_view(text_).substr(at_, count);
    at_ += bytes.size();
    return bytes;
  }

  /// Of the next word. It counts from the start, so it is for messages.
  std::int64_t line() {
    skip();
    std::int64_t count = 1;
    for (std::size_t n = 0; n < at_; ++n)
      count += text_[n] == '\n' || (text_[n] == '\r' && text_[n + 1] != '\n') ? 1 : 0;
    return count;
  }

 private:
  static bool separates(char c) {
    const auto byte = static_cast<unsigned char>(c);
    return byte <= ' ' || c == ',' || c == ';' || byte == 0xa0 || byte == 0xc2;
  }
  void skip() {
    while (at_ < text_.size() && (separates(text_[at_]) || text_[at_] == '#'))
      text_[at_] == '#' ? static_cast<void>(rest_of_line()) : static_cast<void>(++at_);
  }

  const std::string& text_;
  std::size_t at_ = 0;
};

}  // namespace curvi::detail
