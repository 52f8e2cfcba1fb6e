// Metrics depend on the grid and the scheme alone.
#include "support/random_grids.hpp"

namespace curvi::test {
namespace {

/// The largest relative change of a volume or a face vector.
template <int Dim>
double change(const MultiBlockMetrics<Dim>& before, const Reindexed<Dim>& turned,
              const MultiBlockMetrics<Dim>& after) {
  double most = 0;
  for (std::size_t b = 0; b < after.size(); ++b) {
    const Join& origin = turned.origins[b];
    const HostMetrics<Dim> got(after[b]);
    const HostMetrics<Dim> wanted(before[static_cast<std::size_t>(origin.donor)]);
    const bool cells = after[b].centering() == Centering::cell;
    most = std::max(most, largest(after[b].interior(), [&](const Index& p) {
                      const Index old = cells ? turned.old_cell(b, p) : origin.donor_node(p);
                      double sum = std::abs(got.volume(p, 0) / wanted.volume(old, 0) - 1);
                      for (int slot = 0; slot < 2 * Dim; ++slot) {
                        const Index step = shifted({}, slot / 2, 2 * (slot % 2) - 1);
                        const Point face = wanted.outward(old, origin.donor_step(step));
                        sum = std::max(sum, norm(got.outward(p, step) - face) / norm(face));
                      }
                      return sum;
                    }));
  }
  return most;
}

template <int Dim>
void expect_invariance(const MetricOptions& options, int cuts, unsigned seed) {
  std::mt19937 random(seed);
  for (int kind = 0; kind < 6; ++kind) {
    for (const Scheme& scheme : all_schemes) {
      if (scheme.finite_volume() && options.centering == Centering::node) continue;
      SCOPED_TRACE(
          detail::text(title("invariance", Dim, scheme), ", grid ", kind, ", seed ", seed));
      const Blocks<Dim> blocks = some_grid<Dim>(kind, random);
      const Domain domain = blocks.topology();
      for (const auto& grid : blocks.grids(domain)) ASSERT_TRUE(validity(Exec(), grid).valid());
      const bool has_junction = kind != 0 && kind != 4;
      const bool may_cut = options.junctions == Junctions::exact ||
                           (!has_junction && detail::can_blend(central6, options));
      const Reindexed<Dim> turned =
          reindexed(blocks, cut_at_random(blocks.nodes, may_cut ? cuts : 0, random), random);
      const Store store = std::array<Store, 4>{Store::faces, Store::points, Store::diffusion,
                                               Store::all}[random() % 4];
      const MetricOptions other = options.with(store).with_halo(static_cast<int>(random() % 2));
      EXPECT_LT(change(blocks.metrics(domain, scheme, options), turned,
                       turned.blocks.metrics(turned.blocks.topology(), scheme, other)),
                1e-10);
    }
  }
}

TEST(BlocksInvariance, HoldsUnderTurnsMirrorsOrderCutsAndStorage) {
  const MetricOptions exact = MetricOptions().with(Junctions::exact);
  for (unsigned seed = 0; seed < 1 + trials / 8; ++seed) expect_invariance<2>(exact, 4, seed);
  if (trials > 2) expect_invariance<3>(exact, 3, 1);
}

TEST(BlocksInvariance, HoldsWithOtherOptionsButForCutsNearAJunction) {
  for (const MetricOptions& options :
       {MetricOptions(), MetricOptions{Centering::node}, MetricOptions().with(Blending::off)}) {
    expect_invariance<2>(options, 4, 2);
    if (trials > 2) expect_invariance<3>(options, 3, 3);
  }
}

TEST(BlocksInvariance, OnlyTheOptionOrMotionByItsNameMakesJunctionsExact) {
  const Blocks<2> star = junction<2>(5, {{14, 14, 1}});
  const auto with = [&](const MetricOptions& options) {
    return star.metrics(star.topology(), central6, options)[0];
  };
  const Metrics<2> exact = with(MetricOptions().with(Junctions::exact));
  EXPECT_EQ(exact.blended_cells(), 6 * 6);
  EXPECT_EQ(difference(with(MetricOptions().with(Store::motion)), exact), 0);
  EXPECT_GT(difference(with({}), exact), 1e-3);
  for (const Store store : {Store::points, Store::all}) {
    const Metrics<2> more = with(MetricOptions().also(store));
    EXPECT_LT(difference(more, with({})), 1e-13);
    EXPECT_TRUE(more.stores(Store::motion));
  }
}

TEST(BlocksInvariance, AnUpdateGivesThePointsOfNewMetricsAtACorrectedJunction) {
  const Blocks<2> before = c_grid<2>(1e-2);
  const Blocks<2> after = mapped<2>(before, RigidMotion::rotate({{0, 0, 1}}, 0.3));
  const Domain domain = before.topology();
  const MetricOptions options = MetricOptions().also(Store::points).with(Blending::off);
  auto metrics = before.metrics(domain, central6, options);
  metrics.update(Exec(), after.grids(domain));
  const Metrics<2> fresh = after.metrics(domain, central6, options)[0];
  EXPECT_LT(difference(metrics[0], fresh), 1e-13);
  const auto got = points_of(metrics[0], 0);
  const auto wanted = points_of(fresh, 0);
  EXPECT_LT(largest(fresh.interior(), [&](const Index& p) { return norm(got(p) - wanted(p)); }),
            1e-13);
}

TEST(BlocksInvariance, HoldsWhereJoinedNodesLieApart) {
  std::mt19937 random(5);  // NOLINT(cert-msc32-c, cert-msc51-cpp)
  const Blocks<3> closed = junction<3>(3, {{8, 8, 4}});
  Blocks<3> open = closed;
  open.position = [&](int b, const Index& p) {
    return closed.position(b, p) + 1e-6 * Point{{1. * b, 1. * b * b, std::sin(p[0] + b)}};
  };
  const auto metrics = open.metrics(open.topology());
  for (int trial = 0; trial < 3; ++trial) {
    const Reindexed<3> turned = reindexed(open, cut_at_random(open.nodes, 0, random), random);
    EXPECT_LT(change(metrics, turned, turned.blocks.metrics(turned.blocks.topology())), 1e-10);
    // The control: the gap is enough to show.
    EXPECT_GT(change(closed.metrics(closed.topology()), turned,
                     turned.blocks.metrics(turned.blocks.topology())),
              1e-6);
  }
}

TEST(BlocksInvariance, NoiseInTheNodesStaysSmallAtEdgesAndCorners) {
  const auto volumes = [](double size) {
    const Values noise = jitter(size, 4);
    return Metrics<3>(Exec(), grid_of<3>({{13, 11, 9}},
                                         [&](const Index& p, int d) {
                                           return noise(p, d) +
                                                  0.3 * std::sin(0.3 * p[(d + 2) % 3] + 0.2 * p[d]);
                                         }))
        .volumes();
  };
  const Values clean = values(volumes(0));
  for (const double size : {1e-4, 1e-6, 1e-8}) {
    EXPECT_LT(error(volumes(size), clean), 100 * size);
    EXPECT_GT(error(volumes(size), clean), size);
  }
}

/// The mean and the largest error of a divergence, and the largest of a cell's volume from that of
/// its nodes, near the junctions.
Point errors_at_junctions(const Blocks<2>& blocks, Junctions junctions) {
  const Domain domain = blocks.topology();
  const auto metrics =
      blocks.metrics(domain, central6, MetricOptions().also(Store::points).with(junctions));
  const auto exact = blocks.metrics(domain, fv2);
  BoundaryConditions open(Exec(), metrics);
  open.set(Exec(), everywhere, outflow());
  std::vector<Field<2>> flux;
  for (const auto& piece : metrics)
    flux.push_back(sample<2>(
        piece.interior(), 2, 3,
        [x = points_of(piece, 3)](const Index& p, int d) { return Waves::value(x(p), d); }));
  HaloExchange<2>(Exec(), domain, {Quantity::vector}, 3).run(Exec(), flux);
  const auto out = metrics.make_fields(Exec(), "test::out");
  flux_divergence(Exec(), metrics, open, flux, out);
  const auto near = detail::cells_near_junctions(domain, 12);
  Point errors{};
  double cells = 0;
  for (std::size_t n = 0; n < out.size(); ++n) {
    for (const Box& box : near[n]) {
      each(box, [&, got = values(out[n]), x = points_of(metrics[n], 0),
                 volume = values(metrics[n].volumes()),
                 wanted = values(exact[n].volumes())](const Index& p) {
        const double off = std::abs(got(p, 0) - Waves::divergence(x(p), 2));
        errors = {{errors[0] + off, std::max(errors[1], off),
                   std::max(errors[2], std::abs(volume(p, 0) / wanted(p, 0) - 1))}};
        ++cells;
      });
    }
  }
  errors[0] /= cells;
  return errors;
}

/// With n cells from the leading to the trailing edge, which is a cusp or a wedge.
Blocks<2> airfoil_of(int n, int smoothness) {
  return {{Box::of(4 * n + 1, n + 1)}, [=](int, const Index& p) {
            const double xi = (p[0] - 2. * n) / n;
            const double height = 1. * p[1] / n;
            const double eta = 0.02 * std::expm1(4 * height) +
                               0.1 * std::pow(std::max(1 - xi * xi, 0.), smoothness);
            return Point{{xi * xi - eta * eta, 2 * xi * eta, 0}};
          }};
}

/// It prints the table of the manual.
TEST(BlocksJunctions, AreMoreAccurateInTheMeanWithCorrectedFacesThanWithExactCells) {
  for (const auto& [name, blocks] :
       std::map<std::string, Blocks<2>>{{"C-grid, cusp", airfoil_of(32, 7)},
                                        {"C-grid, wedge", airfoil_of(32, 1)},
                                        {"three blocks", junction<2>(3, {{33, 33, 1}}, 1. / 32)},
                                        {"five blocks", junction<2>(5, {{33, 33, 1}}, 1. / 32)}}) {
    const Point exact = errors_at_junctions(blocks, Junctions::exact);
    const Point corrected = errors_at_junctions(blocks, Junctions::corrected);
    std::printf("%-14s  mean %.1e, %.1e  largest %.1e, %.1e  volume %.1e, %.1e\n", name.c_str(),
                exact[0], corrected[0], exact[1], corrected[1], exact[2], corrected[2]);
    EXPECT_LT(corrected[0], exact[0]) << name;
    EXPECT_LT(exact[0], 6 * corrected[0]) << name;
    EXPECT_LT(exact[1], 2 * corrected[1]) << name;
    EXPECT_LT(exact[2], 0.25) << name;
  }
}

}  // namespace
}  // namespace curvi::test
