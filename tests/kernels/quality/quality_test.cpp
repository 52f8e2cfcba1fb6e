#include "support/support.hpp"

namespace curvi::test {
namespace {

Grid<2> sheared(double amplitude) {
  return grid_of<2>({{41, 41}}, [&](const Index& p, int d) {
    const double xi = p[0] / 40.;
    const double eta = p[1] / 40.;
    return d == 0 ? xi + 0.3 * eta + amplitude * std::sin(2 * pi * eta)
                  : eta + amplitude * std::sin(2 * pi * xi);
  });
}

TEST(QualityMeasures, TheShearedGridFoldsButKeepsAConstantFlux) {
  const Exec exec;
  EXPECT_TRUE(validity(exec, sheared(0.05)).valid());
  EXPECT_FALSE(validity(exec, sheared(0.15)).valid());

  // The map is a sum of a function of xi and one of eta, so each cell is a parallelogram.
  std::vector<Index> folds;
  each(Box::of(40, 40), [&](const Index& p) {
    const auto rise = [](int n) {
      return 0.15 * 40 * (std::sin(2 * pi * (n + 1) / 40) - std::sin(2 * pi * n / 40));
    };
    if (1 - (0.3 + rise(p[1])) * rise(p[0]) < 0) folds.push_back(p);
  });
  EXPECT_TRUE(find_cells(exec, sheared(0.15), Defect::folded) == folds);
  const Count found = validity(exec, sheared(0.15)).folded;
  EXPECT_EQ(found.count, static_cast<std::int64_t>(folds.size()));
  EXPECT_TRUE(found.first == folds.at(0));

  for (const double amplitude : {0.05, 0.15}) {
    for (const Scheme& scheme : point_schemes) {
      const auto metrics =
          conservative_metrics(exec, sheared(amplitude), scheme, {Centering::node});
      const auto out = metrics.make_field(exec, "test::out");
      flux_divergence(
          exec, metrics,
          sample<2>(metrics.interior(), 2, 5, [](const Index&, int d) { return d == 0 ? 1 : 0.5; }),
          out, Scaling::integrated);
      EXPECT_LT(error(out, zero), 1e-14 / 40);
    }
  }
}

TEST(QualityMeasures, OfASkewedStretchedGridIsKnown) {
  // Columns double in width, and lean by 30 degrees.
  const double lean = std::tan(pi / 6);
  const Values x = [&](const Index& p, int d) {
    return d == 0 ? std::pow(2., p[0]) + lean * p[1] : p[d];
  };
  const Quality flat = quality(Exec(), grid_of<2>({{5, 4}}, x));
  ASSERT_TRUE(flat.mdo && flat.ado && flat.aspect_ratio && flat.stretching && flat.scaled_jacobian);
  EXPECT_NEAR(flat.mdo->value, 30, 1e-12);
  EXPECT_NEAR(*flat.ado, 30, 1e-12);
  EXPECT_NEAR(flat.aspect_ratio->value, 8 * std::cos(pi / 6), 1e-12);
  EXPECT_EQ(flat.aspect_ratio->where[0], 3);
  EXPECT_NEAR(flat.stretching->value, 2, 1e-12);
  EXPECT_NEAR(flat.scaled_jacobian->value, std::cos(pi / 6), 1e-12);
  EXPECT_NEAR(quality(Exec(), grid_of<3>({{5, 4, 2}}, x)).ado.value_or(0), 10, 1e-12);

  EXPECT_LT(error(node_quality(Exec(), grid_of<2>({{5, 4}}, x)),
                  [&](const Index&, int c) {
                    return Vec<double, 5>{{1 + lean * lean, 3 * lean, 9, 60, 3}}[c];
                  },
                  {{{2, 1, 0}}, {{3, 3, 1}}}),
            1e-12);
}

TEST(QualityMeasures, AnisotropyKeepsItsDigitsAtAWall) {
  const auto wall = grid_of<3>(
      {{3, 3, 3}}, [](const Index& p, int d) { return p[d] * (d == 1 ? 1e-8 : 1. + d); });
  const auto turned = moved(Exec(), wall, RigidMotion::rotate({{1, 2, 3}}, 0.7));
  EXPECT_NEAR(quality(Exec(), turned).anisotropy.value_or(Extreme{}).value / 9e16, 1, 1e-5);
}

TEST(QualityMeasures, TellsTheKindsOfBadCellApart) {
  const Exec exec;
  const auto with_node = [](const Index& node, double x, double y) {
    return grid_of<2>({{4, 4}},
                      [=](const Index& p, int d) { return p == node ? (d == 0 ? x : y) : p[d]; });
  };
  const Validity dart = validity(exec, with_node({{1, 1}}, 1.6, 1.6));
  EXPECT_TRUE(dart.valid() && dart.negative_corner.count == 1 &&
              dart.negative_corner.first == (Index{{1, 1}}));
  const Validity flat = validity(exec, with_node({{1, 1}}, 2, 2));
  EXPECT_TRUE(flat.valid() && flat.zero.count == 1);
  const auto folded = with_node({{1, 1}}, 2.2, 2.2);
  EXPECT_EQ(validity(exec, folded).folded.count, 1);
  const Validity blanked = validity(
      exec, folded,
      sample<2>(folded.nodes(), 1, 0, [](const Index& p, int) { return p != Index{{1, 1}}; }));
  EXPECT_TRUE(blanked.valid() && blanked.blanked.count == 4);
  const Validity mirrored = validity(exec, scaled(exec, folded, {{-1e-9, 1e-9, 1}}));
  EXPECT_TRUE(mirrored.handedness == Handedness::left && mirrored.folded.count == 1);
  EXPECT_NEAR(mirrored.volume, -9e-18, 1e-30);
}

TEST(QualityMeasures, AnAxisIsLegalAndGivesNoNan) {
  const auto ball = mapped_grid(Exec(), shapes::SphereSector{{{{1, 0, 0}}, {{2, pi / 2, pi / 2}}}},
                                Lattice<3>{{{4, 8, 5}}});
  const Validity found = validity(Exec(), ball);
  EXPECT_TRUE(found.valid() && found.zero.count == 0);
  EXPECT_EQ(found.collapsed_faces, 4 * 5);
  EXPECT_LT(error(cell_quality(Exec(), ball), zero), HUGE_VAL);
  const Metrics<3> metrics(Exec(), ball, central4);
  EXPECT_LT(gcl_residual(Exec(), metrics), 1e-12);
  EXPECT_EQ(metrics.nonpositive_volumes(Exec()).count, 0);
}

TEST(QualityMeasures, ASurfaceHasAnArea) {
  const Surface pipe(Exec(), sample<2>(Box::of(7, 3), 3, 0, [](const Index& p, int d) {
                       return d == 2 ? p[1] : std::sin(pi / 3 * p[0] + pi / 2 * d);
                     }));
  EXPECT_NEAR(validity(Exec(), pipe).volume, 12, 1e-13);
  EXPECT_NEAR(quality(Exec(), pipe).ado.value_or(1), 0, 1e-12);
}

}  // namespace
}  // namespace curvi::test
