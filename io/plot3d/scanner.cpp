#include "plot3d/scanner.hpp"

#include <charconv>
#include <cmath>
#include <cstring>

namespace curvi::detail {
namespace {

constexpr std::size_t longest_token = 1024;

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_sign(char c) { return c == '+' || c == '-'; }
bool is_one_of(char c, const char* set) { return c != 0 && std::strchr(set, c) != nullptr; }
bool starts_comment(const char* at) {
  return is_one_of(*at, "#!%") || (at[0] == '/' && !is_digit(at[1]));
}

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

TextDecoder decoder_for(ByteSource& source) {
  std::string start;
  source.rewind();
  source.append(start, 64);
  source.rewind();
  return TextDecoder(start);
}

}  // namespace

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

Scanner::Scanner(ByteSource& source, bool decimal_comma)
    : source_(source), decoder_(decoder_for(source)), decimal_comma_(decimal_comma) {}

bool Scanner::separates(char c) const {
  constexpr char end_of_dos_file = 0x1a;
  return c == ' ' || (c >= '\t' && c <= '\r') || (c == ',' && !decimal_comma_) || c == ';' ||
         c == '"' || c == 0 || c == end_of_dos_file;
}

bool Scanner::refill() {
  if (exhausted_) return false;
  buffer_.erase(0, at_);
  at_ = 0;
  const std::size_t kept = buffer_.size();
  exhausted_ = !source_.append(buffer_, std::size_t{1} << 18);
  decoder_.decode(buffer_, kept);
  safe_ = exhausted_ ? buffer_.size() : buffer_.size() - min(buffer_.size(), 2 * longest_token);
  return true;
}

Scanner::Found Scanner::next(Token& token) {
  for (;;) {
    while (at_ >= safe_)
      if (!refill()) return Found::end;
    const char* start = buffer_.c_str() + at_;
    const char c = *start;
    if (c == '\n' || c == '\r') {
      if (c == '\r' || last_break_ != '\r') ++line_;
      last_break_ = c;
      skipping_ = false;
      ++at_;
      continue;
    }
    last_break_ = 0;
    if (skipping_ || separates(c)) {
      ++at_;
      continue;
    }
    if (is_digit(c) || (c == '-' && is_digit(start[1]))) {
      const char* limit = start + min(longest_token, buffer_.size() - at_);
      const auto [end, error] = std::from_chars(start, limit, token.value);
      if (error == std::errc() && separates(*end)) {
        token.repeat = 1;
        token.integer = skip_digits(start + 1) == end;
        seen_point_ = seen_point_ || std::find(start, end, '.') != end;
        digits_around_comma_ = digits_around_comma_ || (*end == ',' && is_digit(end[1]));
        at_ += static_cast<std::size_t>(end - start);
        return Found::number;
      }
    }
    if (const std::size_t length = wide_space(start); length > 0) {
      at_ += length;
    } else if (starts_comment(start)) {
      skipping_ = true;
    } else {
      return unusual(token);
    }
  }
}

Scanner::Found Scanner::unusual(Token& token) {
  const char* start = buffer_.c_str() + at_;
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
  if (whole) {
    seen_point_ = seen_point_ || std::find(start, end, '.') != end;
    at_ += static_cast<std::size_t>(end - start);
    return Found::number;
  }
  word_.clear();
  for (const char* c = start; !separates(*c) && word_.size() < 40; ++c)
    word_ += *c >= ' ' && *c < 127 ? *c : '?';
  skipping_ = true;
  return Found::word;
}

}  // namespace curvi::detail
