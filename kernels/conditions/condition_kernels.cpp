// The small kernels of BoundaryConditions: checks and sums of values on the faces.
#include <curvi/conditions.hpp>

#include "launch/instantiate.hpp"

namespace curvi::detail {

template <class Real>
struct FillFaces {
  OnlyFaceFluxes<Real> counts;
  Span<Real> values;
  Real value;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    for (int c = 0; c < values.components && counts(p); ++c) values(p, c) = value;
  }
};

template <class Backend, class Real>
void ConditionKernels<Backend, Real>::fill(const Backend& backend,
                                           const OnlyFaceFluxes<Real>& counts,
                                           const Span<Real>& values, Real value) {
  batched_for_each(backend, "curvi::conditions::evaluate", values.box,
                   FillFaces<Real>{counts, values, value});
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

template <class Backend, class Real>
Count ConditionKernels<Backend, Real>::find_bad_values(const Backend& backend,
                                                       const Span<Real>& values, bool nonnegative) {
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

template <class Backend, class Real>
double ConditionKernels<Backend, Real>::sum(const Backend& backend, const Span<Real>& values) {
  return reduce<SumsAndMaxima<1, 0>>(backend, "curvi::conditions::sum", values.box,
                                     SumValues<Real>{values})
      .sum[0];
}

CURVI_INSTANTIATE(ConditionKernels)

}  // namespace curvi::detail
