// Exact derivatives of centroids, loads and the wall distance with respect to the nodes. As for the
// metrics, a tangent overwrites its output, an adjoint adds to a gradient, and both wait for
// `exec`.
#pragma once

#include <curvi/boundary_surface.hpp>
#include <curvi/metric_derivatives.hpp>
#include <curvi/wall_distance.hpp>

namespace curvi {
namespace detail {

template <int Dim, class Real>
struct LoadedPatch {
  const GridData<Dim, Real>* grid;
  Span<Real> nodes;  ///< Their change, or the gradient.
  Side side;
  Span<double> stress;
};

template <int Dim, class Real>
struct DistancePiece {
  Box points;
  Table<WallFoot> feet;
  Span<Real> of_points;
  Span<Real> distances;
};

template <class Backend, int Dim, class Real>
struct GeometryDerivativeKernels {
  static void centroids(const Backend& backend, const Device& device, Way way,
                        const GridData<Dim, Real>& grid, Symmetry symmetry, const Span<Real>& nodes,
                        const Span<Real>& centroids);
  /// Forward, it adds the patch's part to `load`. In reverse, that has the weights.
  static void load(const Backend& backend, const Device& device, Way way,
                   const LoadedPatch<Dim, Real>& patch, Symmetry symmetry,
                   const Vec<double, 3>& about, Load& load);
  /// Collective. `nodes` has an array for each piece.
  static void distances(const Backend& backend, const Device& device, Way way, const Domain& domain,
                        const std::vector<BoundaryPatch>& patches,
                        const std::vector<WallFace>& faces,
                        const std::vector<DistancePiece<Dim, Real>>& pieces,
                        const std::vector<Span<Real>>& nodes);
};

template <Way Now, class Exec, int Dim, class Real, class Memory, class Nodes, class Centroids>
void differentiate_centroids(const Exec& exec, const char* function,
                             const Grid<Dim, Real, Memory>& grid, const Nodes& nodes,
                             const Centroids& centroids, Symmetry symmetry) {
  const Region region("curvi::derivatives::centroids");
  const Binder<Exec, Dim, Real> bind{function};
  const auto& data = revolvable_grid(exec, function, grid, symmetry);
  GeometryDerivativeKernels<Backend<Exec>, Dim, Real>::centroids(
      Backend<Exec>(exec), DeviceOf<Exec, Memory>(exec), Now, data, symmetry,
      on_nodes<Now>(bind, nodes, grid.nodes()),
      either_way<Way::forward, Now>(bind, "the array on the centroids", centroids, grid.cells(),
                                    Dim));
}

template <Way Now, class Exec, int Dim, class Real, class Memory, class Grids, class Nodes>
Load differentiate_load(const Exec& exec, const char* function,
                        const BoundarySurface<Dim, Real, Memory>& surface, const Grids& grids,
                        const SurfaceField<Dim, Memory>& stress, const Nodes& nodes,
                        const Vec<double, 3>& about, Load load) {
  const Region region("curvi::derivatives::load");
  const Domain& domain = surface.domain();
  for (std::size_t n = 0; n < surface.patches().size(); ++n) {
    const BoundaryPatch& patch = surface.patches()[n];
    const auto& grid = grid_of_piece<Exec>(function, grids, domain, patch.piece);
    const auto& array = piece_of(function, nodes, patch.piece, domain.pieces().size());
    if (const int count = stress.patches[n].components(); count != 1)
      require_components({function, "the stress", Dim}, count, Dim);
    GeometryDerivativeKernels<Backend<Exec>, Dim, Real>::load(
        Backend<Exec>(exec), DeviceOf<Exec, Memory>(exec), Now,
        {&grid, on_nodes<Now>(Binder<Exec, Dim, Real>{function}, array, grid.nodes), patch.side,
         span_of(stress.patches[n])},
        surface.symmetry(), about, load);
  }
  const auto summed = [&](const Vec<double, 3>& own) {
    return make_vec<3>([&](int d) { return domain.sum(own[d]); });
  };
  return {summed(load.force), summed(load.moment)};
}

template <class Array>
const Array& points_in(const Array& array) {
  return array;  // NOLINT(bugprone-return-const-ref-from-parameter): it outlives the call.
}
template <int Dim, class Array>
const Array& points_in(const MetricArrays<Dim, Array>& arrays) {
  return arrays.points;
}

struct WallDerivatives {
  template <Way Now, class Exec, int Dim, class Real, class Memory, class Points, class OfPoints,
            class Nodes, class Distances>
  static void run(const Exec& exec, const char* function,
                  const WallDistance<Dim, Real, Memory>& walls, const Points& points,
                  const OfPoints& of_points, const Nodes& nodes, const Distances& distances) {
    const char* label = "curvi::derivatives::wall_distance";
    const Region region(label);
    const auto& state = *walls.state_;
    state.domain.together([&] {
      const Binder<Exec, Dim, Real> bind{function};
      const std::size_t count = state.domain.pieces().size();
      require_pieces(function, state.domain, Dim, "sets of points", piece_count(points));
      std::vector<TableMemory<Memory>> memory(count);
      std::vector<DistancePiece<Dim, Real>> pieces;
      std::vector<Span<Real>> on_pieces;
      for (std::size_t n = 0; n < count; ++n) {
        const Box box = walls.box_of(piece_at(points, n));
        on_pieces.push_back(on_nodes<Now>(bind, piece_of(function, nodes, n, count),
                                          state.domain.pieces()[n].nodes));
        pieces.push_back(
            {box,
             memory[n].template allocate<WallFoot>(exec, label,
                                                   static_cast<std::size_t>(box.size())),
             either_way<Way::reverse, Now>(bind, "the array on the points",
                                           points_in(piece_of(function, of_points, n, count)), box,
                                           Dim),
             either_way<Way::forward, Now>(bind, "the array on the distances",
                                           piece_of(function, distances, n, count), box, 1)});
        walls.search(exec, bind, piece_at(points, n), box, {}, {}, pieces.back().feet);
      }
      GeometryDerivativeKernels<Backend<Exec>, Dim, Real>::distances(
          Backend<Exec>(exec), DeviceOf<Exec, Memory>(exec), Now, state.domain, state.patches,
          state.memory[0].template download<WallFace>(exec, label), pieces, on_pieces);
    });
  }
};

}  // namespace detail

/// The change of the cells' centroids, to first order, when the nodes change by `change`.
/// @param change Dim components on the nodes.
template <class Exec, int Dim, class Real, class Memory, class Change, class Out>
void centroids_tangent(const Exec& exec, const Grid<Dim, Real, Memory>& grid, const Change& change,
                       const Out& out, Symmetry symmetry = Symmetry::planar) {
  detail::differentiate_centroids<detail::Way::forward>(exec, "curvi::centroids_tangent", grid,
                                                        change, out, symmetry);
}

/// Adds to `gradient` that of the sum of weights times centroids.
/// @param weights Dim components on the cells.
/// @param gradient Dim components on the nodes.
/// @throws Error If one does not fit.
template <class Exec, int Dim, class Real, class Memory, class Weights, class Gradient>
void centroids_adjoint(const Exec& exec, const Grid<Dim, Real, Memory>& grid,
                       const Weights& weights, const Gradient& gradient,
                       Symmetry symmetry = Symmetry::planar) {
  detail::differentiate_centroids<detail::Way::reverse>(exec, "curvi::centroids_adjoint", grid,
                                                        gradient, weights, symmetry);
}

/// The change of BoundarySurface::load, to first order, when the nodes change by `change` and each
/// face keeps its stress. Collective.
/// @param surface As it was last updated, from these grids.
/// @param stress As for that load.
/// @param change Dim components on the nodes.
/// @param about The point of the moment.
/// @throws Error If an array does not fit.
template <class Exec, int Dim, class Real, class Memory, class Grids, class F, class Change>
Load load_tangent(const Exec& exec, const BoundarySurface<Dim, Real, Memory>& surface,
                  const Grids& grids, const F& stress, const Change& change,
                  const Vec<double, 3>& about = {}, Centering centering = Centering::cell) {
  return surface.domain().together([&] {
    return detail::differentiate_load<detail::Way::forward>(
        exec, "curvi::load_tangent", surface, grids, surface.evaluate(exec, stress, centering),
        change, about, {});
  });
}

/// Adds to `gradient` that of weights.force . force + weights.moment . moment, at a fixed stress on
/// each face. Collective.
/// @param surface As it was last updated, from these grids.
/// @param stress As for BoundarySurface::load.
/// @param weights Such as the direction of the lift, as their force.
/// @param gradient Dim components on the nodes.
/// @param about The point of the moment.
/// @throws Error If an array does not fit.
template <class Exec, int Dim, class Real, class Memory, class Grids, class F, class Gradient>
void load_adjoint(const Exec& exec, const BoundarySurface<Dim, Real, Memory>& surface,
                  const Grids& grids, const F& stress, const Load& weights,
                  const Gradient& gradient, const Vec<double, 3>& about = {},
                  Centering centering = Centering::cell) {
  surface.domain().together([&] {
    detail::differentiate_load<detail::Way::reverse>(exec, "curvi::load_adjoint", surface, grids,
                                                     surface.evaluate(exec, stress, centering),
                                                     gradient, about, weights);
  });
}

/// The change of the wall distance, to first order, when the points and the walls' nodes move. Each
/// point keeps its nearest face. Collective.
/// @param walls As they were last updated.
/// @param points As for WallDistance::distances; of all this rank's pieces.
/// @param of_points Their change: Dim components, or the MetricArrays that metrics_tangent gave.
/// @param of_nodes That of the nodes.
/// @throws Error If an array does not fit, or a point is not finite.
template <class Exec, int Dim, class Real, class Memory, class Points, class OfPoints,
          class OfNodes, class Out>
void wall_distance_tangent(const Exec& exec, const WallDistance<Dim, Real, Memory>& walls,
                           const Points& points, const OfPoints& of_points, const OfNodes& of_nodes,
                           const Out& out) {
  detail::WallDerivatives::run<detail::Way::forward>(exec, "curvi::wall_distance_tangent", walls,
                                                     points, of_points, of_nodes, out);
}

/// Adds the gradient of the sum of weights times distances to those on the points and on the nodes.
/// Collective.
/// @param walls As they were last updated.
/// @param points As for WallDistance::distances; of all this rank's pieces.
/// @param weights One component on the points.
/// @param of_points Dim components, or MetricArrays; then pass it on to the points' own adjoint.
/// @param of_nodes Dim components on the nodes.
/// @throws Error If an array does not fit, or a point is not finite.
template <class Exec, int Dim, class Real, class Memory, class Points, class Weights,
          class OfPoints, class OfNodes>
void wall_distance_adjoint(const Exec& exec, const WallDistance<Dim, Real, Memory>& walls,
                           const Points& points, const Weights& weights, const OfPoints& of_points,
                           const OfNodes& of_nodes) {
  detail::WallDerivatives::run<detail::Way::reverse>(exec, "curvi::wall_distance_adjoint", walls,
                                                     points, of_points, of_nodes, weights);
}

}  // namespace curvi
