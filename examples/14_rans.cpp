// Steady compressible RANS with the Spalart-Allmaras model, by implicit steps:
//
//   [mpirun -n N] example_rans grid=FILE map=FILE.nmf mach=0.15 reynolds=6e6 alpha=10 area=1
//
// docs/implicit.md explains the method and the other arguments. The units are the free stream's
// density, speed, temperature and viscosity, and the grid's length. T is a number, a SIMD pack or,
// for the Jacobians, a dual number.
#include <curvi/io/solution.hpp>
#include <curvi/jacobians.hpp>

#include <filesystem>

#include "common.hpp"

namespace example {

namespace math = curvi::math;
using curvi::Vec, curvi::make_vec;
using Patches = std::vector<curvi::io::NamedPatch>;

/// The state is pressure, velocity, temperature and the model's viscosity nu. The fluxes are of
/// mass, momentum, energy and rho nu.
template <int Dim>
struct Air {
  static constexpr int size = Dim + 3, heat = Dim + 1, nu = Dim + 2;
  static constexpr double sigma = 2. / 3, sutherland = 198.6 / 540;
  template <class T>
  using State = Vec<T, size>;
  template <class T>
  using Gradient = Vec<Vec<T, Dim>, size>;

  double gas_constant, heat_capacity, reynolds;
  Vec<double, Dim> wind;

  template <class T>
  KOKKOS_FUNCTION static State<T> join(T first, const Vec<T, Dim>& vector, T third, T last) {
    State<T> w{{first}};
    for (int d = 0; d < Dim; ++d) w[1 + d] = vector[d];
    w[heat] = third, w[nu] = last;
    return w;
  }
  template <class T>
  KOKKOS_FUNCTION static Vec<T, Dim> velocity(const State<T>& w) {
    return make_vec<Dim>([&](int d) { return w[1 + d]; });
  }
  KOKKOS_FUNCTION State<double> free_stream() const { return join(gas_constant, wind, 1., 3.); }
  template <class T>
  KOKKOS_FUNCTION T density(const State<T>& w) const {
    return w[0] / (gas_constant * w[heat]);
  }
  template <class T>
  KOKKOS_FUNCTION State<T> carried(const State<T>& w) const {  // By a unit of mass.
    const auto u = velocity(w);
    return join(T(1), u, heat_capacity * w[heat] + dot(u, u) / 2, w[nu]);
  }
  template <class T>
  KOKKOS_FUNCTION T viscosity(const State<T>& w) const {
    return (1 + sutherland) * w[heat] * math::sqrt(w[heat]) / (w[heat] + sutherland);
  }
  template <class T>
  KOKKOS_FUNCTION static T damping(const T& chi) {  // f_v1
    const T cube = math::max(chi * chi * chi, 0.);
    return cube / (cube + 7.1 * 7.1 * 7.1);
  }

  /// Roe's (1981) flux. The mass flux carries nu from upwind.
  template <class T>
  KOKKOS_FUNCTION State<T> operator()(const State<T>& left, const State<T>& right,
                                      const curvi::RiemannFace<T, Dim>& face) const {
    const Vec<T, Dim> n = face.normal();
    const T rho = math::sqrt(density(left) * density(right));
    const T share = density(left) / (density(left) + rho);
    const State<T> mean = share * carried(left) + (1 - share) * carried(right), jump = right - left;
    const Vec<T, Dim> u = velocity(mean);
    const T c2 = (heat_ratio - 1) * (mean[heat] - dot(u, u) / 2), c = math::sqrt(c2);
    const T across = dot(u, n), slip = dot(velocity(jump), n);
    const T entropy = density(right) - density(left) - jump[0] / c2;
    const Vec<T, Dim> shear = rho * (velocity(jump) - slip * n);
    const auto side = [&](const State<T>& w, double way) {  // Its flux, less a sound wave.
      const T wave = math::fabs(across + way * c) * (jump[0] + way * rho * c * slip) / (2 * c2);
      return (density(w) * dot(velocity(w), n)) * carried(w) - wave * mean +
             join(T(0), (w[0] - wave * way * c) * n, -wave * way * c * across, T(0));
    };
    State<T> flux = side(left, -1) + side(right, 1) -
                    math::fabs(across) * join(entropy, entropy * u + shear,
                                              entropy * dot(u, u) / 2 + dot(u, shear), T(0));
    flux[nu] = flux[0] * math::select(flux[0] > 0, left[nu], right[nu]);
    return (face.area() / 2) * flux;
  }

