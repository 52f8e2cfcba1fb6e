// Balances blocks over ranks by recursive bisection. Pieces that stiff lines tie together go to the
// same rank, and are cut by one plane that runs along those lines.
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

using Pieces = std::vector<Piece>;

/// What lies on one side of a plane of a block's nodes.
struct HalfSpace {
  Side side;
  int at;
};

/// A way to divide some pieces in two.
struct Division {
  Pieces taken;
  Pieces left;
  double cut_faces = 0;
};

class Bisection {
 public:
  Bisection(const Topology& topology, Communicator& communicator)
      : topology_(topology), stiff_joins_(topology.blocks().size()) {
    for (int b = 0; b < count_of(topology.blocks()); ++b) cuttable_.push_back(topology.cells(b));
    for (const Patch& part :
         irregular_parts(topology, usual_reach, usual_reach + 1, communicator)) {
      const Box rest = layers(topology.cells(part.block), {part.side.axis, !part.side.upper},
                              topology.cells(part.block).extent(part.side.axis) - correction_depth);
      item(cuttable_, part.block) = item(cuttable_, part.block).intersection(rest);
    }
    for (const Patch& patch : topology.patches(FaceKind::joined)) {
      const Join& join = item(topology.joins(), patch.join);
      if (patch.side.axis == topology.stiff_axis(join.block) &&
          std::abs(join.transform[patch.side.axis]) - 1 == topology.stiff_axis(join.donor))
        item(stiff_joins_, join.block).push_back(join);
    }
  }

  Pieces assign_to_ranks(const Pieces& pieces, int ranks) const {
    struct Share {
      Pieces pieces;
      int first;
      int ranks;
    };
    Pieces dealt;
    for (std::vector<Share> shares{{pieces, 0, ranks}}; !shares.empty();) {
      Share share = std::move(shares.back());
      shares.pop_back();
      if (share.ranks == 1 || share.pieces.empty()) {
        for (const Piece& piece : share.pieces)
          dealt.push_back({piece.block, piece.nodes, share.first});
        continue;
      }
      const int few = (share.ranks + 1) / 2;
      Division halves = divide(share.pieces, static_cast<double>(few) / share.ranks);
      shares.push_back({std::move(halves.left), share.first + few, share.ranks - few});
      shares.push_back({std::move(halves.taken), share.first, few});
    }
    return dealt;
  }

 private:
  double weight(const Piece& piece) const {
    return static_cast<double>(cells_of(piece.nodes, topology_.dimension()).size());
  }
  double weight(const Pieces& pieces) const {
    double sum = 0;
    for (const Piece& piece : pieces) sum += weight(piece);
    return sum;
  }

  /// The first and the last plane at which a piece may be cut.
  std::pair<int, int> cuts(const Piece& piece, int axis) const {
    const Box& free = item(cuttable_, piece.block);
    return {max(piece.nodes.lo[axis] + thinnest_piece, free.lo[axis]),
            min(piece.nodes.hi[axis] - 1 - thinnest_piece, free.hi[axis])};
  }

  /// Whether a join of the one piece's block leads from it into the other.
  bool ties(const Join& join, const Piece& from, const Piece& to) const {
    const Box shared = join.nodes.intersection(from.nodes);
    return join.donor == to.block && !shared.empty() &&
           side_of(join.part(shared).reversed().nodes.intersection(to.nodes), to.nodes,
                   topology_.dimension());
  }

  /// Moves the part of piece n that lies in a half space to those that are taken, or all of it. If
  /// that is too thin, it moves nothing.
  bool move(Division& division, std::size_t n, const std::optional<HalfSpace>& half) const {
    Piece& piece = division.left[n];
    if (half) {
      const int a = half->side.axis;
      const auto [first, last] = cuts(piece, a);
      if (half->at >= first && half->at <= last) {
        const Box below = piece.nodes.with(a, piece.nodes.lo[a], half->at + 1);
        const Box above = piece.nodes.with(a, half->at, piece.nodes.hi[a]);
        division.cut_faces += weight(piece) / (piece.nodes.extent(a) - 1);
        division.taken.push_back({piece.block, half->side.upper ? above : below});
        piece.nodes = half->side.upper ? below : above;
        return true;
      }
      if ((2 * half->at < piece.nodes.lo[a] + piece.nodes.hi[a] - 1) != half->side.upper)
        return false;
    }
    division.taken.push_back(piece);
    division.left.erase(division.left.begin() + static_cast<std::ptrdiff_t>(n));
    return true;
  }

  /// Takes piece n, or its part in a half space, and likewise all that stiff lines tie to that.
  Division with_ties(Pieces pieces, std::size_t n, const std::optional<HalfSpace>& half) const {
    Division division{{}, std::move(pieces)};
    std::vector<std::optional<HalfSpace>> halves;
    if (move(division, n, half)) halves.push_back(half);
    for (std::size_t next = 0; next < halves.size(); ++next) {
      const Piece from = division.taken[next];
      for (const Join& join : item(stiff_joins_, from.block)) {
        std::optional<HalfSpace> beyond = halves[next];
        if (beyond) {
          const int a = beyond->side.axis;
          const int onto = std::abs(join.transform[a]) - 1;
          beyond = {{onto, beyond->side.upper == (join.transform[a] > 0)},
                    join.donor_node(shifted({}, a, beyond->at))[onto]};
        }
        for (std::size_t m = division.left.size(); m-- > 0;)
          if (ties(join, from, division.left[m]) && move(division, m, beyond))
            halves.push_back(beyond);
      }
    }
    return division;
  }

