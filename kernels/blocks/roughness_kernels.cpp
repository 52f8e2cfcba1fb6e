// Finds rough joins. A neighbour's nodes are not a smooth halo where the spacing jumps at the join,
// or where two neighbours diverge, as at a trailing edge. A wide stencil may then give a thin cell
// no volume.
#include <curvi/detail/cell.hpp>
#include <curvi/detail/join_correction.hpp>
#include <curvi/detail/launch.hpp>

#include <curvi/detail/revolution.hpp>
#include "launch/instantiate.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail {

/// The least ratio of a volume or a face to the exact one, as the maximum of minus that ratio. With
/// node centring, a cell is compared with each of its nodes.
template <int Dim, class Real>
struct CompareWithExact {
  GridData<Dim, Real> grid;
  MetricData<Dim, Real> metrics;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<0, 1>& result) const {
    const auto x = corners_of(grid.coordinates, p);
    const Revolution<double> revolution{metrics.options.symmetry};
    double exact = static_cast<double>(metrics.sign) * cell_volume<Dim, double>(x);
    if (revolution.on())
      exact *= revolution.weight(revolution.radius(corner_sum<0, (1 << Dim) - 1>(x)) / (1 << Dim));
    if (!(exact > 0)) return;
    double least = static_cast<double>(metrics.volume(p)) / exact;
    for (int n = 1; n < 1 << Dim && metrics.options.centering == Centering::node; ++n)
      least = min(least, static_cast<double>(metrics.volume(p + corner_offset(n))) / exact);
    if (metrics.options.centering == Centering::cell && !revolution.on())
      least = min(min(least, faces<0>(p)), min(faces<1 % Dim>(p), faces<2 % Dim>(p)));
    result.update_maximum(0, -least, metrics.interior, p);
  }

  template <int A>
  KOKKOS_INLINE_FUNCTION double faces(const Index& p) const {
    const auto exact = make_vec<2>([&](int n) {
      return static_cast<double>(metrics.sign) *
             cell_face<Dim, A, double>(corners_of(grid.coordinates, shifted(p, A, n)));
    });
    double least = DBL_MAX;
    for (int n = 0; n < 2; ++n) {
      const double square = dot(exact[n], exact[n]);
      if (square > 0.01 * dot(exact[1 - n], exact[1 - n]))  // Not on an axis.
        least = min(least,
                    dot(vec_cast<double>(metrics.face_at(A, shifted(p, A, n))), exact[n]) / square);
    }
    return least;
  }
};

template <class Backend, int Dim, class Real>
std::vector<double> RoughnessKernels<Backend, Dim, Real>::soundness(
    const Backend& backend, const Domain& domain, const std::vector<PieceData<Dim, Real>>& pieces) {
  const Topology& topology = domain.topology();
  std::vector<double> worst(topology.joins().size(), -1);
  for (std::size_t n = 0; n < pieces.size(); ++n) {
    const CompareWithExact<Dim, Real> compare{*pieces[n].grid, *pieces[n].metrics};
    const int reach = compare.metrics.scheme.node_halo();
    for (const Side side : sides_of(Dim)) {
      for (const Patch& patch : topology.patches(domain.pieces()[n].block, side)) {
        const Box near = deepened(patch.cells, side, reach - 1).intersection(compare.grid.cells());
        if (patch.kind != FaceKind::joined || near.empty()) continue;
        const double found =
            reduce<SumsAndMaxima<0, 1>>(backend, "curvi::blocks::roughness", near, compare)
                .maximum[0];
        item(worst, patch.join) = max(item(worst, patch.join), found);
      }
    }
  }
  communicator_of(domain).reduce(worst, Reduction::max);
  std::vector<double> least;
  for (const Join& join : topology.joins()) {
    double both = worst[least.size()];
    const Box there = join.reversed().nodes;
    const Side side = side_of(there, topology.nodes(join.donor), Dim).value_or(Side{});
    for (const Patch& patch : topology.patches(join.donor, side))
      if (!patch.cells.intersection(cells_of(deepened(there, side, 1), Dim)).empty())
        both = max(both, item(worst, patch.join));
    least.push_back(-both);
  }
  return least;
}

CURVI_INSTANTIATE_BY_DIMENSION(RoughnessKernels)

}  // namespace curvi::detail
