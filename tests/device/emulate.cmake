# Builds the whole project for the emulated device. Give this file as CMAKE_PROJECT_curvi_INCLUDE.
find_package(Kokkos 3.4 REQUIRED)
set(edited ${PROJECT_BINARY_DIR}/emulated)
include(${CMAKE_CURRENT_LIST_DIR}/edit_headers.cmake)
include_directories(BEFORE SYSTEM ${edited})

add_library(curvi_emulated OBJECT ${CMAKE_CURRENT_LIST_DIR}/runtime.cpp ${CMAKE_CURRENT_LIST_DIR}/registration.cpp
            ${CMAKE_CURRENT_LIST_DIR}/scheduler.cpp ${CMAKE_CURRENT_LIST_DIR}/for_python.cpp)
set_target_properties(curvi_emulated PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_link_libraries(curvi_emulated PRIVATE Kokkos::kokkos)
target_compile_features(curvi_emulated PRIVATE cxx_std_17)
link_libraries($<TARGET_OBJECTS:curvi_emulated>)
