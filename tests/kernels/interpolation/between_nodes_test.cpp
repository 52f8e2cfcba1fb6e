// Positions and frames at real-valued indices.
#include "support/support.hpp"

namespace curvi::test {
namespace {

template <int Dim>
struct FrameBetweenNodes {
  Grid<Dim> grid;
  Scheme scheme;
  Field<1> u;
  int cells;

  /// How far the position, and the tangents a unit of u, are from the mapping's own.
  KOKKOS_FUNCTION Vec<double, 2> operator()(const Index& n) const {
    const Vec<double, Dim> at = u.template get<Dim>(n);
    const Frame<Dim, double> frame = frame_at(grid, cells * at, scheme);
    Vec<double, 2> miss{{norm(frame.position - Warp{}(at)) +
                         norm(frame.position - position_at(grid, cells * at, scheme))}};
    for (int a = 0; a < Dim; ++a) {
      const auto x = Warp{}(make_vec<Dim>([&](int b) { return Dual(at[b], a == b ? 1 : 0); }));
      miss[1] += norm(cells * frame.tangents[a] - make_vec<Dim>([&](int d) { return x[d].slope; }));
    }
    return miss;
  }
};

template <class K>
struct InterpolationFrame : testing::Test {};
TYPED_TEST_SUITE(InterpolationFrame, Dimensions, );

TYPED_TEST(InterpolationFrame, HasTheSchemesOrderUpToTheWalls) {
  static constexpr int dim = TypeParam::dim;
  const auto u = sample<1>(Box::of(100), dim, 0, [noise = jitter(0.5, 6)](const Index& p, int) {
    return p[0] < 2 ? p[0] : 0.5 + noise({}, 0);
  });
  for (const Scheme& scheme : {fv2, central2, central4, central8}) {
    const auto order = [&](const char* what, int c) {
      return order_of(title(what, dim, scheme), 12, [&](int n) {
        const FrameBetweenNodes<dim> miss{warped<dim>(n), scheme, u, n};
        return error(in_kernel<1>(u.interior(), miss).slice(c), zero);
      });
    };
    if (dim == 1 && scheme == central8) continue;  // It is at round-off.
    EXPECT_GT(order("position_at", 0), scheme.order() - 0.7);
    EXPECT_GT(order("frame_at", 1), (scheme.finite_volume() ? 1 : scheme.order()) - 0.7);
  }
}

TEST(InterpolationFrameHalo, IsReadWhereItIsGiven) {
  const auto u = sample<1>(Box::of(1), 2, 0, [](const Index&, int) { return 0.03; });
  const auto miss = [&](int halo) {
    return error(
        in_kernel<1>(u.interior(), FrameBetweenNodes<2>{warped<2>(8, halo), central6, u, 8}), zero);
  };
  EXPECT_LT(2 * miss(3), miss(0));
}

}  // namespace
}  // namespace curvi::test
