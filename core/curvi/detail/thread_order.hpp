// Which point of a box each thread of a flat GPU kernel takes.
//
// A GPU reads memory in sectors of 32 bytes, and is quick only if the 32 threads of a warp use all
// of each. The library's arrays have i fastest, so threads run along i. If a caller's array has
// another axis fastest, a warp takes a brick of 4 points along i by 8 along that axis, which suits
// both.
#pragma once

#include <curvi/box.hpp>

namespace curvi::detail {

class ThreadOrder {
 public:
  /// `other_axis` is the fastest of a caller's array, or 0.
  ThreadOrder(const Box& box, int other_axis)
      : box_(box),
        bricks_(box),
        other_axis_(box.extent(0) > 1 && box.extent(other_axis) > 1 ? other_axis : 0) {
    if (other_axis_ == 0) return;
    const Index size = brick();
    bricks_ = {{}, make_vec<3>([&](int a) { return (box.extent(a) + size[a] - 1) / size[a]; })};
  }

  std::int64_t threads() const { return bricks_.size() * (other_axis_ == 0 ? 1 : warp); }

  /// Calls f(Index), unless thread n lies in the part of a brick that sticks out of the box.
  template <class F>
  CURVI_INLINE void visit(std::uint32_t n, const F& f) const {
    Index p = bricks_.index(other_axis_ == 0 ? n : n / warp);
    if (other_axis_ != 0) {
      const auto lane = static_cast<int>(n % warp);
      const Index size = brick();
      p = box_.lo + make_vec<3>([&](int a) { return p[a] * size[a]; }) +
          shifted({{lane % along_i, 0, 0}}, other_axis_, lane / along_i);
      if (!box_.contains(p)) return;
    }
    f(p);
  }

 private:
  static constexpr int warp = 32;
  static constexpr int along_i = 4;

  CURVI_INLINE Index brick() const {
    return shifted({{along_i, 1, 1}}, other_axis_, warp / along_i - 1);
  }

  Box box_;
  Box bricks_;  ///< The box itself, if threads run along i.
  int other_axis_;
};

}  // namespace curvi::detail
