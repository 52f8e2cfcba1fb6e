// The small kernels of BoundaryConditions: its set-up, and checks and sums of values on the faces.
#include <curvi/conditions.hpp>

#include "launch/instantiate.hpp"

namespace curvi::detail {

/// For each face of a side, how many cells of other pieces lie beyond it before a wall is met.
template <class Real>
struct CountCellsBeyond {
  Span<Real> real;
  int slot;
  Span<Real> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    int count = 0;
    while (real.box.contains(neighbour(p, slot, count + 1)) &&
           real(neighbour(p, slot, count + 1)) != 0)
      ++count;
    out(p) = static_cast<Real>(count);
  }
};

template <class Backend, int Dim, class Real>
void ConditionKernels<Backend, Dim, Real>::count_cells_beyond(
    const Backend& backend, const ConditionData<Dim, Real>& conditions, const Span<Real>& real) {
  for (int slot = 0; slot < 2 * Dim; ++slot) {
    const Span<Real> out = conditions.sides[slot].slice(conditions.depth_component, 1);
    for_each(backend, "curvi::conditions::depth", out.box, CountCellsBeyond<Real>{real, slot, out});
  }
}

template <class Real>
struct CountBadValues {
  Span<Real> values;
  bool nonnegative;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<1, 1>& result) const {
    for (int c = 0; c < values.components; ++c) {
      const auto value = static_cast<double>(values(p, c));
      if (!math::isfinite(value) || (nonnegative && value < 0))
        result.count_point(0, values.box, p);
    }
  }
};

template <class Backend, int Dim, class Real>
Count ConditionKernels<Backend, Dim, Real>::find_bad_values(const Backend& backend,
                                                            const Span<Real>& values,
                                                            bool nonnegative) {
  return reduce<SumsAndMaxima<1, 1>>(backend, "curvi::conditions::check", values.box,
                                     CountBadValues<Real>{values, nonnegative})
      .counted_points(0, values.box);
}

template <class Real>
struct SumValues {
  Span<Real> values;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<1, 0>& result) const {
    for (int c = 0; c < values.components; ++c) result.sum[0] += static_cast<double>(values(p, c));
  }
};

template <class Backend, int Dim, class Real>
double ConditionKernels<Backend, Dim, Real>::sum(const Backend& backend, const Span<Real>& values) {
  return reduce<SumsAndMaxima<1, 0>>(backend, "curvi::conditions::sum", values.box,
                                     SumValues<Real>{values})
      .sum[0];
}

CURVI_INSTANTIATE_BY_DIMENSION(ConditionKernels)

}  // namespace curvi::detail
