// Cell fields, carried to the same grid moved.
#include <algorithm>

#include "support/transfer.hpp"

namespace curvi::test {
namespace {

template <int Dim>
void expect_remapped(const Blocks<Dim>& blocks, const Blocks<Dim>& moved, const Scheme& scheme) {
  const Domain domain = blocks.topology();
  const GridCells<Dim> from(blocks, domain, scheme);
  const GridCells<Dim> to(moved, domain, scheme);
  const double ratio = from.total() / to.total();
  const auto q = from.field(striped_field);
  for (const Keep keep : {Keep::total, Keep::values, Keep::local_sums}) {
    const auto out = from.remapped(to, q, keep);
    EXPECT_GT(to.difference(out, q), 0.1);
    // With fv2 the advection itself keeps everything, and the last step has nothing to hide.
    if (keep != Keep::values || scheme == fv2) {
      EXPECT_NEAR(to.total(out) / from.total(q), 1, 1e-13);
    }
    if (keep != Keep::local_sums || scheme == fv2) {
      const double factor = keep == Keep::total ? ratio : 1;
      EXPECT_GE(to.range(out).first, factor - 1e-12);
      EXPECT_LE(to.range(out).second, 2 * factor + 1e-12);
    }
  }
  // The control: values that go with their cells.
  EXPECT_GT(std::abs(to.total(q) / from.total(q) - 1), 1e-6);
  const auto [least, most] = to.range(from.remapped(to, from.field(from.uniform)));
  EXPECT_EQ(least, most);
  EXPECT_NEAR(most, scheme == fv2 ? 3 : 3 * ratio, 1e-13);
}

TEST(TransferRemap, KeepsTheSumTheBoundsAndAUniformField) {
  for (const Scheme& scheme : {fv2, central6}) {
    expect_remapped(c_grid<2>(1e-2, {{49, 15, 1}}), stirred(c_grid<2>(1e-2, {{49, 15, 1}}), 0.6),
                    scheme);
    const Blocks<2> star = junction<2>(5, {{11, 11, 1}});
    expect_remapped(star, pushed(star, bent<2>({}), 0.35, {{0.1, 0.05, 0}}), scheme);
  }
  const Blocks<3> line = junction<3>(3, {{6, 6, 7}}, 0.1);
  expect_remapped(line, pushed(line, bent<3>({{0, 0, 0.3}}), 0.25, {{0.05, 0.03, 0.04}}), fv2);
  expect_remapped(cut_up<1>({Box::of(33)}), stirred(cut_up<1>({Box::of(33)}), 3), fv2);
}

/// A square that repeats along x and y, with its nodes shifted and waved by `amount` of its side.
Blocks<2> waved_torus(int cells, double amount) {
  Blocks<2> blocks{{Box::of(cells + 1, cells + 1)}, [=](int, const Index& p) {
                     const double u = 1. * p[0] / cells;
                     const double v = 1. * p[1] / cells;
                     return Point{{u + amount * (1 + 0.5 * std::sin(2 * pi * v)),
                                   v + amount * (0.7 + 0.5 * std::sin(2 * pi * u)), 0}};
                   }};
  blocks.search.periodic = {RigidMotion::translate({{1, 0, 0}}),
                            RigidMotion::translate({{0, 1, 0}})};
  return blocks;
}

TEST(TransferRemap, IsOfSecondOrderThroughPeriodsAndInSubsteps) {
  const PointField wave = [](const Point& x, int) { return 2 + std::sin(2 * pi * (x[0] + x[1])); };
  int substeps = 0;
  const auto error_of = [&](int cells, double amount) {
    const Domain domain = waved_torus(cells, 0).topology();
    const GridCells<2> from(waved_torus(cells, 0), domain);
    const GridCells<2> to(waved_torus(cells, amount), domain);
    const auto q = from.field(wave);
    const double sum = from.total(q);
    substeps =
        remap(Exec(), from.grids, from.metrics, to.grids, to.metrics, 1, q, q, {Keep::values});
    EXPECT_NEAR(to.total(q) / sum, 1, 1e-13);
    double mean = 0;
    each(q[0].interior(),
         [&, got = values(q[0]), exact = values(to.field(wave)[0])](const Index& p) {
           mean += std::abs(got(p, 0) - exact(p, 0)) / cells / cells;
         });
    return mean;
  };
  EXPECT_GT(order_of("remap by a tenth of the grid", 32, [&](int n) { return error_of(n, 0.1); }),
            1.8);
  EXPECT_GT(substeps, 10);
  EXPECT_GT(order_of("remap by a tenth of a cell", 32, [&](int n) { return error_of(n, 0.1 / n); }),
            2.7);
  EXPECT_EQ(substeps, 1);
}

TEST(TransferRemap, MakesNoNewExtremumNearby) {
  const Domain domain = waved_torus(16, 0).topology();
  const GridCells<2> from(waved_torus(16, 0), domain);
  const GridCells<2> to(waved_torus(16, 0.01), domain);
  const std::vector q{sample<2>(
      Box::of(16, 16), 1, 0, [noise = jitter(9, 3)](const Index& p, int) { return noise(p, 0); })};
  const auto out = from.field(from.uniform);
  ASSERT_EQ(remap(Exec(), from.grids, from.metrics, to.grids, to.metrics, 1, q, out), 1);
  each(Box::of(16, 16), [old = values(q[0]), now = values(out[0])](const Index& p) {
    std::vector<double> near;
    each(Box::of(5, 5), [&](const Index& by) {
      if (std::abs(by[0] - 2) + std::abs(by[1] - 2) <= 2)
        near.push_back(old({{(p[0] + by[0] + 14) % 16, (p[1] + by[1] + 14) % 16, 0}}, 0));
    });
    EXPECT_GE(now(p, 0), *std::min_element(near.begin(), near.end()) - 1e-13);
    EXPECT_LE(now(p, 0), *std::max_element(near.begin(), near.end()) + 1e-13);
  });
}

TEST(TransferRemap, FillsWhatAMovingWallUncovers) {
  // A left-handed block without a domain, whose last wall moves out by two cells.
  const auto grid = [](double stretch) {
    return grid_of<2>({{11, 4, 1}},
                      [=](const Index& p, int d) { return d == 0 ? stretch * p[0] : -p[1]; });
  };
  for (const Scheme& scheme : {fv2, central6}) {
    const Metrics<2> before(Exec(), grid(1), scheme);
    const Metrics<2> after(Exec(), grid(1.2), scheme);
    const auto q =
        sample<2>(before.interior(), 1, 0, [](const Index& p, int) { return p[0] < 3 ? 5 : 1; });
    remap(Exec(), grid(1), before, grid(1.2), after, 1, q, q);
    double sum = 0;
    each(q.interior(), [&, got = values(q)](const Index& p) { sum += 1.2 * got(p, 0); });
    EXPECT_NEAR(sum, 3 * (3 * 5 + 9), 1e-11);
  }
}

TEST(TransferRemap, TurnsVectorsAtAPeriod) {
  const Blocks<2> blocks = sector<2>({{9, 12, 1}});
  Blocks<2> turned = blocks;
  turned.position = [&](int b, const Index& p) {
    return RigidMotion::rotate({{0, 0, 1}}, 0.05 * std::sin(pi * p[0] / 8))(blocks.position(b, p));
  };
  const GridCells<2> from(blocks, blocks.topology());
  const GridCells<2> to(turned, from.domain());
  const PointField swirl = [](const Point& x, int c) { return c == 0 ? -x[1] : x[0]; };
  const auto error_with = [&](const Variables& variables) {
    return to.difference(from.remapped(to, from.field(swirl, 2), Keep::total, variables),
                         to.field(swirl, 2));
  };
  EXPECT_LT(error_with({Quantity::vector}), 0.01);
  EXPECT_GT(error_with(2), 0.1);
}

TEST(TransferRemap, DoesNotDependOnThePieces) {
  const Blocks<2> blocks = c_grid<2>(1e-2);
  const auto on = [&](const Domain& domain) {
    const GridCells<2> from(blocks, domain);
    return from.remapped(GridCells<2>(stirred(blocks, 0.7), domain), from.field(smooth_field));
  };
  const Domain cut = cut_for(blocks.topology(), 5);
  EXPECT_LT(GridCells<2>(blocks, cut).difference(on(cut), on(blocks.topology())), 1e-12);
}

TEST(TransferRemap, RefusesWithThePlaceAndChangesNothing) {
  const Exec exec;
  const Grid<2> grid = warped<2>(8);
  const Metrics<2> before(exec, grid, fv2);
  const auto q = sample<2>(grid.cells(), 1, 0, jitter(1, 5));
  const auto kept = q.clone(exec);
  const auto to = [&](const Grid<2>& there, const RemapOptions& options = {}) {
    remap(exec, grid, before, there, Metrics<2>(exec, there, fv2), 1, q, q, options);
  };
  const Grid<2> far = moved(exec, grid, RigidMotion::translate({{1, 0, 0}}));
  EXPECT_TRUE(
      throws([&] { to(far, {Keep::total, 5}); }, {"cell (", "of block 0", "most_substeps is 5"}));
  EXPECT_TRUE(throws([&] { to(far, {Keep::total, 0}); }, {"most_substeps is 0"}));
  // Half a turn along straight lines takes every node through the centre.
  EXPECT_TRUE(
      throws([&] { to(scaled(exec, grid, -1.), {Keep::total, 200}); }, {"cell (", "folds"}));
  EXPECT_TRUE(throws([&] { to(scaled(exec, grid, Point{{-1, 1, 1}})); }, {"handedness"}));
  EXPECT_TRUE(throws([&] { to(warped<2>(9)); }, {"curvi::remap", "nodes"}));
  EXPECT_TRUE(throws([&] { to(grid); }, {"grid are one and the same"}));
  EXPECT_TRUE(
      throws([&] { remap(exec, grid, before, far, before, 1, q, q); }, {"metrics are one"}));
  const Metrics<2> ring(exec, far, fv2, MetricOptions().with(Symmetry::about_y));
  EXPECT_TRUE(throws([&] { remap(exec, grid, before, far, ring, 1, q, q); }, {"revolution"}));
  EXPECT_EQ(error(q, values(kept)), 0);
}

}  // namespace
}  // namespace curvi::test
