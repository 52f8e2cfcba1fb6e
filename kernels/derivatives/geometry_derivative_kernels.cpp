// Centroids and loads are functions of the corners of one element. A wall distance changes by the
// motion of its two ends along it.
#include <curvi/geometry_derivatives.hpp>

#include "derivatives/corner_steps.hpp"
#include "derivatives/wall_corners.hpp"
#include "launch/instantiate.hpp"

namespace curvi::detail {

/// Some of a grid's nodes in double precision, with a caller's array as their slope.
template <class Backend, int Dim, class Real>
Variable some_nodes(Tape<Backend>& tape, const GridData<Dim, Real>& grid,
                    const Span<Real>& slopes) {
  const Variable nodes{tape.terms(slopes.box, Dim), tape.borrow(slopes)};
  NodeHaloKernels<Backend, Dim, Real>::copy_precisely(tape.backend, grid,
                                                      tape.replaced(nodes.value));
  return nodes;
}

template <int Dim>
struct CentroidOfCell {
  Revolution<double> revolution;

  template <class Nodes>
  KOKKOS_INLINE_FUNCTION auto operator()(const Nodes& nodes, const Index& p) const {
    const Multilinear<Dim, typename decltype(nodes(p))::value_type> cell(nodes, p, whole_cell);
    return cell.origin() + cell.centroid(revolution);
  }
};

template <class Backend, int Dim, class Real>
void GeometryDerivativeKernels<Backend, Dim, Real>::centroids(
    const Backend& backend, const Device& device, Way way, const GridData<Dim, Real>& grid,
    Symmetry symmetry, const Span<Real>& nodes, const Span<Real>& centroids) {
  Workspaces memory;
  Tape<Backend> tape(backend, device, way, memory);
  Span<Real> on_cells = centroids;
  on_cells.box = grid.cells();
  const Variable x = some_nodes(tape, grid, nodes);
  const Terms out = tape.borrow(on_cells, way == Way::forward);
  through_corners<Dim>(tape, out, grid.cells(), whole_cell, x, CentroidOfCell<Dim>{{symmetry}});
  tape.finish();
  way == Way::forward ? tape.give_back(out, on_cells) : tape.give_back(x.slope, nodes);
  device.wait();
}

/// The force and the moment, as IntegrateOverFaces and BoundarySurface::load have them.
template <int Dim>
struct LoadOnFace {
  Span<double> stress;  ///< On the cells.
  Side side;
  double outward;
  Revolution<double> revolution;
  Point3 about;

  template <class Nodes>
  KOKKOS_INLINE_FUNCTION auto operator()(const Nodes& nodes, const Index& p) const {
    using T = typename decltype(nodes(p))::value_type;
    const Index cell = shifted(p, side.axis, side.upper ? -1 : 0);
    const Multilinear<Dim, T> face(nodes, p, side.axis);
    const Vec<T, Dim> centre = face.centroid(revolution);
    const Vec<T, Dim> area = face.area(revolution);
    const bool pressure = stress.components == 1;
    Vec<T, 3> force = in_3d<T>(pressure ? (outward * stress(cell)) * area
                                        : norm(area) * vec_cast<T>(stress.template get<Dim>(cell)));
    Vec<T, 3> moment = cross(in_3d<T>(face.origin() + centre) - vec_cast<T>(about), force);
    if (pressure) moment = moment + (outward * stress(cell)) * face.couple(revolution, centre);
    if (revolution.on()) {
      force = {{revolution.symmetry == Symmetry::about_x ? force[0] : T(0),
                revolution.symmetry == Symmetry::about_y ? force[1] : T(0), T(0)}};
      moment = cross(force, vec_cast<T>(about));
    }
    return make_vec<6>([&](int c) { return c < 3 ? force[c % 3] : moment[c % 3]; });
  }
};

struct SameEverywhere {
  Vec<double, 6> values;

  CURVI_INLINE const Vec<double, 6>& operator()(const Index& /*p*/) const { return values; }
};

struct SumLoads {
  Span<double> loads;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<6, 0>& total) const {
    total.sum = total.sum + loads.get<6>(p);
  }
};

