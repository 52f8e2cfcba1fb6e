// One cycle of hypre's BoomerAMG over all ranks, on the host.
#pragma once

#include "solvers/sparse_rows.hpp"

namespace curvi::detail {

/// Replaces this rank's part of a right-hand side with about its solution. Collective.
using HostSolver = std::function<void(std::vector<double>&)>;

/// Throws in a build without hypre. Collective.
HostSolver boomer_amg(const RankMatrix& matrix);

}  // namespace curvi::detail
