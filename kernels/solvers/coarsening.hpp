// The next coarser level, by smoothed aggregation (Vanek, Mandel and Brezina, 1996). Cells are
// gathered along their strong couplings only, so each part of a grid is coarsened along its own
// stiff directions, and a join makes no difference. An aggregate lies on one rank.
#pragma once

#include "solvers/sparse_rows.hpp"

namespace curvi::detail {

struct Coarsening {
  SparseRows prolongation;  ///< With the ground, each row adds up to 1.
  SparseRows restriction;
  RankMatrix matrix;
};

/// Collective.
Coarsening coarsened(const RankMatrix& fine);

/// Of a small matrix in one process. A singular one gets a solution that is zero in its last row.
SparseRows inverse_of(const SparseRows& rows);

}  // namespace curvi::detail
