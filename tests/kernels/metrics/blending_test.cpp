#include "support/rough.hpp"

namespace curvi::test {
namespace {

const MetricOptions for_motion = MetricOptions().with(Store::motion);
const MetricOptions unblended = MetricOptions().with(Blending::off);

/// The largest factor between a volume and the exact one; infinite if one is not positive.
template <int Dim>
double worst_factor(const Metrics<Dim>& metrics, const Metrics<Dim>& exact) {
  return largest(metrics.interior(), [got = values(metrics.volumes()),
                                      wanted = values(exact.volumes())](const Index& p) {
    const double ratio = got(p, 0) / wanted(p, 0);
    return ratio > 0 ? std::max(ratio, 1 / ratio) : HUGE_VAL;
  });
}

/// The net flux of a uniform flow out of a cell, over its surface.
template <int Dim>
double uniform_flow_residual(const Metrics<Dim>& metrics) {
  const auto flux = metrics.make_field(Exec(), "test::flux", Dim, metrics.scheme().radius());
  const auto net = metrics.make_field(Exec(), "test::net");
  flux.fill(Exec(), 1);
  flux_divergence(Exec(), metrics, flux, net, Scaling::integrated);
  return largest(net.interior(),
                 [host = HostMetrics<Dim>(metrics), v = values(net)](const Index& p) {
                   double surface = 0;
                   for (int a = 0; a < Dim; ++a) surface += norm(host.face(a, p));
                   return v(p, 0) / surface;
                 });
}

template <class K>
struct MetricsBlending : testing::Test {};
TYPED_TEST_SUITE(MetricsBlending, Dimensions, );

TYPED_TEST(MetricsBlending, LeavesEveryCellNearItsExactShapeAndKeepsAUniformFlow) {
  static constexpr int dim = TypeParam::dim;
  for (const auto& blocks :
       {coarse_layers<dim>(8), spacing_jump<dim>({box_of<dim>({{22, 7, 5}})})}) {
    const Grid<dim> grid = only_grid(blocks);
    const Metrics<dim> exact(Exec(), grid, fv2);
    for (const Scheme& scheme : {central6, meg6}) {
      const Metrics<dim> metrics(Exec(), grid, scheme, MetricOptions().with_halo(1));
      EXPECT_GT(metrics.blended_cells(), 0);
      EXPECT_EQ(metrics.unsound_cells(Exec(), grid).count, 0);
      EXPECT_LE(worst_factor(metrics, exact), 2);
      EXPECT_LT(difference(metrics, exact), 1);
      EXPECT_LT(gcl_residual(Exec(), metrics), 1e-13);
      EXPECT_LT(uniform_flow_residual(metrics), 1e-13);

      const Metrics<dim> control(Exec(), grid, scheme, unblended);
      EXPECT_EQ(control.blended_cells(), 0);
      EXPECT_GT(control.unsound_cells(Exec(), grid).count, 0);
      EXPECT_GT(worst_factor(control, exact), 2);
    }
  }
}

TYPED_TEST(MetricsBlending, LeavesSmoothGridsAndSmoothPartsAlone) {
  static constexpr int dim = TypeParam::dim;
  const Metrics<dim> smooth(Exec(), warped<dim>(9));
  EXPECT_EQ(smooth.blended_cells(), 0);
  EXPECT_EQ(difference(smooth, Metrics<dim>(Exec(), warped<dim>(9), central6, unblended)), 0);

  const Grid<dim> grid = only_grid(spacing_jump<dim>({box_of<dim>({{30, 5, 4}})}));
  const Metrics<dim> metrics(Exec(), grid);
  EXPECT_EQ(
      error(metrics.volumes(), values(Metrics<dim>(Exec(), grid, central6, unblended).volumes()),
            metrics.interior().with(0, 20, 29)),
      0);
  // A flux that is linear in x has a divergence of 1, in the blended cells and beside them.
  const Metrics<dim> with_points(Exec(), grid, central6, for_motion);
  const auto x = points_of(with_points, 3);
  const auto out = metrics.make_field(Exec(), "test::out");
  flux_divergence(Exec(), with_points,
                  sample<dim>(out.interior(), dim, 3,
                              [&](const Index& p, int d) { return d == dim - 1 ? x(p)[d] : 0; }),
                  out, Scaling::integrated);
  double net = 0;
  each(out.interior(), [&, v = values(out)](const Index& p) { net += v(p, 0); });
  EXPECT_NEAR(net / validity(Exec(), grid).volume, 1, 2e-3);
}

template <int Dim>
Point deformed(const Point& x, double time) {
  return x + time * bent<Dim>(Point{{x[1], x[2] + 0.5 * x[0], -x[0]}});
}

template <int Dim>
std::vector<Values> swept_of(const Motion<Dim>& motion) {
  std::vector<Values> swept;
  swept.reserve(Dim);
  for (int a = 0; a < Dim; ++a) swept.push_back(values(motion.swept_volumes(a)));
  return swept;
}

double net_of(const std::vector<Values>& faces, const Index& p) {
  double sum = 0;
  int axis = 0;
  for (const Values& face : faces) sum += face(shifted(p, axis++, 1), 0) - face(p, 0);
  return sum;
}

/// Also checks that the moving divergence of a uniform state at rest agrees.
template <int Dim>
double volume_defect(const Metrics<Dim>& before, const Metrics<Dim>& after) {
  Motion<Dim> motion(Exec(), before);
  motion.set_step(Exec(), before, after);
  const auto state = before.make_field(Exec(), "test::state", 1, before.scheme().radius());
  const auto outflow = before.make_field(Exec(), "test::outflow");
  state.fill(Exec(), 1);
  moving_flux_divergence(Exec(), before, motion,
                         before.make_field(Exec(), "test::flux", Dim, before.scheme().radius()),
                         state, outflow, Scaling::integrated);
  return largest(before.interior(),
                 [swept = swept_of(motion), old = values(before.volumes()),
                  now = values(after.volumes()), out = values(outflow)](const Index& p) {
                   const double change = now(p, 0) - old(p, 0);
                   return (std::abs(change - net_of(swept, p)) + std::abs(change + out(p, 0))) /
                          std::abs(old(p, 0));
                 });
}

TYPED_TEST(MetricsBlending, SweepsEachCellsChangeOfVolume) {
  static constexpr int dim = TypeParam::dim;
  const auto blocks = spacing_jump<dim>({box_of<dim>({{18, 6, 5}})});
  const Grid<dim> later =
      only_grid(mapped(blocks, [](const Point& x) { return deformed<dim>(x, 0.02); }));
  for (const Form form : {Form::symmetric, Form::thomas_lombard}) {
    const MetricOptions options = for_motion.with(form);
    const Metrics<dim> before(Exec(), only_grid(blocks), central6, options);
    Metrics<dim> after(Exec(), only_grid(blocks), central6, options);
    after.update(Exec(), later);
    EXPECT_LT(volume_defect(before, after), 1e-10);
    // The two ends need not be blended alike.
    const Metrics<dim> plain(Exec(), later, central6, options.with(Blending::off));
    EXPECT_LT(volume_defect(before, plain), 1e-10);
    EXPECT_LT(volume_defect(plain, before), 1e-10);
  }
}

TYPED_TEST(MetricsBlending, SweepsWhatATranslationDoesAndTheRateOfAShortStep) {
  static constexpr int dim = TypeParam::dim;
  const auto blocks = spacing_jump<dim>({box_of<dim>({{18, 6, 5}})});
  const Grid<dim> grid = only_grid(blocks);
  const Metrics<dim> before(Exec(), grid, central6, for_motion);
  Metrics<dim> after(Exec(), grid, central6, for_motion);
  const HostMetrics<dim> host(before);
  Motion<dim> motion(Exec(), before);
  const auto worst = [&](const std::function<double(int, const Index&)>& expected) {
    double most = 0;
    for (int a = 0; a < dim; ++a)
      most = std::max(most, largest(before.interior().faces(a),
                                    [&, swept = values(motion.swept_volumes(a))](const Index& p) {
                                      return (swept(p, 0) - expected(a, p)) / norm(host.face(a, p));
                                    }));
    return most;
  };
  const Point by = make_vec<3>([](int d) { return d < dim ? 0.3 - 0.2 * d : 0; });
  after.update(Exec(), only_grid(mapped(blocks, [&](const Point& x) { return x + by; })));
  motion.set_step(Exec(), before, after);
  EXPECT_LT(worst([&](int a, const Index& p) { return dot(host.face(a, p), by); }), 1e-10);

  // A linear velocity, which the fit to the points gets exactly.
  const auto velocity = [](const Point& x) {
    return make_vec<3>(
        [&](int d) { return d < dim ? x[(d + 1) % dim] - 0.4 * (d + 1) * x[0] : 0; });
  };
  const double dt = 1e-6;
  after.update(Exec(),
               only_grid(mapped(blocks, [&](const Point& x) { return x + dt * velocity(x); })));
  motion.set_step(Exec(), before, after);
  const std::vector<Field<dim>> stepped{motion.swept_volumes(0), motion.swept_volumes(1 % dim),
                                        motion.swept_volumes(2 % dim)};
  std::vector<Values> rates;
  rates.reserve(stepped.size());
  for (const auto& field : stepped)
    rates.push_back(values(sample<dim>(field.interior(), 1, 0, values(field))));
  const auto x = points_of(Metrics<dim>(Exec(), grid, central6, for_motion.with(Blending::off)), 3);
  const auto of_points = sample<dim>(before.interior(), dim, 3,
                                     [&](const Index& p, int d) { return velocity(x(p))[d]; });
  const auto rate = [&](int a, const Index& p) {
    return rates[static_cast<std::size_t>(a)](p, 0) / dt;
  };
  motion.set_velocity(Exec(), before, of_points);
  EXPECT_LT(worst(rate), 1e-5);
  motion.set_velocity(Exec(), before, of_points,
                      sample<dim>(grid.nodes(), dim, 0, [&](const Index& p, int d) {
                        return velocity(blocks.position(0, p))[d];
                      }));
  EXPECT_LT(worst(rate), 1e-5);
}

TEST(MetricsBlendingMoves, AGridThatGrowsRoughIsBlendedOnTheWay) {
  const auto rough = spacing_jump<2>({Box::of(18, 6)});
  MovingGrid<2> moving(Exec(), only_grid(cut_up<2>(rough.nodes)));
  EXPECT_EQ(moving.metrics().blended_cells(), 0);
  ASSERT_TRUE(moving.move_to(Exec(), nodes_with_halo(Exec(), only_grid(rough), 0)).accepted());
  EXPECT_LE(worst_factor(moving.metrics(), Metrics<2>(Exec(), moving.grid(), fv2)), 2);
  EXPECT_LT(volume_defect(moving.previous_metrics(), moving.metrics()), 1e-10);
}

TEST(MetricsBlendingOnBlocks, DoesNotDependOnTheCuts) {
  const Box all = Box::of(22, 7, 5);
  const Metrics<3> whole(Exec(), only_grid(spacing_jump<3>({all})));
  const auto cut = spacing_jump<3>(
      {all.with(0, 0, 10), all.with(0, 9, 22).with(1, 0, 4), all.with(0, 9, 22).with(1, 3, 7)});
  const auto metrics = cut.metrics(cut.topology());
  std::int64_t blended = 0;
  for (const std::int64_t count : metrics.blended_cells()) blended += count;
  EXPECT_EQ(blended, whole.blended_cells());
  for (const auto& part : metrics) EXPECT_LT(difference(part, whole), 1e-10);
}

/// The sum over both sides of all joined faces of what flows out, over the sum of its sizes.
template <int Dim>
double swept_imbalance(const Blocks<Dim>& blocks, const MetricOptions& options) {
  const Domain domain = blocks.topology();
  const auto before = blocks.metrics(domain, central6, options);
  const auto after = mapped(blocks, [](const Point& x) {
                       return deformed<Dim>(x, 0.02);
                     }).metrics(domain, central6, options);
  double net = 0;
  double gross = 0;
  for (const Patch& patch : domain.topology().patches(FaceKind::joined)) {
    const auto piece = static_cast<std::size_t>(patch.block);
    Motion<Dim> motion(Exec(), before[piece]);
    motion.set_step(Exec(), before[piece], after[piece]);
    each(patch.cells, [&, swept = values(motion.swept_volumes(patch.side.axis))](const Index& p) {
      const double out = patch.side.upper ? swept(shifted(p, patch.side.axis, 1), 0) : -swept(p, 0);
      net += out;
      gross += std::abs(out);
    });
  }
  return std::abs(net) / gross;
}

TEST(MetricsBlendingOnBlocks, GivesEachJoinedFaceOneSweptVolume) {
  for (const int count : {3, 5}) {
    EXPECT_LT(swept_imbalance(junction<2>(count, {{14, 14, 1}}), for_motion), 1e-13);
    EXPECT_LT(swept_imbalance(junction<3>(count, {{6, 6, 4}}), for_motion), 1e-13);
    EXPECT_GT(swept_imbalance(junction<2>(count, {{14, 14, 1}}), for_motion.with(Blending::off)),
              1e-9);
  }
  EXPECT_LT(swept_imbalance(split_wake<2>(1e-4), for_motion), 1e-13);
}

TEST(MetricsBlendingOnBlocks, GivesEachJoinedFaceOnePointFlux) {
  for (const Blocks<2>& blocks : {junction<2>(3, {{14, 14, 1}}), junction<2>(5, {{14, 14, 1}}),
                                  c_grid<2>(1e-3), split_wake<2>(1e-4)}) {
    const Domain domain = blocks.topology();
    for (const Blending blending : {Blending::automatic, Blending::off}) {
      const auto metrics = blocks.metrics(domain, central6, MetricOptions().with(blending));
      // Random, but zero near the physical sides, so that nothing can leave.
      std::vector<Field<2>> flux;
      const Values noise = jitter(1, 3);
      for (const auto& piece : metrics)
        flux.push_back(sample<2>(piece.interior(), 2, 3, [&](const Index& p, int) {
          for (const Patch& wall : domain.topology().patches(FaceKind::physical))
            if (wall.block == static_cast<int>(flux.size()) &&
                wall.cells.grown(wall.side.axis, 3).contains(p))
              return 0.;
          return piece.interior().contains(p) ? noise({}, 0) : 0.;
        }));
      HaloExchange<2>(Exec(), domain, {Quantity::vector}, 3).run(Exec(), flux);
      double net = 0;
      double gross = 0;
      for (std::size_t n = 0; n < flux.size(); ++n) {
        const auto out = metrics[n].make_field(Exec(), "test::out");
        flux_divergence(Exec(), metrics[n], flux[n], out, Scaling::integrated);
        each(out.interior(), [&, v = values(out)](const Index& p) {
          net += v(p, 0);
          gross += std::abs(v(p, 0));
        });
        EXPECT_LT(uniform_flow_residual(metrics[n]), 1e-12);
      }
      EXPECT_LT(std::abs(net), 1e-14 * gross);
    }
  }
}

TEST(MetricsRoundOff, DoesNotGrowWhenAnUpdatedGridMovesFar) {
  const auto blocks = coarse_layers<3>(2.5);
  const auto far = mapped(blocks, [](const Point& x) { return x + Point{{1e6, -2e6, 1e6}}; });
  const auto nodes = nodes_with_halo(Exec(), only_grid(blocks), 0);
  const Grid<3> grid(Exec(), nodes);
  Metrics<3> metrics(Exec(), grid, central6, for_motion);
  const Metrics<3> shared = metrics;
  copy(Exec(), nodes_with_halo(Exec(), only_grid(far), 0), nodes);
  metrics.update(Exec(), grid);
  const Metrics<3> fresh(Exec(), only_grid(far), central6, for_motion);
  EXPECT_LT(difference(metrics, fresh), 1e-9);
  EXPECT_LT(norm(points_of(shared, 0)({}) - points_of(fresh, 0)({})), 1e-9);
}

#ifndef CURVI_DOUBLE_ONLY
TEST(MetricsRoundOff, InFloatIsThatOfTheResultOnThinCells) {
  const Blocks<3> wing = c_grid<3>(1e-5);
  const auto rounded =
      mapped(wing, [](const Point& x) { return vec_cast<double>(vec_cast<float>(x)); });
  for (const Domain& domain : {Domain(Topology(3, wing.nodes)), Domain(wing.topology())}) {
    const auto single = conservative_metrics(Exec(), domain, wing.grids<float>(domain));
    EXPECT_LT(
        largest(single[0].interior(), [got = values(single[0].volumes()),
                                       wanted = values(rounded.metrics(domain)[0].volumes())](
                                          const Index& p) { return got(p, 0) / wanted(p, 0) - 1; }),
        1e-4);
  }
}
#endif

}  // namespace
}  // namespace curvi::test
