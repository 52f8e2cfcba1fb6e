# Over ranks the multigrid needs hypre, built for the same MPI.
if(CURVI_MPI)
  list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
  curvi_optional(CURVI_HYPRE "multigrid on several ranks" Hypre)
elseif(CURVI_HYPRE)
  message(FATAL_ERROR "CURVI_HYPRE needs CURVI_MPI")
endif()
if(CURVI_HYPRE)
  set(over_ranks hypre.cpp)
else()
  set(over_ranks no_hypre.cpp)
endif()

set(sources assembly.cpp coarsening.cpp conjugate_gradients.cpp elliptic_system.cpp level.cpp multigrid.cpp poisson.cpp
            sparse_rows.cpp ${over_ranks} ../released/elliptic.cpp)
# Smoothing is compiled apart, so that a program with only that loads neither hypre nor MPI.
curvi_library(curvi_solvers solvers INCLUDES ${CMAKE_CURRENT_SOURCE_DIR} SOURCES ${sources} smoothing.cpp)
curvi_compile_together(curvi_solvers solvers ${sources})
if(CURVI_HYPRE)
  target_link_libraries(curvi_solvers PRIVATE Hypre::Hypre MPI::MPI_CXX)
endif()
target_compile_options(curvi_solvers PRIVATE $<$<CONFIG:Release>:-O2>)
if(TARGET Kokkos::kokkoskernels)
  target_link_libraries(curvi_solvers PUBLIC curvi::curvi Kokkos::kokkoskernels)
else()  # Its name when it was built as a part of Trilinos.
  target_link_libraries(curvi_solvers PUBLIC curvi::curvi KokkosKernels::all_libs)
endif()

set(line "")
curvi_add_to_link_line(curvi_solvers)
set_property(TARGET curvi_solvers PROPERTY CURVI_LINK_LINE ${line})
