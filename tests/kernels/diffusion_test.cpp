#include "support/manufactured.hpp"
#include "support/rough.hpp"

namespace curvi::test {
namespace {

using Matrix = std::vector<std::vector<double>>;

/// V times an operator, column by column, over all pieces.
template <int Dim>
struct Assembled {
  std::vector<double> volumes;
  Matrix matrix;

  Assembled(const MultiBlockMetrics<Dim>& metrics, int halo,
            const std::function<void(const Fields<Dim>&, const Fields<Dim>&)>& apply) {
    const auto flat = [](const Fields<Dim>& fields) {
      std::vector<double> all;
      for (const auto& field : fields)
        each(field.interior(), [&, v = values(field)](const Index& p) { all.push_back(v(p, 0)); });
      return all;
    };
    Fields<Dim> sizes;
    for (const auto& piece : metrics) sizes.push_back(piece.volumes());
    volumes = flat(sizes);
    const Fields<Dim> phi = metrics.make_fields(Exec(), "test::phi", 1, halo);
    const Fields<Dim> out = metrics.make_fields(Exec(), "test::out");
    for (std::size_t n = 0; n < phi.size(); ++n) {
      each(phi[n].interior(), [&](const Index& p) {
        auto cell = detail::span_of(phi[n]);
        cell.box = {p, p + on_all_axes<3>(1)};
        using Backend = detail::Backend<Exec>;
        detail::FieldKernels<Backend, double>::fill(Backend(Exec()), cell, 1);
        apply(phi, out);
        matrix.push_back(flat(out));
        phi[n].fill(Exec(), 0);
      });
    }
  }

  /// The largest net outflow that one cell's value causes, relative to what it moves.
  double leak() const {
    double most = 0;
    for (const auto& column : matrix) {
      double net = 0;
      double gross = DBL_MIN;
      for (const double entry : column) net += entry, gross += std::abs(entry);
      most = std::max(most, std::abs(net) / gross);
    }
    return most;
  }

  /// Whether of_volumes * V + of_matrix * (the symmetric part) has no negative mode, by Cholesky.
  bool is_positive(double of_volumes, double of_matrix) const {
    Matrix lower(matrix.size(), std::vector<double>(matrix.size()));
    for (std::size_t i = 0; i < lower.size(); ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        double sum = of_matrix * (matrix[i][j] + matrix[j][i]) / 2;
        if (i == j) sum += of_volumes * volumes[i] + 1e-11 * std::abs(matrix[i][i]) + DBL_MIN;
        for (std::size_t k = 0; k < j; ++k) sum -= lower[i][k] * lower[j][k];
        if (i == j && !(sum > 0)) return false;
        lower[i][j] = i == j ? std::sqrt(sum) : sum / lower[j][j];
      }
    }
    return true;
  }
  bool never_grows() const { return is_positive(0, -1); }
  bool is_stable_at(double step) const { return is_positive(2 / step, 1); }

