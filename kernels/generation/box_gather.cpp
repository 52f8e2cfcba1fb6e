#include <curvi/detail/box_gather.hpp>

#include "exchange/exchange_plan.hpp"

namespace curvi::detail {

Domain on_ranks_of(const Domain& domain, const Topology& topology,
                   const std::vector<Piece>& pieces) {
  return {topology, {std::make_shared<Domain>(domain), &communicator_of(domain)}, pieces};
}

int piece_with(const Domain& domain, Centering centering, const BlockBox& wanted) {
  for (int n = 0; n < count_of(domain.pieces()); ++n) {
    const Piece& piece = item(domain.pieces(), n);
    const Box points = centering == Centering::cell
                           ? cells_of(piece.nodes, domain.topology().dimension())
                           : piece.nodes;
    if (piece.block == wanted.block && within(wanted.box, points)) return n;
  }
  return -1;
}

std::shared_ptr<ExchangePlan> plan_gather(const Device& device, const Domain& domain,
                                          Centering centering, const std::vector<BlockBox>& wanted,
                                          int components, std::size_t real_bytes) {
  const std::vector<int> places = places_on_ranks(domain);
  TransferRequests requests(static_cast<std::size_t>(domain.ranks()));
  std::vector<Piece> arrays = domain.all_pieces();
  int receiver = count_of(domain.pieces());
  for (const BlockBox& part : wanted) {
    for (int n = 0; n < count_of(places); ++n) {
      const Piece& piece = item(domain.all_pieces(), n);
      if (piece.block != part.block) continue;
      const Box box = part.box.intersection(
          centering == Centering::cell ? cells_of(piece.nodes, domain.topology().dimension())
                                       : owned_nodes(domain, piece));
      if (box.empty()) continue;
      HaloTransfer transfer = transfer_from(view_of(piece.block), box, 2 * box.lo);
      if (device.on_host() && piece.rank == domain.rank()) transfer.sender = item(places, n);
      item(requests, piece.rank).push_back({transfer, item(places, n), receiver});
    }
    arrays.push_back({part.block, part.box, domain.rank()});
    ++receiver;
  }
  // A plan has an array for each piece of its domain, so the boxes count as pieces of this one.
  return plan_transfers(device, on_ranks_of(domain, domain.topology(), arrays), components,
                        requests, real_bytes);
}

}  // namespace curvi::detail
