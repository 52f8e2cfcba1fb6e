// An airfoil pitches about its quarter chord, and its grid deforms with it. The Euler equations are
// marched by implicit steps, first for a uniform flow that passes through the wall, which must stay
// uniform, and then with the wall. The unit of length is the chord, and that of speed the wind's.
//
//   example_pitching [grid=FILE] [amplitude=DEGREES] [frequency=OMEGA_C_OVER_2U] [scheme=S]
//
// A file has one 2D block, with the airfoil on its jmin side.
#include <curvi/io/cgns.hpp>

#include <complex>

#include "07_flow/physics.hpp"

namespace example {

using curvi::Index, curvi::Vec;
using State = Vec<double, 4>;  // Pressure, velocity and temperature.

/// Roe's flux, taken in the frame of the face.
struct MovingFlux {
  Air<2> air;

  template <class T>
  KOKKOS_FUNCTION Vec<T, 4> operator()(const Vec<T, 4>& left, const Vec<T, 4>& right,
                                       const curvi::RiemannFace<T, 2>& face) const {
    const Vec<T, 2> w = (face.sweep_rate / face.area()) * face.normal();
    const Vec<T, 4> drift = air.join(T(0), w, T(0));
    const Vec<T, 4> f = air(left - drift, right - drift, face);
    return f + air.join(T(0), f[0] * w, dot(w, air.velocity(f)) + f[0] * dot(w, w) / 2);
  }
};

/// The mirror image of the state, as the moving wall sees it.
struct SlipWall {
  curvi::MotionHandle<2> motion;

  KOKKOS_FUNCTION State operator()(const State& inside, const curvi::BoundaryFace<2>& face) const {
    const double wall = -motion.sweep_rate(1, face.face()) / face.area;
    return inside +
           Air<2>::join(0., 2 * (wall - dot(Air<2>::velocity(inside), face.normal)) * face.normal,
                        0.);
  }
};

/// Adds the backward difference in time of V q to the residual, and its Jacobian to the system.
struct TimeDerivative {
  Air<2> air;
  curvi::MetricsHandle<2> metrics;
  curvi::MotionHandle<2> motion;
  curvi::Field<2> w, old_volume, old_w, residual;
  curvi::BlockRows<4> rows;
  double dt;

  KOKKOS_FUNCTION void operator()(const Index& p) const {
    const State now = w.get<4>(p);
    const State q = air.conserved(now);
    residual.put(
        p, residual.get<4>(p) +
               (1 / dt) * (metrics.volume(p) * q - old_volume(p) * air.conserved(old_w.get<4>(p))));
    const auto slopes = transpose(curvi::make_vec<4>([&](int v) {
      State nudged = now;
      nudged[v] += 1e-7;
      return 1e7 * (air.conserved(nudged) - q);
    }));
    // A step in pseudo-time, at a CFL number of 50, keeps the line sweeps stable.
    const double faces = norm(metrics.face(0, p)) + norm(metrics.face(1, p));
    rows.add(p, (metrics.volume(p) / dt + air.sound_speed(now) * faces / 50) * slopes);
    // The flux's Jacobian is that of a grid at rest. This adds what the faces sweep, upwind.
    for (int n = 0; n < 4; ++n) {
      const curvi::Side side{n / 2, n % 2 == 1};
      const double outward = side.upper ? motion.sweep_rate(side.axis, shifted(p, side.axis, 1))
                                        : -motion.sweep_rate(side.axis, p);
      outward > 0 ? rows.add(p, side, -outward * slopes) : rows.add(p, -outward * slopes);
    }
  }
};

/// Takes 0.7 of the change, which damps the error of a first-order Jacobian; less of a large one.
struct Correct {
  curvi::Field<2> w, change;

