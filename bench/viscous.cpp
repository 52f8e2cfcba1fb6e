// The Navier-Stokes equations of the flow example, in a box with six walls.
#include "../examples/07_flow/physics.hpp"
#include "bench.hpp"

namespace curvi::bench {

using Air = example::Air<3>;

struct RippledAir {
  Field<3> w;

  KOKKOS_FUNCTION void operator()(const Index& p) const {
    const double ripple = 0.1 * math::sin(0.1 * p[0] + 0.2 * p[1] + 0.15 * p[2]);
    w.put(p, Vec<double, 5>{{3 + ripple, 0.5 - ripple, ripple, 0.1, 1 + ripple}});
  }
};

struct ViscousCase {
  static constexpr int cells = 128;
  Air air{0.5, 1000};
  Metrics<3> metrics;
  BoundaryConditions<3> walls;
  Field<3> w;
  Field<3> out;

  explicit ViscousCase(const Scheme& scheme)
      : metrics(Exec(), wavy<3>(cells), scheme, MetricOptions().also(Store::points)),
        walls(Exec(), metrics, {Quantity::scalar, Quantity::vector, Quantity::scalar}),
        w(metrics.make_field(Exec(), "state", 5, 2)),
        out(metrics.make_field(Exec(), "out", 5)) {
    walls.set(Exec(), everywhere, normal_flux(0), fixed_value(0), fixed_value(1));
    for_each(Exec(), "flow", w.box(), RippledAir{w});
  }

  void operator()() const { viscous_divergence<5>(Exec(), metrics, walls, air, w, out); }
};

void add_viscous() {
  const auto add_one = [](const char* name, const std::function<Work()>& prepare) {
    add(detail::text("viscous3d/", name, "/", ViscousCase::cells), cube(ViscousCase::cells), 184,
        prepare);
  };
  add_one("curvi", [] { return ViscousCase(fv2); });
  add_one("central6", [] { return ViscousCase(central6); });
  add_one("roe", []() -> Work {
    return [flow = ViscousCase(fv2)] {
      fill_ghosts(Exec(), flow.metrics, flow.walls, flow.w);
      riemann_divergence<5>(Exec(), flow.metrics, flow.walls, reconstruction::Muscl{}, flow.air,
                            flow.w, flow.out);
    };
  });
}

}  // namespace curvi::bench
