# curvi::fortran
add_library(curvi_fortran arrays.f90 basics.f90 calls.f90 curvi.f90 domains.F90 files.f90 grids.f90 metrics.f90 schemes.f90
                          types.f90 walls.f90 writer.f90)
add_library(curvi::fortran ALIAS curvi_fortran)
target_sources(curvi_fortran PRIVATE analysis.f90 analysis_calls.f90 conditions.f90 operator_calls.f90 operators.f90
                                     solutions.f90 time_steps.f90)
curvi_configure_fortran(curvi_fortran)
set_target_properties(curvi_fortran PROPERTIES
  EXPORT_NAME fortran POSITION_INDEPENDENT_CODE ON VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
get_target_property(modules curvi_fortran Fortran_MODULE_DIRECTORY)
target_include_directories(curvi_fortran PUBLIC $<BUILD_INTERFACE:${modules}>
                                                $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/curvi/fortran>)
target_link_libraries(curvi_fortran PUBLIC curvi::c)
if(TARGET curvi::mpi AND MPI_Fortran_HAVE_F08_MODULE)  # Only for the type MPI_Comm, so nothing is linked.
  target_compile_definitions(curvi_fortran PRIVATE CURVI_HAS_MPI_F08)
  target_include_directories(curvi_fortran PRIVATE ${MPI_Fortran_MODULE_DIR} ${MPI_Fortran_INCLUDE_DIRS})
endif()
