#include "byte_source.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

namespace curvi::detail {

std::ifstream open_input(const std::string& path) {
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored)) fail(path, "this is a folder, not a file");
  std::ifstream stream(path, std::ios::binary);
  if (!stream) fail(path, "cannot open the file: ", std::generic_category().message(errno));
  return stream;
}

void require_memory(const std::string& name, double bytes) {
  double room =
      static_cast<double>(::sysconf(_SC_PHYS_PAGES)) * static_cast<double>(::sysconf(_SC_PAGESIZE));
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA})
    if (rlimit limit{}; ::getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      room = min(room, static_cast<double>(limit.rlim_cur));
  if (room > 0 && bytes > room)
    fail(name, "this needs ", bytes / 1e9, " GB of memory, but there are ", room / 1e9, " GB");
}

void require_limits(const std::string& name, const io::Limits& limits, double blocks,
                    double nodes) {
  if (blocks > static_cast<double>(limits.blocks))
    fail(name, "it has ", blocks, " blocks; the limit is ", limits.blocks);
  if (nodes > static_cast<double>(limits.nodes))
    fail(name, "it has ", nodes, " nodes; the limit is ", limits.nodes);
}

ByteSource::ByteSource(std::istream& stream, std::string name, const io::Limits& limits,
                       io::Progress progress)
    : stream_(stream),
      name_(std::move(name)),
      limit_(limits.decompressed_bytes),
      progress_(std::move(progress)) {
  stream_.clear();
  size_ = stream_.seekg(0, std::ios::end).tellg();
  if (size_ < 0) fail(name_, "cannot read a pipe: finding the layout takes more than one pass");
  rewind();
  std::string start;
  append(start, 2);
  compressed_ = start == "\x1f\x8b";
  rewind();
}

void ByteSource::rewind() {
  stream_.clear();
  stream_.seekg(0);
  consumed_ = produced_ = 0;
  if (compressed_)
    gunzip_ = Gunzip::start(name_,
                            [this](char* to, std::size_t count) { return read_stream(to, count); });
}

std::size_t ByteSource::read_stream(char* to, std::size_t count) {
  stream_.read(to, static_cast<std::streamsize>(count));
  if (stream_.bad()) fail(name_, "cannot read the file past byte ", consumed_);
  consumed_ += stream_.gcount();
  if (progress_ && size_ > 0)
    progress_(static_cast<double>(consumed_) / static_cast<double>(size_));
  return static_cast<std::size_t>(stream_.gcount());
}

std::size_t ByteSource::inflate_into(char* to, std::size_t count) {
  const std::size_t given = gunzip_->read(to, count);
  produced_ += static_cast<std::int64_t>(given);
  if (produced_ > limit_)
    fail(name_, "it decompresses to more than the limit of ", limit_, " bytes");
  return given;
}

bool ByteSource::append(std::string& to, std::size_t count) {
  if (!compressed_)
    count = min(count, static_cast<std::size_t>(max<std::int64_t>(size_ - consumed_, 0)));
  const std::size_t before = to.size();
  to.resize(before + count);
  char* end = to.data() + before;
  to.resize(before + (compressed_ ? inflate_into(end, count) : read_stream(end, count)));
  return to.size() > before;
}

void ByteSource::read_at(std::size_t offset, char* to, std::size_t count) {
  stream_.clear();
  if (!stream_.seekg(static_cast<std::streamoff>(offset))
           .read(to, static_cast<std::streamsize>(count)))
    fail(name_, "cannot read the file past byte ", offset);
}

std::string ByteSource::rest() {
  constexpr std::size_t chunk = std::size_t{1} << 20;
  std::string all;
  std::int64_t size = size_;
  if (compressed_) {  // A first pass finds the size, so that no more memory is taken than that.
    while (append(all, chunk)) all.clear();
    size = produced_;
    rewind();
  }
  require_memory(name_, 2 * static_cast<double>(size));
  all.reserve(static_cast<std::size_t>(size) + (compressed_ ? chunk : 0));
  while (append(all, chunk)) {
  }
  return all;
}

}  // namespace curvi::detail
