// Helpers of both BoundarySurface and WallDistance.
#pragma once

#include <curvi/detail/condition_table.hpp>

namespace curvi::detail {

/// This rank's physical faces within any of the regions, each once. Throws if a region that names a
/// side has none on any rank.
std::vector<BoundaryPatch> patches_within(const char* function, const Domain& domain,
                                          const std::vector<BoundaryRegion>& regions);

/// A vector in 3D, by default in double precision, with zero for the coordinates that it lacks.
template <class T = double, class Real, int Dim>
CURVI_INLINE Vec<T, 3> in_3d(const Vec<Real, Dim>& x) {
  return make_vec<3>([&](int d) { return d < Dim ? static_cast<T>(x[d % Dim]) : T(0); });
}

}  // namespace curvi::detail
