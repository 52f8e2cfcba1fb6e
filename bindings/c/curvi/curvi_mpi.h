/* The calls of curvi for C that take an MPI_Comm. */
#ifndef CURVI_CURVI_MPI_H
#define CURVI_CURVI_MPI_H

#include <curvi/curvi.h>

#include <mpi.h>

/** Spreads a domain over the ranks of a communicator. Collective. Every rank gives the same
 * `whole`. `ranks` has a rank for each block. If it is null, blocks are cut and balanced. */
static inline curvi_status curvi_domain_distribute(curvi_domain whole, MPI_Comm communicator,
                                                   const int* ranks, curvi_domain* domain) {
  return curvi_domain_distribute_f(whole, MPI_Comm_c2f(communicator), ranks, domain);
}

/** The same, with a choice of the memory that MPI gets from an exchange of device arrays.
 * @param buffers One of the CURVI_BUFFERS constants. */
static inline curvi_status curvi_domain_distribute_with(curvi_domain whole, MPI_Comm communicator,
                                                        const int* ranks, int buffers,
                                                        curvi_domain* domain) {
  return curvi_domain_distribute_with_f(whole, MPI_Comm_c2f(communicator), ranks, buffers, domain);
}

#endif
