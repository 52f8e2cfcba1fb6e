// Arrays of the number types that binary files have, as doubles.
#pragma once

#include <cmath>
#include <cstdint>
#include <string_view>

#include "plot3d/bytes.hpp"

namespace curvi::detail {

struct NumberType {
  enum class Kind { none, real, integer, natural } kind = Kind::none;
  std::size_t bytes = 0;

  bool is_single() const { return kind == Kind::real && bytes == 4; }

  /// `to` has room for all that `data` holds.
  void convert(std::string_view data, bool big_endian, double* to) const {
    const auto as = [&](auto number) {
      using T = decltype(number);
      for (std::size_t at = 0; at + sizeof(T) <= data.size(); at += sizeof(T))
        *to++ = static_cast<double>(decode<T>(&data[at], big_endian));
    };
    const bool has_sign = kind == Kind::integer;
    if (kind == Kind::real) return bytes == 4 ? as(float{}) : as(double{});
    if (bytes == 1) return has_sign ? as(std::int8_t{}) : as(std::uint8_t{});
    if (bytes == 2) return has_sign ? as(std::int16_t{}) : as(std::uint16_t{});
    if (bytes == 4) return has_sign ? as(std::int32_t{}) : as(std::uint32_t{});
    return has_sign ? as(std::int64_t{}) : as(std::uint64_t{});
  }
};

/// The whole part, within a billion of zero; 0 for NaN.
inline int clamped_integer(double value) {
  constexpr double largest = 1e9;
  return std::isnan(value) ? 0 : static_cast<int>(std::clamp(value, -largest, largest));
}

}  // namespace curvi::detail
