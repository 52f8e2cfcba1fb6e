// Forward derivatives of the metrics against central differences, and reverse against forward.
#include "support/derivatives.hpp"

namespace curvi::test {
namespace {

template <int Dim>
MultiBlockMetrics<Dim> expect_derivatives(const Blocks<Dim>& blocks, const Scheme& scheme,
                                          const MetricOptions& options = {}, bool points = true) {
  return expect_metric_derivatives<Dim>({blocks}, blocks.topology(), scheme, options, points);
}

template <class K>
struct DerivativesOfMetrics : testing::Test {};
TYPED_TEST_SUITE(DerivativesOfMetrics, Dimensions, );

TYPED_TEST(DerivativesOfMetrics, AreExactOnOneBlock) {
  constexpr int dim = TypeParam::dim;
  const auto block = cut_up<dim>({box_of<dim>({{11, 8, 5}})});
  for (const Scheme& scheme : all_schemes) expect_derivatives(block, scheme);
  expect_derivatives(block, central6, MetricOptions().with(Centering::node));
  expect_derivatives(block, central4,
                     MetricOptions().with(Form::thomas_lombard).with(Store::diffusion));
  expect_derivatives(block, central4, MetricOptions().with(Form::nonconservative));
}

TYPED_TEST(DerivativesOfMetrics, AreExactWithClosures) {
  constexpr int dim = TypeParam::dim;
  const auto blocks =
      cut_up<dim>({box_of<dim>({{10, 9, 9}}), box_of<dim>({{10, 9, 9}}).with(0, 9, 19)});
  for (const char* name : {"sbp4", "compact4"}) expect_derivatives(blocks, Scheme::named(name));
  expect_derivatives(blocks, Scheme::named("sbp2"), MetricOptions().with(JoinTreatment::penalty));
}

TEST(DerivativesOfMetricsAtJoins, AreExactForBodiesOfRevolution) {
  for (const Scheme& scheme : {fv2, central6}) {
    for (const Symmetry symmetry : {Symmetry::about_x, Symmetry::about_y})
      expect_derivatives(cut_up<2>({Box::of(9, 8)}), scheme, MetricOptions().with(symmetry));
    for (const Symmetry symmetry : {Symmetry::cylindrical, Symmetry::spherical})
      expect_derivatives(cut_up<1>({Box::of(9)}), scheme, MetricOptions().with(symmetry));
  }
}

TEST(DerivativesOfMetricsAtJoins, AreExactAcrossATurnAndAThinBlock) {
  const Scheme sbp2 = Scheme::named("sbp2");
  for (const Scheme& scheme : {fv2, central6, sbp2})
    expect_derivatives(sector<3>({{8, 9, 4}}), scheme);
  expect_derivatives(cut_up<3>({Box::of(3, 8, 4), Box::of(1, 8, 4).with(0, 2, 12)}), central6);
}

TEST(DerivativesOfMetricsAtJoins, AreExactOnCyclicCompactLines) {
  Perturbed<3> box{{{Box::of(9, 9, 8)}, [](int, const Index& p) {
                      const Point u = (1. / 8) * vec_cast<double>(p);
                      return u + 0.02 * std::sin(2 * pi * u[0]) * std::cos(2 * pi * u[1]) *
                                     Point{{1, -2, 1 + u[2]}};
                    }}};
  box.blocks.search.periodic = {RigidMotion::translate({{1, 0, 0}}),
                                RigidMotion::translate({{0, 1, 0}})};
  box.change = [](const Point& x) {
    return Point{{std::sin(2 * pi * x[1]), x[2], std::cos(2 * pi * x[0]) * x[2]}};
  };
  expect_metric_derivatives(box, box.blocks.topology(), Scheme::named("compact4"));
}

template <int Dim>
void expect_at_junctions(const Blocks<Dim>& blocks) {
  const MetricOptions corrected = MetricOptions().with(Blending::off);
  EXPECT_GT(expect_derivatives(blocks, central6, MetricOptions().with(Junctions::exact))
                .blended_cells()[0],
            0);
  const auto metrics = expect_derivatives(blocks, central6, corrected, /*points=*/false);
  const auto grids = blocks.grids(metrics.domain());
  EXPECT_TRUE(throws(
      [&] {
        metrics_tangent(Exec(), metrics, grids, node_vectors(Exec(), grids),
                        metric_arrays(Exec(), metrics, Store::points));
      },
      {"metrics_tangent", "Junctions::exact"}));
}

TEST(DerivativesOfMetricsAtJoins, AreExactAtJunctions) {
  expect_at_junctions(junction<2>(5, {{9, 9}}));
  expect_at_junctions(junction<3>(3, {{7, 7, 4}}));
  expect_at_junctions(c_grid<2>(1e-3));
  expect_at_junctions(c_grid<3>(1e-3, {{49, 9, 3}}));
}

TEST(DerivativesOfMetricsOnRoughGrids, KeepTheLimitersDegreesAndTheBlendedCells) {
  const Blocks<3> kinked{
      {Box::of(30, 8, 7)}, [](int, const Index& p) {
        const double jump = 0.7 * std::max(p[0] - 26, 0) + 3 * std::max(p[0] - 12, 0);
        return bent<3>(0.01 * Point{{0.1 * p[0] + jump, p[1] + 0.3 * std::abs(p[2] - 4),
                                     p[2] + 0.15 * (p[1] == 4 ? p[2] % 2 : 0)}});
      }};
  EXPECT_GT(expect_derivatives(kinked, central6).blended_cells()[0], 0);
  expect_derivatives(kinked, central4, MetricOptions().with(Form::thomas_lombard));
}

TEST(DerivativesOfMetricsAsAControl, TheTestsNoticeTheWrongGrid) {
  const Perturbed<2> moving{cut_up<2>({Box::of(9, 8)})};
  const Domain domain = moving.blocks.topology();
  auto metrics = moving.blocks.metrics(domain);
  const auto tangent = metric_arrays(Exec(), metrics, Store::point_vectors);
  metrics_tangent(Exec(), metrics, moving.by(0.01).grids(domain), moving.on(domain), tangent);
  EXPECT_GT(against_differences<2>(flattened(tangent),
                                   [&](double step) {
                                     metrics.update(Exec(), moving.by(step).grids(domain));
                                     return values_of(metrics, false);
                                   }),
            1e-3);
}

TEST(DerivativesOfMetricsOfABlock, TakeViewsAndAGivenHaloAndAddToTheGradient) {
  // The volume of a cube with sides L grows by 3 L^3 for each unit of dilation.
  const Grid<3> grid = mapped_grid(Exec(), shapes::Cuboid<3>{{}, {{2, 2, 2}}}, lattice<3>(4, 5));
  const Metrics<3> metrics(Exec(), grid);
  MetricArrays<3, Kokkos::View<double***, Kokkos::LayoutRight>> weights;
  weights.volumes = decltype(weights.volumes)("test::weights", 4, 4, 4);
  Kokkos::deep_copy(weights.volumes, 1);
  const Field<3> gradient = node_vectors(Exec(), grid);
  metrics_adjoint(Exec(), metrics, grid, weights, gradient);
  metrics_adjoint(Exec(), metrics, grid, weights, gradient);
  const auto dilation =
      sample<3>(grid.nodes(), 3, 5, [](const Index& p, int d) { return p[d] / 2.; });
  EXPECT_NEAR((inner<3, double>({gradient}, {dilation})), 2 * 3 * 8, 1e-12);
  EXPECT_TRUE(throws([&] { metrics_adjoint(Exec(), metrics, grid, weights, nodes_of(grid)); },
                     {"metrics_adjoint", "the gradient", "halo"}));
}

TEST(DerivativesOfMetricsOfABlock, SpanSeveralTiles) {
  const auto blocks = cut_up<3>({Box::of(4, 52, 28)});
  const auto grids = blocks.grids(blocks.topology());
  EXPECT_LT(dot_test(blocks.metrics(blocks.topology(), central2), grids, Store::faces), 1e-12);
}

#ifndef CURVI_DOUBLE_ONLY
TEST(DerivativesOfMetricsOfABlock, WorkInSinglePrecision) {
  const auto blocks = sector<3>({{8, 9, 4}});
  const auto grids = blocks.grids<float>(blocks.topology());
  for (const Scheme& scheme : {fv2, central6})
    EXPECT_LT(dot_test(conservative_metrics(Exec(), blocks.topology(), grids, scheme), grids,
                       Store::points),
              1e-5);
}
#endif

}  // namespace
}  // namespace curvi::test
