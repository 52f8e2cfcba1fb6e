// When a bad volume is reported.
#include "support/blocks.hpp"

namespace curvi::test {
namespace {

/// A lattice of unit cells. `folded` gives its cells with i = 3 and j > 1 a negative volume.
Grid<2> lattice_with_fold(bool folded) {
  return grid_of<2>({{9, 5, 1}}, [folded](const Index& p, int d) {
    return p[d] - (folded && d == 0 && p[0] == 4 && p[1] > 1 ? 1.5 : 0);
  });
}

void divide_by_volumes(const Metrics<2>& metrics) {
  flux_divergence(Exec(), metrics, metrics.make_field(Exec(), "test::flux", 2, 1),
                  metrics.make_field(Exec(), "test::out"));
}

TEST(MetricsVolumeCheck, DeferredRemembersAFoldOfAnEarlierUpdate) {
  Metrics<2> metrics(Exec(), lattice_with_fold(false), fv2,
                     MetricOptions().with(VolumeCheck::deferred));
  const auto check = [&] { metrics.check_volumes(Exec()); };
  divide_by_volumes(metrics);
  EXPECT_NO_THROW(check());

  metrics.update(Exec(), lattice_with_fold(true));
  EXPECT_NO_THROW(check()) << "nothing has divided by them";
  divide_by_volumes(metrics);
  divide_by_volumes(metrics);
  EXPECT_TRUE(throws(check, {"check_volumes", "volume", "2 points", "(3, 2)"}));
  divide_by_volumes(metrics);
  metrics.update(Exec(), lattice_with_fold(false));
  divide_by_volumes(metrics);
  EXPECT_TRUE(throws(check, {"2 points"}));
  EXPECT_NO_THROW(check());
}

TEST(MetricsVolumeCheck, IsImmediateByDefaultAndInASetUp) {
  const Metrics<2> metrics(Exec(), lattice_with_fold(true), fv2);
  EXPECT_TRUE(
      throws([&] { divide_by_volumes(metrics); }, {"flux_divergence", "2 points", "(3, 2)"}));
  const Metrics<2> deferred(Exec(), lattice_with_fold(true), fv2,
                            MetricOptions().with(VolumeCheck::deferred));
  BoundaryConditions walls(Exec(), deferred);
  walls.set(Exec(), everywhere, normal_flux(0));
  EXPECT_TRUE(throws([&] { DiffusionOperator(Exec(), deferred, walls); }, {"2 points"}));
}

template <class On>
void expect_the_folded_piece_to_be_named() {
  const On on;
  const std::vector<Grid<2>> flat(3, lattice_with_fold(false));
  const Domain domain = Topology(2, std::vector<Box>(3, flat[0].nodes()));
  for (const VolumeCheck when : {VolumeCheck::immediate, VolumeCheck::deferred}) {
    MultiBlockMetrics<2> metrics(on, domain, flat, fv2, MetricOptions().with(when));
    const auto flux = metrics.make_fields(on, "test::flux", 2, 1);
    const auto out = metrics.make_fields(on, "test::out");
    const auto stage = [&] {
      for_each_piece(on, 3, [&](const auto& piece, std::size_t n) {
        flux_divergence(piece, metrics[n], flux[n], out[n]);
      });
      metrics.check_volumes(on);
    };
    EXPECT_NO_THROW(stage());
    metrics.update(on, {flat[0], lattice_with_fold(true), flat[2]});
    out[1].fill(on, 7);
    const bool deferred = when == VolumeCheck::deferred;
    EXPECT_TRUE(throws(stage, {deferred ? "block 1" : "flux_divergence", "2 points", "(3, 2)"}));
    EXPECT_EQ(error(out[1], zero), deferred ? 0 : 7) << "a refused operator writes nothing";
  }
}

TEST(MetricsVolumeCheck, FindsOnePieceOfMany) {
  expect_the_folded_piece_to_be_named<Exec>();
#ifdef CURVI_HAS_FLAT_SHAPE
  expect_the_folded_piece_to_be_named<detail::FlatShape<Exec>>();
#endif
}

TEST(MetricsGhostVolumes, AreCountedApart) {
  // A wedge, whose tip lies 1.25 cells beyond its lower side.
  const Grid<2> wedge = grid_of<2>(
      {{9, 9}}, [](const Index& p, int d) { return d == 0 ? p[0] * (p[1] + 1.25) : p[1]; });
  for (const Scheme& scheme : all_schemes) {
    const Metrics<2> metrics(Exec(), wedge, scheme, MetricOptions().with_halo(2));
    EXPECT_EQ(metrics.nonpositive_volumes(Exec()).count, 0);
    const Count ghosts = metrics.nonpositive_ghost_volumes(Exec());
    EXPECT_EQ(ghosts.count, 12);
    EXPECT_EQ(ghosts.first, (Index{{-2, -2, 0}}));
    EXPECT_EQ(Metrics<2>(Exec(), wedge, scheme).nonpositive_ghost_volumes(Exec()).count, 0);
  }
}

}  // namespace
}  // namespace curvi::test
