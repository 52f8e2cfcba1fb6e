#include "support/support.hpp"

namespace curvi::test {
namespace {

/// A warped grid with exact halo nodes, and the means to put functions of position on it.
template <int Dim, class Real = double>
struct Problem {
  Problem(const Grid<Dim, Real>& grid, const Scheme& scheme)
      : metrics(exec, grid, scheme, MetricOptions().with(Store::all)),
        halo(2 * scheme.radius()),
        x(points_of(metrics, halo)) {}
  Problem(int cells, const Scheme& scheme)
      : Problem(warped<Dim, Real>(cells, scheme.node_halo(Centering::cell, scheme.radius() + 1)),
                scheme) {}

  using Function = std::function<double(const Point&, int)>;
  Field<Dim, Real> field(int components, const Function& f = Waves::value) const {
    return sample<Dim, Real>(metrics.interior(), components, halo,
                             [&](const Index& p, int c) { return f(x(p), c); });
  }
  Field<Dim, Real> result(int components) const {
    return metrics.make_field(exec, "test::out", components);
  }
  double error_of(const Field<Dim, Real>& out, const Function& f) const {
    return error(out, [&](const Index& p, int c) { return f(x(p), c); });
  }

  Exec exec;
  Metrics<Dim, Real> metrics;
  int halo;
  std::function<Point(const Index&)> x;
};

template <int Dim>
struct FacePosition {
  Metrics<Dim> metrics;
  KOKKOS_FUNCTION Vec<double, Dim> operator()(const Index& p) const {
    return metrics.at_face(Dim - 1, p).position;
  }
};

/// The error of each operator on one grid.
template <int Dim>
std::map<std::string, double> errors(int cells, const Scheme& scheme) {
  const Problem<Dim> s(cells, scheme);
  const auto u = s.field(Dim);
  const auto phi = s.field(1, [](const Point& x, int) { return Waves::value(x, 4); });
  const auto scalar = s.result(1);
  const auto vector = s.result(Dim);
  const auto tensor = s.result(Dim * Dim);
  std::map<std::string, double> found;

  gradient(s.exec, s.metrics, u, tensor);
  found["gradient"] =
      s.error_of(tensor, [](const Point& x, int c) { return Waves::slope(x, c % Dim, c / Dim); });

  const auto faces = s.metrics.make_face_field(s.exec, "test::faces", Dim - 1, Dim);
  face_gradient(s.exec, s.metrics, Dim - 1, phi, faces);
  found["face gradient"] =
      error(faces, [at = values(in_kernel<Dim>(faces.interior(), FacePosition<Dim>{s.metrics}))](
                       const Index& p, int d) {
        return Waves::slope(make_vec<3>([&](int e) { return e < Dim ? at(p, e) : 0; }), 4, d);
      });

  divergence(
      s.exec, s.metrics,
      s.field(Dim * Dim, [](const Point& x, int c) { return Waves::value(x, c % Dim + c / Dim); }),
      vector);
  found["tensor divergence"] = s.error_of(vector, [](const Point& x, int row) {
    double sum = 0;
    for (int d = 0; d < Dim; ++d) sum += Waves::slope(x, row + d, d);
    return sum;
  });

  if constexpr (Dim > 1) {
    const auto out = s.result(Dim == 3 ? 3 : 1);
    curl(s.exec, s.metrics, u, out);
    found["curl"] = s.error_of(out, [](const Point& x, int c) {
      const int a = Dim == 3 ? (c + 1) % 3 : 0;
      return Waves::slope(x, (a + 1) % 3, a) - Waves::slope(x, a, (a + 1) % 3);
    });
  }

  advection(s.exec, s.metrics, u, phi, scalar);
  found["advection"] = s.error_of(scalar, [](const Point& x, int) {
    double sum = Waves::value(x, 4) * Waves::divergence(x, Dim);
    for (int d = 0; d < Dim; ++d) sum += Waves::value(x, d) * Waves::slope(x, 4, d);
    return sum;
  });

  laplacian(s.exec, s.metrics, u, vector);
  found["Laplacian"] =
      s.error_of(vector, [](const Point& x, int c) { return Waves::laplacian(x, c, Dim); });

  diffusion(s.exec, s.metrics,
            s.field(1, [](const Point& x, int) { return 2 + Waves::value(x, 1); }), phi, scalar);
  found["diffusion"] = s.error_of(scalar, [](const Point& x, int) {
    double sum = (2 + Waves::value(x, 1)) * Waves::laplacian(x, 4, Dim);
    for (int d = 0; d < Dim; ++d) sum += Waves::slope(x, 1, d) * Waves::slope(x, 4, d);
    return sum;
  });
  return found;
}

template <class K>
struct OperatorsOrder : testing::Test {};
TYPED_TEST_SUITE(OperatorsOrder, Dimensions, );

TYPED_TEST(OperatorsOrder, EveryOperatorHasItsSchemes) {
  static constexpr int dim = TypeParam::dim;
  for (const Scheme& scheme : all_schemes) {
    const int cells = dim == 3 ? 8 : 12;
    const auto coarse = errors<dim>(cells, scheme);
    const auto fine = errors<dim>(2 * cells, scheme);
    for (const auto& entry : coarse) {
      const double order = order_of(title(entry.first.c_str(), dim, scheme), cells, [&](int n) {
        return n == cells ? entry.second : fine.at(entry.first);
      });
      EXPECT_GT(order, scheme.order() - 0.5) << entry.first << " " << scheme.name();
    }
  }
}

template <class K>
struct OperatorsExact : testing::Test {};
TYPED_TEST_SUITE(OperatorsExact, Kinds, );

TYPED_TEST(OperatorsExact, LinearFieldsOnARandomGrid) {
  static constexpr int dim = TypeParam::dim;
  using Real = typename TypeParam::Real;
  const double limit = sizeof(Real) == 8 ? 1e-12 : 2e-4;
  for (const Scheme& scheme : {fv2, central4, meg6}) {
    const Problem<dim, Real> s(grid_of<dim, Real>({{10, 5, 4}}, jitter(0.1, 4), 12), scheme);
    const auto phi = s.field(1, [](const Point& x, int) { return 1 + dot(Waves::k(0), x); });
    const auto slopes = s.result(dim);
    const auto faces = s.metrics.make_face_field(s.exec, "test::faces", 0, dim);
    const auto out = s.result(1);
    gradient(s.exec, s.metrics, phi, slopes);
    face_gradient(s.exec, s.metrics, 0, phi, faces);
    for (const auto& g : {slopes, faces})
      EXPECT_LT(error(g, [](const Index&, int d) { return Waves::k(0)[d]; }), limit);
    laplacian(s.exec, s.metrics, phi, out);
    EXPECT_LT(error(out, zero), limit) << scheme.name();
    laplacian(s.exec, s.metrics, s.field(1), out);
    EXPECT_GT(error(out, zero), 0.5);
  }
}

TEST(OperatorsLaplacian, DampsTheCheckerboardAsTheCompactStencilDoes) {
  const Values board = [](const Index& p, int) { return (p[0] + p[1]) % 2 == 0 ? 1 : -1; };
  for (const auto& expected :
       {std::pair(fv2, 4.), std::pair(central4, 16. / 3), std::pair(central6, 272. / 45)}) {
    const Problem<2> s(grid_of<2>({{9, 9}}, jitter(0, 0), 12), expected.first);
    const auto out = s.result(1);
    laplacian(s.exec, s.metrics, sample<2>(out.interior(), 1, s.halo, board), out);
    EXPECT_LT(error(out, [&](const Index& p, int) { return -2 * expected.second * board(p, 0); }),
              1e-12);
    // At the viscous limit, forward Euler just flips that mode.
    EXPECT_NEAR(viscous_time_step(s.exec, s.metrics, 0.5) * 0.5 * 2 * expected.second, 2, 1e-12);
  }
}

TEST(OperatorsLaplacian, IsConservative) {
  for (const Scheme& scheme : {fv2, central6}) {
    const Problem<2> s(grid_of<2>({{21, 21}}, jitter(0.1, 5), 12), scheme);
    const auto out = s.result(1);
    const Box spot{{{8, 8, 0}}, {{12, 12, 1}}};
    const auto phi =
        sample<2>(out.interior(), 1, s.halo, [&, noise = jitter(9, 6)](const Index& p, int c) {
          return spot.contains(p) ? noise(p, c) : 0;
        });
    diffusion(s.exec, s.metrics,
              sample<2>(out.interior(), 1, s.halo, [](const Index& p, int) { return 9 + p[0]; }),
              phi, out, Scaling::integrated);
    double total = 0;
    each(out.interior(), [&, v = values(out)](const Index& p) { total += v(p, 0); });
    EXPECT_LT(std::abs(total), 1e-14 * error(out, zero));
  }
}

TEST(OperatorsComponents, GoThereAndBack) {
  const Problem<3> s(5, central4);
  const auto u = s.field(3);
  const auto up = s.result(3);
  const auto down = s.result(3);
  const auto back = s.result(3);
  to_contravariant(s.exec, s.metrics, u, up);
  to_covariant(s.exec, s.metrics, u, down);
  from_contravariant(s.exec, s.metrics, up, back);
  EXPECT_LT(error(back, values(u)), 1e-14);
  from_covariant(s.exec, s.metrics, down, back);
  EXPECT_LT(error(back, values(u)), 1e-14);
  // U^a U_a = |u|^2
  EXPECT_LT(largest(back.interior(),
                    [a = values(up), b = values(down), c = values(u)](const Index& p) {
                      return dot(
                          make_vec<3>([&](int d) { return a(p, d) * b(p, d) - c(p, d) * c(p, d); }),
                          Point{{1, 1, 1}});
                    }),
            1e-14);
  // A step of one cell along eta.
  to_contravariant(s.exec, s.metrics,
                   sample<3>(up.interior(), 3, 0,
                             [&](const Index& p, int d) {
                               return (s.x(shifted(p, 1, 1)) - s.x(shifted(p, 1, -1)))[d] / 2;
                             }),
                   up);
  EXPECT_LT(error(up, [](const Index&, int a) { return a == 1; }), 0.01);
}

TEST(OperatorsTimeStep, IsKnownOnAUniformGridAndRefusesBadInput) {
  const Problem<2> s(mapped_grid(Exec(), shapes::Cuboid<2>{}, Lattice<2>{{{10, 20}}}), central6);
  const auto u = s.field(2, [](const Point&, int d) { return d == 0 ? 3 : -1; });
  EXPECT_NEAR(convective_time_step(s.exec, s.metrics, u, 2, 0.5), 0.5 / (5 * 10 + 3 * 20), 1e-14);
  EXPECT_EQ(convective_time_step(s.exec, s.metrics, s.result(2)), HUGE_VAL);
  EXPECT_TRUE(throws([&] { viscous_time_step(s.exec, s.metrics, -1); }, {"viscosity is -1"}));
  const auto bad = sample<2>(u.interior(), 2, 0,
                             [](const Index& p, int) { return p == Index{{4, 7}} ? NAN : 1; });
  EXPECT_TRUE(
      throws([&] { convective_time_step(s.exec, s.metrics, bad); }, {"not finite at (4, 7)"}));
  EXPECT_TRUE(throws([&] { laplacian(s.exec, Metrics<2>(s.exec, warped<2>(4)), u, u); },
                     {"Store::diffusion"}));
}

struct ScaledWarp {
  double factor;
  template <class T>
  KOKKOS_FUNCTION Vec<T, 2> operator()(const Vec<T, 2>& u) const {
    return Warp{}((1 / factor) * u);
  }
};

TEST(OperatorsTimeStep, NothingDependsOnTheSizeOfTheLogicalBox) {
  const auto results = [](double factor) {
    const Lattice<2> box{{{9, 12}}, {}, {{factor, factor}}, on_all_axes<2>(5)};
    Problem<2> s(mapped_grid(Exec(), ScaledWarp{factor}, box), central4);
    use_exact_frames(s.exec, s.metrics, ScaledWarp{factor}, box);
    const auto out = s.result(1);
    laplacian(s.exec, s.metrics, s.field(1), out);
    return Point{{convective_time_step(s.exec, s.metrics, s.field(2), 1),
                  viscous_time_step(s.exec, s.metrics, 1), error(out, zero)}};
  };
  for (const double factor : {1e-7, 3., 1e9})
    for (int n = 0; n < 3; ++n) EXPECT_NEAR(results(factor)[n] / results(1)[n], 1, 1e-11);
}

/// The flux of the two variables (x, 1) in a uniform velocity.
struct CarriedThroughFace {
  Metrics<3> metrics;
  KOKKOS_FUNCTION Vec<double, 2> operator()(int axis, const Index& p, const Point& face) const {
    return dot(face, Point{{2, 3, 4}}) * Vec<double, 2>{{metrics.at_face(axis, p).position[0], 1}};
  }
};
struct OneCarriedThroughFace {
  CarriedThroughFace both;
  KOKKOS_FUNCTION double operator()(int axis, const Index& p, const Point& face, int v) const {
    return both(axis, p, face)[v];
  }
};

TEST(OperatorsDivergence, FromFaceFluxesIsOfSecondOrderAndKeepsAUniformFlow) {
  const double order = order_of("face-flux divergence 3D central4", 9, [](int n) {
    const Metrics<3> metrics(Exec(), warped<3>(n), central4,
                             MetricOptions().with(Store::face_frames));
    const auto out = metrics.make_field(Exec(), "test::out", 2);
    const auto again = metrics.make_field(Exec(), "test::again", 2);
    face_flux_divergence(Exec(), metrics, CarriedThroughFace{metrics}, out);
    face_flux_divergence(Exec(), metrics, OneCarriedThroughFace{{metrics}}, again);
    EXPECT_LT(error(out, values(again)), 1e-12);
    EXPECT_LT(error(out.slice(1), zero), 1e-12);
    return error(out.slice(0), [](const Index&, int) { return 2; });
  });
  EXPECT_GT(order, 1.8);
}

}  // namespace
}  // namespace curvi::test
