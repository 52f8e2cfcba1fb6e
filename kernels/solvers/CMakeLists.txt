set(sources assembly.cpp coarse_space.cpp coefficients.cpp conjugate_gradients.cpp lines.cpp multigrid.cpp poisson.cpp
            smoothing.cpp ../released/elliptic.cpp)
curvi_library(curvi_solvers solvers INCLUDES ${CMAKE_CURRENT_SOURCE_DIR} SOURCES ${sources})
curvi_compile_together(curvi_solvers solvers ${sources})
target_compile_options(curvi_solvers PRIVATE $<$<CONFIG:Release>:-O2>)
if(TARGET Kokkos::kokkoskernels)
  target_link_libraries(curvi_solvers PUBLIC curvi::curvi Kokkos::kokkoskernels)
else()  # Its name when it was built as a part of Trilinos.
  target_link_libraries(curvi_solvers PUBLIC curvi::curvi KokkosKernels::all_libs)
endif()