  /// Stress, its work, conduction, and the diffusion of nu.
  template <class T>
  KOKKOS_FUNCTION State<T> operator()(const State<T>& w, const Gradient<T>& gradient,
                                      const curvi::ViscousFace<T, Dim>& face) const {
    const Vec<T, Dim> area = (-1 / reynolds) * face.vector;
    const auto slopes = velocity(gradient);
    T expansion = slopes[0][0];
    for (int d = 1; d < Dim; ++d) expansion += slopes[d][d];
    const T mu = viscosity(w), chi = density(w) * w[nu] / mu, eddy = mu * chi * damping(chi);
    const T below = math::min(chi * chi * chi, 0.);  // For a negative nu.
    const auto stress =
        (mu + eddy) * (slopes * area + dot(area, slopes) - (2. / 3 * expansion) * area);
    const T conduction = heat_capacity * (mu / 0.72 + eddy / 0.9) * dot(gradient[heat], area);
    return join(T(0), stress, dot(stress, velocity(w)) + conduction,
                mu * (1 + chi * (16 + below) / (16 - below)) / sigma * dot(gradient[nu], area));
  }

  /// Production less destruction of rho nu, after Allmaras, Johnson and Spalart (2012).
  template <class T>
  KOKKOS_FUNCTION T source(const State<T>& w, const Gradient<T>& gradient, double distance) const {
    constexpr double cb1 = 0.1355, cb2 = 0.622, k2 = 0.41 * 0.41;
    constexpr double cw1 = cb1 / k2 + (1 + cb2) / sigma;
    const auto spin = velocity(gradient) - transpose(velocity(gradient));
    T squares = 1e-30;
    for (int d = 0; d < Dim; ++d) squares += dot(spin[d], spin[d]) / 2;
    const T vorticity = math::sqrt(squares);
    const T chi = density(w) * w[nu] / viscosity(w);
    const T rate = w[nu] / (reynolds * distance * distance);
    T extra = rate / k2 * (1 - chi / (1 + chi * damping(chi)));
    if (extra < -0.7 * vorticity)  // The modified vorticity stays positive.
      extra = vorticity * (0.49 * vorticity + 0.9 * extra) / (-0.5 * vorticity - extra);
    const T shear = vorticity + extra;
    const T r = math::min(rate / (k2 * shear), 10.);
    const T g = r + 0.3 * (r * r * r * r * r * r - r);
    const T fw = g * math::pow(65 / (g * g * g * g * g * g + 64), 1. / 6);
    const T ft2 = 1.2 * math::exp(-chi * chi / 2);
    const T growth = w[nu] < 0 ? cw1 * rate - 0.2 * cb1 * vorticity
                               : cb1 * (1 - ft2) * shear - (cw1 * fw - cb1 / k2 * ft2) * rate;
    return density(w) *
           (growth * w[nu] + cb2 / (sigma * reynolds) * dot(gradient[nu], gradient[nu]));
  }
};

/// The state outside a far field; or an inlet, which has the free stream's total pressure and heat.
template <int Dim>
struct Outside {
  Air<Dim> air;
  bool inlet;

  KOKKOS_FUNCTION auto operator()(const Vec<double, Dim + 3>& w,
                                  const curvi::BoundaryFace<Dim>& /*face*/) const {
    const double speed = inlet ? norm(air.velocity(w)) : 1;
    const double t = 1 + (1 - speed * speed) / (2 * air.heat_capacity);
    return air.join(air.gas_constant * math::pow(t, 3.5), speed * air.wind, t, 3.);
  }
};

/// Third order along a line, but first order for nu, as in CFL3D and FUN3D.
struct Reconstruction {
  static constexpr int halo = 2;
  curvi::reconstruction::Muscl muscl;

