// The vector whose discrete curl is a face vector in 3D.
#pragma once

#include <curvi/metric_options.hpp>

namespace curvi::detail {

/// P = x cross Dx / 2, or Thomas-Lombard's P_x = -z Dy and cyclically.
template <class Real>
struct PotentialForm {
  bool symmetric;
  Real factor;  ///< A power of two, so it may be applied later without changing a bit.

  static PotentialForm of(Form form, Real sign) {
    const bool symmetric = form != Form::thomas_lombard;
    return {symmetric, symmetric ? sign / 2 : -sign};
  }

  template <class T>
  CURVI_INLINE Vec<T, 3> unscaled(const Vec<T, 3>& x, const Vec<T, 3>& dx) const {
    if (symmetric) return cross(x, dx);
    return {{x[2] * dx[1], x[0] * dx[2], x[1] * dx[0]}};
  }

  template <class T>
  CURVI_INLINE Vec<T, 3> operator()(const Vec<T, 3>& x, const Vec<T, 3>& dx) const {
    return factor * unscaled(x, dx);
  }
};

}  // namespace curvi::detail
