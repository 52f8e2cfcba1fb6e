// Loops and reductions over a box of indices: in chunks of rows on a CPU, and with a thread for
// each point on a GPU.
#pragma once

#include <curvi/box.hpp>
#include <curvi/detail/backend.hpp>
#include <curvi/detail/thread_order.hpp>

#include <array>
#include <cfloat>

namespace curvi::detail {

/// The result type of every reduction: some sums, and some maxima with the place of each. Counts
/// and places are held as doubles, which are exact up to 2^53.
template <int Sums, int Maxima>
struct SumsAndMaxima {
  Vec<double, (Sums > 0 ? Sums : 1)> sum;
  Vec<double, (Maxima > 0 ? Maxima : 1)> maximum;
  /// The Box::rank of each maximum's place; of equal values, the first.
  Vec<double, (Maxima > 0 ? Maxima : 1)> where;

  KOKKOS_INLINE_FUNCTION void clear() {
    for (double& value : sum.values) value = 0;
    for (double& value : maximum.values) value = -DBL_MAX;
    for (double& value : where.values) value = 0;
  }

  /// Whether a value replaces the maximum so far. A NaN does, and then stays, so that it is never
  /// hidden.
  CURVI_INLINE static bool beats(double value, double rank, double best, double best_rank) {
    return !math::isnan(best) && !(value < best) && (value != best || rank < best_rank);
  }

  /// Takes the value at p into maximum n.
  CURVI_INLINE void update_maximum(int n, double value, const Box& box, const Index& p) {
    if (value < maximum[n]) return;
    const auto rank = static_cast<double>(box.rank(p));
    if (!beats(value, rank, maximum[n], where[n])) return;
    maximum[n] = value;
    where[n] = rank;
  }
  Index place(int n, const Box& box) const {
    return box.index(static_cast<std::int64_t>(where[n]));
  }

  /// Counts the point p in sum[n], and keeps the first such point as the place of maximum n.
  CURVI_INLINE void count_point(int n, const Box& box, const Index& p) {
    sum[n] += 1;
    update_maximum(n, 0, box, p);
  }
  std::int64_t count(int n) const { return static_cast<std::int64_t>(sum[n]); }
  /// The number of points that were so counted, and the first of them.
  Count counted_points(int n, const Box& box) const {
    return {count(n), sum[n] > 0 ? place(n, box) : Index{}};
  }

