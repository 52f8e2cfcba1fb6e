// A whole stage in one call.
#include "support/one_pass.hpp"

namespace curvi::test {
namespace {

TEST(OperatorsOnePass, GivesWhatTheSeparateCallsDo) {
  for (const Scheme& scheme : {fv2, central6}) {
    SCOPED_TRACE(scheme.name());
    const auto error_on = [&](const auto& blocks) {
      return one_pass_error(blocks.metrics(cut_for(blocks.topology(), 3), scheme, with_points));
    };
    for (const Blocks<2>& blocks :
         {c_grid<2>(1e-2), junction<2>(5, {{20, 12, 1}}), sector<2>({{30, 12, 1}})})
      EXPECT_LT(error_on(blocks), 1e-12);
    EXPECT_LT(error_on(cut_up<3>({Box::of(22, 7, 6)})), 1e-12);
    EXPECT_LT(error_on(cut_up<3>({Box::of(22, 7, 2)})), 1e-12);
  }
  const Blocks<2> block = cut_up<2>({Box::of(12, 9)});
  EXPECT_GT(one_pass_error(block.metrics(block.topology(), fv2, with_points), 0.99), 1e-3);
}

TEST(OperatorsOnePass, AppliesAWholeFluxOnce) {
  const Metrics<2> metrics(Exec(), warped<2>(12), fv2, with_points);
  BoundaryConditions walls(Exec(), metrics, 2);
  walls.set(Exec(), everywhere, normal_flux(3));
  const Field<2> rest = metrics.make_field(Exec(), "test::state", 2, 1);
  const Field<2> alone = metrics.make_field(Exec(), "test::alone", 2);
  const Field<2> both = metrics.make_field(Exec(), "test::both", 2);
  riemann_divergence<2>(Exec(), metrics, walls, reconstruction::FirstOrder{}, BurgersFlux{}, rest,
                        alone);
  riemann_divergence<2>(Exec(), metrics, walls, reconstruction::FirstOrder{},
                        with_viscous(BurgersFlux{}, Stress<2>{}), rest, both);
  EXPECT_GT(error(alone, zero), 10);
  EXPECT_LT(error(both, values(alone)), 1e-12);
}

TEST(OperatorsOnePass, UpdatesOnAnOrthogonalGrid) {
  const Grid<1> axis = warped<1>(19);
  const OrthogonalMetrics<2> metrics(Exec(), {axis, axis}, fv2);
  const Field<2> state = sample<2>(metrics.interior(), 2, 1, [](const Index& p, int c) {
    return std::sin(p[0] + 0.3 * p[1] + c);
  });
  const Field<2> plain = metrics.make_field(Exec(), "test::plain", 2);
  const Field<2> next = metrics.make_field(Exec(), "test::next", 3);
  riemann_divergence<2>(Exec(), metrics, reconstruction::FirstOrder{}, BurgersFlux{}, state, plain);
  riemann_divergence<2>(Exec(), metrics, reconstruction::FirstOrder{}, BurgersFlux{}, state,
                        with_update(next, ForwardStep<2>{state}));
  EXPECT_GT(error(plain, zero), 1);
  EXPECT_LT(error(next.slice(2), values(plain)), 1e-13);
}

TEST(OperatorsOnePass, NamesWhatDoesNotFit) {
  const Blocks<2> blocks = junction<2>(3, {{8, 8, 1}});
  const auto metrics = blocks.metrics(blocks.topology(), fv2, with_points);
  const auto wide = metrics.make_fields(Exec(), "test::wide", 3, 1);
  std::vector<Field<2>> state;
  std::vector<ForwardStep<2>> steps;
  steps.reserve(wide.size());
  for (const Field<2>& piece : wide) steps.push_back({state.emplace_back(piece.slice(0, 2))});
  const auto stage = [&](const auto& out) {
    return [&] {
      riemann_divergence<2>(Exec(), metrics, reconstruction::FirstOrder{}, BurgersFlux{}, state,
                            out);
    };
  };
  EXPECT_TRUE(throws(stage(with_update(wide, steps)), {"also an input", "block 0"}));
  EXPECT_TRUE(throws(stage(with_update(metrics.make_fields(Exec(), "test::next", 2), steps)),
                     {"the output", "3"}));
  EXPECT_TRUE(throws(stage(with_update(metrics.make_fields(Exec(), "test::next", 3), steps[0])),
                     {"one update for each"}));
}

TEST(OperatorsOnePass, RefusesAnExchangeThatLeavesAHaloStale) {
  const Blocks<2> blocks = junction<2>(3, {{8, 8, 1}});
  const auto metrics = blocks.metrics(blocks.topology(), fv2, with_points);
  BoundaryConditions walls(Exec(), metrics, 2);
  walls.set(Exec(), everywhere, fixed_value(0));
  const auto state = metrics.make_fields(Exec(), "test::state", 2, 2);
  const auto out = metrics.make_fields(Exec(), "test::out", 2);
  const auto stage = [&](const Domain& domain, int depth, bool corners) {
    riemann_divergence<2>(
        Exec(), metrics, walls, reconstruction::Muscl{}, with_viscous(BurgersFlux{}, Stress<2>{}),
        with_exchange(state, HaloExchange<2>(Exec(), domain, 2, depth, {Centering::cell, corners})),
        out);
  };
  EXPECT_NO_THROW(stage(blocks.topology(), 2, true));
  EXPECT_TRUE(throws([&] { stage(metrics.domain(), 1, true); }, {"2 deep", "only 1"}));
  EXPECT_TRUE(throws([&] { stage(metrics.domain(), 2, false); }, {"corners"}));
  EXPECT_TRUE(
      throws([&] { stage(metrics.domain().without_joins(), 2, true); }, {"other blocks or joins"}));
}

/// Rows of packs take other code than a state that has i slowest.
TEST(OperatorsOnePass, TheRowsOfPacksAgreeWithTheGeneralStencilAtWalls) {
  const Index cells{{19, 5, 4}};
  const Metrics<3> metrics(Exec(), mapped_grid(Exec(), Warp{}, Lattice<3>{cells}), fv2,
                           with_points);
  BoundaryConditions walls(Exec(), metrics, 3);
  walls.set(Exec(), everywhere, fixed_value(0.5));
  const Field<3> state = sample<3>(metrics.interior(), 3, 1, [&](const Index& p, int c) {
    return metrics.interior().contains(p) ? Waves::value(vec_cast<double>(p), c) : NAN;
  });
  const Kokkos::View<double****, Kokkos::LayoutRight> turned("test::turned", 21, 7, 6, 3);
  copy(Exec(), state.view(), turned);
  const Field<3> packs = metrics.make_field(Exec(), "test::packs", 3);
  const Field<3> general = metrics.make_field(Exec(), "test::general", 3);
  viscous_divergence<3>(Exec(), metrics, walls, Stress<3>{}, state, packs);
  viscous_divergence<3>(Exec(), metrics, walls, Stress<3>{}, turned, general);
  EXPECT_LT(error(packs, values(general)), 1e-13 * error(general, zero));
}

#if defined(KOKKOS_ENABLE_SERIAL) && !CURVI_HAS_DEVICE
/// Whole blocks as tasks, tiles of one block, and walls within the tiles' pass.
TEST(LaunchThreads, GiveTheBitsOfSerialWithWallsAndManyBlocks) {
  const Blocks<3> blocks = cut_up<3>({Box::of(100, 21, 13)});
  for (const int pieces : {1, 6}) {
    for (const Scheme& scheme : {fv2, central6}) {
      const auto stage = [&](const auto& exec) {
        const Domain domain = cut_for(blocks.topology(), pieces);
        auto metrics = blocks.metrics(domain, scheme, MetricOptions().also(Store::points));
        metrics.update(exec, blocks.grids(domain));
        const auto flux =
            exchanged_state(metrics, 9, [](const Point& x, int c) { return Waves::value(x, c); });
        const auto deep = metrics.make_fields(exec, "test::flux", 9, 3);
        std::vector<Field<3>> state;
        for (std::size_t n = 0; n < deep.size(); ++n) {
          copy(exec, flux[n], deep[n]);
          state.push_back(deep[n].slice(0, 3));
        }
        metrics.halo_exchange(exec, 9, 3).run(exec, deep);
        BoundaryConditions walls(exec, metrics, 3);
        walls.set(exec, everywhere, normal_flux(0.5));
        auto results = metrics.make_fields(exec, "test::points", 3);
        flux_divergence(exec, metrics, walls, deep, results);
        if (!scheme.finite_volume()) return results;
        walls.set(exec, everywhere, fixed_value(0.5));
        fill_ghosts(exec, metrics, walls, state);
        const auto faces = metrics.make_fields(exec, "test::faces", 3);
        riemann_divergence<3>(exec, metrics, walls, reconstruction::Muscl{},
                              with_viscous(BurgersFlux{}, Stress<3>{}), state, faces);
        results.insert(results.end(), faces.begin(), faces.end());
        return results;
      };
      const auto serial = stage(Kokkos::Serial());
      const auto threads = stage(Exec());
      for (std::size_t n = 0; n < serial.size(); ++n) {
        EXPECT_GT(error(serial[n], zero), 1);
        EXPECT_EQ(error(threads[n], values(serial[n])), 0)
            << scheme.name() << " " << pieces << " " << n;
      }
    }
  }
}
#endif

}  // namespace
}  // namespace curvi::test
