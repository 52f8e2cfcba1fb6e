// Curvilinear grids whose nodes and vectors are given in cylindrical or spherical coordinates.
// Metrics and operators work in Cartesian ones, where a uniform flow is kept to round-off.
#pragma once

#include <curvi/detail/dispatch.hpp>
#include <curvi/orthogonal.hpp>

namespace curvi {
namespace detail {

template <class Backend, int Dim, class Real>
struct CoordinateKernels {
  /// Throws if a node lies outside the range of the coordinates.
  static void to_cartesian_nodes(const Backend& backend, const char* function,
                                 Coordinates coordinates, const GridData<Dim, Real>& grid,
                                 const Span<Real>& out);
  static void turn_vectors(const Backend& backend, Coordinates coordinates, bool to_local,
                           const MetricData<Dim, Real>& metrics,
                           const Components<const Real, Dim>& in, const Span<Real>& out);
};

template <class Exec, class Geometry, class In, class Out>
void turn_vectors(const Exec& exec, const char* function, const Geometry& metrics,
                  Coordinates coordinates, bool to_local, const In& in, const Out& out) {
  constexpr int dim = Geometry::dimension;
  missing_angles(coordinates, dim);  // For its check.
  Dispatch(exec, function, metrics).each(Store::points, [&](const auto& call) {
    CoordinateKernels<Backend<Exec>, dim, typename Geometry::value_type>::turn_vectors(
        call.backend, coordinates, to_local, call.data,
        call.vector("the input", call.of(in), call.box),
        call.out("the output", call.of(out), call.box, dim));
  });
}

}  // namespace detail

/// A copy of a grid, with its halo, whose nodes are at cartesian_position of the given ones. Its
/// lines need not follow the coordinates. A 2D spherical or axisymmetric grid then needs
/// Symmetry::about_y, and a 1D one Symmetry::cylindrical or Symmetry::spherical.
/// @throws Error If a radius is negative, or a polar angle is outside 0 to pi.
template <class Exec, int Dim, class Real, class Memory>
[[nodiscard]] Grid<Dim, Real, Memory> cartesian_grid(const Exec& exec,
                                                     const Grid<Dim, Real, Memory>& grid,
                                                     Coordinates coordinates) {
  using Backend = detail::Backend<Exec>;
  const char* function = "curvi::cartesian_grid";
  const detail::Region region("curvi::coordinates::grid");
  const auto& given = detail::checked_grid<Exec>(function, grid);
  detail::missing_angles(coordinates, Dim);  // For its check.
  const Field<Dim, Real, Memory> nodes(exec, "curvi::grid::nodes", grid.nodes(), Dim, grid.halo());
  detail::CoordinateKernels<Backend, Dim, Real>::to_cartesian_nodes(
      Backend(exec), function, coordinates, given, detail::span_of(nodes));
  return {exec, nodes};
}

/// A Cartesian vector's components along the unit vectors of some coordinates, at each solution
/// point of general metrics. Needs Store::points, and no halo. `out` may be `in`.
/// @param in Dim components.
template <class Exec, class Geometry, class In, class Out>
void to_local(const Exec& exec, const Geometry& metrics, Coordinates coordinates, const In& in,
              const Out& out) {
  detail::turn_vectors(exec, "curvi::coordinates::to_local", metrics, coordinates, true, in, out);
}
/// The inverse of to_local.
/// @param in Dim components along the unit vectors.
template <class Exec, class Geometry, class In, class Out>
void to_cartesian(const Exec& exec, const Geometry& metrics, Coordinates coordinates, const In& in,
                  const Out& out) {
  detail::turn_vectors(exec, "curvi::coordinates::to_cartesian", metrics, coordinates, false, in,
                       out);
}

}  // namespace curvi
