#pragma once

#include <curvi/arrays.hpp>

namespace curvi {

enum class Handedness { right, left };

/// How many layers of halo nodes the coordinate Views hold, on both sides of each axis.
struct GivenHalo {
  Index depth{};
  bool on_every_axis = false;

  /// No halo nodes.
  GivenHalo() = default;
  /// So many layers on every axis.
  /// @param all The depth.
  explicit GivenHalo(int all) : depth{{all, all, all}}, on_every_axis(true) {}
  /// A depth for each axis.
  /// @param i Layers along i.
  /// @param j Along j.
  /// @param k Along k.
  GivenHalo(int i, int j, int k = 0) : depth{{i, j, k}} {}
};

namespace detail {

/// What kernels need of a Grid.
template <int Dim, class Real>
struct GridData {
  Components<const Real, Dim> coordinates;  ///< On `nodes` and the given halo.
  Box nodes;
  /// If present, the same nodes and halo before they were rounded to floats.
  Span<double> precise;
  /// The node that serves as the origin, counted from the first node. It lies among the smallest
  /// cells.
  Index anchor{};
  /// In single precision, how far the nodes lie from the anchor in each coordinate; else zero.
  Vec<Real, Dim> spread{};
  Handedness handedness = Handedness::right;
  double volume = 0;  ///< Signed, when the grid was made.

  KOKKOS_INLINE_FUNCTION Index halo() const { return nodes.lo - coordinates.parts[0].box.lo; }
  KOKKOS_INLINE_FUNCTION Box cells() const { return {nodes.lo, nodes.hi - on_all_axes<Dim>(1)}; }
  KOKKOS_INLINE_FUNCTION Real sign() const { return handedness == Handedness::right ? 1 : -1; }

  /// What is subtracted from the coordinates before any product of them, to keep round-off small.
  /// It moves with the grid. A float coordinate that comes near zero is left as it is, because
  /// subtracting anything would round off the thin cells there.
  KOKKOS_INLINE_FUNCTION Vec<Real, Dim> origin() const {
    const Vec<Real, Dim> x = coordinates(nodes.lo + anchor);
    return make_vec<Dim>([&](int d) { return math::fabs(x[d]) > 2 * spread[d] ? x[d] : Real(0); });
  }
};

/// The nodes within arrays of the given extents. Throws if an axis has fewer than two.
Box nodes_within(const char* function, int dimension, const Box& whole, const GivenHalo& halo);

template <class Backend, int Dim, class Real>
struct GridKernels {
  /// Throws on a coordinate that is not finite; finds the handedness and the anchor.
  static void inspect(const Backend& backend, const char* function, GridData<Dim, Real>& grid);
};

}  // namespace detail

/// The nodes of one structured block. A grid shares the caller's arrays, as a copy of a View does:
/// after nodes are moved in place, Metrics::update sees them.
///
/// Along an axis without a given halo, metrics extrapolate the nodes as their scheme needs.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class Grid {
 public:
  static constexpr int dimension = Dim;
  using value_type = Real;
  using memory_space = Memory;
  using Coordinate = detail::StridedView<const Real, Dim, Memory>;

  /// An empty grid, to assign to later. Any function that is given it throws.
  Grid() = default;

  /// A 1D grid on a View of any layout. Waits for `exec`, to check it.
  /// @param x The coordinate of each node.
  /// @param halo How many of the outer layers are halo nodes.
  /// @throws Error If an axis has fewer than two nodes, or a coordinate is not finite.
  template <class Exec, int D = Dim, std::enable_if_t<D == 1, int> = 0>
  Grid(const Exec& exec, const Coordinate& x, const GivenHalo& halo = {}) : views_{{x}} {
    adopt_views(exec, halo);
  }
  /// A 2D grid on Views indexed (i, j), of any layout. Waits for `exec`, to check them.
  /// @param x The first coordinate.
  /// @param y The second, with the same extents.
  /// @param halo As in 1D.
  /// @throws Error As in 1D, and if the extents differ.
  template <class Exec, int D = Dim, std::enable_if_t<D == 2, int> = 0>
  Grid(const Exec& exec, const Coordinate& x, const Coordinate& y, const GivenHalo& halo = {})
      : views_{{x, y}} {
    adopt_views(exec, halo);
  }
  /// A 3D grid on Views indexed (i, j, k), of any layout. Waits for `exec`, to check them.
  /// @param x The first coordinate.
  /// @param y The second, with the same extents.
  /// @param z The third.
  /// @param halo As in 1D.
  /// @throws Error As in 1D, and if the extents differ.
  template <class Exec, int D = Dim, std::enable_if_t<D == 3, int> = 0>
  Grid(const Exec& exec, const Coordinate& x, const Coordinate& y, const Coordinate& z,
       const GivenHalo& halo = {})
      : views_{{x, y, z}} {
    adopt_views(exec, halo);
  }

