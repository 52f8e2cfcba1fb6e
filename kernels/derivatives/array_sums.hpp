// The kernels of a Tape, which add a stencil of an array or a product of two to another; and loops
// whose iterations add to the same numbers.
#pragma once

#include <curvi/detail/launch.hpp>
#include <curvi/detail/line.hpp>

#include "launch/pack_memory.hpp"
#include "lines/passes.hpp"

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

  /// `read` gives a Vec of the values from a pointer on: one number, or some packs.
  CURVI_ALSO_HOST_CALLABLES
  template <class Read>
  CURVI_INLINE auto sum(const double* first, int from, int to, int c, const Read& read) const {
    const std::ptrdiff_t step = in.stride[stencil.axis];
    decltype(read(first)) total{};
    const auto origin =
        make_vec<decltype(total)::size>([&](int n) { return total[n] + (c < 3 ? offset[c] : 0); });
    for (int m = from; m < to; ++m, first += step)
      total = total + stencil.row.weights[m] * (read(first) - origin);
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
        total += sum(start(p, range[0], c), range[0], range[1], c,
                     [](const double* at) { return Vec<double, 1>{{*at}}; })[0];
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
      int i = 0;
      for (constexpr int together = 4 * pack_width<double>;
           step == 1 && out.stride[0] == 1 && i + together <= length; i += together) {
        const auto read = [](const double* at) {
          return make_vec<4>(
              [&](int n) { return load_pack(at + std::ptrdiff_t{n} * pack_width<double>); });
        };
        for (int n = 0; n < together;
             n += 8)  // The last tap's row is the one that comes from memory.
          prefetch_ahead(from + i + n + max(range[1] - range[0] - 1, 0) * in.stride[stencil.axis]);
        auto total = sum(from + i, range[0], range[1], c, read);
        if (!replace) total = total + read(to + i);
        CURVI_UNROLL
        for (int n = 0; n < 4; ++n)
          store_pack(to + i + std::ptrdiff_t{n} * pack_width<double>, total[n]);
      }
      for (; i < length; i += pack_width<double>) {
        if (replace) i = max(min(i, length - pack_width<double>), 0);  // A whole pack is quicker.
        const int count = min(length - i, pack_width<double>);
        auto total = sum(from + i * step, range[0], range[1], c, [&](const double* at) {
          return Vec<HostPack<double>, 1>{{read_pack(at, step, count)}};
        })[0];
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

/// out = or += the product of a stencil along each axis, of (in - offset). A task takes one
/// plane across k at a time, so that the two results in between stay in its cache.
inline void run_separable(const HostBackend& backend, const char* label, const Span<double>& out,
                          const Span<double>& in, const Vec<AxisStencil, 3>& stencils,
                          const Vec<double, 3>& offset, bool replace = true) {
  constexpr int most_points = 32768;
  const int width = stencils[0].source(out.box).extent(0);
  const BoxParts parts(out.box, {{out.box.extent(0), max(most_points / width, 16), 1}});
  const Index room =
      stencils[0].source(stencils[1].source(parts[parts.size() - 1].grown(1, 1))).extents();
  backend.run(
      label, parts.size() * out.components, ScratchArrays<double>::bytes(room, 0, 2),
      [&](int task, void* memory) {
        const int c = task / parts.size();
        ScratchArrays<double> scratch(memory, 0);
        Span<double> from = in.slice(c, 1);
        for (int a = 2; a >= 0; --a) {
          Box box = parts[task % parts.size()];
          for (int b = 0; b < a; ++b) box = stencils[b].source(box);
          const AddStencil sum{a > 0 ? scratch.take(box, 1) : out.slice(c, 1),
                               from,
                               stencils[a],
                               {{a == 2 ? offset[c] : 0}},
                               a > 0 || replace};
          for (int chunk = 0; chunk < chunk_count(box); ++chunk) sum_chunk(box, chunk, sum);
          from = sum.out;
        }
      },
      /*zeroed=*/false);
}

/// A for_each of few iterations that each take long. On a CPU, each is a task.
template <class Backend, class F>
void for_each_of_few(const Backend& backend, const char* label, const Box& box, const F& f) {
  if constexpr (Backend::tiled) {
    backend.run(label, static_cast<int>(box.size()), 0,
                [&](int task, void*) { f(box.index(task)); });
  } else {
    for_each(backend, label, box, f);
  }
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
