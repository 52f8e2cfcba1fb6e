#include <curvi/solvers/elliptic.hpp>
#include <curvi/solvers/smoothing.hpp>

#include "support/support.hpp"

namespace curvi::test {
namespace {

using solvers::Boundaries;
using solvers::Condition;
using solvers::EllipticSolver;

template <int Dim>
Metrics<Dim> exact_cells(const Grid<Dim>& grid) {
  return {Exec(), grid, fv2, MetricOptions().with(Store::face_frames)};
}

/// sin(k . x) on a side, or its derivative along the outward normal.
template <int Dim>
struct WaveOnSide {
  Metrics<Dim> metrics;
  Side side;
  Vec<double, Dim> k;
  bool slope;
  KOKKOS_FUNCTION double operator()(const Index& p) const {
    const double phase = dot(k, metrics.at_face(side.axis, p).position);
    const auto s = metrics.face(side.axis, p);
    return slope ? (side.upper ? 1 : -1) * math::cos(phase) * dot(k, s) / norm(s)
                 : math::sin(phase);
  }
};

/// Of sigma phi - div((3 + slope x) grad phi) = f, with phi = sin(k . x).
template <int Dim>
double poisson_error(const Grid<Dim>& grid, const Boundaries& boundaries, double slope = 0,
                     double sigma = 0) {
  const Exec exec;
  const auto metrics = exact_cells(grid);
  const Box box = metrics.interior();
  const auto x = points_of(metrics, 0);
  const Values nu = [&](const Index& p, int) { return 3 + slope * x(p)[0]; };
  EllipticSolver<Dim> solver(exec, metrics, boundaries, sample<Dim>(box, 1, 0, nu), sigma);
  for (int s = 0; s < 2 * Dim; ++s) {
    const Side side{s / 2, s % 2 == 1};
    solver.set_boundary(
        exec, side,
        WaveOnSide<Dim>{metrics, side, make_vec<Dim>([](int d) { return Waves::k(0)[d]; }),
                        boundaries.sides[s] == Condition::neumann});
  }
  const auto phi = metrics.make_field(exec, "test::phi");
  const auto report = solver.solve(exec,
                                   sample<Dim>(box, 1, 0,
                                               [&](const Index& p, int) {
                                                 return sigma * Waves::value(x(p), 0) -
                                                        nu(p, 0) * Waves::laplacian(x(p), 0, Dim) -
                                                        slope * Waves::slope(x(p), 0, 0);
                                               }),
                                   phi, {1e-11});
  EXPECT_TRUE(report.converged);
  EXPECT_LT(report.iterations, 30);
  double mean = 0;
  each(box, [&, v = values(metrics.volumes()), total = validity(exec, grid).volume](
                const Index& p) { mean += Waves::value(x(p), 0) * v(p, 0) / total; });
  return error(phi, [&](const Index& p, int) {
    return Waves::value(x(p), 0) - (solver.singular() ? mean : 0);
  });
}

Grid<2> skewed_annulus(int n) {
  return mapped_grid(Exec(), shapes::Annulus{1, 2, {Stretching::Kind::exponential, 1}, 0.6},
                     Lattice<2>{{{3 * n, n}}});
}

/// A C-grid about a flat plate, z = w^2, with a cut along its wake.
Grid<2> cut_wake_grid(int n, double clustering) {
  return grid_of<2>({{2 * n + 1, n + 1}}, [=](const Index& p, int d) {
    const double u = (p[0] - n) / (1. * n);
    const double v = Stretching(Stretching::Kind::exponential, clustering)(p[1] / (1. * n));
    return d == 0 ? u * u - v * v : 2 * u * v;
  });
}
Boundaries wake_cut(int n, int faces) {
  Boundaries boundaries = Boundaries().with(lower(1), Condition::neumann);
  boundaries.joins.push_back({0, 0, Box::of(faces + 1), {{2 * n, 0, 0}}, {{-1, -2, 3}}, {}});
  return boundaries;
}

TEST(SolversOrder, IsSecondOnASkewedAnnulusWithEveryBoundary) {
  const Boundaries ring = Boundaries().periodic(0);
  const Boundaries wall = ring.with(lower(1), Condition::neumann);
  const Boundaries closed = wall.with(upper(1), Condition::neumann);
  EXPECT_NEAR(order_of("Poisson, annulus, Dirichlet", 32,
                       [&](int n) { return poisson_error(skewed_annulus(n), ring); }),
              2, 0.2);
  EXPECT_NEAR(order_of("Poisson, annulus, Neumann", 32,
                       [&](int n) { return poisson_error(skewed_annulus(n), closed); }),
              2, 0.2);
  EXPECT_NEAR(order_of("Helmholtz, annulus, varying nu", 32,
                       [&](int n) { return poisson_error(skewed_annulus(n), wall, 1, 5); }),
              2, 0.2);
}

TEST(SolversOrder, IsSecondOnAWavyGridIn3DAndALine) {
  const Boundaries mixed =
      Boundaries().with(lower(0), Condition::neumann).with(upper(2), Condition::neumann);
  const auto wavy = [](int n) {
    return mapped_grid(Exec(), shapes::Wavy{0.06, 0.5}, lattice<3>(n));
  };
  EXPECT_NEAR(
      order_of("Poisson, 3D wavy", 11, [&](int n) { return poisson_error(wavy(n), mixed); }), 2,
      0.25);
  EXPECT_NEAR(
      order_of("Poisson, 1D", 11, [&](int n) { return poisson_error(warped<1>(n), mixed); }), 2,
      0.2);
}

TEST(SolversOrder, IsSecondAcrossAJoin) {
  const auto with_cut = [](int n) {
    return poisson_error(cut_wake_grid(n, 0), wake_cut(n, n / 2));
  };
  EXPECT_NEAR(order_of("Poisson, C-grid", 18, with_cut), 2, 0.25);
  // The cut adds couplings.
  EllipticSolver<2> cut(Exec(), exact_cells(cut_wake_grid(8, 0)), wake_cut(8, 4));
  EllipticSolver<2> uncut(Exec(), exact_cells(cut_wake_grid(8, 0)), wake_cut(8, 0));
  EXPECT_GT(cut.matrix().nnz(), uncut.matrix().nnz());
}

std::map<std::pair<int, int>, double> entries_of(const solvers::Matrix& matrix) {
  const auto starts =
      Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), matrix.graph.row_map);
  const auto columns =
      Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), matrix.graph.entries);
  const auto numbers = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), matrix.values);
  std::map<std::pair<int, int>, double> entries;
  for (int row = 0; row < matrix.numRows(); ++row)
    for (int n = starts(row); n < starts(row + 1); ++n) entries[{row, columns(n)}] += numbers(n);
  return entries;
}

