// The Euler equations with Rusanov's flux: through curvi, and as a solver's author would write the
// loops for a CPU.
#include "euler_case.hpp"

namespace curvi::bench {

/// For face_flux_divergence.
struct RusanovOnMeg {
  Field<3> q;

  KOKKOS_FUNCTION Vec<double, 5> operator()(int axis, const Index& p,
                                            const Vec<double, 3>& s) const {
    const auto line = [&](int m) { return q.get<5>(shifted(p, axis, m)); };
    return Rusanov{}(meg::left_state<double>(line), meg::right_state<double>(line), {axis, s, 0});
  }
};

#if !CURVI_HAS_DEVICE
/// A pass for each axis, on packs. A thread walks through a plane with two rows of fluxes.
struct ByHand : EulerCase {
  using Lanes = NativePack<double>;
  static constexpr int n = riemann_cells;
  using Fluxes = double[5][n + 2 * Lanes::width];

  Vec<double, 9> weights = make_vec<9>(
      [](int m) { return meg::left_state<double>([&](int at) { return at == m - 5 ? 1. : 0.; }); });

  CURVI_HOT_LOOP void fluxes(int axis, const Index& first, Fluxes& to) const {
    const double* state = &q(first);
    const double* face = &metrics.faces(axis)(first);
    const std::ptrdiff_t step = &q(shifted(first, axis, 1)) - state;
    const std::ptrdiff_t next_state = &q(first, 1) - state;
    const std::ptrdiff_t next_face = &metrics.faces(axis)(first, 1) - face;
    const int length = axis == 0 ? n + 1 : n;
    for (int next = 0; next < length; next += Lanes::width) {
      const int i = std::min(next, length - Lanes::width);
      Vec<Lanes, 5> left;
      Vec<Lanes, 5> right;
      for (int v = 0; v < 5; ++v) {
        const auto f = [&](int m) { return Lanes::load(state + i + v * next_state + m * step); };
        left[v] = dot(weights, make_vec<9>([&](int m) { return f(m - 5); }));
        right[v] = dot(weights, make_vec<9>([&](int m) { return f(4 - m); }));
      }
      const auto s = make_vec<3>([&](int d) { return Lanes::load(face + i + d * next_face); });
      const auto flux = Rusanov{}(left, right, {axis, s, 0});
      for (int v = 0; v < 5; ++v) flux[v].store(to[v] + i);
    }
  }

  template <int Axis>
  void pass(int plane) const {
    Fluxes rows[2];
    const auto at = [&](int m) { return Axis == 2 ? Index{{0, plane, m}} : Index{{0, m, plane}}; };
    if (Axis > 0) fluxes(Axis, at(0), rows[1]);
    for (int m = 0; m < n; ++m) {
      fluxes(Axis, at(Axis > 0 ? m + 1 : m), rows[m % 2]);
      const double* volume = &metrics.volumes()(at(m));
      for (int v = 0; v < 5; ++v) {
        double* sum = &out(at(m), v);
        const double* upper = rows[m % 2][v] + (Axis == 0 ? 1 : 0);
        const double* lower = rows[Axis == 0 ? m % 2 : 1 - m % 2][v];
        for (int i = 0; i < n; ++i) {
          const double net = (Axis == 0 ? 0 : sum[i]) + (upper[i] - lower[i]);
          sum[i] = Axis == 2 ? net / volume[i] : net;
        }
      }
    }
  }

