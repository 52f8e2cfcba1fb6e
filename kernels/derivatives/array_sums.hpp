// The kernels of a Tape, which add a stencil of an array or a product of two to another; and loops
// whose iterations add to the same numbers.
#pragma once

#include <curvi/detail/launch.hpp>
#include <curvi/detail/line.hpp>

#include "launch/pack_memory.hpp"

namespace curvi::detail {

/// The weights of the points from `first` steps on, along an axis. The default is the identity.
struct AxisStencil {
  int axis = 0;
  LineRow row{0, 1, 1, {{1}}};

  AxisStencil scaled(double factor) const {
    return {axis, {row.first, row.count, 1, factor * row.weights}};
  }
  AxisStencil transposed() const {
    AxisStencil result{axis, {1 - row.first - row.count, row.count, 1, {}}};
    for (int m = 0; m < row.count; ++m) result.row.weights[m] = row.weights[row.count - 1 - m];
    return result;
  }
  /// The points that it reads for those of a box.
  Box source(const Box& box) const {
    return box.with(axis, box.lo[axis] + row.first, box.hi[axis] + row.first + row.count - 1);
  }
};

/// out = or += the stencil of (in - offset), which is zero outside its box.
struct AddStencil {
  Span<double> out;
  Span<double> in;
  AxisStencil stencil;
  Vec<double, 3> offset;
  bool replace;

  /// `read` gives the values at a pointer: one, or a pack of them.
  CURVI_ALSO_HOST_CALLABLES
  template <class Read>
  CURVI_INLINE auto sum(const double* first, int from, int to, int c, const Read& read) const {
    const std::ptrdiff_t step = in.stride[stencil.axis];
    const double origin = c < 3 ? offset[c] : 0;
    decltype(read(first)) total{};
    for (int m = from; m < to; ++m, first += step)
      total += stencil.row.weights[m] * (read(first) - origin);
    return total;
  }
  /// The numbers of the weights whose points lie within the input.
  CURVI_INLINE Vec<int, 2> taps(const Index& p) const {
    const int a = stencil.axis;
    const int start = index_along(p, a) + stencil.row.first;
    if (!in.box.contains(shifted(p, a, index_along(in.box.lo - p, a)))) return {};
    return {{max(0, index_along(in.box.lo, a) - start),
             min(stencil.row.count, index_along(in.box.hi, a) - start)}};
  }
  CURVI_INLINE const double* start(const Index& p, int tap, int c) const {
    return &in(shifted(p, stencil.axis, stencil.row.first + tap), c);
  }

  CURVI_INLINE void operator()(const Index& p) const {
    const Vec<int, 2> range = taps(p);
    for (int c = 0; c < out.components; ++c) {
      double total = replace ? 0 : out(p, c);
      if (range[0] < range[1])
        total +=
            sum(start(p, range[0], c), range[0], range[1], c, [](const double* at) { return *at; });
      out(p, c) = total;
    }
  }

  /// The part of a row in which all points have the same taps.
  Vec<int, 2> uniform_part() const {
    if (stencil.axis != 0) return {{in.box.lo[0], in.box.hi[0]}};
    return {{in.box.lo[0] - stencil.row.first,
             in.box.hi[0] - stencil.row.first - stencil.row.count + 1}};
  }
  void packs(const Index& p, int length) const {
    const Vec<int, 2> range = taps(p);
    if (range[0] >= range[1] && !replace) return;
    for (int c = 0; c < out.components; ++c) {
      const double* from = range[0] < range[1] ? start(p, range[0], c) : &in(in.box.lo);
      const std::ptrdiff_t step = range[0] < range[1] ? in.stride[0] : 0;
      double* to = &out(p, c);
      for (int i = 0; i < length; i += pack_width<double>) {
        const int count = min(length - i, pack_width<double>);
        auto total = sum(from + i * step, range[0], range[1], c,
                         [&](const double* at) { return read_pack(at, step, count); });
        if (!replace) total += read_pack(to + i * out.stride[0], out.stride[0], count);
        write_pack(to + i * out.stride[0], out.stride[0], count, total);
      }
    }
  }
};

/// out += factor * a * b, for one component.
struct AddProduct {
  Span<double> out;
  Span<double> a;
  Span<double> b;
  double factor;

  CURVI_INLINE void operator()(const Index& p) const { out(p) += factor * a(p) * b(p); }

  Vec<int, 2> uniform_part() const { return {{out.box.lo[0], out.box.hi[0]}}; }
  void packs(const Index& p, int length) const {
    for (int i = 0; i < length; i += pack_width<double>) {
      const int count = min(length - i, pack_width<double>);
      const Index q = shifted(p, 0, i);
      const auto read = [&](const Span<double>& array) {
        return read_pack(&array(q), array.stride[0], count);
      };
      write_pack(&out(q), out.stride[0], count, read(out) + factor * read(a) * read(b));
    }
  }
};

template <class Exec, class Sum>
void run_sum(const FlatBackend<Exec>& backend, const char* label, const Box& box, const Sum& sum) {
  for_each(backend, label, box, sum);
}

template <class Sum>
CURVI_HOT_LOOP void sum_chunk(const Box& box, int chunk, const Sum sum) {
  const Vec<int, 2> uniform = sum.uniform_part();
  for_rows_of_chunk(box, chunk, [&](Index p, int end) {
    for (; p[0] < min(end, uniform[0]); ++p[0]) sum(p);
    if (const int length = min(end, uniform[1]) - p[0]; length > 0) {
      sum.packs(p, length);
      p[0] += length;
    }
    for (; p[0] < end; ++p[0]) sum(p);
  });
}

template <class Sum>
void run_sum(const HostBackend& backend, const char* label, const Box& box, const Sum& sum) {
  backend.run(label, chunk_count(box), 0, [&](int chunk, void*) { sum_chunk(box, chunk, sum); });
}

/// A for_each whose iterations may add to the same number, with `add_to`. On a CPU it has one
/// thread, so that the sums do not depend on their number; it is for little work.
template <class Backend, class F>
void scatter_each(const Backend& backend, const char* label, const Box& box, const F& f) {
  if constexpr (Backend::tiled) {
    backend.run(label, 1, 0, [&](int /*task*/, void*) {
      for (int chunk = 0; chunk < chunk_count(box); ++chunk)
        for_rows_of_chunk(box, chunk, [&](Index p, int end) {
          for (; p[0] < end; ++p[0]) f(p);
        });
    });
  } else {
    for_each(backend, label, box, f);
  }
}

template <class Backend, class Real>
CURVI_INLINE void add_to(Real& sum, Real term) {
  if constexpr (Backend::tiled) {
    sum += term;
  } else {
    Kokkos::atomic_add(&sum, term);
  }
}
template <class Backend, int N>
CURVI_INLINE void add_to(Vec<double, N>& sum, const Vec<double, N>& term) {
  for (int c = 0; c < N; ++c) add_to<Backend>(sum[c], term[c]);
}
template <class Backend, class Real, int N>
CURVI_INLINE void add_to(const Span<Real>& sums, const Index& p, const Vec<double, N>& term) {
  for (int c = 0; c < sums.components; ++c) add_to<Backend>(sums(p, c), static_cast<Real>(term[c]));
}

}  // namespace curvi::detail