  template <class Line, class T, int Dim>
  KOKKOS_FUNCTION auto operator()(const Line& w, const curvi::RiemannFace<T, Dim>& /*face*/) const {
    curvi::FaceStates<Vec<T, Dim + 3>> sides{w(-1), w(0)};
    for (int v = 0; v < Dim + 2; ++v) {
      const auto one = muscl([&](int m) { return w(m)[v]; });
      sides.left[v] = one.left, sides.right[v] = one.right;
    }
    return sides;
  }
};

/// Completes a cell's residual, and adds the source's and the time step's terms to its block.
template <int Dim>
struct CompleteCell {
  static constexpr int n = Dim + 3;
  Air<Dim> air;
  curvi::MetricsHandle<Dim> metrics;
  curvi::Field<Dim> state, gradient, distance, viscous, residual;
  curvi::BlockRows<n> rows;
  double cfl;

  KOKKOS_FUNCTION void operator()(const curvi::Index& p) const {
    using curvi::Dual;
    const auto w = state.template get<n>(p);
    // The state, with its derivative by variable c.
    const auto by = [&](int c) { return make_vec<n>([&](int v) { return Dual(w[v], v == c); }); };
    const auto slopes = make_vec<n>(
        [&](int v) { return make_vec<Dim>([&](int d) { return Dual(gradient(p, d * n + v)); }); });
    const Dual source = metrics.volume(p) * air.source(by(air.nu), slopes, distance(p));
    residual.put(p, residual.template get<n>(p) + viscous.template get<n>(p));
    residual(p, air.nu) -= source.value;
    const double sound = math::sqrt(heat_ratio * air.gas_constant * w[air.heat]);
    double rate = 0;  // The volume over the time step.
    for (int a = 0; a < Dim; ++a) {
      const Vec<double, Dim> face = metrics.face(a, p);
      rate += (math::fabs(dot(air.velocity(w), face)) + sound * norm(face)) / cfl;
    }
    auto block = transpose(make_vec<n>([&](int c) {
      auto conserved = air.density(by(c)) * air.carried(by(c));
      conserved[air.heat] -= by(c)[0];
      return make_vec<n>([&](int v) { return rate * conserved[v].slope; });
    }));
    // Destruction is implicit. The second term slows down a quick change of nu.
    block[air.nu][air.nu] +=
        math::max(-source.slope, 0.) + math::fabs(source.value) / (1 + math::fabs(w[air.nu]));
    rows.add(p, block);
  }
};

/// Takes 0.7 of the step, which damps the error of a first-order Jacobian; less of a large one.
template <int Dim>
struct Advance {
  curvi::Field<Dim> state, change;

  KOKKOS_FUNCTION void operator()(const curvi::Index& p) const {
    constexpr int heat = Air<Dim>::heat, nu = Air<Dim>::nu;
    const auto w = state.template get<Dim + 3>(p);
    auto step = change.template get<Dim + 3>(p);
    const double size = math::fabs(step[0] / w[0]) + math::fabs(step[heat] / w[heat]) +
                        norm(Air<Dim>::velocity(step)) / 2;
    step[nu] /= math::max(1., 2 * math::fabs(step[nu]) / (1 + math::fabs(w[nu])));
    state.put(p, w - (0.7 / math::max(1., 10 * size)) * step);
  }
};

/// On a wall, over half of rho U^2: the traction, its viscous part and the pressure.
template <int Dim>
struct WallData {
  Air<Dim> air;

