// From the marks on nodes and cells to the lists that kernels run over.
#include <curvi/detail/blending.hpp>
#include <curvi/detail/rough_faces.hpp>

#include <algorithm>

#include "topology/boxes.hpp"

namespace curvi::detail {
namespace {

void sort_and_merge(std::vector<Index>& indices) {
  std::sort(indices.begin(), indices.end(), comes_first);
  indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
}

}  // namespace

template <class Real>
BlendLists list_blended_cells(int dimension, const Box& cells, const Span<Real>& marks,
                              std::vector<bool>& known) {
  const Box nodes = nodes_of(cells, dimension);
  const int corners = 1 << dimension;
  known.resize(static_cast<std::size_t>(nodes.size()));
  std::vector<Index> touched;
  auto seen = known.begin();
  for (Index p = nodes.lo; p[2] < nodes.hi[2]; p = next_row(nodes, p)) {
    for (; p[0] < nodes.hi[0]; ++p[0], ++seen) {
      if (marks(p) != mark::exact || *seen) continue;
      *seen = true;
      for (int c = 0; c < corners; ++c)
        if (cells.contains(p - corner_offset(c))) touched.push_back(p - corner_offset(c));
    }
  }
  sort_and_merge(touched);

  BlendLists lists;
  for (const Index& cell : touched)
    for (int c = 0; c < corners; ++c)
      if (marks(cell + corner_offset(c)) != mark::exact)
        lists.nodes.push_back(cell + corner_offset(c));
  sort_and_merge(lists.nodes);
  const auto place_of = [&](const Index& node) {
    const auto found = std::lower_bound(lists.nodes.begin(), lists.nodes.end(), node, comes_first);
    return static_cast<int>(found - lists.nodes.begin());
  };
  lists.cells.reserve(touched.size());
  for (const Index& cell : touched)
    lists.cells.push_back({cell, make_vec<8>([&](int c) {
                             const Index node = cell + corner_offset(c);
                             return c < corners && marks(node) != mark::exact ? place_of(node) : -1;
                           })});
  return lists;
}

template BlendLists list_blended_cells(int, const Box&, const Span<double>&, std::vector<bool>&);
template BlendLists list_blended_cells(int, const Box&, const Span<float>&, std::vector<bool>&);

template <class Real>
std::vector<Index> list_rough_cells(int dimension, const Box& interior, int radius,
                                    const Span<Real>& flags) {
  const RoughCells<Real> rough{flags, {}, {}};
  std::vector<Index> cells;
  for (Index p = interior.lo; p[2] < interior.hi[2]; p = next_row(interior, p)) {
    for (; p[0] < interior.hi[0]; ++p[0]) {
      bool any = false;
      for (int slot = 0; slot < 2 * dimension; ++slot)
        any = any || rough.is_rough(slot / 2, face_of(p, slot), radius);
      if (any) cells.push_back(p);
    }
  }
  return cells;
}

template std::vector<Index> list_rough_cells(int, const Box&, int, const Span<double>&);
template std::vector<Index> list_rough_cells(int, const Box&, int, const Span<float>&);

bool can_blend(const Scheme& scheme, const MetricOptions& options) {
  return options.blending == Blending::automatic && !scheme.finite_volume() &&
         options.centering == Centering::cell && options.form != Form::nonconservative &&
         options.symmetry == Symmetry::planar;
}

}  // namespace curvi::detail
