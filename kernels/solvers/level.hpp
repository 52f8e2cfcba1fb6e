// One level of the multigrid on the device: its matrix in the order of line_layout.hpp, and
// Gauss-Seidel sweeps over its lines, colour by colour. A vector has a value at each position, and
// zeros at the empty ones.
#pragma once

#include <curvi/detail/line_layout.hpp>

#include "solvers/cells.hpp"

namespace curvi::detail {

using SolverBackend = Backend<SolverExec>;
using SolverDevice = DeviceOf<SolverExec, solvers::Device::memory_space>;

/// A sparse matrix whose rows are stored by rungs. The entries of a rung's rows lie side by side,
/// and the shorter rows end in zeros.
struct RungMatrix {
  SolverView<int> starts;
  SolverView<int> columns;
  SolverView<double> values;

  RungMatrix() = default;
  RungMatrix(const SparseRows& rows, const LineLayout& of_rows, const LineLayout& of_columns);

  /// out = factor * (this x), plus `in` if that is not null.
  void multiply(double factor, const double* x, const double* in, double* out) const;
};

class Level {
 public:
  /// Collective.
  Level(const RankMatrix& matrix, const LineList& lines);

  const LineLayout& layout() const { return layout_; }
  /// With room for the ghosts.
  solvers::Vector make_vector() const { return zero_vector(layout_.size() + ghosts_); }

  // These are collective, and fill the ghosts of x.
  void multiply(const solvers::Vector& x, const solvers::Vector& out) const;
  /// Relaxes from x = 0, and finds the residual.
  void sweep_forward(const solvers::Vector& b, const solvers::Vector& x,
                     const solvers::Vector& residual) const;
  /// The adjoint of that, from the given x.
  void sweep_backward(const solvers::Vector& b, const solvers::Vector& x,
                      const solvers::Vector& work) const;

 private:
  void relax(std::size_t colour, const RungMatrix& solved, const double* b, double* x) const;
  void fill_ghosts(const solvers::Vector& x) const;

  LineLayout layout_;
  int ghosts_;
  GhostExchange exchange_;
  SolverView<Bundle> bundles_;
  /// The couplings to earlier colours and to later ones; and those that a sweep takes from the last
  /// iterate, which are to other ranks or within a colour.
  RungMatrix earlier_, later_, lagged_;
  solvers::Vector to_next_, to_ground_, inverse_pivots_;
};

}  // namespace curvi::detail
