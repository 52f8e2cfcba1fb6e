// A V-cycle over the whole domain, symmetric so that it can precondition conjugate gradients. The
// finest level is smoothed along the domain's lines. In one process all levels are on the device.
// On
// several ranks only the finest is, and hypre takes the rest: aggregates stop at the end of a rank,
// so a second such level can double the iterations.
#pragma once

#include <deque>

#include "solvers/hypre.hpp"
#include "solvers/level.hpp"

namespace curvi::detail {

/// Moves a vector between the order of the cells and that of a level.
class Reordering {
 public:
  explicit Reordering(const LineLayout& layout)
      : positions_(on_device("curvi::solvers::positions", layout.positions)) {}

  void to_level(const solvers::Vector& cells, const solvers::Vector& level) const;
  void to_cells(const solvers::Vector& level, const solvers::Vector& cells) const;

 private:
  SolverView<int> positions_;
};

class Multigrid {
 public:
  /// `finest` must outlive it. Collective.
  Multigrid(const RankMatrix& matrix, const Level& finest);

  /// x is about A^-1 b, in the order of the finest level. Collective.
  void apply(const solvers::Vector& b, const solvers::Vector& x) const { cycle(0, b, x); }

 private:
  struct Stage {
    const Level* level;
    solvers::Vector work;
    RungMatrix restriction{};  ///< These four are for the next coarser level.
    RungMatrix prolongation{};
    solvers::Vector b{};
    solvers::Vector x{};
  };

  void cycle(std::size_t depth, const solvers::Vector& b, const solvers::Vector& x) const;
  void solve_over_ranks(const solvers::Vector& b, const solvers::Vector& x) const;

  std::deque<Level> coarse_levels_;
  std::vector<Stage> stages_;
  RungMatrix inverse_;  ///< Of the coarsest level, in one process.
  HostSolver over_ranks_;
  int rows_over_ranks_ = 0;
};

}  // namespace curvi::detail
