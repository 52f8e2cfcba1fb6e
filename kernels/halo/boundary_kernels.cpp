// The halo fills that need no geometry.
#include <curvi/boundary.hpp>

#include "halo/newton_series.hpp"
#include "launch/instantiate.hpp"

namespace curvi::detail {

template <class Real>
struct ExtrapolateField {
  BoundaryLines lines;
  Box skip;
  Span<Real> field;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    for (int c = 0; c < field.components && !skip.contains(p); ++c) {
      NewtonSeries<Vec<Real, 1>> series(
          [&](int n) { return field.template get<1>(lines.at(p, n), c); },
          min(lines.degree, lines.length - 1));
      for (int n = 1; n <= lines.depth; ++n) field.put(lines.at(p, -n), series.step_outward(), c);
    }
  }
};

template <class Backend, class Real>
void BoundaryKernels<Backend, Real>::extrapolate(const Backend& backend, const BoundaryLines& lines,
                                                 const Box& skip, const Span<Real>& field) {
  if (lines.walls != skip)
    for_each(backend, "curvi::halo::extrapolate", lines.walls,
             ExtrapolateField<Real>{lines, skip, field});
}

/// Runs over the lower halo and the upper one side by side: index `first` stands for the first
/// point past one period.
template <class Real>
struct Wrap {
  int axis;
  int first;
  int period;
  Span<Real> field;

  CURVI_INLINE void operator()(const Index& p) const {
    const int n = dot(p, shifted({}, axis, 1)) - first;
    const Index from = shifted(p, axis, (n % period + period) % period - n);
    const Index to = shifted(p, axis, n < 0 ? 0 : period);
    for (int c = 0; c < field.components; ++c) field(to, c) = field(from, c);
  }
};

template <class Backend, class Real>
void BoundaryKernels<Backend, Real>::wrap(const Backend& backend, int axis, const Box& interior,
                                          int period, const Span<Real>& field) {
  for_each(backend, "curvi::halo::periodic",
           field.box.with(axis, field.box.lo[axis], field.box.hi[axis] - period),
           Wrap<Real>{axis, interior.lo[axis], period, field});
}

CURVI_INSTANTIATE(BoundaryKernels)

}  // namespace curvi::detail
