# A user's project. HOW says how it gets curvi.
cmake_minimum_required(VERSION 3.21)
project(consumer CXX)
find_package(Kokkos REQUIRED)

if(HOW STREQUAL "package")
  find_package(curvi 0.1 REQUIRED)
elseif(HOW STREQUAL "subdirectory")
  add_subdirectory(${CURVI_SOURCE} curvi)
else()
  include(FetchContent)
  FetchContent_Declare(curvi GIT_REPOSITORY ${CURVI_SOURCE} GIT_TAG main)
  FetchContent_MakeAvailable(curvi)
endif()

add_executable(consumer consumer.cpp)
target_link_libraries(consumer PRIVATE curvi::curvi)

# The same file without curvi, to compare compile times with.
add_library(kokkos_alone OBJECT EXCLUDE_FROM_ALL consumer.cpp)
target_compile_definitions(kokkos_alone PRIVATE KOKKOS_ALONE)
target_link_libraries(kokkos_alone PRIVATE Kokkos::kokkos)

if(WITH_IO)
  find_package(curvi REQUIRED COMPONENTS io)
  target_compile_definitions(consumer PRIVATE WITH_IO)
  target_link_libraries(consumer PRIVATE curvi::io)
  find_package(curvi OPTIONAL_COMPONENTS mpi)
  if(curvi_mpi_FOUND)
    target_compile_definitions(consumer PRIVATE WITH_MPI)
    target_link_libraries(consumer PRIVATE curvi::mpi)
  endif()
endif()
