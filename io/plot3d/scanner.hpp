// Numbers from text, as Fortran, C, spreadsheets and people write them, in any locale.
#pragma once

#include "byte_source.hpp"
#include "plot3d/text_decoder.hpp"

namespace curvi::detail {

struct Token {
  double value = 0;
  std::int64_t repeat = 1;  ///< From Fortran's 3*0.5.
  bool integer = false;     ///< Spelled as one.
};

/// Reads sign, digits, point and exponent. Returns the end, or null if there is no number.
const char* spelled_number(const char* from, bool decimal_comma, Token& token);

class Scanner {
 public:
  enum class Found { number, word, end };

  Scanner(ByteSource& source, bool decimal_comma);

  /// After a word, the rest of its line is skipped.
  Found next(Token& token);

  const std::string& word() const { return word_; }
  std::int64_t line() const { return line_; }
  /// Whether the text so far could as well have decimal commas.
  bool commas_may_be_decimal() const { return digits_around_comma_ && !seen_point_; }

 private:
  bool refill();
  bool separates(char c) const;
  Found unusual(Token& token);

  ByteSource& source_;
  TextDecoder decoder_;
  bool decimal_comma_;
  std::string buffer_;
  std::size_t at_ = 0;
  std::size_t safe_ = 0;  ///< A token that starts before this is whole.
  bool exhausted_ = false;
  bool skipping_ = false;
  char last_break_ = 0;
  std::int64_t line_ = 1;
  std::string word_;
  bool digits_around_comma_ = false;
  bool seen_point_ = false;
};

}  // namespace curvi::detail
