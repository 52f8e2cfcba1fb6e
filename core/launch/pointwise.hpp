// Runs one stencil from arrays to arrays: on SIMD packs over cache tiles on a CPU, and with a
// thread for each point on a GPU.
//
// The stencil is a functor `op`. op(at) computes one variable, `at.variable`, with at.read and
// at.write as in pipeline.hpp. op.dense() says whether all its arrays have unit stride along axis
// 0.
#pragma once

#include "launch/slabs.hpp"
#include "launch/tiles.hpp"

namespace curvi::detail {

template <class... Spans>
bool unit_stride(const Spans&... arrays) {
  return ((!arrays.present() || arrays.stride[0] == 1) && ...);
}

template <class T, int N>
bool unit_stride(const Vec<Span<T>, N>& arrays) {
  bool unit = true;
  for (const Span<T>& array : arrays.values) unit = unit && unit_stride(array);
  return unit;
}

/// N consecutive components.
template <int N, class At, class T>
CURVI_INLINE auto read_vector(const At& at, const Span<T>& array, const Index& by = {},
                              int first = 0) {
  return make_vec<N>([&](int c) { return at.read(array, first + c, by); });
}

template <class At, class Real, class T, int N>
CURVI_INLINE void write_vector(const At& at, const Span<Real>& array, const Vec<T, N>& value,
                               int first = 0, int step = 1) {
  CURVI_UNROLL
  for (int c = 0; c < N; ++c) at.write(array, first + c * step, value[c]);
}

template <int Dim, class Real, class Op>
struct PointwiseProgram {
  using Tile = TileShape<Dim, Real, Dim == 3 ? 256 : 1024, 8>;
  using Last = NoBuffer<Tile>;
  struct Apply : StageTag<StageKind::direct, true> {};
  static constexpr int slots = 0;
  static constexpr int reach = 0;

  Box box;
  int variables;
  const Op& op;

  template <class At>
  void operator()(Apply /*stage*/, const At& at) const {
    op(at);
  }
  bool dense() const { return op.dense(); }
  static int rows() { return Tile::rows; }
  static int lag() { return 0; }
  template <class Run>
  void schedule(Run& run) const {
    run.each_step([&] { run("", stage<Apply>({}, 0, true, variables)); });
  }
};

template <int Dim, class Real, class Op>
void pointwise(const HostBackend& backend, const char* label, const Box& box, int variables,
               const Op& op) {
  run_pipeline(backend, label, PointwiseProgram<Dim, Real, Op>{box, variables, op});
}

template <class Real, class Op>
struct AtEachPoint {
  Op op;
  int variables;

  CURVI_INLINE void operator()(const Index& p) const {
    const Span<Real> no_workspace;
    for (int v = 0; v < variables; ++v) op(PointPlace<Real>{no_workspace, p, v});
  }
};

template <int Dim, class Real, class Exec, class Op>
void pointwise(const FlatBackend<Exec>& backend, const char* label, const Box& box, int variables,
               const Op& op) {
  batched_for_each(backend, label, box, AtEachPoint<Real, Op>{op, variables});
}

}  // namespace curvi::detail
