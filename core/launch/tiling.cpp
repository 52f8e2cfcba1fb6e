#include "launch/tiling.hpp"

namespace curvi::detail {

Tiling::Tiling(const Box& box, int dimension, int width, int rows, int lanes, int threads)
    : box_(box), lanes_(lanes) {
  counts_[0] = (box.extent(0) + width - 1) / width;
  if (dimension == 3) counts_[1] = (box.extent(1) + rows - 1) / rows;
  // Cutting the march repeats its run-up, so that is done only to feed idle threads.
  constexpr int shortest_march = 16;
  const int march = dimension - 1;
  const std::int64_t columns = std::int64_t{counts_[0]} * counts_[1];
  if (march > 0 && threads > 1) {
    const auto wanted = static_cast<int>((std::int64_t{4} * threads + columns - 1) / columns);
    counts_[march] = max(1, min(wanted, box.extent(march) / shortest_march));
  }
}

Box Tiling::tile(int number) const {
  const Index n = Box{{}, counts_}.index(number);
  Box result;
  for (int a = 0; a < 3; ++a) {
    result.lo[a] = cut(a, n[a]);
    result.hi[a] = cut(a, n[a] + 1);
  }
  return result;
}

int Tiling::cut(int axis, int n) const {
  const int unit = axis == 0 ? lanes_ : 1;
  const std::int64_t units = (box_.extent(axis) + unit - 1) / unit;
  return min(box_.lo[axis] + static_cast<int>(units * n / counts_[axis]) * unit, box_.hi[axis]);
}

Box region_of(const Placement& stage, const Box& tile, const Box& whole) {
  return stage.region(tile, whole);
}

namespace {

template <class Real>
inline void copy_row(const Real* from, std::ptrdiff_t from_stride, Real* to,
                     std::ptrdiff_t to_stride, int length, Real origin) {
  constexpr int lanes = Simd<Real>::width;
  if (from_stride == 1 && to_stride == 1 && length >= lanes) {
    const std::ptrdiff_t last = length - lanes;
    for (std::ptrdiff_t i = 0; i < last; i += lanes)
      Simd<Real>::store(to + i, Simd<Real>::load(from + i) - origin);
    Simd<Real>::store(to + last, Simd<Real>::load(from + last) - origin);
  } else {
    for (int i = 0; i < length; ++i) to[i * to_stride] = from[i * from_stride] - origin;
  }
}

}  // namespace

template <class Real>
void PlaneCopy<Real>::load(const Span<const Real>& array, const Box& plane, int rows, Real origin,
                           Real* buffer, std::ptrdiff_t pitch) {
  const Real* first = &array(plane.lo);
  for (int row = 0; row < rows; ++row)
    copy_row(first + row * array.stride[1], array.stride[0], buffer + row * pitch, 1,
             plane.extent(0), origin);
}

template <class Real>
void PlaneCopy<Real>::store(const Span<Real>& array, const Box& plane, int rows, int component,
                            const Real* buffer, std::ptrdiff_t pitch) {
  Real* first = &array(plane.lo, component);
  for (int row = 0; row < rows; ++row)
    copy_row(buffer + row * pitch, 1, first + row * array.stride[1], array.stride[0],
             plane.extent(0), Real(0));
}

template <class Real>
void PlaneCopy<Real>::send(const Span<Real>& array, const Index& p, int length, const Real* outbox,
                           std::ptrdiff_t pitch, bool streaming) {
  constexpr int line = 64 / sizeof(Real);
  const std::ptrdiff_t stride = array.stride[0];
  const std::ptrdiff_t next = array.component_stride;
  Real* to = &array(p);
  const bool whole_lines =
      stride == 1 && next % line == 0 && reinterpret_cast<std::uintptr_t>(to) % 64 == 0;
  const int streamed = streaming && whole_lines ? length / line * line : 0;
  for (int c = array.components; c > 0; --c, to += next, outbox += pitch) {
    for (int i = 0; i < streamed; i += Simd<Real>::width)
      Simd<Real>::stream(to + i, Simd<Real>::load(outbox + i));
    if (streamed < length)
      copy_row(outbox + streamed, 1, to + streamed, stride, length - streamed, Real(0));
  }
}

template struct PlaneCopy<float>;
template struct PlaneCopy<double>;

}  // namespace curvi::detail
