#include "holes.hpp"

#include <curvi/error.hpp>

#include "topology/boxes.hpp"

namespace curvi::detail {
namespace {

Box corners_of(const Index& cell, const Box& nodes) {
  return Box{cell, cell + on_all_axes<3>(2)}.intersection(nodes);
}

/// How many indices of a box pass a test.
template <class Test>
int count_in(const Box& box, const Test& test) {
  int count = 0;
  for (std::int64_t n = 0; n < box.size(); ++n) count += test(box.index(n)) ? 1 : 0;
  return count;
}

}  // namespace

Box cells_between(const Box& nodes) {
  return {{}, make_vec<3>([&](int a) { return max(nodes.hi[a] - 1, 1); })};
}

std::vector<bool> blanked_cells(const Box& nodes, const std::vector<int>& iblank) {
  const Box cells = cells_between(nodes);
  std::vector<bool> blanked;
  blanked.reserve(static_cast<std::size_t>(cells.size()));
  for (std::int64_t n = 0; n < cells.size(); ++n)
    blanked.push_back(count_in(corners_of(cells.index(n), nodes), [&](const Index& p) {
                        return item(iblank, nodes.rank(p)) == 0;
                      }) > 0);
  return blanked;
}

std::int64_t blank_hidden_cells(const Box& nodes, const std::vector<bool>& hidden,
                                std::vector<int>& iblank) {
  const Box cells = cells_between(nodes);
  iblank.resize(static_cast<std::size_t>(nodes.size()), 1);
  const std::vector<bool> before = blanked_cells(nodes, iblank);
  const auto shown_around = [&](const Index& node) {
    return count_in(
        Box{node - on_all_axes<3>(1), node + on_all_axes<3>(1)}.intersection(cells),
        [&](const Index& p) { return !hidden[static_cast<std::size_t>(cells.rank(p))]; });
  };
  for (const bool own_nodes_only : {true, false}) {
    for (std::size_t n = 0; n < hidden.size(); ++n) {
      if (!hidden[n] || before[n]) continue;
      const Box corners = corners_of(cells.index(n), nodes);
      Index cheapest = corners.lo;
      bool covered = false;
      for (std::int64_t c = 0; c < corners.size(); ++c) {
        const Index node = corners.index(c);
        int& value = item(iblank, nodes.rank(node));
        if (shown_around(node) == 0) value = 0;
        if (shown_around(node) < shown_around(cheapest)) cheapest = node;
        covered = covered || value == 0;
      }
      if (!covered && !own_nodes_only) item(iblank, nodes.rank(cheapest)) = 0;
    }
  }
  const std::vector<bool> after = blanked_cells(nodes, iblank);
  std::int64_t others = 0;
  for (std::size_t n = 0; n < hidden.size(); ++n)
    others += after[n] && !before[n] && !hidden[n] ? 1 : 0;
  return others;
}

std::string about_thin_holes(const std::string& block, std::int64_t other_cells) {
  return text(
      block, ": ", other_cells,
      " cells beside holes that are one cell thick are blanked too, as blanking is by nodes");
}

}  // namespace curvi::detail
