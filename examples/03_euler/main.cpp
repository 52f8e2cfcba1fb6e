// A uniform flow in 3D, or an isentropic vortex in 2D, on periodic grids. Try:
//   example_euler flow=vortex grid=deforming cells=64 time=1
#include "solver.hpp"

namespace example {

namespace math = curvi::math;
using curvi::pi;

/// x = corner + spacing (i + amplitude sin(waves j) sin(waves k)), and cyclically, in node indices.
/// The amplitude may swing in time, and the nodes may be moved at random.
struct PeriodicGrid {
  int cells;
  double corner;
  double spacing;
  double amplitude;
  double waves;  ///< Along a side.
  bool swinging = false;
  double randomness = 0;

  template <class T, int Dim>
  KOKKOS_FUNCTION Vec<T, Dim> operator()(const Vec<T, Dim>& index, T time) const {
    const auto wave = curvi::make_vec<Dim>(
        [&](int a) -> T { return math::sin(2 * pi * waves / cells * index[a]); });
    const T size = amplitude * (swinging ? math::sin(2 * pi * time) : T(1));
    return curvi::make_vec<Dim>([&](int a) -> T {
      return corner + spacing * (index[a] + size * wave[(a + 1) % Dim] * wave[(a + 2) % Dim] +
                                 noise(index, a));
    });
  }

  /// A hash of the node, which repeats with the grid's period.
  template <class T, int Dim>
  KOKKOS_FUNCTION double noise(const Vec<T, Dim>& index, int coordinate) const {
    std::uint64_t hash = 1 + static_cast<std::uint64_t>(coordinate);
    for (int a = 0; a < Dim && randomness > 0; ++a) {
      const auto node = static_cast<std::uint64_t>(curvi::Dual(index[a]).value + 8 * cells + 0.25);
      hash =
          (hash ^ hash >> 29 ^ node % static_cast<std::uint64_t>(cells) << 8) * 0x9e3779b97f4a7c15;
    }
    return randomness * (static_cast<double>(hash >> 11) * 0x1p-52 - 1);
  }
};

/// Mach 0.5 along x, with a vortex of the given strength that starts at the origin.
struct Flow {
  double strength;
  double period;

