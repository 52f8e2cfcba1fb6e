#include <curvi/detail/cell.hpp>
#include <curvi/detail/pass_arguments.hpp>

#include <algorithm>

#include "topology/boxes.hpp"

namespace curvi::detail {

std::vector<Round> rounds_for(const ExchangePlan& exchange, const Round& cells, int depth) {
  constexpr int shortest_row = 16;  // Shorter ones would not fill a CPU's packs.
  std::vector<Round> rounds{cells};
  // From the last axis on, so that the rims have whole rows where they can.
  for (int slot = 5; slot >= 0; --slot) {
    const int axis = slot / 2;
    Round rims(cells.size());
    for (std::size_t n = 0; n < cells.size(); ++n) {
      if ((awaited_sides(exchange, n) >> slot & 1) == 0) continue;
      Box& inner = rounds[0][n];
      const int thickness = min(axis == 0 ? max(depth, shortest_row) : depth, inner.extent(axis));
      rims[n] = layers(inner, side_of_slot(slot), thickness);
      inner = layers(inner, side_of_slot(slot ^ 1), inner.extent(axis) - thickness);
    }
    if (std::any_of(rims.begin(), rims.end(), [](const Box& rim) { return !rim.empty(); }))
      rounds.push_back(rims);
  }
  return rounds;
}

}  // namespace curvi::detail