TEST(SolversMatrix, IsSymmetricHasConstantsInItsNullSpaceAndCanBeRefilled) {
  const Boundaries closed = Boundaries().with(Condition::neumann).periodic(2);
  const auto rough = exact_cells(grid_of<3>({{6, 5, 3}}, jitter(0.25, 16)));
  EllipticSolver<3> solver(Exec(), exact_cells(grid_of<3>({{6, 5, 3}}, jitter(0, 0))), closed, 2);
  EXPECT_NEAR(entries_of(solver.matrix()).at({6, 7}), -2, 1e-14);
  const double* storage = solver.matrix().values.data();
  solver.refill(Exec(), rough);
  const auto entries = entries_of(solver.matrix());
  EXPECT_EQ(solver.matrix().values.data(), storage);
  EXPECT_TRUE(entries == entries_of(EllipticSolver<3>(Exec(), rough, closed).matrix()));
  EXPECT_GT(std::abs(entries.at({6, 12})), 1e-3);  // A cross term.
  std::map<int, double> sums;
  for (const auto& [place, value] : entries) {
    EXPECT_NEAR(value, entries.at({place.second, place.first}), 1e-14);
    sums[place.first] += value;
  }
  for (const auto& sum : sums) EXPECT_NEAR(sum.second, 0, 1e-14);
  EXPECT_TRUE(solver.singular());
}

template <int Dim>
int iterations(const char* what, const Grid<Dim>& grid, const Boundaries& boundaries = {}) {
  const Metrics<Dim> metrics(Exec(), grid, fv2);
  const auto report = EllipticSolver<Dim>(Exec(), metrics, boundaries)
                          .solve(Exec(),
                                 sample<Dim>(metrics.interior(), 1, 0,
                                             [noise = jitter(1, 17)](const Index&, int) {
                                               return 0.5 + noise({}, 0);
                                             }),
                                 metrics.make_field(Exec(), "test::phi"));
  EXPECT_TRUE(report.converged) << what;
  std::printf("iterations  %-32s %-15s %d\n", what,
              detail::extents_text(metrics.interior(), Dim).c_str(), report.iterations);
  return report.iterations;
}

