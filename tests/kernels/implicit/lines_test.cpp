#include <set>

#include "support/block_systems.hpp"

namespace curvi::test {
namespace {

/// How many lines have each length. A closed line's counts as negative.
template <int Dim>
std::map<int, int> line_lengths(const Blocks<Dim>& blocks) {
  const Topology topology = blocks.topology();
  const StiffLines lines(Exec(), blocks.metrics(topology, fv2));
  std::map<int, int> counts;
  std::multiset<int> taken;
  for (int line = 0; line < lines.size(); ++line) {
    for (const PieceCell& on : lines.cells(line))
      taken.insert(number_of(topology, static_cast<int>(on.piece), on.cell));
    counts[(lines.closed(line) ? -1 : 1) * static_cast<int>(lines.cells(line).size())] += 1;
  }
  int next = 0;
  for (const int cell : taken) EXPECT_EQ(cell, next++);
  EXPECT_TRUE(throws([&] { lines.cells(lines.size()); }, {"no line"}));
  return counts;
}

TEST(ImplicitLines, CrossAWakeCutAndTurnedJoins) {
  std::mt19937 random(1);
  const Blocks<2> wing = c_grid<2>(1e-3, {{49, 13, 1}});
  const std::map<int, int> wanted{{12, 32}, {24, 8}};
  EXPECT_EQ(line_lengths(wing), wanted);
  EXPECT_EQ(line_lengths(cut_and_turned(wing, 12, random)), wanted);
}

TEST(ImplicitLines, CloseThroughAPeriodicJoin) {
  std::mt19937 random(2);
  EXPECT_EQ(line_lengths(cut_and_turned(sector<3>({{4, 8, 3}}, 0.02), 4, random)),
            (std::map<int, int>{{-7, 6}}));
}

TEST(ImplicitLines, LeaveEachWallOfACorner) {
  const Blocks<2> corner{{Box::of(17, 17)}, [](int, const Index& p) {
                           return Point{{std::pow(1.6, p[0]), std::pow(1.6, p[1]), 0}};
                         }};
  const StiffLines lines(Exec(), corner.metrics(corner.topology(), fv2));
  for (int line = 0; line < lines.size(); ++line) {
    const std::vector<PieceCell> cells = lines.cells(line);
    for (const auto& [piece, p] : cells) {
      const int thin = p[0] < p[1] ? 0 : 1;
      if (std::abs(p[0] - p[1]) < 3) continue;
      EXPECT_EQ(cells[0].cell, shifted(p, thin, -p[thin]));
    }
  }
  EXPECT_TRUE(throws(
      [&] {
        StiffLines(Exec(), corner.metrics(corner.topology(), central2,
                                          MetricOptions().with(Centering::node)));
      },
      {"cell-centred"}));
}

/// How many of the lines lie on several of so many ranks; and the largest share of a rank, over the
/// mean.
std::pair<int, double> parted_lines(const Topology& topology, const StiffLines& lines, int ranks) {
  std::map<int, int> rank_of;
  std::map<int, int> cells;
  int most = 0;
  for (const Piece& piece : partition(topology, ranks))
    each({piece.nodes.lo, piece.nodes.hi - on_all_axes<2>(1)}, [&](const Index& p) {
      EXPECT_TRUE(rank_of.emplace(number_of(topology, piece.block, p), piece.rank).second);
      most = std::max(most, ++cells[piece.rank]);
    });
  int parted = 0;
  for (int line = 0; line < lines.size(); ++line) {
    std::set<int> on;
    for (const auto& [block, p] : lines.cells(line))
      on.insert(rank_of.at(number_of(topology, static_cast<int>(block), p)));
    parted += on.size() > 1 ? 1 : 0;
  }
  return {parted, 1. * most * ranks / static_cast<double>(rank_of.size())};
}

TEST(ImplicitLines, StayOnOneRankOfAPartition) {
  std::mt19937 random(4);
  const Blocks<2> wing{{Box::of(241, 41)}, [](int, const Index& p) {
                         const double xi = (p[0] - 120) / 60.;
                         const double eta =
                             1e-5 * (std::pow(1.1, p[1]) - 1) + 0.05 * std::max(1 - xi * xi, 0.);
                         return Point{{xi * xi - eta * eta, 2 * xi * eta, 0}};
                       }};
  const Box all = wing.nodes[0];
  const std::vector<BoundaryPart> layers{{0, all.with(1, 0, 21)}, {0, all.with(1, 20, 41)}};
  for (const Blocks<2>& blocks : {wing, reindexed(wing, layers, random).blocks}) {
    const Topology topology = blocks.topology();
    const StiffLines lines(Exec(), blocks.metrics(topology, fv2));
    for (const int ranks : {2, 3, 5}) {
      const auto [parted, share] = parted_lines(topology, lines, ranks);
      EXPECT_EQ(parted, 0) << ranks;
      EXPECT_LT(share, 1.2) << ranks;
      EXPECT_GT(parted_lines(topology.with_stiff_axes({}), lines, ranks).first, 0);
    }
  }
  EXPECT_EQ(wing.topology().stiff_axis(0), 1);
  EXPECT_EQ(cut_up<2>({Box::of(9, 9)}).topology().stiff_axis(0), -1);
  EXPECT_TRUE(
      throws([&] { static_cast<void>(wing.topology().with_stiff_axes({2})); }, {"no axis 2"}));
}

}  // namespace
}  // namespace curvi::test
