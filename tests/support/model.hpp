// One problem's data for any scheme, on one block or on five.
#pragma once

#include "support/blocks.hpp"

namespace curvi::test {

using PieceFields = std::vector<Field<2>>;

inline Blocks<2> one_block() { return cut_up<2>({Box::of(33, 33)}); }

/// The same nodes: four blocks around a fifth, so that most sides are joined only in part.
inline Blocks<2> five_blocks() {
  const auto box = [](int i, int j, int last_i, int last_j) {
    return Box{{{i, j, 0}}, {{last_i + 1, last_j + 1, 1}}};
  };
  return cut_up<2>({box(0, 0, 21, 11), box(21, 0, 32, 21), box(11, 21, 32, 32), box(0, 11, 11, 32),
                    box(11, 11, 21, 21)});
}

/// f(position, component) at the solution points, and `outside` in a halo of `halo`.
inline PieceFields at_points(const MultiBlockMetrics<2>& metrics, int components, int halo,
                             const std::function<double(const Point&, int)>& f,
                             double outside = 0) {
  PieceFields fields;
  for (const Metrics<2>& piece : metrics) {
    const auto x = points_of(piece, 0);
    fields.push_back(sample<2>(piece.interior(), components, halo, [&](const Index& p, int c) {
      return piece.interior().contains(p) ? f(x(p), c) : outside;
    }));
  }
  return fields;
}

/// The largest difference from f(position, component), over all pieces and ranks.
inline double error_at_points(const MultiBlockMetrics<2>& metrics, const PieceFields& fields,
                              const std::function<double(const Point&, int)>& f) {
  double most = 0;
  for (std::size_t n = 0; n < metrics.size(); ++n) {
    const auto x = points_of(metrics[n], 0);
    most = std::max(most, error(fields[n], [&](const Index& p, int c) { return f(x(p), c); }));
  }
  return metrics.domain().max(most);
}

/// A wave that is carried along and decays: it solves phi_t + u . grad phi = nu laplacian phi.
struct DecayingWave {
  static constexpr double nu = 0.01;
  double time;

  KOKKOS_FUNCTION static double velocity(int d) { return d == 0 ? 1 : 0.5; }
  KOKKOS_FUNCTION double operator()(const Vec<double, 2>& x) const {
    return math::exp(-13 * nu * time) *
           math::sin(3 * (x[0] - velocity(0) * time) + 2 * (x[1] - velocity(1) * time));
  }
  double at(const Point& x) const { return (*this)({{x[0], x[1]}}); }
};

struct WaveStage {
  Field<2> phi, start, carried, diffused;
  double dt;
  KOKKOS_FUNCTION void operator()(const Index& p) const {
    phi(p) = start(p) + dt * (diffused(p) - carried(p));
  }
};

/// Marches that wave, as a program that reads its scheme's name would, and returns the error.
inline double advection_diffusion_error(const std::string& scheme, const Blocks<2>& blocks,
                                        const Domain& domain, double nu = DecayingWave::nu) {
  const Exec exec;
  const auto metrics =
      blocks.metrics(domain, Scheme::named(scheme), MetricOptions().also(Store::points));
  BoundaryConditions walls(exec, metrics);
  walls.set(exec, everywhere, fixed_value(DecayingWave{0}));
  const auto exchange = metrics.halo_exchange(exec, 1);
  const PieceFields phi = at_points(metrics, 1, metrics.halo(),
                                    [](const Point& x, int) { return DecayingWave{0}.at(x); });
  const PieceFields u = metrics.make_fields(exec, "test::u", 2, metrics.halo());
  for (const Field<2>& piece : u)
    for (int d = 0; d < 2; ++d) piece.slice(d).fill(exec, DecayingWave::velocity(d));
  const PieceFields start = metrics.make_fields(exec, "test::start", 1, metrics.halo());
  const PieceFields carried = metrics.make_fields(exec, "test::carried");
  const PieceFields diffused = metrics.make_fields(exec, "test::diffused");

  constexpr double end = 0.15;
  const int steps =
      static_cast<int>(std::ceil(end / advection_time_step(exec, metrics, walls, u, 2) +
                                 end / viscous_time_step(exec, metrics, walls, nu)));
  const double dt = end / steps;
  for (int step = 0; step < steps; ++step) {
    for (std::size_t n = 0; n < phi.size(); ++n) copy(exec, phi[n], start[n]);
    for (int stage = 4; stage > 0; --stage) {  // Of fourth order for a linear equation.
      const double time = dt * (step + (stage < 4 ? 1. / (stage + 1) : 0));
      walls.set(exec, everywhere, fixed_value(DecayingWave{time}));
      exchange.run(exec, phi);
      advection(exec, metrics, walls, u, phi, carried);
      diffusion(exec, metrics, walls, nu, phi, diffused);
      for (std::size_t n = 0; n < phi.size(); ++n)
        for_each(exec, "test::stage", phi[n].interior(),
                 WaveStage{phi[n], start[n], carried[n], diffused[n], dt / stage});
    }
  }
  return error_at_points(metrics, phi, [](const Point& x, int) { return DecayingWave{end}.at(x); });
}

}  // namespace curvi::test
