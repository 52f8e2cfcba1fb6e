// The faces of a BoundarySurface in kernels, and what is evaluated and summed on them.
#pragma once

#include <curvi/detail/region_patches.hpp>

namespace curvi {

/// A face of a BoundarySurface. Its normal points out of the grid, and so into a body.
template <int Dim>
struct SurfaceFace : BoundaryFace<Dim, double> {
  int block;
  Vec<double, Dim> centre;
};

/// Such a face, with what the last operators on N variables left there. The fluxes are outward, and
/// for a unit of area. Those of momentum are the traction on the body.
template <int Dim, int N>
struct WallFace : SurfaceFace<Dim> {
  Vec<double, N> state;         ///< From viscous_divergence, or else the Riemann solver's mean.
  Vec<double, N> riemann_flux;  ///< From riemann_divergence; zero where it had a stated flux.
  Vec<double, N> viscous_flux;
  /// Of the first cell's point, along the normal: the y of y+. From viscous_divergence, or else 0.
  double cell_distance;
};

namespace detail {

template <int Dim>
struct PatchFaces {
  static constexpr int centre_component = 0;
  static constexpr int vector_component = Dim;
  /// The moment of a unit pressure about the centre. Only a warped face has one.
  static constexpr int couple_component = 2 * Dim;
  static constexpr int components = 2 * Dim + 3;

  int block;
  Side side;
  Span<double> values;  ///< On the cells that have the faces.

  CURVI_INLINE SurfaceFace<Dim> operator()(const Index& cell) const {
    const auto vector = values.template get<Dim>(cell, vector_component);
    const double area = norm(vector);
    return {{cell, side, (area > 0 ? 1 / area : 0) * vector, area},
            block,
            values.template get<Dim>(cell, centre_component)};
  }
};

/// Gives a face the values of its cell, or the mean of its nodes.
template <int Dim, class Real, int Count>
struct ValuesBesideFace {
  Span<const Real> values;
  Centering centering;

  CURVI_INLINE Vec<double, Count> operator()(const SurfaceFace<Dim>& face) const {
    const auto at = [&](const Index& p) { return vec_cast<double>(values.template get<Count>(p)); };
    if (centering == Centering::cell) return at(face.cell);
    return face_centre<Dim>(face.side.axis, [&](const Index& by) { return at(face.face() + by); });
  }
};

/// Gives a functor of a WallFace its argument.
template <int N, int Dim, class Real, class F>
struct OnWallFaces {
  WallStates<Dim, Real> walls;
  F f;

  CURVI_INLINE auto operator()(const SurfaceFace<Dim>& face) const {
    const int slot = slot_of(face.side);
    const auto part = [&](int which) {
      return vec_cast<double>(walls.sides[slot].template get<N>(face.cell, which * N));
    };
    const double distance = walls.place(face.cell, slot, Dim);
    const Vec<double, N> state =
        distance != 0 ? part(walls.state) : 0.5 * (part(walls.inside) + part(walls.outside));
    return f(curvi::WallFace<Dim, N>{face, state, part(walls.riemann_flux),
                                     part(walls.viscous_flux), distance});
  }
};

/// What a functor gives on a face, as a Vec.
template <int Dim, class F>
CURVI_INLINE auto values_on(const SurfaceFace<Dim>& face, const F& f) {
  if constexpr (is_vec<decltype(f(face))>) {
    return vec_cast<double>(f(face));
  } else {
    return Vec<double, 1>{{static_cast<double>(f(face))}};
  }
}
template <int Dim, class F>
inline constexpr int components_of_functor =
    decltype(values_on(std::declval<SurfaceFace<Dim>>(), std::declval<F>()))::size;

template <int Dim, class F>
struct EvaluateOnSurface {
  PatchFaces<Dim> faces;
  F f;
  Span<double> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& cell) const {
    out.put(cell, values_on(faces(cell), f));
  }
};

struct UniformOnFaces {
  double value;

  template <int Dim>
  CURVI_INLINE double operator()(const SurfaceFace<Dim>& /*face*/) const {
    return value;
  }
};

/// The integral of f, and then the force and the moment of f as a pressure or as a traction.
inline constexpr int surface_sums = 7;

template <int Dim, class F>
struct IntegrateOverFaces {
  PatchFaces<Dim> faces;
  F f;
  Vec<double, 3> about;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& cell,
                                         SumsAndMaxima<surface_sums, 0>& total) const {
    const SurfaceFace<Dim> face = faces(cell);
    const auto values = values_on(face, f);
    constexpr bool pressure = components_of_functor<Dim, F> == 1;
    static_assert(pressure || components_of_functor<Dim, F> == Dim,
                  "a pressure is a number, and a traction a Vec of Dim numbers");
    const Vec<double, 3> vector =
        pressure ? in_3d(face.area * face.normal) : in_3d(face.area * values);
    Vec<double, 3> moment = cross(in_3d(face.centre) - about, vector);
    if (pressure) moment = moment + faces.values.template get<3>(cell, faces.couple_component);
    const double factor = pressure ? values[0] : 1;
    total.sum[0] += factor * face.area;
    for (int d = 0; d < 3; ++d) {
      total.sum[1 + d] += factor * vector[d];
      total.sum[4 + d] += factor * moment[d];
    }
  }
};

}  // namespace detail

}  // namespace curvi
