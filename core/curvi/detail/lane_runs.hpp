// Loops over the faces of a side, or any thin box. A CPU takes a pack of neighbouring points at
// once, along whichever axis is long enough, and a GPU's thread takes one.
#pragma once

#include <curvi/detail/launch.hpp>
#include <curvi/detail/span.hpp>
#include <curvi/pack.hpp>

namespace curvi::detail {

/// `count` points along an axis from `first` on, one in each lane of a T. Spare lanes repeat the
/// last point, so they raise no floating-point exception of their own.
template <class T>
struct LaneRun {
  using Value = T;
  using Lanes = LanesOf<T>;
  using Real = typename Lanes::Real;

  Index first;
  int axis = 0;
  int count = 1;

  CURVI_INLINE Index point(int lane) const { return shifted(first, axis, lane); }

  /// From an array, where `from` is the first lane's element.
  template <class Array>
  CURVI_INLINE T load([[maybe_unused]] const Array& array, const Real* from) const {
    if constexpr (Lanes::width > 1)
      if (!whole(array)) return gather(from, array.stride[axis], count);
    return load_whole(from);
  }
  /// The same if the lanes are known to lie side by side.
  CURVI_INLINE static T load_whole(const Real* from) {
    if constexpr (Lanes::width > 1) prefetch(from, 4 * Lanes::width);
    return Lanes::load(from);
  }
  /// The first lane is at p.
  template <class Array>
  CURVI_INLINE T read(const Array& array, const Index& p, int c = 0) const {
    return load(array, &array(p, c));
  }
  template <int N, class Array>
  CURVI_INLINE Vec<T, N> get(const Array& array, const Index& p, int from = 0) const {
    return make_vec<N>([&](int c) { return read(array, p, from + c); });
  }

  CURVI_INLINE void store([[maybe_unused]] const Span<Real>& array, Real* to,
                          const T& value) const {
    if constexpr (Lanes::width > 1)
      if (!whole(array)) return scatter(to, array.stride[axis], count, value);
    Lanes::store(to, value);
  }
  CURVI_INLINE void write(const Span<Real>& array, const Index& p, int c, const T& value) const {
    store(array, &array(p, c), value);
  }
  template <int N>
  CURVI_INLINE void put(const Span<Real>& array, const Index& p, const Vec<T, N>& value,
                        int from = 0) const {
    CURVI_UNROLL
    for (int c = 0; c < N; ++c) write(array, p, from + c, value[c]);
  }

 private:
  /// For a later run. A side has more rows than the hardware's prefetcher can follow.
  static void prefetch(const Real* from, std::ptrdiff_t ahead) {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): it may lie past the array's end.
    __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<std::intptr_t>(from) +
                                                     ahead * std::ptrdiff_t{sizeof(Real)}));
  }
  template <class Array>
  CURVI_INLINE bool whole(const Array& array) const {
    return count == Lanes::width && array.stride[axis] == 1;
  }
  __attribute__((noinline, pure)) static T gather(const Real* from, std::ptrdiff_t stride,
                                                  int count) {
    if (count < Lanes::width)
      return Lanes::make([&](int n) { return from[min(n, count - 1) * stride]; });
    return Lanes::make([&](int n) {
      prefetch(from, (2 * Lanes::width + n) * stride);
      return from[n * stride];
    });
  }
  __attribute__((noinline)) static void scatter(Real* to, std::ptrdiff_t stride, int count,
                                                T value) {
    for (int n = 0; n < count; ++n) to[n * stride] = Lanes::lane(value, n);
  }
};

template <class F, class T>
CURVI_HOT_LOOP void visit_run(const F& __restrict f, const LaneRun<T> run) {
  f(run);
}

/// for_runs on this thread: for all of the box, or for one `part` of so many.
template <class Real, class F>
CURVI_HOT_LOOP void for_runs_here(const Box& box, const F& f, int part = 0, int parts = 1) {
  using Run = LaneRun<NativePack<Real>>;
  constexpr int width = Run::Lanes::width;
  if (box.empty()) return;
  int axis = 0;
  for (int a = 1; a < 3; ++a)
    if (box.extent(axis) < width && box.extent(a) > box.extent(axis)) axis = a;
  const Box packs = box.with(axis, 0, (box.extent(axis) + width - 1) / width);
  std::int64_t from = packs.size() * part / parts;
  const std::int64_t to = packs.size() * (part + 1) / parts;

  for (Index pack = packs.index(from); from < to; ++from) {
    const int first = box.lo[axis] + width * index_along(pack, axis);
    const Index p = shifted(pack, axis, first - index_along(pack, axis));
    const int lanes = min(width, box.hi[axis] - first);
    if (++pack[0] == packs.hi[0]) pack = next_row(packs, pack);
    for (int lane = 0; lane < lanes;) {
      Run run{shifted(p, axis, lane), axis, 1};
      const auto branch = f.branch(run.first);
      for (++lane; lane < lanes && f.branch(shifted(p, axis, lane)) == branch; ++lane) ++run.count;
      visit_run(f, run);
    }
  }
}

/// Calls f(LaneRun) for runs that make up a box. The points of a run have the same `f.branch(p)`,
/// so f may branch on what that stands for. The runs depend on the box alone, not on the threads.
template <class Real, class F>
void for_runs(const HostBackend& backend, const char* label, const Box& box, const F& f) {
  const int tasks = chunk_count(box);
  backend.run(label, tasks, 0, [&](int task, void*) { for_runs_here<Real>(box, f, task, tasks); });
}

template <class Real, class F>
struct RunOfOne {
  F f;

  CURVI_INLINE void operator()(const Index& p) const { f(LaneRun<Real>{p}); }
};

template <class Real, class Exec, class F>
void for_runs(const FlatBackend<Exec>& backend, const char* label, const Box& box, const F& f) {
  batched_for_each(backend, label, box, RunOfOne<Real, F>{f});
}

}  // namespace curvi::detail
