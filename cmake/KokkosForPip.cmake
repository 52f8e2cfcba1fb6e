# pip has nobody to ask for a Kokkos. If none is found, this builds the one of cmake/quickstart.
find_package(Kokkos QUIET)
if(NOT Kokkos_FOUND)
  execute_process(
    COMMAND bash -euo pipefail -c [[. packages.sh; . kokkos.sh; build_kokkos openmp; printf %s "$CURVI_CACHE/openmp"]]
    WORKING_DIRECTORY ${CMAKE_CURRENT_LIST_DIR}/setup OUTPUT_VARIABLE Kokkos_ROOT RESULT_VARIABLE failed)
  if(failed)
    message(FATAL_ERROR "Kokkos was not found, and could not be built; set Kokkos_ROOT to the prefix of one")
  endif()
endif()
