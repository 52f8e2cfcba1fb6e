cmake_minimum_required(VERSION 3.21)
project(plume CXX)

set(CMAKE_CXX_EXTENSIONS OFF)  # As Kokkos was built.
find_package(curvi 0.3 REQUIRED COMPONENTS io)
add_executable(plume plume.cpp)
target_link_libraries(plume PRIVATE curvi::curvi curvi::io)
