// A wing that bends and twists, and what is asked of any deformation.
#pragma once

#include "support/derivatives.hpp"

namespace curvi::test {

/// A swept elliptic wing from the plane z = 0 to its tip at z = 2, where the grid has a pole. It
/// has four blocks, and its first cells are 1e-5 high.
inline Blocks<3> swept_wing(int around = 12, int span = 10) {
  return {std::vector<Box>(4, Box::of(around + 1, 17, span + 1)),
          [around, span](int b, const Index& p) {
            const double angle = -pi * ((p[0] + around * (b % 2)) % (2 * around)) / around;
            const int from_tip = (b < 2 ? 2 : 1) * span - p[2];
            const double ring = std::sin(pi * from_tip / (4 * span));
            const Point ray{{ring * std::cos(angle), ring * std::sin(angle),
                             std::sin(pi * (2 * span - from_tip) / (4 * span))}};
            const Point normal{{ray[0] / 0.5, ray[1] / 0.1, ray[2] / 2}};
            const double out = 1e-5 * (std::pow(2.45, p[1]) - 1) / 1.45;
            const Point way = (1 / norm(normal)) * normal + out * ray;
            const Point x =
                Point{{0.5 * ray[0], 0.1 * ray[1], 2 * ray[2]}} + (out / norm(way)) * way;
            return x + Point{{0.3 * x[2], 0, 0}};
          }};
}

/// As a beam that is clamped at its root: each section twists by up to 10 degrees, tilts with the
/// slope, and rises by up to 0.2.
inline Point bend_and_twist(const Point& x) {
  const double share = x[2] * x[2] / 4;
  const Point axis{{0.3 * x[2], 0, x[2]}};
  const RigidMotion tilt = RigidMotion::rotate({{-1, 0, 0}}, 0.1 * x[2], axis);
  return tilt(RigidMotion::rotate({{0, 0, 1}}, share * pi / 18, axis)(x)) +
         Point{{0, 0.2 * share, 0}};
}

inline const std::vector<BoundaryRegion> wing_planes{{0, lower(2)}, {1, lower(2)}};

template <int Dim>
Fields<Dim> all_nodes(const std::vector<Grid<Dim>>& grids) {
  Fields<Dim> fields;
  fields.reserve(grids.size());
  for (const Grid<Dim>& grid : grids) fields.push_back(nodes_of(grid));
  return fields;
}

/// The largest distance of a domain's nodes from those of the whole blocks, after the same move.
inline double deformed_apart(const Blocks<3>& wing, const Domain& domain) {
  const auto moved_on = [&](const Domain& of) {
    Deformation<3> deformation(Exec(), of, wing.grids(of), {lower(1)}, wing_planes);
    Fields<3> positions;
    for (const Piece& piece : of.pieces())
      positions.push_back(sample<3>(piece.nodes, 3, 0, [&](const Index& p, int d) {
        return bend_and_twist(wing.position(piece.block, p))[d];
      }));
    deformation.move(Exec(), positions);
    return all_nodes(deformation.grids());
  };
  const Fields<3> whole = moved_on(wing.topology());
  const Fields<3> pieces = moved_on(domain);
  double most = 0;
  for (std::size_t n = 0; n < pieces.size(); ++n)
    most = std::max(
        most, error(pieces[n], values(whole[static_cast<std::size_t>(domain.pieces()[n].block)])));
  return domain.max(most);
}

/// Velocities against central differences of moves, and the adjoint against those.
template <int Dim, class To>
void expect_deformation_derivatives(Deformation<Dim>& deformation, const Domain& domain,
                                    const To& to,
                                    const std::function<Point(const Point&)>& velocity) {
  deformation.move(Exec(), to);
  const auto shapes = [&] { return node_vectors(Exec(), deformation.grids()); };
  const Fields<Dim> on_walls = noise_like(shapes(), 1);
  const Fields<Dim> weights = noise_like(shapes(), 50);
  const Fields<Dim> tangent = shapes();
  const Fields<Dim> gradient = shapes();
  deformation.velocities(Exec(), on_walls, tangent);
  deformation.adjoint(Exec(), weights, gradient);
  EXPECT_LT(mismatch(domain, inner(tangent, weights), inner(on_walls, gradient)), 1e-12);
  deformation.velocities(Exec(), velocity, tangent);
  EXPECT_LT(against_differences<Dim>(tangent,
                                     [&](double step) {
                                       deformation.move(Exec(), [&](const Point& x) {
                                         return to(x) + step * velocity(x);
                                       });
                                       return all_nodes(deformation.grids());
                                     }),
            1e-7);
}

}  // namespace curvi::test
