// A wide scheme's faces as polygons with curved edges. With R the reconstruction and B(x, Dx) the
// potential, the scheme has a node at N = R R R x, and in 3D an edge has the excess area
// e = R R B(x - its middle, D x). A face vector is then
//
//   the area vector of the polygon of its nodes' N  +  the sum of e around it.
//
// Neither depends on an origin, and the faces of a cell sum to zero whatever N and e are. So they
// can be changed, to make joined blocks agree or to blend toward exact cells, and the GCL holds.
//
// `x(Index)` gives a solution point, as a Vec of doubles or of dual numbers.
#pragma once

#include <curvi/detail/cell.hpp>
#include <curvi/detail/metric_data.hpp>
#include <curvi/detail/stencil.hpp>

#include "metrics/potential.hpp"

namespace curvi::detail {

template <int Dim>
struct NodeStencils {
  Weights<double> reconstruction;
  Weights<double> derivative;
  PotentialForm<double> potential;

  NodeStencils(const Scheme& scheme, Form form, double sign)
      : reconstruction(reconstruction_weights(scheme)),
        derivative(derivative_weights(scheme)),
        potential(PotentialForm<double>::of(form, sign)) {}

  /// f, reconstructed from the points to the node p; or, with an axis, to its edge up that axis.
  template <class F>
  KOKKOS_INLINE_FUNCTION auto reconstruct(const F& f, const Index& p, int axis = -1) const {
    const Index r = shifted(on_all_axes<Dim>(reconstruction.radius), axis, -reconstruction.radius);
    const Box window{-r, make_vec<3>([&](int a) { return max(r[a], 1); })};
    decltype(f(p)) sum{};
    for (Index m = window.lo; m[2] < window.hi[2]; m = next_row(window, m)) {
      CURVI_NO_UNROLL
      for (; m[0] < window.hi[0]; ++m[0]) {
        double weight = 1;
        CURVI_UNROLL
        for (int a = 0; a < Dim; ++a)
          if (a != axis) weight *= reconstruction.values[m[a] < 0 ? -1 - m[a] : m[a]];
        sum = sum + weight * f(p + m);
      }
    }
    return sum;
  }

  /// N - near, where `near` is any position close to the node.
  template <class X, class Position>
  KOKKOS_INLINE_FUNCTION Position node(const X& x, const Index& p, const Position& near) const {
    return reconstruct([&](const Index& q) { return x(q) - near; }, p);
  }

  /// e of the edge from node p up an axis. `start` is that node's N.
  template <class X, class Position>
  KOKKOS_INLINE_FUNCTION Position edge(const X& x, const Index& p, int axis,
                                       const Position& start) const {
    const auto sums = reconstruct(
        [&](const Index& q) {
          const Position tangent =
              differentiate(derivative, [&](int m) { return x(shifted(q, axis, m)); });
          return Vec<Position, 2>{{potential(x(q) - start, tangent), tangent}};
        },
        p, axis);
    return sums[0] - potential(0.5 * sums[1], sums[1]);
  }
};

/// Calls f(sign, offset of its first node, its axis) for the edges of the lower face across `axis`
/// of a 3D cell. The signs go round the face vector.
template <class F>
KOKKOS_INLINE_FUNCTION void for_edges_of_face(int axis, const F& f) {
  const int b = (axis + 1) % 3;
  const int c = (axis + 2) % 3;
  CURVI_NO_UNROLL
  for (int n = 0; n < 4; ++n)
    f(n == 1 || n == 2 ? 1. : -1., shifted({}, n < 2 ? b : c, n % 2), n < 2 ? c : b);
}

/// cell_face, for an axis that is known only at run time.
template <int Dim, class Corner>
KOKKOS_INLINE_FUNCTION auto polygon_area(int axis, const Corner& corner) {
  if (axis == 0) return cell_face<Dim, 0, double>(corner);
  return axis == 1 ? cell_face<Dim, 1 % Dim, double>(corner)
                   : cell_face<Dim, 2 % Dim, double>(corner);
}

/// What a curved face adds to its cell's volume beyond its polygon's part, times Dim: R (S . (x -
/// centre)). `from_centre(q)` gives x - centre.
template <class Real, class X>
KOKKOS_INLINE_FUNCTION double face_bulge(const Weights<double>& reconstruction,
                                         const Span<Real>& point_vectors, int axis, const Index& p,
                                         const X& from_centre) {
  return to_face(reconstruction, [&](int m) {
    const Index q = shifted(p, axis, m);
    const auto x = from_centre(q);
    return dot(vec_cast<double>(point_vectors.template get<decltype(x)::size>(q)), x);
  });
}

}  // namespace curvi::detail
