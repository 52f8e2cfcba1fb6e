// A binary file's bytes at any offset, with Fortran's record markers taken out once they are known.
#pragma once

#include <memory>
#include <vector>

#include "byte_source.hpp"
#include "plot3d/bytes.hpp"

namespace curvi::detail {

class Payload {
 public:
  struct Segment {
    std::size_t first;  ///< In the payload.
    std::size_t in_file;
  };

  explicit Payload(std::unique_ptr<ByteSource> source);

  const std::string& name() const { return source_->name(); }
  std::size_t size() const { return size_; }
  /// The size without the zero bytes at the end.
  std::size_t used();

  /// From now on it is `size` bytes, made of these parts of the file.
  void keep_only(std::vector<Segment> segments, std::size_t size);

  template <class T>
  T at(std::size_t offset, bool big_endian) {
    return decode<T>(bytes(offset, sizeof(T)), big_endian);
  }

  /// `count` numbers in a row.
  template <class T>
  void read(std::size_t offset, std::size_t count, bool big_endian, double* to) {
    for (std::size_t done = 0; done < count;) {
      const std::size_t some = min(count - done, window_bytes / sizeof(T));
      const char* from = bytes(offset + done * sizeof(T), some * sizeof(T));
      for (std::size_t n = 0; n < some; ++n)
        to[done++] = static_cast<double>(decode<T>(from + n * sizeof(T), big_endian));
    }
  }

 private:
  static constexpr std::size_t window_bytes = std::size_t{1} << 16;

  /// Valid until the next call.
  const char* bytes(std::size_t offset, std::size_t count);

  std::unique_ptr<ByteSource> source_;
  std::string inflated_;  ///< All of a compressed file.
  std::size_t size_;
  std::vector<Segment> segments_{{0, 0}};
  std::string window_;
  std::size_t window_first_ = 0;
};

}  // namespace curvi::detail
