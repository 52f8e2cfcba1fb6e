// Halos of fields at the sides of a block.
//
// Each call fills one side, to the depth of the field's halo. The edges and corners that the side
// shares with other axes are extrapolated from what is there, so they are right once every side has
// been filled, in any order. Fill periodic axes last. On a domain, a call fills the physical
// parts of that side of every block.
#pragma once

#include <curvi/detail/boundary_line.hpp>
#include <curvi/detail/pieces.hpp>
#include <curvi/orthogonal.hpp>

namespace curvi {

struct BoundaryOptions {
  /// Of the polynomial along each grid line, 0 to 7; the error is of one order more. By default 2
  /// for second-order schemes and 3 for the rest: higher degrees can make time stepping unstable.
  /// The default falls to 1 on a line that is too rough for more.
  int degree = -1;
  /// The lines to fill, as a box of points whose extent across the side is ignored. Empty for all.
  Box part{};
};

namespace detail {

/// Checks the side and the degree, and works out the lines.
BoundaryLines boundary_lines(const char* function, int dimension, const Box& interior,
                             const Box& whole, int axis, bool upper, int degree, const Box& part);

template <class Backend, class Real>
struct BoundaryKernels {
  static void wrap(const Backend& backend, int axis, const Box& interior, int period,
                   const Span<Real>& field);
};

template <class Backend, class Data>
struct ExtrapolationKernels {
  /// The lines outside `skip`.
  static void extrapolate(const Backend& backend, const Data& metrics, const BoundaryLines& lines,
                          const Box& skip, const Span<typename Data::value_type>& field);
};

template <class Exec, class Geometry, class Array>
struct BoundaryCall {
  static constexpr int dim = Geometry::dimension;
  using Real = typename Geometry::value_type;

  BoundaryCall(const Exec& exec, const char* function, const Geometry& metrics, const Array& array,
               Side side, const BoundaryOptions& options, Store needs)
      : region(function),
        backend(exec),
        field(Binder<Exec, dim, Real>{function}.out(
            "the field", array, checked_metrics<Exec>(function, metrics, needs).interior)),
        lines(
            boundary_lines(function, dim, metrics.interior(), field.box, side.axis, side.upper,
                           options.degree == -1 ? min(metrics.scheme().order(), 3) : options.degree,
                           options.part)) {
    refuse_closures(function, metrics.scheme(),
                    "and reads no halo beyond a wall; use BoundaryConditions, and the exchange of "
                    "halo_exchange");
    lines.may_lower = options.degree == -1 || options.degree == 1;
  }