  double asymmetry() const {
    double most = 0;
    for (std::size_t i = 0; i < matrix.size(); ++i)
      for (std::size_t j = 0; j < i; ++j)
        most = std::max(most, std::abs(matrix[i][j] - matrix[j][i]) /
                                  (DBL_MIN + std::sqrt(matrix[i][i] * matrix[j][j])));
    return most;
  }
};

/// One block, or three to five round a junction: stretched, with a jump, shaken, sheared and
/// flattened.
template <int Dim>
Blocks<Dim> random_blocks(std::mt19937& random) {
  const auto uniform = [&](double from, double to) {
    return from + (to - from) * static_cast<double>(random()) / std::mt19937::max();
  };
  const int count = std::vector{1, 3, 4, 5}[random() % 4];
  const int nodes =
      (Dim == 2 ? 5 : 3) + (count == 1 ? 3 : 0) + static_cast<int>(random() % (Dim == 2 ? 3 : 2));
  std::vector<double> along{0};
  const double ratio = uniform(0.7, 1.5);
  for (double width = 1; static_cast<int>(along.size()) <= nodes;
       width *= random() % 5 == 0 ? uniform(0.1, 10) : ratio)
    along.push_back(along.back() + width);
  const double shake = random() % 2 == 0 ? 0.02 : 0.2;
  const double shear = uniform(-1.5, 1.5);
  const double flatten = std::pow(10., -uniform(0, 2.5));
  const double phase = uniform(0, 6);
  return {std::vector<Box>(static_cast<std::size_t>(count), box_of<Dim>({{nodes, nodes, 3}})),
          [=](int b, const Index& p) {
            const auto distance = [&](int a) {
              const auto n = static_cast<std::size_t>(p[a]);
              if (p[0] == 0 || p[1] == 0) return along[n];  // On a join.
              return along[n] + shake *
                                    std::sin(phase + 7 * p[0] + 13 * p[1] + 29 * p[2] + 3 * a + b) *
                                    std::min(along[n + 1] - along[n], along[n] - along[n - 1]);
            };
            const auto ray = [&](int n) {
              const double angle = count == 1 ? pi / 2 * n : 2 * pi * (n % count) / count;
              return Point{{std::cos(angle), std::sin(angle), 0}};
            };
            const Point x = distance(0) * ray(b) + distance(1) * ray(b + 1);
            const double z = Dim == 3 ? p[2] * (1 + p[2]) + 0.3 * x[0] : 0;
            return Point{{x[0] + shear * flatten * x[1] + 0.2 * z, flatten * x[1], z}};
          }};
}

template <int Dim>
void for_random_grids(
    int trials, const std::function<void(const Blocks<Dim>&, const Scheme&, std::mt19937&)>& f) {
  std::mt19937 random(2024);
  for (int trial = 0; trial < trials; ++trial) {
    SCOPED_TRACE(detail::text("trial ", trial));
    const Blocks<Dim> blocks = random_blocks<Dim>(random);
    const Domain domain = blocks.topology();
    ASSERT_EQ(domain.topology().joins().size(),
              blocks.nodes.size() > 1 ? 2 * blocks.nodes.size() : 0);
    for (const Validity& block : validity(Exec(), domain, blocks.grids(domain)))
      ASSERT_TRUE(block.valid());
    f(blocks, all_schemes[static_cast<std::size_t>(trial) % all_schemes.size()], random);
  }
}

#ifdef CURVI_FEW_RADII
constexpr int trials = 2;
#else
constexpr int trials = 24;
#endif

template <int Dim>
void expect_sound_operator(const Blocks<Dim>& blocks, const Scheme& scheme, std::mt19937& random) {
  const auto metrics = blocks.metrics(blocks.topology(), scheme);
  const bool jumps = random() % 2 == 0;
  BoundaryConditions conditions(Exec(), metrics);
  const DiffusionOperator diffusion(Exec(), metrics, conditions,
                                    on_pieces<Dim>(metrics, [&](std::size_t, const Index& p) {
                                      return jumps && random() % 6 == 0 ? 1e3 : 1 + 0.1 * p[0];
                                    }));
  for (const bool insulated : {true, false}) {
    conditions.set(Exec(), everywhere, normal_flux(0));
    for (const BoundaryPatch& patch : conditions.patches()) {
      const auto kind = insulated ? 0 : random() % 3;
      if (kind == 1) conditions.set(Exec(), patch, fixed_value(0));
      if (kind == 2)
        conditions.set(Exec(), patch,
                       robin(std::pow(10., static_cast<double>(random() % 5) - 2), 0));
    }
    const Assembled<Dim> a(metrics, 0, [&](const auto& phi, const auto& out) {
      diffusion.apply(Exec(), phi, out, Scaling::integrated);
    });
    const double step = diffusion.time_step(Exec());
    EXPECT_LT(insulated ? a.leak() : 0, 1e-12);
    EXPECT_LT(a.asymmetry(), 1e-11);
    EXPECT_TRUE(a.never_grows());
    EXPECT_TRUE(a.is_stable_at(step));
    EXPECT_FALSE(a.is_stable_at(8 * step));  // The bound is of some use.
  }
}

TEST(CalculusDiffusion, ConservesNeverGrowsAndIsStableAtItsStepOnRandomGrids) {
  for_random_grids<2>(trials, expect_sound_operator<2>);
  for_random_grids<3>(trials / 2, expect_sound_operator<3>);
}

#ifndef CURVI_FEW_RADII
// The operator of release 0.1: the divergence of the gradient at every face, on filled halos.
TEST(CalculusDiffusion, TheDivergenceOfTheGradientAsAControlDoesNoneOfThat) {
  int leaks = 0;
  int grows = 0;
  int unstable = 0;
  for_random_grids<2>(trials, [&](const Blocks<2>& blocks, const Scheme& scheme, std::mt19937&) {
    const Domain domain = blocks.topology();
    const auto metrics =
        blocks.metrics(domain, scheme, MetricOptions().with(Store::diffusion).with(Blending::off));
    std::vector<Metrics<2>> pieces(metrics.begin(), metrics.end());
    double step = HUGE_VAL;
    for (Metrics<2>& piece : pieces) {
      if (piece.nonpositive_volumes(Exec()).count + piece.nonpositive_jacobians(Exec()).count > 0)
        return;
      detail::Inside::data(piece).rough = {};
      step = std::min(step, viscous_time_step(Exec(), piece, 1));
    }
    const HaloExchange<2> exchange(Exec(), domain, 1, 2 * scheme.radius());
    const Assembled<2> a(metrics, 2 * scheme.radius(), [&](const auto& phi, const auto& out) {
      for (const Patch& patch : domain.topology().patches(FaceKind::physical)) {
        const auto n = static_cast<std::size_t>(patch.block);
        fill_neumann(Exec(), pieces[n], phi[n], patch.side, 0,
                     {std::min(scheme.order(), 3), patch.cells});
      }
      exchange.run(Exec(), phi);
      for (std::size_t n = 0; n < pieces.size(); ++n)
        laplacian(Exec(), pieces[n], phi[n], out[n], Scaling::integrated);
    });
    leaks += a.leak() > 1e-3 ? 1 : 0;
    grows += a.never_grows() ? 0 : 1;
    unstable += a.is_stable_at(step) ? 0 : 1;
  });
  EXPECT_GT(leaks, 0);
  EXPECT_GT(grows, 0);
  EXPECT_GT(unstable, 0);
}
#endif

template <class K>
struct CalculusDiffusionOrder : testing::Test {};
TYPED_TEST_SUITE(CalculusDiffusionOrder, Dimensions, );

TYPED_TEST(CalculusDiffusionOrder, IsTheSchemesAwayFromWallsAndAcrossATurnedJoin) {
  static constexpr int dim = TypeParam::dim;
  for (const Scheme& scheme : all_schemes) {
    if (dim == 3 && scheme.radius() > 3) continue;
    // On a coarse line, meg6's errors of fourth and of sixth order partly cancel.
    const int coarse = (4 * scheme.radius() + 6) * (dim == 1 && scheme.radius() > 4 ? 4 : 1);
    const double order =
        order_of(title("diffusion operator inside", dim, scheme), coarse, [&](int cells) {
          const Blocks<dim> blocks = warped_pair<dim>(cells);
          const auto metrics =
              blocks.metrics(blocks.topology(), scheme, MetricOptions().with(Store::motion));
          BoundaryConditions conditions(Exec(), metrics);
          conditions.set(Exec(), everywhere, outflow());
          // Three times as fine a wave, so that the error stays above round-off.
          const auto out =
              at_points<dim>(metrics, [](const Point& x) { return Waves::value(3. * x, 0); });
          DiffusionOperator(Exec(), metrics, conditions,
                            at_points<dim>(metrics, [](const Point& x) { return 3 + x[0]; }))
              .apply(Exec(), out, out);
          const auto wanted = at_points<dim>(metrics, [](const Point& x) {
            return 9 * (3 + x[0]) * Waves::laplacian(3. * x, 0, dim) +
                   3 * Waves::slope(3. * x, 0, 0);
          });
          const int margin = (2 * scheme.radius() + 1) * cells / (4 * scheme.radius() + 6);
          return error(
              out[0], values(wanted[0]),
              out[0].interior().grown(on_all_axes<dim>(-margin)).with(0, margin, cells / 2));
        });
    EXPECT_GT(order, scheme.order() - 0.5) << scheme.name();
  }
}

/// Two materials side by side in cells of any width, between 0 and 1: phi is linear in each.
struct Slab {
  Values x = [](const Index& p, int d) {
    return d == 0 ? std::pow(p[0] / 8., 2) + (p[0] > 8 ? 0.3 * (p[0] - 8) : 0) : 0.5 * p[d];
  };
  Grid<2> grid = grid_of<2>({{17, 4}}, x);
  double length = x({{16, 0, 0}}, 0);
  double flux = 1 / (1 / 50. + (length - 1) / 2);
  Values nu = [](const Index& p, int) { return p[0] < 8 ? 50 : 2; };

