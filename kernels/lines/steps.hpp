// A step works out an array from others, node by node: on SIMD packs within one of the host's
// tasks, and with a thread a node on a GPU.
//
// It is a struct with `inputs`, a StepInputs, and an operator()(at) that returns a Vec of values.
// at.read(n, c, m) gives component c of input n, m nodes along the inputs' axis, as a scalar or a
// pack. at.has(n) says whether that input is present.
#pragma once

#include <curvi/detail/launch.hpp>
#include <curvi/detail/span.hpp>

#include "launch/pack_memory.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail {

/// Takes the place of a backend inside one of the host's tasks, where a step is a plain loop.
struct OneThread {};

template <class Real, int N>
struct StepInputs {
  static constexpr int size = N;
  Vec<Span<const Real>, N> arrays;
  int axis = 0;
};

template <int N, class At>
CURVI_INLINE auto read_all(const At& at, int input, int first = 0) {
  return make_vec<N>([&](int c) { return at.read(input, first + c); });
}

template <class Real, int N>
struct AtNode {
  using Value = Real;
  const StepInputs<Real, N>& inputs;
  Index p;

  CURVI_INLINE int index() const { return index_along(p, inputs.axis); }
  CURVI_INLINE bool has(int n) const { return inputs.arrays[n].present(); }
  CURVI_INLINE Real read(int n, int c = 0, int m = 0) const {
    return inputs.arrays[n](shifted(p, inputs.axis, m), c);
  }
};

template <class Step, class Real>
struct EvaluateAtNode {
  Step step;
  Span<Real> out;

  CURVI_INLINE void operator()(const Index& p) const {
    out.put(p, step(AtNode<Real, decltype(step.inputs)::size>{step.inputs, p}));
  }
};

/// out = step, on a box. The step may read `out` at its own node.
template <class Exec, class Step, class Real>
void evaluate(const FlatBackend<Exec>& backend, const char* label, const Box& box, const Step& step,
              const Span<Real>& out) {
  batched_for_each(backend.suited_to(step.inputs.arrays[0], out), label, box,
                   EvaluateAtNode<Step, Real>{step, out});
}

/// The axis of the lanes, of the rows and of the planes. The lanes lie along the axis on which
/// `array` is contiguous if the box is not too thin there, and else along the longest; never along
/// `except`.
template <class T>
Index loop_order(const Box& box, const Span<T>& array, int except = -1) {
  constexpr int thinnest = 4;
  const auto merit = [&](int a) {
    if (a == except) return 0;
    return array.stride[a] == 1 && box.extent(a) >= thinnest ? INT_MAX : box.extent(a);
  };
  const int lanes = merit(0) >= max(merit(1), merit(2)) ? 0 : (merit(1) >= merit(2) ? 1 : 2);
  const int first = lanes == 0 ? 1 : 0;
  const int rows = box.extent(first) > 1 ? first : 3 - lanes - first;
  return {{lanes, rows, 3 - lanes - rows}};
}

/// An array, as a loop over the rows of one plane moves through it.
template <class T>
struct RowPointer {
  T* row = nullptr;
  std::ptrdiff_t next_lane = 0;
  std::ptrdiff_t next_row = 0;
  std::ptrdiff_t next_component = 0;
  std::ptrdiff_t along_axis = 0;
  int components = 0;

  RowPointer() = default;
  CURVI_IN_HOT_LOOP RowPointer(const Span<T>& array, const Box& plane, const Index& order,
                               int axis) {
    if (!array.present()) return;
    static_cast<void>(
        array.offset(plane.hi - on_all_axes<3>(1)));  // For a build with bounds checks.
    row = &array(plane.lo);
    next_lane = array.stride[order[0]];
    next_row = array.stride[order[1]];
    next_component = array.component_stride;
    along_axis = array.stride[axis];
    components = array.components;
  }

  /// Prefetches a later row if rows are a page or more apart, where the hardware does not.
  CURVI_IN_HOT_LOOP void fetch_far_row(int length) const {
    constexpr std::ptrdiff_t page = 4096 / sizeof(T);
    constexpr int rows_ahead = 5;
    for (int c = 0; next_row >= page && c < components; ++c)
      for (int i = 0; i < length; i += 64 / static_cast<int>(sizeof(T)))
        prefetch_line<2>(row + (rows_ahead * next_row + c * next_component + i));
  }
};

/// `count` nodes of a row, from `column` on. If Dense, they are a whole pack and lie side by side
/// in every array.
template <class Real, int N, bool Dense>
struct AtPack {
  using Value = HostPack<Real>;
  Vec<RowPointer<const Real>, N> inputs;
  RowPointer<Real> out;
  int first_index;
  int count;
  std::ptrdiff_t column;

