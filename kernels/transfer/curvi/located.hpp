// Where points lie in a grid or a domain.
#pragma once

#include <curvi/detail/host_shared.hpp>
#include <curvi/detail/wall_tree.hpp>

#include <tuple>

namespace curvi {
namespace detail {

/// One periodic image of some joined blocks.
struct PeriodicImage {
  int number = -1;         ///< In CellTrees::images; -1 for the blocks themselves.
  Vec<double, 3> turns{};  ///< By how many of each of its periods a point is moved to the blocks.
};

/// Where one point lies.
struct Site {
  int piece = -1;  ///< In Domain::all_pieces; -1 if the point was not found.
  int block = -1;
  Index cell{};
  bool refined = false;  ///< Whether `index` is a wide scheme's, and not that in the exact cell.
  Vec<double, 3> index{};
  PeriodicImage image;
  double distance = 0;  ///< From the cell.
  double size = 0;      ///< The Jacobian there.
};

template <int Dim, class Real>
struct CellSearch;

/// Gives the finder of some walls, and keeps them alive.
using WallSource = std::function<WallFinder()>;

/// A batch's sites, and what they were found in.
template <int Dim, class Real>
struct SiteList {
  std::shared_ptr<const CellSearch<Dim, Real>> search;
  Domain domain;
  WallSource walls;
  std::shared_ptr<void> memory;
  Table<Site> sites;
  /// Whether the locator was made from one grid alone, and corrects nothing.
  bool plain = true;
};

/// The indices of a batch of points. A rank without any gives an empty array.
template <class Array>
Box batch_of(const char* function, const char* name, const Array& array) {
  if constexpr (ArrayTraits<Array>::is_field) {
    if (!array.allocated()) return {};
  } else {
    if (ArrayTraits<Array>::view(array).size() == 0) return {};
  }
  return interior_of<1>({function, name, 1}, array);
}

/// The indices of a batch that must have so many points.
template <class Array>
Box batch_of(const char* function, const char* name, const Array& array, std::int64_t points) {
  const Box batch = batch_of(function, name, array);
  if (batch.size() != points)
    fail(function, name, " has ", batch.size(), " points, but needs ", points);
  return batch;
}

template <int Dim>
Box points_of_piece(const Piece& piece, Centering centering) {
  return {piece.nodes.lo, piece.nodes.hi - on_all_axes<Dim>(centering == Centering::cell ? 1 : 0)};
}

}  // namespace detail

/// Where a batch of points lies in a grid, or this rank's batch in a domain.
template <int Dim, class Real = double, class Memory = DefaultMemory>
struct Located {
  /// For each point: (xi, eta, zeta), in which node (i, j, k) is at (i, j, k); then 1 if the point
  /// is inside, or 0 if it is not, and then the coordinates are 0 too.
  Field<1, Real, Memory> places;
  Count outside;  ///< Of this rank's points.
  Box nodes;      ///< Of the first block.
  int width = 2;  ///< The points an axis that interpolation uses.

  /// No points, to assign to later. As a guess it is none.
  Located() = default;
  /// Places in one block that the caller has found. They serve `inside`, `index` and `interpolate`.
  /// @param at As `places`.
  /// @param missed As `outside`.
  /// @param of_block As `nodes`.
  /// @param points As `width`.
  Located(const Field<1, Real, Memory>& at, const Count& missed, const Box& of_block,
          int points = 2)
      : places(at), outside(missed), nodes(of_block), width(points) {}

  /// Whether some cell holds point n, or has it within the locator's reach, in a kernel.
  /// @param n Its place in the batch.
  CURVI_INLINE bool inside(int n) const { return places(n, Dim) != 0; }
  /// Where point n lies, in its block's node indices.
  /// @param n Its place in the batch.
  CURVI_INLINE Vec<Real, Dim> index(int n) const { return places.template get<Dim>({{n, 0, 0}}); }
  /// The block of point n, or -1 if it is outside.
  /// @param n Its place in the batch.
  CURVI_INLINE int block(int n) const { return site(n).block; }
  /// The cell that holds point n, or is nearest to it.
  /// @param n Its place in the batch.
  CURVI_INLINE Index cell(int n) const { return site(n).cell; }
  /// How far point n is from that cell: 0 if the cell holds it.
  /// @param n Its place in the batch.
  CURVI_INLINE double distance(int n) const { return site(n).distance; }

 private:
  friend struct detail::Internals;

  CURVI_INLINE const detail::Site& site(int n) const { return data_[n - places.interior().lo[0]]; }

  detail::Table<detail::Site> data_;
  detail::HostShared<detail::SiteList<Dim, Real>> storage_;
};

/// One of the four public members, so that a structured binding takes them.
/// @param found What a locator gave.
template <std::size_t N, int Dim, class Real, class Memory>
const auto& get(const Located<Dim, Real, Memory>& found) {
  return std::get<N>(std::tie(found.places, found.outside, found.nodes, found.width));
}

}  // namespace curvi

/// @cond
template <int Dim, class Real, class Memory>
struct std::tuple_size<curvi::Located<Dim, Real, Memory>> : std::integral_constant<std::size_t, 4> {
};
template <std::size_t N, int Dim, class Real, class Memory>
struct std::tuple_element<N, curvi::Located<Dim, Real, Memory>> {
  using type =
      std::remove_reference_t<decltype(curvi::get<N>(curvi::Located<Dim, Real, Memory>()))>;
};
/// @endcond
