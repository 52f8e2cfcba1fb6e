// The conditions of a system: ghost states, gradients and boundary fluxes from one object.
#include "../examples/07_flow/physics.hpp"
#include "support/viscous.hpp"

namespace curvi::test {
namespace {

const Variables gas_state{Quantity::scalar, Quantity::vector, Quantity::scalar};

double some_flow(const Point& x, int v) {
  return (v % 3 == 0 ? 3 : 0) + 0.3 * Waves::value(3 * x, v);
}

/// Unit cells, along the axes.
template <int Dim>
Blocks<Dim> unit_cells(const std::vector<Box>& boxes) {
  return {boxes, [](int, const Index& p) { return vec_cast<double>(p); }};
}

template <int N>
struct TwiceInside {
  template <int Dim>
  KOKKOS_FUNCTION Vec<double, N> operator()(const Vec<double, N>& inside,
                                            const BoundaryFace<Dim>& face) const {
    return (2 + face.normal[0]) * inside;
  }
};

TEST(ConditionsSystems, GhostStatesFollowEachCondition) {
  const Blocks<2> block = unit_cells<2>({Box::of(7, 6)});
  const auto metrics = block.metrics(block.topology(), fv2, with_points);
  BoundaryConditions walls(Exec(), metrics, gas_state);
  walls.set(Exec(), lower(0), mirror());
  walls.set(Exec(), upper(0), outside_state<4>(TwiceInside<4>{}));
  walls.set(Exec(), lower(1), normal_flux(0), fixed_value(Vec<double, 2>{{1, 0}}), fixed_value(5));
  walls.set(Exec(), upper(1), outflow());
  const auto exact = [](const Point& x, int v) { return 20 + (v + 1) * x[0] - x[1]; };
  const auto w = exchanged_state(metrics, gas_state, exact);
  fill_ghosts(Exec(), metrics, walls, w);
  const Values got = values(w[0]);
  const auto at = [&](int i, int j, int v) { return got({{i, j, 0}}, v); };
  for (int v = 0; v < 4; ++v) {
    EXPECT_DOUBLE_EQ(at(-2, 3, v), (v == 1 ? -1 : 1) * at(1, 3, v));
    EXPECT_DOUBLE_EQ(at(7, 3, v), 3 * at(4, 3, v));
    EXPECT_DOUBLE_EQ(at(2, 6, v), exact({{2.5, 6.5, 0}}, v));
    const double wall = Vec<double, 4>{{0, 1, 0, 5}}[v];
    EXPECT_DOUBLE_EQ(at(2, -2, v), v == 0 ? exact({{2.5, -1.5, 0}}, v) : 2 * wall - at(2, 1, v));
    if (v > 0) {
      EXPECT_DOUBLE_EQ(at(-1, -2, v), 2 * wall - at(-1, 1, v));
    }
  }
  EXPECT_LT(error(w[0], zero, w[0].box()), 1e3);
}

struct Constant {
  double value;

