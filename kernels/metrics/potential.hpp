// The vector whose discrete curl is a face vector in 3D.
#pragma once

#include <curvi/metric_options.hpp>

namespace curvi::detail {

/// P_x = first y Dz - second z Dy, and cyclically: x cross Dx / 2, or Thomas-Lombard's -z Dy.
template <class Real>
struct PotentialForm {
  Real first;
  Real second;

  static PotentialForm of(Form form, Real sign) {
    return form == Form::thomas_lombard ? PotentialForm{0, sign}
                                        : PotentialForm{sign / 2, sign / 2};
  }

  template <class T>
  CURVI_INLINE Vec<T, 3> operator()(const Vec<T, 3>& x, const Vec<T, 3>& dx) const {
    return make_vec<3>([&](int c) {
      return first * x[(c + 1) % 3] * dx[(c + 2) % 3] - second * x[(c + 2) % 3] * dx[(c + 1) % 3];
    });
  }
};

}  // namespace curvi::detail