  KOKKOS_INLINE_FUNCTION static void join(CURVI_JOIN_QUALIFIER SumsAndMaxima& into,
                                          const CURVI_JOIN_QUALIFIER SumsAndMaxima& from) {
    for (int n = 0; n < Sums; ++n) into.sum.values[n] = into.sum.values[n] + from.sum.values[n];
    for (int n = 0; n < Maxima; ++n) {
      const double value = from.maximum.values[n];
      const double rank = from.where.values[n];
      if (!beats(value, rank, into.maximum.values[n], into.where.values[n])) continue;
      into.maximum.values[n] = value;
      into.where.values[n] = rank;
    }
  }
};

// On the host a box is cut into chunks by its size alone, so no result depends on the thread count.
inline constexpr int max_chunks = 512;

inline int chunk_count(const Box& box) {
  constexpr std::int64_t points_a_chunk = 1024;
  return static_cast<int>(
      min<std::int64_t>((box.size() + points_a_chunk - 1) / points_a_chunk, max_chunks));
}

/// Calls row(first index, end along i) for the pieces of rows that make up a chunk.
template <class Row>
void for_rows_of_chunk(const Box& box, int chunk, const Row& row) {
  const int chunks = chunk_count(box);
  const std::int64_t begin = box.size() * chunk / chunks;
  std::int64_t left = box.size() * (chunk + 1) / chunks - begin;
  for (Index p = box.index(begin); left > 0;) {
    const int length = static_cast<int>(min<std::int64_t>(left, box.hi[0] - p[0]));
    row(p, p[0] + length);
    left -= length;
    p = next_row(box, p);
  }
}

template <class F>
CURVI_HOT_LOOP void visit_chunk(const Box& box, int chunk, const F& f) {
  for_rows_of_chunk(box, chunk, [&](const Index& first, int end) {
    const int j = first[1];
    const int k = first[2];
    CURVI_INDEPENDENT
    for (int i = first[0]; i < end; ++i) f(Index{{i, j, k}});
  });
}

template <class F>
void for_each(const HostBackend& backend, const char* label, const Box& box, const F& f) {
  backend.run(label, chunk_count(box), 0, [&](int chunk, void*) { visit_chunk(box, chunk, f); });
}

template <class Result, class F>
CURVI_HOT_LOOP Result reduce_chunk(const Box& box, int chunk, const F& f) {
  Result part;
  part.clear();
  for_rows_of_chunk(box, chunk, [&](Index p, int end) {
    for (; p[0] < end; ++p[0]) f(p, part);
  });
  return part;
}

/// Joins the results of_chunk(number), in their order.
template <class Result, class F>
Result reduce_chunks(const HostBackend& backend, const char* label, const Box& box,
                     const F& of_chunk) {
  const int chunks = chunk_count(box);
  std::array<Result, max_chunks> parts;
  backend.run(label, chunks, 0,
              [&](int chunk, void*) { parts[static_cast<std::size_t>(chunk)] = of_chunk(chunk); });
  Result total;
  total.clear();
  for (int n = 0; n < chunks; ++n) Result::join(total, parts[static_cast<std::size_t>(n)]);
  return total;
}

template <class Result, class F>
Result reduce(const HostBackend& backend, const char* label, const Box& box, const F& f) {
  return reduce_chunks<Result>(backend, label, box,
                               [&](int chunk) { return reduce_chunk<Result>(box, chunk, f); });
}

/// Constant memory, Kokkos's choice for large functors, would make launches on different streams
/// wait for each other.
template <class Policy>
auto with_functor_as_argument(const Policy& policy) {
  return Kokkos::Experimental::require(policy,
                                       Kokkos::Experimental::WorkItemProperty::HintLightWeight);
}

/// The GPU kernel of for_each, with a thread for each index. It is a Job, so a batch can record it.
template <class F>
struct FlatLoop {
  ThreadOrder order;
  F f;

  CURVI_INLINE void operator()(std::uint32_t n) const { order.visit(n, f); }

  struct Many {
    JobTable table;

    CURVI_INLINE void operator()(std::uint32_t n) const {
      auto number = static_cast<int>(n);
      const auto& job = table.find<FlatLoop>(number);
      job(static_cast<std::uint32_t>(number));
    }
  };

  template <class Exec, class Functor>
  static void launch(const Exec& exec, const char* label, int threads, const Functor& functor) {
    const Kokkos::RangePolicy<Exec, Kokkos::IndexType<std::uint32_t>> policy(
        exec, 0, static_cast<std::uint32_t>(threads));
    Kokkos::parallel_for(label, with_functor_as_argument(policy), functor);
  }
};

template <class Result, class F>
struct FlatReduction {
  using value_type = Result;

  Box box;
  F f;

