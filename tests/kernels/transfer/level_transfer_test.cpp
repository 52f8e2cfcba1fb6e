// Restriction and prolongation.
#include "support/transfer.hpp"

namespace curvi::test {
namespace {

template <int Dim>
void expect_kept_between(const GridCells<Dim>& from, const GridCells<Dim>& to) {
  const double ratio = from.total() / to.total();
  for (const PointField& f : {PointField(smooth_field), PointField(striped_field)}) {
    const auto q = from.field(f);
    const auto [least, most] = from.range(q);
    EXPECT_NEAR(to.total(from.transferred(to, q, Keep::local_sums)) / from.total(q), 1, 1e-13);
    const auto kept = from.transferred(to, q);
    EXPECT_NEAR(to.total(kept) / from.total(q), 1, 1e-13);
    EXPECT_GE(to.range(kept).first, ratio * least - 1e-13);
    EXPECT_LE(to.range(kept).second, ratio * most + 1e-13);
    const auto bounded = from.transferred(to, q, Keep::values);
    EXPECT_GE(to.range(bounded).first, least - 1e-14);
    EXPECT_LE(to.range(bounded).second, most + 1e-14);
    // The control: the levels differ in volume.
    EXPECT_GT(std::abs(to.total(bounded) / from.total(q) - 1), 1e-9);
  }
  const auto three = from.field(from.uniform);
  EXPECT_EQ(to.range(from.transferred(to, three, Keep::values)), std::pair(3., 3.));
  const auto [least, most] = to.range(from.transferred(to, three));
  EXPECT_EQ(least, most);
  EXPECT_NEAR(most, 3 * ratio, 1e-13);
}

template <int Dim>
void expect_kept(const Blocks<Dim>& blocks, const std::vector<Index>& counts,
                 const Scheme& scheme) {
  const GridCells<Dim> one(blocks, blocks.topology(), scheme);
  const GridCells<Dim> other = one.on(one.domain().resampled(counts));
  expect_kept_between(one, other);
  expect_kept_between(other, one);
}

TEST(TransferLevels, KeepTheSumTheBoundsAndAUniformField) {
  expect_kept(c_grid<2>(1e-3), {{{96, 48, 0}}}, fv2);
  expect_kept(c_grid<2>(1e-3), {{{30, 31, 0}}}, central6);
  expect_kept(sector<2>({{9, 12, 1}}), {{{5, 17, 0}}}, fv2);
  expect_kept(junction<3>(5, {{5, 5, 4}}), {{{7, 2, 5}}}, fv2);
}

TEST(TransferLevels, GiveEachCellWhatItsChildrenHave) {
  const Blocks<3> blocks = junction<3>(3, {{5, 5, 5}}, 0.2);
  const GridCells<3> coarse(blocks, blocks.topology());
  for (const Scheme& shape : {fv2, central4}) {
    const GridCells<3> fine = coarse.on(coarse.domain().refined({{2, 2, 3}}), shape);
    const auto q = coarse.field(smooth_field);
    const auto imbalance = [&](Keep keep) {
      const auto children = coarse.transferred(fine, q, keep);
      const Values parent = values(q[1]);
      const Values child = values(children[1]);
      const Values large = values(coarse.metrics[1].volumes());
      const Values small = values(fine.metrics[1].volumes());
      EXPECT_GT(std::abs(child({{2, 2, 4}}, 0) - child({{3, 2, 4}}, 0)), 1e-3);  // It has a slope.
      EXPECT_LT(coarse.difference(fine.transferred(coarse, children, keep), q), 1e-13);
      return largest(q[1].interior(), [&](const Index& p) {
        double sum = 0;
        each(Box::of(2, 2, 3), [&](const Index& by) {
          const Index at = by + Index{{2 * p[0], 2 * p[1], 3 * p[2]}};
          sum += small(at, 0) * child(at, 0);
        });
        return sum / (large(p, 0) * parent(p, 0)) - 1;
      });
    };
    EXPECT_LT(imbalance(Keep::local_sums), 1e-13);
    if (shape == fv2) {
      EXPECT_LT(imbalance(Keep::total), 1e-13);
    } else {  // The control: curved children do not fill their parent.
      EXPECT_GT(imbalance(Keep::values), 1e-5);
    }
  }
}

/// On one block without a domain: the largest error beyond the old cells at the walls, and the
/// mean.
template <int Dim>
std::pair<double, double> level_errors(int cells, int count) {
  const auto level = [](int n) {
    return GridCells<Dim>(Topology(Dim, {warped<Dim>(n).nodes()}), {warped<Dim>(n)}, fv2);
  };
  const GridCells<Dim> from = level(cells);
  const GridCells<Dim> to = level(count);
  const auto out = to.metrics[0].make_field(Exec(), "test::out");
  LevelTransfer(Exec(), from.metrics[0], to.metrics[0])
      .run(Exec(), from.field(smooth_field)[0], out);
  const Values exact = values(to.field(smooth_field)[0]);
  double mean = 0;
  each(out.interior(), [&, got = values(out)](const Index& p) {
    mean += std::abs(got(p, 0) - exact(p, 0)) / static_cast<double>(out.interior().size());
  });
  const int wall = (count + cells - 1) / cells;
  return {error(out, exact, out.interior().grown(on_all_axes<Dim>(-wall))), mean};
}

TEST(TransferLevels, AreOfSecondOrder) {
  for (const int quarters : {8, 7, 3, 2}) {
    const std::string what = detail::text("levels in the ratio ", quarters, "/4, ");
    const auto errors = [&](int cells) { return level_errors<2>(cells, cells * quarters / 4); };
    EXPECT_GT(order_of(what + "largest", 24, [&](int n) { return errors(n).first; }), 1.8);
    EXPECT_GT(order_of(what + "mean", 24, [&](int n) { return errors(n).second; }), 1.85);
  }
  EXPECT_GT(order_of("levels 1D", 24, [](int n) { return level_errors<1>(n, 3 * n).second; }),
            1.85);
  EXPECT_GT(order_of("levels 3D", 7, [](int n) { return level_errors<3>(n, 2 * n).first; }), 1.7);
}

TEST(TransferLevels, LeaveAZeroTracerAtZero) {
  const Blocks<2> blocks = cut_up<2>({Box::of(33, 33)});
  const GridCells<2> coarse(blocks, blocks.topology());
  const GridCells<2> fine = coarse.on(coarse.domain().refined());
  const auto q = coarse.field([](const Point& x, int) { return std::max(x[0] - 0.8, 0.); });
  const auto out = coarse.transferred(fine, q);
  EXPECT_NEAR(fine.total(out) / coarse.total(q), 1, 1e-13);
  EXPECT_EQ(error(out[0], zero, Box::of(16, 64)), 0);
}

TEST(TransferLevels, DoNotDependOnThePieces) {
  const Blocks<2> blocks = split_wake<2>(1e-3);
  const GridCells<2> whole(blocks, blocks.topology());
  const GridCells<2> cut(blocks, cut_for(blocks.topology(), 7));
  const Domain level = whole.domain().resampled({{{23, 25, 0}}, {{5, 0, 0}}});
  const GridCells<2> other = cut.on(cut_for(level.topology(), 4));
  EXPECT_LT(other.difference(cut.transferred(other, cut.field(smooth_field)),
                             whole.transferred(whole.on(level), whole.field(smooth_field))),
            1e-12);
}

TEST(TransferLevels, TurnVectorsAtAPeriod) {
  const Blocks<2> blocks = sector<2>({{9, 12, 1}});
  const GridCells<2> coarse(blocks, blocks.topology());
  const GridCells<2> fine = coarse.on(coarse.domain().refined());
  const PointField swirl = [](const Point& x, int c) { return c == 0 ? -x[1] : x[0]; };
  const auto error_with = [&](const Variables& variables) {
    return error(coarse.transferred(fine, coarse.field(swirl, 2), Keep::values, variables)[0],
                 values(fine.field(swirl, 2)[0]), Box::of(14, 22).with(0, 2, 14));
  };
  EXPECT_LT(error_with({Quantity::vector}), 0.5 * error_with(2));
}

TEST(TransferLevels, CarryARegion) {
  const Domain wing = c_grid<2>(1e-3).topology();
  const Domain level = wing.resampled({{{72, 10, 0}}});
  const BoundaryRegion flap(0, lower(1), Box::of(12, 99).with(0, 8, 12));
  EXPECT_EQ(*resampled(flap, wing, level).cells, Box::of(18).with(0, 12, 18));
  EXPECT_EQ(*resampled(resampled(flap, wing, level), level, wing).cells,
            Box::of(12).with(0, 8, 12));
  EXPECT_FALSE(resampled(upper(1), wing, level).cells);
  const auto patches = wing.topology().patches(FaceKind::physical);
  std::int64_t faces = 0;
  for (const Patch& patch : patches) faces += resampled(patch, wing, level).cells->size();
  EXPECT_EQ(faces, level.topology().faces(FaceKind::physical));
  EXPECT_TRUE(
      throws([&] { static_cast<void>(resampled(flap, wing, wing.resampled({{{54, 0, 0}}}))); },
             {"from node 8 to node 12", "multiple of 12"}));
}

TEST(TransferLevels, RefuseWhatCannotWork) {
  const Exec exec;
  const Blocks<2> blocks = c_grid<2>(1e-3);
  const GridCells<2> fine(blocks, blocks.topology());
  const GridCells<2> coarse = fine.on(fine.domain().coarsened());
  const auto q = fine.field(smooth_field);
  const auto out = coarse.field(coarse.uniform);
  const auto planned = [&](const auto& to, const Variables& variables = 1) {
    return LevelTransfer(exec, fine.metrics, to, variables);
  };
  EXPECT_TRUE(throws([&] { LevelTransfer<2>().run(exec, q, out); }, {"empty"}));
  EXPECT_TRUE(throws([&] { planned(coarse.metrics).run(exec, out, out); }, {"the input"}));
  EXPECT_TRUE(throws([&] { planned(coarse.metrics, 2).run(exec, q, out); }, {"components"}));
  EXPECT_TRUE(throws([&] { planned(coarse.metrics, {Quantity::position}); }, {"scalars"}));
  EXPECT_TRUE(throws([&] { planned(coarse.metrics[0]); }, {"the same joins"}));
  EXPECT_TRUE(throws([&] { planned(Metrics<2>()); }, {"empty"}));
  EXPECT_TRUE(throws([&] { planned(blocks.metrics(fine.domain(), central2, {Centering::node})); },
                     {"on the nodes"}));
  const auto spoilt = sample<2>(q[0].interior(), 1, 0, [](const Index& p, int) {
    return p == Index{{5, 7, 0}} ? std::nan("") : 1;
  });
  EXPECT_TRUE(
      throws([&] { planned(coarse.metrics).run(exec, spoilt, out); }, {"cell (5, 7) of block 0"}));
  EXPECT_EQ(coarse.range(out), std::pair(3., 3.));
}

}  // namespace
}  // namespace curvi::test
