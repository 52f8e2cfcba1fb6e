# curvi::curvi: core/ and kernels/, on Kokkos alone.
set(core ${PROJECT_SOURCE_DIR}/core)
# From the bottom up: a subject includes only those before it. .ci/layers.py checks that.
set(subjects exchange joins interpolation quality generation halo lines metrics blocks conditions motion geometry derivatives
             deformation operators diffusion implicit transfer released)
list(TRANSFORM subjects PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)

set(host_sources
  ${core}/arrays.cpp
  ${core}/field.cpp
  ${core}/grid.cpp
  ${core}/join.cpp
  ${core}/launch/batch.cpp
  ${core}/launch/face_rows.cpp
  ${core}/launch/host_tasks.cpp
  ${core}/launch/prefetcher.cpp
  ${core}/launch/stream_memory.cpp
  ${core}/launch/teams.cpp
  ${core}/launch/tiling.cpp
  ${core}/schemes/scheme.cpp
  conditions/boundary_lines.cpp
  diffusion/damping.cpp
  generation/reshape.cpp
  generation/shapes.cpp
  halo/halo_boxes.cpp
  metrics/metric_checks.cpp
  operators/rounds.cpp
  operators/time_step.cpp)
set(topology_sources
  ${core}/topology/domain.cpp
  ${core}/topology/levels.cpp
  ${core}/topology/own_pieces.cpp
  ${core}/topology/partition.cpp
  ${core}/topology/topology.cpp
  ${core}/topology/junctions.cpp
  ${core}/topology/walk.cpp
  exchange/exchange_plan.cpp
  generation/box_gather.cpp
  blocks/orthogonal_lines.cpp
  transfer/level_plan.cpp
  transfer/totals.cpp
  joins/find_joins.cpp
  joins/near_misses.cpp
  exchange/exchange_buffer.cpp
  quality/merge.cpp
  halo/joined_node_plan.cpp
  blocks/correction_plan.cpp
  blocks/writer_plan.cpp
  conditions/condition_table.cpp
  conditions/far_walls.cpp
  conditions/state_rules.cpp
  metrics/blend_lists.cpp)
set(block_kernels exchange/exchange_kernels.cpp halo/joined_node_kernels.cpp blocks/roughness_kernels.cpp
                  blocks/correction_kernels.cpp)
set(small_kernels
  ${core}/field_kernels.cpp
  ${core}/grid_kernels.cpp
  blocks/writer_kernels.cpp
  conditions/halo_fill_kernels.cpp
  generation/reshape_kernels.cpp
  halo/node_halo_kernels.cpp
  interpolation/between_node_kernels.cpp
  metrics/narrow_cell_kernels.cpp
  metrics/orthogonal_kernels.cpp
  operators/coordinate_kernels.cpp
  transfer/level_kernels.cpp
  transfer/remap_kernels.cpp
  transfer/total_kernels.cpp
  operators/residual_kernels.cpp
  operators/stencil_kernels.cpp
  operators/time_step_kernels.cpp)
set(wall_kernels conditions/condition_kernels.cpp operators/wall_kernels.cpp operators/wall_gradient_kernels.cpp
                 diffusion/apply_kernels.cpp diffusion/setup_kernels.cpp)
set(face_kernels conditions/state_kernels.cpp operators/face_plan_kernels.cpp operators/face_sample_kernels.cpp
                 operators/face_row_kernels.cpp)
set(closure_sources ${core}/schemes/closure_rows.cpp ${core}/schemes/line_tables.cpp ${core}/schemes/named_schemes.cpp
                    lines/line_plan.cpp metrics/closure_plan.cpp)
set(closure_kernels metrics/closure_metric_kernels.cpp motion/closure_motion_kernels.cpp
                    operators/closure_operator_kernels.cpp)
set(geometry_sources geometry/periodic_groups.cpp geometry/periodic_images.cpp geometry/region_patches.cpp
                     geometry/wall_tree.cpp transfer/cell_trees.cpp transfer/ghost_points.cpp transfer/interpolation_plan.cpp)
