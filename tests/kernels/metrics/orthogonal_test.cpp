// Orthogonal grids, and bodies of revolution.
#include "support/support.hpp"

namespace curvi::test {
namespace {

double stretched(int axis, int node, int cells) {
  return 0.6 + 0.2 * axis + std::expm1((0.4 + 0.2 * axis) * node / cells);
}

template <int Dim>
OrthogonalMetrics<Dim> stretched_metrics(int cells, const Scheme& scheme, Coordinates system,
                                         bool given_halo) {
  typename OrthogonalMetrics<Dim>::Axes axes;
  for (int a = 0; a < Dim; ++a)
    axes[static_cast<std::size_t>(a)] = grid_of<1>(
        {{cells + 1}}, [&](const Index& p, int) { return stretched(a, p[0], cells); },
        given_halo ? OrthogonalMetrics<Dim>::given_halo(scheme) : 0);
  return {Exec(), axes, scheme, system};
}

template <class M>
struct VolumeAndFace {
  M metrics;
  KOKKOS_FUNCTION Vec<double, 2> operator()(const Index& p) const {
    return {{metrics.volume(p), metrics.face(0, p)[0]}};
  }
};

template <class M>
double total_volume(const M& metrics) {
  double total = 0;
  each(metrics.interior(),
       [&, v = values(in_kernel<M::dimension>(metrics.interior(), VolumeAndFace<M>{metrics}))](
           const Index& p) { total += v(p, 0); });
  return total;
}

/// Every operator's result, side by side.
template <class M>
Field<3> all_operators(const M& metrics, const Field<3>& u) {
  const Exec exec;
  const auto out = metrics.make_field(exec, "test::out", 16);
  const auto nu =
      sample<3>(u.interior(), 1, u.halo()[0], [](const Index& p, int) { return 20 + p[1]; });
  gradient(exec, metrics, u.slice(0), out.slice(0, 3));
  curl(exec, metrics, u, out.slice(3, 3));
  to_contravariant(exec, metrics, u, out.slice(6, 3));
  divergence(exec, metrics, u, out.slice(9));
  advection(exec, metrics, u, nu, out.slice(10), Scaling::integrated);
  diffusion(exec, metrics, nu, u.slice(1), out.slice(11));
  copy(exec, in_kernel<3>(out.interior(), VolumeAndFace<M>{metrics}), out.slice(12, 2));
  out.slice(14).fill(exec, convective_time_step(exec, metrics, u, 1));
  out.slice(15).fill(exec, viscous_time_step(exec, metrics, nu));
  return out;
}

TEST(MetricsOrthogonal, AgreesWithTheGeneralGridOnTheSameNodes) {
  for (const Scheme& scheme : {fv2, central6}) {
    const auto orthogonal = stretched_metrics<3>(9, scheme, Coordinates::cartesian, false);
    const Metrics<3> general(
        Exec(),
        grid_of<3>({{10, 10, 10}}, [](const Index& p, int d) { return stretched(d, p[d], 9); }),
        scheme, MetricOptions().with(Store::all));
    const auto u = sample<3>(general.interior(), 3, 6, jitter(1, 7));
    const auto one = all_operators(orthogonal, u);
    const auto other = all_operators(general, u);
    for (int c = 0; c < one.components(); ++c)
      EXPECT_LT(error(one.slice(c), values(other.slice(c))), 1e-9 * error(one.slice(c), zero))
          << scheme.name() << " " << c;
    const auto faces = general.make_face_field(Exec(), "test::faces", 1, 9);
    const auto again = general.make_face_field(Exec(), "test::again", 1, 9);
    face_gradient(Exec(), general, 1, u, faces);
    face_gradient(Exec(), orthogonal, 1, u, again);
    EXPECT_LT(error(faces, values(again)), 1e-9);
  }
  EXPECT_LT(stretched_metrics<3>(1000, central6, Coordinates::cartesian, false).bytes(),
            300 * 1000U);
}

/// The errors of the operators for fields that are given in Cartesian terms.
Vec<double, 6> curved_errors(int cells, const Scheme& scheme, Coordinates system) {
  const Exec exec;
  const auto metrics = stretched_metrics<3>(cells, scheme, system, true);
  const int halo = 2 * scheme.radius();
  const auto q = points_of(metrics, halo);
  const auto x = [&](const Index& p) { return cartesian_position(system, q(p)); };
  const auto local = [&](const auto& cartesian) {
    return [&, cartesian](const Index& p, int a) {
      return (local_basis(system, q(p)) *
              make_vec<3>([&](int d) { return cartesian(x(p), d); }))[a];
    };
  };
  const auto phi = sample<3>(metrics.interior(), 1, halo,
                             [&](const Index& p, int) { return Waves::value(x(p), 0); });
  const auto u = sample<3>(metrics.interior(), 3, halo, local(&Waves::value));
  const auto out = metrics.make_field(exec, "test::out", 9);
  gradient(exec, metrics, phi, out.slice(0, 3));
  curl(exec, metrics, u, out.slice(3, 3));
  divergence(exec, metrics, u, out.slice(6));
  laplacian(exec, metrics, phi, out.slice(7));
  expanded_laplacian(exec, metrics, phi, out.slice(8));
  const Values exact = [&](const Index& p, int) { return Waves::laplacian(x(p), 0, 3); };
  return {
      {error(out.slice(0, 3), local([](const Point& y, int d) { return Waves::slope(y, 0, d); })),
       error(out.slice(3, 3), local([](const Point& y, int c) {
               return Waves::slope(y, (c + 2) % 3, (c + 1) % 3) -
                      Waves::slope(y, (c + 1) % 3, (c + 2) % 3);
             })),
       error(out.slice(6), [&](const Index& p, int) { return Waves::divergence(x(p), 3); }),
       error(out.slice(7), exact), error(out.slice(8), exact),
       error(out.slice(7), values(out.slice(8)))}};
}

TEST(MetricsOrthogonal, ConvergesInEveryCoordinateSystemAndItsLaplaciansToEachOther) {
  for (const Coordinates system :
       {Coordinates::cartesian, Coordinates::cylindrical, Coordinates::spherical}) {
    for (const Scheme& scheme : {fv2, central4}) {
      const auto coarse = curved_errors(12, scheme, system);
      const auto fine = curved_errors(24, scheme, system);
      for (int n = 0; n < 6; ++n)
        EXPECT_GT(std::log2(coarse[n] / fine[n]), scheme.order() - 0.5)
            << static_cast<int>(system) << " " << scheme.name() << " " << n;
    }
  }
}

Kokkos::View<double*> evenly(int cells, double length) {
  Kokkos::View<double*> view("test::axis", static_cast<std::size_t>(cells) + 1);
  copy(Exec(),
       sample<1>(Box::of(cells + 1), 1, 0,
                 [&](const Index& p, int) { return length * p[0] / cells; }),
       view);
  return view;
}

TEST(MetricsOrthogonal, ExactCellsFillTheirBodies) {
  const auto volume = [](const auto& axes, Coordinates system) {
    return total_volume(orthogonal_metrics(Exec(), axes, fv2, system));
  };
  const auto r = evenly(5, 2);
  EXPECT_NEAR(volume(directions(r), Coordinates::spherical), 32 * pi / 3, 1e-13);
  EXPECT_NEAR(volume(directions(r, evenly(7, pi)), Coordinates::spherical), 32 * pi / 3, 1e-13);
  EXPECT_NEAR(volume(directions(r, evenly(7, pi), evenly(4, 2 * pi)), Coordinates::spherical),
              32 * pi / 3, 1e-13);
  EXPECT_NEAR(volume(directions(r, evenly(7, 3)), Coordinates::axisymmetric), 12 * pi, 1e-13);
  EXPECT_NEAR(volume(directions(r, evenly(7, 3)), Coordinates::cylindrical), 6, 1e-13);
  EXPECT_TRUE(throws([&] { volume(directions(r, evenly(3, 4)), Coordinates::spherical); },
                     {"node 3 of axis 1", "polar"}));
  EXPECT_TRUE(throws([&] { volume(directions(evenly(3, -1)), Coordinates::cartesian); },
                     {"must increase"}));
}

TEST(MetricsOrthogonal, AUniformGridHasItsSpacing) {
  const Lattice<2> box{{{4, 10}}, {{1, -1}}, {{3, 0}}};
  const auto metrics = uniform_metrics(Exec(), box);
  EXPECT_LT(error(in_kernel<2>(metrics.interior(), VolumeAndFace<OrthogonalMetrics<2>>{metrics}),
                  [](const Index&, int c) { return c == 0 ? 0.05 : 0.1; }),
            1e-14);
}

TEST(MetricsRevolution, VolumesAndAreasAreThoseOfTheFullBody) {
  const Exec exec;
  const auto rectangle = mapped_grid(exec, shapes::Cuboid<2>{{}, {{2, 4}}}, Lattice<2>{{{8, 10}}});
  const Metrics<2> about_x(exec, rectangle, fv2, MetricOptions().with(Symmetry::about_x));
  EXPECT_LT(error(about_x.volumes(), [](const Index&, int) { return 2 * pi * 3.8 * 0.25 * 0.4; },
                  {{{0, 9, 0}}, {{8, 10, 1}}}),
            1e-14);
  EXPECT_NEAR(values(about_x.faces(1))({{3, 10}}, 1), 2 * pi * 4 * 0.25, 1e-14);
  EXPECT_EQ(values(about_x.faces(1))({{3, 0}}, 1), 0);

  // A cone of height 1 and radius 1, whose cells are no parallelograms.
  const auto cone = grid_of<2>({{4, 5}}, [](const Index& p, int d) {
    return d == 0 ? p[0] / 3. * (1 - p[1] / 4.) : p[1] / 4.;
  });
  EXPECT_NEAR(total_volume(Metrics<2>(exec, cone, fv2, MetricOptions().with(Symmetry::about_y))),
              pi / 3, 1e-15);

  const auto radius =
      grid_of<1>({{12}}, [](const Index& p, int) { return 3 * std::pow(p[0] / 11., 1.5); });
  EXPECT_NEAR(
      total_volume(Metrics<1>(exec, radius, fv2, MetricOptions().with(Symmetry::spherical))),
      36 * pi, 1e-13);
  EXPECT_NEAR(
      total_volume(Metrics<1>(exec, radius, fv2, MetricOptions().with(Symmetry::cylindrical))),
      9 * pi, 1e-13);
  EXPECT_TRUE(throws(
      [&] {
        Metrics<1>(exec, scaled(exec, radius, -1), fv2, MetricOptions().with(Symmetry::spherical));
      },
      {"negative", "(1)"}));
  EXPECT_TRUE(throws(
      [&] { Metrics<1>(exec, radius, fv2, MetricOptions().with(Symmetry::about_x)); }, {"2D"}));
}

/// Curved, with the side eta = 0 on the x axis.
struct Nozzle {
  template <class T>
  KOKKOS_FUNCTION Vec<T, 2> operator()(const Vec<T, 2>& u) const {
    return {{u[0] + 0.1 * u[1] * u[1] * math::sin(3.0 * u[0]),
             u[1] * (1.0 + 0.3 * math::cos(4.0 * u[0]))}};
  }
};

TEST(MetricsRevolution, UniformPressureGivesNoForceOnACurvedGrid) {
  const Exec exec;
  for (const Scheme& scheme : all_schemes) {
    const Metrics<2> metrics(exec, mapped_grid(exec, Nozzle{}, lattice<2>(16)), scheme,
                             MetricOptions().with(Symmetry::about_x));
    const auto force = metrics.make_field(exec, "test::force", 2);
    const auto source = metrics.make_field(exec, "test::source");
    flux_divergence(
        exec, metrics,
        sample<2>(metrics.interior(), 4, 5, [](const Index&, int c) { return c % 3 == 0 ? 7 : 0; }),
        force);
    geometric_source(exec, metrics,
                     sample<2>(metrics.interior(), 1, 0, [](const Index&, int) { return 7; }),
                     source);
    EXPECT_LT(error(force.slice(0), zero), 1e-11) << scheme.name();
    EXPECT_LT(error(force.slice(1), values(source)), 1e-11) << scheme.name();
    EXPECT_GT(error(force.slice(1), zero), 7);
    EXPECT_LT(gcl_residual(exec, metrics), 1e-13);
  }
}

TEST(MetricsRevolution, TheLaplacianConvergesInTheCellsOnTheAxis) {
  for (const Scheme& scheme : {fv2, central4}) {
    const double order = order_of(title("RZ Laplacian", 2, scheme), 16, [&](int n) {
      const Metrics<2> metrics(Exec(), mapped_grid(Exec(), Nozzle{}, lattice<2>(n, 5)), scheme,
                               MetricOptions().with(Symmetry::about_x).with(Store::diffusion));
      const auto x = points_of(metrics, 2 * scheme.radius());
      const auto out = metrics.make_field(Exec(), "test::out");
      laplacian(
          Exec(), metrics,
          sample<2>(out.interior(), 1, 2 * scheme.radius(),
                    [&](const Index& p, int) { return std::sin(x(p)[0]) * x(p)[1] * x(p)[1]; }),
          out);
      return error(
          out, [&](const Index& p, int) { return std::sin(x(p)[0]) * (4 - x(p)[1] * x(p)[1]); });
    });
    EXPECT_GT(order, scheme.order() - 0.5) << scheme.name();
  }
}

struct PolarComponents {
  OrthogonalMetrics<2> metrics;

  KOKKOS_FUNCTION Vec<double, 4> operator()(const Index& p) const {
    const Vec<double, 2> around = metrics.to_cartesian(p, {{0, 1}});
    const Vec<double, 2> of_x = metrics.to_local(p, {{1, 0}});
    return {{around[0], around[1], of_x[0], of_x[1]}};
  }
};

TEST(MetricsOrthogonal, TurnVectorsToAndFromPolarComponents) {
  const auto line = [](double first) {
    return grid_of<1>({{9, 1, 1}}, [first](const Index& p, int) { return first + 0.1 * p[0]; });
  };
  const OrthogonalMetrics<2> polar(Exec(), {line(1), line(0)}, central6, Coordinates::cylindrical);
  EXPECT_LT(error(in_kernel<2>(polar.interior(), PolarComponents{polar}),
                  [](const Index& p, int c) {
                    const double angle = 0.1 * (p[1] + 0.5);
                    return c % 3 == 0 ? -std::sin(angle) : std::cos(angle);
                  }),
            1e-13);
}

}  // namespace
}  // namespace curvi::test
