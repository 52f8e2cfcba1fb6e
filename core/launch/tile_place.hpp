// The argument `at` of a pipeline stage on a CPU: a SIMD pack of points in a tile. See
// pipeline.hpp.
#pragma once

#include <array>

#include "launch/pipeline.hpp"

namespace curvi::detail {

/// Each buffer is a ring of planes. This says where each plane of B, and of the buffers before it,
/// lies at the present step.
template <class B>
struct Rings : Rings<typename B::Before> {
  static constexpr auto offsets = [] {
    std::array<std::ptrdiff_t, 3 * std::size_t{B::depth}> result{};
    for (std::size_t n = 0; n < result.size(); ++n)
      result[n] = static_cast<std::ptrdiff_t>(n % B::depth) * B::plane;
    return result;
  }();
  static constexpr int never_negative = 64 * B::depth;

  const std::ptrdiff_t* planes;  ///< [m] is the offset of the plane m steps on.

  explicit Rings(int step)
      : Rings<typename B::Before>(step),
        planes(in_register(
            &offsets[B::depth + static_cast<unsigned>(step + never_negative) % B::depth])) {}
};

template <class Tile>
struct Rings<NoBuffer<Tile>> {
  explicit Rings(int /*step*/) {}
};

/// Last: the program's last buffer.
/// Dense: the pack is full, and every array that is touched has unit stride along axis 0.
/// In buffers, the pack is Stagger columns and Behind rows before `column` and `row`.
template <class Last, bool Dense, int Stagger = 0, int Behind = 0>
struct TilePlace {
  using Tile = typename Last::Tile;
  using Real = typename Tile::Real;
  using Value = HostPack<Real>;
  static constexpr int march = Tile::dimension - 1;

  Real* scratch;
  Rings<Last> rings;
  Index corner;  ///< Of the tile, in the plane that is being worked on.
  int count;     ///< Lanes in use.
  int variable;
  std::ptrdiff_t column;
  std::ptrdiff_t row;
  struct {
    Real* row;
    std::ptrdiff_t next;      ///< From one component to the next.
    std::ptrdiff_t streamed;  ///< Columns before this go around the caches,
    std::ptrdiff_t whole;     ///< and those from this on into the row buffer.
    Real* row_buffer;
  } destination{};

  template <class B>
  Real* address(int axis = 0, int m = 0) const {
    const bool across = march > 0 && axis == march;
    Real* here = in_register(scratch + (row * B::pitch + column));
    if constexpr (B::depth > 1)
      here = in_register(here + static_cast<const Rings<B>&>(rings).planes[across ? m : 0]);
    const std::ptrdiff_t within = across ? 0 : m * (axis == 0 ? 1 : B::pitch);
    return here + (B::origin - Behind * B::pitch - Stagger + within);
  }

  /// A buffer, m points along an axis: all of its components, or one.
  template <class B>
  Vec<Value, B::components> get(B buffer, int axis = 0, int m = 0) const {
    return make_vec<B::components>([&](int c) { return get(buffer, axis, m, c); });
  }
  template <class B>
  Value get(B /*buffer*/, int axis, int m, int c) const {
    const int past_a_pack = (B::stagger - Stagger + (axis == 0 ? m : 0)) & (Tile::lanes - 1);
    return load_past(address<B>(axis, m) + std::ptrdiff_t{c} * B::part, past_a_pack);
  }

  template <class B>
  void put(B /*buffer*/, const Vec<Value, B::components>& value) const {
    store<B::part>(address<B>(), value, Indices<B::components>{});
  }

  /// Stores an output stage's results. StageRows has worked out where they go, so the stage's loop
  /// need not know the array's strides or ends.
  template <class Stored, int N>
  void emit(const Span<Stored>& /*array*/, const Vec<Value, N>& value) const {
    if (__builtin_expect(column < destination.streamed, 1)) {
      Real* to = in_register(destination.row + column);
      CURVI_UNROLL
      for (int c = 0; c < N; ++c) stream_pack(to + c * destination.next, value[c]);
      return;
    }
    const bool direct = column < destination.whole;
    Real* to = (direct ? destination.row : destination.row_buffer) + column;
    CURVI_UNROLL
    for (int c = 0; c < N; ++c)
      store_pack(to + c * (direct ? destination.next : Tile::row_buffer_pitch), value[c]);
  }

  template <class T>
  Value read(const Span<T>& array, int c = 0, const Index& by = {}) const {
    if constexpr (Dense) {
      return load_pack(element(array, 1, c, by));
    } else {
      return gather_pack(element(array, array.stride[0], c, by), array.stride[0], count);
    }
  }

  /// Prefetches an array ahead of the pack, for the first stage that reads it.
  template <class T>
  void prefetch(const Span<T>& array, int c, const Index& by) const {
    if constexpr (Dense) prefetch_ahead(element(array, 1, c, by));
  }

  /// Prefetches the next row, for a stage that takes a whole plane before the next stage runs.
  template <class T>
  void prefetch_next_row(const Span<T>& array, int c) const {
    if constexpr (Dense && Tile::dimension > 1)
      prefetch_ahead(element(array, 1, c, {}) + array.stride[1]);
  }

  /// Reads a 1D table that depends only on the index along `axis`, as orthogonal metrics have.
  Value read_along(const Span<Real>& table, int c, int axis, int m = 0) const {
    const std::ptrdiff_t within = axis == 0 ? column : (axis == 1 ? row : 0);
    const Real* from =
        table.data + (table.origin + c * table.component_stride + corner[axis] + within + m);
    if (axis != 0) return Value{} + *from;
    return Dense ? load_pack(from) : gather_pack(from, 1, count);
  }

  void write(const Span<Real>& array, int c, const Value& value) const {
    if constexpr (Dense) {
      prefetch(array, c, {});
      store_pack(element(array, 1, c, {}), value);
    } else {
      scatter_pack(element(array, array.stride[0], c, {}), array.stride[0], count, value);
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

  template <int Stride, class Values, int... C>
  static void store(Real* to, const Values& value, std::integer_sequence<int, C...> /*all*/) {
    (store_pack(to + std::ptrdiff_t{C} * Stride, value.values[C]), ...);
  }
};

}  // namespace curvi::detail
