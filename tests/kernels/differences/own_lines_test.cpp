// A scheme for each axis, and the caller's own rows at a cut, against a solver's own derivative.
#include "support/derivatives.hpp"
#include "support/differences.hpp"

namespace curvi::test {
namespace {

const DifferenceRow explicit_sixth{{-1. / 60, 3. / 20, -3. / 4, 0, 3. / 4, -3. / 20, 1. / 60}};

/// Lele's sixth-order derivative at node `at` of the nodes lo to hi, as a solver takes it whose
/// line starts and ends one node inside the halo with an explicit row. It solves by iteration.
double slope_through_halo(const std::function<double(int)>& f, int lo, int hi, int at) {
  std::map<int, double> right;
  for (int i = lo; i <= hi; ++i)
    right[i] = 7. / 9 * (f(i + 1) - f(i - 1)) + (f(i + 2) - f(i - 2)) / 36;
  std::map<int, double> slope;
  for (const int i : {lo - 1, hi + 1})
    slope[i] =
        0.75 * (f(i + 1) - f(i - 1)) - 0.15 * (f(i + 2) - f(i - 2)) + (f(i + 3) - f(i - 3)) / 60;
  for (int sweep = 0; sweep < 45; ++sweep)
    for (int i = lo; i <= hi; ++i) slope[i] = right[i] - (slope[i - 1] + slope[i + 1]) / 3;
  return slope[at];
}

/// The largest residual of a uniform flow under that derivative, over the sum of the point vectors.
/// It takes the halo of each axis's vectors from the neighbours, on a periodic box in 2 x 2 x 1
/// pieces.
double residual_through_halo(const Scheme& scheme) {
  constexpr int cells = 12;
  const Blocks<3> box = periodic_block<3>(cells);
  std::vector<Piece> pieces;
  pieces.reserve(4);
  for (int n = 0; n < 4; ++n)
    pieces.push_back(
        {0, box.nodes[0].with(0, n % 2 * 6, n % 2 * 6 + 7).with(1, n / 2 * 6, n / 2 * 6 + 7)});
  const Domain domain(box.topology(), std::make_shared<detail::Communicator>(), pieces);
  const auto metrics = box.metrics(domain, scheme);
  std::vector<Vec<Values, 3>> vectors;
  for (const Metrics<3>& piece : metrics)
    vectors.push_back(make_vec<3>([&](int a) { return values(piece.point_vectors(a)); }));
  const Box& own = pieces[0].nodes;
  return largest(own.with(2, 0, 2), [&](const Index& p) {
    double sum = 0;
    double size = 0;
    for (int a = 0; a < 3; ++a) {
      const auto along = [&](int i) {
        const int wrapped = i >= 0 && i < own.hi[a] ? i : (i + cells) % cells;
        const Values& s = vectors[wrapped < own.hi[a] ? 0 : static_cast<std::size_t>(1 + a)][a];
        const Index q = shifted(p, a, wrapped - p[a]);
        return s(q, 0) + 0.5 * s(q, 1) - 0.3 * s(q, 2);
      };
      sum += slope_through_halo(along, 0, own.hi[a] - 1, p[a]);
      size += std::abs(along(p[a]));
    }
    return sum / size;
  });
}

TEST(DifferencesOwnLines, KeepAUniformFlowUnderALineThatEndsInsideTheHalo) {
  const Scheme compact = Scheme::named("compact6");
  const Scheme own = compact.with_rows_at_cuts({explicit_sixth}, 1);
  EXPECT_EQ(own.radius(), 4);
  EXPECT_LT(residual_through_halo(own), 1e-12);
  EXPECT_GT(residual_through_halo(compact), 1e-6);
  // The same line, with its second row spelled out.
  EXPECT_LT(residual_through_halo(compact.with_rows_at_cuts(
                {explicit_sixth, compact.rows().interior, compact.rows().interior}, 1)),
            1e-12);
}

TEST(DifferencesOwnLines, GiveEachAxisItsOwnDerivative) {
  const Blocks<2> block = warped_block<2>(14);
  const Domain domain = block.topology();
  for (const char* first : {"sbp2", "compact4"}) {
    const Scheme mixed = Scheme::by_axis({Scheme::named(first), Scheme::named("sbp6")});
    const auto metrics = block.metrics(domain, mixed);
    // In 2D a point vector is made of the other axis's derivative alone.
    for (int a = 0; a < 2; ++a)
      EXPECT_LT(error(metrics[0].point_vectors(a),
                      values(block.metrics(domain, mixed.along(1 - a))[0].point_vectors(a))),
                1e-15);
    EXPECT_GT(error(metrics[0].point_vectors(1),
                    values(block.metrics(domain, mixed.along(1))[0].point_vectors(1))),
              1e-7);
    EXPECT_EQ(mixed.conservative(), !mixed.compact());
  }
}

TEST(DifferencesOwnLines, KeepTheGclOnCutAndPeriodicGridsAndHaveDerivatives) {
  const Scheme cut = Scheme::named("compact6").with_rows_at_cuts({explicit_sixth}, 2);
  const std::vector schemes{
      Scheme::by_axis({Scheme::named("sbp2"), Scheme::named("sbp6"), Scheme::named("sbp4")}),
      Scheme::by_axis({Scheme::named("compact4"), Scheme::named("sbp2"), cut})};
  for (const Scheme& scheme : schemes) {
    for (const Blocks<3>& blocks : {periodic_block<3>(16), warped_block<3>(16)}) {
      const Domain domain = cut_for(blocks.topology(), 2);
      const auto metrics = blocks.metrics(domain, scheme);
      EXPECT_LT(gcl_residual(Exec(), metrics), 1e-13) << scheme.name();
      EXPECT_LT(dot_test(metrics, blocks.grids(domain), Store::faces), 1e-12) << scheme.name();
    }
  }
}

TEST(DifferencesOwnLines, ConserveWithConditions) {
  const Blocks<2> block = warped_block<2>(20);
  const auto metrics =
      block.metrics(cut_for(block.topology(), 2),
                    Scheme::by_axis({Scheme::named("sbp2"), Scheme::named("sbp6")}));
  BoundaryConditions<2> walls(Exec(), metrics);
  walls.set(Exec(), everywhere, normal_flux(0));
  Fields<2> phi;
  for (const Piece& piece : metrics.domain().pieces())
    phi.push_back(sample<2>(piece.nodes, 1, metrics.halo(), [&](const Index& p, int) {
      return Waves::value(block.position(0, p), 0);
    }));
  const auto gain = metrics.make_fields(Exec(), "test::gain");
  diffusion(Exec(), metrics, walls, 1., phi, gain, Scaling::integrated);
  Fields<2> weights;
  for (const Metrics<2>& piece : metrics) weights.push_back(piece.weights(Exec()));
  EXPECT_LT(std::abs(inner(weights, gain)), 1e-13);
  EXPECT_GT(error(gain[0], zero), 1e-2);
}

TEST(DifferencesOwnLines, SayWhatIsWrong) {
  const Scheme sbp2 = Scheme::named("sbp2");
  const Scheme compact = Scheme::named("compact4");
  const Scheme mixed = Scheme::by_axis({sbp2, compact});
  EXPECT_TRUE(
      throws([&] { Scheme::by_axis({sbp2, central6}); }, {"by_axis", "central6 has no closures"}));
  EXPECT_TRUE(throws([&] { mixed.rows(); }, {"sbp2,compact4", "along(axis)"}));
  EXPECT_TRUE(
      throws([&] { Metrics<3>(Exec(), warped<3>(8), mixed); }, {"2 axes, but the grid has 3"}));
  const Blocks<2> star = junction<2>(3, {{9, 9}});
  EXPECT_TRUE(throws([&] { star.metrics(star.topology(), mixed); },
                     {"is joined to axis", "the same scheme"}));
  const auto refuses = [](const Scheme& scheme, const DifferenceRow& row, int overlap,
                          const char* words) {
    return throws([&] { static_cast<void>(scheme.with_rows_at_cuts({row}, overlap)); },
                  {"with_rows_at_cuts", words});
  };
  EXPECT_TRUE(refuses(sbp2, explicit_sixth, 1, "not compact"));
  EXPECT_TRUE(refuses(compact, {{-1, 1}}, 1, "odd number"));
  EXPECT_TRUE(refuses(compact, {{-1, 0, 1}}, 1, "straight line"));
  EXPECT_TRUE(refuses(compact, compact.rows().interior, 1, "beyond the end"));
  EXPECT_TRUE(refuses(compact, explicit_sixth, 6, "reach 9 nodes"));
}

}  // namespace
}  // namespace curvi::test