template <int Dim>
Grid<Dim> box_grid(int n, const Vec<double, Dim>& size, double clustering = 0) {
  shapes::Cuboid<Dim> box{{}, size};
  box.stretching[1] = {Stretching::Kind::exponential, clustering};
  return mapped_grid(Exec(), box, lattice<Dim>(n));
}

TEST(SolversIterations, HardlyGrowWithAnisotropy) {
  const int most = 2 * iterations("anisotropy 1", box_grid<2>(64, {{1, 1}}));
  EXPECT_LE(iterations("anisotropy 1e2", box_grid<2>(64, {{1, 0.1}})), most);
  EXPECT_LE(iterations("anisotropy 1e4", box_grid<2>(64, {{1, 0.01}})), most);
  EXPECT_LE(iterations("1e4 along a periodic axis", box_grid<2>(63, {{0.01, 1}}),
                       Boundaries().periodic(0)),
            most);
  EXPECT_LE(iterations("wall-clustered", box_grid<2>(64, {{1, 1}}, 8)), most);
  EXPECT_LE(iterations("clustered wake cut", cut_wake_grid(37, 8), wake_cut(37, 21)), most);
  EXPECT_LE(iterations(
                "airfoil",
                mapped_grid(Exec(), shapes::Airfoil("2412", 40, 20, 1e-5), Lattice<2>{{{100, 40}}}),
                Boundaries().periodic(0)),
            most);
  EXPECT_LE(iterations("1e4 on one axis", box_grid<3>(16, {{1, 1, 0.01}})), most);
  EXPECT_LE(iterations("1e4 on two axes", box_grid<3>(16, {{0.01, 1, 0.01}})), most);
}

#ifdef NDEBUG  // Too slow without optimisation.
TEST(SolversIterations, HardlyGrowWithSize) {
  for (const auto& [name, height, clustering] : {std::tuple("anisotropy 1", 1., 0.),
                                                 {"anisotropy 1e4", 0.01, 0.},
                                                 {"wall-clustered", 1., 8.}})
    EXPECT_LE(iterations(name, box_grid<2>(512, {{1, height}}, clustering)),
              2 * iterations(name, box_grid<2>(64, {{1, height}}, clustering)));
}
#endif

TEST(SolversReport, SaysWhatWentWrong) {
  const Exec exec;
  const auto metrics = exact_cells(warped<2>(16));
  const auto ones = sample<2>(metrics.interior(), 1, 0, [](const Index&, int) { return 1; });
  const auto phi = metrics.make_field(exec, "test::phi");
  EllipticSolver<2> solver(exec, metrics);
  const auto stopped = solver.solve(exec, ones, phi, {1e-8, 3, solvers::Preconditioner::jacobi});
  EXPECT_TRUE(!stopped.converged && stopped.iterations == 3 && stopped.residuals.size() == 4);
  EXPECT_FALSE(solver.solve(exec, ones, phi, {1e-30, 40}).converged);
  EXPECT_NEAR(EllipticSolver<2>(exec, metrics, Boundaries().with(Condition::neumann))
                  .solve(exec, ones, phi)
                  .imbalance,
              1, 1e-13);
  solver.set_boundary(exec, upper(1), NAN);
  EXPECT_TRUE(throws([&] { static_cast<void>(solver.solve(exec, ones, phi)); }, {"not finite"}));
  EXPECT_TRUE(throws([&] { solver.refill(exec, metrics, 0); }, {"nu must be positive", "(0, 0)"}));
  EXPECT_TRUE(throws(
      [&] { EllipticSolver<2>(exec, metrics, Boundaries().with(lower(0), Condition::periodic)); },
      {"one side only"}));
  const auto ring = exact_cells(mapped_grid(exec, shapes::Annulus{}, lattice<2>(8)));
  EXPECT_TRUE(throws([&] { EllipticSolver<2>(exec, ring, Boundaries().periodic(1)); },
                     {"axis 1 cannot be periodic"}));
  EXPECT_NO_THROW(EllipticSolver<2>(exec, ring, Boundaries().periodic(0)));
}

