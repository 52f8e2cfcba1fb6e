# Builds of some kernels in 3D alone, which the lanes for devices ask for by name.
set(kernels ${PROJECT_SOURCE_DIR}/kernels)
set(main_kernels ${kernels}/metrics/metric_kernels.cpp ${kernels}/halo/node_halo_kernels.cpp
                 ${kernels}/operators/divergence_kernels.cpp)

# curvi_kernels_in_3d(NAME REAL TRIM SOURCES...)
function(curvi_kernels_in_3d name real trim)
  add_library(${name} OBJECT EXCLUDE_FROM_ALL ${ARGN})
  set(CURVI_TRIM DEVICE_ONLY ONLY_3D=${real} ${trim})
  curvi_configure(${name})
  target_link_libraries(${name} PRIVATE curvi::curvi)
  set_target_properties(${name} PROPERTIES OPTIMIZE_DEPENDENCIES ON)
endfunction()

if(TARGET curvi_emulated)
  curvi_kernels_in_3d(curvi_traced double FEW_RADII ${main_kernels})
  target_compile_options(curvi_traced PRIVATE -O2 -fsanitize=kernel-address --param=asan-stack=0 --param=asan-globals=0
                         --param=asan-instrumentation-with-call-threshold=0)
  # They come first, so that the linker takes them and not the library's.
  add_executable(curvi_cache_model EXCLUDE_FROM_ALL $<TARGET_OBJECTS:curvi_traced> cache_model.cpp)
  curvi_configure(curvi_cache_model)
  target_compile_options(curvi_cache_model PRIVATE -O2)
  target_link_libraries(curvi_cache_model PRIVATE curvi::curvi)
else()
  curvi_kernels_in_3d(curvi_float float FEW_RADII ${main_kernels} ${kernels}/motion/motion_kernels.cpp
                      ${kernels}/operators/wall_kernels.cpp ${kernels}/exchange/exchange_kernels.cpp)
  if(CURVI_BENCH)
    # Every kernel that a stage can launch, for the count of registers. The main ones have all of their radii.
    set(of_a_stage blocks conditions diffusion exchange halo metrics motion operators)
    list(TRANSFORM of_a_stage REPLACE ".+" "${kernels}/\\0/*_kernels.cpp")
    file(GLOB other_kernels CONFIGURE_DEPENDS ${of_a_stage} ${PROJECT_SOURCE_DIR}/core/field_kernels.cpp)
    list(REMOVE_ITEM other_kernels ${main_kernels})
    curvi_kernels_in_3d(curvi_main_registers double "" ${main_kernels})
    curvi_kernels_in_3d(curvi_other_registers double FEW_RADII ${other_kernels} stage_kernels.cpp)
  endif()
endif()
