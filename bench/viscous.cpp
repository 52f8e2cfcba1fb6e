// The Navier-Stokes equations of the flow example, in a box with six walls.
#include "../examples/07_flow/physics.hpp"
#include "euler_case.hpp"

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

#if !CURVI_HAS_DEVICE
/// The terms of second order as a solver's author would write them: ghost cells at the walls, and a
/// pass for each axis, on packs. A thread marches some rows along k, so that they stay in its
/// cache.
struct ViscousByHand : ViscousCase {
  using Lanes = NativePack<double>;
  static constexpr int n = cells;
  static constexpr int rows = 16;
  using Fluxes = double[4][n + Lanes::width];

  Field<3> x = metrics.make_field(Exec(), "points", 3, 2);

  ViscousByHand() : ViscousCase(fv2) {
    for_each(Exec(), "points", x.interior().grown(on_all_axes<3>(1)),
             [this](const Index& p) { x.put(p, metrics.point(p)); });
  }

  void fill_ghost_cells() const {
    for (int axis = 0; axis < 3; ++axis) {
      for (const int side : {0, 1}) {
        const Box ghosts = Box::of(n, n, n)
                               .grown({{axis > 0, axis > 1, 0}})
                               .with(axis, side * (n + 1) - 1, side * (n + 1));
        for_each(Exec(), "ghosts", ghosts, [&](const Index& p) {
          const Vec<double, 5> inside = w.get<5>(shifted(p, axis, 1 - 2 * side));
          w.put(p, Air::join(inside[0], -Air::velocity(inside), 2 - inside[4]));
        });
      }
    }
  }

  template <int Axis>
  CURVI_HOT_LOOP void fluxes(const Index& first, Fluxes& to) const {
    // Both arrays have the same strides.
    const Vec<std::ptrdiff_t, 3> stride{{1, &w(0, 1, 0) - &w(0, 0, 0), &w(0, 0, 1) - &w(0, 0, 0)}};
    const std::ptrdiff_t next_component = &w(first, 1) - &w(first);
    const double* state = &w(first);
    const double* points = &x(first);
    const double* face = &metrics.faces(Axis)(first);
    const std::ptrdiff_t next_face = &metrics.faces(Axis)(first, 1) - face;
    const auto differences = [&](const double* f) {
      const double* g = f - stride[Axis];
      return make_vec<3>([&](int a) {
        if (a == Axis) return Lanes::load(f) - Lanes::load(g);
        return (Lanes::load(f + stride[a]) - Lanes::load(f - stride[a])) +
               (Lanes::load(g + stride[a]) - Lanes::load(g - stride[a]));
      });
    };
    constexpr int length = Axis == 0 ? n + 1 : n;
    for (int next = 0; next < length; next += Lanes::width) {
      const int i = std::min(next, length - Lanes::width);
      const auto slopes =
          make_vec<3>([&](int d) { return differences(points + i + d * next_component); });
      const auto areas = make_vec<3>([&](int d) { return cofactors(slopes, d); });
      const Lanes scale = 1 / dot(slopes[0], areas[0]);
      const auto inverse = make_vec<3>([&](int d) { return scale * areas[d]; });
      const auto value = make_vec<5>([&](int v) {
        const double* f = state + i + v * next_component;
        return 0.5 * (Lanes::load(f) + Lanes::load(f - stride[Axis]));
      });
      const auto gradient = make_vec<5>([&](int v) {
        const auto own = differences(state + i + v * next_component);
        return make_vec<3>([&](int d) { return dot(inverse[d], own); });
      });
      const auto s = make_vec<3>([&](int d) { return Lanes::load(face + i + d * next_face); });
      const auto flux = air(value, gradient, ViscousFace<Lanes, 3>{s, {}});
      CURVI_UNROLL
      for (int v = 0; v < 4; ++v) flux[1 + v].store(to[v] + i);
    }
  }

  template <int Axis>
  void add(const Index& p, const Fluxes& lower, const Fluxes& upper) const {
    for (int i = 0; i < n; i += Lanes::width) {
      const Lanes scale = Axis == 2 ? 1 / Lanes::load(&metrics.volumes()(p) + i) : 1;
      CURVI_UNROLL
      for (int v = 0; v < 4; ++v) {
        double* sum = &out(p, 1 + v) + i;
        const Lanes net =
            Lanes::load(upper[v] + i + (Axis == 0 ? 1 : 0)) - Lanes::load(lower[v] + i);
        (scale * (Axis == 0 ? net : Lanes::load(sum) + net)).store(sum);
      }
    }
  }