  /// Calls consider(division, whether it cuts stiff lines) for ways to take about `wanted` cells.
  template <class Consider>
  void try_cuts(const Pieces& group, double wanted, const Consider& consider) const {
    constexpr std::size_t most_tried = 8;
    consider({group, {}}, false);
    for (std::size_t n = 0; n < min(group.size(), most_tried); ++n) {
      const Piece& piece = group[n];
      for (int a = topology_.dimension() - 1; a >= 0; --a) {
        const auto [first, last] = cuts(piece, a);
        if (first > last) continue;
        const bool across_lines = a == topology_.stiff_axis(piece.block);
        const bool tied = !item(stiff_joins_, piece.block).empty();
        const double plane = weight(piece) / (piece.nodes.extent(a) - 1);
        const int even = piece.nodes.lo[a] + static_cast<int>(std::lround(wanted / plane));
        Division alone{{}, group};
        move(alone, n, HalfSpace{lower(a), std::clamp(even, first, last)});
        consider(alone, across_lines || tied);
        if (across_lines || !tied) continue;
        for (const Side side : {lower(a), upper(a)}) {
          const auto part = [&](int at) { return with_ties(group, n, HalfSpace{side, at}); };
          int below = first;
          int above = last;
          while (above - below > 1) {
            const int middle = (below + above) / 2;
            ((weight(part(middle).taken) < wanted) != side.upper ? below : above) = middle;
          }
          consider(part(below), false);
          consider(part(above), false);
        }
      }
    }
    // A group may also have to be parted at its joins.
    Division parted;
    for (const Piece& piece : group)
      (weight(parted.taken) + weight(piece) / 2 <= wanted ? parted.taken : parted.left)
          .push_back(piece);
    if (group.size() > 1) consider(parted, true);
  }

  /// Takes about a fraction of the cells: whole groups of tied pieces, and then a part of one.
  Division divide(Pieces pieces, double fraction) const {
    constexpr double close_enough = 0.01;
    constexpr double cost_of_cut_lines = 0.1;
    const auto heavier = [&](const Piece& a, const Piece& b) {
      return weight(a) != weight(b) ? weight(a) > weight(b) : in_order(a, b);
    };
    double wanted = fraction * weight(pieces);
    const double share = wanted;
    std::sort(pieces.rbegin(), pieces.rend(), heavier);
    std::vector<Pieces> groups;
    while (!pieces.empty()) {
      const std::size_t last = pieces.size() - 1;
      Division group = with_ties(std::move(pieces), last, {});
      std::sort(group.taken.begin(), group.taken.end(), heavier);
      groups.push_back(std::move(group.taken));
      pieces = std::move(group.left);
    }
    std::sort(groups.begin(), groups.end(), [&](const Pieces& a, const Pieces& b) {
      return weight(a) != weight(b) ? weight(a) > weight(b) : in_order(a[0], b[0]);
    });
    Division result;
    const auto append = [](Pieces& to, const Pieces& more) {
      to.insert(to.end(), more.begin(), more.end());
    };
    std::vector<Pieces> left;
    for (Pieces& group : groups) {
      if (weight(group) > wanted + close_enough * share) {
        left.push_back(std::move(group));
        continue;
      }
      wanted -= weight(group);
      append(result.taken, group);
    }

    // The best way that keeps the lines whole, and the best that does not. Of equals, the smallest
    // cut.
    struct Choice {
      double cost;
      double imbalance;
      const Pieces* group = nullptr;
      Division division{};
    };
    Choice whole{wanted, wanted};
    Choice parting = whole;
    for (std::size_t n = 0; n < left.size() && wanted > close_enough * share; ++n) {
      try_cuts(left[n], wanted, [&](const Division& division, bool cuts_lines) {
        const double imbalance = std::abs(weight(division.taken) - wanted);
        const double cost = imbalance + 4 * division.cut_faces;
        if (Choice& best = cuts_lines ? parting : whole; cost < best.cost)
          best = {cost, imbalance, &left[n], division};
      });
    }
    const Choice& best =
        whole.imbalance <= parting.imbalance + cost_of_cut_lines * share ? whole : parting;
    append(result.taken, best.division.taken);
    for (const Pieces& group : left)
      append(result.left, &group == best.group ? best.division.left : group);
    return result;
  }

  const Topology& topology_;
  /// Where each block may be cut. The cells behind an irregular join, over which its correction
  /// fades, must stay in one piece with it.
  std::vector<Box> cuttable_;
  /// Each block's joins at which its stiff lines go on as those of the donor.
  std::vector<std::vector<Join>> stiff_joins_;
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