  /// From a field of Dim components. Its halo is a given halo.
  /// @param nodes The grid shares its data.
  /// @throws Error If an axis has fewer than two nodes, or a coordinate is not finite.
  template <class Exec>
  Grid(const Exec& exec, const Field<Dim, Real, Memory>& nodes) : field_(nodes) {
    const detail::Binder<Exec, Dim, Real> bind{"curvi::Grid"};
    data_.nodes = detail::interior_of<Dim>({bind.function, "the field of nodes", Dim}, nodes);
    detail::nodes_within(bind.function, Dim, data_.nodes, {});
    data_.coordinates = bind.vector("the field of nodes", nodes, data_.nodes);
    inspect(exec);
  }

  /// The indices of the nodes, without the halo.
  KOKKOS_INLINE_FUNCTION Box nodes() const { return data_.nodes; }
  /// The indices of the cells, without the halo.
  KOKKOS_INLINE_FUNCTION Box cells() const { return data_.cells(); }
  /// The depth of the given halo on each axis.
  KOKKOS_INLINE_FUNCTION Index halo() const { return data_.halo(); }
  /// From the sign of the block's volume when the grid was made.
  KOKKOS_INLINE_FUNCTION Handedness handedness() const { return data_.handedness; }

  /// The same nodes, with the first of them at another index: for a piece of a block.
  /// @param first The block's index of the piece's first node.
  [[nodiscard]] Grid starting_at(const Index& first) const {
    const Index by = make_vec<3>([&](int a) { return a < Dim ? first[a] - nodes().lo[a] : 0; });
    Grid moved = *this;
    moved.data_.nodes = {nodes().lo + by, nodes().hi + by};
    for (auto& part : moved.data_.coordinates.parts.values)
      part = detail::moved_to_box(part, {part.box.lo + by, part.box.hi + by});
    return moved;
  }

  /// The coordinates of a node, in a kernel.
  CURVI_INLINE Vec<Real, Dim> node(const Index& p) const { return data_.coordinates(p); }
  /// The same by (i, j, k).
  CURVI_INLINE Vec<Real, Dim> node(int i, int j = 0, int k = 0) const { return node({{i, j, k}}); }

 private:
  friend struct detail::Internals;

  template <class Exec>
  void adopt_views(const Exec& exec, const GivenHalo& halo) {
    const char* function = "curvi::Grid";
    const Vec<const char*, 3> names{{"x", "y", "z"}};
    const Box whole = detail::interior_of<Dim>({function, "x", Dim}, views_[0]);
    data_.nodes = detail::nodes_within(function, Dim, whole, halo);
    for (int d = 0; d < Dim; ++d) {
      const Box own = detail::interior_of<Dim>({function, names[d], Dim}, views_[d]);
      if (own != whole)
        detail::fail(function, names[d], " has the extents ", detail::extents_text(own, Dim),
                     ", but x has ", detail::extents_text(whole, Dim));
      data_.coordinates.parts[d] =
          detail::Binder<Exec, Dim, Real>{function}.in(names[d], views_[d], data_.nodes);
    }
    inspect(exec);
  }

  template <class Exec>
  void inspect(const Exec& exec) {
    using Backend = detail::Backend<Exec>;
    const detail::Region region("curvi::grid::check_nodes");
    detail::GridKernels<Backend, Dim, Real>::inspect(Backend(exec), "curvi::Grid", data_);
  }

  detail::GridData<Dim, Real> data_;
  // Whichever of these the grid was made from keeps the memory alive.
  Vec<Coordinate, Dim> views_;
  Field<Dim, Real, Memory> field_;
};

/// Takes the dimension, the scalar type and the memory space from the Views.
template <class Exec, class X, class... Rest, std::enable_if_t<Kokkos::is_view<X>::value, int> = 0>
Grid(const Exec&, const X&, const Rest&...)
    -> Grid<detail::view_rank<X>, typename X::non_const_value_type, typename X::memory_space>;

/// A zeroed field of Dim components on a grid's nodes and its halo, as for their velocities.
template <class Exec, int Dim, class Real, class Memory>
Field<Dim, Real, Memory> node_vectors(const Exec& exec, const Grid<Dim, Real, Memory>& grid) {
  return {exec, "curvi::grid::node_vectors", grid.nodes(), Dim, grid.halo()};
}
/// One for each of some grids.
template <class Exec, int Dim, class Real, class Memory>
auto node_vectors(const Exec& exec, const std::vector<Grid<Dim, Real, Memory>>& grids) {
  std::vector<Field<Dim, Real, Memory>> fields;
  fields.reserve(grids.size());
  for (const auto& grid : grids) fields.push_back(node_vectors(exec, grid));
  return fields;
}

namespace detail {

template <class Exec, int Dim, class Real, class Memory>
const GridData<Dim, Real>& checked_grid(const char* function, const Grid<Dim, Real, Memory>& grid) {
  static_assert(can_access<Exec, Memory>, "the execution space cannot reach the grid's memory");
  if (grid.nodes().empty()) fail(function, "the grid is empty");
  return Internals::data(grid);
}

}  // namespace detail
}  // namespace curvi
