#include "solvers/multigrid.hpp"

#include "solvers/coarsening.hpp"

namespace curvi::detail {

struct Reorder {
  const int* positions;
  double* cells;
  double* level;
  bool to_level;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    double& placed = level[positions[p[0]]];
    (to_level ? placed : cells[p[0]]) = to_level ? cells[p[0]] : placed;
  }
};

void Reordering::to_level(const solvers::Vector& cells, const solvers::Vector& level) const {
  curvi::for_each(SolverExec(), "curvi::solvers::reorder", Box::of(positions_.extent_int(0)),
                  Reorder{positions_.data(), cells.data(), level.data(), true});
}

void Reordering::to_cells(const solvers::Vector& level, const solvers::Vector& cells) const {
  curvi::for_each(SolverExec(), "curvi::solvers::reorder", Box::of(positions_.extent_int(0)),
                  Reorder{positions_.data(), cells.data(), level.data(), false});
}

Multigrid::Multigrid(const RankMatrix& matrix, const Level& finest) {
  constexpr int most_inverted = 160;
  const bool alone = matrix.ghosts.domain.ranks() == 1;
  RankMatrix coarse;
  const RankMatrix* fine = &matrix;
  for (const Level* level = &finest;; fine = &coarse) {
    Stage& stage = stages_.emplace_back(Stage{level, level->make_vector()});
    Coarsening next = coarsened(*fine);
    const std::int64_t rows = next.matrix.ghosts.firsts.back();
    if (rows == 0 || (alone && rows == fine->rows.size())) return;
    coarse = std::move(next.matrix);
    const LineList cells = single_cells(coarse.rows.size());
    const auto connect = [&](const LineLayout& layout) {
      stage.restriction = {next.restriction, layout, level->layout()};
      stage.prolongation = {next.prolongation, level->layout(), layout};
      stage.b = zero_vector(layout.size());
      stage.x = zero_vector(layout.size());
    };
    if (alone && rows > most_inverted) {
      connect(coarse_levels_.emplace_back(coarse, cells).layout());
      level = &coarse_levels_.back();
      continue;
    }
    const LineLayout in_order(cells, std::vector<std::uint8_t>(cells.cells.size()),
                              line_width<SolverBackend>);
    connect(in_order);
    if (alone) inverse_ = {inverse_of(coarse.rows), in_order, in_order};
    if (!alone) over_ranks_ = boomer_amg(coarse);
    rows_over_ranks_ = coarse.rows.size();
    return;
  }
}

/// With one colour and no lines, the rows follow each other from the second rung on.
void Multigrid::solve_over_ranks(const solvers::Vector& b, const solvers::Vector& x) const {
  constexpr int first = line_width<SolverBackend>;
  const SolverExec exec;
  const SolverDevice device(exec);
  std::vector<double> values(static_cast<std::size_t>(rows_over_ranks_));
  device.download(values.data(), b.data() + first, values.size() * sizeof(double));
  device.wait();
  over_ranks_(values);
  device.upload(x.data() + first, values.data(), values.size() * sizeof(double));
  device.wait();
}

// NOLINTNEXTLINE(misc-no-recursion): once for each level.
void Multigrid::cycle(std::size_t depth, const solvers::Vector& b, const solvers::Vector& x) const {
  if (depth == stages_.size())
    return over_ranks_ ? solve_over_ranks(b, x) : inverse_.multiply(1, b.data(), nullptr, x.data());
  const Stage& stage = stages_[depth];
  stage.level->sweep_forward(b, x, stage.work);
  if (stage.b.size() > 0) {
    stage.restriction.multiply(1, stage.work.data(), nullptr, stage.b.data());
    cycle(depth + 1, stage.b, stage.x);
    stage.prolongation.multiply(1, stage.x.data(), x.data(), x.data());
  }
  stage.level->sweep_backward(b, x, stage.work);
}

}  // namespace curvi::detail
