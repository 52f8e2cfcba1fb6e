# The relocatable package. Each library is a component of it, with an export file of its own.
include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/curvi)

foreach(target curvi_core curvi_io curvi_mpi curvi_solvers curvi_c curvi_fortran)
  if(NOT TARGET ${target})
    continue()
  endif()
  get_target_property(component ${target} EXPORT_NAME)
  get_target_property(folders ${target} CURVI_INCLUDES)
  set_target_properties(${target} PROPERTIES INSTALL_RPATH "$ORIGIN" INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS ${target} EXPORT curvi_${component} COMPONENT ${component}
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(EXPORT curvi_${component} NAMESPACE curvi:: DESTINATION ${package_folder} COMPONENT ${component})
  if(target STREQUAL "curvi_fortran")
    get_target_property(modules ${target} Fortran_MODULE_DIRECTORY)
    install(DIRECTORY ${modules}/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/curvi/fortran COMPONENT ${component})
    continue()
  endif()
  foreach(folder IN LISTS folders)
    install(DIRECTORY ${folder}/curvi DESTINATION ${CMAKE_INSTALL_INCLUDEDIR} COMPONENT ${component})
  endforeach()
endforeach()
if(TARGET curvi_c)
  include(cmake/PkgConfig.cmake)
endif()

file(RELATIVE_PATH to_libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
foreach(target curvi_cli curvi_cli_mpi)
  if(TARGET ${target})
    set_target_properties(${target} PROPERTIES
      INSTALL_RPATH "$ORIGIN/${to_libraries}" INSTALL_RPATH_USE_LINK_PATH ON)
    install(TARGETS ${target} COMPONENT cli)
  endif()
endforeach()

configure_file(cmake/curviConfig.cmake.in curviConfig.cmake @ONLY)
# A program written for one release builds with every later one.
write_basic_package_version_file(curviConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/curviConfig.cmake ${PROJECT_BINARY_DIR}/curviConfigVersion.cmake
              cmake/FindCGNS.cmake cmake/FindHypre.cmake cmake/FindLZ4.cmake
        DESTINATION ${package_folder} COMPONENT curvi)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  include(CPack)
endif()
