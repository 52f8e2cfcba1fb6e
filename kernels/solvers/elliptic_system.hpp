// The equation on a rank's numbered cells: its coefficients, its matrix, and the iteration. Vectors
// here are in the order of the cells.
#pragma once

#include <optional>

#include "solvers/conjugate_gradients.hpp"
#include "solvers/multigrid.hpp"

namespace curvi::detail {

class EllipticSystem {
 public:
  /// Every call is collective.
  explicit EllipticSystem(const Domain& domain);

  const CellGraph graph;
  const SolverView<CellCoefficients> coefficients;
  const SolverView<SideFace>
      sides;  ///< The caller sets their transfers, and then calls `assemble`.
  const solvers::Vector volumes, b, x;

  Span<double> span(const solvers::Vector& v, std::size_t piece) const {
    return as_span(v, graph.pieces[piece].box, graph.pieces[piece].first);
  }

  /// Throws on a bad nu or sigma.
  void set_coefficients(const std::vector<PieceCoefficients>& pieces);
  void assemble();
  bool has_sigma() const { return has_sigma_; }
  bool singular() const { return singular_; }

  /// Each row is sorted. A matrix that has been made before gets its new values in place.
  void copy_matrix(solvers::Matrix& matrix) const;
  const Ghosts& columns() const { return matrix_.ghosts; }

  /// From the guess in x. `multiply` is the operator, if the matrix only approximates that.
  solvers::SolveReport solve(const char* function, const solvers::SolveOptions& options,
                             const LinearSystem::Map& multiply = {});

 private:
  /// What the first solve makes of a matrix.
  struct Iteration {
    Iteration(const RankMatrix& matrix, const LineList& lines);

    Level level;
    Reordering order;
    ConjugateGradients cg;
    std::optional<Multigrid> multigrid;
    solvers::Vector inverse_diagonal;
  };

  bool has_sigma_ = false;
  bool singular_ = false;
  RankMatrix matrix_;
  std::vector<float> strengths_;
  std::optional<Iteration> iteration_;
};

}  // namespace curvi::detail
