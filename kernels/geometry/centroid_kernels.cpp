// Centroids of exact cells and faces, and the geometry of boundary faces.
#include <curvi/boundary_surface.hpp>
#include <curvi/centroids.hpp>

#include "geometry/multilinear.hpp"
#include "launch/instantiate.hpp"

namespace curvi::detail {

template <int Dim, class Real>
struct StoreCentroid {
  Components<const Real, Dim> nodes;
  Revolution<double> revolution;
  int across;
  Span<Real> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const Multilinear<Dim> element(nodes, p, across);
    out.put(p, vec_cast<Real>(element.origin() + element.centroid(revolution)));
  }
};

template <class Backend, int Dim, class Real>
void CentroidKernels<Backend, Dim, Real>::centroids(const Backend& backend,
                                                    const GridData<Dim, Real>& grid,
                                                    Symmetry symmetry, std::optional<int> across,
                                                    const Span<Real>& out) {
  for_each(
      backend, "curvi::geometry::centroids", across ? grid.cells().faces(*across) : grid.cells(),
      StoreCentroid<Dim, Real>{grid.coordinates, {symmetry}, across.value_or(whole_cell), out});
}

template <int Dim, class Real>
struct StoreSurfaceFace {
  Components<const Real, Dim> nodes;
  Revolution<double> revolution;
  double sign;
  PatchFaces<Dim> faces;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& cell) const {
    const int slot = slot_of(faces.side);
    const Multilinear<Dim> face(nodes, face_of(cell, slot), faces.side.axis);
    const Vec<double, Dim> centre = face.centroid(revolution);
    const double outward = sign * outward_sign(slot);
    faces.values.put(cell, face.origin() + centre, faces.centre_component);
    faces.values.put(cell, outward * face.area(revolution), faces.vector_component);
    faces.values.put(cell, outward * face.couple(revolution, centre), faces.couple_component);
  }
};

template <class Backend, int Dim, class Real>
void CentroidKernels<Backend, Dim, Real>::surface(const Backend& backend,
                                                  const GridData<Dim, Real>& grid,
                                                  Symmetry symmetry, double sign,
                                                  const PatchFaces<Dim>& faces) {
  for_each(backend, "curvi::geometry::surface", faces.values.box,
           StoreSurfaceFace<Dim, Real>{grid.coordinates, {symmetry}, sign, faces});
}

CURVI_INSTANTIATE_BY_DIMENSION(CentroidKernels)

}  // namespace curvi::detail
