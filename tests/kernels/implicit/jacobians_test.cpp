// Each Jacobian is held against central differences of the divergence itself.
#include <curvi/jacobians.hpp>

#include "support/block_systems.hpp"
#include "support/viscous.hpp"

namespace curvi::test {
namespace {

/// Shallow water, with a smooth dissipation.
struct ShallowWater {
  template <class T>
  CURVI_INLINE Vec<T, 3> operator()(const Vec<T, 3>& left, const Vec<T, 3>& right,
                                    const RiemannFace<T, 2>& face) const {
    const auto flux = [&](const Vec<T, 3>& w) {
      const T mass = w[0] * (w[1] * face.vector[0] + w[2] * face.vector[1]);
      return Vec<T, 3>{{mass, mass * w[1] + w[0] * w[0] * face.vector[0],
                        mass * w[2] + w[0] * w[0] * face.vector[1]}};
    };
    return flux(left) + flux(right) -
           (face.area() * math::sqrt(left[0] + right[0])) * (right - left);
  }
};

struct Weir {
  KOKKOS_FUNCTION Vec<double, 3> operator()(const Vec<double, 3>& w,
                                            const BoundaryFace<2>& face) const {
    return {{w[0] * w[0] / 2, w[2] * face.normal[0], 0.3}};
  }
};

/// Each variable diffuses by its own gradient and by that of the next.
struct CrossDiffusion {
  template <class T>
  CURVI_INLINE Vec<T, 3> operator()(const Vec<T, 3>& w, const Vec<Vec<T, 2>, 3>& gradient,
                                    const ViscousFace<T, 2>& face) const {
    return make_vec<3>([&](int v) {
      return -(2 + w[0] * w[v] + face.position[0]) *
             dot(gradient[v] + gradient[(v + 1) % 3], face.vector);
    });
  }
};

struct Linearised {
  using Fields = std::vector<Field<2>>;

  MultiBlockMetrics<2> metrics;
  Variables variables{Quantity::scalar, Quantity::vector};
  BoundaryConditions<2> conditions{Exec(), metrics, variables};
  BlockSystem<2, 3> system{Exec(), StiffLines(Exec(), metrics), variables};

  Fields state(double step = 0, double base = 1) const {
    Fields w = on_cells(metrics, 3, 1, [&](int cell, int v) {
      return base * (2 + hashed(cell, v) / 2) + step * hashed(cell, 5 + v);
    });
    metrics.halo_exchange(Exec(), variables, 1).run(Exec(), w);
    return w;
  }

