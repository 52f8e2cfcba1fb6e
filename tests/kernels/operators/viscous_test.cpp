// face_gradient with conditions, and viscous_divergence.
#include "support/viscous.hpp"

#include "support/recorder.hpp"

namespace curvi::test {
namespace {

/// The largest error of the gradients of a linear field, at the cells and at the faces with an
/// area.
template <int Dim, class Real = double, class Condition>
double linear_gradient_error(const Blocks<Dim>& blocks, const Scheme& scheme,
                             const Condition& condition) {
  const Domain domain = blocks.topology();
  const auto metrics = conservative_metrics(Exec(), domain, blocks.template grids<Real>(domain),
                                            scheme, MetricOptions().with(Store::point_frames));
  BoundaryConditions walls(Exec(), metrics, 2);
  walls.set(Exec(), everywhere, condition);
  const auto phi =
      exchanged_state(metrics, 2, [](const Point& x, int c) { return dot(any_slopes[c], x); });
  double most = 0;
  for (int axis = 0; axis < Dim; ++axis) {
    std::vector<Field<Dim, Real>> slopes;
    slopes.reserve(metrics.size());
    for (const auto& piece : metrics)
      slopes.push_back(piece.make_face_field(Exec(), "test::slopes", axis, 2 * Dim));
    face_gradient(Exec(), metrics, walls, axis, phi, slopes);
    for (std::size_t n = 0; n < slopes.size(); ++n) {
      const HostMetrics<Dim> host(metrics[n]);
      const Values got = values(slopes[n]);
      for (int c = 0; c < 2 * Dim; ++c)
        most = std::max(
            most, largest(slopes[n].interior(), [&](const Index& p) {
              return norm(host.face(axis, p)) > 1e-13 ? got(p, c) - any_slopes[c % 2][c / 2] : 0;
            }));
    }
  }
  return most;
}

template <int Dim>
void expect_exact_gradients(unsigned seed) {
  std::mt19937 random(seed);
  for (int kind = 0; kind < 6; ++kind) {
    const Blocks<Dim> plain = some_grid<Dim>(kind, random);
    const Blocks<Dim> blocks =
        reindexed(plain, cut_at_random(plain.nodes, 3, random), random).blocks;
    for (const Scheme& scheme : all_schemes) {
      SCOPED_TRACE(detail::text(title("gradient", Dim, scheme), ", grid ", kind, ", seed ", seed));
      EXPECT_LT(linear_gradient_error(blocks, scheme, fixed_value(LinearField<Dim>{any_slopes})),
                1e-10);
      EXPECT_LT(linear_gradient_error(blocks, scheme, outflow()), 1e-10);
    }
  }
}

TEST(OperatorsViscous, TheFaceGradientOfALinearFieldIsExactOnRandomGrids) {
  for (unsigned seed = 0; seed < 1 + trials / 8; ++seed) expect_exact_gradients<2>(seed);
  if (trials > 2) expect_exact_gradients<3>(1);
  const Blocks<2> block = cut_up<2>({Box::of(12, 9)});
  EXPECT_GT(linear_gradient_error(block, fv2, fixed_value(0)), 1);
}

TEST(OperatorsViscous, ItIsExactAtPolesInThinBlocksIn1DAndInSinglePrecision) {
  const Blocks<2> disc{{Box::of(7, 17)}, [](int, const Index& p) {
                         const double angle = pi * (p[1] % 16) / 8;
                         return 0.1 * p[0] * Point{{std::cos(angle), 0.7 * std::sin(angle), 0}};
                       }};
  const auto halves = [](const Box& box) {
    return cut_up<3>({box.with(0, 0, 4), box.with(0, 3, 8)});
  };
  const Blocks<2> slot = cut_up<2>({Box::of(5, 6), Box{{{4, 2, 0}}, {{9, 4, 1}}}});
  for (const Scheme& scheme : all_schemes) {
    for (const Blocks<2>& blocks : {disc, slot})
      EXPECT_LT(linear_gradient_error(blocks, scheme, fixed_value(LinearField<2>{any_slopes})),
                1e-11);
    for (const Box& box : {Box::of(8, 6, 2), Box::of(8, 2, 6), Box::of(8, 2, 2)})
      EXPECT_LT(linear_gradient_error(halves(box), scheme, fixed_value(LinearField<3>{any_slopes})),
                1e-11);
    EXPECT_LT(linear_gradient_error(cut_up<1>({Box::of(12)}), scheme,
                                    fixed_value(LinearField<1>{any_slopes})),
              1e-12);
#ifndef CURVI_DOUBLE_ONLY
    EXPECT_LT(
        (linear_gradient_error<2, float>(slot, scheme, fixed_value(LinearField<2>{any_slopes}))),
        1e-4);
#endif
  }
}

TEST(OperatorsViscous, ConservesAndLeavesARigidRotationAloneOnRandomGrids) {
  const auto alone = [](const Topology& topology) { return Domain(topology); };
  for (unsigned seed = 0; seed < 1 + trials / 4; ++seed) expect_viscous_properties<2>(seed, alone);
  if (trials > 2) expect_viscous_properties<3>(1, alone);
}

/// Of a velocity that turns with a sector about z, with no slip.
template <int Dim>
std::vector<Field<Dim>> stress_divergence(const MultiBlockMetrics<Dim>& metrics) {
  const Variables vector{Quantity::vector};
  BoundaryConditions walls(Exec(), metrics, vector);
  walls.set(Exec(), everywhere, fixed_value(0));
  const auto out = metrics.make_fields(Exec(), "test::out", Dim);
  viscous_divergence<Dim>(Exec(), metrics, walls, Stress<Dim>{},
                          exchanged_state(metrics, vector,
                                          [](const Point& x, int c) {
                                            return std::cos(3 * dot(x, x)) *
                                                   (x + Point{{-x[1], x[0], 0}})[c];
                                          }),
                          out);
  return out;
}

TEST(OperatorsViscous, DoesNotDependOnCutsOrOnHowBlocksAreTurned) {
  std::mt19937 random(5);
  const MetricOptions options = with_points.with(Junctions::exact);
  for (const Blocks<2>& blocks :
       {c_grid<2>(1e-2), junction<2>(5, {{20, 20, 1}}), sector<2>({{30, 12, 1}})}) {
    for (const Scheme& scheme : {fv2, central6}) {
      const auto whole = stress_divergence(blocks.metrics(blocks.topology(), scheme, options));
      const double scale = error(whole[0], zero);
      const Domain cut = cut_for(blocks.topology(), 7);
      const auto pieces = stress_divergence(blocks.metrics(cut, scheme, options));
      for (std::size_t n = 0; n < pieces.size(); ++n)
        EXPECT_LT(error(pieces[n], values(whole[static_cast<std::size_t>(cut.pieces()[n].block)])),
                  1e-11 * scale);
      const Reindexed<2> turned = reindexed(blocks, cut_at_random(blocks.nodes, 0, random), random);
      const auto other =
          stress_divergence(turned.blocks.metrics(turned.blocks.topology(), scheme, options));
      for (std::size_t n = 0; n < other.size(); ++n) {
        const Values old = values(whole[static_cast<std::size_t>(turned.origins[n].donor)]);
        EXPECT_LT(
            error(other[n], [&](const Index& p, int c) { return old(turned.old_cell(n, p), c); }),
            1e-11 * scale);
      }
    }
  }
}

TEST(OperatorsViscous, ARotatingPeriodGivesWhatTheWholeRingDoes) {
  const Blocks<2> part = sector<2>({{10, 9, 1}}, pi / 3);
  const Blocks<2> ring{{Box::of(10, 49)}, [&](int, const Index& p) {
                         return part.position(0, {{p[0], p[1] % 48, 0}});
                       }};
  for (const Scheme& scheme : {fv2, central6}) {
    const Field<2> whole = stress_divergence(ring.metrics(ring.topology(), scheme, with_points))[0];
    EXPECT_LT(error(stress_divergence(part.metrics(part.topology(), scheme, with_points))[0],
                    values(whole)),
              1e-11 * error(whole, zero));
  }
}

TEST(OperatorsViscous, FollowsAGridThatMovesAndThenAllocatesNothing) {
  const Blocks<2> before = junction<2>(3, {{9, 9, 1}});
  const Blocks<2> after =
      mapped<2>(before, [](const Point& x) { return 1.3 * x + Point{{0.2 * x[1], 5, 0}}; });
  const Domain domain = before.topology();
  auto metrics = before.metrics(domain, central6, with_points);
  BoundaryConditions walls(Exec(), metrics);
  const LinearField<2> linear{any_slopes};
  const auto out = metrics.make_fields(Exec(), "test::out");
  for (const Blocks<2>& now : {before, after}) {
    metrics.update(Exec(), now.grids(domain));
    walls.set(Exec(), everywhere, fixed_value(linear));
    const auto phi =
        exchanged_state(metrics, 1, [&](const Point& x, int c) { return linear.at(x, c); });
    viscous_divergence<1>(Exec(), metrics, walls, Conduction{}, phi, out);
    for (const Field<2>& piece : out) EXPECT_LT(error(piece, zero), 1e-9);
    const Recorder recorder;
    viscous_divergence<1>(Exec(), metrics, walls, Conduction{}, phi, out);
    EXPECT_TRUE(Recorder::events["allocation"].empty());
  }
}

/// Of phi = cos(x) J0(r), whose Laplacian is -2 phi, in a cone about the x axis.
struct BesselMode {
  KOKKOS_FUNCTION double operator()(const Vec<double, 2>& x) const {
    double sum = 0;
    double term = 1;
    for (int n = 1; n < 14; ++n) {
      sum += term;
      term *= -x[1] * x[1] / (4 * n * n);
    }
    return math::cos(x[0]) * sum;
  }
};

TEST(OperatorsViscous, IsConsistentOnABodyOfRevolution) {
  for (const Scheme& scheme : {fv2, central6}) {
    const auto error_at = [&](int cells, double inner) {
      const Blocks<2> cone{{Box::of(cells + 1, cells + 1)}, [=](int, const Index& p) {
                             const double x = 1. * p[0] / cells;
                             return Point{{x, inner + (1 + 0.3 * x) * p[1] / cells, 0}};
                           }};
      const auto metrics =
          cone.metrics(cone.topology(), scheme, with_points.with(Symmetry::about_x));
      BoundaryConditions walls(Exec(), metrics);
      walls.set(Exec(), everywhere, fixed_value(BesselMode{}));
      if (inner == 0) walls.set(Exec(), lower(1), mirror());
      const auto exact = [](const Point& x, int) { return BesselMode{}({{x[0], x[1]}}); };
      const auto out = metrics.make_fields(Exec(), "test::out");
      viscous_divergence<1>(Exec(), metrics, walls, Conduction{},
                            exchanged_state(metrics, 1, exact), out);
      const auto x = points_of(metrics[0], 0);
      const Box away_from_walls{{{cells / 4, inner > 0 ? cells / 4 : 0, 0}},
                                {{3 * cells / 4, 3 * cells / 4, 1}}};
      return error(
          out[0], [&](const Index& p, int) { return 2 * exact(x(p), 0); }, away_from_walls);
    };
    EXPECT_GT(order_of(title("viscous, on the axis", 2, scheme), 12,
                       [&](int cells) { return error_at(cells, 0); }),
              1.8);
    EXPECT_GT(order_of(title("viscous, revolved", 2, scheme), 12,
                       [&](int cells) { return error_at(cells, 0.5); }),
              scheme.finite_volume() ? 1.8 : 3.7);
  }
}

TEST(OperatorsViscous, GivesTheSameForAViewOfAnyLayout) {
  const Blocks<2> block = cut_up<2>({Box::of(70, 9)});
  for (const Scheme& scheme : {fv2, central6}) {
    const auto metrics = block.metrics(block.topology(), scheme, with_points);
    BoundaryConditions walls(Exec(), metrics, 2);
    walls.set(Exec(), everywhere, fixed_value(1));
    const auto u = exchanged_state(metrics, 2, Waves::value);
    const Kokkos::View<double***, Kokkos::LayoutRight> other("test::other", 69 + 4, 8 + 4, 2);
    copy(Exec(), u[0], other);
    const auto out = metrics.make_fields(Exec(), "test::out", 2);
    const auto again = metrics.make_fields(Exec(), "test::again", 2);
    viscous_divergence<2>(Exec(), metrics, walls, Stress<2>{}, u, out);
    viscous_divergence<2>(Exec(), metrics, walls, Stress<2>{}, other, again);
    EXPECT_LT(error(again[0], values(out[0])), 1e-13 * error(out[0], zero));
  }
}

TEST(OperatorsViscous, NamesWhatItLacks) {
  const Blocks<2> blocks = junction<2>(4, {{9, 9, 1}});
  const auto attempt = [&](const MetricOptions& options, int variables, int halo, bool corners) {
    return [=] {
      const auto metrics = blocks.metrics(blocks.topology(), central6, options);
      BoundaryConditions walls(Exec(), metrics, variables);
      walls.set(Exec(), everywhere, fixed_value(0));
      const auto phi = metrics.make_fields(Exec(), "test::phi", 1, halo);
      HaloExchange<2>(Exec(), metrics.domain(), 1, halo, {options.centering, corners})
          .run(Exec(), phi);
      viscous_divergence<1>(Exec(), metrics, walls, Conduction{}, phi,
                            metrics.make_fields(Exec(), "test::out"));
    };
  };
  EXPECT_NO_THROW(attempt(with_points, 1, 2, true)());
  EXPECT_TRUE(throws(attempt({}, 1, 2, true), {"viscous_divergence", "Store::points"}));
  EXPECT_TRUE(throws(attempt(with_points, 2, 2, true), {"1 variables", "for 2"}));
  EXPECT_TRUE(throws(attempt(with_points, 1, 1, true), {"the state", "halo"}));
  EXPECT_TRUE(throws(attempt(with_points, 1, 2, false), {"corners"}));
  EXPECT_TRUE(
      throws(attempt(MetricOptions{Centering::node, Store::all}, 1, 2, true), {"cell centring"}));
}

}  // namespace
}  // namespace curvi::test
