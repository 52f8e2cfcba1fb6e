# The Python package. Its __init__ is the compiled module.
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
if(NOT nanobind_DIR AND NOT nanobind_ROOT)
  execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                  OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
find_package(nanobind CONFIG REQUIRED)

set(sources arrays.cpp calls.cpp conditions.cpp derivatives.cpp descriptions.cpp domains.cpp fields.cpp files.cpp grids.cpp
            inputs.cpp metrics.cpp module.cpp new_grids.cpp operators.cpp schemes.cpp solutions.cpp walls.cpp writer.cpp)
set(package ${PROJECT_BINARY_DIR}/python/curvi)
nanobind_add_module(curvi_python NB_SUPPRESS_WARNINGS ${sources})
curvi_configure(curvi_python)
curvi_compile_together(curvi_python python ${sources})
set_target_properties(curvi_python PROPERTIES OUTPUT_NAME __init__ LIBRARY_OUTPUT_DIRECTORY ${package}
                                              INSTALL_RPATH "$ORIGIN" INSTALL_RPATH_USE_LINK_PATH ON)
target_link_libraries(curvi_python PRIVATE curvi::c)
foreach(device CUDA HIP)
  if(device IN_LIST Kokkos_DEVICES)
    target_compile_definitions(curvi_python PRIVATE CURVI_PYTHON_${device})
  endif()
endforeach()
if(TARGET curvi_emulated)
  target_compile_definitions(curvi_python PRIVATE CURVI_PYTHON_EMULATED)
endif()

configure_file(interop.py ${package}/interop.py COPYONLY)

set(raw_stubs ${CMAKE_CURRENT_BINARY_DIR}/curvi.pyi)
nanobind_add_stub(curvi_python_stub MODULE curvi PYTHON_PATH ${PROJECT_BINARY_DIR}/python DEPENDS curvi_python
                  OUTPUT ${raw_stubs} MARKER_FILE ${package}/py.typed)
add_custom_command(OUTPUT ${package}/__init__.pyi DEPENDS curvi_python_stub ${raw_stubs} name_stub_types.cmake
  COMMAND ${CMAKE_COMMAND} -DFROM=${raw_stubs} -DTO=${package}/__init__.pyi -P ${CMAKE_CURRENT_SOURCE_DIR}/name_stub_types.cmake)
add_custom_target(curvi_python_types ALL DEPENDS ${package}/__init__.pyi)
if(SKBUILD)
  install(TARGETS curvi_python LIBRARY DESTINATION curvi)
  install(FILES ${package}/__init__.pyi ${package}/py.typed interop.py DESTINATION curvi)
  install(FILES curvi_command.py DESTINATION .)
  foreach(command curvi_cli curvi_cli_mpi)
    if(TARGET ${command})
      set_target_properties(${command} PROPERTIES INSTALL_RPATH "$ORIGIN/.." INSTALL_RPATH_USE_LINK_PATH ON)
      install(TARGETS ${command} RUNTIME DESTINATION curvi/bin)
    endif()
  endforeach()
endif()
