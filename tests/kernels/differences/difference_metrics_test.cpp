// Schemes with closures, and their metrics.
#include "support/differences.hpp"

namespace curvi::test {
namespace {

/// Third-order upwind inside, with ends that differ. It is none of the library's.
DifferenceRows upwind_rows() {
  return {{{1. / 6, -1, 1. / 2, 1. / 3, 0}},
          {{{-11. / 6, 3, -3. / 2, 1. / 3}}, {{-1. / 3, -1. / 2, 1, -1. / 6}}},
          {{{1. / 6, -1, 1. / 2, 1. / 3}}, {{1. / 2, -2, 3. / 2}}}};
}

/// A compact operator of second order, with explicit ends.
DifferenceRows tridiagonal_rows() {
  return {{{-0.8, 0, 0.8}, 0.3, 0.3}, {{{-1.5, 2, -0.5}}}, {{{0.5, -2, 1.5}}}};
}

/// A solver's own loops: the right side, and then Jacobi sweeps for the left.
std::vector<double> own_derivative(const DifferenceRows& rows, const std::vector<double>& f) {
  const std::size_t n = f.size();
  std::vector<double> right(n);
  std::vector<const DifferenceRow*> row(n, &rows.interior);
  for (std::size_t i = 0; i < n; ++i) {
    std::size_t first = i - rows.interior.weights.size() / 2;
    if (i < rows.lower.size()) {
      row[i] = &rows.lower[i];
      first = 0;
    } else if (i + rows.upper.size() >= n) {
      row[i] = &rows.upper[i + rows.upper.size() - n];
      first = n - row[i]->weights.size();
    }
    for (const double weight : row[i]->weights) right[i] += weight * f[first++];
  }
  std::vector<double> slope = right;
  for (int sweep = 0; sweep < 80 && rows.interior.above != 0; ++sweep)
    for (std::size_t i = 1; i + 1 < n; ++i)
      slope[i] = right[i] - row[i]->below * slope[i - 1] - row[i]->above * slope[i + 1];
  return slope;
}

/// The largest |sum over a of D_a S^a| over the largest |S|, by those loops.
double own_residual(const DifferenceRows& rows, const Box& nodes, const Values& vectors) {
  double leak = 0;
  for (int d = 0; d < 3; ++d) {
    std::vector<double> sum(static_cast<std::size_t>(nodes.size()));
    for (int a = 0; a < 3; ++a) {
      each(nodes.with(a, 0, 1), [&](const Index& start) {
        std::vector<double> line(static_cast<std::size_t>(nodes.hi[a]));
        int i = 0;
        for (double& value : line) value = vectors(shifted(start, a, i++), 3 * a + d);
        i = 0;
        for (const double slope : own_derivative(rows, line))
          sum[static_cast<std::size_t>(nodes.rank(shifted(start, a, i++)))] += slope;
      });
    }
    for (const double value : sum) leak = std::max(leak, std::abs(value));
  }
  return leak / largest(nodes, [&](const Index& p) { return vectors(p, 0); });
}

template <class Geometry>
struct AllPointVectors {
  Geometry metrics;
  KOKKOS_FUNCTION Vec<double, 9> operator()(const Index& p) const {
    return make_vec<9>([&](int c) { return metrics.point_vector(c / 3, p)[c % 3]; });
  }
};

template <class Geometry>
Values all_point_vectors(const Geometry& metrics) {
  return values(in_kernel<3>(metrics.interior(), AllPointVectors<Geometry>{metrics}));
}

TEST(DifferencesOwnOperator, KeepsAUniformFlowInItsOwnLoopsButNotWithCentralMetrics) {
  const Grid<3> grid = grid_of<3>({{13, 10, 9}}, jitter(0.1, 4));
  const Metrics<3> control(Exec(), grid, central6, MetricOptions().with(Centering::node));
  for (const DifferenceRows& rows : {upwind_rows(), tridiagonal_rows()}) {
    for (const Form form : {Form::symmetric, Form::thomas_lombard}) {
      const DifferenceMetrics<3> metrics(Exec(), grid, DifferenceScheme::custom(rows), {form});
      EXPECT_LT(own_residual(rows, grid.nodes(), all_point_vectors(metrics[0])), 1e-12);
    }
    EXPECT_GT(own_residual(rows, grid.nodes(), all_point_vectors(control)), 1e-3);
  }
}

TEST(DifferencesScheme, KnowsItsOrdersAndWhetherItSumsByParts) {
  const std::map<std::string, std::tuple<int, int, bool, int>> published{
      {"sbp2", {2, 1, true, 2}},      {"sbp4", {4, 2, true, 8}},
      {"sbp6", {6, 3, true, 12}},     {"compact4", {4, 3, false, 4}},
      {"compact6", {6, 3, false, 4}}, {"reduced6", {6, 2, false, 6}},
      {"weno5", {6, 1, false, 6}}};
  for (const std::string& name : DifferenceScheme::names()) {
    const DifferenceScheme scheme = DifferenceScheme::named(name);
    EXPECT_EQ(std::tuple(scheme.order(), scheme.closure_order(), scheme.summation_by_parts(),
                         scheme.fewest_nodes()),
              published.at(name))
        << name;
  }
  EXPECT_TRUE(throws([] { DifferenceScheme::named("sbp3"); }, {"sbp3", "compact6"}));
}

TEST(DifferencesScheme, NamesTheRowThatIsWrong) {
  const auto refuses = [](const std::function<void(DifferenceRows&)>& spoil,
                          const std::vector<std::string>& parts) {
    DifferenceRows rows = upwind_rows();
    spoil(rows);
    return throws([&] { DifferenceScheme::custom(rows); }, parts);
  };
  EXPECT_TRUE(refuses([](auto& r) { r.lower[1].weights[2] += 1e-9; }, {"lower row 1", "constant"}));
  EXPECT_TRUE(refuses([](auto& r) { r.upper[1].weights = {-2, 2}; }, {"upper row 1", "line"}));
  EXPECT_TRUE(refuses([](auto& r) { r.interior.weights[0] = NAN; }, {"interior row", "finite"}));
  EXPECT_TRUE(refuses([](auto& r) { r.interior.weights.pop_back(); }, {"interior row", "odd"}));
  EXPECT_TRUE(refuses([](auto& r) { r.lower.pop_back(); }, {"lower end has 1 rows"}));
  EXPECT_TRUE(refuses([](auto& r) { r.lower[0] = {{-2, 2}, 1, 0}; }, {"lower row 0", "beyond"}));
  EXPECT_TRUE(refuses([](auto& r) { r.interior = {{-1, 0, 1}, 0.5, 0.5}; }, {"cannot be solved"}));
  EXPECT_TRUE(refuses([](auto& r) { r.lower = {{{-2, 2}, 0, 1}, {{-2, 2}, 1, 0}}; },
                      {"cannot be solved", "row 1"}));
  EXPECT_TRUE(refuses([](auto& r) { r.lower_quadrature = r.upper_quadrature = {0.5, 1}; },
                      {"quadrature", "node 0 from the lower end"}));
}

TEST(DifferencesMetrics, RefuseWhatTheyCannotDo) {
  const DifferenceScheme sbp6 = DifferenceScheme::named("sbp6");
  const Grid<2> narrow = grid_of<2>({{20, 11}}, jitter(0, 0));
  EXPECT_TRUE(throws([&] { DifferenceMetrics<2>(Exec(), narrow, sbp6); },
                     {"block 0", "11 nodes along j", "sbp6 needs 12"}));
  EXPECT_TRUE(
      throws([&] { DifferenceMetrics<2>(Exec(), warped<2>(12), sbp6, {Form::nonconservative}); },
             {"conservative"}));
  DifferenceMetrics<2> metrics(Exec(), warped<2>(12), DifferenceScheme::named("compact4"));
  EXPECT_TRUE(throws([&] { metrics.update(Exec(), narrow); }, {"update"}));
  EXPECT_TRUE(throws([&] { NodeConditions<2>(Exec(), metrics); }, {"compact4", "no penalty"}));
  EXPECT_TRUE(throws([&] { static_cast<void>(DifferenceMetrics<2>().size()); }, {"empty"}));
}

template <class K>
class DifferencesMetricsOf : public testing::Test {};
TYPED_TEST_SUITE(DifferencesMetricsOf, Kinds);

TYPED_TEST(DifferencesMetricsOf, AreExactOnAnAffineGridOfEitherHandednessAndWithTwoPlanes) {
  constexpr int dim = TypeParam::dim;
  using Real = typename TypeParam::Real;
  for (const std::string& name : closure_names) {
    for (const double mirror : {1, -1}) {
      const auto tangents = make_vec<dim>([&](int a) {
        return make_vec<dim>(
            [&](int d) { return (a == d ? 2 + a : 0.25) * (d == 0 ? mirror : 1); });
      });
      const Index nodes{{mirror > 0 ? 15 : 2, 13, mirror > 0 ? 2 : 12}};
      const auto grid = grid_of<dim, Real>(nodes, [&](const Index& p, int d) {
        return dot(make_vec<dim>([&](int a) { return p[a]; }), tangents)[d];
      });
      const DifferenceMetrics<dim, Real> metrics(Exec(), grid, DifferenceScheme::named(name));
      const double tolerance = sizeof(Real) == 4 ? 1e-5 : 1e-10;
      EXPECT_LT(error(metrics[0].volumes(),
                      [&](const Index&, int) { return mirror * determinant(tangents); }),
                tolerance);
      for (int a = 0; a < dim; ++a)
        EXPECT_LT(error(metrics[0].point_vectors(a),
                        [&](const Index&, int d) { return mirror * cofactors(tangents, a)[d]; }),
                  tolerance);
    }
  }
}

TYPED_TEST(DifferencesMetricsOf, KeepTheGclOnARandomGrid) {
  constexpr int dim = TypeParam::dim;
  using Real = typename TypeParam::Real;
  const auto grid = grid_of<dim, Real>({{90, 15, 14}}, jitter(0.05, 7));
  for (const std::string& name : closure_names) {
    const DifferenceMetrics<dim, Real> metrics(Exec(), grid, DifferenceScheme::named(name));
    EXPECT_LT(gcl_residual(Exec(), metrics), sizeof(Real) == 4 ? 1e-6 : 1e-12) << name;
  }
}

TEST(DifferencesMetrics, CountAndLocateWhereTheGridIsTooRough) {
  const DifferenceScheme scheme = DifferenceScheme::named("reduced6");
  const auto with_jump = [](double factor) {
    return std::vector{grid_of<2>({{24, 8}}, [=](const Index& p, int d) {
      return d == 0 && p[0] > 12 ? 12 + factor * (p[0] - 12) : p[d];
    })};
  };
  DifferenceMetrics<2> metrics(Exec(), with_jump(1.5)[0], scheme);
  EXPECT_EQ(metrics.unsound_points(Exec(), with_jump(1.5))[0].count, 0);
  EXPECT_EQ(metrics.nonpositive_volumes(Exec())[0].count, 0);
  // Node 11 then has the length 1 - 19 * 7 / 60.
  metrics.update(Exec(), with_jump(20));
  for (const Count& bad :
       {metrics.unsound_points(Exec(), with_jump(20))[0], metrics.nonpositive_volumes(Exec())[0]}) {
    EXPECT_EQ(bad.count, 8);
    EXPECT_EQ(bad.first, (Index{{11, 0, 0}}));
  }
  const auto fields = metrics.make_fields(Exec(), "test::fields", 3);
  EXPECT_TRUE(throws(
      [&] {
        DifferenceOperators<2>(metrics).gradient(Exec(), fields[0].slice(0), fields[0].slice(1, 2));
      },
      {"not positive at 8 nodes of block 0", "(11, 0)"}));
}

/// The divergence of a flux that turns with a sector about z, and has the divergence `radial_rate`.
template <int Dim>
std::vector<Field<Dim>> radial_divergence(const DifferenceMetrics<Dim>& metrics,
                                          const Blocks<Dim>& blocks) {
  const auto flux = sample_nodes(metrics, blocks, Dim,
                                 [](const Point& x, int d) { return x[d] * std::cos(dot(x, x)); });
  const auto out = metrics.make_fields(Exec(), "test::divergence");
  DifferenceOperators<Dim>(metrics).flux_divergence(Exec(), flux, out);
  return out;
}

template <int Dim>
double radial_rate(const Point& x, int /*c*/) {
  return Dim * std::cos(dot(x, x)) - 2 * dot(x, x) * std::sin(dot(x, x));
}

TEST(DifferencesJoins, AnExplicitSchemeDoesNotSeeCutsAndACompactOneKeepsItsAccuracy) {
  const Blocks<3> blocks = sector<3>({{25, 19, 12}});
  const Topology topology = blocks.topology();
  const Domain cut = cut_for(topology, 4);
  ASSERT_GT(cut.pieces().size(), 2U);
  for (const std::string& name : closure_names) {
    const auto whole = metrics_with(name, blocks, topology);
    const auto pieces = metrics_with(name, blocks, cut);
    const auto wanted = radial_divergence(whole, blocks);
    const auto got = radial_divergence(pieces, blocks);
    EXPECT_LT(gcl_residual(Exec(), pieces), 1e-12) << name;
    EXPECT_LT(node_error(pieces, blocks, got, radial_rate<3>),
              1.1 * node_error(whole, blocks, wanted, radial_rate<3>))
        << name;
    for (std::size_t n = 0; n < got.size() && !whole.scheme().compact(); ++n)
      EXPECT_LT(error(got[n], values(wanted[0])), 1e-10) << name;
  }
}

TEST(DifferencesJoins, KeepAUniformFlowAtJunctionsAndWakeCuts) {
  const auto expect_uniform = [](const Blocks<3>& blocks, bool partly_joined) {
    for (const std::string& name : closure_names) {
      const auto metrics = metrics_with(name, blocks, cut_for(blocks.topology(), 2));
      EXPECT_EQ(!metrics.penalty_joins().empty(), partly_joined);
      const auto flux =
          sample_nodes(metrics, blocks, 3, [](const Point&, int d) { return 1. + d; });
      const auto out = metrics.make_fields(Exec(), "test::divergence");
      DifferenceOperators<3>(metrics).flux_divergence(Exec(), flux, out, Scaling::integrated);
      EXPECT_LT(node_error(metrics, blocks, out, [](const Point&, int) { return 0; }), 1e-13)
          << name;
    }
  };
  expect_uniform(junction<3>(3, {{12, 12, 2}}), false);
  expect_uniform(junction<3>(5, {{12, 12, 2}}), false);
  expect_uniform(c_grid<3>(1e-3, {{49, 14, 2}}), true);
}

double periodic_wave(const Point& x, int c) { return std::sin(2 * pi * (x[0] + x[1] + x[2]) + c); }

TEST(DifferencesOrder, IsTheInteriorOneOnAPeriodicGrid) {
  for (const std::string& name : closure_names) {
    const double order = order_of("periodic divergence 2D " + name, 32, [&](int cells) {
      const Blocks<2> blocks = periodic_block<2>(cells);
      const auto metrics = metrics_with(name, blocks, blocks.topology());
      EXPECT_LT(gcl_residual(Exec(), metrics), 1e-13);
      const auto out = metrics.make_fields(Exec(), "test::divergence");
      DifferenceOperators<2>(metrics).flux_divergence(
          Exec(), sample_nodes(metrics, blocks, 2, periodic_wave), out);
      return node_error(metrics, blocks, out, [](const Point& x, int) {
        return 2 * pi * (std::cos(2 * pi * (x[0] + x[1])) + std::cos(2 * pi * (x[0] + x[1]) + 1));
      });
    });
    EXPECT_GT(order, DifferenceScheme::named(name).order() - 0.3) << name;
  }
}

TEST(DifferencesOrder, OfCyclicLinesIn3DAgreesWithAnExplicitScheme) {
  const Blocks<3> blocks = periodic_block<3>(16);
  const auto wanted = metrics_with("reduced6", blocks, blocks.topology());
  for (const Form form : {Form::symmetric, Form::thomas_lombard}) {
    const auto got =
        metrics_with("compact6", blocks, blocks.topology(), JoinTreatment::through, form);
    EXPECT_LT(gcl_residual(Exec(), got), 1e-13);
    EXPECT_LT(error(got[0].volumes(), values(wanted[0].volumes())) * std::pow(16, 3), 2e-4);
    for (int a = 0; a < 3; ++a)
      EXPECT_LT(error(got[0].point_vectors(a), values(wanted[0].point_vectors(a))) * 256, 2e-4);
  }
}

TEST(DifferencesOrder, IsThePublishedOneInsideAndAtTheWall) {
  for (const std::string& name : closure_names) {
    const DifferenceScheme scheme = DifferenceScheme::named(name);
    for (const bool at_wall : {false, true}) {
      const auto error_at = [&](int cells) {
        const Blocks<2> blocks = warped_block<2>(cells);
        const auto metrics = metrics_with(name, blocks, blocks.topology());
        const auto faster = [](const Point& x, int c) { return Waves::value(4. * x, c); };
        const auto out = metrics.make_fields(Exec(), "test::divergence");
        DifferenceOperators<2>(metrics).flux_divergence(
            Exec(), sample_nodes(metrics, blocks, 2, faster), out);
        return error(
            out[0],
            [&](const Index& p, int) {
              return 4 * Waves::divergence(4. * blocks.position(0, p), 2);
            },
            out[0].interior().grown(on_all_axes<2>(at_wall ? 0 : -7 * cells / 16)));
      };
      EXPECT_NEAR(order_of(name + (at_wall ? " divergence at the wall" : " divergence inside"), 64,
                           error_at),
                  at_wall ? scheme.closure_order() : scheme.order(), 0.35)
          << name;
    }
  }
}

}  // namespace
}  // namespace curvi::test
