// What a stage sees on the host: a SIMD pack of points in a tile.
#pragma once

#include "launch/pipeline.hpp"

namespace curvi::detail {

/// Dense: the pack is full, and every array that is touched has unit stride along axis 0.
template <class Tile, bool Dense>
struct TilePlace {
  using Real = typename Tile::Real;
  using Value = typename Simd<Real>::Pack;
  static constexpr int march = Tile::dimension - 1;

  Real* scratch;
  Index corner;  ///< Of the tile, in the plane that is being worked on.
  int step;      ///< That plane, counted from the start of the tile.
  int count;     ///< Lanes in use.
  int variable;
  std::ptrdiff_t column;
  std::ptrdiff_t row;

  template <class B>
  Real* address(int axis = 0, int m = 0) const {
    constexpr int never_negative = 64 * B::depth;
    const bool across = march > 0 && axis == march;
    const auto ring = static_cast<unsigned>(step + (across ? m : 0) + never_negative) % B::depth;
    const std::ptrdiff_t within = across ? 0 : m * (axis == 0 ? 1 : B::pitch);
    return scratch + static_cast<std::ptrdiff_t>(ring) * (B::components * B::plane) +
           (row * B::pitch + column) + (B::origin + within);
  }

  /// A buffer, m points along an axis: all of its components, or one.
  template <class B>
  Vec<Value, B::components> get(B /*buffer*/, int axis = 0, int m = 0) const {
    return load<B::plane>(address<B>(axis, m), Indices<B::components>{});
  }
  template <class B>
  Value get(B /*buffer*/, int axis, int m, int c) const {
    return Simd<Real>::load(address<B>(axis, m) + std::ptrdiff_t{c} * B::plane);
  }

  template <class B>
  void put(B /*buffer*/, const Vec<Value, B::components>& value) const {
    store<B::plane>(address<B>(), value, Indices<B::components>{});
  }
  template <class B>
  void put(B /*buffer*/, int c, const Value& value) const {
    Simd<Real>::store(address<B>() + std::ptrdiff_t{c} * B::plane, value);
  }

  /// An output stage's results, from its component `first` on. They wait in a row of scratch
  /// memory, so that the stage's loop knows nothing of strides, ends or streaming stores.
  template <int N>
  void emit(const Span<Real>& /*array*/, int first, const Vec<Value, N>& value) const {
    store<Tile::outbox_pitch>(scratch + (Tile::lanes + first * Tile::outbox_pitch) + column, value,
                              Indices<N>{});
  }

  template <class T>
  Value read(const Span<T>& array, int c = 0, const Index& by = {}) const {
    if constexpr (Dense) {
      return Simd<Real>::load(element(array, 1, c, by));
    } else {
      return Simd<Real>::gather(element(array, array.stride[0], c, by), array.stride[0], count);
    }
  }

  /// From a contiguous table that runs along one axis.
  Value read_along(const Span<Real>& table, int c, int axis, int m = 0) const {
    const std::ptrdiff_t within = axis == 0 ? column : (axis == 1 ? row : 0);
    const Real* from =
        table.data + (table.origin + c * table.component_stride + corner[axis] + within + m);
    if (axis != 0) return Value{} + *from;
    return Dense ? Simd<Real>::load(from) : Simd<Real>::gather(from, 1, count);
  }

  void write(const Span<Real>& array, int c, const Value& value) const {
    if constexpr (Dense) {
      Simd<Real>::store(element(array, 1, c, {}), value);
    } else {
      Simd<Real>::scatter(element(array, array.stride[0], c, {}), array.stride[0], count, value);
    }
  }

 private:
  template <class T>
  T* element(const Span<T>& array, std::ptrdiff_t stride, int c, const Index& by) const {
#ifdef KOKKOS_ENABLE_DEBUG_BOUNDS_CHECK
    const Index p = corner + by + Index{{static_cast<int>(column), static_cast<int>(row), 0}};
    static_cast<void>(array.offset(p, c) + array.offset(shifted(p, 0, count - 1), c));
#endif
    const std::ptrdiff_t here = array.origin + (corner[1] + row) * array.stride[1] +
                                corner[2] * array.stride[2] + (corner[0] + column) * stride;
    return array.data + (here + c * array.component_stride +
                         (by[0] * stride + by[1] * array.stride[1] + by[2] * array.stride[2]));
  }

  template <int Stride, int... C>
  static Vec<Value, sizeof...(C)> load(const Real* from, std::integer_sequence<int, C...> /*all*/) {
    return {{Simd<Real>::load(from + std::ptrdiff_t{C} * Stride)...}};
  }

  template <int Stride, class Values, int... C>
  static void store(Real* to, const Values& value, std::integer_sequence<int, C...> /*all*/) {
    (Simd<Real>::store(to + std::ptrdiff_t{C} * Stride, value.values[C]), ...);
  }
};

}  // namespace curvi::detail
