// Orthogonal grids in several blocks.
#pragma once

#include "support/blocks.hpp"

namespace curvi::test {

template <int Dim>
using BlockAxes = std::vector<typename OrthogonalMetrics<Dim>::Axes>;

/// Boxes of one orthogonal grid, each as a block with its indices from 0.
template <int Dim>
BlockAxes<Dim> axes_of(const std::vector<Box>& boxes, const std::function<double(int, int)>& node) {
  BlockAxes<Dim> axes(boxes.size());
  for (std::size_t b = 0; b < boxes.size(); ++b)
    for (int a = 0; a < Dim; ++a)
      axes[b][static_cast<std::size_t>(a)] =
          grid_of<1>({{boxes[b].extent(a)}},
                     [&](const Index& p, int) { return node(a, p[0] + boxes[b].lo[a]); });
  return axes;
}

template <class M>
struct VolumeAndAreas {
  M metrics;
  KOKKOS_FUNCTION auto operator()(const Index& p) const {
    constexpr int dim = M::dimension;
    return make_vec<dim + 1>(
        [&](int a) { return a == dim ? metrics.volume(p) : metrics.face(a % dim, p)[a % dim]; });
  }
};

/// A stretched spherical shell of 12 x 10 x 24 cells that makes a full turn.
inline double shell_node(int axis, int i) {
  if (axis == 2) return 2 * pi * i / 24 + 0.2 * std::sin(2 * pi * i / 24);
  return 0.6 + std::expm1(0.07 * i);
}

/// The largest relative difference of the metrics and the operators on some boxes of that shell
/// from those on the whole, whose halo in phi is given. `share` makes the domain.
inline double shell_difference(const std::vector<Box>& boxes, const Scheme& scheme,
                               const std::function<Domain(const Topology&)>& share) {
  const Exec exec;
  auto axes = axes_of<3>({Box::of(13, 11, 25)}, shell_node)[0];
  axes[2] = grid_of<1>(
      {{25}}, [](const Index& p, int) { return shell_node(2, p[0]); },
      OrthogonalMetrics<3>::given_halo(scheme));
  const OrthogonalMetrics<3> whole(exec, axes, scheme, Coordinates::spherical);
  const auto parts = axes_of<3>(boxes, shell_node);
  const Domain domain = share(find_topology(exec, parts, Coordinates::spherical));
  const auto metrics = orthogonal_metrics(exec, domain, parts, scheme, Coordinates::spherical);

  const int depth = 2 * scheme.radius();
  const Values u = [](const Index& p, int c) {
    return std::sin(0.3 * p[0] + 0.2 * p[1] + c) * std::cos(2 * pi * p[2] / 24 + c);
  };
  const auto first_of = [&](std::size_t n) {
    return boxes[static_cast<std::size_t>(domain.pieces()[n].block)].lo;
  };
  const Box unwalled = whole.interior().grown(2, depth);
  std::vector<Field<3>> given;
  for (const auto& piece : metrics)  // Only the exchange fills the halo between the walls.
    given.push_back(sample<3>(piece.interior(), 3, depth, [&](const Index& p, int c) {
      const Index there = p + first_of(given.size());
      return piece.interior().contains(p) || !unwalled.contains(there) ? u(there, c) : 0;
    }));
  const auto fill_wall = [&](const auto& m, const auto& field) {
    fill_dirichlet(exec, m, field, upper(0), 0.5);
  };
  const auto exchange = metrics.halo_exchange(exec, {Quantity::vector}, depth);
  exchange.run(exec, given);

  const auto one = sample<3>(whole.interior(), 3, depth, u);
  double most = 0;
  const auto compare = [&](const std::vector<Field<3>>& got, const Field<3>& wanted) {
    const double size = error(wanted, zero);
    const Values all = values(wanted);
    for (std::size_t n = 0; n < got.size(); ++n)
      most = std::max(most, error(got[n], [&](const Index& p, int c) {
                              return all(p + first_of(n), c);
                            }) / size);
  };
  const auto check = [&](int components, const auto& apply) {
    const auto got = metrics.make_fields(exec, "test::got", components);
    const auto wanted = whole.make_field(exec, "test::wanted", components);
    apply(metrics, given, got);
    apply(whole, one, wanted);
    compare(got, wanted);
  };
  check(1, [&](const auto& m, const auto& in, const auto& out) { divergence(exec, m, in, out); });
  check(9, [&](const auto& m, const auto& in, const auto& out) { gradient(exec, m, in, out); });
  check(3, [&](const auto& m, const auto& in, const auto& out) { curl(exec, m, in, out); });
  check(3, [&](const auto& m, const auto& in, const auto& out) { laplacian(exec, m, in, out); });
  fill_wall(metrics, given);
  fill_wall(whole, one);
  check(3,
        [&](const auto& m, const auto& in, const auto& out) { advection(exec, m, in, in, out); });
  using Sizes = VolumeAndAreas<OrthogonalMetrics<3>>;
  std::vector<Field<3>> sizes;
  for (const auto& piece : metrics) sizes.push_back(in_kernel<3>(piece.interior(), Sizes{piece}));
  compare(sizes, in_kernel<3>(whole.interior(), Sizes{whole}));
  const double step =
      convective_time_step(exec, metrics, given, 1.) / convective_time_step(exec, whole, one, 1.);
  return domain.max(std::max(most, std::abs(step - 1)));
}

}  // namespace curvi::test