  KOKKOS_FUNCTION auto operator()(const curvi::WallFace<Dim, Dim + 3>& face) const {
    const double pressure = dot(air.velocity(face.riemann_flux), face.normal) - air.gas_constant;
    Vec<double, 2 * Dim + 1> data{};
    for (int d = 0; d < Dim; ++d) {
      data[d] = face.viscous_flux[1 + d] + pressure * face.normal[d];
      data[Dim + d] = face.viscous_flux[1 + d];
    }
    data[2 * Dim] = pressure;
    return 2 * data;
  }
};

/// Gives each boundary that the grid names its condition. Returns the viscous walls.
template <int Dim>
auto set_conditions(curvi::BoundaryConditions<Dim>& conditions, const Air<Dim>& air,
                    const Patches& patches) {
  using curvi::fixed_value, curvi::normal_flux, curvi::no_slip, curvi::outflow;
  std::vector<curvi::BoundaryRegion> walls;
  for (const curvi::io::NamedPatch& named : patches) {
    const auto is = [&](const char* word) { return named.type.find(word) != std::string::npos; };
    const auto set = [&](auto... each) { conditions.set(Exec(), named.patch, each...); };
    if (is("Symmetry") || is("Inviscid") || is("Degenerate")) {
      set(curvi::mirror());
    } else if (is("Wall")) {
      set(normal_flux(0), no_slip(), normal_flux(0), fixed_value(0));
      walls.emplace_back(named.patch);
    } else if (is("Farfield") || is("Supersonic") || is("Inflow")) {
      set(curvi::outside_state<Dim + 3>(Outside<Dim>{air, is("Inflow") && !is("Supersonic")}));
    } else if (is("Outflow") || is("Extrapolate")) {
      is("Outflow") ? set(fixed_value(air.gas_constant), outflow(), outflow(), outflow())
                    : set(outflow());
    }
  }
  if (walls.empty()) throw curvi::Error("the grid's file or its map names no viscous wall");
  return walls;
}

template <int Dim>
void solve(const Arguments& given, const curvi::io::GridReader& reader,
           const curvi::Domain& domain) {
  using curvi::Limiter, curvi::Quantity, curvi::Scaling, curvi::Store;
  constexpr int n = Air<Dim>::size;
  const Exec exec;
  const int up = std::min(Dim - 1, 1 + given.choice("up", {"y", "z"}));
  const double mach = given.number("mach"), alpha = given.real("alpha") * curvi::pi / 180;
  const double gas_constant = 1 / (heat_ratio * mach * mach);
  Air<Dim> air{gas_constant, 3.5 * gas_constant, given.number("reynolds"), {{std::cos(alpha)}}};
  air.wind[up] = std::sin(alpha);
  const Reconstruction sides{{mach > 0.6 ? Limiter::van_leer : Limiter::none, 1. / 3}};

  const auto grids = read_pieces<Dim>(reader, domain);
  const auto scheme = curvi::Scheme::named(given.text("scheme"));
  const auto store = curvi::MetricOptions().also(Store::points | Store::point_frames);
  const auto metrics = curvi::conservative_metrics(exec, domain, grids, scheme, store);
  const curvi::Variables kinds{Quantity::scalar, Quantity::vector, Quantity::scalar,
                               Quantity::scalar};
  const Patches patches = curvi::io::named_patches(reader, domain.topology());
  curvi::BoundaryConditions<Dim> conditions(exec, metrics, kinds);
  const auto walls = set_conditions(conditions, air, patches);
  const curvi::BoundarySurface<Dim> body(exec, domain, grids, walls);
  const auto distance = curvi::WallDistance(exec, domain, grids, walls).distances(exec, metrics);
  const curvi::BlockSystem<Dim, n> system(exec, curvi::StiffLines(exec, metrics), kinds);
  const int halo = std::max(Reconstruction::halo, scheme.radius());
  const auto exchange = metrics.halo_exchange(exec, kinds, halo);
  const auto w = metrics.make_fields(exec, "state", n, halo);
  const auto gradient = metrics.make_fields(exec, "gradient", Dim * n);
  const auto viscous = metrics.make_fields(exec, "viscous", n);
  const auto net = metrics.make_fields(exec, "residual", n);
  for (const curvi::Field<Dim>& piece : w)
    for (int v = 0; v < n; ++v) piece.slice(v).fill(exec, air.free_stream()[v]);

  const auto names = component_names<Dim>({"Pressure", "Velocity*", "Temperature", "NuTilde"});
  std::map<std::string, double> run{{"Step", 0}, {"CFL", 3}, {"Growth", 1.1}};
  if (std::filesystem::exists(given.text("restart"))) {
    const curvi::io::SolutionReader file(given.text("restart"));
    file.read(exec, domain, names, w);
    for (const auto& [name, value] : file.constants()) run[name] = value;
  }
  const auto save = [&] {
    curvi::io::SolutionWriter writer(exec, domain, grids, patches);
    writer.add(exec, names, w);
    for (const auto& [name, value] : run) writer.constant(name, value);
    for (const char* file : {"restart", "output"})
      if (!given.text(file).empty()) writer.write(given.text(file));
  };
  // By how many orders a residual has fallen from its peak.
  const auto fall = [&](const char* peak, double norm) {
    return std::log10((run[peak] = std::max(run[peak], norm)) / norm);
  };
  const auto report = [&](double orders, bool done) {
    const auto wall = body.template evaluate<n>(exec, conditions, WallData<Dim>{air});
    const auto force = (1 / given.number("area")) * body.load(exec, wall.slice(0, Dim)).force;
    const double lift = force[up] * air.wind[0] - force[0] * air.wind[up];
    const double drag = force[0] * air.wind[0] + force[up] * air.wind[up];
    print(domain,
          done ? "lift %.10g\ndrag %.10g\norders %.2f\nsteps %.0f\n"
               : "CL %9.6f, CD %10.8f, fallen by 10^%.2f after step %.0f\n",
          lift, drag, orders, run["Step"]);
    const auto data = component_names<Dim>({"Traction*", "SkinFriction*", "CoefPressure"});
    if (done && !given.text("surface").empty())
      curvi::io::write_surface(exec, given.text("surface"), body, grids, data, wall);
  };

  for (double &step = run["Step"], &cfl = run["CFL"];; ++step) {
    if (std::fmod(step, 100) == 0) save();

    // The residual, its Jacobian, and the step that they give.
    curvi::fill_ghosts(exec, metrics, conditions, w);
    exchange.run(exec, w);
    curvi::gradient(exec, metrics, conditions, w, gradient);
    curvi::riemann_divergence<n>(exec, metrics, conditions, sides, air, w, net,
                                 Scaling::integrated);
    curvi::viscous_divergence<n>(exec, metrics, conditions, air, w, viscous, Scaling::integrated);
    system.clear(exec);
    curvi::add_riemann_jacobians<n>(exec, metrics, conditions, air, w, system);
    curvi::add_viscous_jacobians<n>(exec, metrics, conditions, air, w, system);
    curvi::for_each_piece(exec, w.size(), [&](const auto& on, std::size_t m) {
      curvi::for_each(on, "complete", w[m].interior(),
                      CompleteCell<Dim>{air, metrics[m].handle(), w[m], gradient[m], distance[m],
                                        viscous[m], net[m], system.rows(m), cfl});
    });
    const auto found = system.solve(exec, net, net, {/*sweeps=*/20, 0, /*weight=*/0.9});

    const double orders =
        std::min(fall("FlowPeak", found.norms[air.heat]), fall("ModelPeak", found.norms[air.nu]));
    const bool done = orders >= given.number("orders") || step >= given.number("steps");
    if (done || std::fmod(step, 20) == 0) report(orders, done);
    if (done && orders < given.number("orders")) print(domain, "%s\n", "It has not converged.");
    if (done) break;
    // If the sweeps diverge or the residual stalls, take shorter steps, and grow slowly from then
    // on.
    const bool trouble = found.residual >= 1 || step > run["BestStep"] + 200;
    if (trouble || orders > run["Best"] + 0.1) run["Best"] = orders, run["BestStep"] = step;
    if (trouble) run["Growth"] = 1.005;
    cfl = trouble ? std::max(cfl / 4, 1.) : std::min(run["Growth"] * cfl, given.number("cfl"));
    if (found.residual >= 1) continue;
    curvi::for_each_piece(exec, w.size(), [&](const auto& on, std::size_t m) {
      curvi::for_each(on, "advance", w[m].interior(), Advance<Dim>{w[m], net[m]});
    });
  }
  save();
}

void run(int argc, char** argv) {
  const Arguments given(argc, argv,
                        "grid= map= mach=0.2 reynolds=5e6 alpha=0 area=1 up=z scheme=fv2 cfl=1e4 "
                        "orders=8 steps=5000 restart= output=rans.vtm surface=wall.vtm");
  const std::filesystem::path restart = given.text("restart");
  if (given.text("grid").empty() || (!restart.empty() && restart.extension() != ".cgns"))
    throw curvi::Error("give grid=FILE; a restart is a .cgns file");
  curvi::io::ReadOptions options;
  options.map = given.text("map");
  options.planes_as_2d = true;
  const curvi::io::GridReader reader(given.text("grid"), options);
  const curvi::Domain domain = distribute([&] { return curvi::io::find_topology(reader); });
  (domain.topology().dimension() == 2 ? solve<2> : solve<3>)(given, reader, domain);
}

}  // namespace example

int main(int argc, char** argv) { return example::main(argc, argv, example::run); }
