#pragma once

#include <curvi/orthogonal.hpp>
#include <curvi/shapes.hpp>

namespace curvi {

/// The metrics of evenly spaced nodes over the lattice's box, which is here a physical one.
/// @param box Its corners, and its cells on each axis.
/// @throws Error As OrthogonalMetrics does.
template <class Real = double, class Exec, int Dim>
auto uniform_metrics(const Exec& exec, const Lattice<Dim>& box, const Scheme& scheme = central6,
                     Coordinates coordinates = Coordinates::cartesian,
                     Centering centering = Centering::cell) {
  using Result = OrthogonalMetrics<Dim, Real, typename Exec::memory_space>;
  typename Result::Axes axes;
  for (int a = 0; a < Dim; ++a) {
    shapes::Cuboid<1> line;
    line.lo[0] = box.lo[a];
    line.hi[0] = box.hi[a];
    const Lattice<1> nodes{{{box.cells[a]}}};
    axes[static_cast<std::size_t>(a)] =
        mapped_grid<Real>(exec, line, nodes.with_halo(Result::given_halo(scheme, centering)));
  }
  return Result(exec, axes, scheme, coordinates, centering);
}

}  // namespace curvi
