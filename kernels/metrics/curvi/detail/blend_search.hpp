// The search for the nodes that blending makes exact.
#pragma once

#include <curvi/detail/blending.hpp>
#include <curvi/domain.hpp>

#include <functional>

namespace curvi::detail {

/// One piece's exact nodes, on the host.
class ExactNodes {
 public:
  /// Among the nodes of these cells.
  ExactNodes(int dimension, const Box& cells);

  void add(const Index& node);
  void add_nodes_of(const Index& cell);
  /// Adds those that have the mark.
  template <class Real>
  void add_marked(const Span<Real>& marks) {
    for (Index p = nodes_.lo; p[2] < nodes_.hi[2]; p = next_row(nodes_, p))
      for (; p[0] < nodes_.hi[0]; ++p[0])
        if (marks(p) == mark::exact) add(p);
  }

  /// The nodes that were added since the last call of take_lists.
  const std::vector<Index>& fresh() const { return fresh_; }
  /// The cells that have one of those.
  BlendLists take_lists();

 private:
  bool has(const Index& node) const { return exact_[static_cast<std::size_t>(nodes_.rank(node))]; }

  int corners_;
  Box cells_;
  Box nodes_;
  std::vector<bool> exact_;
  std::vector<Index> fresh_;
};

/// Adds each piece's fresh nodes to the other pieces that have them, unless there is no domain.
/// Returns whether any piece, on any rank, has fresh nodes. Collective.
bool share_fresh_nodes(const Domain* domain, std::vector<ExactNodes>& pieces);

/// One block, or one piece of a domain, whose storage is allocated and whose metrics are updated.
template <int Dim, class Real, class Memory>
struct BlendPiece {
  const GridData<Dim, Real>* grid;
  MetricData<Dim, Real>* metrics;
  BlendStorage<Dim, Real, Memory>* storage;
  Field<Dim, Real, Memory> marks;
  std::vector<Box> exact_cells;  ///< Those that are to be exact whether they are sound or not.

  template <class Exec>
  using Kernels = BlendKernels<Backend<Exec>, Dim, Real>;

  template <class Exec>
  std::vector<Index> unsound_cells(const Exec& exec, bool all) const {
    const char* label = "curvi::blend::unsound";
    for (int room = metrics->blend.cells.size;;) {
      TableMemory<Memory> memory;
      const std::vector<Index> none(static_cast<std::size_t>(room) + 1);
      Kernels<Exec>::list_unsound(Backend<Exec>(exec), *grid, *metrics, all,
                                  memory.upload(exec, label, none));
      const std::vector<Index> found = memory.template download<Index>(exec, label);
      const int count = found[0][0];
      if (count <= room) return {found.begin() + 1, found.begin() + 1 + count};
      room = count;
    }
  }

  /// Marks the fresh nodes, and lists and recomputes their cells alone.
  template <class Exec>
  void blend(const Exec& exec, ExactNodes& nodes) const {
    if (nodes.fresh().empty()) {
      metrics->blend.cells = {};
      return;
    }
    TableMemory<Memory> memory;
    Kernels<Exec>::mark_exact(Backend<Exec>(exec),
                              memory.upload(exec, "curvi::blend::marks", nodes.fresh()),
                              span_of(marks));
    storage->set_lists(exec, nodes.take_lists(), *metrics);
    MetricData<Dim, Real> without_points = *metrics;
    without_points.points = {};
    Kernels<Exec>::apply(Backend<Exec>(exec), *grid, without_points);
  }
};

/// Makes the nodes of unsound cells exact, and repeats that for the neighbours that it leaves
/// unsound. That ends, because nodes only ever become exact. All pieces take each step together, so
/// the result does not depend on the cuts, and a step costs only as much as the cells that it
/// changes. `exchange_marks` fills the halos of the pieces' marks.
template <class Exec, int Dim, class Real, class Memory>
void find_exact_nodes(const Exec& exec, const std::vector<BlendPiece<Dim, Real, Memory>>& pieces,
                      const Domain* domain = nullptr,
                      const std::function<void()>& exchange_marks = {}) {
  const Region region("curvi::blend::search");
  std::vector<ExactNodes> exact;
  for (const auto& piece : pieces) {
    ExactNodes& nodes = exact.emplace_back(Dim, piece.metrics->box());
    for (const Box& cells : piece.exact_cells)
      for (std::int64_t n = 0; n < cells.size(); ++n) nodes.add_nodes_of(cells.index(n));
  }
  for (bool first = true; share_fresh_nodes(domain, exact) || first; first = false) {
    for (std::size_t n = 0; n < pieces.size(); ++n) {
      pieces[n].blend(exec, exact[n]);
      if (first || pieces[n].metrics->blend.cells.size > 0)
        for (const Index& cell : pieces[n].unsound_cells(exec, first)) exact[n].add_nodes_of(cell);
    }
  }

  for (const auto& piece : pieces)
    BlendKernels<Backend<Exec>, Dim, Real>::extend_marks(
        Backend<Exec>(exec), piece.marks.interior(), span_of(piece.marks));
  if (exchange_marks) exchange_marks();
  for (const auto& piece : pieces) {
    ExactNodes all(Dim, piece.metrics->box());
    all.add_marked(span_of(piece.marks.on_host(exec)));
    piece.storage->set_lists(exec, all.take_lists(), *piece.metrics);
  }
}

}  // namespace curvi::detail
