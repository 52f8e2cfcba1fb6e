// From the marks on nodes and cells to the lists that kernels run over.
#include <curvi/detail/blend_search.hpp>
#include <curvi/detail/narrow_cells.hpp>

#include <algorithm>
#include <utility>

#include "topology/walk.hpp"

namespace curvi::detail {
namespace {

void sort_and_merge(std::vector<std::int64_t>& ranks) {
  std::sort(ranks.begin(), ranks.end());
  ranks.erase(std::unique(ranks.begin(), ranks.end()), ranks.end());
}

}  // namespace

ExactNodes::ExactNodes(int dimension, const Box& cells)
    : corners_(1 << dimension),
      cells_(cells),
      nodes_(nodes_of(cells, dimension)),
      exact_(static_cast<std::size_t>(nodes_.size())) {}

void ExactNodes::add(const Index& node) {
  if (has(node)) return;
  exact_[static_cast<std::size_t>(nodes_.rank(node))] = true;
  fresh_.push_back(node);
}

void ExactNodes::add_nodes_of(const Index& cell) {
  for (int c = 0; c < corners_; ++c) add(cell + corner_offset(c));
}

BlendLists ExactNodes::take_lists() {
  // By their ranks in the box, which are quicker to sort than indices.
  std::vector<std::int64_t> cells;
  for (const Index& node : std::exchange(fresh_, {})) {
    for (int c = 0; c < corners_; ++c) {
      const Index cell = node - corner_offset(c);
      if (cells_.contains(cell)) cells.push_back(cells_.rank(cell));
    }
  }
  sort_and_merge(cells);

  BlendLists lists;
  lists.cells.reserve(cells.size());
  std::vector<std::int64_t> nodes;
  for (const std::int64_t rank : cells) {
    const Index cell = cells_.index(rank);
    lists.cells.push_back({cell, make_vec<8>([](int) { return -1; })});
    for (int c = 0; c < corners_; ++c)
      if (!has(cell + corner_offset(c))) nodes.push_back(nodes_.rank(cell + corner_offset(c)));
  }
  sort_and_merge(nodes);
  lists.nodes.reserve(nodes.size());
  for (const std::int64_t rank : nodes) lists.nodes.push_back(nodes_.index(rank));
  for (ListedCell& listed : lists.cells)
    for (int c = 0; c < corners_; ++c)
      if (const Index node = listed.cell + corner_offset(c); !has(node))
        listed.nodes[c] = static_cast<int>(
            std::lower_bound(nodes.begin(), nodes.end(), nodes_.rank(node)) - nodes.begin());
  return lists;
}

bool share_fresh_nodes(const Domain* domain, std::vector<ExactNodes>& pieces) {
  const bool any = std::any_of(pieces.begin(), pieces.end(),
                               [](const ExactNodes& nodes) { return !nodes.fresh().empty(); });
  if (domain == nullptr) return any;
  const Topology& topology = domain->topology();
  const std::vector<Piece>& own = domain->pieces();
  struct BlockNode {
    int block;
    Index node;
  };
  std::vector<BlockNode> shared;
  for (std::size_t n = 0; n < own.size(); ++n) {
    const Box inner = own[n].nodes.grown(along_all(topology.dimension(), -1));
    for (const Index& node : pieces[n].fresh()) {
      if (inner.contains(node)) continue;
      for (const BlockView& holder : JoinWalk(topology, 2 * node).holders(view_of(own[n].block)))
        shared.push_back({holder.block, undoubled(holder(2 * node))});
    }
  }
  for (const BlockNode& each : gathered(communicator_of(*domain), shared)) {
    auto piece = std::partition_point(own.begin(), own.end(),
                                      [&](const Piece& p) { return p.block < each.block; });
    for (; piece != own.end() && piece->block == each.block; ++piece)
      if (piece->nodes.contains(each.node)) item(pieces, piece - own.begin()).add(each.node);
  }
  return domain->max(any ? 1 : 0) > 0;
}

template <class Real>
std::vector<Index> list_narrow_cells(int dimension, const Box& interior, int radius,
                                     const Span<Real>& flags) {
  const NarrowCells<Real> narrow{flags, {}};
  std::vector<Index> cells;
  for (Index p = interior.lo; p[2] < interior.hi[2]; p = next_row(interior, p)) {
    for (; p[0] < interior.hi[0]; ++p[0]) {
      bool any = false;
      for (int slot = 0; slot < 2 * dimension; ++slot)
        any = any || narrow.has_face(slot / 2, face_of(p, slot), radius);
      if (any) cells.push_back(p);
    }
  }
  return cells;
}

template std::vector<Index> list_narrow_cells(int, const Box&, int, const Span<double>&);
template std::vector<Index> list_narrow_cells(int, const Box&, int, const Span<float>&);

bool can_blend(const Scheme& scheme, const MetricOptions& options) {
  return options.blending == Blending::automatic && !scheme.finite_volume() &&
         options.centering == Centering::cell && options.form != Form::nonconservative &&
         options.symmetry == Symmetry::planar;
}

bool has_exact_junctions(const Scheme& scheme, const MetricOptions& options) {
  return can_blend(scheme, options) && (options.junctions == Junctions::exact ||
                                        (options.store | Store::motion) == options.store);
}

}  // namespace curvi::detail
