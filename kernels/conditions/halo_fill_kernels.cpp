// The halo fills that impose no value: extrapolation and periodicity.
#include <curvi/detail/lane_runs.hpp>
#include <curvi/halo_fills.hpp>

#include "halo/newton_series.hpp"
#include "launch/instantiate.hpp"

namespace curvi::detail {

template <class Data>
struct ExtrapolateField {
  using Real = typename Data::value_type;

  Data metrics;
  BoundaryLines lines;
  Box skip;
  Span<Real> field;

  /// The degree on a line; -1 if it is skipped.
  KOKKOS_INLINE_FUNCTION int branch(const Index& p) const {
    if (skip.contains(p)) return -1;
    const Box& box = metrics.interior;
    const Index nearest =
        make_vec<3>([&](int a) { return min(max(p[a], box.lo[a]), box.hi[a] - 1); });
    return min(needs_linear_fill(metrics, lines, nearest) ? 1 : lines.degree, lines.length - 1);
  }

  template <class T>
  KOKKOS_INLINE_FUNCTION void operator()(const LaneRun<T>& run) const {
    const Index& p = run.first;
    const int degree = branch(p);
    for (int c = 0; c < field.components && degree >= 0; ++c) {
      NewtonSeries<Vec<T, 1>> series(
          [&](int n) { return run.template get<1>(field, lines.at(p, n), c); }, degree);
      for (int n = 1; n <= lines.depth; ++n)
        run.put(field, lines.at(p, -n), series.step_outward(), c);
    }
  }
};

template <class Backend, class Data>
void ExtrapolationKernels<Backend, Data>::extrapolate(
    const Backend& backend, const Data& metrics, const BoundaryLines& lines, const Box& skip,
    const Span<typename Data::value_type>& field) {
  if (lines.walls != skip)
    for_runs<typename Data::value_type>(backend, "curvi::halo::extrapolate", lines.walls,
                                        ExtrapolateField<Data>{metrics, lines, skip, field});
}

/// Fills both halos of a periodic axis in one kernel. Its box is the two halos put side by side:
/// indices below `first` are the lower halo, and the others lie one period before their target.
template <class Real>
struct Wrap {
  int axis;
  int first;
  int period;
  Span<Real> field;

  CURVI_INLINE void operator()(const Index& p) const {
    const int n = index_along(p, axis) - first;
    const Index from = shifted(p, axis, (n % period + period) % period - n);
    const Index to = shifted(p, axis, n < 0 ? 0 : period);
    for (int c = 0; c < field.components; ++c) field(to, c) = field(from, c);
  }
};

template <class Backend, class Real>
void BoundaryKernels<Backend, Real>::wrap(const Backend& backend, int axis, const Box& interior,
                                          int period, const Span<Real>& field) {
  batched_for_each(backend, "curvi::halo::periodic",
                   field.box.with(axis, field.box.lo[axis], field.box.hi[axis] - period),
                   Wrap<Real>{axis, interior.lo[axis], period, field});
}

CURVI_INSTANTIATE(BoundaryKernels)
CURVI_INSTANTIATE_BY_METRICS(ExtrapolationKernels)

}  // namespace curvi::detail
