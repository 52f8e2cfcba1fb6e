// The geometry and the fields of one block at real-valued indices.
#pragma once

#include <curvi/detail/lagrange.hpp>
#include <curvi/grid.hpp>
#include <curvi/scheme.hpp>

namespace curvi {
namespace detail {

template <class Backend, int Dim, class Real>
struct BetweenNodeKernels {
  static void interpolate(const Backend& backend, const Span<const Real>& located, int width,
                          double offset, const Box& points, const Span<const Real>& field,
                          const Span<Real>& out, Real outside);
  static void centre(const Backend& backend, int width, const Span<const Real>& nodes,
                     const Span<Real>& points);
};

/// The points an axis from which a scheme interpolates.
KOKKOS_INLINE_FUNCTION int interpolation_width(const Scheme& scheme) {
  return min(2 * scheme.centering_radius(), int{widest_window});
}

/// Of the polynomial through `width` nodes an axis, those of a given halo included.
template <int Dim, class Real>
KOKKOS_INLINE_FUNCTION Frame<Dim, double> frame_of_nodes(const GridData<Dim, Real>& grid,
                                                         const Vec<double, Dim>& index, int width) {
  const Interpolant<Dim, widest_window + 1> f(index, width, grid.nodes.grown(grid.halo()));
  return f.frame([&](const Index& p) { return vec_cast<double>(grid.coordinates(p)); });
}

}  // namespace detail

/// The position at real-valued indices, at the scheme's order, in a kernel. It reads the grid's
/// given halo. Where that ends the stencil leans inward, and beyond it the grid is extrapolated.
/// @param index Node (i, j, k) is at (i, j, k).
template <int Dim, class Real, class Memory, class Number>
KOKKOS_INLINE_FUNCTION Vec<Real, Dim> position_at(const Grid<Dim, Real, Memory>& grid,
                                                  const Vec<Number, Dim>& index,
                                                  const Scheme& scheme) {
  const auto frame = detail::frame_of_nodes(detail::Internals::data(grid), vec_cast<double>(index),
                                            detail::interpolation_width(scheme));
  return vec_cast<Real>(frame.position);
}

/// That position, and the tangents there. These take one more node an axis, and so have the
/// scheme's order too. With fv2 they are those of the exact cell.
/// @param index Node (i, j, k) is at (i, j, k).
template <int Dim, class Real, class Memory, class Number>
KOKKOS_INLINE_FUNCTION Frame<Dim, Real> frame_at(const Grid<Dim, Real, Memory>& grid,
                                                 const Vec<Number, Dim>& index,
                                                 const Scheme& scheme) {
  const auto frame = detail::frame_of_nodes(
      detail::Internals::data(grid), vec_cast<double>(index),
      detail::interpolation_width(scheme) + (scheme.finite_volume() ? 0 : 1));
  return {position_at(grid, index, scheme),
          make_vec<Dim>([&](int a) { return vec_cast<Real>(frame.tangents[a]); })};
}

/// Interpolates a field from nodes to cell centres, halo included, as metrics do with coordinates.
/// Where the nodes' halo is too shallow for that, the stencil leans inward.
/// @param nodes The input.
/// @param centres The output, with as many components.
/// @throws Error If they do not fit each other.
template <class Exec, int Dim, class Real, class Memory, class In>
void nodes_to_centres(const Exec& exec, const Scheme& scheme, const In& nodes,
                      const Field<Dim, Real, Memory>& centres) {
  using Backend = detail::Backend<Exec>;
  const detail::Binder<Exec, Dim, Real> bind{"curvi::locate::nodes_to_centres"};
  const detail::Region region(bind.function);
  const Box cells = detail::interior_of<Dim>({bind.function, "the output", Dim}, centres);
  const auto input = bind.in("the input", nodes, {cells.lo, cells.hi + on_all_axes<Dim>(1)});
  detail::BetweenNodeKernels<Backend, Dim, Real>::centre(
      Backend(exec), 2 * scheme.centering_radius(), input,
      bind.out("the output", centres, cells, input.components));
}

}  // namespace curvi
