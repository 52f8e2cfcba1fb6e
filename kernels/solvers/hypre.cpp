#include "solvers/hypre.hpp"

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <mpi.h>

#include <limits>

namespace curvi::detail {
namespace {

class BoomerAmg {
 public:
  BoomerAmg() = default;
  BoomerAmg(const BoomerAmg&) = delete;
  BoomerAmg& operator=(const BoomerAmg&) = delete;
  ~BoomerAmg() {
    int finalized = 0;
    MPI_Finalized(&finalized);
    if (finalized != 0 || comm_ == MPI_COMM_NULL) return;
    if (solver_ != nullptr) HYPRE_BoomerAMGDestroy(solver_);
    for (HYPRE_IJVector vector : {b_, x_})
      if (vector != nullptr) HYPRE_IJVectorDestroy(vector);
    if (matrix_ != nullptr) HYPRE_IJMatrixDestroy(matrix_);
    MPI_Comm_free(&comm_);
  }

  void set_up(const RankMatrix& matrix) {
    const Ghosts& ghosts = matrix.ghosts;
    const auto* ranks = static_cast<const MPI_Comm*>(communicator_of(ghosts.domain).mpi_comm());
    if (ranks == nullptr) fail(function, "the domain's ranks are not those of MPI");
    if (ghosts.firsts.back() > std::numeric_limits<HYPRE_BigInt>::max())
      fail(function, "the coarse level has ", ghosts.firsts.back(),
           " rows, which is too many for this hypre; build it with 64-bit indices");
    std::vector<HYPRE_Int> sizes;
    std::vector<HYPRE_BigInt> columns;
    std::vector<double> values;
    bool grounded = false;
    for (int row = 0; row < matrix.rows.size(); ++row) {
      const std::size_t before = values.size();
      columns.push_back(rows_.emplace_back(static_cast<HYPRE_BigInt>(ghosts.global(row))));
      values.push_back(matrix.rows.diagonal(row) > 0 ? matrix.rows.diagonal(row) : 1);
      for (const auto& [column, value] : matrix.rows[row]) {
        grounded = grounded || (column == ground && value != 0);
        if (column == ground || value == 0) continue;
        columns.push_back(static_cast<HYPRE_BigInt>(ghosts.global(column)));
        values.push_back(value);
      }
      sizes.push_back(static_cast<HYPRE_Int>(values.size() - before));
    }
    // A singular matrix is grounded at one row, which changes its solutions only by a constant.
    if (ghosts.domain.max(grounded ? 1 : 0) == 0 && !rows_.empty() && rows_[0] == 0) values[0] *= 2;

    MPI_Comm_dup(*ranks, &comm_);
    HYPRE_Init();
    HYPRE_ClearAllErrors();
    const auto first = static_cast<HYPRE_BigInt>(item(ghosts.firsts, ghosts.domain.rank()));
    const HYPRE_BigInt last = first + count() - 1;
    HYPRE_IJMatrixCreate(comm_, first, last, first, last, &matrix_);
    HYPRE_IJMatrixSetObjectType(matrix_, HYPRE_PARCSR);
    HYPRE_IJMatrixSetRowSizes(matrix_, sizes.data());
    HYPRE_IJMatrixInitialize_v2(matrix_, HYPRE_MEMORY_HOST);
    HYPRE_IJMatrixSetValues(matrix_, count(), sizes.data(), rows_.data(), columns.data(),
                            values.data());
    HYPRE_IJMatrixAssemble(matrix_);
    for (HYPRE_IJVector* vector : {&b_, &x_}) {
      HYPRE_IJVectorCreate(comm_, first, last, vector);
      HYPRE_IJVectorSetObjectType(*vector, HYPRE_PARCSR);
      HYPRE_IJVectorInitialize_v2(*vector, HYPRE_MEMORY_HOST);
      HYPRE_IJVectorAssemble(*vector);
    }
    HYPRE_BoomerAMGCreate(&solver_);
    HYPRE_BoomerAMGSetMaxIter(solver_, 1);
    HYPRE_BoomerAMGSetTol(solver_, 0);
    run(HYPRE_BoomerAMGSetup);
  }

  void solve(std::vector<double>& values) const {
    HYPRE_IJVectorSetValues(b_, count(), rows_.data(), values.data());
    HYPRE_ParVectorSetConstantValues(object<HYPRE_ParVector>(HYPRE_IJVectorGetObject, x_), 0);
    run(HYPRE_BoomerAMGSolve);
    HYPRE_IJVectorGetValues(x_, count(), rows_.data(), values.data());
  }

 private:
  static constexpr const char* function = "curvi::solvers::PoissonSolver";

  HYPRE_Int count() const { return static_cast<HYPRE_Int>(rows_.size()); }

  template <class Object, class Get, class Handle>
  static Object object(const Get& get, Handle handle) {
    void* found = nullptr;
    get(handle, &found);
    return static_cast<Object>(found);
  }

  template <class Step>
  void run(const Step& step) const {
    const HYPRE_Int status =
        step(solver_, object<HYPRE_ParCSRMatrix>(HYPRE_IJMatrixGetObject, matrix_),
             object<HYPRE_ParVector>(HYPRE_IJVectorGetObject, b_),
             object<HYPRE_ParVector>(HYPRE_IJVectorGetObject, x_));
    HYPRE_ClearAllErrors();
    if ((status & ~HYPRE_ERROR_CONV) != 0)
      fail(function, "hypre has failed with the code ", status);
  }

  MPI_Comm comm_ = MPI_COMM_NULL;  ///< Its own, so that its messages do not meet the exchanges'.
  std::vector<HYPRE_BigInt> rows_;
  HYPRE_IJMatrix matrix_ = nullptr;
  HYPRE_IJVector b_ = nullptr;
  HYPRE_IJVector x_ = nullptr;
  HYPRE_Solver solver_ = nullptr;
};

}  // namespace

HostSolver boomer_amg(const RankMatrix& matrix) {
  const auto solver = std::make_shared<BoomerAmg>();
  solver->set_up(matrix);
  return [solver](std::vector<double>& values) { solver->solve(values); };
}

}  // namespace curvi::detail
