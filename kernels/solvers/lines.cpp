#include "solvers/lines.hpp"

namespace curvi::detail {

Lines::Lines(const Numbering& cells, const std::vector<Link>& links, int axis) {
  std::vector<int> starts{0};
  std::vector<int> order;
  std::vector<bool> taken(static_cast<std::size_t>(cells.box.size()));
  const auto open = [&](const Link& link) {
    return link.cell >= 0 && link.slot / 2 == axis && !taken[static_cast<std::size_t>(link.cell)];
  };
  // Lines that have an end start there; those that are left are closed.
  for (const bool closed : {false, true}) {
    for (int slot = 2 * axis; slot < 2 * axis + 2; ++slot) {
      for (std::int64_t n = 0; n < cells.side(slot).size(); ++n) {
        const Index p = cells.side(slot).index(n);
        Link at{cells.number(p), slot};
        if (!open(at) || (!closed && open(cells.across(links.data(), p, slot)))) continue;
        for (; open(at); at = cells.across(links.data(), cells.box.index(at.cell), at.slot ^ 1)) {
          taken[static_cast<std::size_t>(at.cell)] = true;
          order.push_back(at.cell);
        }
        starts.push_back(static_cast<int>(order.size()));
      }
    }
  }
  starts_ = on_device("curvi::solvers::line_starts", starts);
  cells_ = on_device("curvi::solvers::line_cells", order);
  steps_ = solver_view<Step>("curvi::solvers::line_factors", cells.box.size());
}

struct FactorLines {
  SolverView<int> starts;
  SolverView<int> cells;
  SolverView<Lines::Step> steps;
  solvers::Matrix matrix;

  KOKKOS_INLINE_FUNCTION double entry(int from, int to) const {
    for (int n = matrix.graph.row_map(cells(from)); n < matrix.graph.row_map(cells(from) + 1); ++n)
      if (matrix.graph.entries(n) == cells(to)) return matrix.values(n);
    return 0;
  }

  /// A pivot that has cancelled to round-off is a null space, and gets no correction.
  KOKKOS_INLINE_FUNCTION double inverse(double pivot, int n) const {
    return pivot > 1e-13 * entry(n, n) ? 1 / pivot : 0;
  }

  KOKKOS_INLINE_FUNCTION void operator()(int line) const {
    const int first = starts(line);
    const int last = starts(line + 1) - 1;
    double pivot = entry(first, first);
    double border = 0;
    double corner = entry(last, last);
    for (int n = first; n < last; ++n) {
      border += entry(n, last);
      const double next = n + 1 < last ? entry(n, n + 1) : 0;
      const double scale = inverse(pivot, n);
      steps(n) = {scale, next * scale, border * scale};
      corner -= border * border * scale;
      pivot = entry(n + 1, n + 1) - next * next * scale;
      border *= -next * scale;
    }
    steps(last) = {inverse(corner, last), 0, 0};
  }
};

struct SolveLines {
  SolverView<int> starts;
  SolverView<int> cells;
  SolverView<Lines::Step> steps;
  double weight;
  solvers::Vector residual;
  solvers::Vector x;

  KOKKOS_INLINE_FUNCTION void operator()(int line) const {
    const int first = starts(line);
    const int last = starts(line + 1) - 1;
    double carried = 0;
    double end = residual(cells(last));
    for (int n = first; n < last; ++n) {
      const double y = residual(cells(n)) - carried;
      residual(cells(n)) = y * steps(n).inverse_pivot;
      carried = steps(n).to_next * y;
      end -= steps(n).to_last * y;
    }
    end *= steps(last).inverse_pivot;
    x(cells(last)) += weight * end;
    double next = 0;
    for (int n = last - 1; n >= first; --n) {
      next = residual(cells(n)) - steps(n).to_last * end - steps(n).to_next * next;
      x(cells(n)) += weight * next;
    }
  }
};

using LinePolicy = Kokkos::RangePolicy<SolverExec, Kokkos::IndexType<int>>;

void Lines::factor(const solvers::Matrix& matrix) const {
  Kokkos::parallel_for("curvi::solvers::factor_lines", LinePolicy(0, starts_.extent_int(0) - 1),
                       FactorLines{starts_, cells_, steps_, matrix});
}

void Lines::correct(double weight, const solvers::Vector& residual,
                    const solvers::Vector& x) const {
  Kokkos::parallel_for("curvi::solvers::solve_lines", LinePolicy(0, starts_.extent_int(0) - 1),
                       SolveLines{starts_, cells_, steps_, weight, residual, x});
}

}  // namespace curvi::detail