  KOKKOS_FUNCTION double operator()(const BoundaryFace<2>& /*face*/) const { return value; }
};

TEST(ConditionsSystems, TakeAListWithAFunctorForEachPiece) {
  const Blocks<2> blocks = unit_cells<2>({Box::of(7, 6), Box::of(5, 4)});
  const auto metrics =
      blocks.metrics(Topology(2, {Box::of(7, 6), Box::of(5, 4)}), fv2, with_points);
  BoundaryConditions walls(Exec(), metrics, 2);
  using Each = std::vector<Constant>;
  std::vector list{fixed_value(Each{{1}, {2}}), fixed_value(Each{{3}, {4}})};
  walls.set(Exec(), everywhere, list);
  const auto w = metrics.make_fields(Exec(), "test::state", 2, 1);
  fill_ghosts(Exec(), metrics, walls, w);
  for (int piece = 0; piece < 2; ++piece)
    for (int v = 0; v < 2; ++v)
      EXPECT_EQ(values(w[static_cast<std::size_t>(piece)])({{-1, 2, 0}}, v),
                2 * (1 + piece + 2 * v));
  list[1].data.pop_back();
  EXPECT_THROW(walls.set(Exec(), everywhere, list), Error);
  list.clear();
  EXPECT_THROW(walls.set(Exec(), everywhere, list), Error);
}

TEST(ConditionsSystems, AShockAtAWallLeavesThePressurePositive) {
  const Blocks<1> line = unit_cells<1>({Box::of(9)});
  const auto metrics = line.metrics(line.topology(), fv2, with_points);
  BoundaryConditions walls(Exec(), metrics);
  walls.set(Exec(), everywhere, normal_flux(0));
  const auto pressure =
      exchanged_state(metrics, 1, [](const Point& x, int) { return 9 * x[0] - 3.5; });
  fill_ghosts(Exec(), metrics, walls, pressure);
  EXPECT_EQ(values(pressure[0])({{-2, 0, 0}}, 0), 0.5);
}

TEST(ConditionsSystems, EveryEdgeAndCornerIsFilledAsOnOneBlock) {
  const Box nodes = Box::of(9, 8, 6);
  const Variables variables{Quantity::vector, Quantity::tensor};
  const auto ghosts_of = [&](const Blocks<3>& blocks) {
    const auto metrics = blocks.metrics(blocks.topology(), fv2, with_points);
    BoundaryConditions walls(Exec(), metrics, variables);
    walls.set(Exec(), everywhere, mirror());
    walls.set(Exec(), upper(2), fixed_value(1), outflow());
    const auto w = exchanged_state(metrics, variables,
                                   [](const Point& x, int c) { return Waves::value(5 * x, c); });
    fill_ghosts(Exec(), metrics, walls, w);
    metrics.halo_exchange(Exec(), variables, 2).run(Exec(), w);
    return w;
  };
  const Values whole = values(ghosts_of(cut_up<3>({nodes}))[0]);
  for (const Field<3>& part : ghosts_of(cut_up<3>({nodes.with(0, 0, 5), nodes.with(0, 4, 9)})))
    EXPECT_LT(error(part, whole, part.box()), 1e-13);
}

TEST(ConditionsSystems, AMirrorReflectsVectorsAndTensorsInItsOwnPlane) {
  const RigidMotion turn = RigidMotion::rotate({{0, 0, 1}}, 0.4);
  const Blocks<2> block = mapped<2>(unit_cells<2>({Box::of(6, 6)}), turn);
  const auto metrics = block.metrics(block.topology(), fv2, with_points);
  const Variables variables{Quantity::scalar, Quantity::vector, Quantity::tensor};
  BoundaryConditions walls(Exec(), metrics, variables);
  walls.set(Exec(), everywhere, mirror());
  // |x|^2, x and x x are their own images in any plane through the origin.
  const auto exact = [](const Point& x, int c) {
    return c == 0 ? dot(x, x) : (c < 3 ? x[c - 1] : x[(c - 3) / 2] * x[(c - 3) % 2]);
  };
  const auto w = exchanged_state(metrics, variables, exact);
  fill_ghosts(Exec(), metrics, walls, w);
  EXPECT_LT(
      error(
          w[0],
          [&](const Index& p, int c) { return exact(turn({{p[0] + 0.5, p[1] + 0.5, 0}}), c); },
          Box{{{-2, -2, 0}}, {{5, 5, 1}}}),
      1e-13);
}

struct GasOnGrid {
  Blocks<2> blocks;
  Scheme scheme;
  example::Air<2> air{0.5, 20};
  MultiBlockMetrics<2> metrics =
      blocks.metrics(blocks.topology(), scheme, MetricOptions().also(Store::point_frames));
  BoundaryConditions<2> walls{Exec(), metrics, gas_state};
  std::vector<Field<2>> w = exchanged_state(metrics, gas_state, some_flow);
  std::vector<Field<2>> out = metrics.make_fields(Exec(), "test::out", 4);

