// Each rank names its own boxes, and also works out the whole alone.
#include <curvi/mpi.hpp>

#include "kernels/mpi/world.hpp"
#include "support/writer.hpp"

namespace curvi::test {
namespace {

/// Deals the boxes out from the last rank down. With four ranks, one gets none of three.
Domain dealt(const Topology& topology, const std::vector<Piece>& boxes) {
  const Domain all = mpi::distribute(MPI_COMM_WORLD, topology);
  std::vector<Piece> own;
  for (std::size_t n = 0; n < boxes.size(); ++n)
    if (ranks() - 1 - static_cast<int>(n) % ranks() == all.rank()) own.push_back(boxes[n]);
  return all.with_pieces(own);
}

TEST(MpiWriter, GivesTheMetricsOfTheWholeBlock) {
  const auto blocks = periodic_block<2>(18);
  for (const auto& [parts, shared] : {std::pair(Index{{3, 1, 1}}, true), {{{2, 3, 1}}, false}}) {
    const Domain domain =
        dealt(blocks.topology(), cartesian_boxes(blocks.nodes[0], parts, shared, {{1, 1, 0}}));
    expect_as_whole(blocks, domain, Scheme::named("sbp4"), {}, 0, false);
    expect_as_whole(blocks, domain, central6, {}, 6, true);
  }
}

TEST(MpiWriter, TellsEveryRankOfAMistake) {
  const auto blocks = warped_block<1>(30);
  EXPECT_TRUE(throws([&] { dealt(blocks.topology(), {{0, Box::of(31)}, {0, Box::of(9)}}); },
                     {"is in a box of rank"}));
  if (ranks() == 1) return;
  OwnArrays<1> own{blocks, dealt(blocks.topology(), {{0, Box::of(31)}}), fv2, {}, 0};
  own.store({own.domain.rank() == 0 ? Metric::volumes : Metric::centres});
  EXPECT_TRUE(throws([&] { own.writer.update(Exec()); }, {"ask for different metrics"}));
}

}  // namespace
}  // namespace curvi::test
