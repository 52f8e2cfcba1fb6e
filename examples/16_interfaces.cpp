// An isentropic vortex crosses an interface between two blocks whose nodes do not match: one with
// half the spacing beyond it, and one whose far side slides. Each block's ghost cells are
// interpolated from the other block. It prints the errors on two grids, and their order. Try:
//   example_interfaces scheme=central6 cells=96
#include "gas.hpp"
#include "periodic_cases.hpp"

namespace example {

using curvi::Index;
using Fields = std::vector<curvi::Field<2>>;
using State = Vec<double, 4>;

constexpr double period = 16;
constexpr auto cell = curvi::Centering::cell;

/// The vortex starts two radii before the interface, and moves at Mach 0.5.
KOKKOS_INLINE_FUNCTION State vortex(const Vec<double, 2>& x, double time) {
  const double y = x[1] - period * math::floor(x[1] / period + 0.5);
  return PeriodicFlow{0.3, period}(Vec<double, 2>{{x[0] + 2, y}}, time);
}

/// Block 0 lies to the left of x = 0, and block 1 to its right. Their lines are wavy.
struct Half {
  int block;

  KOKKOS_FUNCTION Vec<double, 2> operator()(const Vec<double, 2>& u) const {
    const double wave = 0.2 * math::sin(2 * pi * u[1]);
    return {{period / 2 * (u[0] + block - 1) + wave * math::sin(pi * u[0]),
             period * (u[1] - 0.5) + wave + 0.5 * u[0]}};
  }
};

/// Grids stay in their own frames, in which block 1 has slid by `offset`. This takes each ghost
/// cell to the other block's frame. The outer ends meet too, a period apart.
void to_other_frame(const curvi::Field<1>& own, double offset, const curvi::Field<1>& other) {
  curvi::for_each(
      Exec(), "other frame", own.interior(), KOKKOS_LAMBDA(const Index& n) {
        other(n, 0) = own(n, 0) - period * math::floor(own(n, 0) / period + 0.5);
        other(n, 1) = own(n, 1) + (other(n, 0) > 0 ? -offset : offset);
      });
}

void set_vortex(const curvi::Metrics<2>& metrics, double offset, double time,
                const curvi::Field<2>& q) {
  curvi::for_each(
      Exec(), "vortex", metrics.interior(), KOKKOS_LAMBDA(const Index& p) {
        q.put(p, vortex(metrics.point(p) + Vec<double, 2>{{0, offset}}, time));
      });
}

/// Velocities are those of the laboratory, and the grid moves along y at `speed`.
void set_fluxes(const curvi::Field<2>& q, double speed, const curvi::Field<2>& flux) {
  curvi::for_each(
      Exec(), "fluxes", q.box(), KOKKOS_LAMBDA(const Index& p) {
        const Gas<2> gas = Gas<2>::at(q, p);
        flux.put(p, gas.flux({{1, 0}}));
        flux.put(p, gas.flux({{0, 1}}) - speed * gas.state(), 4);
      });
}

/// Central differences need some dissipation beside an interface. This is the difference of order
/// 2 depth along each line, which is one order more accurate than they are.
void add_damping(const curvi::Field<2>& q, int depth, double rate, const curvi::Field<2>& outflow) {
  curvi::for_each(
      Exec(), "damping", q.interior(), KOKKOS_LAMBDA(const Index& p) {
        State sum{};
        double weight = (depth % 2 == 0 ? rate : -rate) / (1 << 2 * depth);
        for (int m = -depth; m <= depth; ++m) {
          sum = sum +
                weight * (q.get<4>(curvi::shifted(p, 0, m)) + q.get<4>(curvi::shifted(p, 1, m)));
          weight *= (m - depth) / (m + depth + 1.);
        }
        outflow.put(p, outflow.get<4>(p) + sum);
      });
}

/// out = q + factor * rate
void add(const Fields& q, double factor, const Fields& rate, const Fields& out) {
  for (std::size_t n = 0; n < q.size(); ++n) {
    const curvi::Field<2>& a = q[n];
    const curvi::Field<2>& b = rate[n];
    const curvi::Field<2>& sum = out[n];
    curvi::for_each(
        Exec(), "add", a.interior(),
        KOKKOS_LAMBDA(const Index& p) { sum.put(p, a.get<4>(p) + factor * b.get<4>(p)); });
  }
}

/// The root mean square error of the density. Block 0 has `cells` along the interface, and block 1
/// `ratio` times as many.
double march(const curvi::Scheme& scheme, const curvi::Scheme& at_interface, int cells, int ratio,
             double speed) {
  const Exec exec;
  const int depth = scheme.radius() + 1;
  const std::vector<curvi::Lattice<2>> lattices{{{{cells / 2, cells}}},
                                                {{{ratio * cells / 2, ratio * cells}}}};
  const auto shift = curvi::RigidMotion::translate({{0, period, 0}});
  const curvi::Domain domain = distribute([&] {
    return curvi::Topology(2, {lattices[0].nodes(), lattices[1].nodes()},
                           {curvi::periodic_join(0, lattices[0].nodes(), 1, shift),
                            curvi::periodic_join(1, lattices[1].nodes(), 1, shift)});
  });
  std::vector<curvi::Grid<2>> grids;
  std::vector<double> speeds;
  std::vector<double> spacings;
  for (const curvi::Piece& piece : domain.pieces()) {
    const auto& lattice = lattices[static_cast<std::size_t>(piece.block)];
    grids.push_back(curvi::mapped_piece(exec, Half{piece.block}, lattice, piece.nodes));
    speeds.push_back(piece.block * speed);
    spacings.push_back(period / lattice.cells[1]);
  }
  const auto options = curvi::MetricOptions().also(curvi::Store::points).with_halo(1);
  const auto metrics = curvi::conservative_metrics(exec, domain, grids, scheme, options);
  const curvi::Variables variables{curvi::Quantity::scalar, curvi::Quantity::vector,
                                   curvi::Quantity::scalar};
  const curvi::HaloExchange<2> exchange(exec, domain, variables, depth);

  const curvi::PointList<2> ghosts(exec, domain, cell, {curvi::everywhere}, depth);
  const curvi::Locator locator(exec, domain, grids, at_interface);
  const auto own = ghosts.positions(exec, metrics);
  const auto positions = ghosts.make_batch(exec, "positions", 2);
  const auto batch = ghosts.make_batch(exec, "ghost states", 4);
  curvi::Located<2> found;
  curvi::Interpolation<2> plan;
  const auto slide_to = [&](double time) {
    if (ghosts.size() > 0) to_other_frame(own, speed * time, positions);
    found = locator.locate(exec, positions, found);
    if (found.outside.count > 0) throw curvi::Error("a ghost cell lies in no block");
    plan = curvi::Interpolation(exec, found, cell, variables);
  };

  const Fields q = metrics.make_fields(exec, "state", 4, depth);
  const Fields stage = metrics.make_fields(exec, "stage", 4, depth);
  const Fields flux = metrics.make_fields(exec, "flux", 8, depth);
  const Fields outflow = metrics.make_fields(exec, "outflow", 4);
  const Fields next = metrics.make_fields(exec, "next", 4);
  const auto find_outflow = [&](const Fields& state) {
    plan.run(exec, state, batch);
    ghosts.scatter(exec, batch, state);
    exchange.run(exec, state);
    for (std::size_t n = 0; n < q.size(); ++n) set_fluxes(state[n], speeds[n], flux[n]);
    curvi::flux_divergence(exec, metrics, flux, outflow);
    for (std::size_t n = 0; n < q.size(); ++n)
      add_damping(state[n], depth, 1.5 / spacings[n], outflow[n]);
  };

  for (std::size_t n = 0; n < q.size(); ++n) set_vortex(metrics[n], 0, 0, q[n]);
  slide_to(0);
  const double end = 8;
  const int steps = 2 * ratio * cells;
  const double dt = end / steps;
  for (int step = 0; step < steps; ++step) {  // Classical Runge-Kutta.
    find_outflow(q);
    add(q, -dt / 6, outflow, next);
    for (int n = 1; n <= 3; ++n) {
      const double ahead = n < 3 ? dt / 2 : dt;
      add(q, -ahead, outflow, stage);
      if (speed != 0 && n != 2) slide_to(step * dt + ahead);
      find_outflow(stage);
      add(next, n < 3 ? -dt / 3 : -dt / 6, outflow, n < 3 ? next : q);
    }
  }

  double squares = 0;
  for (std::size_t n = 0; n < q.size(); ++n) {
    set_vortex(metrics[n], speeds[n] * end, end, next[n]);
    const auto exact = next[n].on_host(exec);
    const auto volumes = metrics[n].volumes().on_host(exec);
    for_values(q[n], [&](const Index& p, double density) {
      squares += volumes(p) * std::pow(density - exact(p), 2);
    });
  }
  return std::sqrt(domain.sum(squares)) / period;
}

void run(int argc, char** argv) {
  const Arguments arguments(argc, argv, "scheme=central4 interpolation=same cells=64");
  const auto scheme = curvi::Scheme::named(arguments.text("scheme"));
  const std::string& other = arguments.text("interpolation");
  const auto at_interface = other == "same" ? scheme : curvi::Scheme::named(other);
  const int cells = static_cast<int>(arguments.number("cells")) / 2 * 2;
  if (scheme.has_closures() || scheme.finite_volume() || cells < 16)
    throw curvi::Error("this takes a central scheme, and 16 cells or more");
  const curvi::Domain ranks = distribute([] { return curvi::Topology(1, {curvi::Box::of(2)}); });
  for (const bool sliding : {false, true}) {
    const auto error = [&](int n) {
      return march(scheme, at_interface, n, sliding ? 1 : 2, sliding ? 0.4 : 0);
    };
    const double coarse = error(cells);
    const double fine = error(2 * cells);
    const char* name = sliding ? "sliding" : "two_to_one";
    print(ranks, "%s_error %.6e\n%s_order %.2f\n", name, fine, name, std::log2(coarse / fine));
  }
}

}  // namespace example

int main(int argc, char** argv) { return example::main(argc, argv, example::run); }
