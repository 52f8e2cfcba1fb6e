// Exact solves along the grid lines of one axis, all at once. A line goes on through a join that
// keeps to the axis, as across a wake cut, and may close on itself: cut there, it would lose the
// strongest coupling of all.
#pragma once

#include "solvers/cells.hpp"

namespace curvi::detail {

class Lines {
 public:
  Lines(const Numbering& cells, const std::vector<Link>& links, int axis);

  void factor(const solvers::Matrix& matrix) const;
  /// x += weight * (the lines' part of the matrix)^-1 residual. The residual is overwritten.
  void correct(double weight, const solvers::Vector& residual, const solvers::Vector& x) const;

  /// L D L^T, in which the last cell of a line borders the rest.
  struct Step {
    double inverse_pivot;
    double to_next;
    double to_last;
  };

 private:
  SolverView<int> starts_;
  SolverView<int> cells_;
  SolverView<Step> steps_;
};

}  // namespace curvi::detail
