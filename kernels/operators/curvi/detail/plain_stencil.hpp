// The stencil that nearly every face of second order has, for a CPU's rows of packs: two cells
// across the face, and central differences along it. See face_stencil.hpp.
//
// State and positions take the same differences, so their factors and their order cancel in the
// gradient. They are left out.
#pragma once

#include <curvi/detail/face_stencil.hpp>

#include <cstring>

namespace curvi::detail {

/// The faces of a row along i that can take that stencil. Beside a wall across i, the first or the
/// last of them may have a one-sided difference along i instead.
struct PlainRun {
  int first = 0;
  int end = 0;
  Vec<bool, 2> one_sided{};

  /// It is empty unless all faces between the two at the ends are plain.
  static PlainRun of(const FaceCode* codes, int length, int axis, int dimension) {
    if (length < 3 || !codes[1].plain() ||
        std::memcmp(codes + 1, codes + 2,
                    static_cast<std::size_t>(length - 3) * sizeof(FaceCode)) != 0)
      return {};
    const auto is_one_sided = [&](const FaceCode& code, int below) {
      FaceCode wanted = codes[1];
      if (axis > 0) wanted.along[dimension - axis - 1] = FaceCode::window(below, 2 - below);
      return axis > 0 && code.key() == wanted.key();
    };
    const Vec<bool, 2> ends{{is_one_sided(codes[0], 0), is_one_sided(codes[length - 1], 2)}};
    return {ends[0] || codes[0].plain() ? 0 : 1,
            ends[1] || codes[length - 1].plain() ? length : length - 1, ends};
  }
};

template <class T>
struct CentralAlongI {
  template <class Real>
  T operator()(const Real* cell, std::ptrdiff_t step) const {
    return LanesOf<T>::load(cell + step) - LanesOf<T>::load(cell - step);
  }
};

/// The same, but one-sided in the lane that lies beside a wall. What it loads beyond is dropped.
template <class T>
class OneSidedInALane {
 public:
  explicit OneSidedInALane(bool upper)
      : inward_(upper ? -1 : 1),
        weight_(Of::make([&](int n) { return n == (upper ? Of::width - 1 : 0) ? Real(4) : 1; })) {}

  T operator()(const typename LanesOf<T>::Real* cell, std::ptrdiff_t /*step*/) const {
    const T own = Of::load(cell);
    const T other =
        math::select(weight_ > 1, Of::load(cell + 2 * inward_), Of::load(cell - inward_));
    return weight_ * (Of::load(cell + inward_) - own) - (other - own);
  }

 private:
  using Of = LanesOf<T>;
  using Real = typename Of::Real;

  std::ptrdiff_t inward_;
  T weight_;
};

/// An array about a row of faces. It has unit stride along i.
template <int Dim, class T>
class PlainRow {
  using Real = typename LanesOf<T>::Real;

 public:
  PlainRow(const Span<const Real>& array, int axis, const Index& first)
      : above_(&array(first)),
        next_component_(array.component_stride),
        steps_(make_vec<Dim>(
            [&](int n) { return array.stride[n == 0 ? axis : (n <= axis ? n - 1 : n)]; })) {}

  /// At a pack of faces: the value, the difference across them, and those along them.
  template <class AlongI>
  Vec<T, Dim + 1> differences(int face, int component, const AlongI& first_along) const {
    const Real* above = above_ + face + component * next_component_;
    const Real* below = above - steps_[0];
    const T base = LanesOf<T>::load(below);
    const T rise = LanesOf<T>::load(above) - base;
    const auto along = [&](const auto& slope, int n) {
      return slope(below, steps_[n % Dim]) + slope(above, steps_[n % Dim]);
    };
    return make_vec<Dim + 1>([&](int n) {
      if (n < 2) return n == 0 ? base + Real(0.5) * rise : rise;
      return n == 2 ? along(first_along, 1) : along(CentralAlongI<T>{}, 2);
    });
  }

 private:
  const Real* above_;
  std::ptrdiff_t next_component_;
  Vec<std::ptrdiff_t, Dim> steps_;  ///< Across the faces, and then along the other axes in order.
};

}  // namespace curvi::detail
