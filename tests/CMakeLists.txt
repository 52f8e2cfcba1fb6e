find_package(GTest REQUIRED)
if(CURVI_IO OR CURVI_EXAMPLES)
  find_program(CURVI_PYTHON python3 HINTS /usr/bin REQUIRED)  # Debian's own sees its packages.
endif()

function(curvi_test_program name)
  curvi_program(${name} ${ARGN} support/main.cpp)
  target_include_directories(${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(${name} PRIVATE GTest::gtest)
  target_compile_options(${name} PRIVATE $<$<CONFIG:Release>:-O0>)  # The work is in the library.
endfunction()

# curvi_test(NAME LABEL THREADS COMMAND...)
function(curvi_test name label threads)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES LABELS "${label}" TIMEOUT 900
    ENVIRONMENT "OMP_NUM_THREADS=${threads};OMP_PROC_BIND=false;OMP_WAIT_POLICY=passive")
endfunction()

set(first core/grid_test.cpp kernels/metrics_test.cpp kernels/stencils_test.cpp kernels/quality_test.cpp
          kernels/views_test.cpp kernels/backend_test.cpp)
set(second kernels/operators_test.cpp kernels/orthogonal_test.cpp kernels/boundary_test.cpp
           kernels/generation_test.cpp kernels/motion_test.cpp)
set(blocks core/topology_test.cpp kernels/multiblock_test.cpp kernels/blending_test.cpp)
curvi_test_program(curvi_tests ${first} ${second} ${blocks})
curvi_compile_together(curvi_tests blocks ${blocks})
curvi_compile_together(curvi_tests first ${first} support/main.cpp)
curvi_compile_together(curvi_tests second ${second})
if(TARGET curvi_flat)
  target_link_libraries(curvi_tests PRIVATE curvi_flat curvi::curvi)
  target_compile_definitions(curvi_tests PRIVATE CURVI_HAS_FLAT_SHAPE)
endif()

if(TARGET curvi::solvers)
  target_sources(curvi_tests PRIVATE solvers/solvers_test.cpp)
  curvi_compile_together(curvi_tests second solvers/solvers_test.cpp)
  target_link_libraries(curvi_tests PRIVATE curvi::solvers)
  curvi_test(solvers solvers 2 curvi_tests --gtest_filter=Solver*)
endif()

# A suite's name starts with its subject. `core` takes all that no other test does.
curvi_test(metrics metrics 2 curvi_tests --gtest_filter=Metric*)
curvi_test(calculus calculus 2 curvi_tests --gtest_filter=Calculus*)
curvi_test(motion motion 2 curvi_tests --gtest_filter=Motion*)
curvi_test(backends backends 2 curvi_tests --gtest_filter=Backend*)
curvi_test(multiblock multiblock 2 curvi_tests --gtest_filter=Block*)
curvi_test(core core 2 curvi_tests --gtest_filter=-Block*:Metric*:Calculus*:Motion*:Backend*:Solver*)
curvi_test(backends.one_thread backends 1 curvi_tests --gtest_filter=BackendThreads*)
curvi_test(backends.three_threads backends 3 curvi_tests --gtest_filter=BackendThreads*)

if(TARGET curvi::mpi)
  curvi_program(curvi_mpi_tests mpi/mpi_test.cpp)
  target_include_directories(curvi_mpi_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(curvi_mpi_tests PRIVATE curvi::mpi GTest::gtest)
  target_compile_options(curvi_mpi_tests PRIVATE $<$<CONFIG:Release>:-O0>)
  set(mpirun ${CMAKE_CURRENT_SOURCE_DIR}/mpi/mpirun.sh ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG})
  foreach(ranks 1 2 3 4)
    curvi_test(mpi.ranks_${ranks} mpi 1 ${mpirun} ${ranks} $<TARGET_FILE:curvi_mpi_tests> --gtest_brief=1)
  endforeach()
  curvi_test(mpi.out_of_reach mpi 1 ${mpirun} 2 $<TARGET_FILE:curvi_mpi_tests>
             --gtest_also_run_disabled_tests --gtest_filter=*OutOfReach*)
  set_tests_properties(mpi.out_of_reach PROPERTIES PASS_REGULAR_EXPRESSION "gave up")
endif()

if(CURVI_IO)
  list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
  find_package(CGNS REQUIRED)
  curvi_test_program(curvi_io_tests io/plot3d_test.cpp io/formats_test.cpp io/blocks_test.cpp)
  curvi_compile_together(curvi_io_tests io io/plot3d_test.cpp io/formats_test.cpp io/blocks_test.cpp support/main.cpp)
  target_link_libraries(curvi_io_tests PRIVATE curvi::io CGNS::CGNS)
  curvi_test(io "io;multiblock" 2 curvi_io_tests)

  # The command, judged by other people's readers: h5py, VTK and Chromium.
  foreach(subject command joins vtk report)
    curvi_test(cli.${subject} "cli;io" 2 ${CURVI_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/cli/${subject}_test.py
               $<TARGET_FILE:curvi_cli>)
    set_tests_properties(cli.${subject} PROPERTIES SKIP_RETURN_CODE 77)
  endforeach()
  set_property(TEST cli.joins APPEND PROPERTY LABELS multiblock)
  if(TARGET curvi::mpi)
    curvi_test(cli.mpi "cli;mpi" 1 ${CURVI_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/cli/mpi_test.py
               $<TARGET_FILE:curvi_cli> ${mpirun})
    set_tests_properties(cli.mpi PROPERTIES SKIP_RETURN_CODE 77)
  endif()
  set_property(TEST cli.command APPEND PROPERTY LABELS calculus motion)
  if(TARGET curvi::solvers)
    curvi_test(cli.smooth "cli;solvers" 1 ${CURVI_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/cli/smooth_test.py
               $<TARGET_FILE:curvi_cli>)
    set_tests_properties(cli.smooth PROPERTIES SKIP_RETURN_CODE 77)
  endif()
endif()

if(CURVI_EXAMPLES)
  set(examples ${CURVI_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/examples/examples_test.py $<TARGET_FILE_DIR:example_euler>)
  curvi_test(examples.start metrics 1 ${examples} Start)
  curvi_test(examples.airfoil calculus 1 ${examples} Airfoil)
  curvi_test(examples.euler motion 1 ${examples} Euler)
  if(TARGET curvi::solvers)
    curvi_test(examples.potential_flow solvers 1 ${examples} PotentialFlow)
  endif()
  if(TARGET curvi::mpi)
    curvi_test(examples.ranks mpi 1 ${mpirun} 3 $<TARGET_FILE:example_ranks>)
    set_tests_properties(examples.ranks PROPERTIES PASS_REGULAR_EXPRESSION "error [0-9.]+e-0[5-9]")
  endif()
  curvi_test(examples.euler_in_full long 2 ${examples} EulerInFull)
  set_tests_properties(examples.euler_in_full PROPERTIES TIMEOUT 7200)
endif()

if(CURVI_INSTALL AND CURVI_IO)
  foreach(how package subdirectory fetch)
    curvi_test(package.${how} package 1 ${CMAKE_CURRENT_SOURCE_DIR}/package/consume.sh ${how}
               ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR} ${Kokkos_DIR} ${CMAKE_CXX_COMPILER})
  endforeach()
endif()