  void operator()() const {
    Kokkos::parallel_for("i faces", n, [&](int plane) { pass<0>(plane); });
    Kokkos::parallel_for("j faces", n, [&](int plane) { pass<1>(plane); });
    Kokkos::parallel_for("k faces", n, [&](int plane) { pass<2>(plane); });
  }
};
#endif

template <class Reconstruction>
Work riemann_with() {
  return [flow = EulerCase()] {
    riemann_divergence<5>(Exec(), flow.metrics, Reconstruction{}, Rusanov{}, flow.q, flow.out);
  };
}

/// All that a solver does in a stage, on a periodic grid. If it moves, that includes its geometry.
Work stage(bool moving) {
  const Grid<3> grid = wavy<3>(riemann_cells);
  const EulerCase flow(
      Metrics<3>(Exec(), grid, central6, {Centering::cell, moving ? Store::motion : Store::faces}));
  const auto velocity =
      moving ? filled(flow.metrics.make_field(Exec(), "velocity", 3, 3)) : Field<3>();
  return [=, metrics = flow.metrics,
          motion = moving ? Motion<3>(Exec(), flow.metrics) : Motion<3>()]() mutable {
    for (int axis = 0; axis < 3; ++axis) fill_periodic(Exec(), metrics, flow.q, axis);
    if (moving) {
      metrics.update(Exec(), grid);
      motion.set_velocity(Exec(), metrics, velocity);
      moving_riemann_divergence<5>(Exec(), metrics, motion, reconstruction::Meg{}, Rusanov{},
                                   flow.q, flow.out, Scaling::integrated);
    } else {
      riemann_divergence<5>(Exec(), metrics, reconstruction::Meg{}, Rusanov{}, flow.q, flow.out);
    }
    for_each(Exec(), "advance", metrics.interior(), Advance{flow.q, flow.out, 0});
  };
}

/// The pressure of the cell beside a slip wall.
struct SlipWall {
  Field<3> q;

  KOKKOS_FUNCTION Vec<double, 5> operator()(const BoundaryFace<3, double>& face) const {
    const Vec<double, 5> inside = q.get<5>(face.cell);
    const Vec<double, 3> momentum{{inside[1], inside[2], inside[3]}};
    const double p = 0.4 * (inside[4] - 0.5 * dot(momentum, momentum) / inside[0]);
    return p * face.area * Vec<double, 5>{{0, face.normal[0], face.normal[1], face.normal[2], 0}};
  }
};

/// The same stage with six walls: their ghost states, and their own fluxes.
Work stage_with_walls() {
  const EulerCase flow(
      Metrics<3>(Exec(), wavy<3>(riemann_cells), central6, {Centering::cell, Store::faces}));
  BoundaryConditions walls(Exec(), flow.metrics, 5);
  walls.set(Exec(), everywhere, face_flux(SlipWall{flow.q}));
  return [=] {
    for (int axis = 0; axis < 3; ++axis)
      for (const Side side : {lower(axis), upper(axis)})
        fill_extrapolated(Exec(), flow.metrics, flow.q, side, {0});
    riemann_divergence<5>(Exec(), flow.metrics, walls, reconstruction::Meg{}, Rusanov{}, flow.q,
                          flow.out);
    for_each(Exec(), "advance", flow.metrics.interior(), Advance{flow.q, flow.out, 0});
  };
}

void add_riemann() {
  add("stage3d/fixed/128", cube(riemann_cells), 280, [] { return stage(false); });
  add("stage3d/walls/128", cube(riemann_cells), 280, stage_with_walls);
  add("stage3d/moving/128", cube(riemann_cells), 664, [] { return stage(true); });
  const auto add_one = [](const char* name, const std::function<Work()>& prepare) {
    add(detail::text("riemann3d/", name, "/", riemann_cells), cube(riemann_cells), 160, prepare);
  };
  add_one("curvi", riemann_with<reconstruction::Meg>);
  add_one("muscl", riemann_with<reconstruction::Muscl>);
  add_one("weno5", riemann_with<reconstruction::Weno5>);
  add_one("functor", []() -> Work {
    return [flow = EulerCase()] {
      face_flux_divergence(Exec(), flow.metrics, RusanovOnMeg{flow.q}, flow.out);
    };
  });
#if !CURVI_HAS_DEVICE
  add_one("by_hand", []() -> Work {
    // The comparison counts only if both give the same.
    ByHand by_hand;
    const auto ours = by_hand.metrics.make_field(Exec(), "ours", 5);
    by_hand();
    riemann_divergence<5>(Exec(), by_hand.metrics, reconstruction::Meg{}, Rusanov{}, by_hand.q,
                          ours);
    for (std::int64_t n = 0; n < ours.box().size(); n += 97) {
      const Index p = ours.box().index(n);
      if (!(norm(ours.get<5>(p) - by_hand.out.get<5>(p)) < 1e-9))
        throw Error("the loops by hand and riemann_divergence disagree");
    }
    return by_hand;
  });
#endif
}

}  // namespace curvi::bench
