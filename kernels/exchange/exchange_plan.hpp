// Which boxes go where in a halo exchange.
#pragma once

#include <curvi/exchange.hpp>

#include "exchange/exchange_buffer.hpp"
#include "exchange/table.hpp"
#include "topology/walk.hpp"

namespace curvi::detail {

/// A box of points that one piece receives from another. `box` is in the receiver's indices. In the
/// buffer it is stored component by component, with i fastest.
struct HaloTransfer : NumberedBox {
  Index source{};  ///< The sender's point for box.lo.
  Index transform{};
  std::int64_t offset = 0;  ///< In the buffer, in points.
  bool rotates = false;     ///< Whether the motion has a rotation.
  RigidMotion motion;
  int sender = -1;  ///< The array that it is copied straight from, if it does not use the buffer.
};

/// Component 0 of a point in the buffer; the next is transfer.box.size() further on.
template <class Real>
CURVI_INLINE Real* in_buffer(Real* buffer, int components, const HaloTransfer& transfer,
                             const Index& p) {
  return buffer + (transfer.offset * components + transfer.box.rank(p));
}

/// A transfer, with its two arrays by their numbers on their own ranks.
struct TransferRequest {
  HaloTransfer transfer;
  int sender;
  int receiver;
};
/// For each rank, the transfers that this rank needs from it.
using TransferRequests = std::vector<std::vector<TransferRequest>>;

/// The transfer into a box of a block's nodes or cells, from the `holder` of its first place.
HaloTransfer transfer_from(const BlockView& holder, const Box& box, const Index& place);

/// How one component of an array is transformed. It has up to three ComponentRule indices: two of a
/// tensor, and the direction of a flux. With all of them 0 it would be component `first`.
struct ComponentRule {
  int first = 0;
  Index index{};
  Index stride{};  ///< 0 for an index that it lacks.
  bool position = false;
  int slot = -1;  ///< Of Quantity::sides: 2 * axis + upper.

  /// Its value after the motion's rotation. A point's components lie `apart` from each other.
  template <class Real>
  CURVI_INLINE double rotated(const RigidMotion& motion, int dimension, const Real* from,
                              std::int64_t apart) const {
    const auto sum_over = [&](int n, const auto& term) {
      if (stride[n] == 0) return term(0);
      double sum = 0;
      for (int d = 0; d < dimension; ++d) {
        const double weight = motion.rotation[index[n]][d];
        if (weight != 0) sum += weight * term(d * stride[n]);
      }
      return sum;
    };
    return sum_over(0, [&](int i) {
      return sum_over(1, [&](int j) {
        return sum_over(
            2, [&](int k) { return static_cast<double>(from[(first + i + j + k) * apart]); });
      });
    });
  }
};

std::vector<ComponentRule> components_of(const Variables& variables, int dimension,
                                         const char* function = "curvi::HaloExchange");

struct ExchangePlan {
  int dimension = 3;
  Tables tables;
  Table<ComponentRule> components;
  std::vector<BoxList<HaloTransfer>> outgoing;  ///< For each of this rank's pieces.
  std::vector<BoxList<HaloTransfer>> incoming;
  /// Of a halo exchange, what comes from this rank's own pieces. It is not among the incoming.
  std::vector<BoxList<HaloTransfer>> local;
  std::vector<int> awaited_sides;  ///< For each piece, a bit for each slot that others fill.
  // Of a halo exchange.
  Domain domain;
  bool corners = true;
  std::vector<Index> depths_filled;
  std::unique_ptr<ExchangeBuffer> buffer;
};

/// An exchange of the `wanted` transfers among so many arrays for each piece. Those into the same
/// box of an array follow each other in its `incoming` list. Null if no rank wants any. Collective.
std::shared_ptr<ExchangePlan> plan_transfers(const Device& device, const Domain& domain,
                                             const Variables& variables,
                                             const TransferRequests& wanted, std::size_t real_bytes,
                                             std::size_t arrays_a_piece = 1);

/// For each of all the domain's pieces, its place among those of its own rank.
std::vector<int> places_on_ranks(const Domain& domain);

/// The nodes that a piece has on some joins, which are given by their sorted places in
/// Topology::joins. On each side the parts are disjoint.
std::vector<Patch> joined_parts(const Topology& topology, const Piece& piece,
                                const std::vector<int>& joins);

/// An exchange that gives the ghost node just beyond each of those the value of the donor's copy of
/// the node itself.
std::shared_ptr<ExchangePlan> plan_ghost_exchange(const Device& device, const Domain& domain,
                                                  const std::vector<int>& joins,
                                                  const Variables& variables,
                                                  std::size_t real_bytes);

}  // namespace curvi::detail
