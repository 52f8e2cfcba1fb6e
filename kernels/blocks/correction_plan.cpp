// Finds the parts of joins that need a correction, and builds the tables of correction_plan.hpp on
// the host.
#include "blocks/correction_plan.hpp"

#include <algorithm>

#include "exchange/exchange_plan.hpp"
#include "topology/junctions.hpp"

namespace curvi::detail {
namespace {

struct CorrectedPart {
  int block;
  Box nodes;  ///< On the side.
  FadeRegion region;
};

/// The parts of joins on which the two sides may differ, the deepest first. The partition keeps its
/// cuts clear of irregular joins only, so the correction of a rough one goes no deeper than the
/// thinnest piece.
std::vector<CorrectedPart> corrected_parts_of(const Domain& domain, const std::vector<int>& rough,
                                              int reach) {
  const Topology& topology = domain.topology();
  std::vector<CorrectedPart> parts;
  const auto add = [&](const Patch& part, int depth) {
    depth = min(depth, topology.cells(part.block).extent(part.side.axis));
    parts.push_back({part.block, part.nodes, {deepened(part.nodes, part.side, depth), part.side}});
  };
  for (const Patch& part : irregular_parts(topology, reach, reach + 1, communicator_of(domain)))
    add(part, correction_depth);
  if (rough.empty()) return parts;
  for (const Patch& patch : topology.patches(FaceKind::joined))
    if (std::binary_search(rough.begin(), rough.end(), patch.join)) add(patch, thinnest_piece);
  for (const Patch& part : irregular_parts(domain.without_joins(rough).topology(), reach, reach + 1,
                                           communicator_of(domain)))
    add(part, thinnest_piece);
  return parts;
}

/// Asks a piece for one of its values.
struct Request {
  int piece;  ///< Its number in Domain::pieces on its own rank.
  Index node;
  int slot;
};

/// One piece's tables while they are built on the host.
struct HostTables {
  std::vector<NumberedBox> nodes;
  std::vector<SharedValue> shared;
  std::vector<SharedCopy> copies;
  std::vector<int> copy_ranks;
  std::vector<SentValue> to_send;

  int value_at(const Index& node, int slot) {
    PieceCorrection correction;
    correction.nodes.boxes = {nodes.data(), count_of(nodes)};
    return correction.value_at(node, slot);
  }

  void find_shared(const Topology& topology, int block) {
    std::vector<bool> seen(static_cast<std::size_t>(node_slots * numbered(nodes).points));
    const auto add = [&](const Box& join, const Index& p, int slot) {
      const Index end = shifted(p, slot - 1, 1);
      const auto value = static_cast<std::size_t>(value_at(p, slot));
      if (seen[value] || !join.contains(end) || value_at(end, 0) < 0) return;
      seen[value] = true;
      shared.push_back({p, slot, 0, 0});
    };
    for (int slot = 0; slot < (topology.dimension() == 3 ? node_slots : 1); ++slot) {
      for (const Side side : sides_of(topology.dimension())) {
        for (const Patch& patch : topology.patches(block, side)) {
          for (const NumberedBox& each : nodes) {
            const Box both =
                patch.kind == FaceKind::joined ? patch.nodes.intersection(each.box) : Box{};
            for (std::int64_t n = 0; n < both.size(); ++n) add(patch.nodes, both.index(n), slot);
          }
        }
      }
    }
  }

