#include <curvi/detail/cell.hpp>
#include <curvi/detail/far_walls.hpp>

#include <algorithm>

#include "exchange/exchange_plan.hpp"

namespace curvi::detail {

std::vector<CellsBeyond> cells_beyond_joins(const Domain& domain, int radius, bool unturned) {
  const Topology& topology = domain.topology();
  const auto outside_or_turned = [](const BlockView& holder) {
    return is_outside(holder) || holder.rotates();
  };
  std::vector<CellsBeyond> found;
  for (std::size_t n = 0; n < domain.pieces().size(); ++n) {
    const Piece& piece = domain.pieces()[n];
    const Box cells = cells_of(piece.nodes, topology.dimension());
    for (const Side side : sides_of(topology.dimension()))
      for (const LineBundle& bundle :
           follow_lines(topology, piece.block, layers(cells, side), side, true, radius,
                        unturned ? +outside_or_turned : is_outside))
        if (bundle.layers > 0) found.push_back({n, side, bundle.lines, bundle.layers});
  }
  std::sort(found.begin(), found.end(),
            [](const CellsBeyond& a, const CellsBeyond& b) { return a.layers > b.layers; });
  return found;
}

std::shared_ptr<ExchangePlan> plan_far_walls(const Device& device, const Domain& domain, int radius,
                                             int components, std::size_t real_bytes) {
  const Topology& topology = domain.topology();
  const int slots = 2 * topology.dimension();
  const std::vector<int> places = places_on_ranks(domain);
  TransferRequests requests(static_cast<std::size_t>(domain.ranks()));
  for (const CellsBeyond& faces : cells_beyond_joins(domain, radius, false)) {
    if (faces.layers == radius) continue;
    const Side side = faces.side;
    const auto find = [&](JoinWalk& walk) {
      const BlockView holder = walk.holders(view_of(domain.pieces()[faces.piece].block)).front();
      return std::pair(holder, walk.piece_of(holder, domain.all_pieces()));
    };
    const auto request = [&](const Box& at_wall, const std::pair<BlockView, int>& found) {
      const auto& [holder, source] = found;
      const int a = side.axis;
      const int turned_axis = holder.transform[a];
      const Side wall{std::abs(turned_axis) - 1, side.upper == (turned_axis > 0)};
      item(requests, item(domain.all_pieces(), source).rank)
          .push_back({transfer_from(holder, at_wall.with(a, faces.cells.lo[a], faces.cells.hi[a]),
                                    2 * at_wall.lo + along_all(topology.dimension(), 1)),
                      slots * item(places, source) + slot_of(wall),
                      slots * static_cast<int>(faces.piece) + slot_of(side)});
    };
    for_boxes_of_one_route(topology, layers(beyond(faces.cells, side, faces.layers), side), true,
                           find, request);
  }
  return plan_transfers(device, domain, components, requests, real_bytes,
                        static_cast<std::size_t>(slots));
}

}  // namespace curvi::detail
