// The derivative of an array along a Line, explicit or compact, as steps of a pass (passes.hpp).
#pragma once

#include "lines/passes.hpp"

namespace curvi::detail {

/// What is done with a derivative: constant + factor * it, plus an array if that is present.
template <class Real>
struct Combination {
  Real factor = 1;
  Real constant = 0;
  Span<const Real> added;
};

/// A step that combines slope(at), where input 0 is the array that `slope` reads.
template <class Real, class Slope>
struct CombinedSlope {
  StepInputs<Real, 2> inputs;
  Slope slope;
  Real factor;
  Real constant;

  template <class At>
  CURVI_INLINE Vec<typename At::Value, 1> operator()(const At& at) const {
    const auto term = factor * slope(at) + constant;
    return {{at.has(1) ? term + at.read(1) : term}};
  }
};

template <class Place, class Real, class Slope>
void evaluate_slope(const Place& place, const Box& box, int axis, const Span<const Real>& in,
                    const Slope& slope, const Combination<Real>& combine, const Span<Real>& out) {
  evaluate(place, "curvi::differences::rows", box,
           CombinedSlope<Real, Slope>{
               {{{in, combine.added}}, axis}, slope, combine.factor, combine.constant},
           out);
}

/// R unrolls the stencil; 0 takes its radius from the weights.
template <class Real, int R>
struct CentralRow {
  Weights<Real> weights;

  template <class At>
  CURVI_INLINE auto operator()(const At& at) const {
    return differentiate<R>(weights, [&](int m) { return at.read(0, 0, m); });
  }
};

template <class Real>
struct TabulatedRow {
  LineRows rows;

  template <class At>
  CURVI_INLINE auto operator()(const At& at) const {
    return rows[at.index()].template sum<Real>(at.read(0), [&](int m) { return at.read(0, 0, m); });
  }
};

struct KnownSlope {
  template <class At>
  CURVI_INLINE auto operator()(const At& at) const {
    return at.read(0);
  }
};

template <class Real>
void apply_rows(const OneThread& place, const Line& line, const Box& box,
                const Span<const Real>& in, const Combination<Real>& combine,
                const Span<Real>& out) {
  const int a = line.axis;
  const Weights<Real> central = line.central.as<Real>();
  for (int i = box.lo[a], next = 0; i < box.hi[a]; i = next) {
    const bool is_central = i >= line.central_lo && i < line.central_hi;
    const bool inside = i >= line.rows.interior_lo() && i < line.rows.interior_hi();
    next =
        min(box.hi[a], is_central ? line.central_hi : (inside ? line.rows.interior_hi() : i + 1));
    const auto apply = [&](const auto& row) {
      evaluate_slope(place, box.with(a, i, next), a, in, row, combine, out);
    };
    if (!is_central) {
      apply(TabulatedRow<Real>{line.rows});
    } else if (central.radius == 2) {
      apply(CentralRow<Real, 2>{central});
    } else if (central.radius == 3) {
      apply(CentralRow<Real, 3>{central});
    } else {
      apply(CentralRow<Real, 0>{central});
    }
  }
}

template <class Exec, class Real>
void apply_rows(const FlatBackend<Exec>& backend, const Line& line, const Box& box,
                const Span<const Real>& in, const Combination<Real>& combine,
                const Span<Real>& out) {
  evaluate_slope(backend, box, line.axis, in, TabulatedRow<Real>{line.rows}, combine, out);
}

/// A bundle of N SIMD packs of grid lines that are adjacent in memory.
template <class Real, int N>
struct LinesInPacks {
  using Packs = Vec<HostPack<Real>, N>;
  Real* first;
  std::ptrdiff_t step;

