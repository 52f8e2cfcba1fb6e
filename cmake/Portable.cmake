# CURVI_PORTABLE: copies of the shared curvi::curvi for later levels of x86-64. From glibc 2.33 on, the dynamic loader looks
# for a library in glibc-hwcaps/LEVEL first, if the processor has that level.

set(kernel_folder ${CMAKE_INSTALL_LIBDIR})
if(SKBUILD)  # A wheel cannot hold the links to a library with a version.
  set(kernel_folder curvi)
  set_property(TARGET curvi_core PROPERTY VERSION)
  set_property(TARGET curvi_core PROPERTY SOVERSION)
  set_target_properties(curvi_core PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS curvi_core LIBRARY DESTINATION ${kernel_folder})
endif()

foreach(level x86-64-v3 x86-64-v4)
  set(copy curvi_core_${level})
  add_library(${copy} SHARED)
  foreach(property SOURCES INCLUDE_DIRECTORIES COMPILE_DEFINITIONS COMPILE_FEATURES COMPILE_OPTIONS LINK_LIBRARIES
                   OUTPUT_NAME VERSION SOVERSION UNITY_BUILD UNITY_BUILD_MODE)
    get_property(value TARGET curvi_core PROPERTY ${property})
    set_property(TARGET ${copy} PROPERTY ${property} ${value})
  endforeach()
  target_compile_options(${copy} PRIVATE -march=${level})
  # Another library's copy of a template has packs of another width.
  target_link_options(${copy} PRIVATE LINKER:-Bsymbolic-functions)
  set_target_properties(${copy} PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON
                                           LIBRARY_OUTPUT_DIRECTORY $<TARGET_FILE_DIR:curvi_core>/glibc-hwcaps/${level})
  if(SKBUILD OR CURVI_INSTALL)
    install(TARGETS ${copy} LIBRARY DESTINATION ${kernel_folder}/glibc-hwcaps/${level} COMPONENT curvi NAMELINK_SKIP)
  endif()
endforeach()