  /// The largest relative difference between the matrix's product and that of differences.
  double mismatch(const std::function<void(const Fields&, const Fields&)>& divergence) const {
    constexpr double step = 1e-5;
    const auto result = [&] { return metrics.make_fields(Exec(), "test::out", 3); };
    const Fields above = result();
    const Fields below = result();
    const Fields product = result();
    divergence(state(step), above);
    divergence(state(-step), below);
    system.multiply(Exec(), state(1, 0), product);
    double most = 0;
    std::size_t n = 0;
    for (const Field<2>& piece : product) {
      most = std::max(
          most, error(piece, [a = values(above[n]), b = values(below[n])](const Index& p, int v) {
                  return (a(p, v) - b(p, v)) / (2 * step);
                }) / error(piece, zero));
      ++n;
    }
    return most;
  }
};

TEST(ImplicitJacobians, AreThoseOfTheRiemannDivergenceWithWallsAndRotatingJoins) {
  std::mt19937 random(8);
  const Blocks<2> blocks = cut_and_turned(sector<2>({{7, 9, 1}}), 5, random);
  Linearised flow{blocks.metrics(blocks.topology(), fv2)};
  const auto& sides = flow.conditions.patches();
  flow.conditions.set(Exec(), everywhere, outside_state<3>(Weir{}));
  flow.conditions.set(Exec(), sides.at(0), mirror());
  flow.conditions.set(Exec(), sides.at(1), robin(2, 1), no_slip());
  flow.conditions.set(Exec(), sides.at(2), fixed_value(2), outflow());
  const auto divergence = [&](const auto& w, const auto& out) {
    riemann_divergence<3>(Exec(), flow.metrics, flow.conditions, reconstruction::FirstOrder{},
                          ShallowWater{}, w, out, Scaling::integrated);
  };
  add_riemann_jacobians<3>(Exec(), flow.metrics, flow.conditions, ShallowWater{}, flow.state(),
                           flow.system);
  EXPECT_LT(flow.mismatch(divergence), 1e-6);
  flow.conditions.set(Exec(), sides.at(0), outflow());
  EXPECT_GT(flow.mismatch(divergence), 1e-2);
  EXPECT_TRUE(throws(
      [&] {
        add_riemann_jacobians<3>(Exec(), flow.metrics, flow.conditions, ShallowWater{},
                                 flow.metrics.make_fields(Exec(), "test::bare", 3), flow.system);
      },
      {"halo"}));
}

TEST(ImplicitJacobians, AreThoseOfTheViscousDivergenceWhereTheGridIsOrthogonal) {
  std::mt19937 random(9);
  for (const double skew : {0., 0.5}) {
    const Blocks<2> plain{{Box::of(9, 8)}, [=](int, const Index& p) {
                            return Point{{0.1 * (p[0] + skew * p[1]), 0.07 * p[1], 0}};
                          }};
    const Blocks<2> blocks = cut_and_turned(plain, 2, random);
    Linearised flow{blocks.metrics(blocks.topology(), fv2, with_points)};
    flow.conditions.set(Exec(), everywhere, fixed_value(1));
    flow.conditions.set(Exec(), lower(0), normal_flux(1));
    flow.conditions.set(Exec(), upper(1), fixed_value(2), no_slip());
    add_viscous_jacobians<3>(Exec(), flow.metrics, flow.conditions, CrossDiffusion{}, flow.state(),
                             flow.system);
    const double mismatch = flow.mismatch([&](const auto& w, const auto& out) {
      viscous_divergence<3>(Exec(), flow.metrics, flow.conditions, CrossDiffusion{}, w, out,
                            Scaling::integrated);
    });
    EXPECT_EQ(mismatch < 1e-6, skew == 0) << mismatch;
  }
}

TEST(ImplicitJacobians, OfConductionIncludeARobinWall) {
  const Blocks<2> blocks{{Box::of(9, 8)},
                         [](int, const Index& p) { return 0.1 * vec_cast<double>(p); }};
  Linearised heat{blocks.metrics(blocks.topology(), fv2, with_points)};
  heat.conditions.set(Exec(), everywhere, robin(30, 1));
  add_viscous_jacobians<3>(Exec(), heat.metrics, heat.conditions, Conduction{}, heat.state(),
                           heat.system);
  EXPECT_LT(heat.mismatch([&](const auto& w, const auto& out) {
    viscous_divergence<3>(Exec(), heat.metrics, heat.conditions, Conduction{}, w, out,
                          Scaling::integrated);
  }),
            1e-6);
}

/// Of a flux that takes each variable from the left with the weight 2, and from the right with 1.
struct Weighted {
  MetricsHandle<2> metrics;

  KOKKOS_FUNCTION FaceStates<Mat<double, 3>> operator()(int axis, const Index& face) const {
    Mat<double, 3> unit{};
    for (int v = 0; v < 3; ++v) unit[v][v] = metrics.face(axis, face)[0];
    return {2 * unit, unit};
  }
  template <class T>
  CURVI_INLINE Vec<T, 3> operator()(const Vec<T, 3>& left, const Vec<T, 3>& right,
                                    const RiemannFace<T, 2>& face) const {
    return face.vector[0] * (2 * left + right);
  }
};

TEST(ImplicitJacobians, MayBeTheCallersOwn) {
  const Blocks<2> blocks = junction<2>(3, {{5, 6, 1}});
  const Linearised flow{blocks.metrics(Topology(2, blocks.nodes), fv2)};
  std::vector<Weighted> jacobians;
  for (const auto& piece : flow.metrics) jacobians.push_back({piece.handle()});
  add_face_jacobians(Exec(), jacobians, flow.system);
  EXPECT_LT(flow.mismatch([&](const auto& w, const auto& out) {
    riemann_divergence<3>(Exec(), flow.metrics, reconstruction::FirstOrder{}, Weighted{}, w, out,
                          Scaling::integrated);
  }),
            1e-9);
}

}  // namespace
}  // namespace curvi::test
