# Against an installed curvi: cmake -S . -B build -DCMAKE_PREFIX_PATH="CURVI_PREFIX;KOKKOS_PREFIX"
cmake_minimum_required(VERSION 3.21)
project(uniform_flow Fortran)

find_package(curvi 0.1 REQUIRED COMPONENTS fortran)
add_executable(uniform_flow uniform_flow.f90)
target_link_libraries(uniform_flow PRIVATE curvi::fortran)