  void request_copies(const Domain& domain, int block, const std::vector<int>& places,
                      std::vector<std::vector<Request>>& requests) {
    for (SharedValue& value : shared) {
      JoinWalk walk(domain.topology(), shifted(2 * value.node, value.slot - 1, 1));
      value.first_copy = count_of(copies);
      for (const BlockView& view : walk.holders(view_of(block))) {
        const int piece = walk.piece_of(view, domain.all_pieces());
        const int along = value.slot == 0 ? 0 : view.transform[value.slot - 1];
        copy_ranks.push_back(item(domain.all_pieces(), piece).rank);
        auto& asked = item(requests, copy_ranks.back());
        copies.push_back({count_of(asked), (along < 0 ? -1. : 1.) * view.motion.rotation});
        asked.push_back({item(places, piece), undoubled(view(walk.place())), std::abs(along)});
        ++value.copies;
      }
    }
  }
};

std::vector<std::int64_t> counts_of(const std::vector<std::vector<Request>>& requests) {
  std::vector<std::int64_t> counts;
  counts.reserve(requests.size());
  for (const auto& list : requests) counts.push_back(count_of(list));
  return counts;
}

/// The cells that have one of these nodes, whether the block has such cells or not.
Box cells_around(const Box& nodes, int dimension) {
  return {nodes.lo - along_all(dimension, 1), nodes.hi};
}

std::vector<Box> touched_cells(const HostTables& host, int dimension) {
  std::vector<Box> touched;
  for (const NumberedBox& each : host.nodes) unite(touched, cells_around(each.box, dimension));
  return touched;
}

BlendLists list_corrected(const HostTables& host, const std::vector<Box>& touched,
                          const Box& cells) {
  BlendLists lists;
  for (const SharedValue& value : host.shared)
    if (value.slot == 0) lists.nodes.push_back(value.node);
  for (const Box& box : touched)
    for (std::int64_t n = 0; n < box.size(); ++n)
      if (cells.contains(box.index(n))) lists.cells.push_back({box.index(n), {}});
  return lists;
}

PieceCorrection upload(const Device& device, Tables& tables, const std::vector<Box>& touched,
                       HostTables& host, const std::vector<FadeRegion>& fade_regions) {
  std::vector<NumberedBox> faces;
  faces.reserve(touched.size());
  for (const Box& box : touched) faces.push_back({box});

  PieceCorrection correction;
  correction.nodes = box_list(device, tables, host.nodes);
  correction.faces = box_list(device, tables, faces);
  correction.shared = tables.add(device, host.shared);
  for (const SharedValue& value : host.shared) correction.shared_nodes += value.slot == 0 ? 1 : 0;
  correction.copies = tables.add(device, host.copies);
  correction.to_send = tables.add(device, host.to_send);
  correction.fade_regions = tables.add(device, fade_regions);
  for (Table<NodeValue>* values : {&correction.measured, &correction.wanted, &correction.change})
    *values = tables.zeroed<NodeValue>(device, std::int64_t{node_slots} * correction.nodes.points);
  return correction;
}

std::vector<std::pair<Side, Box>> columns_behind_joins(const Topology& topology, const Piece& piece,
                                                       const std::vector<Box>& some) {
  const Box all = cells_of(piece.nodes, topology.dimension());
  std::vector<std::pair<Side, Box>> columns;
  for (const Side side : sides_of(topology.dimension()))
    for (const Patch& patch : topology.patches(piece.block, side))
      for (const Box& box : some)
        if (const Box cells = box.intersection(patch.cells);
            patch.kind == FaceKind::joined && !cells.empty())
          columns.emplace_back(side, layers(cells, side, correction_depth).intersection(all));
  return columns;
}

}  // namespace

std::shared_ptr<CorrectionPlan> plan_correction(const Device& device, const Domain& domain,
                                                const std::vector<int>& rough, const Scheme& scheme,
                                                const MetricOptions& options) {
  const Topology& topology = domain.topology();
  if (has_exact_junctions(scheme, options) || !can_blend(scheme, options.with(Blending::automatic)))
    return {};
  const std::vector<CorrectedPart> parts = corrected_parts_of(domain, rough, scheme.node_halo());
  if (parts.empty()) return {};

  std::vector<BoundaryPart> regions;
  regions.reserve(parts.size());
  for (const CorrectedPart& part : parts) regions.push_back({part.block, part.region.nodes});
  const auto moving = with_joined_copies(topology, regions);  // All that the correction may move.
  const std::vector<int> places = places_on_ranks(domain);
  std::vector<HostTables> host_tables;
  std::vector<std::vector<Request>> asked(static_cast<std::size_t>(domain.ranks()));
  for (const Piece& piece : domain.pieces()) {
    HostTables& host = host_tables.emplace_back();
    for (const Box& box : item(moving, piece.block))
      if (const Box both = box.intersection(piece.nodes); !both.empty())
        host.nodes.push_back({both});
    host.find_shared(topology, piece.block);
    host.request_copies(domain, piece.block, places, asked);
  }
  const auto to_send = all_to_all(communicator_of(domain), asked);

  auto plan = std::make_shared<CorrectionPlan>();
  plan->buffer = std::make_unique<ExchangeBuffer>(device, domain, counts_of(to_send),
                                                  counts_of(asked), sizeof(NodeValue));
  for (int rank = 0; rank < domain.ranks(); ++rank) {
    std::int64_t place = plan->buffer->first_for(rank);
    for (const Request& request : item(to_send, rank)) {
      HostTables& host = item(host_tables, request.piece);
      host.to_send.push_back({host.value_at(request.node, request.slot), place++});
    }
  }
  const auto near_junctions = cells_near_junctions(domain, scheme.centering_radius());
  for (const Piece& piece : domain.pieces()) {
    plan->columns.push_back(
        columns_behind_joins(topology, piece, near_junctions[plan->pieces.size()]));
    HostTables& host = host_tables[plan->pieces.size()];
    for (std::size_t n = 0; n < host.copies.size(); ++n)
      host.copies[n].place += plan->buffer->first_from(host.copy_ranks[n]);
    std::vector<FadeRegion> fade_regions;
    for (const CorrectedPart& part : parts)
      if (part.block == piece.block && !part.nodes.intersection(piece.nodes).empty())
        fade_regions.push_back({part.region.nodes.intersection(piece.nodes), part.region.side});
    const std::vector<Box> touched = touched_cells(host, topology.dimension());
    plan->pieces.push_back(upload(device, plan->tables, touched, host, fade_regions));
    plan->corrected.push_back(
        list_corrected(host, touched, cells_of(piece.nodes, topology.dimension())));
  }
  return plan;
}

std::shared_ptr<ExchangePlan> plan_halo_faces(const Device& device, const Domain& domain,
                                              std::size_t real_bytes) {
  const int dimension = domain.topology().dimension();
  const std::vector<int> places = places_on_ranks(domain);
  TransferRequests requests(static_cast<std::size_t>(domain.ranks()));
  for (int n = 0; n < count_of(domain.pieces()); ++n) {
    const Piece& piece = item(domain.pieces(), n);
    const Box cells = cells_of(piece.nodes, dimension);
    std::vector<std::vector<Box>> filled(static_cast<std::size_t>(dimension));
    for (int a = 0; a < dimension; ++a) item(filled, a) = {cells.faces(a)};
    const auto find = [&](JoinWalk& walk) {
      const BlockView holder = walk.holders(view_of(piece.block)).front();
      return std::pair(holder, walk.piece_of(holder, domain.all_pieces()));
    };
    const auto request = [&](const Box& halo, const std::pair<BlockView, int>& found) {
      const auto& [holder, source] = found;
      for (int a = 0; a < dimension && !is_outside(holder); ++a) {
        const int axis = holder.transform[a];
        for (const Box& faces : unite(item(filled, a), halo.faces(a))) {
          HaloTransfer transfer =
              transfer_from(holder, faces, shifted(2 * faces.lo + along_all(dimension, 1), a, -1));
          transfer.rotates = true;
          transfer.motion.rotation = (axis < 0 ? -1. : 1.) * holder.motion.rotation;
          item(requests, item(domain.all_pieces(), source).rank)
              .push_back({transfer, dimension * item(places, source) + std::abs(axis) - 1,
                          dimension * n + a});
        }
      }
    };
    for (const Side side : sides_of(dimension))
      for_boxes_of_one_route(domain.topology(), beyond(cells, side, 1), true, find, request);
  }
  return plan_transfers(device, domain, {Quantity::vector}, requests, real_bytes,
                        static_cast<std::size_t>(dimension));
}

std::vector<int> unsound_joins(const std::vector<double>& soundness) {
  std::vector<int> joins;
  for (int n = 0; n < count_of(soundness); ++n)
    if (item(soundness, n) < 1. / 3) joins.push_back(n);
  return joins;
}

std::vector<int> improved_joins(const std::vector<double>& before,
                                const std::vector<double>& after) {
  constexpr double worth_it = 0.2;
  std::vector<int> joins;
  for (const int n : unsound_joins(before))
    if (item(after, n) > item(before, n) + worth_it || (item(before, n) <= 0 && item(after, n) > 0))
      joins.push_back(n);
  return joins;
}

bool is_corrected(const CorrectionPlan* plan, std::size_t piece) {
  return plan != nullptr && plan->pieces[piece].shared.size > 0;
}

const BlendLists& corrected_cells(const CorrectionPlan& plan, std::size_t piece) {
  return plan.corrected[piece];
}

std::vector<std::vector<Box>> cells_at_irregular_joins(const Domain& domain, int depth,
                                                       int margin) {
  const int dimension = domain.topology().dimension();
  const std::vector<Patch> parts =
      irregular_parts(domain.topology(), depth, margin, communicator_of(domain));
  std::vector<std::vector<Box>> boxes;
  for (const Piece& piece : domain.pieces()) {
    std::vector<Box>& own = boxes.emplace_back();
    for (const Patch& part : parts)
      if (part.block == piece.block)
        unite(own,
              cells_around(part.nodes, dimension).intersection(cells_of(piece.nodes, dimension)));
  }
  return boxes;
}

std::vector<std::vector<Box>> cells_near_junctions(const Domain& domain, int layers) {
  const int dimension = domain.topology().dimension();
  const auto near = nodes_near_junctions(domain.topology(), layers - 1);
  std::vector<std::vector<Box>> boxes;
  for (const Piece& piece : domain.pieces()) {
    std::vector<Box>& own = boxes.emplace_back();
    for (const Box& nodes : item(near, piece.block))
      unite(own, cells_around(nodes, dimension).intersection(cells_of(piece.nodes, dimension)));
  }
  return boxes;
}

}  // namespace curvi::detail
