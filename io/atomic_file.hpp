// A file that appears whole or not at all.
#pragma once

#include <cstdio>
#include <string>
#include <string_view>

namespace curvi::detail {

/// Is written under a temporary name beside its target. Without `commit`, the target is untouched.
class AtomicFile {
 public:
  explicit AtomicFile(const std::string& path);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  const std::string& path() const { return path_; }
  /// For a library that opens the file itself.
  const std::string& temporary() const { return temporary_; }

  void write(std::string_view bytes);
  /// Brings the data to the disk, so that `commit` can hardly fail.
  void finish();
  void commit();

 private:
  [[noreturn]] void refuse(const char* action) const;

  std::string path_;
  std::string target_;
  std::string temporary_;
  std::FILE* file_ = nullptr;
};

}  // namespace curvi::detail
