// Grids from a mapping: a functor that can run in a kernel, of one of the forms
//   Vec<T, Dim> mapping(Vec<T, Dim> xi)          Vec<T, Dim> mapping(Vec<T, Dim> xi, T time)
// T is double. For exact derivatives it is also Dual, so there the operator must be a template.
#pragma once

#include <curvi/detail/launch.hpp>
#include <curvi/dual.hpp>
#include <curvi/grid.hpp>
#include <curvi/scheme.hpp>

namespace curvi {

/// Evenly spaced nodes over a box of logical coordinates, the unit one by default. Metrics count in
/// cells, so the size of the box has no effect beyond where the mapping is evaluated.
template <int Dim>
struct Lattice {
  Vec<int, Dim> cells;
  Vec<double, Dim> lo{};
  Vec<double, Dim> hi = make_vec<Dim>([](int) { return 1.; });
  Index halo{};  ///< Layers of nodes beyond the box, on each axis, that the mapping gives too.

  /// A copy with a halo of nodes, equally deep on every axis.
  /// @param depth In layers of nodes.
  [[nodiscard]] Lattice with_halo(int depth) const { return with_halo(on_all_axes<Dim>(depth)); }
  /// A copy with a halo of nodes, with a depth for each axis.
  /// @param depth In layers of nodes.
  [[nodiscard]] Lattice with_halo(const Index& depth) const { return {cells, lo, hi, depth}; }

  /// The indices of the nodes, without the halo.
  KOKKOS_INLINE_FUNCTION Box nodes() const {
    return {{}, make_vec<3>([&](int a) { return a < Dim ? cells[a % Dim] + 1 : 1; })};
  }

  /// The logical coordinates of a place given in node indices, which need not be whole.
  /// @param index The place.
  template <class T>
  KOKKOS_INLINE_FUNCTION Vec<T, Dim> logical(const Vec<T, Dim>& index) const {
    return make_vec<Dim>(
        [&](int a) -> T { return lo[a] + (hi[a] - lo[a]) * (index[a] / cells[a]); });
  }
};

namespace detail {

void check_lattice_axis(const char* function, int axis, int cells, double lo, double hi);

/// A mapping at one time, as a function of a lattice's indices.
template <class Mapping, int Dim>
struct Mapped {
  Mapping mapping;
  Lattice<Dim> lattice;
  double time;
  Vec<double, Dim> offset{};  ///< Added to an index: 0 for nodes, 0.5 for cell centres.

  Mapped(const char* function, const Mapping& m, const Lattice<Dim>& l, double t)
      : mapping(m), lattice(l), time(t) {
    for (int a = 0; a < Dim; ++a) check_lattice_axis(function, a, l.cells[a], l.lo[a], l.hi[a]);
    if (!math::isfinite(t)) fail(function, "the time is not finite");
  }

  template <class T>
  KOKKOS_INLINE_FUNCTION Vec<T, Dim> evaluate(const Vec<T, Dim>& index,
                                              [[maybe_unused]] T t) const {
    if constexpr (std::is_invocable_v<const Mapping&, Vec<T, Dim>, T>) {
      return mapping(lattice.logical(index), t);
    } else {
      return mapping(lattice.logical(index));
    }
  }

  KOKKOS_INLINE_FUNCTION Vec<double, Dim> position(const Index& p) const {
    return evaluate(make_vec<Dim>([&](int a) { return p[a] + offset[a]; }), time);
  }

