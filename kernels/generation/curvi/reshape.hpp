// New grids from old ones.
#pragma once

#include <curvi/detail/box_gather.hpp>
#include <curvi/grid.hpp>
#include <curvi/join.hpp>
#include <curvi/scheme.hpp>

namespace curvi {
namespace detail {

/// Node p of the result is the old grid at its first index plus p * stride / parts, times `scale`,
/// then moved.
struct Resampling {
  Index stride{{1, 1, 1}};
  Index parts{{1, 1, 1}};
  int width = 2;
  Vec<double, 3> scale{{1, 1, 1}};
  RigidMotion motion{};

  /// The nodes of the result. Throws if the factors do not suit the grid.
  Box nodes(const char* function, int dimension, const Box& old) const;
  /// Those that lie in a part of the old ones.
  Box nodes_of(const Box& old, const Box& part) const;
  /// The old nodes that are read for some of the result's.
  Box read_for(const Box& old, const Box& nodes) const;
};

/// From a block's old nodes to so many cells. Throws if one is less than 1, or too large.
Resampling resampling_to(const char* function, int dimension, const Box& old, const Index& cells,
                         const Scheme& scheme);

template <class Backend, int Dim, class Real>
struct ReshapeKernels {
  static void resample(const Backend& backend, const GridData<Dim, Real>& grid,
                       const Resampling& how, const Span<Real>& out);
  /// `blends` is a workspace, with a component for each axis that is as long as the longest.
  static void transfinite(const Backend& backend, const Box& box, const Span<Real>& nodes,
                          const Span<Real>& blends);
};

template <class Exec, int Dim, class Real, class Memory>
Grid<Dim, Real, Memory> resampled(const Exec& exec, const char* function,
                                  const Grid<Dim, Real, Memory>& grid, const Resampling& how) {
  const Region region(function);
  const auto& data = checked_grid<Exec>(function, grid);
  // No deeper than the old halo, and within it.
  const Index halo = make_vec<3>([&](int a) {
    const std::int64_t depth = grid.halo()[a];
    return static_cast<int>(min(depth, depth * max(how.parts[a], 1) / max(how.stride[a], 1)));
  });
  const Field<Dim, Real, Memory> nodes(exec, "curvi::grid::nodes",
                                       how.nodes(function, Dim, grid.nodes()), Dim, halo);
  ReshapeKernels<Backend<Exec>, Dim, Real>::resample(Backend<Exec>(exec), data, how,
                                                     span_of(nodes));
  return {exec, nodes};
}

/// For each block, boxes of nodes that make it up, and within which no join or collapsed patch
/// ends. Joined blocks are divided alike along their join.
std::vector<std::vector<Box>> smooth_parts(const Topology& topology);

/// The grids on the pieces of `level`.
template <class Exec, int Dim, class Real, class Memory>
std::vector<Grid<Dim, Real, Memory>> resampled(const Exec& exec, const char* function,
                                               const Domain& domain,
                                               const std::vector<Grid<Dim, Real, Memory>>& grids,
                                               const Domain& level, const Scheme& scheme) {
  const Region region(function);
  const Backend<Exec> backend(exec);
  require_pieces(function, domain, Dim, "grids", grids.size());
  require_level(function, domain, level);
  std::vector<Field<Dim, Real, Memory>> copies;
  for (const Piece& piece : domain.pieces()) {
    const auto& data = checked_grid<Exec>(function, grids[copies.size()]);
    require_piece(function, piece, Dim, data.nodes);
    const Span<Real> copy =
        span_of(copies.emplace_back(exec, "curvi::grid::nodes", piece.nodes, Dim));
    for (int d = 0; d < Dim; ++d)
      FieldKernels<Backend<Exec>, Real>::copy(backend, piece.nodes, data.coordinates.parts[d],
                                              copy.slice(d, 1));
  }
  std::vector<Resampling> hows;
  std::vector<BlockBox> wanted;
  for (const Piece& piece : level.pieces()) {
    const Box& old = domain.topology().nodes(piece.block);
    const Box cells = level.topology().cells(piece.block);
    hows.push_back(resampling_to(function, Dim, old, cells.extents(), scheme));
    wanted.push_back({piece.block, hows.back().read_for(old, {piece.nodes.lo - cells.lo,
                                                              piece.nodes.hi - cells.lo})});
  }
  const BoxGather<Dim, Real, Memory> gather(exec, domain, copies, Centering::node, wanted);
  gather.run(exec);

  const auto parts = smooth_parts(domain.topology());
  std::vector<Grid<Dim, Real, Memory>> made;
  for (const Piece& piece : level.pieces()) {
    const Resampling& how = hows[made.size()];
    const Index first = level.topology().nodes(piece.block).lo;
    const Box own{piece.nodes.lo - first, piece.nodes.hi - first};
    const Field<Dim, Real, Memory> nodes(exec, "curvi::grid::nodes", piece.nodes, Dim);
    GridData<Dim, Real> from;
    from.coordinates = Components<const Real, Dim>::split(gather[made.size()]);
    from.nodes = domain.topology().nodes(piece.block);
    for (const Box& part : parts[static_cast<std::size_t>(piece.block)]) {
      for (auto& coordinate : from.coordinates.parts.values) coordinate.box = part;
      Span<Real> to = moved_to_box(span_of(nodes), own);
      to.box = own.intersection(how.nodes_of(from.nodes, part));
      ReshapeKernels<Backend<Exec>, Dim, Real>::resample(backend, from, how, to);
    }
    made.emplace_back(exec, nodes);
  }
  fence(exec, function);  // The copies are about to be freed.
  return made;
}

}  // namespace detail

/// A copy of the grid, translated or rotated: moved(exec, grid, RigidMotion::rotate({{0, 0, 1}},
/// angle)).
/// @param motion The rotation and the shift.
/// @throws Error If it takes a 1D or 2D grid out of its own space.
template <class Exec, int Dim, class Real, class Memory>
[[nodiscard]] Grid<Dim, Real, Memory> moved(const Exec& exec, const Grid<Dim, Real, Memory>& grid,
                                            const RigidMotion& motion) {
  detail::Resampling how;
  how.motion = motion;
  return detail::resampled(exec, "curvi::reshape::moved", grid, how);
}

/// A copy with each coordinate times its factor. A negative one mirrors the grid.
/// @param factors For x, y and z.
/// @throws Error If one is zero or not finite.
template <class Exec, int Dim, class Real, class Memory>
[[nodiscard]] Grid<Dim, Real, Memory> scaled(const Exec& exec, const Grid<Dim, Real, Memory>& grid,
                                             const Vec<double, 3>& factors) {
  detail::Resampling how;
  how.scale = factors;
  return detail::resampled(exec, "curvi::reshape::scaled", grid, how);
}
/// A copy with all coordinates times one factor.
/// @param factor Such as 1e-3, from millimetres to metres.
/// @throws Error If it is zero or not finite.
template <class Exec, int Dim, class Real, class Memory>
[[nodiscard]] Grid<Dim, Real, Memory> scaled(const Exec& exec, const Grid<Dim, Real, Memory>& grid,
                                             double factor) {
  return scaled(exec, grid, Vec<double, 3>{{factor, factor, factor}});
}

/// A copy with any numbers of cells, evenly spaced in the old indices, so that the clustering
/// stays. The new nodes lie as `refined` says.
/// @param cells Along i, j and k.
/// @throws Error If one is less than 1, or 2^28 or more.
template <class Exec, int Dim, class Real, class Memory>
[[nodiscard]] Grid<Dim, Real, Memory> resampled(const Exec& exec,
                                                const Grid<Dim, Real, Memory>& grid,
                                                const Index& cells,
                                                const Scheme& scheme = central2) {
  const char* function = "curvi::reshape::resampled";
  const Box old = detail::checked_grid<Exec>(function, grid).nodes;
  return detail::resampled(exec, function, grid,
                           detail::resampling_to(function, Dim, old, cells, scheme));
}

/// The grids on the pieces of another level of a domain, whose joins stay closed: no curve is drawn
/// through a block's side or past the end of a join, as at a trailing edge. Collective.
/// @param level From Domain::resampled. Its topology may be shared out anew among the same ranks.
/// @throws Error If it has other blocks, joins or ranks.
template <class Exec, int Dim, class Real, class Memory>
[[nodiscard]] std::vector<Grid<Dim, Real, Memory>> resampled(
    const Exec& exec, const Domain& domain, const std::vector<Grid<Dim, Real, Memory>>& grids,
    const Domain& level, const Scheme& scheme = central2) {
  return domain.together([&] {
    return detail::resampled(exec, "curvi::reshape::resampled", domain, grids, level, scheme);
  });
}

/// A copy with each cell cut into `factors` parts along each axis. The old nodes stay. The new ones
/// lie in the multilinear cells, or with a wider scheme on curves of its order, which can fold a
/// rough grid.
/// @param factors For i, j and k.
/// @throws Error If one is less than 1, or leaves 2^30 cells or more.
template <class Exec, int Dim, class Real, class Memory>
[[nodiscard]] Grid<Dim, Real, Memory> refined(const Exec& exec, const Grid<Dim, Real, Memory>& grid,
                                              const Index& factors = {{2, 2, 2}},
                                              const Scheme& scheme = central2) {
  detail::Resampling how;
  for (int a = 0; a < Dim; ++a) how.parts[a] = factors[a];
  how.width = 2 * scheme.centering_radius();
  return detail::resampled(exec, "curvi::reshape::refined", grid, how);
}

/// The same for a domain: `resampled` to `domain.refined(factors)`. Collective.
/// @param factors For i, j and k of every block.
/// @throws Error As Domain::refined does, and if a grid does not fit its piece.
template <class Exec, int Dim, class Real, class Memory>
[[nodiscard]] std::vector<Grid<Dim, Real, Memory>> refined(
    const Exec& exec, const Domain& domain, const std::vector<Grid<Dim, Real, Memory>>& grids,
    const Index& factors = {{2, 2, 2}}, const Scheme& scheme = central2) {
  return resampled(exec, domain, grids, domain.refined(factors), scheme);
}

/// A copy with every nth node. Each factor must divide the number of cells on its axis.
/// @param factors n, for i, j and k.
/// @throws Error If one does not divide its cells.
template <class Exec, int Dim, class Real, class Memory>
[[nodiscard]] Grid<Dim, Real, Memory> coarsened(const Exec& exec,
                                                const Grid<Dim, Real, Memory>& grid,
                                                const Index& factors = {{2, 2, 2}}) {
  detail::Resampling how;
  for (int a = 0; a < Dim; ++a) how.stride[a] = factors[a];
  return detail::resampled(exec, "curvi::reshape::coarsened", grid, how);
}

/// The same for a domain: `resampled` to `domain.coarsened(factors)`. Collective.
/// @param factors n, for i, j and k of every block.
/// @throws Error As Domain::coarsened does, and if a grid does not fit its piece.
template <class Exec, int Dim, class Real, class Memory>
[[nodiscard]] std::vector<Grid<Dim, Real, Memory>> coarsened(
    const Exec& exec, const Domain& domain, const std::vector<Grid<Dim, Real, Memory>>& grids,
    const Index& factors = {{2, 2, 2}}) {
  return resampled(exec, domain, grids, domain.coarsened(factors));
}

/// Fills the inner nodes from those on the boundary, by transfinite interpolation. It blends by arc
/// length along the block's edges, which carries their clustering inward.
/// @param nodes Dim components, with the boundary filled.
/// @throws Error If an axis has fewer than two nodes.
template <class Exec, int Dim, class Real, class Memory>
void transfinite_interpolation(const Exec& exec, const Field<Dim, Real, Memory>& nodes) {
  using Backend = detail::Backend<Exec>;
  const detail::Binder<Exec, Dim, Real> bind{"curvi::reshape::transfinite"};
  const detail::Region region(bind.function);
  const Box box = detail::interior_of<Dim>({bind.function, "the field of nodes", Dim}, nodes);
  detail::nodes_within(bind.function, Dim, box, {});
  const int longest = detail::max(box.extent(0), detail::max(box.extent(1), box.extent(2)));
  const Field<1, Real, Memory> blends(exec, "curvi::reshape::blends", Box::of(longest), Dim);
  detail::ReshapeKernels<Backend, Dim, Real>::transfinite(
      Backend(exec), box, bind.out("the field of nodes", nodes, box, Dim), detail::span_of(blends));
  detail::fence(exec, bind.function);  // The blends are about to be freed.
}

}  // namespace curvi
