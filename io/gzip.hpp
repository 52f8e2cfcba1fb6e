// Undoes gzip, a part at a time.
#pragma once

#include <functional>
#include <memory>
#include <string>

namespace curvi::detail {

class Gunzip {
 public:
  /// read(to, count) gives up to so many bytes of the compressed file, from its start on.
  using Read = std::function<std::size_t(char*, std::size_t)>;

  Gunzip() = default;
  Gunzip(const Gunzip&) = delete;
  Gunzip& operator=(const Gunzip&) = delete;
  virtual ~Gunzip() = default;

  /// `name` stands for the file in messages.
  static std::unique_ptr<Gunzip> start(const std::string& name, const Read& read);

  /// Gives `count` bytes, fewer only at the end.
  virtual std::size_t read(char* to, std::size_t count) = 0;
};

}  // namespace curvi::detail
