// A manufactured solution of the compressible Navier-Stokes equations with Sutherland's law,
// marched on a curved, stretched grid in two blocks that is skewed by 45 degrees.
#include "../examples/07_flow/solver.hpp"
#include "support/viscous.hpp"

namespace curvi::test {
namespace {

using Gas = example::Air<2>;
using State = Vec<double, 4>;
using Place = Vec<double, 2>;
const Gas gas(0.5, 40);

Blocks<2> skewed_pair(int cells) {
  const Box nodes = Box::of(cells + 1, cells + 1);
  return {{nodes.with(0, 0, cells / 2 + 1), nodes.with(0, cells / 2, cells + 1)},
          [cells](int, const Index& p) {
            const double wave = 0.03 * std::sin(pi * p[0] / cells) * std::sin(pi * p[1] / cells);
            const double along = 1. * p[0] / cells + wave;
            const double y = std::expm1(0.5 * p[1] / cells) / std::expm1(0.5) - wave +
                             0.05 * std::sin(2 * along);
            return Point{{along + y, y, 0}};
          }};
}

/// The velocity is zero on all four walls. The temperature varies by a factor of two.
struct Manufactured {
  KOKKOS_FUNCTION static State at(const Place& x) {
    const double along = x[0] - x[1];
    const double bump =
        math::sin(pi * along) * math::sin(pi * (x[1] - 0.05 * math::sin(2 * along)));
    return {{3 + 0.2 * math::cos(x[0] + x[1]), 0.3 * bump * math::cos(x[1]),
             0.2 * bump * math::exp(-x[0] / 2), 1.2 + 0.4 * math::sin(1.5 * x[0] - 2 * x[1])}};
  }
  KOKKOS_FUNCTION double operator()(const Place& x) const { return at(x)[3]; }
};

template <class F>
auto derivative(const F& f, const Place& x, int d) {
  constexpr double step = 0.01;
  decltype(f(x)) sum{};
  for (int m = 1; m <= 4; ++m) {
    const Place by{{d == 0 ? m * step : 0, d == 1 ? m * step : 0}};
    sum = sum + (central8.coefficient(m) / step) * (f(x + by) - f(x - by));
  }
  return sum;
}

/// In direction d, written out apart from the example's.
State exact_viscous_flux(const Place& x, int d) {
  const State w = Manufactured::at(x);
  const Vec<State, 2> slope{
      {derivative(Manufactured::at, x, 0), derivative(Manufactured::at, x, 1)}};
  const double mu = std::pow(w[3], 1.5) * (1 + 0.368) / (w[3] + 0.368) / gas.reynolds;
  State flux{{0, 0, 0, -mu * 3.5 * gas.gas_constant / 0.72 * slope[d][3]}};
  for (int e = 0; e < 2; ++e) {
    flux[1 + e] = -mu * (slope[d][1 + e] + slope[e][1 + d] -
                         (d == e ? 2 * (slope[0][1] + slope[1][2]) / 3 : 0));
    flux[3] += flux[1 + e] * w[1 + e];
  }
  return flux;
}

struct AdvanceBySum {
  example::Advance<2> advance;
  Field<2> state, inviscid, viscous;

  KOKKOS_FUNCTION void operator()(const Index& p) const {
    state.put(p, advance(p, inviscid.get<4>(p) + viscous.get<4>(p)));
  }
};

KOKKOS_FUNCTION State inviscid_flux(const State& w, int d, double gas_constant) {
  const double mass = w[0] / (gas_constant * w[3]) * w[1 + d];
  return {{mass, mass * w[1] + (d == 0 ? w[0] : 0), mass * w[2] + (d == 1 ? w[0] : 0),
           mass * (3.5 * gas_constant * w[3] + (w[1] * w[1] + w[2] * w[2]) / 2)}};
}

State source_at(const Place& x) {
  State sum{};
  for (int d = 0; d < 2; ++d)
    sum = sum + derivative(
                    [&](const Place& y) {
                      return inviscid_flux(Manufactured::at(y), d, gas.gas_constant) +
                             exact_viscous_flux(y, d);
                    },
                    x, d);
  return sum;
}

struct PointFluxes {
  double gas_constant;
  Field<2> state, flux;
  KOKKOS_FUNCTION void operator()(const Index& p) const {
    for (int d = 0; d < 2; ++d) flux.put(p, inviscid_flux(state.get<4>(p), d, gas_constant), 4 * d);
  }
};

struct LessSource {
  Field<2> out, source;
  KOKKOS_FUNCTION void operator()(const Index& p) const {
    out.put(p, out.get<4>(p) - source.get<4>(p));
  }
};

struct ViscousFluxOfWall {
  KOKKOS_FUNCTION State operator()(const WallFace<2, 4>& face) const { return face.viscous_flux; }
};

/// Of the state, the wall's shear and its heat flux.
struct Errors {
  Vec<double, 3> squares{};
  Vec<double, 3> largest{};

