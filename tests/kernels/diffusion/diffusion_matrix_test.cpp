// The whole matrix of diffusion, on small random grids.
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

TEST(DiffusionStable, ConservesNeverGrowsAndIsStableAtItsStepOnRandomGrids) {
  for_random_grids<2>(trials, expect_sound_operator<2>);
  for_random_grids<3>(trials / 2, expect_sound_operator<3>);
}

#ifndef CURVI_FEW_RADII
// The operator of release 0.1: the divergence of the gradient at every face, on filled halos.
TEST(DiffusionStable, TheDivergenceOfTheGradientAsAControlDoesNoneOfThat) {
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
      detail::Internals::data(piece).narrow = {};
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

}  // namespace
}  // namespace curvi::test
