// Forward derivatives of centroids, loads and distances against central differences, and reverse
// against forward.
#include "support/geometry_derivatives.hpp"

namespace curvi::test {
namespace {

template <int Dim>
void expect_centroid_derivatives(const Perturbed<Dim>& moving,
                                 Symmetry symmetry = Symmetry::planar) {
  const Domain domain = moving.blocks.topology();
  const Grid<Dim> grid = only_grid(moving.blocks);
  const Fields<Dim> tangent{centroids(Exec(), grid)};
  centroids_tangent(Exec(), grid, moving.on(domain)[0], tangent[0], symmetry);
  EXPECT_LT(against_differences<Dim>(tangent,
                                     [&](double step) {
                                       return Fields<Dim>{
                                           centroids(Exec(), only_grid(moving.by(step)), symmetry)};
                                     }),
            1e-8);
  const Fields<Dim> gradient{node_vectors(Exec(), grid)};
  const Fields<Dim> change = noise_like(gradient, 1);
  const Fields<Dim> weights = noise_like(tangent, 2);
  centroids_tangent(Exec(), grid, change[0], tangent[0], symmetry);
  centroids_adjoint(Exec(), grid, weights[0], gradient[0], symmetry);
  EXPECT_LT(mismatch(domain, inner(tangent, weights), inner(change, gradient)), 1e-12);
}

template <class K>
struct DerivativesOfGeometry : testing::Test {};
TYPED_TEST_SUITE(DerivativesOfGeometry, Dimensions, );

TYPED_TEST(DerivativesOfGeometry, AreExactOnOneBlock) {
  constexpr int dim = TypeParam::dim;
  const Perturbed<dim> block{cut_up<dim>({box_of<dim>({{7, 6, 4}})})};
  expect_centroid_derivatives(block);
  if (dim > 1) expect_load_derivatives(block, block.blocks.topology());
  for (const Scheme& scheme : {fv2, central6})
    expect_distance_derivatives(block, block.blocks.topology(), upper(0), scheme);
}

TEST(DerivativesOfGeometryAtJoins, AreExactForABodyOfRevolution) {
  const Perturbed<2> block{cut_up<2>({Box::of(7, 6)})};
  expect_centroid_derivatives(block, Symmetry::about_x);
  expect_load_derivatives(block, block.blocks.topology(), Symmetry::about_y);
}

TEST(DerivativesOfGeometryAtJoins, FollowTheNearestWallIntoOtherBlocksAndPeriodicImages) {
  const Perturbed<3> star{junction<3>(3, {{6, 6, 4}})};
  expect_distance_derivatives(star, star.blocks.topology(), {1, upper(0)}, central6);
  // Only part of the hub is a wall, so the nearest place for many cells is on its image.
  const Perturbed<3> passage{sector<3>({{6, 9, 4}})};
  expect_distance_derivatives(passage, passage.blocks.topology(), {0, lower(0), Box::of(1, 2, 3)},
                              fv2);
}

TEST(DerivativesOfGeometryAtJoins, TakeTheNodesAsTheirPoints) {
  const Perturbed<2> block{cut_up<2>({Box::of(7, 6)})};
  const Field<2> change = block.on(block.blocks.topology())[0];
  const Grid<2> grid = only_grid(block.blocks);
  const Field<2> tangent(Exec(), "test::tangent", grid.nodes());
  wall_distance_tangent(Exec(), WallDistance<2>(Exec(), grid, {lower(1)}), grid, change, change,
                        tangent);
  EXPECT_LT(against_differences<2>(
                {tangent},
                [&](double step) {
                  const Grid<2> now = only_grid(block.by(step));
                  return Fields<2>{WallDistance<2>(Exec(), now, {lower(1)}).distances(Exec(), now)};
                }),
            1e-6);
}

}  // namespace
}  // namespace curvi::test
