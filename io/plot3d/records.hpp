// The integers and the Fortran records of a binary Plot3D file of any kind.
#pragma once

#include "plot3d/header.hpp"
#include "plot3d/payload.hpp"

namespace curvi::detail {

inline Integers integers_of(Payload& bytes, std::size_t width, bool big_endian) {
  return [&bytes, width, big_endian](std::size_t n) -> std::int64_t {
    if (width * (n + 1) > bytes.size()) return -1;
    return width == 4 ? bytes.at<std::int32_t>(4 * n, big_endian)
                      : bytes.at<std::int64_t>(8 * n, big_endian);
  };
}

/// Fortran's framing. A record is its length, its bytes and its length again; a negative length
/// marks a part of a record that gfortran has split.
struct Markers {
  Payload& bytes;
  bool big_endian;
  std::size_t width;

  std::int64_t at(std::size_t offset) const {
    return width == 4 ? bytes.at<std::int32_t>(offset, big_endian)
                      : max(bytes.at<std::int64_t>(offset, big_endian), -INT64_MAX);
  }
  std::size_t length(std::size_t offset) const {
    return static_cast<std::size_t>(std::abs(at(offset)));
  }
  bool within_file(std::size_t offset) const {
    return offset + 2 * width <= bytes.size() &&
           length(offset) <= bytes.size() - offset - 2 * width;
  }
  std::size_t after(std::size_t offset) const { return offset + 2 * width + length(offset); }
  bool closed(std::size_t offset) const {
    return within_file(offset) && length(after(offset) - width) == length(offset);
  }

  /// Whether the file opens with framed integers. One record is too few to go by where it could be
  /// chance: a header of 4, n, 4 without markers looks like one.
  bool frame_header() const {
    if (!closed(0) || length(0) == 0 || length(0) % 4 != 0) return false;
    if (length(0) == 8 || length(0) == 12 || at(0) < 0) return true;
    // A function file of one block, without a block count.
    if (length(0) == 16 && closed(after(0)) && after(after(0)) == bytes.size()) return true;
    // A solution of OVERFLOW, without one.
    if (length(0) == 20 && closed(after(0)) && closed(after(after(0))) &&
        after(after(after(0))) == bytes.size())
      return true;
    if (length(0) == 16 || length(0) == 24) {  // Sizes in 8-byte integers.
      const auto first = bytes.at<std::int64_t>(width, big_endian);
      return first > 0 && first <= INT32_MAX && closed(after(0));
    }
    if (length(0) != 4 || after(0) + width > bytes.size()) return false;
    const std::int64_t blocks = bytes.at<std::int32_t>(width, big_endian);
    const std::int64_t next = at(after(0));
    return blocks > 0 && (next == 8 * blocks || next == 12 * blocks || next == 16 * blocks ||
                          ((next < 0 || next == 12 * blocks + 8) && closed(after(0))));
  }
};

/// Takes the markers out of the bytes, and returns the records' lengths.
inline std::vector<std::size_t> unframe(const std::string& name, Payload& bytes,
                                        const Markers& markers) {
  const std::size_t used = bytes.used();
  std::vector<std::size_t> records;
  std::vector<Payload::Segment> segments;
  std::size_t kept = 0;
  bool continued = false;
  for (std::size_t at = 0; at < used || continued;) {
    const std::size_t number = records.size() + (continued ? 0 : 1);
    if (!markers.within_file(at))
      fail(name, "Fortran record ", number, ", at byte ", at,
           ", runs past the end: the file is cut short or damaged");
    if (!markers.closed(at))
      fail(name, "the file is damaged: Fortran record ", number, ", at byte ", at,
           ", ends with another length than it starts with");
    const std::size_t length = markers.length(at);
    const std::size_t next = markers.after(at);
    if (!continued) records.push_back(0);
    records.back() += length;
    continued = markers.at(at) < 0;
    segments.push_back({kept, at + markers.width});
    kept += length;
    at = next;
  }
  bytes.keep_only(std::move(segments), kept);
  return records;
}

}  // namespace curvi::detail
