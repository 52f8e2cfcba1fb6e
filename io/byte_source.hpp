// A file's bytes, with gzip undone.
#pragma once

#include <curvi/io/grid_file.hpp>

#include <fstream>
#include <string_view>

#include "gzip.hpp"

namespace curvi::detail {

/// Opens a file to read, or throws with the cause.
std::ifstream open_input(const std::string& path);

/// Throws if a file with this many blocks and nodes is beyond the limits.
void require_limits(const std::string& name, const io::Limits& limits, double blocks, double nodes);

class ByteSource {
 public:
  ByteSource(std::istream& stream, std::string name, const io::Limits& limits,
             io::Progress progress);
  ByteSource(const ByteSource&) = delete;
  ByteSource& operator=(const ByteSource&) = delete;
  ~ByteSource() = default;

  const std::string& name() const { return name_; }
  bool compressed() const { return compressed_; }

  void rewind();
  /// Appends up to `count` bytes, fewer only at the end. Returns whether there were any.
  bool append(std::string& to, std::size_t count);
  /// Of a file that is not compressed.
  std::size_t size() const { return static_cast<std::size_t>(size_); }
  void read_at(std::size_t offset, char* to, std::size_t count);
  /// All that is left.
  std::string rest();

 private:
  std::size_t read_stream(char* to, std::size_t count);
  std::size_t inflate_into(char* to, std::size_t count);

  std::istream& stream_;
  std::string name_;
  std::int64_t limit_;
  io::Progress progress_;
  std::int64_t size_ = 0;
  std::int64_t consumed_ = 0;
  std::int64_t produced_ = 0;
  bool compressed_ = false;
  std::unique_ptr<Gunzip> gunzip_;
};

}  // namespace curvi::detail
