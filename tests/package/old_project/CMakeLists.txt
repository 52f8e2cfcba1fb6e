# A user's project that asks for an old CMake, and links with each of the three compilers.
cmake_minimum_required(VERSION 3.5)
project(old_project C Fortran)
find_package(curvi REQUIRED COMPONENTS c fortran)

# Through a library of its own, which passes on no link options.
add_library(solver STATIC ${EXAMPLES}/10_fortran/uniform_flow.f90)
target_link_libraries(solver PRIVATE curvi::fortran)
file(WRITE ${PROJECT_BINARY_DIR}/empty.f90 "")
foreach(language CXX Fortran)
  add_executable(by_${language} ${PROJECT_BINARY_DIR}/empty.f90)
  target_link_libraries(by_${language} PRIVATE solver)
  set_target_properties(by_${language} PROPERTIES LINKER_LANGUAGE ${language})
endforeach()

add_executable(by_C ${EXAMPLES}/09_c.c)
target_link_libraries(by_C PRIVATE curvi::c)
set_target_properties(by_C PROPERTIES LINKER_LANGUAGE C)