  /// The exact derivative with respect to the index along an axis or, for axis = -1, to time.
  KOKKOS_INLINE_FUNCTION Vec<double, Dim> derivative(const Index& p, int axis) const {
    const auto x =
        evaluate(make_vec<Dim>([&](int a) { return Dual(p[a] + offset[a], a == axis ? 1 : 0); }),
                 Dual(time, axis < 0 ? 1 : 0));
    return make_vec<Dim>([&](int d) { return x[d].slope; });
  }
};

template <class Mapping, int Dim, class Real, bool Velocity>
struct MapPoints {
  Mapped<Mapping, Dim> mapped;
  Span<Real> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    if constexpr (Velocity) {
      out.put(p, vec_cast<Real>(mapped.derivative(p, -1)));
    } else {
      out.put(p, vec_cast<Real>(mapped.position(p)));
    }
  }
};

template <bool Velocity, class Exec, class Mapping, int Dim, class Out>
void map_points(const Exec& exec, const char* function, const Mapping& mapping,
                const Lattice<Dim>& lattice, double time, Centering centering, const Out& out) {
  using Real = RealOf<Out>;
  const Region region(function);
  Mapped<Mapping, Dim> mapped(function, mapping, lattice, time);
  Box box = lattice.nodes();
  for (int a = 0; a < Dim && centering == Centering::cell; ++a) {
    mapped.offset[a] = 0.5;
    --box.hi[a];
  }
  const Span<Real> span = Binder<Exec, Dim, Real>{function}.out("the output", out, box, Dim);
  for_each(Backend<Exec>(exec), function, span.box,
           MapPoints<Mapping, Dim, Real, Velocity>{mapped, span});
}

}  // namespace detail

/// Evaluates the mapping into an array of Dim components on the nodes, its halo included.
/// @param nodes The output.
/// @throws Error If it does not fit the lattice.
template <class Exec, class Mapping, int Dim, class Out>
void map_nodes(const Exec& exec, const Mapping& mapping, const Lattice<Dim>& lattice, double time,
               const Out& nodes) {
  detail::map_points<false>(exec, "curvi::mapping::nodes", mapping, lattice, time, Centering::node,
                            nodes);
}

/// The exact time derivative of the mapping, at nodes or at cell centres, halo included.
/// @param velocities The output, with Dim components.
/// @throws Error If it does not fit the lattice.
template <class Exec, class Mapping, int Dim, class Out>
void map_velocities(const Exec& exec, const Mapping& mapping, const Lattice<Dim>& lattice,
                    double time, Centering centering, const Out& velocities) {
  detail::map_points<true>(exec, "curvi::mapping::velocities", mapping, lattice, time, centering,
                           velocities);
}

/// As mapped_grid, for only some of the lattice's nodes, under their own indices: a rank's piece of
/// a block.
/// @param nodes The piece.
/// @throws Error If it does not lie within the lattice, or a node is not finite.
template <class Real = double, class Exec, class Mapping, int Dim>
Grid<Dim, Real, typename Exec::memory_space> mapped_piece(const Exec& exec, const Mapping& mapping,
                                                          const Lattice<Dim>& lattice,
                                                          const Box& nodes, double time = 0) {
  const char* function = "curvi::mapped_grid";
  const detail::Region region("curvi::mapping::nodes");
  const detail::Mapped<Mapping, Dim> mapped(function, mapping, lattice, time);
  if (!detail::within(nodes, lattice.nodes()))
    detail::fail(function, "the piece does not lie within the lattice");
  const Field<Dim, Real, typename Exec::memory_space> field(exec, "curvi::grid::nodes", nodes, Dim,
                                                            lattice.halo);
  for_each(exec, "curvi::mapping::nodes", field.box(),
           detail::MapPoints<Mapping, Dim, Real, false>{mapped, detail::span_of(field)});
  return {exec, field};
}

/// A grid with the nodes mapping(xi), or mapping(xi, time), in the lattice's halo too. Throws if an
/// axis has no cell or no length, or if a node is not finite.
template <class Real = double, class Exec, class Mapping, int Dim>
Grid<Dim, Real, typename Exec::memory_space> mapped_grid(const Exec& exec, const Mapping& mapping,
                                                         const Lattice<Dim>& lattice,
                                                         double time = 0) {
  for (int a = 0; a < Dim; ++a)
    detail::check_lattice_axis("curvi::mapped_grid", a, lattice.cells[a], lattice.lo[a],
                               lattice.hi[a]);
  return mapped_piece<Real>(exec, mapping, lattice, lattice.nodes(), time);
}

}  // namespace curvi
