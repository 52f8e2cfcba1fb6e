// Words and numbers from text, as Fortran, C, spreadsheets and people write them, in any locale.
#pragma once

#include <cmath>

#include "text_source.hpp"

namespace curvi::detail {

inline std::string lower_case(std::string word) {
  for (char& c : word) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return word;
}

struct Token {
  double value = 0;
  std::int64_t repeat = 1;  ///< From Fortran's 3*0.5.
  bool integer = false;     ///< Spelled as one.
};

/// Blanks, commas and semicolons part words, and '#' starts a comment.
class Tokenizer {
 public:
  /// On the text of a format with keywords, which must outlive it. A copy can look ahead.
  explicit Tokenizer(const std::string& text) : text_(text), safe_(text.size()) {}
  /// On bare numbers, of which it holds a part at a time; it is not to be copied. Quotes part them
  /// too, and '!', '%' and '/' also start comments.
  Tokenizer(TextSource& source, bool decimal_comma)
      : source_(&source), bare_(true), decimal_comma_(decimal_comma) {}

  /// Goes to the next word, if there is one.
  bool done();
  /// The next word's first character; 0 at the end.
  char peek() { return done() ? '\0' : text_[at_]; }
  bool take(char wanted);

  /// Takes the next word if it is a number, which may be too large to be finite.
  bool number(Token& token);
  /// At most so many, up to the first word that is no finite number. n*x is x, n times.
  std::vector<double> numbers(std::size_t most, const std::string& name);
  /// Up to a separator or a '='. With keywords, also what is in quotes or in parentheses.
  std::string word();
  /// Takes the line's end too. Of bare numbers it returns only the last part of a long line.
  std::string rest_of_line();
  /// Fewer only at the end.
  std::string_view raw(std::size_t count);

  /// Of the word that done or peek has gone to, or of the number that was taken last.
  std::int64_t line() const { return line_; }
  /// Whether the text so far could as well have decimal commas.
  bool commas_may_be_decimal() const { return digits_around_comma_ && !seen_point_; }

 private:
  bool refill();
  bool separates(char c) const;
  bool starts_comment(const char* at) const;
  bool unusual_number(Token& token);
  /// Takes one character, and counts it if it ends a line.
  void step();

  std::string_view text_;  ///< A zero byte follows it.
  std::size_t at_ = 0;
  std::size_t safe_ = 0;  ///< A token that starts before this is whole.
  std::int64_t line_ = 1;
  TextSource* source_ = nullptr;  ///< While it has more.
  std::string buffer_;
  bool bare_ = false;
  bool decimal_comma_ = false;
  bool digits_around_comma_ = false;
  bool seen_point_ = false;
};

}  // namespace curvi::detail