set(geometry_kernels geometry/centroid_kernels.cpp geometry/wall_distance_kernels.cpp transfer/interpolation_kernels.cpp
                     transfer/locate_kernels.cpp transfer/point_list_kernels.cpp)
set(implicit_sources implicit/block_plan.cpp implicit/cell_graph.cpp implicit/ghosts.cpp implicit/line_layout.cpp)
set(derivative_kernels derivatives/central_adjoint_kernels.cpp derivatives/metric_derivative_kernels.cpp
                       derivatives/geometry_derivative_kernels.cpp)
set(deformation_sources deformation/deformation_kernels.cpp deformation/sources.cpp deformation/wall_motion.cpp)
set(large_kernels
  diffusion/laplacian_kernels.cpp
  metrics/blend_kernels.cpp
  metrics/metric_kernels.cpp
  motion/motion_kernels.cpp
  operators/divergence_kernels.cpp
  operators/gradient_kernels.cpp
  quality/quality_kernels.cpp)

curvi_library(curvi_core curvi
  INCLUDES ${core} ${CMAKE_CURRENT_SOURCE_DIR} ${subjects}
  SOURCES ${large_kernels} ${closure_kernels} ${wall_kernels} ${face_kernels} ${small_kernels} ${block_kernels}
          ${geometry_kernels} ${geometry_sources} ${closure_sources} ${topology_sources} ${implicit_sources}
          ${host_sources} ${derivative_kernels} ${deformation_sources})
set_target_properties(curvi_core PROPERTIES OUTPUT_NAME curvi)
target_link_libraries(curvi_core PUBLIC Kokkos::kokkos)
curvi_compile_together(curvi_core host ${host_sources})
curvi_compile_together(curvi_core blocks ${topology_sources} ${block_kernels})
curvi_compile_together(curvi_core closures ${closure_kernels} ${closure_sources})
curvi_compile_together(curvi_core geometry ${geometry_kernels} ${geometry_sources})
curvi_compile_together(curvi_core derivatives ${derivative_kernels})
curvi_compile_together(curvi_core deformation ${deformation_sources})
curvi_compile_together(curvi_core implicit ${implicit_sources})
curvi_compile_together(curvi_core walls ${wall_kernels})
curvi_compile_together(curvi_core faces ${face_kernels})
curvi_compile_together(curvi_core small ${small_kernels})

# The kernels are vectorised and unrolled in the source; -O3 would only take longer to compile.
target_compile_options(curvi_core PRIVATE $<$<CONFIG:Release>:-O2>)

if(CURVI_PORTABLE)
  include(${PROJECT_SOURCE_DIR}/cmake/Portable.cmake)
endif()

option(CURVI_TEST_FLAT_SHAPE "Test the GPU loop shape on the host" ON)
mark_as_advanced(CURVI_TEST_FLAT_SHAPE)
if(CURVI_TESTS AND CURVI_TEST_FLAT_SHAPE AND NOT Kokkos_DEVICES MATCHES "CUDA|HIP|SYCL")
  # The same kernels in the GPU's loop shape, for the tests to run on the host.
  add_library(curvi_flat STATIC EXCLUDE_FROM_ALL ${large_kernels} ${closure_kernels} ${wall_kernels} ${face_kernels}
              ${small_kernels} ${block_kernels} ${geometry_kernels})
  curvi_configure(curvi_flat)
  set_target_properties(curvi_flat PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_definitions(curvi_flat PRIVATE CURVI_FLAT_ON_HOST CURVI_DOUBLE_ONLY CURVI_FEW_RADII)
  target_compile_options(curvi_flat PRIVATE -O0)
  target_link_libraries(curvi_flat PUBLIC curvi::curvi)
endif()

# ROCm 5's compiler hoists so much out of these searches' loops that it runs out of scalar registers, and stops.
if(Kokkos_DEVICES MATCHES "HIP" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 17)
  set_source_files_properties(transfer/interpolation_kernels.cpp transfer/locate_kernels.cpp
                              PROPERTIES COMPILE_OPTIONS "-mllvm;-disable-machine-licm")
endif()
