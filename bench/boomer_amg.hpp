// The baseline of the Poisson benchmarks: hypre's conjugate gradients with one cycle of BoomerAMG,
// as a user would call them, with their defaults.
#pragma once

#include <HYPRE.h>
#include <HYPRE_krylov.h>
#include <HYPRE_parcsr_ls.h>
#include <mpi.h>
#include <curvi/solvers/poisson.hpp>

#include <numeric>

#include "bench.hpp"

namespace curvi::bench {

template <class T, class View>
std::vector<T> host_copy(const View& view) {
  const auto host = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), view);
  return {host.data(), host.data() + host.size()};
}

/// The work starts from the rows in host memory.
inline Work boomer_amg(const solvers::Matrix& matrix, const solvers::Vector& right_hand_side) {
  int started = 0;
  MPI_Initialized(&started);
  if (started == 0) {
    MPI_Init(nullptr, nullptr);
    HYPRE_Init();
    Kokkos::push_finalize_hook([] { MPI_Finalize(); });
  }
  auto sizes = host_copy<HYPRE_Int>(matrix.graph.row_map);
  std::adjacent_difference(sizes.begin(), sizes.end(), sizes.begin());
  std::vector<HYPRE_BigInt> rows(right_hand_side.size());
  std::iota(rows.begin(), rows.end(), 0);
  return [sizes, rows, columns = host_copy<HYPRE_BigInt>(matrix.graph.entries),
          values = host_copy<double>(matrix.values),
          b = host_copy<double>(right_hand_side)]() mutable {
    const auto count = static_cast<HYPRE_Int>(rows.size());
    HYPRE_IJMatrix given = nullptr;
    HYPRE_ParCSRMatrix a = nullptr;
    HYPRE_IJMatrixCreate(MPI_COMM_SELF, 0, count - 1, 0, count - 1, &given);
    HYPRE_IJMatrixSetObjectType(given, HYPRE_PARCSR);
    HYPRE_IJMatrixSetDiagOffdSizes(given, &sizes[1], std::vector<HYPRE_Int>(rows.size()).data());
    HYPRE_IJMatrixInitialize(given);
    HYPRE_IJMatrixSetValues(given, count, &sizes[1], rows.data(), columns.data(), values.data());
    HYPRE_IJMatrixAssemble(given);
    HYPRE_IJMatrixGetObject(given, reinterpret_cast<void**>(&a));
    Vec<HYPRE_IJVector, 2> vectors{};
    Vec<HYPRE_ParVector, 2> v{};
    for (int n = 0; n < 2; ++n) {
      HYPRE_IJVectorCreate(MPI_COMM_SELF, 0, count - 1, &vectors[n]);
      HYPRE_IJVectorSetObjectType(vectors[n], HYPRE_PARCSR);
      HYPRE_IJVectorInitialize(vectors[n]);
      if (n == 0) HYPRE_IJVectorSetValues(vectors[n], count, rows.data(), b.data());
      HYPRE_IJVectorAssemble(vectors[n]);
      HYPRE_IJVectorGetObject(vectors[n], reinterpret_cast<void**>(&v[n]));
    }
    HYPRE_Solver cg = nullptr;
    HYPRE_Solver amg = nullptr;
    HYPRE_ParCSRPCGCreate(MPI_COMM_SELF, &cg);
    HYPRE_ParCSRPCGSetTol(cg, 1e-8);
    HYPRE_ParCSRPCGSetTwoNorm(cg, 1);
    HYPRE_BoomerAMGCreate(&amg);
    HYPRE_BoomerAMGSetMaxIter(amg, 1);
    HYPRE_BoomerAMGSetTol(amg, 0);
    HYPRE_ParCSRPCGSetPrecond(cg, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
    HYPRE_ParCSRPCGSetup(cg, a, v[0], v[1]);
    HYPRE_ParCSRPCGSolve(cg, a, v[0], v[1]);
    double residual = 1;
    HYPRE_ParCSRPCGGetFinalRelativeResidualNorm(cg, &residual);
    HYPRE_BoomerAMGDestroy(amg);
    HYPRE_ParCSRPCGDestroy(cg);
    for (HYPRE_IJVector vector : vectors.values) HYPRE_IJVectorDestroy(vector);
    HYPRE_IJMatrixDestroy(given);
    if (!(residual <= 1e-8)) throw Error("hypre did not converge");
  };
}

}  // namespace curvi::bench