  /// Of the box's first node: the nodes of a box all take the same row of an operator.
  CURVI_IN_HOT_LOOP int index() const { return first_index; }
  CURVI_IN_HOT_LOOP bool has(int n) const { return inputs[n].row != nullptr; }
  CURVI_IN_HOT_LOOP Value read(int n, int c = 0, int m = 0) const {
    const RowPointer<const Real>& in = inputs[n];
    const Real* row = in.row + (c * in.next_component + m * in.along_axis);
    if constexpr (Dense) return load_pack(row + column);
    return gather_pack(row + column * in.next_lane, in.next_lane, count);
  }
  template <int Count>
  CURVI_IN_HOT_LOOP void write(const Vec<Value, Count>& values) const {
    CURVI_UNROLL
    for (int c = 0; c < Count; ++c) {
      Real* row = out.row + c * out.next_component;
      if constexpr (Dense) {
        store_pack(row + column, values[c]);
      } else {
        scatter_pack(row + column * out.next_lane, out.next_lane, count, values[c]);
      }
    }
  }
};

/// A row's last pack overlaps the one before it, so it is worked out first and stored last.
template <bool Dense, class Step, class Real>
CURVI_HOT_LOOP void evaluate_plane(const Box& plane, const Index& order, const Step& given,
                                   const Span<Real>& out) {
  constexpr int n = decltype(given.inputs)::size;
  const Step step = given;  // A copy, which the stores cannot alias.
  const int axis = step.inputs.axis;
  const int length = plane.extent(order[0]);
  AtPack<Real, n, Dense> at{{},
                            {out, plane, order, axis},
                            plane.lo[axis],
                            Dense ? pack_width<Real> : min(length, pack_width<Real>),
                            0};
  CURVI_UNROLL
  for (int k = 0; k < n; ++k) at.inputs[k] = {given.inputs.arrays[k], plane, order, axis};
  const std::ptrdiff_t last_column = length - at.count;
  for (int rows = plane.extent(order[1]); rows > 0; --rows) {
    if constexpr (Dense) {
      at.out.fetch_far_row(length);
      CURVI_UNROLL
      for (int k = 0; k < n; ++k) at.inputs[k].fetch_far_row(length);
    }
    at.column = last_column;
    const auto last = step(at);
    for (at.column = 0; at.column < last_column; at.column += at.count) at.write(step(at));
    at.column = last_column;
    at.write(last);
    at.out.row += at.out.next_row;
    CURVI_UNROLL
    for (int k = 0; k < n; ++k) at.inputs[k].row += at.inputs[k].next_row;
  }
}

template <class Step, class Real>
void evaluate(const OneThread& /*place*/, const char* /*label*/, const Box& box, const Step& step,
              const Span<Real>& out) {
  if (box.empty()) return;
  const Index order = loop_order(box, out);
  bool dense = out.stride[order[0]] == 1 && box.extent(order[0]) >= pack_width<Real>;
  for (const Span<const Real>& in : step.inputs.arrays.values)
    dense = dense && (!in.present() || in.stride[order[0]] == 1);
  for (int k = box.lo[order[2]]; k < box.hi[order[2]]; ++k) {
    const Box plane = box.with(order[2], k, k + 1);
    dense ? evaluate_plane<true>(plane, order, step, out)
          : evaluate_plane<false>(plane, order, step, out);
  }
}

/// A constant plus up to four products of arrays, over a divisor if there is one.
template <class Real>
struct Products {
  static constexpr int most = 4;
  StepInputs<Real, 2 * most + 1> inputs;  ///< The pairs, and then the divisor.
  Vec<Real, most> factors{};
  int terms = 0;
  Real constant = 0;

  static Products of(Real value) { return {{}, {}, 0, value}; }
  /// If b is absent, it is 1.
  Products& add(Real factor, const Span<const Real>& a, const Span<const Real>& b = {}) {
    inputs.arrays[2 * terms] = a;
    inputs.arrays[2 * terms + 1] = b;
    factors[terms++] = factor;
    return *this;
  }
  void divide_by(const Span<const Real>& divisor) { inputs.arrays[2 * most] = divisor; }

  template <class At>
  CURVI_INLINE Vec<typename At::Value, 1> operator()(const At& at) const {
    auto sum = typename At::Value{} + constant;
    CURVI_UNROLL
    for (int n = 0; n < most; ++n) {
      if (n >= terms) continue;
      const auto term = factors[n] * at.read(2 * n);
      sum = sum + (at.has(2 * n + 1) ? term * at.read(2 * n + 1) : term);
    }
    return {{at.has(2 * most) ? sum / at.read(2 * most) : sum}};
  }
};

}  // namespace curvi::detail
