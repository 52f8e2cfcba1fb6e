// Each rank works out where its own halos come from, and tells the ranks that have those points.
#include "exchange/exchange_plan.hpp"

#include <algorithm>

namespace curvi {

Variables::Variables(int scalars) {
  constexpr int most = 1 << 20;
  if (scalars < 1 || scalars > most)
    detail::fail("curvi::Variables", "there cannot be ", scalars, " variables");
  quantities.assign(static_cast<std::size_t>(scalars), Quantity::scalar);
}

namespace detail {

std::vector<ComponentRule> components_of(const Variables& variables, int dimension,
                                         const char* function) {
  std::vector<ComponentRule> list;
  for (const Quantity quantity : variables.quantities) {
    if (quantity == Quantity::sides) {
      for (int slot = 0, first = count_of(list); slot < 2 * dimension; ++slot)
        list.push_back({first, {}, {}, false, slot});
      continue;
    }
    const int columns = quantity == Quantity::scalar ? 1 : dimension;
    const int rows = quantity == Quantity::tensor ? dimension : 1;
    const Index stride{
        {quantity == Quantity::scalar ? 0 : 1, quantity == Quantity::tensor ? dimension : 0, 0}};
    const int first = count_of(list);
    for (int n = 0; n < rows * columns; ++n)
      list.push_back(
          {first, {{n % columns, n / columns, 0}}, stride, quantity == Quantity::position});
  }
  if (list.empty()) fail(function, "there are no variables");
  if (!variables.as_fluxes) return list;
  std::vector<ComponentRule> fluxes;
  for (int d = 0; d < dimension; ++d) {
    for (ComponentRule component : list) {
      if (component.position) fail(function, "a position has no flux");
      if (component.slot >= 0) fail(function, "the sides of a cell have no flux");
      component.index[2] = d;
      component.stride[2] = count_of(list);
      fluxes.push_back(component);
    }
  }
  return fluxes;
}

namespace {

constexpr const char* exchange_function = "curvi::HaloExchange";

void require_motions_within_grid(const Topology& topology) {
  for (const Join& join : topology.joins())
    for (int d = topology.dimension(); d < 3; ++d)
      if (!(join.periodic.rotation[d][d] > 1 - 1e-12) || join.periodic.translation[d] != 0)
        fail(exchange_function, "a periodic join of block ", join.block, " leaves the ",
             topology.dimension() == 2 ? "x-y plane" : "x axis");
}

TransferRequests halo_requests(const Domain& domain, int depth, const ExchangeOptions& options) {
  const Topology& topology = domain.topology();
  const int dimension = topology.dimension();
  const bool cells = options.centering == Centering::cell;
  const std::vector<int> places = places_on_ranks(domain);
  TransferRequests requests(static_cast<std::size_t>(domain.ranks()));
  for (int n = 0; n < count_of(domain.all_pieces()); ++n) {
    const Piece& piece = item(domain.all_pieces(), n);
    if (piece.rank != domain.rank()) continue;
    const auto find = [&](JoinWalk& walk) {
      const BlockView holder = walk.holders(view_of(piece.block)).front();
      return std::pair(holder, walk.piece_of(holder, domain.all_pieces()));
    };
    const auto request = [&](const Box& box, const std::pair<BlockView, int>& found) {
      const auto& [holder, source] = found;
      const Index place = 2 * box.lo + along_all(dimension, cells ? 1 : 0);
      if (source == n && holder.same_as(view_of(piece.block))) return;
      item(requests, item(domain.all_pieces(), source).rank)
          .push_back({transfer_from(holder, box, place), item(places, source), item(places, n)});
    };
    const Box points = cells ? cells_of(piece.nodes, dimension) : piece.nodes;
    for_boxes_of_one_route(topology,
                           points.grown(along_all(dimension, options.corners ? depth : 0)), cells,
                           find, request);
    for (const Side side : sides_of(options.corners ? 0 : dimension))
      for_boxes_of_one_route(topology, beyond(points, side, depth), cells, find, request);
  }
  return requests;
}

/// The same for plan_ghost_exchange. A node on a cut of the donor comes from the first piece that
/// has it.
TransferRequests ghost_requests(const Domain& domain, const std::vector<int>& joins) {
  const std::vector<Piece>& pieces = domain.all_pieces();
  const std::vector<int> places = places_on_ranks(domain);
  TransferRequests requests(static_cast<std::size_t>(domain.ranks()));
  for (int n = 0; n < count_of(domain.pieces()); ++n) {
    for (const Patch& part : joined_parts(domain.topology(), item(domain.pieces(), n), joins)) {
      const Join join = item(domain.topology().joins(), part.join).part(part.nodes);
      const Join back = join.reversed();
      std::vector<Box> served;
      for (int source = 0; source < count_of(pieces); ++source) {
        if (item(pieces, source).block != join.donor) continue;
        for (const Box& theirs :
             unite(served, back.nodes.intersection(item(pieces, source).nodes))) {
          const Join own = back.part(theirs).reversed();
          const HaloTransfer transfer{{beyond(own.nodes, part.side, 1)},
                                      own.donor_origin,
                                      own.transform,
                                      0,
                                      join.periodic.rotation != RigidMotion{}.rotation,
                                      join.periodic};
          item(requests, item(pieces, source).rank).push_back({transfer, item(places, source), n});
        }
      }
    }
  }
  return requests;
}

std::vector<std::int64_t> points_in_buffer(const TransferRequests& requests) {
  std::vector<std::int64_t> points(requests.size());
  for (std::size_t rank = 0; rank < requests.size(); ++rank)
    for (const TransferRequest& request : requests[rank])
      if (request.transfer.sender < 0) points[rank] += request.transfer.box.size();
  return points;
}

/// Lets a transfer within the rank pass by the buffer, unless another overwrites what it reads, as
/// may be with shared nodes.
void mark_direct_copies(const Domain& domain, TransferRequests& wanted) {
  std::vector<std::vector<Box>> filled(domain.pieces().size());
  for (const auto& of_rank : wanted)
    for (const TransferRequest& request : of_rank)
      item(filled, request.receiver).push_back(request.transfer.box);
  for (TransferRequest& request : item(wanted, domain.rank())) {
    HaloTransfer& transfer = request.transfer;
    const Index last =
        transfer.source + turned(transfer.transform, transfer.box.extents() - on_all_axes<3>(1));
    const Box read{make_vec<3>([&](int a) { return min(transfer.source[a], last[a]); }),
                   make_vec<3>([&](int a) { return max(transfer.source[a], last[a]) + 1; })};
    const auto& boxes = item(filled, request.sender);
    if (std::all_of(boxes.begin(), boxes.end(),
                    [&](const Box& box) { return box.intersection(read).empty(); }))
      transfer.sender = request.sender;
  }
}

/// For each piece, sides beyond which lie all the cells that come from other ranks.
std::vector<int> sides_from_other_ranks(const Domain& domain, const TransferRequests& wanted) {
  const int dimension = domain.topology().dimension();
  std::vector<int> sides(domain.pieces().size());
  for (const bool edges : {false, true}) {
    for (int rank = 0; rank < domain.ranks(); ++rank) {
      if (rank == domain.rank()) continue;
      for (const TransferRequest& request : item(wanted, rank)) {
        const Box cells = cells_of(item(domain.pieces(), request.receiver).nodes, dimension);
        const Box& box = request.transfer.box;
        int beyond = 0;
        for (int a = 0; a < dimension; ++a)
          beyond |= ((box.hi[a] <= cells.lo[a] ? 1 : 0) | (box.lo[a] >= cells.hi[a] ? 2 : 0))
                    << 2 * a;
        int& own = item(sides, request.receiver);
        if ((own & beyond) == 0 && (edges || (beyond & (beyond - 1)) == 0)) own |= beyond;
      }
    }
  }
  return sides;
}

/// With `local_apart`, the transfers within the rank get a list of their own.
std::shared_ptr<ExchangePlan> plan_for(const Device& device, const Domain& domain,
                                       const std::vector<ComponentRule>& components,
                                       const TransferRequests& wanted, std::size_t real_bytes,
                                       std::size_t arrays_a_piece = 1, bool local_apart = false) {
  auto plan = std::make_shared<ExchangePlan>();
  plan->dimension = domain.topology().dimension();
  plan->components = plan->tables.add(device, components);

  const auto to_send = all_to_all(detail::communicator_of(domain), wanted);
  plan->buffer =
      std::make_unique<ExchangeBuffer>(device, domain, points_in_buffer(to_send),
                                       points_in_buffer(wanted), components.size() * real_bytes);
  const auto by_piece = [&](const auto& requests, int TransferRequest::* piece, auto first_of,
                            const auto& takes) {
    std::vector<std::vector<HaloTransfer>> transfers(arrays_a_piece * domain.pieces().size());
    for (int rank = 0; rank < domain.ranks(); ++rank) {
      std::int64_t offset = (*plan->buffer.*first_of)(rank);
      for (const TransferRequest& request : item(requests, rank)) {
        if (takes(rank, request.transfer))
          item(transfers, request.*piece).emplace_back(request.transfer).offset = offset;
        if (request.transfer.sender < 0) offset += request.transfer.box.size();
      }
    }
    std::vector<BoxList<HaloTransfer>> lists;
    lists.reserve(transfers.size());
    for (auto& own : transfers) {
      std::sort(own.begin(), own.end(), [](const HaloTransfer& a, const HaloTransfer& b) {
        return a.box.lo == b.box.lo ? a.offset < b.offset : comes_first(a.box.lo, b.box.lo);
      });
      lists.push_back(box_list(device, plan->tables, own));
    }
    return lists;
  };
  const auto arrivals = [&](bool local) {
    return by_piece(wanted, &TransferRequest::receiver, &ExchangeBuffer::first_from,
                    [&](int rank, const HaloTransfer&) {
                      return local == (local_apart && rank == domain.rank());
                    });
  };
  plan->outgoing =
      by_piece(to_send, &TransferRequest::sender, &ExchangeBuffer::first_for,
               [](int /*rank*/, const HaloTransfer& transfer) { return transfer.sender < 0; });
  plan->incoming = arrivals(false);
  plan->local = arrivals(true);
  return plan;
}

bool has_neighbour_across(const Topology& topology, const Piece& piece, int axis) {
  if (axis >= topology.dimension()) return false;
  for (const Side side : {lower(axis), upper(axis)})
    for (const Patch& patch : topology.patches(piece.block, side))
      if (patch.kind == FaceKind::joined && !patch.nodes.intersection(piece.nodes).empty())
        return true;
  return piece.nodes.extent(axis) < topology.nodes(piece.block).extent(axis);
}

}  // namespace

HaloTransfer transfer_from(const BlockView& holder, const Box& box, const Index& place) {
  return {{box}, undoubled(holder(place)), holder.transform, 0, holder.rotates(), holder.motion};
}

std::shared_ptr<ExchangePlan> plan_transfers(const Device& device, const Domain& domain,
                                             const Variables& variables,
                                             const TransferRequests& wanted, std::size_t real_bytes,
                                             std::size_t arrays_a_piece) {
  const auto has_some = [](const auto& requests) { return !requests.empty(); };
  if (domain.max(std::any_of(wanted.begin(), wanted.end(), has_some) ? 1 : 0) == 0) return {};
  return plan_for(device, domain, components_of(variables, domain.topology().dimension()), wanted,
                  real_bytes, arrays_a_piece);
}

std::vector<int> places_on_ranks(const Domain& domain) {
  std::vector<int> counts(static_cast<std::size_t>(domain.ranks()));
  std::vector<int> places;
  places.reserve(domain.all_pieces().size());
  for (const Piece& piece : domain.all_pieces()) places.push_back(item(counts, piece.rank)++);
  return places;
}

std::shared_ptr<ExchangePlan> plan_exchange(const Device& device, const Domain& domain,
                                            const Variables& variables, int depth,
                                            const ExchangeOptions& options,
                                            std::size_t real_bytes) {
  constexpr int deepest = 2048;
  if (depth < 0 || depth > deepest)
    fail(exchange_function, "the depth is ", depth, ", but must be 0 to ", deepest);
  const std::vector<ComponentRule> components =
      components_of(variables, domain.topology().dimension());
  require_motions_within_grid(domain.topology());
  const double shape = (count_of(components) * (deepest + 1.) + depth) * 64 +
                       static_cast<double>(4 * real_bytes) + (options.corners ? 2 : 0) +
                       (options.centering == Centering::cell ? 1 : 0);
  if (domain.max(shape) != domain.min(shape))
    fail(exchange_function, "the ranks ask for different variables, depths or options");
  TransferRequests wanted = halo_requests(domain, depth, options);
  if (device.on_host()) mark_direct_copies(domain, wanted);
  auto plan = plan_for(device, domain, components, wanted, real_bytes, 1, /*local_apart=*/true);
  plan->domain = domain;
  plan->corners = options.corners;
  plan->awaited_sides = sides_from_other_ranks(domain, wanted);
  for (const Piece& piece : domain.pieces())
    plan->depths_filled.push_back(make_vec<3>([&](int axis) {
      return has_neighbour_across(domain.topology(), piece, axis) ? depth : any_depth;
    }));
  return plan;
}

std::vector<Patch> joined_parts(const Topology& topology, const Piece& piece,
                                const std::vector<int>& joins) {
  std::vector<Patch> parts;
  for (const Side side : sides_of(topology.dimension())) {
    std::vector<Box> taken;
    for (const Patch& patch : topology.patches(piece.block, side))
      if (std::binary_search(joins.begin(), joins.end(), patch.join))
        for (const Box& nodes : unite(taken, patch.nodes.intersection(piece.nodes)))
          parts.push_back({piece.block, side, nodes, {}, patch.kind, patch.join});
  }
  return parts;
}

std::shared_ptr<ExchangePlan> plan_ghost_exchange(const Device& device, const Domain& domain,
                                                  const std::vector<int>& joins,
                                                  const Variables& variables,
                                                  std::size_t real_bytes) {
  require_motions_within_grid(domain.topology());
  return plan_for(device, domain, components_of(variables, domain.topology().dimension()),
                  ghost_requests(domain, joins), real_bytes);
}

int count_components(const Variables& variables, int dimension) {
  return count_of(components_of(variables, dimension));
}

std::ptrdiff_t rotating_joins(const Domain& domain) {
  const auto& joins = domain.topology().joins();
  return std::count_if(joins.begin(), joins.end(), [](const Join& join) {
    return join.periodic.rotation != RigidMotion{}.rotation;
  });
}

Index depths_filled(const ExchangePlan& plan, std::size_t piece) {
  return plan.depths_filled[piece];
}

int awaited_sides(const ExchangePlan& plan, std::size_t piece) { return plan.awaited_sides[piece]; }

void require_exchange_for(const char* function, const ExchangePlan* plan, const Domain& domain,
                          int depth, bool corners) {
  if (plan == nullptr) fail(function, "the exchange is empty");
  const Topology& own = plan->domain.topology();
  const Topology& wanted = domain.topology();
  const auto same = [](const Join& a, const Join& b) {
    return a.block == b.block && a.donor == b.donor && a.nodes == b.nodes &&
           a.donor_origin == b.donor_origin && a.transform == b.transform;
  };
  if (&own != &wanted &&
      (own.blocks() != wanted.blocks() || plan->domain.pieces().size() != domain.pieces().size() ||
       !std::equal(own.joins().begin(), own.joins().end(), wanted.joins().begin(),
                   wanted.joins().end(), same)))
    fail(function,
         "the exchange was made for a domain with other blocks or joins than these metrics");
  for (const Index& filled : plan->depths_filled) {
    const int least = std::min({filled[0], filled[1], filled[2]});
    if (least < depth)
      fail(function, "it reads the state's halo ", depth, " deep, but the exchange fills only ",
           least);
    if (corners && !plan->corners && least < any_depth)
      fail(function,
           "it reads the edges of the state's halo, but the exchange leaves out its corners");
  }
}

void abandon_exchange(ExchangePlan& plan) { plan.buffer->abandon(); }

ExchangeSizes sizes_of(const ExchangePlan& plan) {
  return {plan.components.size, plan.buffer->bytes_sent(), plan.buffer->messages()};
}

}  // namespace detail
}  // namespace curvi
