// Balances blocks over ranks by recursive bisection.
#include "topology/partition.hpp"

#include <algorithm>
#include <cmath>

#include "topology/junctions.hpp"

namespace curvi::detail {
namespace {

/// Cuts keep clear of joins that are irregular for a halo this deep, which covers every named
/// scheme.
constexpr int usual_reach = 8;

bool in_order(const Piece& a, const Piece& b) {
  return a.block != b.block ? a.block < b.block : comes_first(a.nodes.lo, b.nodes.lo);
}

class Bisection {
 public:
  Bisection(const Topology& topology, Communicator& communicator) : topology_(topology) {
    for (int b = 0; b < count_of(topology.blocks()); ++b) cuttable_.push_back(topology.cells(b));
    for (const Patch& part :
         irregular_parts(topology, usual_reach, usual_reach + 1, communicator)) {
      const Box rest = layers(topology.cells(part.block), {part.side.axis, !part.side.upper},
                              topology.cells(part.block).extent(part.side.axis) - correction_depth);
      item(cuttable_, part.block) = item(cuttable_, part.block).intersection(rest);
    }
  }

  std::vector<Piece> assign_to_ranks(const std::vector<Piece>& pieces, int ranks) const {
    struct Share {
      std::vector<Piece> pieces;
      int first;
      int ranks;
    };
    std::vector<Piece> dealt;
    for (std::vector<Share> shares{{pieces, 0, ranks}}; !shares.empty();) {
      Share share = std::move(shares.back());
      shares.pop_back();
      if (share.ranks == 1 || share.pieces.empty()) {
        for (const Piece& piece : share.pieces)
          dealt.push_back({piece.block, piece.nodes, share.first});
        continue;
      }
      const int few = (share.ranks + 1) / 2;
      std::vector<Piece> taken = take(share.pieces, static_cast<double>(few) / share.ranks);
      shares.push_back({std::move(share.pieces), share.first + few, share.ranks - few});
      shares.push_back({std::move(taken), share.first, few});
    }
    return dealt;
  }

 private:
  double weight(const Piece& piece) const {
    return static_cast<double>(cells_of(piece.nodes, topology_.dimension()).size());
  }

  /// Takes about a fraction of the cells out of `pieces`: whole ones, and then a part of one.
  std::vector<Piece> take(std::vector<Piece>& pieces, double fraction) const {
    constexpr double close_enough = 0.01;
    std::sort(pieces.begin(), pieces.end(), [&](const Piece& a, const Piece& b) {
      return weight(a) != weight(b) ? weight(a) > weight(b) : in_order(a, b);
    });
    double wanted = 0;
    for (const Piece& piece : pieces) wanted += fraction * weight(piece);
    const double slack = close_enough * wanted;
    std::vector<Piece> taken;
    std::vector<Piece> left;
    for (const Piece& piece : pieces) {
      const bool fits = weight(piece) <= wanted + slack;
      (fits ? taken : left).push_back(piece);
      wanted -= fits ? weight(piece) : 0;
    }
    pieces = left;
    if (wanted <= slack || pieces.empty()) return taken;

    // Each candidate is the lower part of a piece, or all of it. Of equals, the smallest cut.
    double least = wanted;
    std::size_t from = pieces.size();
    Piece best;
    const auto consider = [&](std::size_t n, const Piece& part, double cut) {
      const double cost = std::abs(weight(part) - wanted) + 4 * cut;
      if (cost >= least) return;
      least = cost;
      from = n;
      best = part;
    };
    for (std::size_t n = 0; n < pieces.size(); ++n) {
      const Piece& piece = pieces[n];
      consider(n, piece, 0);
      const Box cells = cells_of(piece.nodes, topology_.dimension());
      for (int a = topology_.dimension() - 1; a >= 0; --a) {
        const int first = max(cells.lo[a] + thinnest_piece, item(cuttable_, piece.block).lo[a]);
        const int last = min(cells.hi[a] - thinnest_piece, item(cuttable_, piece.block).hi[a]);
        if (first > last) continue;
        const double plane = weight(piece) / cells.extent(a);
        const int at =
            std::clamp(cells.lo[a] + static_cast<int>(std::lround(wanted / plane)), first, last);
        consider(n, {piece.block, piece.nodes.with(a, cells.lo[a], at + 1)}, plane);
      }
    }
    if (from == pieces.size()) return taken;
    taken.push_back(best);
    Box& rest = pieces[from].nodes;
    for (int a = 0; a < 3; ++a)
      if (best.nodes.hi[a] < rest.hi[a]) rest.lo[a] = best.nodes.hi[a] - 1;
    if (rest == best.nodes) pieces.erase(pieces.begin() + static_cast<std::ptrdiff_t>(from));
    return taken;
  }

  const Topology& topology_;
  /// Where each block may be cut. The cells behind an irregular join, over which its correction
  /// fades, must stay in one piece with it.
  std::vector<Box> cuttable_;
};

}  // namespace

std::vector<Piece> balanced_pieces(const Topology& topology, int ranks,
                                   Communicator& communicator) {
  if (ranks < 1) fail("curvi::partition", "there are ", ranks, " ranks");
  std::vector<Piece> pieces;
  pieces.reserve(topology.blocks().size());
  for (int b = 0; b < count_of(topology.blocks()); ++b) pieces.push_back({b, topology.nodes(b), 0});
  if (ranks > 1) pieces = Bisection(topology, communicator).assign_to_ranks(pieces, ranks);
  std::sort(pieces.begin(), pieces.end(), in_order);
  return pieces;
}

}  // namespace curvi::detail
