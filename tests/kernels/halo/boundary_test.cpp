#include "support/support.hpp"

#include <curvi/topology.hpp>

#include <algorithm>

namespace curvi::test {
namespace {

/// exp(k . x), and its derivative along the outward normal of the side xi = 1 of a sheared grid.
template <int Dim>
struct Growth {
  bool normal = false;
  KOKKOS_FUNCTION double operator()(const Vec<double, Dim>& x) const {
    double exponent = 0;
    for (int d = 0; d < Dim; ++d) exponent += 0.3 * (d + 2) * x[d];
    return math::exp(exponent) *
           (!normal ? 1 : (Dim == 1 ? 0.6 : (0.6 - 0.5 * 0.9) / math::sqrt(1.25)));
  }
};

/// Stretched and skewed, with the side xi = 1 in the plane x - y / 2 = constant.
struct Leaning {
  template <int Dim>
  KOKKOS_FUNCTION Vec<double, Dim> operator()(const Vec<double, Dim>& u) const {
    Vec<double, Dim> x = u;
    if (Dim > 1) x[1 % Dim] += 0.2 * math::sin(u[0] + u[Dim - 1]);
    x[0] = math::expm1(0.7 * u[0]) + (Dim > 1 ? 0.5 * x[1 % Dim] : 0);
    return x;
  }
};

template <class K>
struct HaloBoundary : testing::Test {};
TYPED_TEST_SUITE(HaloBoundary, Dimensions, );

TYPED_TEST(HaloBoundary, HaloValuesConvergeOnASkewedGrid) {
  static constexpr int dim = TypeParam::dim;
  for (const Centering centering : {Centering::cell, Centering::node}) {
    for (const std::string& kind :
         std::vector<std::string>{"Dirichlet", "Neumann", "extrapolation"}) {
      const double order = order_of(title(kind.c_str(), dim, central6), 12, [&](int n) {
        const Metrics<dim> metrics(Exec(), mapped_grid(Exec(), Leaning{}, lattice<dim>(n)),
                                   central6, {centering, Store::points});
        const Box box = metrics.interior();
        const Values exact = [x = points_of(metrics, 3)](const Index& p, int) {
          return Growth<dim>{}(make_vec<dim>([&](int d) { return x(p)[d]; }));
        };
        const auto phi = sample<dim>(
            box, 1, 3, [&](const Index& p, int) { return box.contains(p) ? exact(p, 0) : 99; });
        if (kind == "Dirichlet") fill_dirichlet(Exec(), metrics, phi, upper(0), Growth<dim>{});
        if (kind == "Neumann") fill_neumann(Exec(), metrics, phi, upper(0), Growth<dim>{true});
        if (kind == "extrapolation") fill_extrapolated(Exec(), metrics, phi, upper(0));
        fill_dirichlet(Exec(), metrics, phi, lower(0), Growth<dim>{});
        for (int a = dim - 1; a > 0; --a) {
          fill_dirichlet(Exec(), metrics, phi, lower(a), Growth<dim>{});
          fill_extrapolated(Exec(), metrics, phi, upper(a));
        }
        EXPECT_LT(error(phi, exact, phi.box()), 1);  // The corners are filled too.
        return error(phi, exact, box.with(0, box.hi[0], box.hi[0] + 3));
      });
      EXPECT_GT(order, 3.6) << kind;
    }
  }
}

TEST(HaloBoundaryKinds, APatchIsThePartThatIsNotJoined) {
  // The lower j side of a C-grid of 8 cells: a wake cut of two, and the wall between.
  const Join cut{0, 0, {{{0, 0, 0}}, {{3, 1, 1}}}, {{8, 0, 0}}, {{-1, -2, 3}}, {}};
  const Topology topology(2, {Box::of(9, 4)}, {cut});
  const std::vector<Patch>& patches = topology.patches(0, lower(1));
  const auto wall = std::find_if(patches.begin(), patches.end(), [](const Patch& patch) {
    return patch.kind == FaceKind::physical;
  });
  ASSERT_NE(wall, patches.end());
  for (const Centering centering : {Centering::cell, Centering::node}) {
    const Metrics<2> metrics(Exec(), grid_of<2>({{9, 4}}, jitter(0, 0)), central2,
                             {centering, Store::points});
    const bool cells = centering == Centering::cell;
    const auto phi = metrics.make_field(Exec(), "test::phi", 1, 1);
    fill_dirichlet(Exec(), metrics, phi, lower(1), 4, {1, cells ? wall->cells : wall->nodes});
    const Values v = values(phi);
    for (int i = 0; i < metrics.interior().hi[0]; ++i)
      EXPECT_NEAR(v({{i, -1}}, 0), i >= 2 && i < (cells ? 6 : 7) ? 8 : 0, 1e-14) << i;
  }
}

TEST(HaloBoundaryKinds, TheLowestDegreeIsTheUsualMirror) {
  const auto metrics = conservative_metrics(Exec(), grid_of<2>({{4, 4}}, jitter(0, 0)), fv2,
                                            MetricOptions().with(Store::points));
  const auto phi =
      sample<2>(metrics.interior(), 1, 1, [](const Index& p, int) { return p[0] * p[0] + 1; });
  fill_dirichlet(Exec(), metrics, phi, lower(0), 4, {1});
  fill_neumann(Exec(), metrics, phi, upper(0), 0.5, {1, Box{{{0, 1, 0}}, {{1, 2, 1}}}});
  const Values v = values(phi);
  EXPECT_NEAR(v({{-1, 1}}, 0), 2 * 4 - 1, 1e-14);
  EXPECT_NEAR(v({{3, 1}}, 0), 5 + 0.5, 1e-14);
  EXPECT_EQ(v({{3, 2}}, 0), 10);  // Outside the part.
  EXPECT_TRUE(throws(
      [&] { fill_dirichlet(Exec(), metrics, metrics.make_field(Exec(), "f", 1, 2), lower(0), 0); },
      {"2 deep", "MetricOptions::halo"}));
  EXPECT_TRUE(
      throws([&] { fill_extrapolated(Exec(), metrics, metrics.make_field(Exec(), "f"), lower(1)); },
             {"no halo on axis 1"}));
}

/// u = y, between walls at 0 and 1 with cells that grow by 25%. Returns the error of du/dy there.
template <class Geometry>
double wall_shear_error(const Geometry& metrics) {
  const Box box = metrics.interior();
  const auto u =
      sample<2>(box, 1, 1, [x = points_of(metrics, 1)](const Index& p, int) { return x(p)[1]; });
  fill_dirichlet(Exec(), metrics, u, lower(1), 0);
  fill_dirichlet(Exec(), metrics, u, upper(1), 1);
  const Field<2> slope(Exec(), "test::slope", box.faces(1), 2);
  face_gradient(Exec(), metrics, 1, u, slope);
  return error(slope, [](const Index&, int d) { return d; }, box.faces(1).grown(0, -1));
}

struct WallHeight {
  Metrics<2> metrics;
  KOKKOS_FUNCTION Vec<double, 1> operator()(const Index& p) const {
    return {{metrics.at_face(1, p).position[1]}};
  }
};

TEST(HaloBoundaryKinds, AWallLiesAtItsNodesOnAStretchedGrid) {
  const auto y = [](int j) { return (std::pow(1.25, j) - 1) / (std::pow(1.25, 8) - 1); };
  const Grid<2> grid =
      grid_of<2>({{5, 9}}, [&](const Index& p, int d) { return d == 0 ? p[0] : y(p[1]); });
  const Grid<1> across = grid_of<1>({{9}}, [&](const Index& p, int) { return y(p[0]); });
  for (const Scheme& scheme : {fv2, central2}) {
    const Metrics<2> metrics(Exec(), grid, scheme, MetricOptions().with(Store::face_frames));
    EXPECT_LT(wall_shear_error(metrics), 1e-13);
    EXPECT_LT(error(in_kernel<2>(Box::of(4), WallHeight{metrics}), zero), 1e-16);
    const auto x = points_of(metrics, 1);  // The control: midway to the ghost is elsewhere.
    EXPECT_GT(x({})[1] + x({{0, -1}})[1], 0.1 * y(1));
    EXPECT_LT(wall_shear_error(
                  OrthogonalMetrics<2>(Exec(), {grid_of<1>({{5}}, jitter(0, 0)), across}, scheme)),
              1e-13);
  }
}

TEST(HaloBoundaryKinds, PeriodicHalosWrapAsOftenAsTheyNeed) {
  for (const Centering centering : {Centering::cell, Centering::node}) {
    const Metrics<2> metrics(Exec(), warped<2>(3), central2, {centering});
    const Values repeating = [](const Index& p, int c) {
      return (p[0] + 9) % 3 + 10 * ((p[1] + 9) % 3) + 100 * c;
    };
    const auto phi = sample<2>(metrics.interior(), 2, 5, [&](const Index& p, int c) {
      return Box::of(3, 3).contains(p) ? repeating(p, c) : -1;
    });
    fill_periodic(Exec(), metrics, phi, 1);
    fill_periodic(Exec(), metrics, phi, 0);
    EXPECT_EQ(error(phi, repeating, phi.box()), 0);
  }
}

}  // namespace
}  // namespace curvi::test
