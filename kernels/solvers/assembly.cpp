// Assembles a rank's rows of the matrix, from the Element of each cell and those of its neighbours.
#include "solvers/cells.hpp"

namespace curvi::detail {
namespace {

/// Calls add(cell or ground, value) for what a cell adds to the row of its neighbour across a face.
/// Opposite faces of a cell never meet at a corner, so they are not coupled.
template <class Add>
void add_to_neighbour(const Cells& cells, int cell, int slot, const Add& add) {
  const Vec<double, 6> terms = cells.element(cell).stiffness(slot);
  double sum = terms[slot];
  for (int t = 0; t < cells.slots; ++t) {
    if (t / 2 == slot / 2) continue;
    sum += terms[t];
    add(cells.across(cell, t).cell, terms[t]);
  }
  add(cell, -sum);
}

}  // namespace

RankMatrix assemble(const CellGraph& graph, Cells cells) {
  static_assert(Link::boundary == ground);
  const Ghosts& faces = graph.ghosts;
  std::vector<double> conductances;
  for (const auto& list : faces.fetch([&](const RemoteCell& own) {
         return std::vector{cells.coefficients[own.cell].conductance(own.slot)};
       }))
    conductances.push_back(list[0]);
  cells.ghost_conductances = conductances.data();

  GhostColumns columns(graph.domain(), cells.count);
  std::vector<int> across_faces;
  across_faces.reserve(faces.wanted.size());
  for (const RemoteCell& other : faces.wanted) across_faces.push_back(columns(other));
  const auto from_ranks = columns(faces.fetch([&](const RemoteCell& own) {
    std::vector<SentEntry> terms;
    add_to_neighbour(cells, own.cell, own.slot,
                     [&](int cell, double value) { terms.push_back({faces.owner(cell), value}); });
    return terms;
  }));

  const auto fill = [&](int row, RowSum& sum) {
    const auto add_column = [&](int column, double value) {
      if (column != row && (column != ground || value != 0)) sum.add(column, value);
    };
    const auto add = [&](int cell, double value) {
      add_column(cell < cells.count ? cell : item(across_faces, cell - cells.count), value);
    };
    const Element own = cells.element(row);
    Vec<double, 6> terms{};
    for (int s = 0; s < cells.slots; ++s) terms = terms - own.stiffness(s);
    add(ground, -cells.coefficients[row].mass);
    for (int s = 0; s < cells.slots; ++s) {
      const Link link = cells.across(row, s);
      add(link.cell, terms[s]);
      if (graph.is_own(link.cell)) {
        add_to_neighbour(cells, link.cell, link.slot, add);
      } else if (link.cell >= 0) {
        for (const RowEntry& term : item(from_ranks, link.cell - cells.count))
          add_column(term.column, term.value);
      }
    }
  };
  return {{cells.count, fill}, columns.ghosts()};
}

}  // namespace curvi::detail
