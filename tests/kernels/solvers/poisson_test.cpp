#include <curvi/solvers/elliptic.hpp>
#include <curvi/solvers/poisson.hpp>

#include "support/manufactured.hpp"
#include "support/poisson.hpp"
#include "support/recorder.hpp"

namespace curvi::test {
namespace {

using solvers::PoissonSolver;

template <int Dim>
double helmholtz_error(int cells, const Scheme& scheme, const std::string& kind) {
  const Blocks<Dim> blocks = warped_pair<Dim>(cells);
  const auto metrics = blocks.metrics(blocks.topology(), scheme,
                                      MetricOptions().with(Store::motion | Store::face_frames));
  BoundaryConditions conditions(Exec(), metrics);
  PoissonSolver<Dim> solver(Exec(), metrics, conditions,
                            at_points<Dim>(metrics, [](const Point& x) { return 3 + x[0]; }), 5);
  impose_wave(metrics, conditions, kind);
  const auto phi = metrics.make_fields(Exec(), "test::phi");
  const auto f = at_points<Dim>(
      metrics, [](const Point& x) { return 5 * Waves::value(x, 0) - wave_diffusion<Dim>(x); });
  EXPECT_TRUE(solver.solve(Exec(), f, phi, {1e-10}).converged);
  return largest_difference(
      phi, at_points<Dim>(metrics, [](const Point& x) { return Waves::value(x, 0); }));
}

template <class K>
struct SolversConditions : testing::Test {};
TYPED_TEST_SUITE(SolversConditions, Dimensions, );

TYPED_TEST(SolversConditions, ConvergeAtSecondOrderUpToTheWalls) {
  static constexpr int dim = TypeParam::dim;
  for (const Scheme& scheme : {fv2, central6})
    for (const std::string& kind : condition_kinds)
      EXPECT_GT(order_of(title(kind.c_str(), dim, scheme), dim == 3 ? 12 : 32,
                         [&](int cells) { return helmholtz_error<dim>(cells, scheme, kind); }),
                1.7)
          << kind << " " << scheme.name();
}

TEST(SolversConditionsOrder, ConvergesAtTheSchemesWithoutWalls) {
  const double order = order_of("periodic Helmholtz 2D central6", 24, [](int cells) {
    const Lattice<2> lattice{{{cells, cells}}};
    const Topology topology(
        2, {lattice.nodes()},
        {periodic_join(0, lattice.nodes(), 0, RigidMotion::translate({{1, 0, 0}})),
         periodic_join(0, lattice.nodes(), 1, RigidMotion::translate({{0, 1, 0}}))});
    const auto metrics = conservative_metrics(
        Exec(), topology, std::vector{mapped_grid(Exec(), shapes::Wavy{0.04}, lattice)}, central6,
        MetricOptions().with(Store::motion));
    const auto wave = [](const Point& x) { return std::sin(2 * pi * (x[0] + x[1])); };
    const auto phi = metrics.make_fields(Exec(), "test::phi");
    EXPECT_TRUE(
        PoissonSolver<2>(Exec(), metrics, BoundaryConditions(Exec(), metrics), 1, 2)
            .solve(
                Exec(),
                at_points<2>(metrics, [&](const Point& x) { return (2 + 8 * pi * pi) * wave(x); }),
                phi, {1e-11})
            .converged);
    return largest_difference(phi, at_points<2>(metrics, wave));
  });
  EXPECT_GT(order, 5.5);
}

/// The matrix is assembled apart from the operator, so the two check each other.
TEST(SolversMatrix, IsTheOperatorOfOnePieceAtSecondOrder) {
  const Blocks<2> blocks = c_grid<2>(1e-2);
  const auto metrics = blocks.metrics(blocks.topology(), fv2);
  BoundaryConditions conditions(Exec(), metrics);
  conditions.set(Exec(), everywhere, fixed_value(2));
  conditions.set(Exec(), lower(1), robin(3, 1));
  conditions.set(Exec(), upper(0), normal_flux(0.5));
  PoissonSolver<2> solver(Exec(), metrics, conditions);
  const Field<2> f = sample<2>(metrics[0].interior(), 1, 0, jitter(1, 3));
  const Field<2> phi = metrics[0].make_field(Exec(), "test::phi");
  ASSERT_TRUE(solver.solve(Exec(), f, phi, {1e-12}).converged);
  const Field<2> diffused = metrics[0].make_field(Exec(), "test::diffused");
  laplacian(Exec(), metrics, conditions, phi, diffused);
  EXPECT_LT(error(diffused, [given = values(f)](const Index& p, int) { return -given(p, 0); }),
            1e-5);
  EXPECT_EQ(solver.matrix().numRows(), f.interior().size());
  EXPECT_EQ(solver.right_hand_side(Exec(), f).size(), f.interior().size());

  const auto fourth = blocks.metrics(blocks.topology(), central4);
  const PoissonSolver<2> wide(Exec(), fourth, BoundaryConditions(Exec(), fourth));
  EXPECT_TRUE(throws([&] { wide.matrix(); }, {"single piece"}));
}

struct Ramp {
  KOKKOS_FUNCTION double operator()(const Vec<double, 2>& x) const { return x[0] + 2 * x[1]; }
};
struct RampOnSide {
  Metrics<2> metrics;
  int axis;
  KOKKOS_FUNCTION double operator()(const Index& p) const {
    const Index cell = metrics.interior().contains(p) ? p : shifted(p, axis, -1);
    const auto s = metrics.face(axis, p);
    return Ramp{}(metrics.point(cell) +
                  ((cell == p ? -0.5 : 0.5) * metrics.volume(cell) / dot(s, s)) * s);
  }
};

TEST(SolversLinearField, IsReproducedOnAStretchedCartesianGrid) {
  const Blocks<2> blocks{
      {Box::of(20, 17)}, [](int, const Index& p) {
        return Point{{std::sinh(0.4 * (p[0] - 6)), 1e-4 * (std::pow(1.8, p[1]) - 1), 0}};
      }};
  const MetricOptions options = MetricOptions().with(Store::points);
  const auto ramp = [](const Point& x) { return Ramp{}({{x[0], x[1]}}); };
  for (const int ranks : {1, 4}) {
    const auto metrics = blocks.metrics(cut_for(blocks.topology(), ranks), fv2, options);
    BoundaryConditions conditions(Exec(), metrics);
    conditions.set(Exec(), everywhere, fixed_value(Ramp{}));
    const auto phi = metrics.make_fields(Exec(), "test::phi");
    const auto f = metrics.make_fields(Exec(), "test::f");
    EXPECT_TRUE(PoissonSolver<2>(Exec(), metrics, conditions)
                    .solve(Exec(), f, phi, {1e-14})
                    .residuals.back() < 1e-12);
    EXPECT_LT(largest_difference(phi, at_points<2>(metrics, ramp)), 1e-7);
    if (ranks > 1) continue;
    solvers::EllipticSolver<2> block(Exec(), metrics[0]);
    for (int s = 0; s < 4; ++s)
      block.set_boundary(Exec(), {s / 2, s % 2 == 1}, RampOnSide{metrics[0], s / 2});
    phi[0].fill(Exec(), 0);
    EXPECT_TRUE(block.solve(Exec(), f[0], phi[0], {1e-13}).converged);
    EXPECT_LT(largest_difference(phi, at_points<2>(metrics, ramp)), 1e-7);
  }
}

TEST(SolversMatrix, IsTheExplicitOperatorOfSecondOrder) {
  const Metrics<3> metrics(Exec(), grid_of<3>({{6, 5, 4}}, jitter(0.25, 21)), fv2);
  const Box cells = metrics.interior();
  const auto nu = sample<3>(cells, 1, 0, [noise = jitter(1, 22)](const Index&, int) {
    return std::exp(3 * noise({}, 0));
  });
  BoundaryConditions conditions(Exec(), metrics);
  conditions.set(Exec(), everywhere, normal_flux(0));
  conditions.set(Exec(), upper(1), fixed_value(0));
  const auto phi = sample<3>(cells, 1, 0, jitter(1, 23));
  const auto f = metrics.make_field(Exec(), "test::f");
  DiffusionOperator(Exec(), metrics, conditions, nu).apply(Exec(), phi, f);
  const auto solved = metrics.make_field(Exec(), "test::solved");
  const auto sides = solvers::Boundaries()
                         .with(solvers::Condition::neumann)
                         .with(upper(1), solvers::Condition::dirichlet);
  EXPECT_TRUE(solvers::EllipticSolver<3>(Exec(), metrics, sides, nu)
                  .solve(Exec(), f, solved, {1e-13})
                  .converged);
  EXPECT_LT(error(solved, [v = values(phi)](const Index& p, int) { return -v(p, 0); }), 1e-9);
}

TEST(SolversPieces, ConvergeToTheUncutSolutionAndFollowAChangeOfConditions) {
  const Blocks<2> wing = c_grid<2>(1e-3, {{49, 27, 1}});
  std::vector<Values> whole;
  for (const int ranks : {1, 6}) {
    const auto metrics = wing.metrics(cut_for(wing.topology(), ranks));
    BoundaryConditions conditions(Exec(), metrics);
    PoissonSolver<2> solver(Exec(), metrics, conditions);
    const auto f =
        on_pieces<2>(metrics, [](std::size_t, const Index& p) { return std::sin(0.3 * p[0]) + 1; });
    const auto phi = metrics.make_fields(Exec(), "test::phi");
    EXPECT_TRUE(throws([&] { static_cast<void>(solver.solve(Exec(), f, phi)); },
                       {"no boundary condition"}));
    conditions.set(Exec(), everywhere, normal_flux(0));
    for (const bool closed : {true, false}) {
      if (!closed) conditions.set(Exec(), upper(1), robin(0.5, 3));
      EXPECT_EQ(solver.singular(), closed);
      const auto report = solver.solve(Exec(), f, phi, {1e-10});
      std::printf("iterations  C-grid in %zu pieces: %d\n", metrics.size(), report.iterations);
      EXPECT_TRUE(report.converged);
      EXPECT_LE(report.iterations, 20);
      EXPECT_EQ(report.imbalance > 0.5, closed);
      if (ranks == 1) whole.push_back(values(sample<2>(phi[0].interior(), 1, 0, values(phi[0]))));
      for (const auto& piece : phi) EXPECT_LT(error(piece, whole[closed ? 0 : 1]), 1e-6);
    }
    double source = 0;
    for (std::size_t n = 0; n < f.size(); ++n) {
      const Values volume = values(metrics[n].volumes());
      const Values density = values(f[n]);
      each(f[n].interior(), [&](const Index& p) { source += volume(p, 0) * density(p, 0); });
    }
    EXPECT_NEAR(conditions.flux_through(Exec(), everywhere)[0] / source, 1, 1e-8);
  }
}

TEST(SolversPieces, TakeFewIterationsHoweverTheyAreCutAndTurned) {
  expect_few_iterations([](const Topology& topology) { return topology; });
}

TEST(SolversPieces, HaveTheOperatorAsTheirMatrix) {
  expect_matrix_is_the_operator([](const Topology& topology) { return cut_for(topology, 3); });
}

TEST(SolversPieces, ShareTheKernelsOfAnIterationAndCopyNothing) {
  const Blocks<2> wing = c_grid<2>(1e-3, {{49, 33, 1}});
  std::vector<std::size_t> kernels;
  for (const int pieces : {1, 12}) {
    const auto metrics = wing.metrics(cut_for(wing.topology().with_stiff_axes({}), pieces), fv2);
    BoundaryConditions conditions(Exec(), metrics);
    conditions.set(Exec(), everywhere, fixed_value(1));
    PoissonSolver<2> solver(Exec(), metrics, conditions);
    const auto events = [&](int iterations, const char* kind) {
      const auto phi = metrics.make_fields(Exec(), "test::phi");
      const Recorder recorder;
      EXPECT_EQ(solver.solve(Exec(), phi, phi, {1e-14, iterations}).iterations, iterations);
      return Recorder::events[kind].size();
    };
    events(1, "kernel");
    kernels.push_back(events(3, "kernel") - events(2, "kernel"));
    EXPECT_EQ(events(3, "copy"), events(2, "copy"));
  }
  EXPECT_GT(kernels[0], 10U);
  EXPECT_LT(kernels[1], kernels[0] * 3 / 2);
}

TEST(SolversProjection, LeavesNoDivergenceRoundAJunction) {
  const Blocks<2> blocks = junction<2>(3, {{7, 7, 1}});
  const auto metrics = blocks.metrics(blocks.topology(), fv2);
  BoundaryConditions conditions(Exec(), metrics);
  conditions.set(Exec(), everywhere, normal_flux(7));  // Taken as zero.
  std::vector<std::array<Field<2>, 2>> fluxes;
  for (const auto& piece : metrics)  // Nothing through the sides of a block.
    fluxes.push_back({sample<2>(piece.interior().faces(0), 1, 0,
                                [](const Index& p, int) { return p[0] % 6 * (p[1] - 2.); }),
                      piece.make_face_field(Exec(), "test::flux", 1)});
  const auto divergence = [&] {
    double most = 0;
    for (const auto& faces : fluxes)
      most = std::max(most, largest(Box::of(6, 6), [f = values(faces[0]),
                                                    g = values(faces[1])](const Index& p) {
                        return f(shifted(p, 0, 1), 0) - f(p, 0) + g(shifted(p, 1, 1), 0) - g(p, 0);
                      }));
    return most;
  };
  EXPECT_GT(divergence(), 1);
  PoissonSolver<2> solver(Exec(), metrics, conditions);
  EXPECT_TRUE(solver
                  .project(Exec(), fluxes, metrics.make_fields(Exec(), "test::phi"),
                           {1e-11, 400, solvers::Preconditioner::jacobi})
                  .converged);
  EXPECT_LT(divergence(), 1e-9);
  EXPECT_EQ(error(fluxes[0][0], zero, Box::of(7, 6).with(0, 6, 7)), 0);
  EXPECT_GT(error(fluxes[0][0], zero, Box::of(1, 6)), 0.01);  // Through the join.
}

}  // namespace
}  // namespace curvi::test
