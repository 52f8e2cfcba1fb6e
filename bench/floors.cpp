// The memory floors: kernels that only move the bytes. They use the library's own fields, with
// their alignment, padding and huge pages, so that no ratio gains from a slow floor.
#include "bench.hpp"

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
void add_stream(const std::string& name, int n) {
  add(name + std::to_string(n), cube(n), 8 * (In + Out), [n]() -> Work {
    const Box box = Box::of(n, n, n);
    const Stream<In, Out> stream{filled(Field<3>(Exec(), "in", box, In)),
                                 {Exec(), "out", box, Out}};
#if CURVI_HAS_DEVICE
    return [=] { for_each(Exec(), "stream", box, stream); };
#else
    return [=] { Kokkos::parallel_for("stream", n * n, [&](int row) { stream.row(row % n, row / n); }); };
#endif
  });
}

void add_floors() {
  for (const int n : {64, 192}) {
    add_stream<3, 10>("stream/metrics3d/", n);
    add_stream<15 + 9 + 1, 5>("stream/divergence3d/", n);
  }
}

}  // namespace curvi::bench
