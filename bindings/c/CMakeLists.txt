# curvi::c
set(together arrays.cpp domains.cpp grids.cpp handles.cpp metrics.cpp metrics_object.cpp
             overlap.cpp runtime.cpp schemes.cpp walls.cpp writer.cpp)
curvi_library(curvi_c c INCLUDES ${CMAKE_CURRENT_SOURCE_DIR} SOURCES ${together} ranks.cpp)
curvi_compile_together(curvi_c c ${together})
# Its users compile C or Fortran.
set_property(TARGET curvi_c PROPERTY INTERFACE_COMPILE_FEATURES "")
target_compile_definitions(curvi_c PRIVATE CURVI_VERSION="${PROJECT_VERSION}")
target_compile_options(curvi_c PRIVATE $<$<CONFIG:Release>:-O1>)  # The work is in the library.
target_link_libraries(curvi_c PRIVATE curvi::curvi)
# Kokkos asks for OpenMP by a link option, which only the C++ compiler gets. A project that asks for
# CMake below 3.17 gets no link option of a private dependency at all, unless it is repeated here.
if("OPENMP" IN_LIST Kokkos_DEVICES)
  find_package(OpenMP REQUIRED COMPONENTS CXX)
  target_link_libraries(curvi_c PRIVATE OpenMP::OpenMP_CXX)
endif()
if(NOT BUILD_SHARED_LIBS)
  target_link_options(curvi_c INTERFACE $<TARGET_PROPERTY:curvi::curvi,INTERFACE_LINK_OPTIONS>)
endif()
if(TARGET curvi::io)
  target_sources(curvi_c PRIVATE files.cpp)
  target_link_libraries(curvi_c PRIVATE curvi::io)
else()
  target_sources(curvi_c PRIVATE no_files.cpp)
endif()
if(TARGET curvi::mpi)
  target_compile_definitions(curvi_c PRIVATE CURVI_C_HAS_MPI)
  target_link_libraries(curvi_c PRIVATE curvi::mpi)
endif()
