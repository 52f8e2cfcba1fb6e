// Pointers to one row of an array. They are for loops that read so many arrays that working out
// each address from (i, j, k) would take longer than the arithmetic.
#pragma once

#include <curvi/detail/span.hpp>

#include "launch/pack_memory.hpp"

namespace curvi::detail {

/// A pack of `count` points of a row, from `column` on. With Dense it is full, and the stride is 1.
template <bool Dense>
struct RowPlace {
  std::ptrdiff_t column;
  int count;
};

template <class T>
class RowCursor {
  using Pack = HostPack<std::remove_const_t<T>>;

 public:
  RowCursor() = default;
  /// Column 0 is at p. A cursor that is not `used` points nowhere.
  RowCursor(const Span<T>& array, const Index& p, bool used)
      : first_(used && array.present() ? &array(p) : nullptr),
        next_(array.component_stride),
        stride_(array.stride[0]) {}

  explicit operator bool() const { return first_ != nullptr; }
  bool on_cache_lines() const { return detail::on_cache_lines(first_, next_); }

  template <bool Dense>
  Pack read(const RowPlace<Dense>& at, std::ptrdiff_t c = 0) const {
    prefetch(at, c);
    return read_again(at, c);
  }
  /// Reads without a prefetch, for a row that another read already prefetches.
  template <bool Dense>
  Pack read_again(const RowPlace<Dense>& at, std::ptrdiff_t c = 0) const {
    if constexpr (!Dense) return gather_pack(element(at, c), stride_, at.count);
    return load_pack(element(at, c));
  }
  template <bool Dense>
  void prefetch(const RowPlace<Dense>& at, std::ptrdiff_t c) const {
    if constexpr (Dense) prefetch_ahead(element(at, c));
  }

  /// With `streaming` the store is non-temporal, which needs `on_cache_lines`.
  template <bool Dense>
  void write(const RowPlace<Dense>& at, std::ptrdiff_t c, const Pack& value, bool streaming) const {
    if constexpr (!Dense) return scatter_pack(element(at, c), stride_, at.count, value);
    if (streaming) return stream_pack(element(at, c), value);
    prefetch_ahead(element(at, c));
    store_pack(element(at, c), value);
  }

 private:
  template <bool Dense>
  T* element(const RowPlace<Dense>& at, std::ptrdiff_t c) const {
    return first_ + (c * next_ + (Dense ? at.column : at.column * stride_));
  }

  T* first_ = nullptr;
  std::ptrdiff_t next_ = 0;
  std::ptrdiff_t stride_ = 0;
};

/// Reads a stencil along one axis, for each pack of a row. AlongI says that the axis is 0.
template <class T, bool Dense, bool AlongI>
class LineCursor {
 public:
  /// Column 0 is at p.
  LineCursor(const Span<T>& array, const Index& p, int axis)
      : first_(array.present() ? &array(p) : nullptr),
        next_(array.component_stride),
        stride_(Dense ? 1 : array.stride[0]),
        step_(AlongI ? stride_ : array.stride[axis]) {}

  explicit operator bool() const { return first_ != nullptr; }

  /// Returns f, where f(m) is component c at m points along the axis from the pack.
  auto at(const RowPlace<Dense>& place, std::ptrdiff_t c = 0) const {
    return [here = in_register(first_ + (c * next_ + place.column * stride_)), step = step_,
            stride = stride_, count = place.count](int m) CURVI_IN_HOT_LOOP {
      return Dense ? load_pack(here + m * step) : gather_pack(here + m * step, stride, count);
    };
  }

 private:
  T* first_;
  std::ptrdiff_t next_;
  std::ptrdiff_t stride_;
  std::ptrdiff_t step_;
};

}  // namespace curvi::detail
