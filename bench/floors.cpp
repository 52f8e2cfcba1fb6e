// The memory floors: kernels that only move the bytes. They use the library's own fields, with
// their alignment, padding and huge pages, so that no ratio gains from a slow floor.
#include "bench.hpp"
#include "launch/pack_memory.hpp"

namespace curvi::bench {

template <int In, int Out>
struct Stream {
  Field<3> in;
  Field<3> out;

  KOKKOS_FUNCTION void operator()(const Index& p) const {
    const double sum = dot(in.get<In>(p), make_vec<In>([](int) { return 1.; }));
    out.put(p, make_vec<Out>([&](int c) { return sum + c; }));
  }

#if !CURVI_HAS_DEVICE
  /// On a CPU: one row, in SIMD.
  void row(int j, int k) const {
    const double* from = &in(0, j, k);
    double* to = &out(0, j, k);
    const std::ptrdiff_t next_in = &in(0, j, k, 1) - from;
    const std::ptrdiff_t next_out = &out(0, j, k, 1) - to;
    const int length = in.box().hi[0];
#pragma omp simd simdlen(8)
    for (int i = 0; i < length; ++i)
      move(from + i, next_in, to + i, next_out, detail::Indices<In>{}, detail::Indices<Out>{});
  }

  /// The same with stores that go around the caches, as the library's do: whole lines, one by one.
  void streaming_row(int j, int k) const {
    constexpr int width = detail::pack_width<double>;
    constexpr int packs = 8 / width;
    const double* from = &in(0, j, k);
    double* to = &out(0, j, k);
    const std::ptrdiff_t next_in = &in(0, j, k, 1) - from;
    const std::ptrdiff_t next_out = &out(0, j, k, 1) - to;
    const int length = in.box().hi[0];
    for (int i = 0; i < length; i += 8) {
      detail::HostPack<double> sums[packs] = {};
      for (int c = 0; c < In; ++c)
        for (int n = 0; n < packs; ++n)
          sums[n] += detail::load_pack(from + c * next_in + i + n * width);
      for (int c = 0; c < Out; ++c)
        for (int n = 0; n < packs; ++n)
          detail::stream_pack(to + c * next_out + i + n * width, sums[n] + c);
    }
  }

  template <int... I, int... O>
  static void move(const double* from, std::ptrdiff_t next_in, double* to, std::ptrdiff_t next_out,
                   std::integer_sequence<int, I...> /*in*/,
                   std::integer_sequence<int, O...> /*out*/) {
    const double sum = (from[I * next_in] + ...);
    ((to[O * next_out] = sum + O), ...);
  }
#endif
};

template <int In, int Out>
void add_streams(const std::string& subject, int n) {
  const auto arrays = [n] {
    const Box box = Box::of(n, n, n);
    return Stream<In, Out>{filled(Field<3>(Exec(), "in", box, In)), {Exec(), "out", box, Out}};
  };
  add(detail::text("stream/", subject, "/", n), cube(n), 8 * (In + Out), [=]() -> Work {
    const Stream<In, Out> stream = arrays();
#if CURVI_HAS_DEVICE
    return [=] { for_each(Exec(), "stream", stream.in.box(), stream); };
#else
    return [=] { Kokkos::parallel_for("stream", n * n, [&](int row) { stream.row(row % n, row / n); }); };
#endif
  });
#if !CURVI_HAS_DEVICE
  add(detail::text("stream_nt/", subject, "/", n), cube(n), 8 * (In + Out), [=]() -> Work {
    return [n, stream = arrays()] {
      Kokkos::parallel_for("stream", n, [&](int k) {
        for (int j = 0; j < n; ++j) stream.streaming_row(j, k);
        detail::finish_streaming();
      });
    };
  });
#endif
}

void add_floors() {
  for (const int n : {64, 192}) {
    add_streams<3, 10>("metrics3d", n);
    add_streams<15 + 9 + 1, 5>("divergence3d", n);
  }
#if CURVI_HAS_DEVICE  // The floors of the gpu_ benchmarks.
  add_streams<3, 10 + 9>("metrics3d_with_vectors", 256);
  add_streams<15 + 9 + 1, 5>("divergence3d", 256);
#endif
}

}  // namespace curvi::bench
