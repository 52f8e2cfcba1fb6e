// Centroids of the exact multilinear cells and of their faces: the points where a linear field has
// its mean value. On a body of revolution they are weighted by the radius. A cell or a face without
// size has the mean of its nodes.
#pragma once

#include <curvi/detail/metric_data.hpp>

#include <optional>

namespace curvi {
namespace detail {

template <int Dim>
struct PatchFaces;

template <class Backend, int Dim, class Real>
struct CentroidKernels {
  /// Of the cells, or of the faces across an axis.
  static void centroids(const Backend& backend, const GridData<Dim, Real>& grid, Symmetry symmetry,
                        std::optional<int> across, const Span<Real>& out);
  /// `sign` is -1 in a left-handed block.
  static void surface(const Backend& backend, const GridData<Dim, Real>& grid, Symmetry symmetry,
                      double sign, const PatchFaces<Dim>& faces);
};

/// Waits for `exec` if the grid is revolved, to check its radii.
template <class Exec, int Dim, class Real, class Memory>
const GridData<Dim, Real>& revolvable_grid(const Exec& exec, const char* function,
                                           const Grid<Dim, Real, Memory>& grid, Symmetry symmetry) {
  const auto& nodes = checked_grid<Exec>(function, grid);
  checked_options(function, Dim, fv2, MetricOptions().with(symmetry));
  if (symmetry != Symmetry::planar)
    MetricKernels<Backend<Exec>, Dim, Real>::check_radii(Backend<Exec>(exec), function, nodes,
                                                         symmetry);
  return nodes;
}

template <class Exec, int Dim, class Real, class Memory, class Out>
void store_centroids(const Exec& exec, const char* function, const Grid<Dim, Real, Memory>& grid,
                     std::optional<int> across, const Out& out, Symmetry symmetry) {
  const Region region("curvi::geometry::centroids");
  const auto& nodes = revolvable_grid(exec, function, grid, symmetry);
  const Box box = across ? grid.cells().faces(*across) : grid.cells();
  CentroidKernels<Backend<Exec>, Dim, Real>::centroids(
      Backend<Exec>(exec), nodes, symmetry, across,
      Binder<Exec, Dim, Real>{function}.out("the output", out, box, Dim));
}

}  // namespace detail

/// Puts the cells' centroids into an array of Dim components on the cells.
template <class Exec, int Dim, class Real, class Memory, class Out>
void centroids(const Exec& exec, const Grid<Dim, Real, Memory>& grid, const Out& out,
               Symmetry symmetry = Symmetry::planar) {
  detail::store_centroids(exec, "curvi::centroids", grid, {}, out, symmetry);
}

/// The cells' centroids, as a new field of Dim components.
template <class Exec, int Dim, class Real, class Memory>
Field<Dim, Real, Memory> centroids(const Exec& exec, const Grid<Dim, Real, Memory>& grid,
                                   Symmetry symmetry = Symmetry::planar) {
  const Box cells = detail::checked_grid<Exec>("curvi::centroids", grid).cells();
  const Field<Dim, Real, Memory> out(exec, "curvi::geometry::centroids", cells, Dim);
  centroids(exec, grid, out, symmetry);
  return out;
}

/// Puts the faces' centroids into an array of Dim components on the faces across an axis. A warped
/// face is weighted by its area as it is seen along its face vector.
template <class Exec, int Dim, class Real, class Memory, class Out>
void face_centres(const Exec& exec, const Grid<Dim, Real, Memory>& grid, int axis, const Out& out,
                  Symmetry symmetry = Symmetry::planar) {
  detail::require_axis("curvi::face_centres", axis, Dim);
  detail::store_centroids(exec, "curvi::face_centres", grid, axis, out, symmetry);
}

/// The centroids of the faces across an axis, as a new field of Dim components.
template <class Exec, int Dim, class Real, class Memory>
Field<Dim, Real, Memory> face_centres(const Exec& exec, const Grid<Dim, Real, Memory>& grid,
                                      int axis, Symmetry symmetry = Symmetry::planar) {
  detail::require_axis("curvi::face_centres", axis, Dim);
  const Box cells = detail::checked_grid<Exec>("curvi::face_centres", grid).cells();
  const Field<Dim, Real, Memory> out(exec, "curvi::geometry::face_centres", cells.faces(axis), Dim);
  face_centres(exec, grid, axis, out, symmetry);
  return out;
}

}  // namespace curvi
