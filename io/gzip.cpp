#include "gzip.hpp"

#include <curvi/error.hpp>

#include <zlib.h>

namespace curvi::detail {
namespace {

class ZlibGunzip final : public Gunzip {
 public:
  ZlibGunzip(std::string name, Read read) : name_(std::move(name)), read_(std::move(read)) {
    constexpr int gzip_only = 16 + MAX_WBITS;
    if (inflateInit2(&zlib_, gzip_only) != Z_OK) fail(name_, "zlib has no memory");
  }
  ~ZlibGunzip() override { inflateEnd(&zlib_); }

  std::size_t read(char* to, std::size_t count) override {
    zlib_.next_out = reinterpret_cast<Bytef*>(to);
    zlib_.avail_out = static_cast<uInt>(count);
    while (zlib_.avail_out > 0) {
      if (zlib_.avail_in == 0) {
        zlib_.next_in = reinterpret_cast<Bytef*>(input_.data());
        zlib_.avail_in = static_cast<uInt>(read_(input_.data(), input_.size()));
        consumed_ += zlib_.avail_in;
        if (zlib_.avail_in == 0 && between_members_) break;
        if (zlib_.avail_in == 0) fail(name_, "the gzip data is cut short at byte ", consumed_);
      }
      if (between_members_ && *zlib_.next_in == 0) {  // Padding, as from a tape archive.
        ++zlib_.next_in;
        --zlib_.avail_in;
        continue;
      }
      const int status = inflate(&zlib_, Z_NO_FLUSH);
      if (status != Z_OK && status != Z_STREAM_END)
        fail(name_, "the gzip data is damaged near byte ", consumed_ - zlib_.avail_in, ": ",
             zlib_.msg != nullptr ? zlib_.msg : "unknown cause");
      between_members_ = status == Z_STREAM_END;
      if (between_members_) inflateReset(&zlib_);
    }
    return count - zlib_.avail_out;
  }

 private:
  std::string name_;
  Read read_;
  std::string input_ = std::string(std::size_t{1} << 16, 0);
  std::int64_t consumed_ = 0;
  bool between_members_ = false;
  z_stream zlib_{};
};

}  // namespace

std::unique_ptr<Gunzip> Gunzip::start(const std::string& name, const Read& read) {
  return std::make_unique<ZlibGunzip>(name, read);
}

}  // namespace curvi::detail