TEST(SolversMatrix, HasARightHandSideOfSourcesAndWallValues) {
  // Cells of 2 by 1: the conductance to a wall across i is 1 / (2 / 2), and across j it is 2 / (1 /
  // 2).
  const auto metrics =
      exact_cells(grid_of<2>({{6, 6}}, [](const Index& p, int d) { return (2 - d) * p[d]; }));
  EllipticSolver<2> solver(Exec(), metrics);
  solver.set_boundary(Exec(), lower(0), 5);
  solver.set_boundary(Exec(), upper(1), 7);
  const auto f = sample<2>(metrics.interior(), 1, 0, [](const Index& p, int) { return p[0] + 1; });
  const auto b =
      Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), solver.right_hand_side(Exec(), f));
  EXPECT_LT(largest(metrics.interior(),
                    [&](const Index& p) {
                      return b(p[0] + 5 * p[1]) -
                             (2 * (p[0] + 1) + (p[0] == 0 ? 5 : 0) + (p[1] == 4 ? 4 * 7 : 0));
                    }),
            1e-13);
}

TEST(SolversProjection, LeavesNoDivergenceAndKeepsTheWalls) {
  const Exec exec;
  const auto metrics = exact_cells(skewed_annulus(12));
  const Box box = metrics.interior();
  const auto random_flux = [&](int axis) {
    const Values noise = values(sample<2>(
        box.faces(axis), 1, 0, [f = jitter(1, 18)](const Index&, int) { return f({}, 0); }));
    return sample<2>(box.faces(axis), 1, 0, [&](const Index& p, int) {
      return axis == 1 && p[1] % 12 == 0 ? 0 : noise({{p[0] % 36, p[1]}}, 0);
    });
  };
  const std::array<Field<2>, 2> fluxes{random_flux(0), random_flux(1)};
  const auto divergence = [&] {
    double sum = 0;
    each(box, [&, f = values(fluxes[0]), g = values(fluxes[1])](const Index& p) {
      sum += std::pow(f(shifted(p, 0, 1), 0) - f(p, 0) + g(shifted(p, 1, 1), 0) - g(p, 0), 2);
    });
    return std::sqrt(sum);
  };
  const double before = divergence();
  EllipticSolver<2> solver(exec, metrics, Boundaries().with(Condition::neumann).periodic(0));
  EXPECT_TRUE(
      solver.project(exec, fluxes, metrics.make_field(exec, "test::phi"), {1e-10}).converged);
  EXPECT_GT(before, 10);
  EXPECT_LE(divergence(), 1e-10 * before);
  EXPECT_GT(error(fluxes[1], zero), 0.3);
  EXPECT_EQ(error(fluxes[1], zero, box.with(1, 0, 1)), 0);
}

template <int Dim>
struct NodeAt {
  Grid<Dim> grid;
  KOKKOS_FUNCTION Vec<double, Dim> operator()(const Index& p) const { return grid.node(p); }
};

template <int Dim>
void expect_untangled(int nodes) {
  const Box box = box_of<Dim>({{nodes, nodes, nodes}});
  const auto tangled = grid_of<Dim>(box.hi, [&, noise = jitter(1, 19)](const Index& p, int d) {
    return box.grown(on_all_axes<Dim>(-1)).contains(p) ? noise(p, d) : p[d];
  });
  const auto smoothed = solvers::smooth(Exec(), tangled);
  EXPECT_GT(smoothed.folded_before, 5);
  EXPECT_TRUE(smoothed.converged && smoothed.folded_after == 0);
  EXPECT_LT(error(in_kernel<Dim>(box, NodeAt<Dim>{smoothed.grid}), jitter(0, 0)), 1e-3);
}

TEST(SolversSmoothing, UntanglesASquareAndACube) {
  expect_untangled<2>(17);
  expect_untangled<3>(10);
}

TEST(SolversSmoothing, SolvesWinslowsEquationOrKeepsTheWallSpacing) {
  const Lattice<2> cells{{{48, 12}}};
  const auto ring =
      mapped_grid(Exec(), shapes::Annulus{1, 4, Stretching::by_first_spacing(12, 0.01)}, cells);
  const auto radii = [&](bool keep) {
    solvers::SmoothOptions options;
    options.keep_wall_spacing = keep;
    return [x = values(in_kernel<2>(
                ring.nodes(), NodeAt<2>{solvers::smooth(Exec(), ring, options).grid}))](int j) {
      return std::hypot(x({{24, j}}, 0), x({{24, j}}, 1));
    };
  };
  // Far from the fixed seam, the harmonic map has radii in geometric progression.
  const auto plain = radii(false);
  for (const int j : {1, 6}) EXPECT_NEAR(plain(j), std::pow(4., j / 12.), 0.02);
  EXPECT_NEAR(radii(true)(1), 1.03, 1e-6);
}

}  // namespace
}  // namespace curvi::test
