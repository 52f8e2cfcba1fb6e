// The derivatives of loads and of the wall distance on a domain.
#pragma once

#include "support/derivatives.hpp"

namespace curvi::test {

inline Vec<double, 6> six_of(const Load& load) {
  return make_vec<6>([&](int c) { return c < 3 ? load.force[c % 3] : load.moment[c % 3]; });
}

/// Of a pressure and of a traction on all physical faces.
template <int Dim>
void expect_load_derivatives(const Perturbed<Dim>& moving, const Domain& domain,
                             Symmetry symmetry = Symmetry::planar) {
  const auto grids = moving.blocks.grids(domain);
  const Point about{{0.3, -0.2, 0.1}};
  for (const int components : {1, Dim}) {
    Fields<Dim> stress;
    for (const Grid<Dim>& grid : grids)
      stress.push_back(sample<Dim>(grid.cells(), components, 0, jitter(0.5, 3)));
    const auto surface = [&](double step) {
      return BoundarySurface<Dim>(Exec(), domain, moving.by(step).grids(domain), {everywhere},
                                  symmetry);
    };
    const auto load = [&](double step) {
      return six_of(surface(step).load(Exec(), stress, about));
    };
    const auto tangent =
        six_of(load_tangent(Exec(), surface(0), grids, stress, moving.on(domain), about));
    EXPECT_LT(norm(tangent - 5e5 * (load(1e-6) - load(-1e-6))), 1e-8 * norm(tangent));

    const Load weights{{{1, -2, 0.5}}, {{0.7, 3, -1}}};
    const Fields<Dim> change = noise_like(node_vectors(Exec(), grids), 1);
    const Fields<Dim> gradient = node_vectors(Exec(), grids);
    load_adjoint(Exec(), surface(0), grids, stress, weights, gradient, about);
    const double forward = dot(
        six_of(weights), six_of(load_tangent(Exec(), surface(0), grids, stress, change, about)));
    EXPECT_LT(mismatch(domain, forward / domain.ranks(), inner(change, gradient)), 1e-12);
  }
}

/// At the points of some metrics, and so through their derivatives too.
template <int Dim>
void expect_distance_derivatives(const Perturbed<Dim>& moving, const Domain& domain,
                                 const BoundaryRegion& wall, const Scheme& scheme) {
  const auto grids = moving.blocks.grids(domain);
  auto metrics = moving.blocks.metrics(domain, scheme,
                                       MetricOptions().with(Store::points).with(Junctions::exact));
  WallDistance<Dim> walls(Exec(), domain, grids, {wall});
  const Fields<Dim> tangent = metrics.make_fields(Exec(), "test::tangent");
  const auto forward = [&](const Fields<Dim>& change) {
    const auto of_metrics = metric_arrays(Exec(), metrics, Store::points);
    metrics_tangent(Exec(), metrics, grids, change, of_metrics);
    wall_distance_tangent(Exec(), walls, metrics, of_metrics, change, tangent);
  };
  const Fields<Dim> change = noise_like(node_vectors(Exec(), grids), 1);
  const Fields<Dim> weights = noise_like(tangent, 9);
  const Fields<Dim> gradient = node_vectors(Exec(), grids);
  const auto on_metrics = metric_arrays(Exec(), metrics, Store::points);
  wall_distance_adjoint(Exec(), walls, metrics, weights, on_metrics, gradient);
  metrics_adjoint(Exec(), metrics, grids, on_metrics, gradient);
  forward(change);
  EXPECT_LT(mismatch(domain, inner(tangent, weights), inner(change, gradient)), 1e-12);

  forward(moving.on(domain));
  EXPECT_LT(against_differences<Dim>(tangent,
                                     [&](double step) {
                                       const auto moved_grids = moving.by(step).grids(domain);
                                       metrics.update(Exec(), moved_grids);
                                       walls.update(Exec(), moved_grids);
                                       return walls.distances(Exec(), metrics);
                                     }),
            1e-6);
}

}  // namespace curvi::test
