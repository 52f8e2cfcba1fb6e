// Turns a block's sides and joins into the links of its boundary faces, and assembles the sparse
// matrix.
#include <climits>

#include "solvers/cells.hpp"

namespace curvi::detail {
namespace {

constexpr const char* solver_name = "curvi::solvers";

/// The slot of the side that a range of nodes lies on.
int slot_of_range(const Numbering& cells, const Box& range) {
  const Box nodes{{}, cells.box.hi + on_all_axes<3>(1)};
  for (int a = 0; a < cells.dimension && nodes.intersection(range) == range; ++a)
    if (range.extent(a) == 1 && (range.lo[a] == 0 || range.hi[a] == nodes.hi[a]))
      return 2 * a + (range.lo[a] == 0 ? 0 : 1);
  fail(solver_name, "a join's nodes, from ", index_text(range.lo, cells.dimension),
       ", do not lie on a side of the block");
}

void link_join(const Numbering& cells, const Join& join, std::vector<Link>& links) {
  int used = 0;
  for (int a = 0; a < cells.dimension; ++a)
    used |= std::abs(join.transform[a]) <= 3 ? 1 << std::abs(join.transform[a]) : 1;
  if (join.block != join.donor || used != (2 << cells.dimension) - 2 ||
      (cells.dimension < 3 && std::abs(join.transform[2]) != 3) ||
      (cells.dimension < 2 && std::abs(join.transform[1]) != 2))
    fail(solver_name,
         "a join must be of the block to itself, with a transform that permutes its axes");
  const int slot = slot_of_range(cells, join.nodes);
  const int donor_slot = slot_of_range(cells, join.reversed().nodes);
  Index along{};  // From a face's first node to its last.
  for (int a = 0; a < cells.dimension; ++a) along[a] = a == slot / 2 ? 0 : 1;
  const Box faces{join.nodes.lo, join.nodes.hi - along};
  const auto cell_at = [&](const Index& node, int side) {
    return shifted(node, side / 2, -(side % 2));
  };
  for (std::int64_t n = 0; n < faces.size(); ++n) {
    const Index node = faces.index(n);
    const Index own = cell_at(node, slot);
    const Index other =
        cell_at(make_vec<3>([&](int a) {
                  return min(join.donor_node(node)[a], join.donor_node(node + along)[a]);
                }),
                donor_slot);
    links[static_cast<std::size_t>(cells.face(own, slot))] = {cells.number(other), donor_slot};
    links[static_cast<std::size_t>(cells.face(other, donor_slot))] = {cells.number(own), slot};
  }
}

}  // namespace

std::vector<Link> boundary_links(const Numbering& cells, const std::vector<Join>& joins,
                                 const Vec<int, 6>& sides) {
  if (cells.box.size() > INT_MAX / (cells.dimension == 3 ? 20 : 10))
    fail(solver_name, cells.box.size(), " cells are too many for a matrix with 32-bit indices");
  std::vector<Link> links;
  for (int s = 0; s < cells.slots(); ++s) {
    if ((sides[s] == 0) != (sides[s ^ 1] == 0))
      fail(solver_name, "axis ", s / 2, " is periodic on one side only");
    for (std::int64_t n = 0; n < cells.side(s).size(); ++n)
      links.push_back({sides[s] == 0 ? cells.number(cells.side(s ^ 1).index(n)) : sides[s], s ^ 1});
  }
  for (const Join& join : joins) link_join(cells, join, links);
  for (int s = 0; s < cells.slots(); ++s) {
    for (std::int64_t n = 0; n < cells.side(s).size(); ++n) {
      const Index p = cells.side(s).index(n);
      const Link link = cells.across(links.data(), p, s);
      if (link.cell >= 0 &&
          cells.across(links.data(), cells.box.index(link.cell), link.slot).cell != cells.number(p))
        fail(solver_name, "a face of cell ", index_text(p, cells.dimension), " is joined twice");
    }
  }
  return links;
}

/// A row of the matrix, with its columns in order.
struct Row {
  Vec<int, 1 + 6 + 6 * 4> columns;
  Vec<double, 1 + 6 + 6 * 4> values;
  int length = 0;