  KOKKOS_FUNCTION void operator()(const Index& p) const {
    const State step = change.get<4>(p);
    const double size = curvi::math::fabs(step[0] / w(p, 0)) + norm(Air<2>::velocity(step));
    w.put(p, w.get<4>(p) - (0.7 / curvi::math::max(1., 5 * size)) * step);
  }
};

struct WallPressure {
  KOKKOS_FUNCTION double operator()(const curvi::WallFace<2, 4>& face) const {
    return dot(Air<2>::velocity(face.riemann_flux), face.normal);
  }
};

void march(const Arguments& given, const curvi::Grid<2>& grid, bool with_wall) {
  using curvi::Quantity, curvi::pi;
  const Exec exec;
  const Air<2> air(given.number("mach"), 1);
  const curvi::Domain domain = curvi::find_topology(exec, std::vector{grid});
  curvi::Deformation<2> deformation(exec, domain, {grid}, {curvi::lower(1)});
  const auto& grids = deformation.grids();
  auto metrics =
      curvi::conservative_metrics(exec, domain, grids, curvi::Scheme::named(given.text("scheme")),
                                  curvi::MetricOptions().with(curvi::Store::motion));
  curvi::Motion<2> motion(exec, metrics);
  curvi::BoundarySurface<2> airfoil(exec, domain, grids, {curvi::lower(1)});

  const curvi::Variables kinds{Quantity::scalar, Quantity::vector, Quantity::scalar};
  curvi::BoundaryConditions<2> conditions(exec, metrics, kinds);
  conditions.set(exec, curvi::everywhere, curvi::outside_state<4>(air));
  if (with_wall)
    conditions.set(exec, curvi::lower(1), curvi::outside_state<4>(SlipWall{motion[0].handle()}));
  const curvi::BlockSystem<2, 4> system(exec, curvi::StiffLines(exec, metrics), kinds);
  const auto exchange = metrics.halo_exchange(exec, kinds, 2);
  const auto w = metrics.make_fields(exec, "state", 4, 2);
  const auto residual = metrics.make_fields(exec, "residual", 4);
  for (int v = 0; v < 4; ++v) w[0].slice(v).fill(exec, air.free_stream()[v]);

  const int steps = static_cast<int>(given.number("steps"));  // For each period.
  const int periods = with_wall ? static_cast<int>(given.number("periods")) : 1;
  const double dt = pi / given.number("frequency") / steps;
  const double amplitude = (with_wall ? given.real("amplitude") : 20) * pi / 180;
  std::complex<double> harmonic;
  for (int step = 1; step <= periods * steps; ++step) {
    const double phase = 2 * pi * step / steps;
    const auto before = metrics.clone(exec);
    deformation.move(exec, curvi::RigidMotion::rotate({{0, 0, -1}}, amplitude * std::sin(phase),
                                                      {{0.25, 0, 0}}));
    metrics.update(exec, grids);
    motion.set_step(exec, before, metrics, dt);

    const curvi::Field<2> old_w = w[0].clone(exec);
    for (int iteration = 0; iteration < (with_wall ? given.number("iterations") : 2); ++iteration) {
      curvi::fill_ghosts(exec, metrics, conditions, w);
      exchange.run(exec, w);
      curvi::moving_riemann_divergence<4>(exec, metrics, conditions, motion,
                                          curvi::reconstruction::Muscl{}, MovingFlux{air}, w,
                                          residual, curvi::Scaling::integrated);
      system.clear(exec);
      curvi::add_riemann_jacobians<4>(exec, metrics, conditions, air, w, system);
      curvi::for_each(exec, "time derivative", grid.cells(),
                      TimeDerivative{air, metrics[0].handle(), motion[0].handle(), w[0],
                                     before[0].volumes(), old_w, residual[0], system.rows(0), dt});
      system.solve(exec, residual, residual, {/*sweeps=*/20, 0, /*weight=*/0.9});
      curvi::for_each(exec, "correct", grid.cells(), Correct{w[0], residual[0]});
    }
    if (!with_wall) continue;
    airfoil.update(exec, grids);
    const double lift =
        2 * airfoil.load(exec, airfoil.evaluate<4>(exec, conditions, WallPressure{})).force[1];
    std::printf("angle %7.3f, CL %8.5f\n", amplitude * std::sin(phase) * 180 / pi, lift);
    if (step > (periods - 1) * steps) harmonic += 2 * lift / steps * std::polar(1., pi / 2 - phase);
  }

  if (with_wall) {
    std::printf("lift_amplitude %.4f\nlift_lead_degrees %.2f\n", std::abs(harmonic),
                std::arg(harmonic) * 180 / pi);
    return;
  }
  double error = 0;
  for (int d = 0; d < 2; ++d)
    for_values(w[0].slice(1 + d), [&](const Index&, double u) {
      error = std::max(error, std::abs(u - air.free_stream()[1 + d]));
    });
  std::printf("uniform_flow_error %.1e\n", error);
}

void run(int argc, char** argv) {
  const Arguments given(
      argc, argv,
      "grid= scheme=fv2 mach=0.3 amplitude=3 frequency=0.1 steps=32 periods=2 iterations=8");
  const curvi::Grid<2> grid =
      given.text("grid").empty()
          ? curvi::mapped_grid(Exec(), curvi::shapes::Airfoil("0012", 40, 50, 1e-4),
                               curvi::Lattice<2>{{{96, 40}}})
          : curvi::io::to_grid<2>(Exec(), curvi::io::read_grid(given.text("grid")).blocks[0]);
  for (const bool with_wall : {false, true}) march(given, grid, with_wall);
}

}  // namespace example

int main(int argc, char** argv) { return example::main(argc, argv, example::run); }
