// Locating points in a domain, and the plans that interpolate there.
#include "support/probes.hpp"
#include "support/recorder.hpp"

namespace curvi::test {
namespace {

const std::vector<Centering> both_centerings{Centering::cell, Centering::node};

/// The warped unit box in two blocks. The second has its axes in another order, and one reversed.
template <int Dim>
Blocks<Dim> turned_halves(int n) {
  const Index first{{n / 2 + 1, n + 1, n + 1}};
  Index second{{n + 1, n + 1, n + 1}};
  second[Dim - 1] = n / 2 + 1;
  return {{box_of<Dim>(first), box_of<Dim>(second)}, [n](int block, Index p) {
            if (block == 1) p = {{n - p[Dim - 1], p[0], p[1]}};
            return bent<Dim>((1. / n) * vec_cast<double>(p));
          }};
}

template <class K>
struct TransferPlan : testing::Test {};
TYPED_TEST_SUITE(TransferPlan, Kinds, );

TYPED_TEST(TransferPlan, DoesNotDependOnHowBlocksAreTurnedOrCut) {
  static constexpr int dim = TypeParam::dim;
  using Real = typename TypeParam::Real;
  const double round_off = sizeof(Real) == 4 ? 1e-3 : 1e-11;
  const int n = 16;
  auto points = drawn_points(
      100, 3, [](const Point& u) { return bent<dim>(0.96 * u + Point{{0.02, 0.02, 0.02}}); });
  points.insert(points.end(), {bent<dim>({{0.5, 0.3, 0.6}}), bent<dim>({{0.5, 0.5, 0.5}}),
                               bent<dim>({{1, 1, 1}}), bent<dim>({{1.2, 0.5, 0.5}})});
  const Blocks<dim> whole{{box_of<dim>({{n + 1, n + 1, n + 1}})}, turned_halves<dim>(n).position};
  for (const Scheme& scheme : {central2, central6}) {
    for (const Centering centering : both_centerings) {
      const auto on = [&](const Blocks<dim>& blocks, const Domain& domain) {
        const auto found = Locator(Exec(), domain, blocks.template grids<Real>(domain), scheme)
                               .locate(Exec(), batch_of_points<dim, Real>(points));
        EXPECT_TRUE(found.outside.count == 1 && found.outside.first[0] == 103);
        return planned(found, centering, 2,
                       fields_on<dim, Real>(blocks, domain, centering, 2, Waves::value));
      };
      const Values wanted = values(on(whole, whole.topology()));
      EXPECT_EQ(wanted({{103, 0, 0}}, 1), -5);
      const Blocks<dim> halves = turned_halves<dim>(n);
      const Domain joined = halves.topology();
      EXPECT_LT(error(on(halves, joined), wanted), round_off);
      EXPECT_LT(error(on(whole, cut_for(whole.topology(), 4)), wanted), round_off);
      if (centering == Centering::cell && sizeof(Real) == 8) {  // A control: the stencils lean.
        EXPECT_GT(error(on(halves, joined.without_joins()), wanted), 100 * round_off);
      }
    }
  }
}

template <class K>
struct TransferOrder : testing::Test {};
TYPED_TEST_SUITE(TransferOrder, Dimensions, );

TYPED_TEST(TransferOrder, IsTheSchemesAtJoinsWallsAndHoles) {
  static constexpr int dim = TypeParam::dim;
  const auto points = drawn_points(300, 5, [](Point u) {
    for (double& along : u.values) along = 0.01 + 0.98 * along;
    if (u[0] < 0.26 && (dim == 1 || u[1] < 0.26)) u[0] = 0.255;  // Beside the hole.
    return bent<dim>(u);
  });
  for (const Scheme& scheme : {central2, central4, central6}) {
    for (const Centering centering : both_centerings) {
      const auto error_at = [&](int n) {
        const Blocks<dim> blocks = turned_halves<dim>(n);
        const Domain domain = blocks.topology();
        const auto in_hole = [&](const Index& p) { return p[0] < n / 4 && p[1] < n / 4; };
        const auto blanking = sample<dim>(blocks.nodes[0], 1, 0,
                                          [&](const Index& p, int) { return in_hole(p) ? 0 : 1; });
        const double offset = centering == Centering::cell ? 0.5 : 0;
        std::vector<Field<dim>> fields;
        for (const Piece& piece : domain.pieces())
          fields.push_back(sample<dim>(
              detail::points_of_piece<dim>(piece, centering), 1, 0, [&](const Index& p, int) {
                Point at = vec_cast<double>(p) + Point{{offset, offset, offset}};
                if (piece.block == 1) at = {{n - at[dim - 1], at[0], at[1]}};
                return piece.block == 0 && in_hole(p) ? NAN
                                                      : Waves::value(bent<dim>((1. / n) * at), 0);
              }));
        const auto found = Locator(Exec(), domain, blocks.grids(domain), scheme, {blanking, {}})
                               .locate(Exec(), batch_of_points<dim>(points));
        return error(planned(found, centering, 1, fields), at_points(points, Waves::value));
      };
      const char* what = centering == Centering::cell ? "plan on cells" : "plan on nodes";
      EXPECT_GT(order_of(title(what, dim, scheme), dim == 1 ? 48 : 12, error_at),
                scheme.order() - 0.7);
    }
  }
}

template <int Dim>
void expect_vectors_turned() {
  const Blocks<Dim> blocks = sector<Dim>({{9, 17, 5}});
  const Domain domain = blocks.topology();
  const auto points = around_sector<Dim>(200, 7);
  const auto found = Locator(Exec(), domain, blocks.grids(domain), central6)
                         .with_reach(0.1)
                         .locate(Exec(), batch_of_points<Dim>(points));
  EXPECT_EQ(found.outside.count, 0);
  const auto fields = fields_on(blocks, domain, Centering::node, Dim + 1, swirl);
  const auto off_by = [&](const Variables& variables) {
    return error(planned(found, Centering::node, variables, fields), at_points(points, swirl));
  };
  EXPECT_LT(off_by({Quantity::scalar, Quantity::vector}), 1e-5);
  EXPECT_GT(off_by(Dim + 1), 1);
}

TEST(TransferPeriods, APointIsFoundManyTurnsAwayAndItsVectorsAreTurned) {
  expect_vectors_turned<2>();
  expect_vectors_turned<3>();
}

TEST(TransferPeriods, PositionsAreShiftedBackAlongTwoPeriods) {
  Blocks<2> blocks{{Box::of(13, 10)}, [](int, const Index& p) {
                     return Point{{p[0] / 12. + 0.3 * p[1] / 9 + 0.05 * std::sin(2 * pi * p[1] / 9),
                                   p[1] / 9., 0}};
                   }};
  blocks.search.periodic = {RigidMotion::translate({{1, 0, 0}}),
                            RigidMotion::translate({{0.3, 1, 0}})};
  const Domain domain = blocks.topology();
  const auto points =
      drawn_points(200, 9, [](const Point& u) { return 2000 * u - Point{{900, 700, 0}}; });
  const OfPosition itself = [](const Point& x, int d) { return x[d]; };
  const auto locate = [&](const Domain& in) {
    return Locator(Exec(), in, blocks.grids(in), central4)
        .locate(Exec(), batch_of_points<2>(points));
  };
  EXPECT_LT(error(planned(locate(domain), Centering::node, {Quantity::position},
                          fields_on(blocks, domain, Centering::node, 2, itself)),
                  at_points(points, itself)),
            1e-9);
  EXPECT_EQ(locate(domain.without_joins()).outside.count, 200);
}

TEST(TransferJunctions, StencilsStayExactForALinearFieldAndOffTheOtherSideOfAWall) {
  const OfPosition linear = [](const Point& x, int) { return 1 + 2 * x[0] - 3 * x[1]; };
  for (const int count : {3, 5}) {
    const Blocks<2> blocks = junction<2>(count, {{9, 9, 1}});
    const Domain domain = blocks.topology();
    const auto points = drawn_points(
        300, 2, [](const Point& u) { return bent<2>(0.2 * u - Point{{0.1, 0.1, 0}}); });
    const auto found = Locator(Exec(), domain, blocks.grids(domain), central6)
                           .locate(Exec(), batch_of_points<2>(points));
    // The lines have kinks at the joins. The means of nodes are centres only to second order.
    for (const auto& [centering, most] :
         {std::pair(Centering::node, 1e-12), {Centering::cell, 1e-3}})
      EXPECT_LT(error(planned(found, centering, 1, fields_on(blocks, domain, centering, 1, linear)),
                      at_points(points, linear)),
                most);
  }
  // Just ahead of a trailing edge, nothing may come from the wing's other side.
  const OfPosition side = [](const Point& x, int) { return x[0] < 1 && x[1] < 0 ? NAN : 1; };
  for (const Blocks<2>& blocks : {c_grid<2>(1e-3), split_wake<2>(1e-3)}) {
    const Domain domain = blocks.topology();
    const auto points = drawn_points(
        100, 4, [](const Point& u) { return Point{{0.7 + 0.29 * u[0], 0.03 + 0.02 * u[1], 0}}; });
    const auto found = Locator(Exec(), domain, blocks.grids(domain), central6)
                           .locate(Exec(), batch_of_points<2>(points));
    for (const Centering centering : both_centerings)
      EXPECT_LT(error(planned(found, centering, 1, fields_on(blocks, domain, centering, 1, side)),
                      at_points(points, side)),
                1e-12);
  }
}

/// A patch of spacing 0.1 from (1, 1) to (3, 3), over a background of spacing 0.25 up to (4, 4).
Blocks<2> overset_patch() {
  return {{Box::of(17, 17), Box::of(21, 21)}, [](int block, const Index& p) {
            return block == 0 ? 0.25 * vec_cast<double>(p)
                              : 0.1 * vec_cast<double>(p + Index{{10, 10, 0}});
          }};
}

TEST(TransferOverset, FringesTakeTheirValuesFromTheOtherBlock) {
  const Blocks<2> blocks = overset_patch();
  const Domain domain = Topology(2, blocks.nodes);
  // The background has a hole of 3 x 3 nodes. Its fringe, and the patch's, are one node thick.
  const auto ring = [](int block, const Index& p) {
    const int middle = block == 0 ? 8 : 10;
    return std::max(std::abs(p[0] - middle), std::abs(p[1] - middle));
  };
  const auto by_ring = [&](const std::function<double(int, int, const Point&)>& f) {
    std::vector<Field<2>> fields;
    for (const Piece& piece : domain.pieces())
      fields.push_back(sample<2>(piece.nodes, 1, 0, [&](const Index& p, int) {
        return f(piece.block, ring(piece.block, p), blocks.position(piece.block, p));
      }));
    return fields;
  };
  const auto solved = [](int block, int n) { return block == 0 ? n > 2 : n < 10; };
  const auto cubic = [](const Point& x) { return x[0] * x[0] * x[1] - x[1] * x[1] * x[1]; };
  const auto donors = by_ring([&](int b, int n, const Point&) { return solved(b, n) ? 1 : 0; });
  const auto q =
      by_ring([&](int b, int n, const Point& x) { return solved(b, n) ? cubic(x) : NAN; });
  const PointList<2> fringe(
      Exec(), domain, Centering::node,
      by_ring([](int b, int n, const Point&) { return n == (b == 0 ? 2 : 10); }));
  EXPECT_EQ(fringe.size(), 16 + 80);
  const auto x = fringe.make_batch(Exec(), "test::positions", 2);
  fringe.gather(
      Exec(),
      fields_on(blocks, domain, Centering::node, 2, [](const Point& at, int d) { return at[d]; }),
      x);
  const auto found =
      Locator(Exec(), domain, blocks.grids(domain), central4, donors).locate(Exec(), x);
  EXPECT_EQ(error(sites_of(found).slice(0), [](const Index& n, int) { return n[0] < 16; }), 0);
  fringe.scatter(Exec(), planned(found, Centering::node, 1, q), q);
  for (const Piece& piece : domain.pieces()) {
    const Values got = values(q[static_cast<std::size_t>(piece.block)]);
    EXPECT_LT(largest(piece.nodes,
                      [&](const Index& p) {
                        if (piece.block == 0 && ring(0, p) < 2)
                          return std::isnan(got(p, 0)) ? 0. : 1.;
                        return got(p, 0) - cubic(blocks.position(piece.block, p));
                      }),
              1e-12);
  }
  // Without the blanking, the finer block takes them all.
  const auto unblanked = Locator(Exec(), domain, blocks.grids(domain)).locate(Exec(), x);
  EXPECT_EQ(error(sites_of(unblanked).slice(0), [](const Index&, int) { return 1; }), 0);
}

TEST(TransferGuess, GivesTheSamePlacesFromNearOrFar) {
  const Blocks<3> blocks = sector<3>({{9, 33, 5}});
  const Domain domain = cut_for(blocks.topology(), 2);
  const auto locator = Locator(Exec(), domain, blocks.grids(domain), central4).with_reach(0.1);
  const auto before = locator.locate(Exec(), batch_of_points<3>(around_sector<3>(100, 1)));
  auto near = around_sector<3>(100, 1);
  for (Point& x : near) x = RigidMotion::rotate({{0, 0, 1}}, 0.04)(x);
  for (const auto& points : {near, around_sector<3>(100, 2)}) {
    const auto x = batch_of_points<3>(points);
    const auto guessed = locator.locate(Exec(), x, before);
    EXPECT_EQ(guessed.outside.count, 0);
    EXPECT_LT(error(guessed.places, values(locator.locate(Exec(), x).places)), 1e-10);
    EXPECT_GT(error(guessed.places, values(before.places)), 1);
  }
}

TEST(TransferGuess, KeepsAPointInItsBlock) {
  const Blocks<2> blocks = overset_patch();
  const Domain domain = Topology(2, blocks.nodes);
  const Locator locator(Exec(), domain, blocks.grids(domain));
  const auto before = locator.locate(Exec(), batch_of_points<2>({{{0.9, 2, 0}}}));
  const auto x = batch_of_points<2>({{{1.3, 2, 0}}});
  EXPECT_EQ(values(sites_of(locator.locate(Exec(), x, before)))({}, 0), 0);
  EXPECT_EQ(values(sites_of(locator.locate(Exec(), x)))({}, 0), 1);
}

TEST(TransferReach, APointJustOutsideGetsTheNearestPlace) {
  const auto grid =
      grid_of<3>({{9, 7, 5}}, [](const Index& p, int d) { return (d == 0 ? 2. : 1.) * p[d]; });
  const auto x = batch_of_points<3>({{{5, -0.4, 1.5}},
                                     {{16.3, 6.4, 2.25}},
                                     {{5, 3, 1}},
                                     {{5, -0.6, 1}},
                                     {{-300, 2, 404}},
                                     {{NAN, 0, 0}}});
  const Locator locator(Exec(), grid);
  EXPECT_EQ(locator.locate(Exec(), x).outside.count, 5);
  EXPECT_EQ(locator.with_reach(0.26).locate(Exec(), x).outside.count, 3);
  const auto found = locator.with_reach(HUGE_VAL).locate(Exec(), x);
  const std::vector<Vec<double, 5>> wanted{{{2.5, 0, 1.5, 1, 0.4}}, {{8, 6, 2.25, 1, 0.5}},
                                           {{2.5, 3, 1, 1, 0}},     {{2.5, 0, 1, 1, 0.6}},
                                           {{0, 2, 4, 1, 500}},     {}};
  const auto column = [&](int first) -> Values {
    return [&, first](const Index& n, int c) {
      return wanted[static_cast<std::size_t>(n[0])][first + c];
    };
  };
  EXPECT_LT(error(found.places, column(0)), 1e-12);
  EXPECT_LT(error(sites_of(found).slice(1), column(4)), 1e-12);
  EXPECT_EQ(values(sites_of(found))({{1, 0, 0}}, 2), 7);
  EXPECT_EQ(values(sites_of(found))({{5, 0, 0}}, 0), -1);
}

TEST(TransferWalls, AnInterpolatedWallDistanceIsNearEachCellsOwn) {
  const auto o_grid = [](int around, int layers) {
    const shapes::Annulus shape{1, 10, Stretching::by_first_spacing(layers, 4e-6 / layers), 0.3};
    return Blocks<2>{
        {Box::of(around + 1, layers + 1)}, [=](int, const Index& p) {
          return detail::in_3d(shape(Vec<double, 2>{{1. * p[0] / around, 1. * p[1] / layers}}));
        }};
  };
  const auto worst = [](const Blocks<2>& old, const Blocks<2>& fresh, const Scheme& scheme,
                        bool corrected) {
    const auto ratios =
        wall_distance_ratios(old, old.topology(), fresh, fresh.topology(), scheme, corrected);
    const double most = error(ratios[0], [](const Index&, int) { return 1; });
    std::printf("wall distance, %s%s: off by %.3g\n", scheme.name(), corrected ? ", corrected" : "",
                most);
    return most;
  };
  for (const auto& [old, fresh] : {std::pair(c_grid_of_fineness(1), c_grid_of_fineness(2)),
                                   {c_grid_of_fineness(2), c_grid_of_fineness(1)},
                                   {o_grid(64, 32), o_grid(90, 40)}}) {
    EXPECT_LT(worst(old, fresh, fv2, true), 0.1);
    EXPECT_LT(worst(old, fresh, central4, true), 0.1);
    EXPECT_GT(worst(old, fresh, fv2, false), 0.9);
  }
}

TEST(TransferGhosts, ComeFromTheOtherSideOfAnInterfaceWithoutAnAllocation) {
  const Blocks<2> blocks{
      {Box::of(9, 9), Box::of(17, 17)}, [](int block, const Index& p) {
        return Point{{block + p[0] / (8. + 8 * block), p[1] / (8. + 8 * block), 0}};
      }};
  const Domain domain = cut_for(Topology(2, blocks.nodes), 4);
  const auto metrics = blocks.metrics(domain, central6, MetricOptions().with(Store::points));
  const PointList<2> ghosts(Exec(), domain, Centering::cell, {{0, upper(0)}, {1, lower(0)}}, 3);
  EXPECT_EQ(ghosts.size(), 3 * (8 + 16));
  const OfPosition quintic = [](const Point& x, int) { return std::pow(x[0] - 0.5 * x[1], 5); };
  const auto q = metrics.make_fields(Exec(), "test::q", 1, 3);
  const auto inner = fields_on(blocks, domain, Centering::cell, 1, quintic);
  for (std::size_t n = 0; n < q.size(); ++n) copy(Exec(), inner[n], q[n]);
  const Interpolation plan(Exec(),
                           Locator(Exec(), domain, blocks.grids(domain), central6)
                               .locate(Exec(), ghosts.positions(Exec(), metrics)),
                           Centering::cell, 1);
  const auto batch = ghosts.make_batch(Exec(), "test::batch");
  const auto step = [&] {
    plan.run(Exec(), q, batch);
    ghosts.scatter(Exec(), batch, q);
  };
  step();
  {
    const Recorder recorder;
    step();
    EXPECT_GE(Recorder::events["kernel"].size(), 3U);
    EXPECT_TRUE(Recorder::events["allocation"].empty());
  }
  std::int64_t checked = 0;
  for (std::size_t n = 0; n < q.size(); ++n) {
    const Box cells = q[n].interior();
    const bool left = domain.pieces()[n].block == 0;
    if (left ? cells.hi[0] < 8 : cells.lo[0] > 0) continue;
    const Box layers = left ? cells.with(0, 8, 11) : cells.with(0, -3, 0);
    checked += layers.size();
    EXPECT_LT(
        error(
            q[n],
            [&, x = points_of(metrics[n], 3)](const Index& p, int) { return quintic(x(p), 0); },
            layers),
        1e-12);
  }
  EXPECT_EQ(checked, ghosts.size());
}

TEST(TransferErrors, NameTheirCause) {
  const Blocks<2> blocks = turned_halves<2>(8);
  const Domain domain = blocks.topology();
  const auto grids = blocks.grids(domain);
  const Locator locator(Exec(), domain, grids);
  const auto x = batch_of_points<2>({bent<2>({{0.2, 0.2, 0}}), bent<2>({{0.7, 0.2, 0}})});
  const auto found = locator.locate(Exec(), x);
  const auto q = fields_on(blocks, domain, Centering::cell, 2, Waves::value);
  const Interpolation plan(Exec(), found, Centering::cell, 2);
  const Field<1> three(Exec(), "test::out", Box::of(3), 2);
  EXPECT_TRUE(throws([&] { Locator<2>(Exec(), domain, {grids[0]}); }, {"Locator", "grids"}));
  EXPECT_TRUE(throws([&] { Locator(Exec(), domain, grids, fv2, q); }, {"the blanking"}));
  EXPECT_TRUE(throws([&] { static_cast<void>(locator.with_reach(NAN)); }, {"with_reach"}));
  EXPECT_TRUE(throws([&] { locator.locate(Exec(), x.slice(0)); }, {"the positions"}));
  EXPECT_TRUE(throws([&] { locator.locate(Exec(), three, found); }, {"the guess has 2 points"}));
  EXPECT_TRUE(
      throws([&] { Locator(Exec(), grids[0]).locate(Exec(), x, found); }, {"other blocks"}));
  EXPECT_TRUE(
      throws([&] { Interpolation(Exec(), Located<2>{}, Centering::cell, 1); }, {"from a Locator"}));
  EXPECT_TRUE(
      throws([&] { Interpolation(Exec(), found, Centering::cell, {Quantity::sides}); }, {"sides"}));
  EXPECT_TRUE(throws([&] { Interpolation<2>().run(Exec(), q, x); }, {"empty"}));
  EXPECT_TRUE(throws([&] { plan.run(Exec(), q, three); }, {"the output has 3 points"}));
  EXPECT_TRUE(throws([&] { plan.run(Exec(), q[0], x); }, {"2 pieces"}));
  EXPECT_TRUE(throws([&] { interpolate(Exec(), found, Centering::node, q, x); }, {"the field"}));
  EXPECT_TRUE(
      throws([&] { PointList<2>(Exec(), domain, Centering::cell, {everywhere}, 0); }, {"depth"}));
  const PointList<2> ghosts(Exec(), domain, Centering::cell, {everywhere}, 2);
  const auto metrics = blocks.metrics(domain, fv2, MetricOptions().with(Store::points));
  EXPECT_TRUE(throws([&] { ghosts.positions(Exec(), metrics); }, {"positions", "halo"}));
  EXPECT_TRUE(
      throws([&] { ghosts.scatter(Exec(), ghosts.make_batch(Exec(), "test::batch", 2), q); },
             {"scatter", "halo"}));
  EXPECT_TRUE(throws([&] { ghosts.gather(Exec(), q, three); }, {"the batch has 3 points"}));
}

}  // namespace
}  // namespace curvi::test
