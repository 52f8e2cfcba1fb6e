// Each rank gives its own points, and compares with what it finds in the whole grid alone.
#include <curvi/mpi.hpp>

#include "kernels/mpi/world.hpp"
#include "support/probes.hpp"

namespace curvi::test {
namespace {

TEST(MpiInterpolation, GivesTheValuesOfOneProcess) {
  const Blocks<3> blocks = sector<3>({{18, 33, 5}});
  const Topology topology = blocks.topology();
  for (const mpi::Buffers buffers : {mpi::Buffers::automatic, mpi::Buffers::staged}) {
    const Domain shared = mpi::distribute(MPI_COMM_WORLD, topology, {buffers, {}});
    const Scheme scheme = buffers == mpi::Buffers::staged ? fv2 : central6;
    // Rank 1 has no points. Some lie in the hole, some just outside, and one far outside.
    const auto points = [&](double turn) {
      auto all = around_sector<3>(150, 1U + static_cast<unsigned>(shared.rank()));
      for (Point& x : all) x = RigidMotion::rotate({{0, 0, 1}}, turn)(x - Point{{0, 0, 0.01}});
      all.insert(all.end(), {blocks.position(0, {{5, 16, 2}}), {{9, 9, 9}}});
      return batch_of_points<3>(shared.rank() == 1 ? std::vector<Point>{} : all);
    };
    for (const Centering centering : {Centering::cell, Centering::node}) {
      const auto on = [&](const Domain& domain) {
        std::vector<Field<3>> blanking;
        for (const Piece& piece : domain.pieces())
          blanking.push_back(sample<3>(piece.nodes, 1, 0, [](const Index& p, int) {
            return p[0] > 2 || p[1] < 9 || p[1] > 20;
          }));
        const auto locator =
            Locator(Exec(), domain, blocks.grids(domain), scheme, blanking).with_reach(0.2);
        const auto found = locator.locate(Exec(), points(0.05), locator.locate(Exec(), points(0)));
        return std::pair(found, planned(found, centering, {Quantity::scalar, Quantity::vector},
                                        fields_on(blocks, domain, centering, 4, swirl)));
      };
      const auto [found, got] = on(shared);
      const auto [alone, wanted] = on(topology);
      EXPECT_EQ(got.allocated(), shared.rank() != 1);
      if (!got.allocated()) continue;
      EXPECT_EQ(found.outside.count, alone.outside.count);
      EXPECT_TRUE(found.outside.count > 1 && found.outside.count < 50);
      EXPECT_GT(error(sites_of(found).slice(1), zero), 0);
      EXPECT_LT(error(found.places, values(alone.places)), 1e-11);
      EXPECT_LT(error(got, values(wanted)), 1e-11);
    }
  }
}

TEST(MpiInterpolation, RestartsOnAnotherGridAsOneProcessDoes) {
  const Blocks<2> old = c_grid_of_fineness(1);
  const Blocks<2> fresh = c_grid_of_fineness(2);
  const Domain to = mpi::distribute(MPI_COMM_WORLD, fresh.topology());
  // With the second, the last rank has all of the old grid.
  for (const mpi::Options& options : {mpi::Options{}, {mpi::Buffers::automatic, {ranks() - 1}}}) {
    const Domain from = mpi::distribute(MPI_COMM_WORLD, old.topology(), options);
    const auto alone =
        wall_distance_ratios(old, old.topology(), fresh, fresh.topology(), central4, true);
    for (const Field<2>& piece : wall_distance_ratios(old, from, fresh, to, central4, true))
      EXPECT_LT(error(piece, values(alone[0])), 1e-8);
  }
}

TEST(MpiInterpolation, AnErrorOnOneRankReachesAll) {
  const Blocks<2> blocks = cut_up<2>({Box::of(33, 33)});
  const Domain domain = mpi::distribute(MPI_COMM_WORLD, blocks.topology());
  const Locator locator(Exec(), domain, blocks.grids(domain));
  const Field<1> x(Exec(), "test::positions", Box::of(4), domain.rank() == 0 ? 3 : 2);
  EXPECT_TRUE(throws([&] { locator.locate(Exec(), x); }, {"the positions"}));
}

}  // namespace
}  // namespace curvi::test
