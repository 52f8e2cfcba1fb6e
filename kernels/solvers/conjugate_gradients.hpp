// Preconditioned conjugate gradients, for a symmetric operator on the cells of one or more ranks.
#pragma once

#include <curvi/domain.hpp>

#include <functional>

#include "solvers/cells.hpp"

namespace curvi::detail {

struct LinearSystem {
  using Map = std::function<void(const solvers::Vector& in, const solvers::Vector& out)>;

  Map multiply;
  Map precondition;
  bool singular;  ///< Whether constants are in the null space.
};

class ConjugateGradients {
 public:
  /// Only the first `size` values of a vector count.
  ConjugateGradients(const std::function<solvers::Vector()>& make_vector, int size,
                     const Domain& domain);

  /// From the guess in x. A singular system loses the part of b that it cannot balance, and gets
  /// the solution of zero mean.
  solvers::SolveReport solve(const char* function, const LinearSystem& system,
                             const solvers::SolveOptions& options);

  solvers::Vector ones, volumes, b, x;

 private:
  double dot(const solvers::Vector& u, const solvers::Vector& v) const;
  /// Subtracts from v the multiple of `along` that makes it orthogonal to `against`. Returns the
  /// factor.
  double remove(const solvers::Vector& v, const solvers::Vector& along,
                const solvers::Vector& against) const;

  Domain domain_;
  int size_;
  solvers::Vector residual_, preconditioned_, direction_, product_;
};

}  // namespace curvi::detail
