#include "topology/junctions.hpp"

#include <algorithm>

namespace curvi::detail {
namespace {

/// The boxes of nodes, up to `depth` from a joined patch, that have no single meaning for its
/// two blocks.
std::vector<Box> disputed_nodes(const Topology& topology, const Patch& patch, int depth) {
  const BlockView here = view_of(patch.block);
  const BlockView there = here.through(item(topology.joins(), patch.join));
  const auto disagree = [&](JoinWalk& walk) {
    const std::vector<BlockView> a = walk.ends_of_all_routes(here);
    const std::vector<BlockView> b = walk.ends_of_all_routes(there);
    return a.size() > 1 || b.size() > 1 || !walk.same_place(a[0], b[0]);
  };
  std::vector<Box> boxes;
  for_boxes_of_one_route(topology, patch.nodes.grown(along_all(topology.dimension(), depth)), false,
                         disagree, [&](const Box& box, bool differs) {
                           if (differs) boxes.push_back(box);
                         });
  return boxes;
}

/// Whether a join is a whole side of both its blocks, and across each of its edges the two blocks
/// both end, or both go on into blocks that are joined in the same way.
bool is_regular_join(const Topology& topology, const Patch& patch) {
  const auto whole_side = [&](const BlockView& view, int axis, bool upper) -> const Patch* {
    const int t = view.transform[axis];
    const auto& all = topology.patches(view.block, {std::abs(t) - 1, upper == (t > 0)});
    return all.size() == 1 ? all.data() : nullptr;
  };
  const auto through = [&](const BlockView& view, const Patch& side) {
    return view.through(item(topology.joins(), side.join));
  };
  const BlockView here = view_of(patch.block);
  const BlockView there = through(here, patch);
  const auto [across, upward] = patch.side;
  if (whole_side(here, across, upward) == nullptr || whole_side(there, across, !upward) == nullptr)
    return false;
  for (const Side side : sides_of(topology.dimension())) {
    if (side.axis == across) continue;
    const Patch* own = whole_side(here, side.axis, side.upper);
    const Patch* other = whole_side(there, side.axis, side.upper);
    if (own == nullptr || other == nullptr || (own->join < 0) != (other->join < 0)) return false;
    if (own->join < 0) continue;
    const BlockView beside = through(here, *own);
    const Patch* closing = whole_side(beside, across, upward);
    if (closing == nullptr || closing->join < 0 ||
        !through(beside, *closing).same_as(through(there, *other)))
      return false;
  }
  return true;
}

/// The view from which the cell next to this one is reached, unless a wall lies between them.
std::optional<BlockView> step_from(const Topology& topology, const BlockView& view,
                                   const Index& cell, Side way) {
  const int turned_axis = view.transform[way.axis];
  const Side side{std::abs(turned_axis) - 1, way.upper == (turned_axis > 0)};
  const Index own = undoubled(view(2 * cell + along_all(topology.dimension(), 1)));
  for (const Patch& patch : topology.patches(view.block, side)) {
    if (!patch.cells.contains(own)) continue;
    if (patch.join < 0) return {};
    return view.through(item(topology.joins(), patch.join));
  }
  return view;
}

/// Whether the edge of a cell between two of its faces is a junction. It is not if both ways round
/// lead to the same cell, or if a wall goes straight on there. The face `across` is joined.
bool is_junction(const Topology& topology, int block, const Index& cell, Side across, Side along) {
  const auto round = [&](Side first, Side second) {
    const auto view = step_from(topology, view_of(block), cell, first);
    const Index next = shifted(cell, first.axis, first.upper ? 1 : -1);
    return view ? step_from(topology, *view, next, second) : view;
  };
  const auto one = round(across, along);
  const auto other = round(along, across);
  if (one && other) return !one->same_as(*other);
  return one || step_from(topology, view_of(block), cell, along);
}

std::vector<BoundaryPart> junction_nodes(const Topology& topology) {
  const int dimension = topology.dimension();
  std::vector<BoundaryPart> found;
  for (const Patch& patch : topology.patches(FaceKind::joined)) {
    if (is_regular_join(topology, patch)) continue;
    for (const Side side : sides_of(dimension)) {
      const Box rim = side.axis == patch.side.axis ? Box{} : layers(patch.cells, side);
      bool goes_on = false;
      for (std::int64_t n = 0; n < rim.size(); ++n) {
        const Index cell = rim.index(n);
        const Box edge =
            layers(layers(nodes_of({cell, cell + along_all(3, 1)}, dimension), side), patch.side);
        const bool junction = is_junction(topology, patch.block, cell, patch.side, side);
        if (junction && !goes_on) found.push_back({patch.block, edge});
        if (junction) found.back().nodes.hi = edge.hi;
        goes_on = junction;
      }
    }
  }
  return found;
}

}  // namespace

std::vector<bool> far_from_junctions(const Topology& topology, int depth) {
  int thinnest = depth + 1;
  for (int b = 0; b < count_of(topology.blocks()); ++b)
    for (int a = 0; a < topology.dimension(); ++a)
      thinnest = min(thinnest, topology.cells(b).extent(a));
  const int joins = topology.dimension() * (depth / thinnest + 1);  // That a halo can go through.
  std::vector<int> left(topology.blocks().size(), -1);  // Of a walk from an irregular block.
  std::vector<int> queue;
  const auto reach = [&](int block, int steps) {
    if (steps <= item(left, block)) return;
    item(left, block) = steps;
    queue.push_back(block);
  };
  for (const Patch& patch : topology.patches(FaceKind::joined))
    if (!is_regular_join(topology, patch)) reach(patch.block, joins);
  for (std::size_t n = 0; n < queue.size(); ++n) {  // NOLINT(modernize-loop-convert): it grows.
    const int block = queue[n];
    for (const Side side : sides_of(topology.dimension()))
      for (const Patch& patch : topology.patches(block, side))
        if (patch.join >= 0) reach(item(topology.joins(), patch.join).donor, item(left, block) - 1);
  }
  std::vector<bool> amid;
  amid.reserve(left.size());
  for (const int steps : left) amid.push_back(steps < 0);
  return amid;
}

std::vector<Patch> irregular_parts(const Topology& topology, int depth, int margin,
                                   Communicator& communicator) {
  const int dimension = topology.dimension();
  const std::vector<Patch> joined = topology.patches(FaceKind::joined);
  const std::vector<bool> regular = far_from_junctions(topology, depth);
  std::vector<Patch> parts;
  for (int n = communicator.rank(); n < count_of(joined); n += communicator.size()) {
    const Patch& patch = item(joined, n);
    if (regular[static_cast<std::size_t>(patch.block)]) continue;
    std::vector<Box> near = disputed_nodes(topology, patch, depth);
    for (Box& box : near) box = box.grown(along_all(dimension, margin)).intersection(patch.nodes);
    std::sort(near.begin(), near.end(),
              [](const Box& a, const Box& b) { return a.size() > b.size(); });
    std::vector<Box> disjoint;
    for (const Box& box : near) unite(disjoint, box);
    for (const Box& box : disjoint) parts.push_back({patch.block, patch.side, box, {}, patch.kind});
  }
  return gathered(communicator, parts);
}

std::vector<std::vector<Box>> nodes_near_junctions(const Topology& topology, int reach) {
  auto near = with_joined_copies(topology, junction_nodes(topology));
  for (int step = 0; step < reach; ++step) {
    std::vector<BoundaryPart> grown;
    for (int b = 0; b < count_of(near); ++b)
      for (const Box& box : item(near, b))
        grown.push_back({b, box.grown(along_all(3, 1)).intersection(topology.nodes(b))});
    std::sort(grown.begin(), grown.end(),
              [](const auto& a, const auto& b) { return a.nodes.size() > b.nodes.size(); });
    near = with_joined_copies(topology, grown);
  }
  return near;
}

}  // namespace curvi::detail
