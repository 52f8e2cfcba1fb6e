// What DiffusionOperator's kernels read along an axis. `at` is a point or a pack of them.
#pragma once

#include <curvi/detail/diffusion_data.hpp>

#include "diffusion/line_filter.hpp"
#include "launch/pointwise.hpp"

namespace curvi::detail {

/// The arrays may have their axes in another order than the grid, so that packs lie along a long
/// one. Axes and slots are then counted in that order too. R is as in LineFilter::apply.
template <int Dim, class Real, int R = 0>
struct LinesOfCells {
  DiffusionData<Dim, Real> data;
  LineFilter<Real> filter;
  Index order;

  explicit LinesOfCells(const DiffusionData<Dim, Real>& given, const Index& axes = {{0, 1, 2}})
      : data(given), filter(given.scheme), order(axes) {
    data.interior = permuted(data.interior, order);
    for (Span<Real>* array :
         {&data.volume, &data.tensor, &data.reach, &data.smooth, &data.phi, &data.shares})
      *array = array->permuted(order);
  }

  bool dense() const { return unit_stride(data.volume, data.reach); }

  /// Of an array by slot: a face of the cell m steps along an axis.
  template <class At>
  CURVI_INLINE auto read(const At& at, const Span<Real>& array, int axis, int m, int upper) const {
    return at.read(array, 2 * order[axis] + upper, shifted({}, axis, m));
  }
  template <class At>
  CURVI_INLINE auto smooth_along(const At& at, int axis) const {
    return [this, &at, axis](int m) { return read(at, data.smooth, axis, m, 0); };
  }

  template <class At>
  CURVI_INLINE auto tensor(const At& at) const {
    return make_vec<Dim>([&](int a) {
      return make_vec<Dim>(
          [&](int b) { return at.read(data.tensor, data.tensor_component(order[a], order[b])); });
    });
  }

  /// The filtered differences of phi across the cell's faces; zero across a physical one.
  template <class At>
  CURVI_INLINE auto differences(const At& at) const {
    using T = typename At::Value;
    Vec<T, 2 * Dim> u{};
    CURVI_UNROLL
    for (int a = 0; a < Dim; ++a) {
      const auto phi = [&](int m) { return at.read(data.phi, 0, shifted({}, a, m)); };
      filter.template apply<R, 0>(
          [&](int m, int upper) {
            return read(at, data.reach, a, m, upper) * (phi(m + outward_sign(upper)) - phi(m));
          },
          smooth_along(at, a),
          [&](int /*m*/, const T& lower, const T& upper) {
            u[2 * a] = lower;
            u[2 * a + 1] = upper;
          });
    }
    return u;
  }
};

/// Calls f with the LinesOfCells for a bulk kernel, unrolled for second order and for central6.
template <class Backend, int Dim, class Real, class F>
void with_lines(const DiffusionData<Dim, Real>& data, const F& f) {
  const Index order = axis_order<Backend, Dim>(data.interior);
  if constexpr (Dim > 1) {
    if (data.scheme.radius() == 1) return f(LinesOfCells<Dim, Real, 1>(data, order));
    if (data.scheme.radius() == 3) return f(LinesOfCells<Dim, Real, 3>(data, order));
  }
  f(LinesOfCells<Dim, Real>(data, order));
}

}  // namespace curvi::detail