  template <int Axis>
  void pass(int tile) const {
    alignas(64) Fluxes kept[Axis == 2 ? rows : 1][2];
    for (Index p{}; p[2] < n; ++p[2]) {
      for (int j = 0; j < rows; ++j) {
        p[1] = tile * rows + j;
        const int step = Axis == 0 ? 0 : (Axis == 1 ? j : p[2]);
        Fluxes& lower = kept[Axis == 2 ? j : 0][step % 2];
        Fluxes& upper = Axis == 0 ? lower : kept[Axis == 2 ? j : 0][1 - step % 2];
        if (step == 0) fluxes<Axis>(p, lower);
        if (Axis > 0) fluxes<Axis>(shifted(p, Axis, 1), upper);
        add<Axis>(p, lower, upper);
      }
    }
  }

  void operator()() const {
    fill_ghost_cells();
    Kokkos::parallel_for("i faces", n / rows, [&](int tile) { pass<0>(tile); });
    Kokkos::parallel_for("j faces", n / rows, [&](int tile) { pass<1>(tile); });
    Kokkos::parallel_for("k faces", n / rows, [&](int tile) { pass<2>(tile); });
  }
};

/// The comparison counts only if both give the same. They treat the cells on a wall differently.
Work viscous_by_hand() {
  ViscousByHand by_hand;
  const auto ours = by_hand.metrics.make_field(Exec(), "ours", 5);
  by_hand();
  viscous_divergence<5>(Exec(), by_hand.metrics, by_hand.walls, by_hand.air, by_hand.w, ours);
  const Box inner = ours.box().grown(on_all_axes<3>(-1));
  for (std::int64_t n = 0; n < inner.size(); n += 97) {
    const Index p = inner.index(n);
    if (!(norm(ours.get<5>(p) - by_hand.out.get<5>(p)) < 1e-9))
      throw Error("the loops by hand and viscous_divergence disagree");
  }
  return by_hand;
}
#endif

/// The air's viscous flux, from the conserved variables of the Euler stage and their gradients.
struct StressOfConserved {
  Air air{0.5, 1000};

  template <class T>
  CURVI_INLINE Vec<T, 5> operator()(const Vec<T, 5>& q, const Vec<Vec<T, 3>, 5>& gradient,
                                    const ViscousFace<T, 3>& face) const {
    const T volume = 1 / q[0];
    const Vec<T, 3> u = volume * Air::velocity(q);
    const T energy = volume * q[4];
    const auto slopes =
        make_vec<3>([&](int d) { return volume * (gradient[1 + d] - u[d] * gradient[0]); });
    const double degrees = example::heat_ratio / air.heat_capacity();
    const Vec<T, 3> heating =
        degrees * (volume * (gradient[4] - energy * gradient[0]) - dot(u, slopes));
    return air(Air::join(q[0], u, degrees * (energy - dot(u, u) / 2)),
               Air::join(gradient[0], slopes, heating), face);
  }
};

/// `stage3d/walls` for the Navier-Stokes equations, between adiabatic no-slip walls. The viscous
/// terms are of second order.
Work viscous_stage() {
  const EulerCase flow(
      Metrics<3>(Exec(), wavy<3>(riemann_cells), fv2, MetricOptions().also(Store::points)));
  BoundaryConditions walls(Exec(), flow.metrics,
                           {Quantity::scalar, Quantity::vector, Quantity::scalar});
  walls.set(Exec(), everywhere, normal_flux(0), no_slip(), normal_flux(0));
  return [=, q = flow.q, next = flow.q.clone(Exec())]() mutable {
    fill_ghosts(Exec(), flow.metrics, walls, q);
    riemann_divergence<5>(Exec(), flow.metrics, walls, reconstruction::Meg{},
                          with_viscous(Rusanov{}, StressOfConserved{}), q,
                          with_update(next, Advance{q, {}, 0}));
    std::swap(q, next);
  };
}

void add_viscous() {
  add("stage3d/viscous/128", cube(riemann_cells), 184, viscous_stage);
  const auto add_one = [](const char* name, const std::function<Work()>& prepare) {
    add(detail::text("viscous3d/", name, "/", ViscousCase::cells), cube(ViscousCase::cells), 184,
        prepare);
  };
  add_one("curvi", [] { return ViscousCase(fv2); });
#if !CURVI_HAS_DEVICE
  add_one("by_hand", viscous_by_hand);
#endif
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
