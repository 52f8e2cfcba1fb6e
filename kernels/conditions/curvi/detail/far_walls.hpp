// A block can be thinner than a stencil, which then reaches a wall through a join. The wall's flux
// must be sent to the piece that has that stencil.
#pragma once

#include <curvi/exchange.hpp>

namespace curvi::detail {

/// How many cells of other pieces lie beyond some joined faces of a piece, up to a radius.
struct CellsBeyond {
  std::size_t piece;
  Side side;
  Box cells;  ///< Those that have the faces.
  int layers;
};

/// Up to the first wall, or with `unturned` up to that or to a periodic join that rotates. The
/// shallowest come last, so that a node between two parts is left with the lesser depth.
std::vector<CellsBeyond> cells_beyond_joins(const Domain& domain, int radius, bool unturned);

/// An exchange among an array for each side of each piece, which is indexed by the cells beside
/// that side. It gives a joined face the `components` of the wall's face, if that is less than the
/// radius away. Null if there is no such face. Collective.
std::shared_ptr<ExchangePlan> plan_far_walls(const Device& device, const Domain& domain, int radius,
                                             int components, std::size_t real_bytes);

}  // namespace curvi::detail
