// `check` in the program `curvi-mpi`.

#include "common.hpp"
#include "launcher.hpp"
#include "mpi/communicator.hpp"

namespace curvi::cli {

Status check_on_ranks(const CheckOptions& options, char** /*argv*/) {
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  int ranks = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  if (ranks < launched_ranks()) {  // Under another MPI's launcher each process is alone.
    MPI_Finalize();
    if (launched_rank() != 0) return failed;
    throw std::runtime_error(detail::text("the launcher started ", launched_ranks(),
                                          " processes, but MPI joins only ", ranks,
                                          "; use the mpirun of the MPI that curvi was built with"));
  }
  Status status = failed;
  try {
    const Runtime runtime;
    const World world = std::make_shared<detail::MpiCommunicator>(MPI_COMM_WORLD, mpi::Options());
    status = world->together([&] {
      const Status found = check_among(options, world);
      world->gather({});  // So that all hear if rank 0 cannot print.
      return found;
    });
  } catch (const std::exception& error) {
    if (rank == 0 || mpi::must_abort()) report_error(error);
    if (mpi::must_abort()) MPI_Abort(MPI_COMM_WORLD, failed);
  }
  // mpirun ends all ranks when one exits with a status, so all wait until the report is out.
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Finalize();
  return status;
}

}  // namespace curvi::cli