  /// These two return what leaves, once they have seen that the cells lose as much.
  std::vector<double> inviscid() const {
    fill_ghosts(Exec(), metrics, walls, w);
    metrics.halo_exchange(Exec(), gas_state, 2).run(Exec(), w);
    riemann_divergence<4>(Exec(), metrics, walls, reconstruction::Muscl{}, air, w, out,
                          Scaling::integrated);
    return balance();
  }
  std::vector<double> viscous() const {
    viscous_divergence<4>(Exec(), metrics, walls, air, w, out, Scaling::integrated);
    return balance();
  }
  std::vector<double> balance() const {
    std::vector<double> left = walls.flux_through(Exec(), everywhere);
    for (int v = 0; v < 4; ++v)
      EXPECT_NEAR(totals(metrics.domain(), out, v)[0], left[static_cast<std::size_t>(v)], 1e-12);
    return left;
  }
};

TEST(ConditionsSystems, WallsPassNoMassAndOnlyTheHeatThatIsStated) {
  for (const Scheme& scheme : {fv2, central6}) {
    GasOnGrid gas{junction<2>(3, {{12, 12, 1}}), scheme};
    const double area = BoundarySurface<2>(Exec(), gas.metrics.domain(),
                                           gas.blocks.grids(gas.metrics.domain()), {everywhere})
                            .area(Exec());
    const auto expect = [&](double heat, double tolerance) {
      const std::vector<double> carried = gas.inviscid();
      EXPECT_NEAR(carried[0], 0, 1e-14);
      EXPECT_NEAR(carried[3], 0, 1e-13);
      EXPECT_NEAR(gas.viscous()[3], heat, tolerance);
    };
    gas.walls.set(Exec(), everywhere, mirror());
    expect(0, 1e-14);
    gas.walls.set(Exec(), everywhere, normal_flux(0), fixed_value(0), normal_flux(0));
    expect(0, 1e-14);
    gas.walls.set(Exec(), everywhere, normal_flux(0), fixed_value(0), normal_flux(0.7));
    expect(0.7 * area, scheme.finite_volume() ? 1e-13 : 1e-2);
    gas.walls.set(Exec(), everywhere, outflow(), fixed_value(0), fixed_value(0), robin(2, -97));
    expect(200 * area, 0.6 * area);
    gas.walls.set(Exec(), everywhere, normal_flux(0), fixed_value(0), fixed_value(1));
    EXPECT_NEAR(gas.inviscid()[0], 0, 1e-14);
    EXPECT_GT(gas.viscous()[3], 10);
    gas.walls.set(Exec(), everywhere, outside_state<4>(gas.air));
    EXPECT_GT(std::abs(gas.inviscid()[0]), 1e-2);
  }
}

struct Spin {
  KOKKOS_FUNCTION Vec<double, 2> operator()(const Vec<double, 2>& x) const {
    return {{-x[1], x[0]}};
  }
};

TEST(ConditionsSystems, ACurvedWallThatSlidesPassesNoMass) {
  for (const Scheme& scheme : {central2, central6}) {
    const Blocks<2> ring{{Box::of(9, 25)}, [](int, const Index& p) {
                           const double angle = 2 * pi * p[1] / 24 + 0.1 * p[0];
                           return (1 + 0.1 * p[0]) * Point{{std::cos(angle), std::sin(angle), 0}};
                         }};
    GasOnGrid gas{ring, scheme};
    const auto leak_with = [&](const auto& velocity) {
      gas.walls.set(Exec(), everywhere, normal_flux(0), velocity, fixed_value(1));
      gas.inviscid();
      return std::abs(gas.walls.flux_through(Exec(), lower(0))[0]);
    };
    EXPECT_LT(leak_with(no_slip(Spin{})), 1e-14);
    EXPECT_GT(leak_with(fixed_value(Spin{})), 1e-4);
    EXPECT_TRUE(throws([&] { gas.walls.set(Exec(), everywhere, no_slip()); }, {"no_slip"}));
    EXPECT_TRUE(throws([&] { gas.walls.set(Exec(), everywhere, no_slip(), outflow(), outflow()); },
                       {"Quantity::vector"}));
  }
}

struct WallTemperature {
  KOKKOS_FUNCTION double operator()(const WallFace<2, 4>& face) const { return face.state[3]; }
};

TEST(ConditionsSystems, AWallHasAStateWithoutViscousFluxes) {
  GasOnGrid gas{unit_cells<2>({Box::of(9, 5)}), fv2};
  gas.walls.set(Exec(), everywhere, normal_flux(0), no_slip(), fixed_value(7));
  gas.inviscid();
  const auto mean_on = [&](Symmetry symmetry) {
    const Domain& domain = gas.metrics.domain();
    const BoundarySurface<2> lid(Exec(), domain, gas.blocks.grids(domain), {upper(1)}, symmetry);
    return lid.integral(Exec(), lid.evaluate<4>(Exec(), gas.walls, WallTemperature{})) / 8;
  };
  EXPECT_DOUBLE_EQ(mean_on(Symmetry::planar), 7);
  EXPECT_TRUE(throws([&] { mean_on(Symmetry::about_x); }, {"Symmetry"}));
}

TEST(ConditionsSystems, AnAdiabaticWallThatSlidesDoesWork) {
  GasOnGrid gas{unit_cells<2>({Box::of(9, 5)}), fv2};
  gas.w = exchanged_state(gas.metrics, gas_state,
                          [](const Point& x, int v) { return Vec<double, 4>{{3, x[1], 0, 1}}[v]; });
  gas.walls.set(Exec(), everywhere, outflow());
  gas.walls.set(Exec(), upper(1), normal_flux(0), fixed_value(Vec<double, 2>{{4, 0}}),
                normal_flux(0));
  gas.viscous();
  EXPECT_NEAR(gas.walls.flux_through(Exec(), upper(1))[3], -8 * 4 / gas.air.reynolds, 1e-14);
}

TEST(ConditionsSystems, GradientsStayExactWhereAVariableHasNoValue) {
  for (const Scheme& scheme : {fv2, central6}) {
    const Blocks<2> blocks = c_grid<2>(1e-2);
    const auto metrics =
        blocks.metrics(blocks.topology(), scheme, MetricOptions().also(Store::point_frames));
    BoundaryConditions walls(Exec(), metrics, 2);
    const LinearField<2> linear{any_slopes};
    const auto phi = metrics.make_fields(Exec(), "test::phi", 2, 3);
    copy(Exec(),
         exchanged_state(metrics, 2, [&](const Point& x, int c) { return linear.at(x, c); })[0],
         phi[0]);
    metrics.halo_exchange(Exec(), 2).run(Exec(), phi);
    const auto slopes = metrics.make_fields(Exec(), "test::slopes", 4);
    const auto error_with = [&](const auto& first) {
      walls.set(Exec(), everywhere, first, normal_flux(3));
      gradient(Exec(), metrics, walls, phi, slopes);
      return error(slopes[0], [](const Index&, int c) { return any_slopes[c % 2][c / 2]; });
    };
    EXPECT_LT(error_with(fixed_value(linear)), 1e-11);
    EXPECT_GT(error_with(fixed_value(0)), 1);
  }
}

TEST(ConditionsSystems, AGridOneCellThickBetweenMirrorsGivesThe2DResult) {
  const Blocks<2> flat = c_grid<2>(1e-2, {{49, 9, 1}});
  const Blocks<3> slab{{Box::of(49, 9, 2)}, [&](int, const Index& p) {
                         return flat.position(0, {{p[0], p[1], 0}}) + Point{{0, 0, 1. * p[2]}};
                       }};
  const auto divergence = [](const auto& blocks, auto dimension) {
    constexpr int dim = decltype(dimension)::value;
    const auto metrics = blocks.metrics(blocks.topology(), fv2, with_points);
    BoundaryConditions walls(Exec(), metrics, {Quantity::vector});
    walls.set(Exec(), everywhere, mirror());
    walls.set(Exec(), lower(1), fixed_value(0));
    const auto u = exchanged_state(metrics, {Quantity::vector}, [](const Point& x, int c) {
      return c < 2 ? Waves::value({{x[0], x[1], 0}}, c) : 0;
    });
    const auto out = metrics.make_fields(Exec(), "test::out", dim);
    viscous_divergence<dim>(Exec(), metrics, walls, Stress<dim>{}, u, out);
    return out[0];
  };
  const Field<2> wanted = divergence(flat, std::integral_constant<int, 2>{});
  EXPECT_LT(error(wanted, values(divergence(slab, std::integral_constant<int, 3>{}))),
            1e-12 * error(wanted, zero));
}

TEST(ConditionsSystems, AreRefusedWhereTheyCannotHold) {
  GasOnGrid gas{unit_cells<2>({Box::of(9, 9)}), fv2};
  const auto set = [&](const auto&... conditions) {
    return [&, conditions...] { gas.walls.set(Exec(), everywhere, conditions...); };
  };
  EXPECT_TRUE(throws(set(outflow(), outflow()), {"2 conditions", "3 quantities", "4 components"}));
  EXPECT_TRUE(throws(set(outflow(), mirror(), outflow()), {"all variables at once"}));
  EXPECT_TRUE(throws(set(robin(1, 0), outflow(), robin(1, 0)), {"only one"}));
  EXPECT_TRUE(throws(set(outflow(), fixed_value(Point{}), outflow()), {"3 variables, not 2"}));
  EXPECT_TRUE(throws(set(outflow(), fixed_value(NAN), outflow()), {"not finite"}));
  EXPECT_TRUE(throws(set(outside_state<3>(TwiceInside<3>{})), {"3 variables, not 4"}));
  set(mirror())();
  EXPECT_TRUE(throws([&] { diffusion(Exec(), gas.metrics, gas.walls, 1, gas.w, gas.out); },
                     {"has a mirror", "viscous_divergence"}));
  EXPECT_TRUE(throws([&] { fill_ghosts(Exec(), gas.metrics, gas.walls, gas.out); },
                     {"fill_ghosts", "halo"}));
  BoundaryConditions on_nodes(Exec(),
                              gas.blocks.metrics(gas.blocks.topology(), Scheme::named("sbp2")));
  EXPECT_TRUE(throws([&] { on_nodes.set(Exec(), everywhere, mirror()); }, {"cell-centred"}));
}

struct TractionOf {
  Mat<double, 3> stress;
  KOKKOS_FUNCTION Point operator()(const SurfaceFace<3>& face) const {
    return stress * face.normal;
  }
};
struct ShearAndDistance {
  KOKKOS_FUNCTION Point operator()(const WallFace<2, 4>& face) const {
    return {{face.viscous_flux[1], face.riemann_flux[2], face.cell_distance * face.state[3]}};
  }
};

TEST(GeometryLoads, AUniformStressHasNoForceAndTheMomentOfItsSkewPart) {
  const Blocks<3> box =
      mapped<3>(unit_cells<3>({Box::of(4, 3, 3), Box::of(6, 3, 3).with(0, 3, 6)}),
                [](const Point& x) { return x + Point{{0.3 * x[1], 0, 0.2 * x[0]}}; });
  const Domain domain = box.topology();
  const BoundarySurface<3> surface(Exec(), domain, box.grids(domain), {everywhere});
  const Mat<double, 3>& s = any_slopes;
  const Point moment = 20. * Point{{s[2][1] - s[1][2], s[0][2] - s[2][0], s[1][0] - s[0][1]}};
  const SurfaceField<3> traction = surface.evaluate(Exec(), TractionOf{s});
  for (const Load& load :
       {surface.load(Exec(), TractionOf{s}, {{1, 2, 3}}), surface.load(Exec(), traction)}) {
    EXPECT_LT(norm(load.force), 1e-13);
    EXPECT_LT(norm(load.moment - moment), 1e-12);
  }
  EXPECT_TRUE(throws([&] { surface.load(Exec(), traction.slice(0, 2)); }, {"2 components"}));
}

TEST(GeometryLoads, AWallKeepsItsFluxesItsStateAndItsDistance) {
  GasOnGrid gas{unit_cells<2>({Box::of(9, 5)}), fv2};
  gas.w = exchanged_state(gas.metrics, gas_state, [](const Point& x, int v) {
    return Vec<double, 4>{{3, 2 * x[1], 0, 1}}[v];
  });
  gas.walls.set(Exec(), everywhere, outflow());
  gas.walls.set(Exec(), lower(1), normal_flux(0), fixed_value(0), normal_flux(0));
  const BoundarySurface<2> wall(Exec(), gas.metrics.domain(),
                                gas.blocks.grids(gas.metrics.domain()), {lower(1)});
  EXPECT_TRUE(
      throws([&] { wall.evaluate<4>(Exec(), gas.walls, ShearAndDistance{}); }, {"no states yet"}));
  gas.inviscid();
  gas.viscous();
  const SurfaceField<2> data = wall.evaluate<4>(Exec(), gas.walls, ShearAndDistance{});
  EXPECT_LT(error(data.patches[0],
                  [&](const Index&, int c) { return Point{{2 / gas.air.reynolds, -3, 0.5}}[c]; }),
            1e-14);
  EXPECT_NEAR(wall.load(Exec(), data.slice(0, 2)).moment[2], -3 * 8 * 4, 1e-12);
}

TEST(OperatorsLocalSteps, AreTheStepsOfEachCellWhereverTheGridIsCut) {
  const Blocks<2> blocks = c_grid<2>(1e-2);
  const auto steps_on = [&](const Domain& domain, double nu) {
    const auto metrics = blocks.metrics(domain, central6, with_points.with(Junctions::exact));
    const auto u = exchanged_state(metrics, 2, Waves::value);
    const auto steps = metrics.make_fields(Exec(), "test::steps");
    local_time_steps(Exec(), metrics, u, 2.0, nu, steps, 0.7);
    return std::pair(steps, convective_time_step(Exec(), metrics, u, 2.0, 0.7));
  };
  const auto [inviscid, least] = steps_on(blocks.topology(), 0);
  const Values got = values(inviscid[0]);
  EXPECT_NEAR(
      largest(inviscid[0].interior(), [&](const Index& p) { return 1 / got(p, 0); }) * least, 1,
      1e-14);
  EXPECT_GT(error(inviscid[0], zero), 10 * least);
  const Field<2> whole = steps_on(blocks.topology(), 0.1).first[0];
  EXPECT_GT(error(whole, got), least);
  for (const Field<2>& piece : steps_on(cut_for(blocks.topology(), 4), 0.1).first)
    EXPECT_LT(error(piece, values(whole)), 1e-12);
}

struct LineOf {
  Vec<double, 4> values;
  KOKKOS_FUNCTION double operator()(int m) const { return values[m + 2]; }
};

TEST(OperatorsMuscl, AThirdForKappaIsExactForTheMeansOfAParabola) {
  // The means of (x + 4)^2 over the cells about a face at x = 0.
  const LineOf line{make_vec<4>([](int n) { return (n + 2.5) * (n + 2.5) + 1. / 12; })};
  for (const Limiter limiter : {Limiter::none, Limiter::monotonized_central}) {
    const auto states = reconstruction::Muscl{limiter, 1. / 3}(line);
    EXPECT_NEAR(states.left, 16, 1e-14);
    EXPECT_NEAR(states.right, 16, 1e-14);
    EXPECT_GT(std::abs(reconstruction::Muscl{limiter}(line).left - 16), 0.1);
  }
  for (const double kappa : {-1., 1. / 3, 1.}) {
    for (const Limiter limiter : {Limiter::van_leer, Limiter::monotonized_central}) {
      const double left = reconstruction::Muscl{limiter, kappa}(LineOf{{{0, 1, 50, 51}}}).left;
      EXPECT_TRUE(left >= 1 && left <= 2) << left;
    }
  }
}

}  // namespace
}  // namespace curvi::test
