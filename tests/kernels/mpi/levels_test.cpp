// Levels, the remap and orthogonal blocks over ranks. Each rank also works out the whole alone.
#include <curvi/mpi.hpp>

#include "kernels/mpi/world.hpp"
#include "support/orthogonal_blocks.hpp"
#include "support/transfer.hpp"

namespace curvi::test {
namespace {

Domain on_all_ranks(const Topology& topology) { return mpi::distribute(MPI_COMM_WORLD, topology); }

template <int Dim>
void expect_levels_as_alone(const Blocks<Dim>& blocks, const std::vector<Index>& counts) {
  const GridCells<Dim> whole(blocks, blocks.topology());
  const GridCells<Dim> whole_level = whole.on(whole.domain().resampled(counts));
  const auto wanted = whole.transferred(whole_level, whole.field(smooth_field));
  const auto wanted_back = whole_level.transferred(whole, wanted);

  const GridCells<Dim> from(blocks, on_all_ranks(whole.domain().topology()));
  const Topology& topology = whole_level.domain().topology();
  const mpi::Options on_last{mpi::Buffers::staged,
                             std::vector<int>(blocks.nodes.size(), ranks() - 1)};
  for (const Domain& level : {from.domain().resampled(counts), on_all_ranks(topology),
                              mpi::distribute(MPI_COMM_WORLD, topology, on_last)}) {
    const GridCells<Dim> to = from.on(level);
    const auto q = from.field(smooth_field);
    const auto got = from.transferred(to, q);
    EXPECT_LT(to.difference(got, wanted), 1e-12);
    EXPECT_NEAR(to.total(got) / from.total(q), 1, 1e-13);
    EXPECT_LT(from.difference(to.transferred(from, got), wanted_back), 1e-12);
  }
}

TEST(MpiLevels, TransferAsOneProcessDoes) {
  expect_levels_as_alone(c_grid<2>(1e-3), {{{66, 17, 0}}});
  expect_levels_as_alone(cut_up<2>({Box::of(33, 9)}), {{{1, 2, 0}}});  // Pieces go.
  expect_levels_as_alone(junction<3>(5, {{7, 7, 9}}), {{{3, 9, 4}}});
}

TEST(MpiLevels, RemapAsOneProcessDoes) {
  const Blocks<2> blocks = junction<2>(5, {{21, 21, 1}}, 0.025);
  const Blocks<2> moved = pushed(blocks, bent<2>({}), 0.35, {{0.06, 0.03, 0}});
  const auto on = [&](const Domain& domain, const Scheme& scheme) {
    const GridCells<2> from(blocks, domain, scheme);
    const GridCells<2> to(moved, domain, scheme);
    const auto q = from.field(striped_field);
    auto out = from.remapped(to, q, scheme == fv2 ? Keep::values : Keep::total);
    EXPECT_NEAR(to.total(out) / from.total(q), 1, 1e-13);
    return out;
  };
  const Topology topology = blocks.topology();
  const mpi::Options on_first{mpi::Buffers::automatic, std::vector<int>(5, 0)};
  for (const Domain& domain :
       {on_all_ranks(topology), mpi::distribute(MPI_COMM_WORLD, topology, on_first)}) {
    EXPECT_LT(GridCells<2>(blocks, domain).difference(on(domain, fv2), on(topology, fv2)), 1e-12);
    on(domain, central6);
  }
}

TEST(MpiLevels, TellEveryRankOfABadCell) {
  const Blocks<2> blocks = cut_up<2>({Box::of(49, 9)});
  const GridCells<2> fine(blocks, on_all_ranks(blocks.topology()));
  const GridCells<2> coarse = fine.on(on_all_ranks(fine.domain().coarsened().topology()));
  const auto spoilt = fine.field([](const Point& x, int) { return x[0] < 0.2 ? HUGE_VAL : 1; });
  EXPECT_TRUE(throws([&] { fine.transferred(coarse, spoilt); }, {"not finite in cell (0, 0)"}));

  const GridCells<2> from(blocks, on_all_ranks(blocks.topology()));
  const GridCells<2> to(stirred(blocks, 1), from.domain());
  const auto q = from.field(smooth_field);
  EXPECT_TRUE(throws(
      [&] {
        remap(Exec(), from.grids, from.metrics, to.grids, to.metrics, 1, q, q, {Keep::total, 2});
      },
      {"cell (", "most_substeps is 2"}));
}

TEST(MpiLevels, JoinOrthogonalPieces) {
  EXPECT_LT(shell_difference({Box::of(13, 11, 25)}, central6, on_all_ranks), 1e-10);
}

}  // namespace
}  // namespace curvi::test
