// Domains over the ranks of an MPI communicator. All else is the same as in one process:
// MultiBlockMetrics, HaloExchange, the residuals, validity and quality take the domain.
#pragma once

#include <curvi/block_quality.hpp>
#include <curvi/divergence.hpp>

#include <mpi.h>

#include <functional>

namespace curvi::mpi {

/// Which memory MPI sends from and receives into.
enum class Buffers {
  automatic,  ///< Device memory if Open MPI, MPICH or Cray MPICH says that it can; else staged.
  device,     ///< The caller vouches that MPI is GPU-aware.
  staged,     ///< Copies in pinned host memory.
};

struct Options {
  Buffers buffers = Buffers::automatic;
  /// A rank for each block, which is then not cut. If empty, blocks are cut and balanced.
  std::vector<int> ranks;
  /// How many seconds a rank that has failed waits for the others to hear of it, before it throws.
  double patience = 10;
};

/// Assigns a topology's blocks, or pieces of them, to the ranks. Collective. MPI must be
/// initialised; only the calling thread uses it, on a duplicate of `comm`. Throws on all ranks
/// unless they give the same topology.
/// @param comm The ranks that share the work.
Domain distribute(MPI_Comm comm, const Topology& topology, const Options& options = {});

/// Distributes a topology that only rank 0 makes, as when it finds the joins in a file. If `make`
/// throws, all ranks do. Collective.
/// @param comm The ranks that share the work.
/// @param make Returns the topology.
Domain distribute(MPI_Comm comm, const std::function<Topology()>& make,
                  const Options& options = {});

/// Whether an error on this rank has failed to reach all others in time. They may then be waiting
/// for it in an MPI call of the caller's own, so end with MPI_Abort and not with MPI_Finalize.
bool must_abort();

}  // namespace curvi::mpi
