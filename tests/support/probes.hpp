// Batches of points, and fields that are known functions of position.
#pragma once

#include "support/blocks.hpp"

namespace curvi::test {

using OfPosition = std::function<double(const Point&, int)>;

template <int Dim, class Real = double>
Field<1, Real> batch_of_points(const std::vector<Point>& points) {
  if (points.empty()) return {};
  return sample<1, Real>(
      Box::of(static_cast<int>(points.size())), Dim, 0,
      [&](const Index& n, int d) { return points[static_cast<std::size_t>(n[0])][d]; });
}

/// f of points that are drawn from the unit cube.
inline std::vector<Point> drawn_points(int count, unsigned seed,
                                       const std::function<Point(const Point&)>& f) {
  const Values noise = jitter(0.5, seed);
  std::vector<Point> points(static_cast<std::size_t>(count));
  for (Point& x : points) x = f(make_vec<3>([&](int) { return 0.5 + noise({}, 0); }));
  return points;
}

/// f at each piece's nodes, or at the means of its cells' nodes.
template <int Dim, class Real = double>
std::vector<Field<Dim, Real>> fields_on(const Blocks<Dim>& blocks, const Domain& domain,
                                        Centering centering, int components, const OfPosition& f) {
  const int corners = centering == Centering::cell ? 1 << Dim : 1;
  std::vector<Field<Dim, Real>> fields;
  for (const Piece& piece : domain.pieces())
    fields.push_back(sample<Dim, Real>(
        detail::points_of_piece<Dim>(piece, centering), components, 0, [&](const Index& p, int c) {
          Point sum{};
          for (int n = 0; n < corners; ++n)
            sum = sum + blocks.position(piece.block, p + detail::corner_offset(n));
          return f((1. / corners) * sum, c);
        }));
  return fields;
}

/// What a plan gives at located points; -5 outside.
template <int Dim, class Real>
Field<1, Real> planned(const Located<Dim, Real>& found, Centering centering,
                       const Variables& variables, const std::vector<Field<Dim, Real>>& fields) {
  Field<1, Real> out;
  if (found.places.allocated())
    out = {Exec(), "test::out", found.places.interior(), detail::count_components(variables, Dim)};
  Interpolation(Exec(), found, centering, variables).run(Exec(), fields, out, -5);
  return out;
}

inline Values at_points(const std::vector<Point>& points, const OfPosition& f) {
  return
      [points, f](const Index& n, int c) { return f(points[static_cast<std::size_t>(n[0])], c); };
}

template <int Dim>
struct SiteOfPoint {
  Located<Dim> found;

  KOKKOS_FUNCTION Vec<double, 3> operator()(const Index& n) const {
    return {{1. * found.block(n[0]), found.distance(n[0]), 1. * found.cell(n[0])[0]}};
  }
};
/// Each point's block, its distance, and its cell's i.
template <int Dim>
Field<1> sites_of(const Located<Dim>& found) {
  return in_kernel<1>(found.places.interior(), SiteOfPoint<Dim>{found});
}

/// A scalar that a turn about z leaves as it is, and a vector that turns with it.
inline double swirl(const Point& x, int c) {
  const double radius = std::hypot(x[0], x[1]);
  const Vec<double, 4> q{
      {std::sin(radius + x[2]), x[0] - radius * x[1], x[1] + radius * x[0], x[2]}};
  return q[c];
}

/// Points of `sector`, all around the axis but for the half turn at which its images overlap.
template <int Dim>
std::vector<Point> around_sector(int count, unsigned seed) {
  return drawn_points(count, seed, [](const Point& u) {
    const double radius = 1.02 + 0.3 * u[0];
    const double angle = 5 * u[1] - 2.3;
    return Point{{radius * std::cos(angle), radius * std::sin(angle), Dim == 3 ? 0.3 * u[2] : 0}};
  });
}

/// The C-grid around a Joukowski-like section with a sharp trailing edge, at 16 * fineness cells
/// along each of its sides and half as many along the wake.
inline Blocks<2> c_grid_of_fineness(int fineness) {
  return {{Box::of(48 * fineness + 1, 24 * fineness + 1)}, [fineness](int, const Index& p) {
            const double xi = (p[0] - 24 * fineness) / (16. * fineness);
            const double eta = 1e-5 * (std::pow(1.55, 1. * p[1] / fineness) - 1) +
                               0.08 * std::max(1 - xi * xi, 0.);
            return Point{{xi * xi - eta * eta, 2 * xi * eta, 0}};
          }};
}

/// The wall distance of one such grid at the cells of another, over their own. NaN if outside.
inline std::vector<Field<2>> wall_distance_ratios(const Blocks<2>& old, const Domain& from,
                                                  const Blocks<2>& fresh, const Domain& to,
                                                  const Scheme& scheme, bool corrected) {
  const MetricOptions options = MetricOptions().with(Store::points);
  const WallDistance<2> old_walls(Exec(), from, old.grids(from), {lower(1)});
  const WallDistance<2> walls(Exec(), to, fresh.grids(to), {lower(1)});
  const auto metrics = fresh.metrics(to, fv2, options);
  const PointList<2> cells(Exec(), to, Centering::cell);
  const auto plain = Locator(Exec(), from, old.grids(from), scheme).with_reach(0.25);
  const auto found = (corrected ? plain.with_walls(old_walls, walls) : plain)
                         .locate(Exec(), cells.positions(Exec(), metrics));
  const auto batch = cells.make_batch(Exec(), "test::batch");
  interpolate(Exec(), found, Centering::cell,
              old_walls.distances(Exec(), old.metrics(from, fv2, options)), batch, NAN);
  auto ratios = metrics.make_fields(Exec(), "test::ratio");
  cells.scatter(Exec(), batch, ratios);
  const auto own = walls.distances(Exec(), metrics);
  for (std::size_t n = 0; n < own.size(); ++n)
    ratios[n] = sample<2>(own[n].interior(), 1, 0,
                          [got = values(ratios[n]), wanted = values(own[n])](const Index& p, int) {
                            return got(p, 0) / wanted(p, 0);
                          });
  return ratios;
}

}  // namespace curvi::test
