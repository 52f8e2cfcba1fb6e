// The length that a gap between two blocks is measured in.
#pragma once

#include <curvi/detail/cell.hpp>

namespace curvi::detail {

/// The distance between the cell's nearest two opposite faces: in a sheared cell that is much less
/// than any edge. Of a cell without volume, its shortest mean edge that has a length, or else 0.
template <int Dim, class X>
CURVI_INLINE double least_spacing(const X& x) {
  const auto mean = mean_edges<Dim, double>(x);
  constexpr int coordinates = std::decay_t<decltype(mean[0])>::size;
  Mat<double, 3> edges{};
  double shortest = 0;
  double longest = 0;
  for (int a = 0; a < Dim; ++a) {
    for (int d = 0; d < coordinates; ++d) edges[a][d] = mean[a][d];
    const double length = norm(edges[a]);
    if (length > 0 && (shortest == 0 || length < shortest)) shortest = length;
    longest = max(longest, length);
  }
  if (Dim == 1 || longest == 0) return shortest;
  edges = (1 / longest) * edges;
  double height = norm(cofactors(edges, 2));
  if (Dim == 3 && height > 0)
    height = math::fabs(determinant(edges)) /
             max(height, max(norm(cofactors(edges, 0)), norm(cofactors(edges, 1))));
  return height * longest > 1e-12 * shortest ? height * longest : shortest;
}

}  // namespace curvi::detail