template <class Backend, int Dim, class Real>
void GeometryDerivativeKernels<Backend, Dim, Real>::load(const Backend& backend,
                                                         const Device& device, Way way,
                                                         const LoadedPatch<Dim, Real>& patch,
                                                         Symmetry symmetry,
                                                         const Vec<double, 3>& about, Load& load) {
  Workspaces memory;
  Tape<Backend> tape(backend, device, way, memory);
  const Side side = patch.side;
  const Box faces = layers(patch.stress.box.faces(side.axis), side);
  Span<Real> nodes = patch.nodes;
  nodes.box = layers(nodes_of(patch.stress.box, Dim), side);
  const Variable x = some_nodes(tape, *patch.grid, nodes);
  const auto weights =
      make_vec<6>([&](int c) { return c < 3 ? load.force[c % 3] : load.moment[c % 3]; });
  const Terms loads = way == Way::forward ? tape.terms(faces, 6)
                                          : tape.constant(faces, 6, SameEverywhere{weights}).value;
  const double outward = static_cast<double>(patch.grid->sign()) * outward_sign(slot_of(side));
  through_corners<Dim>(tape, loads, faces, side.axis, x,
                       LoadOnFace<Dim>{patch.stress, side, outward, {symmetry}, about});
  tape.finish();
  if (way == Way::reverse) {
    tape.give_back(x.slope, nodes);
    return device.wait();
  }
  const auto total = reduce<SumsAndMaxima<6, 0>>(backend, "curvi::derivatives::load", faces,
                                                 SumLoads{tape.open(loads)});
  for (int c = 0; c < 6; ++c) (c < 3 ? load.force : load.moment)[c % 3] += total.sum[c];
}

template <class Backend, int Dim, class Real>
struct DistanceSlopes {
  DistancePiece<Dim, Real> piece;
  Span<Real> nodes;
  Table<FaceCorners> corners;
  Way way;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const WallFoot& foot = piece.feet[piece.points.rank(p)];
    const Span<Real>& start = foot.from_mean ? nodes : piece.of_points;
    const int count = foot.from_mean ? 1 << Dim : 1;
    const Point3 by_start = (1. / count) * foot.by_point;
    if (way == Way::forward) {
      double slope = dot(foot.by_wall, dot(foot.corners, corners[foot.face]));
      for (int n = 0; n < count; ++n)
        slope += dot(by_start, in_3d(start.template get<Dim>(p + corner_offset(n))));
      piece.distances(p) = static_cast<Real>(slope);
      return;
    }
    const auto weight = static_cast<double>(piece.distances(p));
    for (int c = 0; c < 4; ++c)
      add_to<Backend>(corners[foot.face][c], (weight * foot.corners[c]) * foot.by_wall);
    for (int n = 0; n < count; ++n) add_to<Backend>(start, p + corner_offset(n), weight * by_start);
  }
};

template <class Backend, int Dim, class Real>
void GeometryDerivativeKernels<Backend, Dim, Real>::distances(
    const Backend& backend, const Device& device, Way way, const Domain& domain,
    const std::vector<BoundaryPatch>& patches, const std::vector<WallFace>& faces,
    const std::vector<DistancePiece<Dim, Real>>& pieces, const std::vector<Span<Real>>& nodes) {
  const char* label = "curvi::derivatives::wall_distance";
  const WallCorners walls(domain, patches, faces);
  Tables memory;
  const Table<FaceCorners> corners = way == Way::forward
                                         ? memory.add(device, walls.gather(backend, device, nodes))
                                         : memory.zeroed<FaceCorners>(device, count_of(faces));
  for (std::size_t n = 0; n < pieces.size(); ++n) {
    const DistanceSlopes<Backend, Dim, Real> kernel{pieces[n], nodes[n], corners, way};
    way == Way::forward ? for_each(backend, label, pieces[n].points, kernel)
                        : scatter_each(backend, label, pieces[n].points, kernel);
  }
  if (way == Way::reverse) walls.scatter(backend, device, downloaded(device, corners), nodes);
  device.wait();
}

CURVI_INSTANTIATE_BY_DIMENSION(GeometryDerivativeKernels)

}  // namespace curvi::detail
