// Nodes and vectors between Cartesian coordinates and others.
#include <curvi/coordinates.hpp>

#include "launch/instantiate.hpp"

namespace curvi::detail {

/// Counts the nodes, without the halo, that are out of range.
template <int Dim, class Real>
struct PlaceCartesianNode {
  Coordinates system;
  GridData<Dim, Real> grid;
  Span<Real> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<1, 1>& result) const {
    const auto q = vec_cast<double>(grid.coordinates(p));
    out.put(p, vec_cast<Real>(cartesian_position(system, q)));
    const double slack = 1e-7 * pi;  // A pole's angle may be rounded to a float.
    const bool polar = Dim > 1 && system == Coordinates::spherical;
    if (grid.nodes.contains(p) && ((system != Coordinates::cartesian && q[0] < 0) ||
                                   (polar && (q[1 % Dim] < -slack || q[1 % Dim] > pi + slack))))
      result.count_point(0, grid.nodes, p);
  }
};

template <int Dim, class Real>
struct TurnVector {
  Coordinates system;
  bool to_local;
  Span<Real> points;
  const Vec<Real, Dim>* origin;
  Components<const Real, Dim> in;
  Span<Real> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const auto basis =
        local_basis(system, position_in(system, points.template get<Dim>(p) + *origin));
    out.put(p, to_local ? basis * in(p) : dot(in(p), basis));
  }
};

template <class Backend, int Dim, class Real>
void CoordinateKernels<Backend, Dim, Real>::to_cartesian_nodes(const Backend& backend,
                                                               const char* function,
                                                               Coordinates coordinates,
                                                               const GridData<Dim, Real>& grid,
                                                               const Span<Real>& out) {
  const auto found =
      reduce<SumsAndMaxima<1, 1>>(backend, "curvi::coordinates::nodes", out.box,
                                  PlaceCartesianNode<Dim, Real>{coordinates, grid, out});
  if (found.count(0) > 0)
    fail(function, "node ", index_text(found.place(0, grid.nodes), Dim), " has a negative radius",
         Dim > 1 && coordinates == Coordinates::spherical ? ", or a polar angle outside 0 to pi"
                                                          : "");
}

template <class Backend, int Dim, class Real>
void CoordinateKernels<Backend, Dim, Real>::turn_vectors(const Backend& backend,
                                                         Coordinates coordinates, bool to_local,
                                                         const MetricData<Dim, Real>& metrics,
                                                         const Components<const Real, Dim>& in,
                                                         const Span<Real>& out) {
  for_each(backend, "curvi::coordinates::vectors", metrics.interior,
           TurnVector<Dim, Real>{coordinates, to_local, metrics.points, metrics.origin, in, out});
}

CURVI_INSTANTIATE_BY_DIMENSION(CoordinateKernels)

}  // namespace curvi::detail
