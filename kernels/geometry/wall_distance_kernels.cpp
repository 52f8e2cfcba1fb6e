// Searches the tree of walls from every point of a box.
#include <curvi/wall_distance.hpp>

#include "geometry/multilinear.hpp"
#include "launch/instantiate.hpp"

namespace curvi::detail {

template <int Dim, class Corners>
KOKKOS_INLINE_FUNCTION Point3 mean_of_nodes(const Corners& corners) {
  return in_3d((1. / (1 << Dim)) * corner_sum<0, (1 << Dim) - 1>(corners));
}

struct WallFeet {
  KOKKOS_INLINE_FUNCTION static WallFoot of(const WallFinder& finder, const Point3& x,
                                            bool from_mean) {
    const auto best = finder.best_for(x);
    const double squared = best.shortest.squared;
    const double scale = squared > 0 ? 1 / math::sqrt(squared) : 0;
    const auto place =
        place_on_face(finder.faces_[best.face].corners, best.from.x + best.shortest.way);
    const double u = place[0];
    const double v = place[1];
    return {best.face,
            from_mean,
            {{(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v}},
            -scale * finder.way_from_point(best),
            scale * best.shortest.way};
  }
};

template <int Dim, class Real>
struct MeasureWallDistance {
  WallFinder finder;
  Box box;
  Components<const Real, Dim> points;
  const Vec<Real, Dim>* origin;
  CellsOfPoints<Dim, Real> cells;
  Span<Real> distance;
  Span<Real> faces;
  Table<WallFoot> feet;

  /// Whether the flat faces give a solution point its distance from the curve that it follows. The
  /// two are up to an eighth of a face apart, which is about 1% at ten widths. And the point must
  /// be near the middle of its cell's height, which it leaves beside a kink in the lines.
  KOKKOS_INLINE_FUNCTION bool suits_flat_faces(const Index& p, const Point3& x,
                                               const NearestWall& wall) const {
    const auto corners = corners_of(cells.nodes, p);
    const auto edges = mean_edges<Dim, double>(corners);
    const Point3 way = wall.point - x;
    double height = 0;
    for (int a = 0; a < Dim; ++a) height += math::fabs(dot(way, in_3d(edges[a])));
    return wall.distance >= 10 * cells.widest_curved_face &&
           math::fabs(dot(way, x - mean_of_nodes<Dim>(corners))) < 0.1 * height;
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<1, 1>& not_finite) const {
    Point3 x = in_3d(points(p)) + (origin != nullptr ? in_3d(*origin) : Point3{});
    NearestWall wall = finder.nearest(x);
    if (!math::isfinite(wall.distance)) not_finite.count_point(0, box, p);
    const bool from_mean = cells.nodes.parts[0].present() && !suits_flat_faces(p, x, wall);
    if (from_mean) x = mean_of_nodes<Dim>(corners_of(cells.nodes, p));
    if (feet.size > 0) {
      feet[box.rank(p)] = WallFeet::of(finder, x, from_mean);
      return;
    }
    if (from_mean) wall = finder.nearest(x);
    distance(p) = static_cast<Real>(wall.distance);
    if (!faces.present()) return;
    faces(p, wall_face::block) = static_cast<Real>(wall.block);
    faces(p, wall_face::side) = static_cast<Real>(slot_of(wall.side));
    for (int a = 0; a < Dim; ++a) faces(p, wall_face::cell + a) = static_cast<Real>(wall.cell[a]);
  }

  template <class Backend>
  Count run(const Backend& backend) const {
    return reduce<SumsAndMaxima<1, 1>>(backend, "curvi::geometry::wall_distance", box, *this)
        .counted_points(0, box);
  }
};

template <class Backend, int Dim, class Real>
Count WallDistanceKernels<Backend, Dim, Real>::measure(
    const Backend& backend, const WallFinder& finder, const Box& box,
    const Components<const Real, Dim>& points, const Vec<Real, Dim>* origin,
    const CellsOfPoints<Dim, Real>& cells, const Span<Real>& distance, const Span<Real>& faces,
    const Table<WallFoot>& feet) {
  return MeasureWallDistance<Dim, Real>{finder, box, points, origin, cells, distance, faces, feet}
      .run(backend);
}

/// A wide scheme's point lies off the mean of its cell's nodes by about minus an eighth of their
/// second differences. Of a sample of the cells, this counts those whose points do and do not. A
/// cell cannot tell if its lines are straight and even, or if its point is that mean, as it is in a
/// blended one.
template <int Dim, class Real>
struct CountPointsOnLines {
  GridData<Dim, Real> grid;
  Components<const Real, Dim> points;

  KOKKOS_INLINE_FUNCTION Point3 bulge(const Index& p) const {
    Point3 sum{};
    for (int a = 0; a < Dim; ++a) {
      for (int c = 0; c < 1 << Dim && grid.nodes.extent(a) > 2; ++c) {
        Index node = p + corner_offset(c);
        node[a] = min(max(node[a], grid.nodes.lo[a] + 1), grid.nodes.hi[a] - 2);
        const auto x = [&](int m) { return in_3d(grid.coordinates(shifted(node, a, m))); };
        sum = sum + (x(0) - x(-1)) - (x(1) - x(0));
      }
    }
    return (0.125 / (1 << Dim)) * sum;
  }

  /// Planar, or revolved in either way.
  KOKKOS_INLINE_FUNCTION double distance_from_centroids(const Index& p, const Point3& x) const {
    const Multilinear<Dim> cell(grid.coordinates, p, whole_cell);
    double least = DBL_MAX;
    for (int n = 0; n < (Dim < 3 ? 3 : 1); ++n) {
      const auto symmetry = static_cast<Symmetry>(n > 0 && Dim == 2 ? n + 2 : n);
      least = min(least, norm(x - in_3d(cell.origin() + cell.centroid({symmetry}))));
    }
    return least;
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n, SumsAndMaxima<2, 0>& counts) const {
    constexpr std::int64_t prime = 1000003;
    const Index p = grid.cells().index(n[0] * prime % grid.cells().size());
    const Point3 x = in_3d(points(p));
    const Point3 offset = x - mean_of_nodes<Dim>(corners_of(grid.coordinates, p));
    const Point3 expected = bulge(p);
    const double noise = 1e-13 * norm(x);
    if (norm(offset) <= noise || norm(expected) <= noise) return;
    const double miss = norm(offset - expected);
    const bool follows =
        miss < 2 * max(norm(offset), norm(expected)) / 3 && miss < distance_from_centroids(p, x);
    counts.sum[follows ? 0 : 1] += 1;
  }
};

template <class Backend, int Dim, class Real>
bool WallDistanceKernels<Backend, Dim, Real>::follow_lines(
    const Backend& backend, const GridData<Dim, Real>& grid,
    const Components<const Real, Dim>& points) {
  const auto sample = static_cast<int>(min<std::int64_t>(grid.cells().size(), 1024));
  const auto counts =
      reduce<SumsAndMaxima<2, 0>>(backend, "curvi::geometry::points_on_lines", Box::of(sample),
                                  CountPointsOnLines<Dim, Real>{grid, points});
  return counts.sum[0] > counts.sum[1];
}

CURVI_INSTANTIATE_BY_DIMENSION(WallDistanceKernels)

}  // namespace curvi::detail
