// What all derivatives share: their two directions, and their arrays on the nodes.
#pragma once

#include <curvi/detail/pieces.hpp>

namespace curvi::detail {

/// Forward, from a change of the nodes to that of a result; or by the transpose, from weights on
/// the result to the gradient of their weighted sum.
enum class Way { forward, reverse };

/// An array that a derivative reads one way and writes the other. `Written` is that other way.
template <Way Written, Way Now, class Exec, int Dim, class Real, class Array>
Span<Real> either_way(const Binder<Exec, Dim, Real>& bind, const char* name, const Array& array,
                      const Box& box, int components, const Index& depth = {}) {
  if constexpr (Now == Written) {
    return bind.out(name, array, box, components, depth);
  } else {
    const Span<const Real> in = bind.in(name, array, box, depth, components);
    return {const_cast<Real*>(in.data),  // NOLINT(cppcoreguidelines-pro-type-const-cast)
            in.origin,
            in.stride,
            in.component_stride,
            in.box,
            in.components};
  }
}

/// The change of a piece's nodes, or the gradient on them, with no more halo than `depth`.
template <Way Now, class Exec, int Dim, class Real, class Array>
Span<Real> on_nodes(const Binder<Exec, Dim, Real>& bind, const Array& array, const Box& nodes,
                    const Index& depth = {}) {
  Span<Real> span = either_way<Way::reverse, Now>(
      bind, Now == Way::forward ? "the change of the nodes" : "the gradient", array, nodes, Dim,
      depth);
  span.box = nodes.grown(depth);
  return span;
}

/// The data of one piece's grid, among a vector of them or alone.
template <class Exec, class Grids>
const auto& grid_of_piece(const char* function, const Grids& grids, const Domain& domain,
                          std::size_t n) {
  const auto& grid = piece_of(function, grids, n, domain.pieces().size());
  const auto& data = checked_grid<Exec>(function, grid);
  require_piece(function, domain.pieces()[n], std::decay_t<decltype(grid)>::dimension, data.nodes);
  return data;
}

}  // namespace curvi::detail
