#include "tokenizer.hpp"

#include <algorithm>
#include <charconv>
#include <cstring>

namespace curvi::detail {
namespace {

constexpr std::size_t longest_token = 1024;

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_sign(char c) { return c == '+' || c == '-'; }
bool is_one_of(char c, const char* set) { return c != 0 && std::strchr(set, c) != nullptr; }

const char* skip_digits(const char* at) {
  while (is_digit(*at)) ++at;
  return at;
}

/// The length of a byte-order mark or a no-break space, in UTF-8 or Latin-1.
std::size_t wide_space(const char* at) {
  if (std::strncmp(at, "\xef\xbb\xbf", 3) == 0) return 3;
  if (std::strncmp(at, "\xc2\xa0", 2) == 0) return 2;
  return *at == '\xa0' ? 1 : 0;
}

/// Reads sign, digits, point and exponent. Returns the end, or null if there is no number.
const char* spelled_number(const char* from, bool decimal_comma, Token& token) {
  std::string plain;
  if (std::strncmp(from, "\xe2\x88\x92", 3) == 0) {  // A typographic minus.
    plain = "-";
    from += 3;
  } else if (is_sign(*from)) {
    plain = *from++ == '-' ? "-" : "";
  }
  const char* at = skip_digits(from);
  const bool point = *at == (decimal_comma ? ',' : '.');
  if (point) at = skip_digits(at + 1);
  if (at - from == (point ? 1 : 0)) return nullptr;
  plain.append(from, at);
  std::replace(plain.begin(), plain.end(), ',', '.');

  // Old Fortran leaves a blank for the plus, and any Fortran drops the letter for a third digit.
  const char* exponent = nullptr;
  if (is_one_of(*at, "eEdDqQ")) {
    exponent = at + 1;
  } else if (point && is_sign(*at) && skip_digits(at + 1) == at + 4 && at[4] != '.') {
    exponent = at;
  }
  bool tiny = false;
  if (exponent != nullptr) {
    tiny = *exponent == '-';
    const bool blank = *exponent == ' ' && skip_digits(exponent + 1) == exponent + 3;
    if (is_sign(*exponent) || blank) ++exponent;
    at = skip_digits(exponent);
    if (at == exponent) return nullptr;
    plain.append(tiny ? "e-" : "e").append(exponent, at);
  }
  token.integer = !point && exponent == nullptr;
  if (std::from_chars(plain.data(), plain.data() + plain.size(), token.value).ec != std::errc())
    token.value = tiny ? 0 : HUGE_VAL;
  return at;
}

}  // namespace

inline bool Tokenizer::separates(char c) const {
  constexpr char end_of_dos_file = 0x1a;
  return c == ' ' || (c >= '\t' && c <= '\r') || (c == ',' && !decimal_comma_) || c == ';' ||
         (c == '"' && bare_) || c == 0 || c == end_of_dos_file;
}

bool Tokenizer::starts_comment(const char* at) const {
  return *at == '#' || (bare_ && (is_one_of(*at, "!%") || (at[0] == '/' && !is_digit(at[1]))));
}

inline void Tokenizer::step() {
  const char* at = text_.data() + at_++;
  if (*at == '\n' || (*at == '\r' && at[1] != '\n')) ++line_;
}

bool Tokenizer::refill() {
  while (at_ >= safe_ && source_ != nullptr) {
    buffer_.erase(0, at_);
    at_ = 0;
    if (!source_->append(buffer_, std::size_t{1} << 18)) source_ = nullptr;
    text_ = buffer_;
    safe_ = text_.size() - (source_ == nullptr ? 0 : min(text_.size(), 2 * longest_token));
  }
  return at_ < safe_;
}

bool Tokenizer::done() {
  while (at_ < safe_ || refill()) {
    const char* at = text_.data() + at_;
    if (is_digit(*at) || *at == '-') return false;
    if (separates(*at)) {
      step();
    } else if (starts_comment(at)) {
      rest_of_line();
    } else if (const std::size_t length = wide_space(at); length > 0) {
      at_ += length;
    } else {
      return false;
    }
  }
  return true;
}

bool Tokenizer::take(char wanted) {
  if (done() || text_[at_] != wanted) return false;
  ++at_;
  return true;
}

bool Tokenizer::number(Token& token) {
  if (done()) return false;
  const char* start = text_.data() + at_;
  if (is_digit(*start) || (*start == '-' && is_digit(start[1]))) {
    const char* limit = start + min(longest_token, text_.size() - at_);
    const auto [end, error] = std::from_chars(start, limit, token.value);
    if (error == std::errc() && separates(*end)) {
      token.repeat = 1;
      token.integer = skip_digits(start + 1) == end;
      seen_point_ = seen_point_ || std::find(start, end, '.') != end;
      digits_around_comma_ = digits_around_comma_ || (*end == ',' && is_digit(end[1]));
      at_ += static_cast<std::size_t>(end - start);
      return true;
    }
  }
  return unusual_number(token);
}

bool Tokenizer::unusual_number(Token& token) {
  const char* start = text_.data() + at_;
  const char* from = start;
  token.repeat = 1;
  if (const char* star = skip_digits(start); *star == '*' && star > start) {
    if (std::from_chars(start, star, token.repeat).ec != std::errc()) token.repeat = INT64_MAX;
    from = star + 1;
  }
  const char* end = token.repeat > 0 ? spelled_number(from, decimal_comma_, token) : nullptr;
  // A sign ends a number where fixed-width fields leave no space between them.
  const bool whole = end != nullptr && end - start < static_cast<std::ptrdiff_t>(longest_token) &&
                     (separates(*end) || starts_comment(end) || wide_space(end) > 0 ||
                      (is_sign(*end) && (is_digit(end[1]) || end[1] == '.')));
  if (!whole) return false;
  seen_point_ = seen_point_ || std::find(start, end, '.') != end;
  at_ += static_cast<std::size_t>(end - start);
  return true;
}

std::vector<double> Tokenizer::numbers(std::size_t most, const std::string& name) {
  std::vector<double> values;
  for (Token token; values.size() < most && !done();) {
    const std::size_t start = at_;
    if (!number(token) || !std::isfinite(token.value)) {
      at_ = start;
      break;
    }
    const std::size_t times = min(static_cast<std::size_t>(token.repeat), most - values.size());
    if (times > 1) require_memory(name, 16 * static_cast<double>(times + values.size()));
    values.insert(values.end(), times, token.value);
  }
  return values;
}

std::string Tokenizer::word() {
  const char first = peek();
  const std::size_t start = at_;
  if (!bare_ && is_one_of(first, "\"'(")) {
    const char last = first == '(' ? ')' : first;
    for (++at_; at_ < text_.size() && text_[at_] != last; step())
      if (text_[at_] == '\\' && text_.substr(at_ + 1, 1) == std::string_view(&last, 1)) ++at_;
    const std::size_t end = at_;
    at_ = min(at_ + 1, text_.size());
    return std::string(text_.substr(start + 1, end - start - 1));
  }
  const auto ends = [&](const char* at) {
    return separates(*at) || *at == '=' || wide_space(at) > 0;
  };
  while (at_ < text_.size() && (at_ == start || !ends(text_.data() + at_))) ++at_;
  return std::string(text_.substr(start, at_ - start));
}

std::string Tokenizer::rest_of_line() {
  std::string part;
  while (at_ < safe_ || refill()) {
    const std::size_t start = at_;
    while (at_ < safe_ && text_[at_] != '\n' && text_[at_] != '\r') ++at_;
    part = text_.substr(start, at_ - start);
    if (at_ == safe_) continue;
    if (text_.substr(at_, 2) == "\r\n") ++at_;
    step();
    break;
  }
  return part;
}

std::string_view Tokenizer::raw(std::size_t count) {
  const std::string_view bytes = text_.substr(at_, count);
  at_ += bytes.size();
  return bytes;
}

}  // namespace curvi::detail
