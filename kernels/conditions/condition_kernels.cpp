// The small kernels of BoundaryConditions: checks and sums of values on the faces.
#include <curvi/conditions.hpp>

#include "launch/instantiate.hpp"

namespace curvi::detail {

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
