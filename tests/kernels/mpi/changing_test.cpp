// Deformation and the derivatives, on any number of ranks.
#include <curvi/mpi.hpp>

#include "support/deformation.hpp"
#include "support/geometry_derivatives.hpp"

namespace curvi::test {
namespace {

TEST(MpiDeformation, GivesTheNodesOfOneRankAndExactDerivatives) {
  const Blocks<3> wing = swept_wing(4, 1);
  const Domain domain = mpi::distribute(MPI_COMM_WORLD, wing.topology());
  EXPECT_LT(deformed_apart(wing, domain), 1e-14);
  Deformation<3> deformation(Exec(), domain, wing.grids(domain), {lower(1)}, wing_planes);
  EXPECT_TRUE(throws([&] { deformation.move(Exec(), RigidMotion::translate({{0, 50, 0}})); },
                     {"would fold"}));
  expect_deformation_derivatives(deformation, domain, bend_and_twist,
                                 [](const Point& x) { return Point{{x[1], x[0] * x[2], 0}}; });
}

TEST(MpiDerivatives, AreExactThroughCutsPeriodsAndJunctions) {
  const Perturbed<3> passage{sector<3>({{18, 19, 3}})};
  const Domain cut = mpi::distribute(MPI_COMM_WORLD, passage.blocks.topology());
  for (const Scheme& scheme : {fv2, central6}) expect_metric_derivatives(passage, cut, scheme);
  expect_load_derivatives(passage, cut);
  expect_distance_derivatives(passage, cut, {0, lower(0), Box::of(1, 3, 2)}, fv2);

  const Perturbed<2> ring{sector<2>({{20, 36}})};
  for (const char* name : {"sbp4", "compact4"})
    expect_metric_derivatives(ring, mpi::distribute(MPI_COMM_WORLD, ring.blocks.topology()),
                              Scheme::named(name));

  const Perturbed<3> star{junction<3>(3, {{7, 7, 4}})};
  const Domain blocks = mpi::distribute(MPI_COMM_WORLD, star.blocks.topology());
  expect_metric_derivatives(star, blocks, central6, MetricOptions().with(Junctions::exact));
  expect_metric_derivatives(star, blocks, central6, MetricOptions().with(Blending::off),
                            /*points=*/false);
}

}  // namespace
}  // namespace curvi::test
