// The distance to walls by brute force, with another method than the library's.
#pragma once

#include "support/blocks.hpp"

namespace curvi::test {

/// Corners (0, 0), (1, 0), (0, 1) and (1, 1).
using Quad = std::array<Point, 4>;

/// Samples the face's straight lines, and narrows each local minimum by golden sections.
inline double distance_to_quad(const Quad& q, const Point& x, int samples = 16) {
  const auto to_line = [&](double u) {
    const Point from = (q[0] - x) + u * (q[1] - q[0]);
    const Point along = (q[2] - q[0]) + u * ((q[3] - q[2]) - (q[1] - q[0]));
    const double length = dot(along, along);
    return norm(from + (length > 0 ? std::clamp(-dot(from, along) / length, 0., 1.) : 0) * along);
  };
  double least = HUGE_VAL;
  for (int n = 0; n <= samples; ++n) {
    double low = std::max(n - 1., 0.) / samples;
    double high = std::min<double>(n + 1, samples) / samples;
    const double here = to_line(1. * n / samples);
    if (here > to_line(low) || here > to_line(high)) continue;
    while (high - low > 1e-14) {
      const double step = 0.382 * (high - low);
      to_line(low + step) < to_line(high - step) ? high -= step : low += step;
    }
    least = std::min({least, here, to_line(low)});
  }
  return least;
}

/// Skips only the faces that a sphere around them shows to be further than some corner.
inline double distance_to_quads(const std::vector<Quad>& quads, const Point& x) {
  double least = HUGE_VAL;
  for (const Quad& q : quads) least = std::min(least, norm(q[0] - x));
  for (const Quad& q : quads) {
    const double radius = std::max({norm(q[1] - q[0]), norm(q[2] - q[0]), norm(q[3] - q[0])});
    if (norm(q[0] - x) - radius < least) least = std::min(least, distance_to_quad(q, x));
  }
  return least;
}

template <int Dim>
Quad quad_of(const Blocks<Dim>& blocks, int block, Side side, const Index& cell) {
  Quad quad;
  for (std::size_t c = 0; c < 4; ++c) {
    Index p = shifted(cell, side.axis, side.upper ? 1 : 0);
    if (Dim > 1 && c % 2 == 1) ++p[(side.axis + Dim - 1) % Dim];
    if (Dim > 2 && c / 2 == 1) ++p[(side.axis + 1) % Dim];
    quad[c] = blocks.position(block, p);
  }
  return quad;
}

/// The physical faces on one side of every block, under each of some motions.
template <int Dim>
std::vector<Quad> quads_of(const Blocks<Dim>& blocks, Side side,
                           const std::vector<RigidMotion>& images = {{}}) {
  std::vector<Quad> quads;
  for (const Patch& patch : blocks.topology().patches(FaceKind::physical)) {
    if (patch.side.axis != side.axis || patch.side.upper != side.upper) continue;
    each(patch.cells, [&](const Index& cell) {
      const Quad q = quad_of(blocks, patch.block, side, cell);
      for (const RigidMotion& by : images)
        quads.push_back({by(q[0]), by(q[1]), by(q[2]), by(q[3])});
    });
  }
  return quads;
}

/// The largest difference from brute force, at every `step`th centroid of a rank's pieces.
template <int Dim>
double wall_distance_error(const Blocks<Dim>& blocks, const Domain& domain, Side side,
                           const std::vector<RigidMotion>& images = {{}}, int step = 7) {
  const auto grids = blocks.grids(domain);
  const WallDistance<Dim> walls(Exec(), domain, grids, {side});
  const std::vector<Quad> quads = quads_of(blocks, side, images);
  double most = 0;
  for (const Grid<Dim>& grid : grids) {
    const Field<Dim> points = centroids(Exec(), grid);
    const Values x = values(points);
    const Values distance = values(walls.distances(Exec(), points));
    most = std::max(most, largest(grid.cells(), [&](const Index& p) {
                      if (grid.cells().rank(p) % step != 0) return 0.;
                      const Point at = make_vec<3>([&](int d) { return d < Dim ? x(p, d) : 0; });
                      return distance(p, 0) - distance_to_quads(quads, at);
                    }));
  }
  return most;
}

/// From -most to most.
inline std::vector<RigidMotion> powers_of(const RigidMotion& period, int most) {
  std::vector<RigidMotion> images(1);
  for (RigidMotion power; static_cast<int>(images.size()) < 2 * most;) {
    power = period.after(power);
    images.insert(images.end(), {power, power.inverse()});
  }
  return images;
}

/// The same blocks, with a wall that is warped in the third direction.
template <int Dim>
Blocks<Dim> twisted(Blocks<Dim> blocks) {
  blocks.position = [old = blocks.position](int b, const Index& p) {
    const Point x = old(b, p);
    return x + Point{{0.2 * x[2] * x[1], 0.3 * x[2] * std::sin(3 * x[0]), 0.1 * x[2] * x[0]}};
  };
  return blocks;
}

}  // namespace curvi::test
