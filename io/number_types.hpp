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

  /// `to` has room for all that `data` holds. With several `components`, which take turns in the
  /// data, it gets all values of one before those of the next.
  void convert(std::string_view data, bool big_endian, double* to,
               std::size_t components = 1) const {
    const auto as = [&](auto number) {
      using T = decltype(number);
      constexpr std::size_t at_once = 1024;  // They stay in the cache for all components.
      const std::size_t count = data.size() / sizeof(T) / components;
      for (std::size_t first = 0; first < count; first += at_once)
        for (std::size_t c = 0; c < components; ++c)
          for (std::size_t n = first; n < std::min(first + at_once, count); ++n)
            to[c * count + n] =
                static_cast<double>(decode<T>(&data[(n * components + c) * sizeof(T)], big_endian));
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
