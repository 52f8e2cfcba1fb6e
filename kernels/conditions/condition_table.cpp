#include <curvi/detail/condition_set.hpp>

#include <algorithm>
#include <map>

#include "topology/boxes.hpp"

namespace curvi::detail {
namespace {

std::string side_name(Side side) { return text("ijk"[side.axis], side.upper ? "max" : "min"); }

/// Those of `cells`, on one side of a block, that lie in the region.
Box within_region(const BoundaryRegion& region, int block, Side side, const Box& cells) {
  if (region.block.value_or(block) != block || slot_of(region.side.value_or(side)) != slot_of(side))
    return {};
  return cells.intersection(
      region.cells.value_or(cells).with(side.axis, cells.lo[side.axis], cells.hi[side.axis]));
}

}  // namespace

Box nodes_of_patch(const BoundaryPatch& patch, int dimension) {
  return layers(nodes_of(patch.cells, dimension), patch.side);
}

std::vector<std::pair<BoundaryPatch, Box>> distinct_points(
    const std::vector<BoundaryPatch>& patches, Centering centering, int dimension) {
  std::map<std::pair<std::size_t, int>, std::vector<Box>> taken;
  std::vector<std::pair<BoundaryPatch, Box>> parts;
  for (const BoundaryPatch& patch : patches)
    for (const Box& points :
         unite(taken[{patch.piece, slot_of(patch.side)}],
               centering == Centering::cell ? patch.cells : nodes_of_patch(patch, dimension)))
      parts.emplace_back(patch, points);
  return parts;
}

void require_use_for_conditions(const Topology& topology, const Scheme& scheme,
                                const MetricOptions& options) {
  const char* function = "curvi::BoundaryConditions";
  if (!scheme.conservative() && !topology.patches(FaceKind::physical).empty())
    fail(function, scheme.name(),
         " has no quadrature weights, and so no penalty terms; use an SBP scheme, or set the "
         "boundary nodes yourself");
  if (options.centering == Centering::node && !scheme.has_closures() &&
      !includes(options.store, Store::point_frames))
    fail(function, "on the nodes of ", scheme.name(),
         " they serve only the gradient and the curl, which need Store::point_frames; for fluxes, "
         "use cell-centred metrics or an SBP scheme");
}

ConditionTable::ConditionTable(const Domain& domain) : domain_(domain) {
  const Topology& topology = domain.topology();
  for (std::size_t n = 0; n < domain.pieces().size(); ++n) {
    const Piece& piece = domain.pieces()[n];
    for (const Side side : sides_of(topology.dimension())) {
      for (const Patch& patch : topology.patches(piece.block, side)) {
        const Box cells = patch.cells.intersection(cells_of(piece.nodes, topology.dimension()));
        if (patch.kind == FaceKind::joined || cells.empty()) continue;
        const bool physical = patch.kind == FaceKind::physical;
        const BoundaryPatch own{n, piece.block, side, cells};
        entries_.push_back(
            {own, physical ? ConditionKind::unset : ConditionKind::collapsed, {}, false});
        if (physical) physical_.push_back(own);
      }
    }
  }
}

std::vector<BoundaryPatch> ConditionTable::find(const char* function,
                                                const BoundaryRegion& region) const {
  const Topology& topology = domain_.topology();
  if (region.side) require_axis(function, region.side->axis, topology.dimension());
  if (region.block && (*region.block < 0 || *region.block >= count_of(topology.blocks())))
    fail(function, "there is no block ", *region.block, " among ", topology.blocks().size());
  std::vector<BoundaryPatch> found;
  for (const BoundaryPatch& patch : physical_)
    if (const Box cells = within_region(region, patch.block, patch.side, patch.cells);
        !cells.empty())
      found.push_back({patch.piece, patch.block, patch.side, cells});
  if (!found.empty() || !region.side) return found;
  for (const Patch& patch : topology.patches(FaceKind::physical))
    if (!within_region(region, patch.block, patch.side, patch.cells).empty()) return found;
  fail(function, region.cells ? "that part of " : "", "side ", side_name(*region.side), " of ",
       region.block ? text("block ", *region.block) : "the blocks",
       " has no physical face, only joined or collapsed ones");
}

void ConditionTable::enter(const Entry& entry) {
  const auto overlaps = [&](const Entry& old) {
    return old.piece == entry.piece && slot_of(old.side) == slot_of(entry.side) &&
           !old.cells.intersection(entry.cells).empty();
  };
  std::vector<Entry> fresh{entry};
  for (const Entry& old : entries_) {
    if (!overlaps(old)) continue;
    if (old.kind != entry.kind || entry.kind == ConditionKind::robin) ++revision_;
    for (const Box& rest : without(old.cells, entry.cells)) fresh.emplace_back(old).cells = rest;
  }
  entries_.erase(std::remove_if(entries_.begin(), entries_.end(), overlaps), entries_.end());
  entries_.insert(entries_.begin() + (entries(entry.piece).last - entries_.data()), fresh.begin(),
                  fresh.end());
}

ConditionTable::Entries ConditionTable::entries(std::size_t piece) const {
  const auto first_of = [&](std::size_t number) {
    return std::partition_point(entries_.data(), entries_.data() + entries_.size(),
                                [&](const Entry& entry) { return entry.piece < number; });
  };
  return {first_of(piece), first_of(piece + 1)};
}

void ConditionTable::require_complete(const char* function,
                                      const std::vector<ConditionKind>& refused,
                                      bool systems) const {
  for (const Entry& entry : entries_) {
    if (entry.kind == ConditionKind::unset)
      fail(function, describe(entry), " has no boundary condition");
    if (is_of_system(entry.kind) && !systems)
      fail(function, describe(entry), " has ",
           entry.kind == ConditionKind::by_variable
               ? "a condition for each variable"
               : (entry.kind == ConditionKind::mirror ? "a mirror" : "an outside state"),
           ", which serves only fill_ghosts, the gradients, riemann_divergence and "
           "viscous_divergence");
    if (std::find(refused.begin(), refused.end(), entry.kind) != refused.end())
      fail(
          function, describe(entry), " has ",
          entry.kind == ConditionKind::value
              ? "a value"
              : (entry.kind == ConditionKind::robin ? "a Robin condition" : "an outflow condition"),
          ", from which this operator cannot tell the flux; give normal_flux or face_flux");
  }
}

std::string ConditionTable::describe(const BoundaryPatch& patch) const {
  const int dimension = domain_.topology().dimension();
  return text("side ", side_name(patch.side), " of block ", patch.block, ", from cell ",
              index_text(patch.cells.lo, dimension), " to ",
              index_text(patch.cells.hi - on_all_axes<3>(1), dimension), ",");
}

}  // namespace curvi::detail
