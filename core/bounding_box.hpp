#pragma once

#include <curvi/tensor.hpp>

#include <cmath>

namespace curvi::detail {

/// The smallest box along the axes that holds some positions. It starts with none.
template <int Dim = 3, class Real = double>
struct BoundingBox {
  using Position = Vec<Real, Dim>;

  Position low = all(static_cast<Real>(HUGE_VAL));
  Position high = all(static_cast<Real>(-HUGE_VAL));

  KOKKOS_INLINE_FUNCTION void include(const BoundingBox& other) {
    for (int d = 0; d < Dim; ++d) {
      low[d] = min(low[d], other.low[d]);
      high[d] = max(high[d], other.high[d]);
    }
  }
  KOKKOS_INLINE_FUNCTION void include(const Position& x) { include(BoundingBox{x, x}); }

  Position corner(int number) const {
    return make_vec<Dim>([&](int d) { return (number >> d & 1) != 0 ? high[d] : low[d]; });
  }

  KOKKOS_INLINE_FUNCTION static Position all(Real value) {
    return make_vec<Dim>([&](int) { return value; });
  }
};

}  // namespace curvi::detail
