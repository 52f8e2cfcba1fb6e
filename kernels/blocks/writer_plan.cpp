// Plans what MetricWriter does at the sides of its pieces.
#include <curvi/detail/writer_kernels.hpp>

#include "exchange/exchange_plan.hpp"
#include "topology/boxes.hpp"
#include "topology/own_pieces.hpp"

namespace curvi::detail {

std::shared_ptr<ExchangePlan> plan_missing_planes(const Device& device, const Domain& domain,
                                                  std::size_t real_bytes) {
  const std::vector<int> places = places_on_ranks(domain);
  TransferRequests requests(static_cast<std::size_t>(domain.ranks()));
  for (const MissingNodes& nodes : missing_nodes(domain)) {
    const bool rotates = nodes.motion.rotation != RigidMotion{}.rotation;
    const HaloTransfer transfer{{nodes.box}, nodes.first, Join{}.transform,
                                0,           rotates,     nodes.motion};
    item(requests, item(domain.all_pieces(), nodes.source).rank)
        .push_back({transfer, item(places, nodes.source), nodes.piece});
  }
  return plan_transfers(device, domain, {Quantity::position}, requests, real_bytes);
}

std::vector<Patch> mirror_walls(const Topology& topology, const Piece& piece, int depth) {
  const int dimension = topology.dimension();
  const Box block = topology.cells(piece.block);
  const Box cells = cells_of(piece.nodes, dimension);
  std::vector<Patch> walls;
  for (const Side side : sides_of(dimension)) {
    for (Patch patch : topology.patches(piece.block, side)) {
      for (int a = 0; a < dimension; ++a) {
        if (a == side.axis) continue;
        if (patch.cells.lo[a] == block.lo[a]) patch.cells.lo[a] -= depth;
        if (patch.cells.hi[a] == block.hi[a]) patch.cells.hi[a] += depth;
      }
      patch.cells = patch.cells.intersection(cells.grown(along_all(dimension, depth)));
      if (patch.kind == FaceKind::physical && !patch.cells.empty()) walls.push_back(patch);
    }
  }
  return walls;
}

}  // namespace curvi::detail