  double phi(double at) const { return flux * (at < 1 ? at / 50 : 1 / 50. + (at - 1) / 2); }
};

TEST(CalculusDiffusion, PutsResistancesInSeries) {
  const Slab slab;
  const Metrics<2> metrics(Exec(), slab.grid, fv2, MetricOptions().with(Store::diffusion));
  const Box cells = metrics.interior();
  const auto phi = sample<2>(cells, 1, 2, [&, x = points_of(metrics, 2)](const Index& p, int) {
    return slab.phi(x(p)[0]);
  });
  const auto nu = sample<2>(cells, 1, 1, slab.nu);
  BoundaryConditions conditions(Exec(), metrics);
  conditions.set(Exec(), everywhere, normal_flux(0));
  conditions.set(Exec(), lower(0), fixed_value(0));
  conditions.set(Exec(), upper(0), robin(4, 1 + slab.flux / 4));
  const DiffusionOperator conduction(Exec(), metrics, conditions, nu);
  const auto out = metrics.make_field(Exec(), "test::out");
  conduction.apply(Exec(), phi, out, Scaling::integrated);
  EXPECT_LT(error(out, zero), 1e-12);
  EXPECT_NEAR(conditions.flux_through(Exec(), lower(0))[0], 1.5 * slab.flux, 1e-12);
  EXPECT_NEAR(conditions.flux_through(Exec(), everywhere)[0], 0, 1e-12);

  const std::array<Field<2>, 2> faces{metrics.make_face_field(Exec(), "test::faces", 0),
                                      metrics.make_face_field(Exec(), "test::faces", 1)};
  conduction.add_face_fluxes(Exec(), phi, faces);
  EXPECT_LT(error(faces[0], [&](const Index&, int) { return -0.5 * slab.flux; }), 1e-12);
  EXPECT_LT(error(faces[1], zero), 1e-12);

  diffusion(Exec(), metrics, nu, phi, out, Scaling::integrated);  // From the halo.
  EXPECT_LT(error(out, zero), 1e-12);
  laplacian(Exec(), metrics, phi, out,
            Scaling::integrated);  // The control: without the jump in nu.
  EXPECT_GT(error(out, zero), 0.01);
}

TEST(CalculusDiffusion, IsExactForARadialQuadraticUpToTheAxis) {
  const Metrics<2> metrics(Exec(), grid_of<2>({{4, 9}}, jitter(0, 0)), fv2,
                           MetricOptions().with(Symmetry::about_x).with(Store::points));
  BoundaryConditions conditions(Exec(), metrics);
  conditions.set(Exec(), everywhere, normal_flux(0));
  conditions.set(Exec(), upper(1), normal_flux(-16));
  const auto out = sample<2>(metrics.interior(), 1, 0,
                             [](const Index& p, int) { return (p[1] + 0.5) * (p[1] + 0.5); });
  DiffusionOperator(Exec(), metrics, conditions).apply(Exec(), out, out);
  EXPECT_LT(error(out, [](const Index&, int) { return 4; }), 1e-12);
}

TEST(CalculusDiffusion, HasTheLimitOfForwardEulerOnAUniformGridAndFollowsARefill) {
  const Grid<2> grid = grid_of<2>({{9, 9}}, jitter(0, 0));
  const Metrics<2> metrics(Exec(), grid, fv2);
  BoundaryConditions conditions(Exec(), metrics);
  conditions.set(Exec(), everywhere, fixed_value(1));
  DiffusionOperator diffusion(Exec(), metrics, conditions, 0.5);
  EXPECT_NEAR(diffusion.time_step(Exec(), 0.8), 0.8 * 0.5, 1e-14);
  diffusion.refill(Exec(), Metrics<2>(Exec(), scaled(Exec(), grid, 3.), fv2), 2);
  EXPECT_NEAR(diffusion.time_step(Exec()), 9. / 8, 1e-14);
  diffusion.refill(Exec(), metrics, 0);
  EXPECT_EQ(diffusion.time_step(Exec()), HUGE_VAL);
  const auto bad = sample<2>(metrics.interior(), 1, 0,
                             [](const Index& p, int) { return p == Index{{2, 5}} ? -1 : 1; });
  EXPECT_TRUE(throws([&] { diffusion.refill(Exec(), metrics, bad); },
                     {"nu is negative", "(2, 5) of block 0"}));
  EXPECT_TRUE(throws([&] { diffusion.time_step(Exec()); }, {"the last refill failed"}));
  EXPECT_TRUE(throws([&] { diffusion.refill(Exec(), Metrics<2>(Exec(), grid, central2)); },
                     {"made for fv2"}));
}

template <class E, class Real = double>
Field<3, Real> diffused_on(const Scheme& scheme) {
  const E exec;
  const Metrics<3, Real> metrics(exec, warped<3, Real>(9), scheme);
  BoundaryConditions conditions(exec, metrics, 2);
  conditions.set(exec, everywhere, robin(3, Vec<double, 2>{{1, 2}}));
  conditions.set(exec, lower(2), fixed_value(0.5));
  const auto phi = sample<3, Real>(metrics.interior(), 2, 0, jitter(1, 5));
  DiffusionOperator(exec, metrics, conditions).apply(exec, phi, phi, Scaling::integrated);
  return phi;
}

TEST(BackendDiffusion, IsTheSameInEveryLoopShapeAndPrecision) {
  for (const Scheme& scheme : {fv2, central6}) {
    const auto wanted = diffused_on<Exec>(scheme);
    EXPECT_GT(error(wanted, zero), 1);
#ifdef CURVI_HAS_FLAT_SHAPE
    EXPECT_LT(error(diffused_on<detail::FlatShape<Exec>>(scheme), values(wanted)), 1e-11);
#endif
#ifndef CURVI_DOUBLE_ONLY
    EXPECT_LT(error(diffused_on<Exec, float>(scheme), values(wanted)), 1e-3);
#endif
  }
}

/// The largest |T| of forward Euler from a random start, with the fills and a halo exchange.
template <int Dim>
double largest_with_fills(const Blocks<Dim>& blocks, const Scheme& scheme, bool insulated,
                          int steps) {
  const Domain domain = blocks.topology();
  const auto metrics = blocks.metrics(domain, scheme, MetricOptions().with(Store::diffusion));
  const Metrics<Dim>& m = metrics[0];
  const HaloExchange<Dim> exchange(Exec(), domain, 1, 2 * scheme.radius());
  auto T = sample<Dim>(m.interior(), 1, 2 * scheme.radius(),
                       [noise = jitter(0.5, 7)](const Index&, int) { return 0.5 + noise({}, 0); });
  const auto rate = m.make_field(Exec(), "test::rate");
  const double dt = viscous_time_step(Exec(), m, 1);
  for (int step = 0; step < steps; ++step) {
    for (const Patch& patch : domain.topology().patches(FaceKind::physical))
      insulated ? fill_neumann(Exec(), m, T, patch.side, 0, {-1, patch.cells})
                : fill_dirichlet(Exec(), m, T, patch.side, 0, {-1, patch.cells});
    exchange.run(Exec(), std::vector{T});
    laplacian(Exec(), m, T, rate);
    T = sample<Dim>(m.interior(), 1, 2 * scheme.radius(),
                    [&, old = values(T), change = values(rate)](const Index& p, int) {
                      return m.interior().contains(p) ? old(p, 0) + dt * change(p, 0) : 0;
                    });
  }
  return error(T, zero);
}

TEST(CalculusDiffusion, FromFilledHalosIsStableAtTheViscousStepOnRoughGrids) {
  const auto sheared = mapped(coarse_layers<2>(1.2, {{14, 9, 1}}),
                              [](const Point& x) { return Point{{x[0] + x[1], x[1], 0}}; });
  for (const auto& blocks :
       {cut_up<2>({Box::of(9, 9)}), coarse_layers<2>(4), coarse_layers<2>(3), sheared})
    for (const Scheme& scheme : {fv2, central6})
      for (const bool insulated : {false, true})
        EXPECT_LT(largest_with_fills(blocks, scheme, insulated, 5 * trials), 1.2)
            << scheme.name() << insulated;
}

TEST(BlockDiffusion, FromHalosHasOneFluxAFaceAtJunctions) {
  for (const int count : {3, 5}) {
    for (const Scheme& scheme : {fv2, central6}) {
      const Blocks<2> blocks = junction<2>(count, {{20, 20, 1}});
      const Domain domain = blocks.topology();
      const auto metrics = blocks.metrics(domain, scheme, MetricOptions().with(Store::diffusion));
      const auto phi = on_pieces<2>(
          metrics,
          [noise = jitter(1, 8)](std::size_t, const Index& p) {
            return Box::of(12, 12).contains(p) ? noise({}, 0) : 0;
          },
          2 * scheme.radius());
      HaloExchange<2>(Exec(), domain, 1, 2 * scheme.radius()).run(Exec(), phi);
      double net = 0;
      double gross = 0;
      for (std::size_t n = 0; n < phi.size(); ++n) {
        const auto out = metrics[n].make_field(Exec(), "test::out");
        laplacian(Exec(), metrics[n], phi[n], out, Scaling::integrated);
        each(out.interior(),
             [&, v = values(out)](const Index& p) { net += v(p, 0), gross += std::abs(v(p, 0)); });
      }
      EXPECT_LT(std::abs(net), 1e-13 * gross) << count << " " << scheme.name();
    }
  }
}

}  // namespace
}  // namespace curvi::test