  KOKKOS_INLINE_FUNCTION void add(int column, double value) {
    int at = length;
    while (at > 0 && columns[at - 1] >= column) --at;
    if (at == length || columns[at] != column) {
      for (int n = length++; n > at; --n) {
        columns[n] = columns[n - 1];
        values[n] = values[n - 1];
      }
      columns[at] = column;
      values[at] = 0;
    }
    values[at] += value;
  }

  /// Adds up the terms in the cell's value, from its own Element and from those of its neighbours.
  /// Opposite faces of a cell never meet at a corner, so they are not coupled.
  KOKKOS_INLINE_FUNCTION Row(const Cells& cells, const Index& p) {
    const Element own = cells.element(p);
    double diagonal = cells.coefficients(p, mass_component);
    Vec<double, 6> neighbours{};  // The entries of the cells across the faces.
    for (int s = 0; s < cells.slots(); ++s) {
      const Vec<double, 6> own_terms = own.stiffness(s);
      neighbours = neighbours - own_terms;
      for (int t = 0; t < cells.slots(); ++t) diagonal += own_terms[t];
      const Link link = own.links[s];
      if (link.cell < 0) continue;
      const Element other = cells.element(cells.neighbour(p, s, link));
      const Vec<double, 6> terms = other.stiffness(link.slot);
      diagonal += terms[link.slot];
      for (int t = 0; t < cells.slots(); ++t) {
        neighbours[s] -= terms[t];
        if (t / 2 != link.slot / 2 && other.links[t].cell >= 0) add(other.links[t].cell, terms[t]);
      }
    }
    for (int s = 0; s < cells.slots(); ++s)
      if (own.links[s].cell >= 0) add(own.links[s].cell, neighbours[s]);
    add(cells.number(p), diagonal);
  }
};

struct CountColumns {
  Cells cells;
  SolverView<int> starts;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    // Away from the sides, a row has the cell, and those across its faces and its edges.
    bool deep = true;
    for (int a = 0; a < cells.dimension; ++a) deep = deep && p[a] > 0 && p[a] + 1 < cells.box.hi[a];
    starts(cells.number(p) + 1) =
        deep ? 1 + 2 * cells.dimension * cells.dimension : Row(cells, p).length;
  }
  KOKKOS_INLINE_FUNCTION void operator()(int n, int& sum, bool final) const {
    sum += starts(n);
    if (final) starts(n) = sum;
  }
  using value_type = int;
};

struct FillRows {
  Cells cells;
  solvers::Matrix matrix;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const Row row(cells, p);
    const int start = matrix.graph.row_map(cells.number(p));
    for (int n = 0; n < row.length; ++n) {
      matrix.graph.entries(start + n) = row.columns[n];
      matrix.values(start + n) = row.values[n];
    }
  }
};

solvers::Matrix allocate_matrix(const Cells& cells) {
  const auto rows = static_cast<int>(cells.box.size());
  const CountColumns count{cells, solver_view<int>("curvi::solvers::row_starts", rows + 1)};
  curvi::for_each(SolverExec(), "curvi::solvers::count_columns", cells.box, count);
  Kokkos::parallel_scan("curvi::solvers::row_starts",
                        Kokkos::RangePolicy<SolverExec, Kokkos::IndexType<int>>(0, rows + 1),
                        count);
  int entries = 0;
  Kokkos::deep_copy(entries, Kokkos::subview(count.starts, rows));
  return {"curvi::solvers::matrix",
          rows,
          rows,
          entries,
          solver_view<double>("curvi::solvers::values", entries),
          count.starts,
          solver_view<int>("curvi::solvers::columns", entries)};
}

void fill_matrix(const Cells& cells, const solvers::Matrix& matrix) {
  curvi::for_each(SolverExec(), "curvi::solvers::assemble", cells.box, FillRows{cells, matrix});
}

}  // namespace curvi::detail
