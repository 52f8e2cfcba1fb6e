#include "solvers/hypre.hpp"

namespace curvi::detail {

HostSolver boomer_amg(const RankMatrix& matrix) {
  fail("curvi::solvers::PoissonSolver", "multigrid on ", matrix.ghosts.domain.ranks(),
       " ranks needs hypre, and this curvi was built without it. Install it (libhypre-dev) and "
       "configure with -DCURVI_HYPRE=ON, or use Preconditioner::jacobi");
}

}  // namespace curvi::detail
