find_package(HDF5 REQUIRED COMPONENTS C)

# The report's page is compiled in, so the command needs no file beside it.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS report/page.html report/view.js report/page.js)
file(READ report/view.js view_script)
file(READ report/page.js page_script)
file(READ report/page.html page)
string(CONFIGURE "${page}" page @ONLY)
file(CONFIGURE OUTPUT report_page.hpp @ONLY CONTENT [[
#pragma once
#include <string_view>
namespace curvi::cli {
inline constexpr std::string_view report_page = R"page(@page@)page";
}
]])

set(commands assembly.cpp check.cpp convert.cpp deform.cpp findings.cpp generate.cpp input.cpp metrics.cpp output.cpp
             report.cpp report/digest.cpp runtime.cpp schemes.cpp smooth.cpp terminal.cpp walls.cpp)
add_library(curvi_commands OBJECT ${commands})
curvi_configure(curvi_commands)
curvi_compile_together(curvi_commands commands ${commands})
target_include_directories(curvi_commands PRIVATE .)
target_include_directories(curvi_commands SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(curvi_commands PUBLIC curvi::io PRIVATE nlohmann_json::nlohmann_json HDF5::HDF5)
target_compile_options(curvi_commands PRIVATE $<$<CONFIG:Release>:-O1>)
if(TARGET curvi::solvers)
  target_link_libraries(curvi_commands PUBLIC curvi::solvers)
  target_compile_definitions(curvi_commands PRIVATE CURVI_CLI_HAS_SOLVERS)
endif()

add_library(curvi_arguments OBJECT main.cpp)
curvi_configure(curvi_arguments)
# In a header, because Kokkos's launcher for nvcc strips the quotes from a definition.
file(CONFIGURE OUTPUT version.hpp CONTENT "#pragma once\n#define CURVI_COMMAND_VERSION \"curvi ${PROJECT_VERSION}\"\n")
target_include_directories(curvi_arguments SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_compile_options(curvi_arguments PRIVATE $<$<CONFIG:Release>:-O0>)  # It only parses them.
target_link_libraries(curvi_arguments PRIVATE CLI11::CLI11)

function(curvi_command target name source)
  add_executable(${target} ${source})
  curvi_configure(${target})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name})
  target_link_libraries(${target} PRIVATE curvi_arguments curvi_commands ${ARGN})
endfunction()

curvi_command(curvi_cli curvi hand_over.cpp)
if(TARGET curvi::mpi)
  curvi_command(curvi_cli_mpi curvi-mpi ranks.cpp curvi::mpi)
  add_dependencies(curvi_cli curvi_cli_mpi)
endif()
