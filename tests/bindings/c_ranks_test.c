/* An MPI_Comm from C: the ranks share a line of cells. */
#include <curvi/curvi_mpi.h>

#include <stdio.h>

int main(void) {
  const int nodes[] = {61, 1, 1};
  curvi_domain whole = NULL;
  curvi_domain shared = NULL;
  curvi_piece piece = {0};
  int failed = curvi_initialize() != CURVI_OK ||
               curvi_domain_create(1, 1, nodes, 0, NULL, &whole) != CURVI_OK ||
               curvi_domain_distribute_f(whole, 0, NULL, &shared) !=
                   CURVI_ERROR; /* MPI is not running yet. */
  MPI_Init(NULL, NULL);
  failed = failed || curvi_domain_distribute(whole, MPI_COMM_WORLD, NULL, &shared) != CURVI_OK ||
           curvi_domain_piece(shared, 0, &piece) != CURVI_OK;
  failed = failed ||
           curvi_domain_distribute_with(whole, MPI_COMM_WORLD, NULL, -1, &shared) != CURVI_ERROR ||
           curvi_domain_distribute_with(whole, MPI_COMM_WORLD, NULL, CURVI_BUFFERS_STAGED,
                                        &shared) != CURVI_OK;
  int ranks = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  failed = failed || ranks * (piece.last[0] - piece.first[0]) != 60;
  if (failed)
    printf("nodes %d to %d; the last error: %s\n", piece.first[0], piece.last[0],
           curvi_last_error());
  curvi_finalize();
  MPI_Finalize();
  return failed;
}
