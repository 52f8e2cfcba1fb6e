// What turns the lengths and areas of a 1D or 2D grid into those of a body of revolution.
#pragma once

#include <curvi/metric_options.hpp>

namespace curvi::detail {

template <class Real>
struct Revolution {
  Symmetry symmetry = Symmetry::planar;

  CURVI_INLINE bool on() const { return symmetry != Symmetry::planar; }
  CURVI_INLINE int radial() const { return symmetry == Symmetry::about_x ? 1 : 0; }

  template <class T, int Dim>
  CURVI_INLINE T radius(const Vec<T, Dim>& x) const {
    return radial() == 1 ? x[Dim - 1] : x[0];
  }

  /// The circumference or, with spherical symmetry, the surface.
  template <class T>
  CURVI_INLINE T weight(const T& r) const {
    return symmetry == Symmetry::spherical ? Real(4 * pi) * r * r : Real(2 * pi) * r;
  }
};

}  // namespace curvi::detail