  Region region;
  Backend<Exec> backend;
  Span<Real> field;
  BoundaryLines lines;
};

/// Calls f(exec, metrics, array, options) for one block, or for each physical patch that a domain's
/// pieces have on that side.
template <class Exec, class Geometry, class Array, class F>
void for_walls(const Exec& exec, const char* function, const Geometry& metrics, const Array& array,
               Side side, const BoundaryOptions& options, const F& f) {
  if constexpr (is_domain<Geometry>) {
    each_piece(
        exec, function, metrics,
        [&](const auto& on, std::size_t n) {
          const Domain& domain = metrics.domain();
          require_axis(function, side.axis, Geometry::dimension);
          const auto& own = piece_of(function, array, n, metrics.size());
          const Box& points = metrics[n].interior();
          const Box whole =
              Binder<Exec, Geometry::dimension, typename Geometry::value_type>{function}
                  .out("the field", own, points)
                  .box;
          for (const Patch& patch : domain.topology().patches(domain.pieces()[n].block, side)) {
            Box part = points.intersection(metrics.centering() == Centering::cell ? patch.cells
                                                                                  : patch.nodes);
            if (patch.kind != FaceKind::physical || part.empty()) continue;
            for (int a = 0; a < 3; ++a)  // With the halo's edges beside it.
              part = part.with(a, part.lo[a] > points.lo[a] ? part.lo[a] : whole.lo[a],
                               part.hi[a] < points.hi[a] ? part.hi[a] : whole.hi[a]);
            if (!options.part.empty())
              part = part.intersection(
                  options.part.with(side.axis, part.lo[side.axis], part.hi[side.axis]));
            if (!part.empty()) f(on, metrics[n], own, BoundaryOptions{options.degree, part});
          }
        },
        PieceOrder::at_once);
  } else {
    f(exec, metrics, array, options);
  }
}

template <bool Neumann, class Exec, class Geometry, class Array, class Value>
void impose(const Exec& exec, const char* function, const Geometry& metrics, const Array& array,
            Side side, const Value& value, const BoundaryOptions& options) {
  for_walls(exec, function, metrics, array, side, options,
            [&](const auto& on, const auto& piece, const auto& field, const BoundaryOptions& how) {
              const BoundaryCall call(on, function, piece, field, side, how, Store::points);
              const auto& data = Internals::data(piece);
              const int known = data.point_halo();
              if (call.lines.depth > known)
                fail(function, "the field's halo is ", call.lines.depth,
                     " deep, but the metrics know points only ", known,
                     " deep; raise MetricOptions::halo");
              using Data = std::decay_t<decltype(data)>;
              const Box inner = call.lines.walls.intersection(piece.interior());
              batched_for_each(
                  call.backend, function, inner,
                  ImposeOnLine<Neumann, Data, Value>{data, call.lines, value, call.field});
              ExtrapolationKernels<Backend<Exec>, Data>::extrapolate(call.backend, data, call.lines,
                                                                     inner, call.field);
            });
}

}  // namespace detail

/// Fills one side's halo so that the field takes `value` on the boundary: a number, or a functor of
/// (position) or of (position, component). With node centring the boundary nodes are set too. It
/// needs Store::points.
/// @param value The same for all components, unless the functor takes one.
/// @throws Error If the field's halo is deeper than the metrics know points.
template <class Exec, class Geometry, class Array, class Value>
void fill_dirichlet(const Exec& exec, const Geometry& metrics, const Array& field, Side side,
                    const Value& value, const BoundaryOptions& options = {}) {
  detail::impose<false>(exec, "curvi::halo::dirichlet", metrics, field, side, value, options);
}

/// Fills one side's halo so that the field's derivative along the outward unit normal takes
/// `value`, on a skewed grid too.
/// @param value A number or a functor, as for fill_dirichlet.
/// @throws Error If the field's halo is deeper than the metrics know points.
template <class Exec, class Geometry, class Array, class Value>
void fill_neumann(const Exec& exec, const Geometry& metrics, const Array& field, Side side,
                  const Value& value, const BoundaryOptions& options = {}) {
  detail::impose<true>(exec, "curvi::halo::neumann", metrics, field, side, value, options);
}

/// Fills one side's halo from a polynomial in the index through the points nearest the boundary.
/// Degree 0 copies the last one.
template <class Exec, class Geometry, class Array>
void fill_extrapolated(const Exec& exec, const Geometry& metrics, const Array& field, Side side,
                       const BoundaryOptions& options = {}) {
  const char* function = "curvi::halo::extrapolate";
  detail::for_walls(
      exec, function, metrics, field, side, options,
      [&](const auto& on, const auto& piece, const auto& array, const BoundaryOptions& how) {
        const detail::BoundaryCall call(on, function, piece, array, side, how, Store::faces);
        const auto& data = detail::Internals::data(piece);
        detail::ExtrapolationKernels<detail::Backend<Exec>,
                                     std::decay_t<decltype(data)>>::extrapolate(call.backend, data,
                                                                                call.lines, {},
                                                                                call.field);
      });
}

/// Fills both sides of one block's axis, from the other end. With node centring the last node is
/// the first again.
template <class Exec, class Geometry, class Array>
void fill_periodic(const Exec& exec, const Geometry& metrics, const Array& field, int axis) {
  static_assert(!detail::is_domain<Geometry>,
                "a domain's periodic joins are filled by its halo_exchange");
  const detail::BoundaryCall call(exec, "curvi::halo::periodic", metrics, field, lower(axis), {},
                                  Store::faces);
  detail::BoundaryKernels<detail::Backend<Exec>, typename Geometry::value_type>::wrap(
      call.backend, axis, metrics.interior(),
      metrics.interior().extent(axis) - (metrics.centering() == Centering::node ? 1 : 0),
      call.field);
  if constexpr (detail::ArrayTraits<Array>::is_field)
    if (const auto& depths = detail::Internals::exchanged(field);
        depths.known()[axis] < detail::any_depth)
      depths.note(shifted({}, axis, detail::any_depth));
}

}  // namespace curvi
