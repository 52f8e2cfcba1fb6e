// A grid's nodes with a halo around them, without a copy of the nodes: only the halo is stored, as
// a slab on each side. The slabs of an axis cover those of the axes before it, so edges and corners
// are included.
#pragma once

#include <curvi/detail/cell.hpp>
#include <curvi/grid.hpp>

namespace curvi::detail {

/// The box of each slab that brings the nodes to `depth`; empty where the grid has a halo. Throws
/// if that halo is too shallow.
Vec<Box, 6> halo_slab_boxes(const char* function, int dimension, const Box& nodes,
                            const Index& given, int depth);

/// Halo is the scalar type of the slabs, which may be more precise than the nodes.
template <int Dim, class Real, class Halo = Real>
struct ExtendedNodes {
  Components<const Real, Dim> core;
  Vec<Span<Halo>, 2 * Dim> sides;  ///< [2 * axis + upper]; absent where the halo is given.

  /// For a joined grid in single precision: its own nodes, with the halo from GridData::precise.
  static ExtendedNodes around(const GridData<Dim, Real>& grid) {
    const Vec<Box, 6> boxes = halo_slab_boxes("", Dim, grid.nodes, {}, grid.halo()[0]);
    ExtendedNodes extended{grid.coordinates, {}};
    for (int side = 0; side < 2 * Dim; ++side) {
      extended.core.parts[side / 2].box = grid.nodes;
      extended.sides[side] = grid.precise;
      extended.sides[side].box = boxes[side];
    }
    return extended;
  }

  CURVI_INLINE Vec<Halo, Dim> operator()(const Index& p) const {
    CURVI_UNROLL
    for (int axis = Dim - 1; axis >= 0; --axis) {
      if (p[axis] < core.parts[0].box.lo[axis]) return sides[2 * axis].template get<Dim>(p);
      if (p[axis] >= core.parts[0].box.hi[axis]) return sides[2 * axis + 1].template get<Dim>(p);
    }
    return vec_cast<Halo>(core(p));
  }

  /// Calls f(span, coordinate) for each array that holds some of one coordinate.
  template <class F>
  void for_pieces(const F& f) const {
    for (int d = 0; d < Dim; ++d) {
      f(core.parts[d], d);
      for (const Span<Halo>& side : sides.values)
        if (side.present()) f(Span<const Halo>(side.slice(d, 1)), d);
    }
  }

  ExtendedNodes permuted(const Index& order) const {
    ExtendedNodes result;
    for (int a = 0; a < Dim; ++a) {
      result.core.parts[a] = core.parts[a].permuted(order);
      for (int upper = 0; upper < 2; ++upper)
        result.sides[2 * a + upper] = sides[2 * order[a] + upper].permuted(order);
    }
    return result;
  }
};

/// The part of a halo that lies beyond one, two or three sides.
struct HaloPart {
  Box nodes;      ///< The grid's own nodes on all of those sides.
  Index outward;  ///< -1 or 1 on the axes of those sides, and 0 on the others.
  Index degree;   ///< The highest of the extrapolation, on the same axes.

  KOKKOS_INLINE_FUNCTION int sides() const { return dot(outward, outward); }
};

/// A set of sides, with a bit for each slot.
inline constexpr int all_sides = 0b111111;

/// Calls f(HaloPart) for each part that lies beyond `count` of these sides of some nodes.
template <int Dim, class F>
void for_halo_parts(const Box& nodes, int degree, int sides, int count, const F& f) {
  constexpr Box directions = Box::of(1).grown(on_all_axes<Dim>(1));
  for (int n = 0; n < directions.size(); ++n) {
    HaloPart part{nodes, directions.index(n), {}};
    for (int a = 0; a < Dim; ++a) {
      if (part.outward[a] == 0) continue;
      const bool upper = part.outward[a] > 0;
      const int at = upper ? nodes.hi[a] - 1 : nodes.lo[a];
      part.nodes = part.nodes.with(a, at, at + (sides >> slot_of({a, upper}) & 1));
      part.degree[a] = min(degree, nodes.extent(a) - 1);
    }
    if (part.sides() == count && !part.nodes.empty()) f(part);
  }
}

template <class Backend, int Dim, class Real>
struct NodeHaloKernels {
  static void extrapolate(const Backend& backend, const ExtendedNodes<Dim, Real, double>& extended,
                          int degree);
  /// Fills all of `to`: the grid's own nodes and halo where it has them, the rest extrapolated.
  static void extend(const Backend& backend, const GridData<Dim, Real>& grid, const Span<Real>& to,
                     int degree);

  // The same in steps.
  static void copy_precisely(const Backend& backend, const GridData<Dim, Real>& grid,
                             const Span<double>& to);
  /// Fills what lies beyond some `sides` of the `nodes` alone. They have a `given` halo already.
  static void extrapolate_around(const Backend& backend, const Span<Real>& whole, const Box& nodes,
                                 const Index& given, int degree, int sides);
  /// Fills one part, after those that lie beyond fewer sides.
  static void extrapolate_part(const Backend& backend, const Span<Real>& whole,
                               const HaloPart& part, int depth);
};

}  // namespace curvi::detail
