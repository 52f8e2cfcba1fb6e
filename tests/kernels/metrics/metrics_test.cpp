#include "support/support.hpp"

namespace curvi::test {
namespace {

template <class K>
struct MetricsOrder : testing::Test {};
TYPED_TEST_SUITE(MetricsOrder, Dimensions, );

TYPED_TEST(MetricsOrder, VolumeAndDivergenceReachItUpToTheBoundary) {
  static constexpr int dim = TypeParam::dim;
  for (const Scheme& scheme : all_schemes) {
    for (const Centering centering : {Centering::cell, Centering::node}) {
      if (scheme.finite_volume() && centering == Centering::node) continue;
      const auto make = [&](int n) {
        return Metrics<dim>(Exec(), warped<dim>(n), scheme, {centering, Store::motion});
      };
      const double volume = order_of(title("volume", dim, scheme), dim < 3 ? 16 : 12, [&](int n) {
        const double offset = centering == Centering::cell ? 0.5 : 0;
        return std::pow(n, dim) * error(make(n).volumes(), [&](const Index& p, int) {
                 return warp_jacobian<dim>(p, n, offset);
               });
      });
      const double divergence =
          order_of(title("divergence", dim, scheme), dim < 3 ? 16 : 12, [&](int n) {
            const auto metrics = make(n);
            const auto x = points_of(metrics, scheme.radius());
            const auto out = metrics.make_field(Exec(), "test::out");
            flux_divergence(
                Exec(), metrics,
                sample<dim>(metrics.interior(), dim, scheme.radius(),
                            [&](const Index& p, int c) { return Waves::value(x(p), c); }),
                out);
            return error(out, [&](const Index& p, int) { return Waves::divergence(x(p), dim); });
          });
      EXPECT_GT(volume, scheme.order() - 0.5) << scheme.name();
      EXPECT_GT(divergence, scheme.order() - 0.5) << scheme.name();
    }
  }
}

template <int Dim, class Real>
struct PointVectorOf {
  Metrics<Dim, Real> metrics;
  int axis;
  KOKKOS_FUNCTION Vec<Real, Dim> operator()(const Index& p) const {
    return metrics.point_vector(axis, p);
  }
};

template <class K>
struct MetricsGcl : testing::Test {};
TYPED_TEST_SUITE(MetricsGcl, Kinds, );

TYPED_TEST(MetricsGcl, HoldsOnWavyAndRandomGridsWhileTheControlFails) {
  static constexpr int dim = TypeParam::dim;
  using Real = typename TypeParam::Real;
  const Exec exec;
  const double limit = sizeof(Real) == 8 ? 1e-12 : 1e-6;
  const auto flux = make_vec<dim>([](int d) { return static_cast<Real>(1 + d); });
  std::vector<Scheme> schemes = all_schemes;
  schemes.push_back(Scheme::custom({5. / 6, -5. / 21, 5. / 84, -5. / 504, 1. / 1260}));
  for (const auto& grid : {mapped_grid<Real>(exec, shapes::Wavy{0.05, 2}, lattice<dim>(16)),
                           grid_of<dim, Real>({{53, 15, 12}}, jitter(0.2, 1), 9)}) {
    for (const Scheme& scheme : schemes) {
      for (const Form form : {Form::symmetric, Form::thomas_lombard}) {
        if (scheme.finite_volume() && form != Form::symmetric) continue;
        const auto metrics = conservative_metrics(exec, grid, scheme, MetricOptions().with(form));
        EXPECT_LE(gcl_residual(exec, metrics), limit) << scheme.name();
        EXPECT_LE(freestream_residual(exec, metrics, flux), limit) << scheme.name();
      }
    }
    if (dim < 3) continue;  // There the forms are the same.
    const Metrics<dim, Real> control(exec, grid, central4,
                                     MetricOptions().with(Form::nonconservative));
    EXPECT_GT(gcl_residual(exec, control), 1e-4);
    EXPECT_GT(freestream_residual(exec, control, flux), 1e-4);
  }
}

TYPED_TEST(MetricsGcl, TheDivergenceSumsToTheBoundaryFlux) {
  static constexpr int dim = TypeParam::dim;
  using Real = typename TypeParam::Real;
  const Exec exec;
  for (const Scheme& scheme : {fv2, central4, meg6}) {
    const auto metrics = conservative_metrics(exec, warped<dim, Real>(9), scheme);
    const Box box = metrics.interior();
    const int radius = scheme.radius();
    const auto flux = sample<dim, Real>(box, dim, radius, jitter(1, 2));
    const auto out = metrics.make_field(exec, "test::out");
    flux_divergence(exec, metrics, flux, out);
    double total = 0;
    each(box, [&, div = values(out), v = values(metrics.volumes())](const Index& p) {
      total += div(p, 0) * v(p, 0);
    });

    // The flux through each boundary face, from what `reconstruct` makes of S . F or, for fv2, of
    // F.
    double boundary = 0;
    const Values f = values(flux);
    for (int a = 0; a < dim; ++a) {
      const Values s = values(
          scheme.finite_volume()
              ? metrics.faces(a)
              : in_kernel<dim, Real>(box.grown(a, radius), PointVectorOf<dim, Real>{metrics, a}));
      const auto through = [&](const Index& at, const Index& from) {
        double sum = 0;
        for (int d = 0; d < dim; ++d) sum += s(at, d) * f(from, d);
        return sum;
      };
      const auto faces = metrics.make_face_field(exec, "test::faces", a);
      if (!scheme.finite_volume())
        reconstruct(exec, scheme, a,
                    sample<dim, Real>(box, 1, radius,
                                      [&](const Index& p, int) {
                                        return box.grown(a, radius).contains(p) ? through(p, p) : 0;
                                      }),
                    faces);
      const auto at_face = [&, r = values(faces)](const Index& p) {
        return scheme.finite_volume() ? (through(p, p) + through(p, shifted(p, a, -1))) / 2
                                      : r(p, 0);
      };
      each(box.with(a, 0, 1),
           [&](const Index& p) { boundary += at_face(shifted(p, a, box.hi[a])) - at_face(p); });
    }
    EXPECT_NEAR(total / boundary, 1, sizeof(Real) == 8 ? 1e-13 : 1e-5) << scheme.name();
  }
}

TEST(MetricsForms, AgreeToTheSchemesOrder) {
  for (const Form form : {Form::thomas_lombard, Form::nonconservative}) {
    const double order = order_of("forms 3D central4", 8, [&](int n) {
      const Metrics<3> one(Exec(), warped<3>(n), central4);
      const Metrics<3> other(Exec(), warped<3>(n), central4, MetricOptions().with(form));
      return n * n *
             (error(one.faces(1), values(other.faces(1))) +
              n * error(one.volumes(), values(other.volumes())));
    });
    EXPECT_NEAR(order, 4, 0.5);
  }
}

TEST(MetricsBlocks, AnyLabellingOfTheAxesGivesTheSameMetrics) {
  // Swapping two axes also changes the handedness, and here takes a thin block across the SIMD
  // lanes.
  const Values x = [](const Index& p, int d) {
    return Warp{}(Point{{p[0] / 30., p[1] / 20., p[2] / 9.}})[d];
  };
  const auto swap = [](const Index& p) { return Index{{p[2], p[1], p[0]}}; };
  for (const Index& nodes : {Index{{61, 17, 2}}, Index{{21, 3, 2}}, Index{{20, 2, 4}}}) {
    for (const Scheme& scheme : {fv2, central6}) {
      const Metrics<3> one(Exec(), grid_of<3>(nodes, x), scheme);
      const auto turned =
          grid_of<3>(swap(nodes), [&](const Index& p, int d) { return x(swap(p), d); });
      const Metrics<3> other(Exec(), turned, scheme);
      EXPECT_EQ(turned.handedness(), Handedness::left);
      EXPECT_EQ(other.nonpositive_volumes(Exec()).count, 0);
      EXPECT_LT(error(one.volumes(), [&, v = values(other.volumes())](
                                         const Index& p, int) { return v(swap(p), 0); }),
                1e-13);
      for (int a = 0; a < 3; ++a)
        EXPECT_LT(error(one.faces(a), [&, s = values(other.faces(2 - a))](
                                          const Index& p, int d) { return s(swap(p), d); }),
                  1e-12);
    }
  }
}

TEST(MetricsBlocks, EveryKernelIsRightAtEveryWidthOfATile) {
  // The last two take the kernel that is not unrolled for a radius.
  const Scheme padded = Scheme::custom({0.5, 0, 0});
  for (const int cells : {31, 32, 33, 48, 64, 96}) {
    const auto grid =
        grid_of<3>({{cells + 1, 4, 3}}, [](const Index& p, int d) { return p[d] * (1. + d); });
    for (const auto& metrics :
         {Metrics<3>(Exec(), grid), Metrics<3>(Exec(), grid, meg6),
          Metrics<3>(Exec(), grid, padded),
          Metrics<3>(Exec(), grid, central4, MetricOptions().with(Form::nonconservative))})
      EXPECT_LT(error(metrics.volumes(), [](const Index&, int) { return 6; }), 1e-9) << cells;
  }
}

TEST(MetricsBlocks, TheHaloHasWhatALargerBlockHasThere) {
  for (const Scheme& scheme : {fv2, central6}) {
    const Metrics<3> inner(Exec(), warped<3>(8, 7), scheme, MetricOptions().with_halo(2));
    const Lattice<3> larger{
        {{12, 12, 12}}, {{-0.25, -0.25, -0.25}}, {{1.25, 1.25, 1.25}}, on_all_axes<3>(5)};
    const Metrics<3> outer(Exec(), mapped_grid(Exec(), Warp{}, larger), scheme);
    const auto same = [](const Field<3>& a, const Field<3>& b) {
      return error(
          a, [v = values(b)](const Index& p, int c) { return v(p + on_all_axes<3>(2), c); },
          a.box());
    };
    EXPECT_LT(same(inner.volumes(), outer.volumes()), 1e-15);
    EXPECT_LT(same(inner.faces(2), outer.faces(2)), 1e-15);
  }
}

TEST(MetricsBlocks, UpdateSeesNodesThatMovedInPlace) {
  const auto nodes = sample<2>(Box::of(9, 7), 2, 0, jitter(0, 0));
  const Grid grid(Exec(), nodes);
  auto metrics = conservative_metrics(Exec(), grid, central4);
  map_nodes(Exec(), shapes::Cuboid<2>{{}, {{16, 18}}}, Lattice<2>{{{8, 6}}}, 0, nodes);
  metrics.update(Exec(), grid);
  EXPECT_LT(error(metrics.volumes(), [](const Index&, int) { return 6; }), 1e-12);
  EXPECT_TRUE(throws([&] { metrics.update(Exec(), warped<2>(8)); }, {"8 x 8", "8 x 6"}));
}

TEST(MetricsBlocks, NoOperatorDividesByAVolumeThatIsNotPositive) {
  const auto rough =
      grid_of<1>({{16}}, [](const Index& p, int) { return p[0] < 8 ? p[0] : 100 * p[0] - 700; });
  const Metrics<1> metrics(Exec(), rough, central6, MetricOptions().with(Blending::off));
  ASSERT_TRUE(validity(Exec(), rough).valid());
  ASSERT_GT(metrics.nonpositive_volumes(Exec()).count, 0);
  const auto flux = metrics.make_field(Exec(), "test::flux", 1, 3);
  const auto out = metrics.make_field(Exec(), "test::out");
  EXPECT_TRUE(throws([&] { flux_divergence(Exec(), metrics, flux, out); },
                     {"not positive", "first at (", "fv2"}));
  EXPECT_NO_THROW(flux_divergence(Exec(), metrics, flux, out, Scaling::integrated));
  EXPECT_EQ(Metrics<1>(Exec(), rough, fv2).nonpositive_volumes(Exec()).count, 0);
}

/// |J|, a_0, a^1, g_01, g^01 and |J| g^00, at a point or a face.
struct FrameNumbers {
  Metrics<3> metrics;
  int axis;
  KOKKOS_FUNCTION Vec<double, 12> operator()(const Index& p) const {
    const auto f = axis < 0 ? metrics.at_point(p) : metrics.at_face(axis, p);
    const Point a = f.covariant_basis(0);
    const Point b = f.contravariant_basis(1);
    return {{f.jacobian(), a[0], a[1], f.forward()[2][0], b[0], b[1], f.inverse()[1][2],
             f.covariant_metric()[0][1], f.contravariant_metric()[0][1],
             f.weighted_contravariant_metric()[0][0], f.position[0], f.position[2]}};
  }
};

TEST(MetricsFrames, AreThoseOfAnAffineMap) {
  // x = 2i + j, y = j + k, z = 4k: the inverse has the rows (1/2, -1/2, 1/8), (0, 1, -1/4), (0, 0,
  // 1/4).
  const auto grid = grid_of<3>({{5, 4, 3}}, [](const Index& p, int d) {
    return d == 0 ? 2 * p[0] + p[1] : (d == 1 ? p[1] + p[2] : 4 * p[2]);
  });
  for (const Scheme& scheme : {fv2, central6}) {
    const Metrics<3> metrics(Exec(), grid, scheme, MetricOptions().with(Store::all));
    for (const int axis : {-1, 0, 2}) {
      const auto got = in_kernel<3>(axis < 0 ? metrics.interior() : metrics.interior().faces(axis),
                                    FrameNumbers{metrics, axis});
      EXPECT_LT(error(got,
                      [&](const Index& p, int c) {
                        const auto at =
                            make_vec<3>([&](int a) { return p[a] + (a == axis ? 0 : 0.5); });
                        return Vec<double, 12>{{8, 2, 0, 0, 0, 1, -0.25, 2, -17. / 32, 33. / 8,
                                                2 * at[0] + at[1], 4 * at[2]}}[c];
                      }),
                1e-12);
    }
  }
}

TEST(MetricsFrames, ConvergeToThoseFromDualNumbers) {
  for (const int axis : {-1, 1}) {
    const double order = order_of("frames 3D central6", 8, [&](int n) {
      Metrics<3> metrics(Exec(), warped<3>(n, 5), central6,
                         MetricOptions().with(Store::point_frames | Store::face_frames));
      const auto discrete = in_kernel<3>(metrics.interior(), FrameNumbers{metrics, axis});
      use_exact_frames(Exec(), metrics, Warp{}, lattice<3>(n));
      const auto exact = in_kernel<3>(metrics.interior(), FrameNumbers{metrics, axis});
      if (axis < 0) {
        EXPECT_LT(
            error(exact.slice(0), [&](const Index& p, int) { return warp_jacobian<3>(p, n, 0.5); }),
            1e-15);
      }
      return n * error(discrete.slice(1, 3), values(exact.slice(1, 3)));
    });
    EXPECT_NEAR(order, 6, 0.4);
  }
}

TEST(MetricsJacobians, AreCountedWhereTheLineRunsBackward) {
  // The central difference at node 4 is (2.5 - 3) / 2, and at every other it is positive.
  const std::vector<double> x{0, 1, 2, 3, 4, 2.5, 6, 7, 8};
  const auto grid =
      grid_of<1>({{9}}, [&](const Index& p, int) { return x[static_cast<std::size_t>(p[0])]; });
  const MetricOptions options{Centering::node, Store::point_frames};
  const Count found = Metrics<1>(Exec(), grid, central2, options).nonpositive_jacobians(Exec());
  EXPECT_EQ(found.count, 1);
  EXPECT_EQ(found.first[0], 4);
  EXPECT_EQ(Metrics<1>(Exec(), warped<1>(8), central2, options).nonpositive_jacobians(Exec()).count,
            0);
}

}  // namespace
}  // namespace curvi::test
