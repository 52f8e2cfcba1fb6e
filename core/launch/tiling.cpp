#include "launch/tiling.hpp"

#include <cstring>
#include <limits>

namespace curvi::detail {

Tiling::Tiling(const Box& box, int dimension, const TileLimits& limits, int threads)
    : box_(box), line_(limits.line) {
  const int march = dimension - 1;
  Index fewest{{parts_of(box.extent(0), limits.width), 1, 1}};
  if (dimension == 3) fewest[1] = parts_of(box.extent(1), limits.rows);
  counts_ = fewest;
  if (march == 0 || threads == 1) return;

  // A large node has a bank of memory for every few cores, and first touch gives each a slab. With
  // a few tiles each, threads can also make up for one that is slow.
  const int slabs = max(threads / 4, parts_of(4 * threads, max(1, fewest[0] * fewest[1])));
  fewest[march] = max(1, min(slabs, box.extent(march) / 32));
  const Index shortest{{limits.narrower ? 32 : limits.width, march == 1 ? 8 : 4, 8}};
  const Index most =
      make_vec<3>([&](int a) { return max(fewest[a], box.extent(a) / shortest[a]); });
  double least = std::numeric_limits<double>::max();
  const auto consider = [&](const Index& counts) {
    double time = parts_of(counts[0] * counts[1] * counts[2], threads);
    const Index size = largest(counts);
    for (int a = 0; a < dimension; ++a) time *= size[a] + limits.overlap;
    if (time >= 0.97 * least) return;  // The margin favours long rows.
    least = time;
    counts_ = counts;
  };
  const int more = min(threads, 16);
  for (int across = fewest[0]; across <= min(most[0], fewest[0] + more / 4); ++across) {
    for (int rows = fewest[1]; rows <= min(most[1], fewest[1] + (march == 2 ? more : 0)); ++rows) {
      const int columns = across * (march == 2 ? rows : 1);
      for (int turns = 1; turns <= 4; ++turns) {
        Index counts{{across, rows, 1}};
        const int turns_needed = parts_of(columns * fewest[march], threads) + turns - 1;
        counts[march] = min(most[march], turns_needed * threads / columns);
        consider(counts);
      }
    }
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

Index Tiling::largest(const Index& counts) const {
  return make_vec<3>(
      [&](int a) { return round_up(parts_of(box_.extent(a), counts[a]), a == 0 ? line_ : 1); });
}

int Tiling::cut(int axis, int n) const {
  const int unit = axis == 0 ? line_ : 1;
  const std::int64_t units = (box_.extent(axis) + unit - 1) / unit;
  return min(box_.lo[axis] + static_cast<int>(units * n / counts_[axis]) * unit, box_.hi[axis]);
}

Box region_of(const Placement& stage, const Box& tile, const Box& whole) {
  return stage.region(tile, whole);
}

void clear_rows(void* first, int bytes, int rows, int bytes_apart) {
  for (std::ptrdiff_t row = 0; row < rows; ++row)
    std::memset(static_cast<char*>(first) + row * bytes_apart, 0, static_cast<std::size_t>(bytes));
}

namespace {

/// Sets to = from - origin, for at least one pack. The last pack overlaps the one before.
template <class Real>
inline void copy_packs(const Real* from, Real* to, int length, Real origin) {
  const std::ptrdiff_t last = length - pack_width<Real>;
  for (std::ptrdiff_t i = 0; i < last; i += pack_width<Real>)
    store_pack(to + i, load_pack(from + i) - origin);
  store_pack(to + last, load_pack(from + last) - origin);
}

/// The same from one precision to the other, a pack of doubles at a time.
template <class From, class To, std::enable_if_t<!std::is_same_v<From, To>, int> = 0>
inline void copy_packs(const From* from, To* to, int length, To origin) {
  constexpr int lanes = pack_width<double>;
  for (std::ptrdiff_t i = 0; i < length; i += lanes) {
    const std::ptrdiff_t first = min<std::ptrdiff_t>(i, length - lanes);
    CURVI_INDEPENDENT
    for (int n = 0; n < lanes; ++n) to[first + n] = static_cast<To>(from[first + n]) - origin;
  }
}

template <class From, class To>
inline void copy_row(const From* from, std::ptrdiff_t from_stride, To* to, std::ptrdiff_t to_stride,
                     int length, To origin) {
  if (from_stride == 1 && to_stride == 1 && length >= pack_width<decltype(From{} + To{})>) {
    copy_packs(from, to, length, origin);
  } else {
    for (int i = 0; i < length; ++i)
      to[i * to_stride] = static_cast<To>(from[i * from_stride]) - origin;
  }
}

/// A cache line that is only partly written must be read first, which holds up every later store.
/// So this prefetches the line in the same place of the next plane.
template <class Real>
void prefetch_part(const Span<Real>& array, const Real* at) {
  prefetch_line<2>(at + array.stride[2]);
}

}  // namespace

template <class Stored, class Real>
void PlaneCopy<Stored, Real>::load(const Stored* first, const Vec<std::ptrdiff_t, 3>& stride,
                                   int length, int rows, Real origin, Real* buffer,
                                   std::ptrdiff_t pitch) {
  const std::ptrdiff_t next_row = stride[1];
  if (stride[0] == 1 && length >= pack_width<Real>) {
    for (std::ptrdiff_t row = 0; row < rows; ++row)
      copy_packs(first + row * next_row, buffer + row * pitch, length, origin);
  } else if (length < rows) {  // A halo's.
    for (std::ptrdiff_t i = 0; i < length; ++i)
      copy_row(first + i * stride[0], next_row, buffer + i, pitch, rows, origin);
  } else {
    for (std::ptrdiff_t row = 0; row < rows; ++row)
      copy_row(first + row * next_row, stride[0], buffer + row * pitch, 1, length, origin);
  }
}

template <class Stored, class Real>
void PlaneCopy<Stored, Real>::store(const Span<Stored>& array, const Box& plane, int rows,
                                    int component, const Real* buffer, std::ptrdiff_t pitch,
                                    [[maybe_unused]] bool streaming) {
  const int length = plane.extent(0);
  const std::ptrdiff_t stride = array.stride[0];
  for (Stored* to = &array(plane.lo, component); rows > 0;
       --rows, to += array.stride[1], buffer += pitch) {
    int done = 0;
    if constexpr (std::is_same_v<Stored, Real>) {
      constexpr int line = 64 / sizeof(Real);
      const auto head = static_cast<int>(-reinterpret_cast<std::uintptr_t>(to) % 64 / sizeof(Real));
      if (streaming && stride == 1 && head + line <= length) {
        if (head > 0) prefetch_part(array, to);
        if ((length - head) % line > 0) prefetch_part(array, to + (length - 1));
        copy_row(buffer, 1, to, 1, head, Real(0));
        for (done = head; done < head + (length - head) / line * line; done += pack_width<Real>)
          stream_pack(to + done, load_pack(buffer + done));
      }
    }
    copy_row(buffer + done, 1, to + done, stride, length - done, Stored(0));
  }
}

template <class Stored, class Real>
void PlaneCopy<Stored, Real>::send(const Span<Stored>& array, const Index& p, int length,
                                   const Real* row_buffer, std::ptrdiff_t pitch) {
  Stored* to = &array(p);
  for (int c = 0; c < array.components; ++c) {
    prefetch_part(array, to + c * array.component_stride);
    copy_row(row_buffer + c * pitch, 1, to + c * array.component_stride, array.stride[0], length,
             Stored(0));
  }
}

template struct PlaneCopy<float, float>;
template struct PlaneCopy<float, double>;
template struct PlaneCopy<double, double>;

}  // namespace curvi::detail
