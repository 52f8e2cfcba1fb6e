#include "atomic_file.hpp"

#include <curvi/error.hpp>

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <system_error>
#include <utility>

namespace curvi::detail {

namespace fs = std::filesystem;

AtomicFile::AtomicFile(const std::string& path) : path_(path), target_(path) {
  if (path.empty()) fail("curvi::io", "the name of the file to write is empty");
  std::error_code ignored;
  const fs::file_status status = fs::status(path, ignored);
  if (fs::exists(status)) {
    if (!fs::is_regular_file(status)) fail(path, "cannot write: this is not an ordinary file");
    if (::access(path.c_str(), W_OK) != 0) refuse("write");
    target_ = fs::canonical(path);  // A link stays a link.
  }
  for (int attempt = 0; file_ == nullptr; ++attempt) {
    temporary_ =
        fs::path(target_).replace_filename(text(".curvi-", ::getpid(), "-", attempt, ".tmp"));
    file_ = std::fopen(temporary_.c_str(), "wbx");
    if (file_ == nullptr && errno != EEXIST) refuse("create");
  }
  if (fs::exists(status)) fs::permissions(temporary_, status.permissions(), ignored);
}

AtomicFile::~AtomicFile() {
  if (file_ != nullptr) static_cast<void>(std::fclose(file_));
  if (!temporary_.empty()) static_cast<void>(std::remove(temporary_.c_str()));
}

void AtomicFile::write(std::string_view bytes) {
  if (std::fwrite(bytes.data(), 1, bytes.size(), file_) != bytes.size()) refuse("write");
}

void AtomicFile::finish() {
  if (file_ == nullptr) return;
  if (std::fclose(std::exchange(file_, nullptr)) != 0) refuse("write");
  // By name, because a library may have replaced the file that was opened here.
  const int descriptor = ::open(temporary_.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) refuse("write");
  const int error = ::fsync(descriptor) == 0 ? 0 : errno;
  ::close(descriptor);
  errno = error;
  if (error != 0 && error != EINVAL) refuse("write");
}

void AtomicFile::commit() {
  finish();
  if (std::rename(temporary_.c_str(), target_.c_str()) != 0) refuse("replace");
  temporary_.clear();
}

void AtomicFile::refuse(const char* action) const {
  const std::string cause = std::generic_category().message(errno);
  fail(path_, "cannot ", action, " the file: ", cause);
}

}  // namespace curvi::detail
