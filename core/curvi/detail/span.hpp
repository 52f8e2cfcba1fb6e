// The one array type that kernels see: a pointer with strides and an index box, which owns nothing.
// Every Field and every layout of View is turned into it, so each kernel is compiled once, into the
// library.
#pragma once

#include <curvi/box.hpp>

#include <cstddef>

namespace curvi::detail {

template <class T>
struct Span {
  T* data = nullptr;
  std::ptrdiff_t origin = 0;  ///< Offset of index (0, 0, 0), which may lie outside `box`.
  Vec<std::ptrdiff_t, 3> stride{};
  std::ptrdiff_t component_stride = 0;
  Box box;  ///< All that may be addressed, halo included.
  int components = 0;

  CURVI_INLINE std::ptrdiff_t offset(const Index& p, int c = 0) const {
#if defined(KOKKOS_ENABLE_DEBUG_BOUNDS_CHECK) || defined(CURVI_EMULATED_DEVICE)
    if (!box.contains(p) || c < 0 || c >= components) Kokkos::abort("curvi: index out of bounds");
#endif
    return origin + p[0] * stride[0] + p[1] * stride[1] + p[2] * stride[2] + c * component_stride;
  }

  CURVI_INLINE T& operator()(const Index& p, int c = 0) const { return data[offset(p, c)]; }

  /// N consecutive components.
  template <int N>
  CURVI_INLINE Vec<std::remove_const_t<T>, N> get(const Index& p, int first = 0) const {
    const T* at = data + offset(p, first + N - 1);
    return make_vec<N>([&](int c) { return at[(c + 1 - N) * component_stride]; });
  }

  template <class U, int N>
  CURVI_INLINE void put(const Index& p, const Vec<U, N>& value, int first = 0) const {
    CURVI_UNROLL
    for (int c = 0; c < N; ++c) (*this)(p, first + c) = value[c];
  }

  /// False for an optional array that was left out.
  CURVI_INLINE bool present() const { return data != nullptr; }

  Span slice(int first, int count) const {
    return {data, origin + first * component_stride, stride, component_stride, box, count};
  }

  /// The same memory with axis a standing for the old axis order[a].
  Span permuted(const Index& order) const {
    Span result = *this;
    result.stride = make_vec<3>([&](int a) { return stride[order[a]]; });
    result.box = detail::permuted(box, order);
    return result;
  }

  /// The axis along which elements lie closest in memory: 0 for a Field, and the last in C's order.
  int fastest_axis() const {
    int fastest = 0;
    for (int a = 1; a < 3; ++a)
      if (box.extent(a) > 1 && (box.extent(fastest) == 1 || stride[a] < stride[fastest]))
        fastest = a;
    return fastest;
  }

  template <class U, std::enable_if_t<std::is_same_v<U, const T> && !std::is_const_v<T>, int> = 0>
  KOKKOS_INLINE_FUNCTION operator Span<U>() const {
    return {data, origin, stride, component_stride, box, components};
  }
};

/// A vector field whose Cartesian components are arrays of their own.
template <class T, int N>
struct Components {
  Vec<Span<T>, N> parts;

  CURVI_INLINE Vec<std::remove_const_t<T>, N> operator()(const Index& p, int c = 0) const {
    return make_vec<N>([&](int d) { return parts[d](p, c); });
  }

  /// Cuts the components of one array into N equal runs.
  static Components split(const Span<T>& whole) {
    const int count = whole.components / N;
    Components result;
    for (int d = 0; d < N; ++d) result.parts[d] = whole.slice(d * count, count);
    return result;
  }
};

}  // namespace curvi::detail