  CURVI_IN_HOT_LOOP Packs get(int i) const {
    Packs value;
    CURVI_UNROLL
    for (int n = 0; n < N; ++n) value[n] = load_pack(at(i, n));
    return value;
  }
  CURVI_IN_HOT_LOOP void put(int i, const Packs& value) const {
    CURVI_UNROLL
    for (int n = 0; n < N; ++n) store_pack(at(i, n), value[n]);
  }
  CURVI_IN_HOT_LOOP Real* at(int i, int n) const {
    return first + (i * step + std::ptrdiff_t{n} * pack_width<Real>);
  }
};

/// Solves several lines at a time, because each step along one line must wait for the step before.
template <class Real>
CURVI_HOT_LOOP void solve_lines(const OneThread& /*place*/, const Line& line, const Box& box,
                                const Span<Real>& values) {
#if !defined(__CUDA_ARCH__) && !defined(__HIP_DEVICE_COMPILE__)
  constexpr int width = pack_width<Real>;
  constexpr int packs = 4;
  constexpr int scalars = 8;
  const int across = loop_order(box, values, line.axis)[0];
  const int outer = 3 - across - line.axis;
  const std::ptrdiff_t step = values.stride[line.axis];
  const std::ptrdiff_t apart = values.stride[across];
  for (int layer = 0; layer < box.extent(outer); ++layer) {
    Real* const first = &values(shifted(box.lo, outer, layer));
    const int count = box.extent(across);
    int n = 0;
    for (; apart == 1 && n + packs * width <= count; n += packs * width)
      solve_left_side<Real>(line, LinesInPacks<Real, packs>{first + n, step});
    for (; apart == 1 && n + width <= count; n += width)
      solve_left_side<Real>(line, LinesInPacks<Real, 1>{first + n, step});
    for (; n + scalars <= count; n += scalars)
      solve_left_side<Real>(line, LinesApart<Real, scalars>{first + n * apart, step, apart});
    for (; n < count; ++n)
      solve_left_side<Real>(line, LinesApart<Real, 1>{first + n * apart, step, 0});
  }
#else
  static_cast<void>(line.axis + box.lo[0] + values.components);
#endif
}

template <class Real>
struct SolveOneLine {
  Line line;
  Span<Real> values;

  CURVI_INLINE void operator()(const Index& p) const {
    solve_left_side<Real>(line, LinesApart<Real, 1>{&values(p), values.stride[line.axis], 0});
  }
};

template <class Exec, class Real>
void solve_lines(const FlatBackend<Exec>& backend, const Line& line, const Box& box,
                 const Span<Real>& values) {
  batched_for_each(backend, "curvi::differences::solve", layers(box, lower(line.axis)),
                   SolveOneLine<Real>{line, values});
}

/// The array shifted by one node, so that index p reads the ghost node beyond p across a side.
template <class T>
Span<T> seen_beyond(Span<T> array, Side side) {
  const Index step = shifted({}, side.axis, side.upper ? 1 : -1);
  array.origin += dot(step, array.stride);
  array.box = {array.box.lo - step, array.box.hi - step};
  return array;
}

/// out = D in, for one component. With a compact scheme, the box has whole lines. At `coupled`
/// nodes the end row takes the ghost's value in place of the node's own: for a scheme that sums by
/// parts, that is the penalty which gives both blocks the mean of their two fluxes.
template <class Place, class Real>
void derive(const Place& place, const Line& line, const Box& box, const Span<const Real>& in,
            const Span<Real>& out, const std::vector<SideNodes>& coupled = {}) {
  apply_rows(place, line, box, in, {}, out);
  for (const auto& [side, nodes] : coupled) {
    if (side.axis != line.axis) continue;
    const auto weight = static_cast<Real>(line.own_weight[side.upper ? 1 : 0]);
    evaluate(place, "curvi::differences::couple", nodes.intersection(box),
             Products<Real>{}.add(weight, seen_beyond(in, side)).add(-weight, in).add(1, out), out);
  }
  if (line.left_side.size > 0) solve_lines(place, line, box, out);
}

/// out = a combination with D in. A compact scheme solves for that in `spare`.
template <class Place, class Real>
void derive_and_combine(const Place& place, const Line& line, const Box& box,
                        const Span<const Real>& in, const Combination<Real>& combine,
                        const Span<Real>& spare, const Span<Real>& out) {
  if (line.left_side.size == 0) return apply_rows(place, line, box, in, combine, out);
  derive(place, line, box, in, spare);
  evaluate_slope<Place, Real>(place, box, line.axis, spare, KnownSlope{}, combine, out);
}

template <class T>
Span<const T> part_of(const Span<T>& array, int component) {
  return array.slice(component, 1);
}

/// out = D in, for `count` components.
template <class Place, class T, class Real>
void derive_each(const Place& place, const Line& line, const Box& box, int count, const Span<T>& in,
                 const Span<Real>& out) {
  for (int c = 0; c < count; ++c) derive(place, line, box, part_of(in, c), out.slice(c, 1));
}

/// out = the sum over the axes of D_a in[a].
template <class Backend, class Real>
void sum_of_derivatives(const Backend& backend, const char* label, const PieceLines& piece,
                        int dimension, const Vec<Span<Real>, 3>& in, const Span<Real>& workspace,
                        const Span<Real>& out) {
  for (int a = 0; a < dimension; ++a)
    pass(backend, label, piece.lines[a], piece.nodes, workspace,
         [&](const auto& place, const Box& part, const Span<Real>& spare) {
           derive(place, piece.lines[a], part, part_of(in[a], 0), spare.slice(0, 1), piece.coupled);
           auto sum = Products<Real>{}.add(1, part_of(spare, 0));
           evaluate(place, label, part, a > 0 ? sum.add(1, out) : sum, out);
         });
}

}  // namespace curvi::detail
