#include <algorithm>

#include "support/blocks.hpp"

namespace curvi::test {
namespace {

/// The 24 turns of a block's axes, and their mirror images.
std::vector<Index> orientations() {
  std::vector<Index> all;
  Index axes{{1, 2, 3}};
  do {
    for (int signs = 0; signs < 8; ++signs)
      all.push_back(make_vec<3>([&](int a) { return (signs >> a & 1) != 0 ? -axes[a] : axes[a]; }));
  } while (std::next_permutation(axes.values, axes.values + 3));
  return all;
}

TEST(BlocksMetrics, OfAHalfInAnyOrientationAreThoseOfTheUncutGrid) {
  const Box all = Box::of(14, 8, 9);
  const Box half = all.with(0, 7, 14);
  const Blocks<3> uncut = cut_up<3>({all});
  const Metrics<3> whole = uncut.metrics(uncut.topology())[0];
  const HostMetrics<3> wanted(whole);
  std::vector<Index> turns = orientations();
#ifdef CURVI_FEW_RADII
  turns = {turns[13], turns[46]};
#endif
  for (const Index& transform : turns) {
    Join turn{1, 0, {}, half.lo, transform, {}};
    for (int a = 0; a < 3; ++a) {
      const int axis = std::abs(transform[a]) - 1;
      turn.nodes.hi[a] = half.extent(axis);
      if (transform[a] < 0) turn.donor_origin[axis] = half.hi[axis] - 1;
    }
    const Blocks<3> cut{{all.with(0, 0, 8), turn.nodes}, [&](int b, const Index& p) {
                          return uncut.position(0, b == 0 ? p : turn.donor_node(p));
                        }};
    const MultiBlockMetrics<3> metrics = cut.metrics(cut.topology());
    EXPECT_LT(difference(metrics[0], whole), 1e-11);
    const HostMetrics<3> got(metrics[1]);
    EXPECT_LT(largest(metrics[1].interior(),
                      [&](const Index& p) {
                        const Index a = turn.donor_node(p);
                        const Index b = turn.donor_node(p + on_all_axes<3>(1));
                        const Index cell = make_vec<3>([&](int n) { return std::min(a[n], b[n]); });
                        double most = std::abs(got.volume(p, 0) / wanted.volume(cell, 0) - 1);
                        for (int n = 0; n < 6; ++n) {
                          const Index step = shifted({}, n / 2, n % 2 == 0 ? -1 : 1);
                          const Point face = wanted.outward(cell, turn.donor_step(step));
                          most = std::max(most, norm(got.outward(p, step) - face) / norm(face));
                        }
                        return most;
                      }),
              1e-11);
  }
  // The control: without the join, the halo is extrapolated.
  const Blocks<3> apart = cut_up<3>({all.with(0, 0, 4), half});
  EXPECT_GT(difference(apart.metrics(Topology(3, apart.nodes))[0], whole), 1e-8);
}

template <class K>
class BlocksKinds : public testing::Test {};
TYPED_TEST_SUITE(BlocksKinds, Kinds);

TYPED_TEST(BlocksKinds, ThinnerThanTheHaloHaveTheMetricsOfTheUncutGrid) {
  static constexpr int dim = TypeParam::dim;
  using Real = typename TypeParam::Real;
  const Box all = box_of<dim>({{11, 10, 9}});
  std::vector<Box> boxes;
  for (const auto& [from, to] :
       {std::pair(0, 2), std::pair(1, 4), std::pair(3, 5), std::pair(4, 11)}) {
    const Box slab = all.with(0, from, to);
    if (dim > 1) boxes.push_back(slab.with(dim - 1, 0, 8));
    boxes.push_back(dim > 1 ? slab.with(dim - 1, 7, all.hi[dim - 1]) : slab);
  }
  const Blocks<dim> uncut = cut_up<dim>({all});
  const Blocks<dim> cut = cut_up<dim>(boxes);
  const Domain domain = cut.topology();
  for (const Scheme& scheme : all_schemes) {
    for (const Centering centering : {Centering::cell, Centering::node}) {
      if (scheme.finite_volume() && centering == Centering::node) continue;
      const Metrics<dim, Real> whole(Exec(), uncut.template grids<Real>(uncut.topology())[0],
                                     scheme, {centering});
      for (const auto& part : MultiBlockMetrics<dim, Real>(
               Exec(), domain, cut.template grids<Real>(domain), scheme, {centering}))
        EXPECT_LT(difference(part, whole), sizeof(Real) == 8 ? 1e-12 : 1e-4) << scheme.name();
    }
  }
}

/// The metrics that the same halos give, with nothing done about irregular joins.
template <int Dim>
std::vector<Metrics<Dim>> from_halos_alone(const Blocks<Dim>& blocks, const Scheme& scheme) {
  const Domain domain = blocks.topology();
  std::vector<Metrics<Dim>> metrics;
  for (const auto& nodes :
       nodes_with_halo(Exec(), domain, blocks.grids(domain), scheme.node_halo(), scheme))
    metrics.emplace_back(Exec(), Grid<Dim>(Exec(), nodes), scheme);
  return metrics;
}

template <int Dim>
void expect_closed(const Blocks<Dim>& blocks, const Scheme& scheme, bool irregular,
                   const MetricOptions& options = {}) {
  SCOPED_TRACE(detail::text(title("closed", Dim, scheme), ", ", blocks.nodes.size(), " blocks"));
  const Topology topology = blocks.topology();
  ASSERT_FALSE(topology.joins().empty());
  const MultiBlockMetrics<Dim> metrics = blocks.metrics(topology, scheme, options);
  // Round-off in the coordinates is 2e-12 of the smallest face here.
  EXPECT_LT(disagreement(topology, metrics), 1e-11);
  EXPECT_LT(gcl_residual(Exec(), metrics), 1e-13);
  if (irregular && !scheme.finite_volume()) {
    EXPECT_GT(disagreement(topology, from_halos_alone(blocks, scheme)), 1e-4);
  }
}

TEST(BlocksJoins, AgreeOnEveryFaceAndKeepTheGcl) {
  for (const Scheme& scheme : all_schemes) {
    for (const int count : {3, 4, 5}) {
      expect_closed(junction<2>(count, {{12, 12, 1}}), scheme, count != 4);
      expect_closed(junction<3>(count, {{5, 5, 4}}), scheme, count != 4);
    }
    expect_closed(c_grid<2>(1e-5), scheme, true);
    expect_closed(c_grid<3>(1e-5, {{49, 10, 3}}), scheme, true);
    for (const Junctions junctions : {Junctions::corrected, Junctions::exact})
      expect_closed(split_wake<2>(1e-2), scheme, true, MetricOptions().with(junctions));
    expect_closed(sector<2>({{9, 9, 1}}), scheme, false);
    expect_closed(sector<3>({{8, 3, 4}}), scheme, false);
  }
  expect_closed(junction<3>(3, {{5, 5, 4}}), central6, true,
                MetricOptions().with(Form::thomas_lombard));
  expect_closed(junction<2>(5, {{5, 5, 1}}), central6, true, MetricOptions().with_halo(2));
}

TEST(BlocksJoins, AgreeWherePeriodicJoinsAreIrregular) {
  // A blade passage: periodic ahead of the blade and behind it.
  Blocks<3> passage = sector<3>({{15, 7, 4}});
  const auto open = passage.position;
  passage.position = [open](int b, const Index& p) {
    const double blade = std::max(0., 9 - (p[0] - 7.) * (p[0] - 7));
    return open(b, p) + Point{{0, 2e-4 * blade * (3 - p[1]), 0}};
  };
  EXPECT_EQ(passage.topology().joins().size(), 4U);
  expect_closed(passage, central6, true);

  // Joins that cross: three blocks, each periodic along the line where they meet.
  Blocks<3> star{junction<3>(3, {{6, 6, 3}}).nodes,
                 [flat = junction<2>(3, {}).position](int b, const Index& p) {
                   return flat(b, {{p[0], p[1], 0}}) + Point{{0.01 * p[2], 0, 0.05 * p[2]}};
                 }};
  star.search.periodic = {RigidMotion::translate({{0.02, 0, 0.1}})};
  EXPECT_EQ(star.topology().joins().size(), 12U);
  expect_closed(star, central6, true);
}

TEST(BlocksJoins, AgreeOnRandomHeapsOfBlocks) {
  std::mt19937 random(11);
  for (int trial = 0; trial < 4; ++trial) {
    std::vector<Box> boxes;  // Steps, holes and corners, where walls end and joins end on walls.
    each(Box::of(3, 2, 2), [&](const Index& p) {
      if (random() % 3 != 0) boxes.push_back({3 * p, 3 * p + Index{{4, 4, 4}}});
    });
    const Blocks<3> heap{boxes, [](int, const Index& p) {
                           return make_vec<3>([&](int d) {
                             return p[d] + 0.1 * std::sin(7. * p[0] + 13. * p[1] + 29. * p[2] + d);
                           });
                         }};
    expect_closed(heap, central6, false);
  }
}

TEST(BlocksJoins, KeepTheSymmetryAndTheThinCellsOfATrailingEdge) {
  const Blocks<2> wing = c_grid<2>(1e-5);
  const Metrics<2> metrics = wing.metrics(wing.topology())[0];
  EXPECT_LT(difference(metrics, from_halos_alone(wing, central6)[0]), 0.5);
  const HostMetrics<2> got(metrics);
  EXPECT_LT(largest(metrics.interior().faces(0),
                    [&](const Index& p) {
                      const Point face = got.face(0, p);
                      return (face[0] + got.face(0, {{48 - p[0], p[1], 0}})[0]) / norm(face);
                    }),
            1e-8);
}

template <int Dim>
void expect_mended(const Blocks<Dim>& blocks, Centering centering) {
  const Domain domain = blocks.topology();
  const auto bad_volumes = [](const MultiBlockMetrics<Dim>& metrics) {
    std::int64_t count = 0;
    for (const Count& block : metrics.nonpositive_volumes(Exec())) count += block.count;
    return count;
  };
  const MetricOptions unblended = MetricOptions{centering}.with(Blending::off);
  const MultiBlockMetrics<Dim> metrics = blocks.metrics(domain, central6, unblended);
  EXPECT_FALSE(metrics.rough_joins().empty());
  EXPECT_EQ(bad_volumes(metrics), 0);
  EXPECT_GT(
      bad_volumes({Exec(), domain, blocks.grids(domain), central6, unblended, RoughJoins::keep}),
      0);
  if (centering == Centering::node) return;
  expect_closed(blocks, central6, false, unblended);
  expect_closed(blocks, central6, false);
  EXPECT_EQ(bad_volumes(blocks.metrics(domain)), 0);
}

TEST(BlocksJoins, ThatAreRoughLeaveEveryVolumePositive) {
  const Blocks<3> jump{
      {Box::of(9, 7, 4), Box::of(9, 7, 4)}, [](int b, const Index& p) {
        return bent<3>(0.05 * Point{{b == 0 ? p[0] - 8. : p[0] / 40., 1. * p[1], 1. * p[2]}});
      }};
  for (const Centering centering : {Centering::cell, Centering::node}) {
    expect_mended(jump, centering);
    expect_mended(split_wake<2>(1e-4), centering);
  }
  expect_mended(split_wake<3>(1e-4), Centering::cell);
  const Blocks<2> smooth = junction<2>(5, {{9, 9, 1}});
  EXPECT_TRUE(smooth.metrics(smooth.topology()).rough_joins().empty());
}

TEST(BlocksJoins, CloseASmallGapAndRefuseALargeOne) {
  Blocks<3> blocks = cut_up<3>({Box::of(6, 5, 4), Box::of(11, 5, 4).with(0, 5, 11)});
  const Topology topology = blocks.topology();
  const auto with_gap = [&, exact = blocks.position](double gap) {
    blocks.position = [=](int b, const Index& p) {
      return exact(b, p) + Point{{0, b * gap * p[2], 0}};
    };
    return blocks.metrics(topology);
  };
  EXPECT_LT(disagreement(topology, with_gap(1e-5)), 1e-12);
  EXPECT_TRUE(throws([&] { with_gap(0.05); }, {"of block 1", "spacings from the node"}));
  EXPECT_TRUE(throws([&] { MultiBlockMetrics<3>(Exec(), topology, {}); }, {"0 grids", "2 pieces"}));
  EXPECT_TRUE(throws([&] { MultiBlockMetrics<3>(Exec(), topology, {warped<3>(3), warped<3>(3)}); },
                     {"block 0 has 6 x 5 x 4"}));
}

TEST(BlocksMetrics, FollowTheirGrids) {
  Blocks<3> blocks = junction<3>(3, {{5, 5, 4}});
  const Domain domain = blocks.topology();
  MultiBlockMetrics<3> metrics = blocks.metrics(domain);
  blocks.position = [old = blocks.position](int b, const Index& p) { return bent<3>(old(b, p)); };
  const MultiBlockMetrics<3> fresh = blocks.metrics(domain);
  EXPECT_GT(difference(metrics[1], fresh[1]), 1e-2);
  metrics.update(Exec(), blocks.grids(domain));
  for (std::size_t n = 0; n < 3; ++n) EXPECT_LT(difference(metrics[n], fresh[n]), 1e-12);
#ifdef CURVI_HAS_FLAT_SHAPE
  const MultiBlockMetrics<3> flat(detail::FlatShape<Exec>(), domain, blocks.grids(domain));
  for (std::size_t n = 0; n < 3; ++n) EXPECT_LT(difference(flat[n], fresh[n]), 1e-12);
#endif
}

TEST(BlocksMetrics, ThatAreEmptyDoNotPassForExact) {
  const MultiBlockMetrics<2> empty;
  EXPECT_TRUE(throws([&] { gcl_residual(Exec(), empty); }, {"empty"}));
  EXPECT_TRUE(throws([&] { freestream_residual(Exec(), empty, {{1, 0}}); }, {"empty"}));
}

TEST(BlocksMetrics, SweepTheVolumesOfTheUncutGrid) {
  const Box all = Box::of(17, 8, 8);
  for (const Form form : {Form::symmetric, Form::thomas_lombard}) {
    const auto swept = [&](Blocks<3> blocks) {
      const Domain domain = blocks.topology();
      const MetricOptions options = MetricOptions().with(Store::motion).with(form);
      const Metrics<3> before = blocks.metrics(domain, central6, options)[0];
      blocks.position = [old = blocks.position](int b, const Index& p) {
        return old(b, p) +
               0.003 * make_vec<3>([&](int d) { return std::sin(p[d] + 0.7 * p[(d + 1) % 3]); });
      };
      Motion<3> motion(Exec(), before);
      motion.set_step(Exec(), before, blocks.metrics(domain, central6, options)[0]);
      return motion.swept_volumes(0);
    };
    const Field<3> part = swept(cut_up<3>({all.with(0, 0, 9), all.with(0, 8, 17)}));
    EXPECT_LT(error(part, values(swept(cut_up<3>({all})))), 1e-11 * error(part, zero));
  }
}

TEST(BlocksPieces, HaveTheMetricsAndTheQualityOfTheirBlock) {
  const Blocks<2> wing = c_grid<2>(1e-4, {{49, 27, 1}});
  const Domain whole = wing.topology();
  const Domain cut = cut_for(whole.topology(), 9);
  ASSERT_GT(cut.pieces().size(), 4U);
  const Metrics<2> wanted = wing.metrics(whole)[0];
  for (const auto& part : wing.metrics(cut)) EXPECT_LT(difference(part, wanted), 1e-9);

  const Box last = cut.pieces().back().nodes;
  const Grid<2> own = grid_of<2>(last.extents(), [&](const Index& p, int d) {
                        return wing.position(0, p + last.lo)[d];
                      }).starting_at(last.lo);
  EXPECT_LT(difference(Metrics<2>(Exec(), own, fv2), wing.metrics(whole, fv2)[0]), 1e-9);

  const auto holes = [](const Box& nodes) {
    return sample<2>(nodes, 1, 0, [](const Index& p, int) { return (3 * p[0] + p[1]) % 17; });
  };
  std::vector<Field<2>> blanking;
  for (const Piece& piece : cut.pieces()) blanking.push_back(holes(piece.nodes));
  const Grid<2> grid = wing.grids(whole)[0];
  const Quality one = quality(Exec(), grid, holes(grid.nodes()));
  const Quality many = quality(Exec(), cut, wing.grids(cut), blanking)[0];
  EXPECT_EQ(many.angles, one.angles);
  EXPECT_NEAR(many.ado.value_or(0), one.ado.value_or(1), 1e-12);
  for (const auto measure : {&Quality::mdo, &Quality::stretching, &Quality::scaled_jacobian}) {
    EXPECT_EQ((many.*measure).value_or(Extreme{}).value,
              (one.*measure).value_or(Extreme{-1, {}}).value);
    EXPECT_EQ((many.*measure).value_or(Extreme{}).where, (one.*measure).value_or(Extreme{}).where);
  }
  const Validity sound = validity(Exec(), cut, wing.grids(cut), blanking)[0];
  EXPECT_EQ(sound.cells, grid.cells().size());
  EXPECT_EQ(sound.blanked.count, validity(Exec(), grid, holes(grid.nodes())).blanked.count);
  EXPECT_NEAR(sound.volume / validity(Exec(), grid).volume, 1, 1e-13);
}

}  // namespace
}  // namespace curvi::test
