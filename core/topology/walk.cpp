#include "topology/walk.hpp"

#include <algorithm>
#include <climits>
#include <tuple>

namespace curvi::detail {
namespace {

Index clamped(const Index& p, const Box& box) {
  return make_vec<3>([&](int a) { return std::clamp(p[a], box.lo[a], box.hi[a] - 1); });
}

auto order_of(int outside, int block, const Index& p) {
  return std::tuple(outside, block, p[2], p[1], p[0]);
}

}  // namespace

BlockView BlockView::through(const Join& join) const {
  BlockView next = view_of(join.donor);
  next.origin = 2 * join.donor_origin + join.donor_step(origin - 2 * join.nodes.lo);
  for (int a = 0; a < 3; ++a)
    next.transform[a] = (transform[a] < 0 ? -1 : 1) * join.transform[std::abs(transform[a]) - 1];
  next.motion = join.periodic.is_identity() ? motion : motion.after(join.periodic);
  return next;
}

void JoinWalk::limit_to_same_route(const BlockView& view, const Box& part, const Box& block) {
  for (int a = 0; a < 3; ++a) {
    const int b = std::abs(view.transform[a]) - 1;
    const int at = view.cell[b];
    const bool below = at < block.lo[b];
    const bool above = at >= block.hi[b];
    if (view.transform[a] > 0 && !above)
      same_route_extent_[a] = min(same_route_extent_[a], (below ? block.lo[b] : part.hi[b]) - at);
    if (view.transform[a] < 0 && !below)
      same_route_extent_[a] =
          min(same_route_extent_[a], at - (above ? block.hi[b] : part.lo[b]) + 1);
  }
}

std::vector<BlockView> JoinWalk::steps_toward(BlockView& view, const Index& cell_place, bool all) {
  const Box cells = topology_.cells(view.block);
  view.cell = undoubled(view(cell_place));
  view.outside = 0;
  const Index inside = clamped(view.cell, cells);
  limit_to_same_route(view, cells, cells);
  std::vector<BlockView> steps;
  for (int a = 0; a < topology_.dimension() && (all || steps.empty()); ++a) {
    if (view.cell[a] == inside[a]) continue;
    ++view.outside;
    for (const Patch& patch : topology_.patches(view.block, {a, view.cell[a] > inside[a]})) {
      if (!patch.cells.contains(inside)) continue;
      limit_to_same_route(view, patch.cells, cells);
      if (patch.join >= 0) steps.push_back(view.through(item(topology_.joins(), patch.join)));
      break;
    }
  }
  return steps;
}

// Each step brings the cell nearer to the block that it is counted in, so the walk ends.
BlockView JoinWalk::containing_block(BlockView view, const Index& cell_place) {
  for (;;) {
    const std::vector<BlockView> steps = steps_toward(view, cell_place, false);
    if (steps.empty()) return view;
    view = steps.front();
  }
}

/// Cells n and m share a face if n and m differ in one bit.
std::vector<Index> JoinWalk::cells_around() const {
  std::vector<Index> cells{place_};
  cells.reserve(8);
  for (int a = 0; a < topology_.dimension(); ++a) {
    if (place_[a] % 2 != 0) continue;
    for (std::size_t n = 0, count = cells.size(); n < count; ++n) {
      cells.push_back(shifted(cells[n], a, 1));
      cells[n] = shifted(cells[n], a, -1);
    }
  }
  return cells;
}

std::vector<Index> JoinWalk::nearest_cells(const BlockView& from) {
  const Box block = topology_.cells(from.block);
  std::vector<Index> nearest;
  int least = INT_MAX;
  for (const Index& place : cells_around()) {
    BlockView view = from;
    view.cell = undoubled(from(place));
    limit_to_same_route(view, block, block);
    const Index away = view.cell - clamped(view.cell, block);
    const int distance = std::abs(away[0]) + std::abs(away[1]) + std::abs(away[2]);
    if (distance < least) nearest.clear();
    least = min(least, distance);
    if (distance == least) nearest.push_back(place);
  }
  return nearest;
}

std::vector<BlockView> JoinWalk::holders(const BlockView& from) {
  const std::vector<Index> cells = cells_around();
  std::vector<BlockView> found;
  for (const Index& place : nearest_cells(from))
    if (const BlockView end = containing_block(from, place);
        found.empty() || end.outside < found[0].outside)
      found = {end};
  std::vector<BlockView> blocks_of_cells(cells.size());
  for (std::size_t n = 0; n < found.size() && cells.size() > 1; ++n) {
    for (std::size_t c = 0; c < cells.size(); ++c)
      blocks_of_cells[c] = containing_block(found[n], cells[c]);
    for (std::size_t c = 0; c < cells.size(); ++c) {
      const BlockView& own = blocks_of_cells[c];
      if (!own.same_as(found[n])) continue;
      if (order_of(own.outside, 0, own.cell) < order_of(found[n].outside, 0, found[n].cell))
        found[n] = own;
      for (std::size_t bit = 1; bit < cells.size(); bit *= 2) {
        const BlockView& next = blocks_of_cells[c ^ bit];
        const auto is_next = [&](const BlockView& view) { return same_place(view, next); };
        if (std::none_of(found.begin(), found.end(), is_next)) found.push_back(next);
      }
    }
  }
  std::sort(found.begin(), found.end(), [&](const BlockView& a, const BlockView& b) {
    return order_of(a.outside, a.block, a(place_)) < order_of(b.outside, b.block, b(place_));
  });
  while (found.back().outside > found.front().outside) found.pop_back();
  return found;
}

std::vector<BlockView> JoinWalk::ends_of_all_routes(const BlockView& from, bool all_outside) {
  std::vector<BlockView> ends;
  const auto reach = [&](const BlockView& end) {
    if (!ends.empty() && end.outside < ends[0].outside) ends.clear();
    const auto is_end = [&](const BlockView& view) { return same_place(view, end); };
    if (ends.empty() ||
        (end.outside == ends[0].outside && std::none_of(ends.begin(), ends.end(), is_end)))
      ends.push_back(end);
  };
  for (const Index& cell : nearest_cells(from)) {
    std::vector<BlockView> passed{from};
    for (std::size_t n = 0; n < passed.size(); ++n) {  // NOLINT(modernize-loop-convert): it grows.
      const std::vector<BlockView> steps = steps_toward(passed[n], cell, true);
      for (const BlockView& holder :
           steps.empty() ? holders(passed[n]) : std::vector<BlockView>{}) {
        reach(holder);
        if (!all_outside || !is_outside(holder)) break;
      }
      for (const BlockView& next : steps)
        if (std::none_of(passed.begin(), passed.end(),
                         [&](const BlockView& view) { return view.same_as(next); }))
          passed.push_back(next);
    }
  }
  return ends;
}

int JoinWalk::piece_of(const BlockView& holder, const std::vector<Piece>& pieces) {
  const Box block = topology_.cells(holder.block);
  auto piece = std::partition_point(pieces.begin(), pieces.end(),
                                    [&](const Piece& p) { return p.block < holder.block; });
  const auto cells = [&] { return cells_of(piece->nodes, topology_.dimension()); };
  while (!cells().contains(clamped(holder.cell, block))) ++piece;
  limit_to_same_route(holder, cells(), block);
  return static_cast<int>(piece - pieces.begin());
}

std::vector<LineBundle> follow_lines(const Topology& topology, int block, const Box& box, Side side,
                                     bool cells, int most, bool (*ends)(const BlockView&)) {
  const int a = side.axis;
  std::vector<LineBundle> found{{box, most}};
  for_boxes_of_one_route(
      topology, beyond(box, side, most), cells,
      [&](JoinWalk& walk) { return ends(walk.holders(view_of(block)).front()); },
      [&](const Box& part, bool ended) {
        if (ended)
          found.push_back({part.with(a, box.lo[a], box.hi[a]),
                           side.upper ? part.lo[a] - box.hi[a] : box.lo[a] - part.hi[a]});
      });
  std::sort(found.begin(), found.end(),
            [](const LineBundle& x, const LineBundle& y) { return x.layers < y.layers; });
  std::vector<Box> done;
  std::vector<LineBundle> bundles;
  for (const LineBundle& bundle : found)
    for (const Box& lines : unite(done, bundle.lines)) bundles.push_back({lines, bundle.layers});
  return bundles;
}

std::vector<std::vector<Box>> with_joined_copies(const Topology& topology,
                                                 std::vector<BoundaryPart> nodes) {
  std::vector<std::vector<Box>> boxes(topology.blocks().size());
  for (std::size_t n = 0; n < nodes.size(); ++n) {  // NOLINT(modernize-loop-convert): it grows.
    const BoundaryPart next = nodes[n];
    if (unite(item(boxes, next.block), next.nodes).empty()) continue;
    for (const Side side : sides_of(topology.dimension())) {
      for (const Patch& patch : topology.patches(next.block, side)) {
        const Box both = patch.nodes.intersection(next.nodes);
        if (patch.kind != FaceKind::joined || both.empty()) continue;
        const Join there = item(topology.joins(), patch.join).part(both).reversed();
        nodes.push_back({there.block, there.nodes});
      }
    }
  }
  return boxes;
}

}  // namespace curvi::detail
