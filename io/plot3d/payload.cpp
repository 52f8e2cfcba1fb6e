#include "plot3d/payload.hpp"

namespace curvi::detail {

Payload::Payload(std::unique_ptr<ByteSource> source)
    : source_(std::move(source)),
      inflated_(source_->compressed() ? source_->rest() : ""),
      size_(source_->compressed() ? inflated_.size() : source_->size()) {}

std::size_t Payload::used() {
  for (std::size_t end = size_; end > 0;) {
    const std::size_t first = end - min(end, window_bytes);
    const std::size_t last =
        std::string_view(bytes(first, end - first), end - first).find_last_not_of('\0');
    if (last != std::string_view::npos) return first + last + 1;
    end = first;
  }
  return 0;
}

void Payload::keep_only(std::vector<Segment> segments, std::size_t size) {
  segments_ = std::move(segments);
  size_ = size;
  window_.clear();
}

const char* Payload::bytes(std::size_t offset, std::size_t count) {
  if (offset > size_ || count > size_ - offset) fail(name(), "the file is cut short");
  if (offset < window_first_ || offset + count > window_first_ + window_.size()) {
    window_first_ = offset;
    window_.resize(min(window_bytes, size_ - offset));
    auto next = std::partition_point(segments_.begin(), segments_.end(),
                                     [&](const Segment& s) { return s.first <= offset; });
    for (std::size_t done = 0; done < window_.size(); ++next) {
      const Segment& segment = *(next - 1);
      const std::size_t end = next == segments_.end() ? size_ : next->first;
      const std::size_t some = min(window_.size() - done, end - (offset + done));
      const std::size_t in_file = segment.in_file + (offset + done - segment.first);
      if (source_->compressed()) {
        inflated_.copy(&window_[done], some, in_file);
      } else {
        source_->read_at(in_file, &window_[done], some);
      }
      done += some;
    }
  }
  return window_.data() + (offset - window_first_);
}

}  // namespace curvi::detail