  template <int Dim>
  KOKKOS_FUNCTION State<Dim> operator()(const Vec<double, Dim>& position, double time) const {
    double x = position[0] - 0.5 * time;
    x -= period * math::floor(x / period + 0.5);
    const double y = position[1];
    const double swirl = strength * math::exp(-(x * x + y * y) / 2);
    const double temperature = 1 - (heat_ratio - 1) / 2 * swirl * swirl;
    const double density = math::pow(temperature, 1 / (heat_ratio - 1));
    const double u = 0.5 - swirl * y;
    const double v = swirl * x;
    State<Dim> q{{density, density * u, density * v}};
    q[Dim + 1] = density * (temperature / (heat_ratio * (heat_ratio - 1)) + (u * u + v * v) / 2);
    return q;
  }
};

/// The sum of f(index), in extended precision.
template <class F>
double sum(const curvi::Box& box, const F& f) {
  long double total = 0;
  for (std::int64_t n = 0; n < box.size(); ++n) total += f(box.index(n));
  return static_cast<double>(total);
}

template <int Dim>
void solve(const Arguments& arguments, const PeriodicGrid& grid, const Flow& flow,
           const Method& method) {
  const Exec exec;
  const auto size = curvi::make_vec<Dim>([&](int) { return grid.cells; });
  Solver<Dim, PeriodicGrid> solver(
      grid, curvi::Lattice<Dim>{size, {}, curvi::vec_cast<double>(size)}, method, flow);
  const curvi::Box cells = solver.metrics.interior();
  const auto mass = [&] { return sum(cells, solver.content.on_host(exec)); };
  const double initial_mass = mass();

  // No signal is faster than the flow, the vortex, sound and the grid together.
  const double speed =
      1.5 + flow.strength + (grid.swinging ? 2 * pi * grid.amplitude * grid.spacing : 0);
  const double end = arguments.number("time");
  const double limit = curvi::convective_time_step(exec, solver.metrics,
                                                   solver.metrics.make_field(exec, "rest", Dim),
                                                   speed, arguments.number("cfl"));
  const auto steps = static_cast<std::int64_t>(std::ceil(end / limit));
  for (std::int64_t step = 1; step <= steps; ++step) {
    solver.step(end / static_cast<double>(steps));
    if (10 * step / steps == 10 * (step - 1) / steps) continue;
    const double now = mass();
    if (!std::isfinite(now)) throw curvi::Error("the solution has blown up: lower cfl");
    std::printf("t = %6.3f, step %lld of %lld\n", solver.time, static_cast<long long>(step),
                static_cast<long long>(steps));
    static_cast<void>(std::fflush(stdout));
  }

  const auto expected = solver.metrics.make_field(exec, "exact", Dim + 2);
  set_flow(exec, solver.metrics, flow, end, expected);
  const auto exact = expected.on_host(exec);
  const auto q = solver.q.on_host(exec);
  const auto rms = [&](const auto& square) {
    return std::sqrt(sum(cells, square) / static_cast<double>(cells.size()));
  };
  std::printf("density_error %.3e\n",
              rms([&](const Index& p) { return std::pow(q(p) - exact(p), 2); }));
  std::printf("cross_velocity_error %.3e\n", rms([&](const Index& p) {
                double square = 0;
                for (int d = 2; d <= Dim; ++d)
                  square += std::pow(q(p, d) / q(p) - exact(p, d) / exact(p), 2);
                return square;
              }));
  std::printf("mass_change %.1e\n", std::abs(mass() / initial_mass - 1));
  write<Dim>(arguments.text("output"), solver.grid,
             {{"density", solver.q.slice(0)},
              {"momentum", solver.q.slice(1, Dim)},
              {"energy", solver.q.slice(Dim + 1)}});
}

void run(int argc, char** argv) {
  const Arguments arguments(argc, argv,
                            {{"flow", "uniform"},
                             {"grid", "wavy"},
                             {"scheme", "central6"},
                             {"flux", "central"},
                             {"metrics", "conservative"},
                             {"cells", "auto"},
                             {"time", "10"},
                             {"cfl", "1"},
                             {"output", "euler.vts"}});
  const bool vortex = arguments.choice("flow", {"uniform", "vortex"}) == 1;
  const int kind = arguments.choice("grid", {"wavy", "random", "deforming"});
  const bool control = arguments.choice("metrics", {"conservative", "nonconservative"}) == 1;
  const Method method{curvi::Scheme::named(arguments.text("scheme")),
                      control ? curvi::Form::nonconservative : curvi::Form::symmetric,
                      arguments.choice("flux", {"central", "upwind"}) == 1, kind == 2};
  const int usual = vortex ? 64 : (method.moving ? 32 : 20);
  const int n =
      arguments.text("cells") == "auto" ? usual : static_cast<int>(arguments.number("cells"));

  // With other cell counts than the usual ones, the grids keep their shapes.
  PeriodicGrid grid = vortex          ? PeriodicGrid{n, -8, 16. / n, n / 40., 2}
                      : method.moving ? PeriodicGrid{n, 0, 12. / n, 1.5 * n / 32, 2}
                                      : PeriodicGrid{n, -2, 4. / n, n / 20., 2};
  grid.swinging = method.moving;
  if (kind == 1) {
    grid.amplitude = 0;
    grid.randomness = 0.2;
  }
  const Flow flow{vortex ? 0.5 : 0, n * grid.spacing};
  vortex ? solve<2>(arguments, grid, flow, method) : solve<3>(arguments, grid, flow, method);
}

}  // namespace example

int main(int argc, char** argv) { return example::main(argc, argv, example::run); }