  void add(int which, double error, double weight) {
    squares[which] += weight * error * error;
    largest[which] = std::max(largest[which], std::abs(error));
  }
};

/// On the wall j = 0.
Errors wall_errors(const MultiBlockMetrics<2>& metrics, const std::vector<Grid<2>>& grids,
                   const BoundaryConditions<2>& walls) {
  const BoundarySurface<2> wall(Exec(), metrics.domain(), grids, {lower(1)});
  const SurfaceField<2> fluxes = wall.evaluate<4>(Exec(), walls, ViscousFluxOfWall{});
  Errors errors;
  for (std::size_t n = 0; n < fluxes.patches.size(); ++n) {
    const Values got = values(fluxes.patches[n]);
    const int cells = metrics[n].interior().extent(1);
    each(fluxes.patches[n].interior(), [&](const Index& p) {
      const double along = (p[0] + 0.5) / cells;
      const Place x{{along + 0.05 * std::sin(2 * along), 0.05 * std::sin(2 * along)}};
      const double rise = 0.1 * std::cos(2 * along);
      const State exact = (1 / std::hypot(rise, 1 + rise)) *
                          (rise * exact_viscous_flux(x, 0) - (1 + rise) * exact_viscous_flux(x, 1));
      errors.add(1, (1 + rise) * (got(p, 1) - exact[1]) + rise * (got(p, 2) - exact[2]),
                 1. / cells);
      errors.add(2, got(p, 3) - exact[3], 1. / cells);
    });
  }
  return errors;
}

/// fv2 has Riemann fluxes, and a wide scheme its own derivative of point fluxes.
Errors manufactured_errors(const Scheme& scheme, int cells) {
  const Exec exec;
  const Blocks<2> blocks = skewed_pair(cells);
  const Domain domain = blocks.topology();
  const auto metrics = blocks.metrics(domain, scheme, MetricOptions().also(Store::points));
  const Variables variables{Quantity::scalar, Quantity::vector, Quantity::scalar};
  BoundaryConditions walls(exec, metrics, variables);
  walls.set(exec, everywhere, normal_flux(0), fixed_value(0), fixed_value(Manufactured{}));
  const auto exact = [](const Point& x, int v) { return Manufactured::at({{x[0], x[1]}})[v]; };
  const auto w = exchanged_state(metrics, variables, exact);
  const auto source = exchanged_state(
      metrics, 4, [](const Point& x, int v) { return source_at({{x[0], x[1]}})[v]; });
  const auto make = [&](int components, int halo = 0) {
    return metrics.make_fields(exec, "test::flow", components, halo);
  };
  const auto start = make(4), inviscid = make(4), viscous = make(4),
             flux = make(8, scheme.radius());
  const auto sound = make(1), diffusivity = make(1), step = make(1);
  const auto exchange = metrics.halo_exchange(exec, variables, 2);
  const auto flux_exchange = metrics.halo_exchange(exec, variables.fluxes());
  const auto for_cells = [&](const auto& kernel_of) {
    for (std::size_t n = 0; n < w.size(); ++n)
      for_each(exec, "test::flow", w[n].interior(), kernel_of(n));
  };
  const auto find_fluxes = [&] {
    fill_ghosts(exec, metrics, walls, w);
    exchange.run(exec, w);
    if (scheme.finite_volume()) {
      riemann_divergence<4>(exec, metrics, walls, reconstruction::Muscl{Limiter::none, 1. / 3}, gas,
                            w, inviscid);
    } else {
      for_cells([&](std::size_t n) { return PointFluxes{gas.gas_constant, w[n], flux[n]}; });
      for (const Side side : {lower(0), upper(0), lower(1), upper(1)})
        fill_extrapolated(exec, metrics, flux, side, {4});
      flux_exchange.run(exec, flux);
      flux_divergence(exec, metrics, flux, inviscid);
    }
    viscous_divergence<4>(exec, metrics, walls, gas, w, viscous);
    for_cells([&](std::size_t n) { return LessSource{viscous[n], source[n]}; });
  };

  constexpr double end = 0.2;
  const double steps = std::ceil(end / viscous_time_step(exec, metrics, 0.12) + end * 8 * cells);
  for (const Field<2>& piece : step) piece.fill(exec, end / steps);
  for (int taken = 0; taken < steps; ++taken) {
    for_cells([&](std::size_t n) {
      return example::BeginStep<2>{gas, w[n], start[n], sound[n], diffusivity[n]};
    });
    for (int stage = 3; stage > 0; --stage) {
      find_fluxes();
      for_cells([&](std::size_t n) {
        return AdvanceBySum{{gas, start[n], step[n], 1. / stage}, w[n], inviscid[n], viscous[n]};
      });
    }
  }
  find_fluxes();
  Errors errors = wall_errors(metrics, blocks.grids(domain), walls);
  for (std::size_t n = 0; n < w.size(); ++n) {
    const auto x = points_of(metrics[n], 0);
    const Values got = values(w[n]);
    each(w[n].interior(), [&](const Index& p) {
      for (int v = 0; v < 4; ++v) errors.add(0, got(p, v) - exact(x(p), v), 1. / (cells * cells));
    });
  }
  return errors;
}

TEST(OperatorsNavierStokesOrder, HoldsForTheSolutionAndTheWallsShearAndHeatFlux) {
  for (const Scheme& scheme : {fv2, central6}) {
    const std::map<int, Errors> errors{{24, manufactured_errors(scheme, 24)},
                                       {48, manufactured_errors(scheme, 48)}};
    int n = 0;
    for (const std::string what : {"state", "shear", "heat flux"}) {
      EXPECT_GT(order_of(title((what + ", RMS,").c_str(), 2, scheme), 24,
                         [&](int cells) { return std::sqrt(errors.at(cells).squares[n]); }),
                scheme.finite_volume() ? 1.9 : 3.8);
      EXPECT_GT(order_of(title((what + ", largest,").c_str(), 2, scheme), 24,
                         [&](int cells) { return errors.at(cells).largest[n]; }),
                scheme.finite_volume() ? 1.4 : 3.8);
      ++n;
    }
  }
}

}  // namespace
}  // namespace curvi::test