  KOKKOS_INLINE_FUNCTION void operator()(std::int64_t n, Result& part) const {
    f(box.index(n), part);
  }
  KOKKOS_INLINE_FUNCTION void init(Result& part) const { part.clear(); }
  KOKKOS_INLINE_FUNCTION void join(CURVI_JOIN_QUALIFIER Result& into,
                                   const CURVI_JOIN_QUALIFIER Result& from) const {
    Result::join(into, from);
  }
};

/// Calls launch(order, its threads) for the box, or for parts of it that have at most
/// `most_threads`.
template <class Launch>
void in_launches(const Box& box, int other_axis, const Launch& launch) {
  if (box.empty()) return;
  const ThreadOrder order(box, other_axis);
  if (order.threads() <= most_threads) return launch(order, static_cast<int>(order.threads()));
  const int axis = box.extent(2) > 1 ? 2 : (box.extent(1) > 1 ? 1 : 0);
  const int middle = box.lo[axis] + box.extent(axis) / 2;
  in_launches(box.with(axis, box.lo[axis], middle), other_axis, launch);
  in_launches(box.with(axis, middle, box.hi[axis]), other_axis, launch);
}

template <class Exec, class F>
void for_each(const FlatBackend<Exec>& backend, const char* label, const Box& box, const F& f) {
  in_launches(box, backend.other_axis(), [&](const ThreadOrder& order, int threads) {
    launch_job(backend.instance(), label, threads, FlatLoop<F>{order, f});
  });
}

/// A for_each that a batch can record. Its kernel is compiled twice, so this is for those that a
/// time step repeats for every piece.
template <class Exec, class F>
void batched_for_each(const FlatBackend<Exec>& backend, const char* label, const Box& box,
                      const F& f) {
  in_launches(box, backend.other_axis(), [&](const ThreadOrder& order, int threads) {
    backend.submit(label, threads, FlatLoop<F>{order, f});
  });
}
template <class F>
void batched_for_each(const HostBackend& backend, const char* label, const Box& box, const F& f) {
  for_each(backend, label, box, f);
}

/// Calls f(backend, n) for each piece. On a GPU the pieces' kernels are recorded in a batch and
/// launched together, unless a batch is already open.
template <class Exec, class F>
void for_pieces(const FlatBackend<Exec>& backend, std::size_t pieces, const F& f) {
  if (pieces < 2 || backend.batch() != nullptr) {
    for (std::size_t n = 0; n < pieces; ++n) f(backend, n);
    return;
  }
  const DeviceOf<Exec, typename Exec::memory_space> device(backend.instance());
  Batch batch(device, pieces);
  const FlatBackend<Exec> recording = backend.recording_in(&batch);
  batch.run([&](std::size_t n) { f(recording, n); });
}
template <class F>
void for_pieces(const HostBackend& backend, std::size_t pieces, const F& f) {
  for (std::size_t n = 0; n < pieces; ++n) f(backend, n);
}

/// for_pieces, for an f that several threads may call at once, and that neither allocates nor frees
/// an array. On a CPU the small pieces are then the tasks of one parallel region. `points(n)` is a
/// piece's size.
template <class Backend, class Points, class F>
void for_pieces_at_once(const Backend& backend, [[maybe_unused]] const char* label,
                        std::size_t pieces, [[maybe_unused]] const Points& points, const F& f) {
  if constexpr (Backend::tiled) {
    std::vector<std::int64_t> sizes(pieces);
    for (std::size_t n = 0; n < pieces; ++n) sizes[n] = points(n);
    const auto work = [&](std::size_t n) { f(backend, n); };
    backend.run_pieces(label, sizes, Callback<std::size_t>(&work));
  } else {
    for_pieces(backend, pieces, f);
  }
}

template <class Result, class Exec, class F>
Result reduce(const FlatBackend<Exec>& backend, const char* label, const Box& box, const F& f) {
  Result total;
  total.clear();
  if (box.empty()) return total;
  // Reducing into a View, not a scalar, keeps Kokkos from fencing more than this instance.
  const Kokkos::View<Result, Kokkos::HostSpace, Kokkos::MemoryUnmanaged> result(&total);
  const Exec& exec = backend.instance();
  const Kokkos::RangePolicy<Exec, Kokkos::IndexType<std::int64_t>> policy(exec, 0, box.size());
  Kokkos::parallel_reduce(label, with_functor_as_argument(policy), FlatReduction<Result, F>{box, f},
                          result);
  fence(exec, label);
  return total;
}

}  // namespace curvi::detail

namespace curvi {

/// Calls f(Index) for every index of a box, as a Kokkos kernel with the library's own loop shape.
/// @param box Such as the interior of some metrics.
/// @param f A KOKKOS_LAMBDA or a functor. Its calls must not depend on each other.
template <class Exec, class F>
void for_each(const Exec& exec, const char* label, const Box& box, const F& f) {
  detail::for_each(detail::Backend<Exec>(exec), label, box, f);
}

/// for_each within for_each_piece, where its kernel is merged with those of the other pieces.
/// @param on What for_each_piece gave for `exec`.
/// @param box Such as the interior of the piece's metrics.
/// @param f A KOKKOS_LAMBDA or a functor.
template <class Space, class F>
void for_each(const detail::InBatch<Space>& on, const char* label, const Box& box, const F& f) {
  detail::batched_for_each(detail::FlatBackend<Space>(on), label, box, f);
}

}  // namespace curvi
