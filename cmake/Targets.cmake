# How every target of this project is compiled. Nothing here reaches a user's own targets.

function(curvi_configure target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  list(TRANSFORM CURVI_TRIM PREPEND CURVI_ OUTPUT_VARIABLE trims)
  target_compile_definitions(${target} PRIVATE ${trims})
  if(CURVI_NATIVE)
    if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
      target_compile_options(${target} PRIVATE -march=native)
    else()
      target_compile_options(${target} PRIVATE -mcpu=native)
    endif()
  endif()
  # Unrolling is only a hint, and clang warns where it does not take it.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>)
  # nvcc rewrites the source, so under it the host compiler's warnings are about another text.
  if(CURVI_WERROR AND NOT "CUDA" IN_LIST Kokkos_DEVICES)
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wconversion -Werror)
  endif()
endfunction()

# curvi_library(NAME ALIAS INCLUDES folders... SOURCES files...)
# The public headers are those under a `curvi` folder in each of the INCLUDES.
function(curvi_library name alias)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "" "INCLUDES;SOURCES")
  add_library(${name} ${arg_SOURCES})
  add_library(curvi::${alias} ALIAS ${name})
  curvi_configure(${name})
  set_target_properties(${name} PROPERTIES
    EXPORT_NAME ${alias} POSITION_INDEPENDENT_CODE ON VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR} CURVI_INCLUDES "${arg_INCLUDES}")
  foreach(folder IN LISTS arg_INCLUDES)
    target_include_directories(${name} PUBLIC $<BUILD_INTERFACE:${folder}>)
  endforeach()
endfunction()

# Most of a small source's compile time is Kokkos's headers, so small sources are compiled together.
function(curvi_compile_together target group)
  if(NOT CMAKE_UNITY_BUILD)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
    set_source_files_properties(${ARGN} PROPERTIES UNITY_GROUP ${group})
  endif()
endfunction()

function(curvi_program name)
  add_executable(${name} ${ARGN})
  curvi_configure(${name})
  target_link_libraries(${name} PRIVATE curvi::curvi)
endfunction()
