// Run on any number of ranks. Each rank also works out the whole grid alone, and compares.
#include <curvi/mpi.hpp>

#ifdef CURVI_TESTS_HAVE_HYPRE
#include <curvi/solvers/poisson.hpp>
#endif

#include "kernels/mpi/world.hpp"
#include "support/differences.hpp"
#include "support/levels.hpp"
#include "support/manufactured.hpp"
#include "support/model.hpp"
#include "support/one_pass.hpp"
#include "support/walls.hpp"

namespace curvi::test {
namespace {

/// Of a flux that turns with a sector about z. Physical halos are extrapolated, the rest exchanged.
template <int Dim>
std::vector<Field<Dim>> divergence_on(const MultiBlockMetrics<Dim>& metrics) {
  const int depth = 3;
  std::vector<Field<Dim>> fluxes;
  for (const Metrics<Dim>& piece : metrics) {
    const auto x = points_of(piece, 0);
    fluxes.push_back(sample<Dim>(piece.interior(), Dim, depth, [&](const Index& p, int d) {
      return piece.interior().contains(p) ? x(p)[d] * std::cos(dot(x(p), x(p))) : 0;
    }));
    for (int a = 0; a < Dim; ++a)
      for (const Side side : {lower(a), upper(a)})
        fill_extrapolated(Exec(), piece, fluxes.back(), side);
  }
  const HaloExchange<Dim> exchange(Exec(), metrics.domain(), Variables(1).fluxes(), depth);
  exchange.start(Exec(), fluxes);
  const auto out = metrics.make_fields(Exec(), "test::divergence");
  exchange.finish(Exec());
  for (std::size_t n = 0; n < out.size(); ++n)
    flux_divergence(Exec(), metrics[n], fluxes[n], out[n]);
  return out;
}

template <int Dim>
void expect_as_alone(const Blocks<Dim>& blocks, const mpi::Options& options, double round_off) {
  const Topology topology = blocks.topology();
  const Domain domain = mpi::distribute(MPI_COMM_WORLD, topology, options);
  EXPECT_GE(domain.min(static_cast<double>(domain.pieces().size())), options.ranks.empty() ? 1 : 0);
  const MetricOptions how = MetricOptions().with(Store::motion);
  const MultiBlockMetrics<Dim> alone = blocks.metrics(topology, central6, how);
  MultiBlockMetrics<Dim> shared = blocks.metrics(domain, central6, how);
  shared.update(Exec(), blocks.grids(domain));
  const auto wanted = divergence_on(alone);
  const auto got = divergence_on(shared);
  for (std::size_t n = 0; n < shared.size(); ++n) {
    const auto block = static_cast<std::size_t>(domain.pieces()[n].block);
    EXPECT_LT(difference(shared[n], alone[block]), round_off);
    EXPECT_LT(error(got[n], values(wanted[block])), 10 * round_off * error(wanted[block], zero));
  }
  EXPECT_LT(gcl_residual(Exec(), shared), 1e-13);
  const auto found = quality(Exec(), domain, blocks.grids(domain));
  const auto whole = quality(Exec(), topology, blocks.grids(topology));
  ASSERT_EQ(found.size(), whole.size());
  for (std::size_t b = 0; b < found.size(); ++b) {
    EXPECT_EQ(found[b].mdo.value_or(Extreme{}).value, whole[b].mdo.value_or(Extreme{-1, {}}).value);
    EXPECT_NEAR(found[b].ado.value_or(0), whole[b].ado.value_or(-1), 1e-12);
  }
}

TEST(MpiRanks, GiveTheMetricsAndTheDivergenceOfOneProcess) {
  for (const mpi::Buffers buffers : {mpi::Buffers::automatic, mpi::Buffers::staged}) {
    expect_as_alone(cut_up<3>({Box::of(26, 19, 18)}), {buffers, {}}, 1e-12);
    expect_as_alone(sector<3>({{20, 34, 5}}), {buffers, {}}, 1e-12);
    expect_as_alone(junction<3>(5, {{7, 7, 26}}), {buffers, {}}, 1e-12);
    expect_as_alone(c_grid<3>(1e-3, {{49, 20, 4}}), {buffers, {}}, 1e-10);
    expect_as_alone(split_wake<2>(1e-4), {buffers, {}}, 1e-9);
    expect_as_alone(junction<2>(3, {{9, 9, 1}}), {buffers, {ranks() - 1, 0, ranks() / 2}}, 1e-12);
  }
}

/// Diffusion of a rough field; the same field with the stable step and the heat that leaves as its
/// offset; and, if there is a solver, the solution with that field as the source.
template <int Dim>
std::vector<Fields<Dim>> conduction_on(const Blocks<Dim>& blocks, const Domain& domain) {
  const auto metrics = blocks.metrics(domain);
  const auto field = [&](double offset) {
    return on_pieces<Dim>(metrics, [&](std::size_t n, const Index& p) {
      return offset + std::sin(p[0] + 2. * p[1] + 3. * p[2] + domain.pieces()[n].block);
    });
  };
  BoundaryConditions conditions(Exec(), metrics);
  conditions.set(Exec(), everywhere, robin(2, 1));
  const DiffusionOperator diffusion(Exec(), metrics, conditions);
  const Fields<Dim> out = field(0);
  diffusion.apply(Exec(), out, out, Scaling::integrated);
  const double heat = conditions.flux_through(Exec(), everywhere)[0];
  std::vector<Fields<Dim>> results{out, field(heat + std::log(diffusion.time_step(Exec())))};
#ifdef CURVI_TESTS_HAVE_HYPRE
  const Fields<Dim>& phi = results.emplace_back(metrics.make_fields(Exec(), "test::phi"));
  EXPECT_TRUE(solvers::PoissonSolver<Dim>(Exec(), metrics, conditions)
                  .solve(Exec(), field(1), phi, {1e-11, 40})
                  .converged);
#endif
  return results;
}

/// Results on a rank's pieces, and the same on whole blocks.
template <int Dim>
void expect_the_same(const Domain& domain, const std::vector<Fields<Dim>>& got,
                     const std::vector<Fields<Dim>>& wanted, double tolerance) {
  for (std::size_t result = 0; result < got.size(); ++result) {
    for (std::size_t n = 0; n < got[result].size(); ++n) {
      const auto& whole = wanted[result][static_cast<std::size_t>(domain.pieces()[n].block)];
      EXPECT_LT(error(got[result][n], values(whole)), tolerance * error(whole, zero)) << result;
    }
  }
}

template <int Dim>
void expect_conduction_as_alone(const Blocks<Dim>& blocks) {
  const Domain domain = mpi::distribute(MPI_COMM_WORLD, blocks.topology());
  expect_the_same(domain, conduction_on(blocks, domain), conduction_on(blocks, domain.topology()),
                  1e-8);
}

TEST(MpiRanks, ConductHeatAsOneProcessDoes) {
  expect_conduction_as_alone(junction<2>(5, {{19, 19, 1}}));
  expect_conduction_as_alone(split_wake<2>(1e-3));
  expect_conduction_as_alone(spacing_jump<3>({Box::of(20, 18, 4)}));
  expect_conduction_as_alone(cut_up<2>({Box::of(6, 6)}));  // It leaves ranks idle.
}

/// The volumes, and the advection and the diffusion of a rough field with penalties.
template <int Dim>
std::vector<Fields<Dim>> closures_on(const std::string& scheme, const Blocks<Dim>& blocks,
                                     const Domain& domain) {
  const auto metrics = metrics_with(scheme, blocks, domain);
  EXPECT_LT(gcl_residual(Exec(), metrics), 1e-12);
  std::vector<Fields<Dim>> results(1);
  for (const auto& piece : metrics) results[0].push_back(piece.volumes());
  if (!metrics.scheme().conservative()) return results;
  NodeConditions<Dim> conditions(Exec(), metrics);
  conditions.set(Exec(), everywhere, fixed_value(1));
  const auto operators = DifferenceOperators<Dim>(metrics).with(conditions);
  const auto phi = sample_nodes(metrics, blocks, 1, noise(1));
  operators.advection(Exec(), sample_nodes(metrics, blocks, Dim, noise(2)), phi,
                      results.emplace_back(metrics.make_fields(Exec(), "test::advection")));
  operators.diffusion(Exec(), 1., phi,
                      results.emplace_back(metrics.make_fields(Exec(), "test::diffusion")));
  return results;
}

template <int Dim>
void expect_closures_as_alone(const std::string& scheme, const Blocks<Dim>& blocks,
                              double tolerance) {
  const Domain domain = mpi::distribute(MPI_COMM_WORLD, blocks.topology());
  expect_the_same(domain, closures_on(scheme, blocks, domain),
                  closures_on(scheme, blocks, domain.topology()), tolerance);
}

TEST(MpiRanks, GiveTheSchemesWithClosuresOfOneProcess) {
  expect_closures_as_alone("sbp4", periodic_block<3>(20), 1e-11);
  expect_closures_as_alone("sbp4", c_grid<2>(1e-2, {{49, 20, 1}}), 1e-10);
  expect_closures_as_alone("sbp6", junction<2>(3, {{30, 30, 1}}), 1e-10);
  // A compact line ends at a cut, so only its accuracy is the same.
  expect_closures_as_alone("compact6", warped_block<2>(48), 1e-6);
}

TEST(MpiRanks, MarchAnySchemeAsOneProcessDoes) {
  for (const Blocks<2>& blocks : {one_block(), five_blocks()}) {
    const Domain domain = mpi::distribute(MPI_COMM_WORLD, blocks.topology());
    for (const char* scheme : {"fv2", "central6", "sbp4"})
      EXPECT_NEAR(advection_diffusion_error(scheme, blocks, domain),
                  advection_diffusion_error(scheme, blocks, domain.topology()), 1e-12)
          << scheme;
  }
}

TEST(MpiRanks, ViscousFluxesConserveAndLeaveARigidRotationAloneOnRandomGrids) {
  const auto shared = [](const Topology& topology) {
    return mpi::distribute(MPI_COMM_WORLD, topology);
  };
  expect_viscous_properties<2>(11, shared);
  if (trials > 2) expect_viscous_properties<3>(12, shared);
}

TEST(MpiRanks, OverlapTheExchangeWithAStageInOnePass) {
  const auto error_on = [](const auto& blocks, const Scheme& scheme) {
    return one_pass_error(
        blocks.metrics(mpi::distribute(MPI_COMM_WORLD, blocks.topology()), scheme, with_points));
  };
  for (const Scheme& scheme : {fv2, central6}) {
    SCOPED_TRACE(scheme.name());
    EXPECT_LT(error_on(cut_up<2>({Box::of(70, 60)}), scheme), 1e-12);
    EXPECT_LT(error_on(junction<2>(5, {{24, 24, 1}}), scheme), 1e-12);
    EXPECT_LT(error_on(sector<2>({{30, 40, 1}}), scheme), 1e-12);
  }
  EXPECT_LT(error_on(cut_up<3>({Box::of(8, 20, 20)}), fv2), 1e-12);
}

TEST(MpiRanks, RefineAndCoarsenAsOneProcessDoes) {
  const Blocks<2> blocks = c_grid<2>(1e-3);
  EXPECT_LT(level_difference(blocks, mpi::distribute(MPI_COMM_WORLD, blocks.topology())), 1e-14);
}

TEST(MpiRanks, FindTheWallsAndTheSurfacesOfEachOther) {
  const auto shared = [](const Blocks<3>& blocks) {
    return mpi::distribute(MPI_COMM_WORLD, blocks.topology());
  };
  const Blocks<3> wing = twisted(c_grid<3>(1e-4, {{49, 22, 4}}));
  EXPECT_LT(wall_distance_error(wing, shared(wing), lower(1)), 1e-12);
  const Blocks<3> star = junction<3>(5, {{6, 5, 7}});
  const Domain domain = shared(star);
  EXPECT_LT(wall_distance_error(star, domain, upper(0)), 1e-12);
  const Blocks<3> wedge = sector<3>({{30, 7, 3}}, 0.1);
  const auto images = powers_of(wedge.search.periodic[0], 8);
  EXPECT_LT(wall_distance_error(wedge, shared(wedge), lower(0), images), 1e-12);

  const BoundarySurface<3> body(Exec(), domain, star.grids(domain), {everywhere});
  EXPECT_LT(norm(body.load(Exec(), 1.).force), 1e-14);
  const Domain whole = star.topology();
  EXPECT_NEAR(body.area(Exec()),
              BoundarySurface<3>(Exec(), whole, star.grids(whole), {everywhere}).area(Exec()),
              1e-14);
}

TEST(MpiRanks, HoldOnlyTheirShareOfAMappedGrid) {
  const Lattice<3> cube = lattice<3>(48);
  const Domain domain =
      mpi::distribute(MPI_COMM_WORLD, [&] { return Topology(3, {cube.nodes()}); });
  std::vector<Grid<3>> grids;
  double cells = 0;
  for (const Piece& piece : domain.pieces())
    cells += static_cast<double>(
        grids.emplace_back(mapped_piece(Exec(), Warp{}, cube, piece.nodes)).cells().size());
  EXPECT_EQ(domain.sum(cells), 48 * 48 * 48);
  EXPECT_LE(domain.max(cells), 1.05 * 48 * 48 * 48 / ranks());
  EXPECT_NEAR(validity(Exec(), domain, grids)[0].volume, validity(Exec(), warped<3>(48)).volume,
              1e-12);
  EXPECT_TRUE(std::isnan(domain.max(domain.rank() == 0 ? std::nan("") : 1)));
}

TEST(MpiRanks, SendOneMessageToEachNeighbour) {
  // A strip of 16 x 8 cells for each rank, with a halo of 3 and two variables.
  const Domain domain =
      mpi::distribute(MPI_COMM_WORLD, Topology(2, {Box::of(16 * ranks() + 1, 9)}));
  const HaloExchange<2> exchange(Exec(), domain, 2, 3, {Centering::cell, false});
  const int both_ways = 2 * (ranks() - 1);
  EXPECT_EQ(domain.sum(exchange.messages()), both_ways);
  EXPECT_EQ(domain.sum(static_cast<double>(exchange.bytes_sent())), both_ways * 3 * 8 * 2 * 8);
}

}  // namespace
}  // namespace curvi::test
