#include <curvi/levels.hpp>

#include <numeric>

#include "topology/boxes.hpp"

namespace curvi {
namespace detail {

std::vector<BlockBox> covering_boxes(const Domain& own, const Domain& other) {
  std::vector<BlockBox> boxes;
  for (const Piece& piece : own.pieces()) {
    const LevelPair pair{own.topology().cells(piece.block), other.topology().cells(piece.block)};
    boxes.push_back(
        {piece.block, pair.covering(cells_of(piece.nodes, own.topology().dimension()))});
  }
  return boxes;
}

bool cuts_cells(const Domain& from, const Domain& to) {
  for (int b = 0; b < count_of(from.topology().blocks()); ++b)
    for (int a = 0; a < 3; ++a)
      if (LevelPair{from.topology().cells(b), to.topology().cells(b)}.is_cut(a)) return true;
  return false;
}

}  // namespace detail

BoundaryRegion resampled(const BoundaryRegion& where, const Domain& domain, const Domain& level) {
  const char* function = "curvi::resampled";
  detail::require_level(function, domain, level);
  const int dimension = domain.topology().dimension();
  const int blocks = detail::count_of(domain.topology().blocks());
  const int block = where.block.value_or(0);
  if (block < 0 || block >= blocks)
    detail::fail(function, "there is no block ", block, " among ", blocks);
  if (where.side) detail::require_axis(function, where.side->axis, dimension);
  if (!where.cells) return where;
  if (!where.block && blocks > 1) detail::fail(function, "a region with cells must name its block");

  const detail::LevelPair pair{domain.topology().cells(block), level.topology().cells(block)};
  Box cells = *where.cells;
  const int across = where.side ? where.side->axis : -1;
  if (where.side) cells = cells.with(across, pair.own.lo[across], pair.own.hi[across]);
  cells = cells.intersection(pair.own);
  if (cells.empty()) detail::fail(function, "the region has no cell of block ", block);
  for (int a = 0; a < dimension; ++a) {
    const int old = pair.own.extent(a);
    const int runs =
        old / std::gcd(old, std::gcd(cells.lo[a] - pair.own.lo[a], cells.hi[a] - pair.own.lo[a]));
    if (pair.other.extent(a) % runs != 0)
      detail::fail(function, "with ", pair.other.extent(a), " cells on axis ", a, " of block ",
                   block, ", the region from node ", cells.lo[a], " to node ", cells.hi[a],
                   " would end between two nodes; give that axis a multiple of ", runs);
  }
  BoundaryRegion result = where;
  result.cells =
      where.side ? detail::layers(pair.covering(cells), *where.side) : pair.covering(cells);
  return result;
}

}  // namespace curvi
