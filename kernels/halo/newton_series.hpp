// Extrapolation along a grid line by Newton's forward series.
#pragma once

#include <curvi/tensor.hpp>

namespace curvi::detail {

inline constexpr int max_extrapolation_degree = 8;

/// T is a Vec of scalars or of SIMD packs. Loops have fixed lengths, to keep the table in
/// registers.
template <class T, int Degree = max_extrapolation_degree>
struct NewtonSeries {
  Vec<T, Degree + 1> differences{};  ///< [0] is the offset from `start`.
  T start{};

  NewtonSeries() = default;

  /// Through value(0), ..., value(degree), counted inward from the boundary.
  template <class F>
  CURVI_INLINE NewtonSeries(const F& value, int degree) {
    CURVI_UNROLL
    for (int n = 0; n <= Degree; ++n)
      if (n <= degree) differences[n] = value(n);
    CURVI_UNROLL
    for (int k = 1; k <= Degree; ++k) {
      CURVI_UNROLL
      for (int n = Degree; n >= 1; --n)
        if (n >= k) differences[n] = differences[n] - differences[n - 1];
    }
    CURVI_UNROLL
    for (int n = 1; n <= Degree; ++n)
      if (n > degree) differences[n] = T{};
    start = differences[0];
    differences[0] = T{};
  }

  /// Cuts the series off at the first difference past the second that is longer than a tenth of the
  /// first. On a real grid such a term is a kink or noise, and extrapolating it folds the halo. If
  /// the spacing about doubles, even the second difference would fold it, and is dropped too.
  /// Returns the degree that is left.
  template <class Real>
  CURVI_INLINE auto limit(int degree) {
    using Value = typename T::value_type;
    const Value first = dot(differences[1], differences[1]);
    Value keep = Value{} + 1;
    Value has_third{};
    Value left = keep;
    CURVI_UNROLL
    for (int k = 3; k <= Degree; ++k) {
      keep = dot(differences[k], differences[k]) > Real(0.01) * first ? Value{} : keep;
      differences[k] = keep * differences[k];
      if (k == 3 && degree >= 3) has_third = keep;
      if (k <= degree) left += keep;
    }
    const Value keep_second =
        dot(differences[2], differences[1]) > Real(0.9) * first ? has_third : Value{} + 1;
    differences[2] = keep_second * differences[2];
    return degree >= 2 ? left + keep_second : left;
  }

  /// The value one point further out.
  CURVI_INLINE T step_outward() {
    CURVI_UNROLL
    for (int k = Degree - 1; k >= 0; --k) differences[k] = differences[k] - differences[k + 1];
    return start + differences[0];
  }
};

}  // namespace curvi::detail
