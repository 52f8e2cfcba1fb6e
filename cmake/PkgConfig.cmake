# curvi.pc for C, and curvi-fortran.pc. A C or Fortran compiler links them, so they spell out all
# that the C++ library needs.

function(curvi_install_pkg_config name component description requires cflags libs)
  set(folder ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
  foreach(kind LIBDIR INCLUDEDIR)
    file(RELATIVE_PATH to_${kind} ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_${kind}})
  endforeach()
  file(GENERATE OUTPUT ${PROJECT_BINARY_DIR}/pkgconfig/$<CONFIG>/${name}.pc CONTENT "\
libdir=\${pcfiledir}/${to_LIBDIR}
includedir=\${pcfiledir}/${to_INCLUDEDIR}

Name: ${name}
Description: ${description}
Version: ${PROJECT_VERSION}
Requires: ${requires}
Cflags: ${cflags}
Libs: -L\${libdir} ${libs}
")
  install(FILES ${PROJECT_BINARY_DIR}/pkgconfig/$<CONFIG>/${name}.pc DESTINATION ${folder} COMPONENT ${component})
endfunction()

set(line "")
curvi_add_to_link_line(curvi_c)
if(NOT BUILD_SHARED_LIBS)
  if("OPENMP" IN_LIST Kokkos_DEVICES)
    find_package(OpenMP REQUIRED COMPONENTS CXX)
    list(TRANSFORM OpenMP_CXX_LIB_NAMES PREPEND -l OUTPUT_VARIABLE openmp)
    list(APPEND line ${openmp})
  endif()
  set(runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
  list(FILTER runtime INCLUDE REGEX "^(stdc\\+\\+|c\\+\\+|m)$")
  list(TRANSFORM runtime PREPEND -l)
  list(APPEND line ${runtime})
endif()
# A static library must follow all that use it.
list(REVERSE line)
list(REMOVE_DUPLICATES line)
list(REVERSE line)
list(JOIN line " " line)

curvi_install_pkg_config(curvi c "${PROJECT_DESCRIPTION}, for C" "" "-I\${includedir}" "${line}")
if(TARGET curvi_fortran)
  curvi_install_pkg_config(curvi-fortran fortran "${PROJECT_DESCRIPTION}, for Fortran" curvi
                           "-I\${includedir}/curvi/fortran" -lcurvi_fortran)
endif()
