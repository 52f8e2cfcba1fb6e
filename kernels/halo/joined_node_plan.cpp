// Plans how the halos of joined nodes are filled: see joined_nodes.hpp.
#include <curvi/detail/cell.hpp>
#include <curvi/detail/joined_nodes.hpp>

#include "exchange/exchange_plan.hpp"
#include "topology/junctions.hpp"

namespace curvi::detail {
namespace {

/// The parts of a piece's halo that lie beyond physical sides. Each line has the degree that its
/// real nodes allow, those beyond the opposite side of the block included. Returns how many layers
/// of those are used.
int add_physical_parts(const Topology& topology, const Piece& piece, int degree,
                       std::vector<HaloPart>& parts) {
  const Box& block = topology.nodes(piece.block);
  int borrowed = 0;
  for (int a = 0; a < topology.dimension(); ++a) {
    const int own = min(block.extent(a) - 1, degree);
    const std::vector<HaloPart> earlier = parts;
    for (const Side side : {lower(a), upper(a)}) {
      for (const Patch& patch : topology.patches(piece.block, side)) {
        const Box wall = patch.nodes.intersection(piece.nodes);
        if (patch.kind == FaceKind::joined || wall.empty()) continue;
        for (const LineBundle& bundle :
             follow_lines(topology, piece.block, wall.with(a, block.lo[a], block.hi[a]),
                          {a, !side.upper}, false, degree - own, is_outside)) {
          const HaloPart face{layers(bundle.lines, side), shifted({}, a, side.upper ? 1 : -1),
                              shifted({}, a, own + bundle.layers)};
          borrowed = max(borrowed, bundle.layers);
          parts.push_back(face);
          for (const HaloPart& other : earlier)
            if (const Box both = other.nodes.intersection(face.nodes); !both.empty())
              parts.push_back({both, other.outward + face.outward, other.degree + face.degree});
        }
      }
    }
  }
  return borrowed;
}

/// An exchange that brings the nodes up to `depth` from a piece all of their `sources(walk, view of
/// the piece's block)`, of which the mean is then taken. Blocks that `skip` has get none.
template <class Sources>
std::shared_ptr<ExchangePlan> plan_means(const Device& device, const Domain& domain, int depth,
                                         const std::vector<bool>& skip, const Sources& sources) {
  const Topology& topology = domain.topology();
  const std::vector<int> places = places_on_ranks(domain);
  TransferRequests requests(static_cast<std::size_t>(domain.ranks()));
  for (int n = 0; n < count_of(domain.pieces()); ++n) {
    const Piece& piece = item(domain.pieces(), n);
    if (skip[static_cast<std::size_t>(piece.block)]) continue;
    const auto find = [&](JoinWalk& walk) {
      std::vector<std::pair<BlockView, int>> found;
      for (const BlockView& holder : sources(walk, view_of(piece.block)))
        found.emplace_back(holder, walk.piece_of(holder, domain.all_pieces()));
      return found;
    };
    const auto request = [&](const Box& box, const auto& found) {
      for (const auto& [holder, source] : found)
        item(requests, item(domain.all_pieces(), source).rank)
            .push_back({transfer_from(holder, box, 2 * box.lo), item(places, source), n});
    };
    for_boxes_of_one_route(topology, piece.nodes.grown(along_all(topology.dimension(), depth)),
                           false, find, request);
  }
  return plan_transfers(device, domain, {Quantity::position}, requests, sizeof(double));
}

/// The nodes that a place could be given, unless there is only the one that the exchange gives it.
/// Two blocks may continue the line that they share on different sides of a junction, and so
/// extrapolate it differently.
std::vector<BlockView> disputed_sources(JoinWalk& walk, const BlockView& from) {
  std::vector<BlockView> sources = walk.ends_of_all_routes(from, true);
  if (sources.size() == 1 && walk.same_place(sources[0], walk.holders(from).front())) return {};
  return sources;
}

}  // namespace

bool stands_alone(const Topology& topology, const Piece& piece) {
  for (const Side side : sides_of(topology.dimension()))
    for (const Patch& patch : topology.patches(piece.block, side))
      if (patch.kind == FaceKind::joined) return false;
  return piece.nodes == topology.nodes(piece.block);
}

NodePlan plan_nodes(const Device& device, const Domain& whole, const std::vector<int>& rough,
                    int depth, int degree) {
  if (depth < 0) fail("curvi::nodes_with_halo", "the depth is ", depth);
  const Domain domain = whole.without_joins(rough);
  const Topology& topology = domain.topology();
  NodePlan plan;
  plan.degree = degree;
  int borrowed = 0;
  for (const Piece& piece : domain.pieces()) {
    std::vector<HaloPart>& parts = plan.parts.emplace_back();
    int& sides = plan.physical_sides.emplace_back();
    if (depth > 0) borrowed = max(borrowed, add_physical_parts(topology, piece, degree, parts));
    for (const HaloPart& part : parts)
      for (int a = 0; a < 3; ++a)
        if (part.outward[a] != 0) sides |= 1 << slot_of({a, part.outward[a] > 0});
  }
  borrowed = static_cast<int>(domain.max(borrowed));
  plan.thin = borrowed > 0;
  plan.depth = max(depth, borrowed);
  plan.exchange = plan_exchange(device, domain, {Quantity::position}, plan.depth,
                                {Centering::node, true}, sizeof(double));
  if (!rough.empty())
    plan.joined_nodes_only = plan_exchange(device, whole, {Quantity::position}, 0,
                                           {Centering::node, true}, sizeof(double));
  plan.junctions = plan_means(device, domain, plan.depth, far_from_junctions(topology, plan.depth),
                              disputed_sources);
  return plan;
}

std::shared_ptr<ExchangePlan> plan_gaps(const Device& device, const Domain& domain) {
  return plan_means(device, domain, 0, std::vector<bool>(domain.topology().blocks().size()),
                    [](JoinWalk& walk, const BlockView& from) {
                      std::vector<BlockView> copies = walk.holders(from);
                      if (copies.size() == 1) copies.clear();
                      return copies;
                    });
}

}  // namespace curvi::detail
