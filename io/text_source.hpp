// The one place where a file's bytes become text.
#pragma once

#include <iconv.h>

#include "byte_source.hpp"

namespace curvi::detail {

/// A file's text from its start, in a code that has ASCII. UTF-16 and UTF-32 become UTF-8, and all
/// other bytes stay as they are.
class TextSource {
 public:
  explicit TextSource(ByteSource& bytes);
  TextSource(const TextSource&) = delete;
  TextSource& operator=(const TextSource&) = delete;
  ~TextSource();

  /// Whether it is UTF-16 or UTF-32.
  bool wide() const { return encoding_ != nullptr; }
  /// Appends the text of up to `count` bytes. Returns whether there were any.
  bool append(std::string& to, std::size_t count);
  /// All of it, in place of append.
  std::string whole();

 private:
  void decode(std::string& to);

  ByteSource& bytes_;
  const char* encoding_ = nullptr;
  std::size_t mark_ = 0;  ///< The bytes of the byte-order mark that are still to be passed.
  iconv_t converter_{};
  std::string undecoded_;
};

/// Enough to tell the format by.
std::string start_of_text(ByteSource& bytes);

/// With gzip undone.
std::string whole_text(const std::string& path, const io::Limits& limits);

}  // namespace curvi::detail
