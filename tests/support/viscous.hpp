// A viscous stress, and what its divergence must keep on any grid.
#pragma once

#include "support/random_grids.hpp"

namespace curvi::test {

inline const MetricOptions with_points = MetricOptions().with(Store::points);

/// The stress of a velocity, with a viscosity that depends on it.
template <int Dim>
struct Stress {
  template <class T>
  CURVI_INLINE Vec<T, Dim> operator()(const Vec<T, Dim>& u, const Mat<T, Dim>& slopes,
                                      const ViscousFace<T, Dim>& face) const {
    return (-1 - 1 / (1 + dot(u, u))) * (slopes * face.vector + dot(face.vector, slopes));
  }
};

/// Each variable diffuses with a diffusivity of 1.
struct Conduction {
  template <class T, int N, int Dim>
  CURVI_INLINE Vec<T, N> operator()(const Vec<T, N>& /*state*/, const Vec<Vec<T, Dim>, N>& gradient,
                                    const ViscousFace<T, Dim>& face) const {
    return make_vec<N>([&](int v) { return -dot(gradient[v], face.vector); });
  }
};

/// slopes * x + offset, in the grid's own dimensions.
template <int Dim>
struct LinearField {
  Mat<double, 3> slopes;
  Point offset{};

  template <class Real>
  KOKKOS_FUNCTION double operator()(const Vec<Real, Dim>& x, int c) const {
    return dot(slopes[c], detail::in_3d(x)) + offset[c];
  }
  double at(const Point& x, int c) const { return dot(slopes[c], x) + offset[c]; }
};
inline constexpr Mat<double, 3> any_slopes{
    {{{0.4, -1.1, 0.7}}, {{0.9, 0.3, -0.2}}, {{-0.5, 0.6, 0.8}}}};
inline constexpr Mat<double, 3> rigid_rotation{
    {{{0, -1.1, 0.7}}, {{1.1, 0, -0.2}}, {{-0.7, 0.2, 0}}}};

/// f(position, component) at the cells, and in the halo that an exchange fills. The rest is NaN.
template <int Dim, class Real>
std::vector<Field<Dim, Real>> exchanged_state(const MultiBlockMetrics<Dim, Real>& metrics,
                                              const Variables& variables,
                                              const std::function<double(const Point&, int)>& f) {
  std::vector<Field<Dim, Real>> fields;
  fields.reserve(metrics.size());
  for (const auto& piece : metrics) {
    const auto x = points_of(piece, 0);
    fields.push_back(sample<Dim, Real>(
        piece.interior(), detail::count_components(variables, Dim), 2,
        [&](const Index& p, int c) { return piece.interior().contains(p) ? f(x(p), c) : NAN; }));
  }
  metrics.halo_exchange(Exec(), variables, 2).run(Exec(), fields);
  return fields;
}

/// The sum of one component over all cells and ranks, and that of its magnitudes.
template <int Dim>
Vec<double, 2> totals(const Domain& domain, const std::vector<Field<Dim>>& fields, int c) {
  Vec<double, 2> sums{};
  for (const Field<Dim>& field : fields) {
    const Values got = values(field);
    each(field.interior(),
         [&](const Index& p) { sums = sums + Vec<double, 2>{{got(p, c), std::abs(got(p, c))}}; });
  }
  return {{domain.sum(sums[0]), domain.sum(sums[1])}};
}

/// On grids that are cut, turned and mirrored at random: what the cells lose is what the walls let
/// out, and a rigid rotation has no stress.
template <int Dim>
void expect_viscous_properties(unsigned seed, const std::function<Domain(const Topology&)>& share) {
  std::mt19937 random(seed);
  const Variables vector{Quantity::vector};
  for (int kind = 0; kind < 6; ++kind) {
    const Blocks<Dim> plain = some_grid<Dim>(kind, random);
    const Blocks<Dim> blocks =
        reindexed(plain, cut_at_random(plain.nodes, static_cast<int>(random() % 4), random), random)
            .blocks;
    const Domain domain = share(blocks.topology());
    for (const Scheme& scheme : {fv2, central6}) {
      SCOPED_TRACE(detail::text(title("viscous", Dim, scheme), ", grid ", kind, ", seed ", seed));
      const auto metrics = blocks.metrics(domain, scheme, with_points);
      const auto out = metrics.make_fields(Exec(), "test::out", Dim);
      BoundaryConditions walls(Exec(), metrics, vector);
      const auto divergence_of = [&](const std::function<double(const Point&, int)>& u) {
        viscous_divergence<Dim>(Exec(), metrics, walls, Stress<Dim>{},
                                exchanged_state(metrics, vector, u), out, Scaling::integrated);
      };
      const LinearField<Dim> rotation{rigid_rotation, {{0.3, -0.2, 0.1}}};
      walls.set(Exec(), everywhere, fixed_value(rotation));
      divergence_of([](const Point& x, int c) { return Waves::value(9 * x, c); });
      const std::vector<double> left = walls.flux_through(Exec(), everywhere);
      const double scale = totals(domain, out, 0)[1];
      for (int c = 0; c < Dim; ++c)
        EXPECT_NEAR(totals(domain, out, c)[0], left[static_cast<std::size_t>(c)], 1e-12 * scale);
      EXPECT_GT(scale, 1e-2);

      divergence_of([&](const Point& x, int c) { return rotation.at(x, c); });
      for (int c = 0; c < Dim; ++c) EXPECT_LT(totals(domain, out, c)[1], 1e-12 * scale);
    }
  }
}

}  // namespace curvi::test
