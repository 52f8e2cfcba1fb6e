# The target `docs`: the API reference, as docs/html/index.html in the build folder. It fails if a
# public function has no comment.
find_package(Doxygen QUIET)
find_program(CURVI_PYTHON python3 HINTS /usr/bin)
if(NOT DOXYGEN_FOUND OR NOT CURVI_PYTHON)
  add_custom_target(docs COMMAND ${CMAKE_COMMAND} -E echo "docs needs doxygen and python3: install them, and configure again"
                         COMMAND ${CMAKE_COMMAND} -E false)
  return()
endif()

file(GLOB_RECURSE headers core/*.hpp kernels/*.hpp io/*.hpp bindings/c/*.h)
list(TRANSFORM headers REPLACE "^${PROJECT_SOURCE_DIR}/" "")
list(FILTER headers INCLUDE REGEX "/curvi/")
list(FILTER headers EXCLUDE REGEX "/detail/")
set(DOXYGEN_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/docs)
set(DOXYGEN_EXTRACT_ALL YES)
set(DOXYGEN_EXTRACT_STATIC YES)
set(DOXYGEN_JAVADOC_AUTOBRIEF YES)
set(DOXYGEN_MARKDOWN_SUPPORT YES)
set(DOXYGEN_EXCLUDE_SYMBOLS detail "curvi::detail" "curvi::detail::*" "CURVI_DUAL_FUNCTION" "CURVI_BY_LANES")
set(DOXYGEN_MACRO_EXPANSION YES)
set(DOXYGEN_EXPAND_ONLY_PREDEF YES)
set(DOXYGEN_PREDEFINED CURVI_INLINE= KOKKOS_INLINE_FUNCTION= KOKKOS_FUNCTION= CURVI_ALSO_HOST_CALLABLES= CURVI_HAS_PACKS=1
                       "CURVI_DUAL_FUNCTION(a,b)=" "CURVI_BY_LANES(a)=" "CURVI_ARITHMETIC(a)=" "CURVI_COMPARISON(a)=")
set(DOXYGEN_GENERATE_XML YES)
set(DOXYGEN_HAVE_DOT NO)
set(DOXYGEN_QUIET YES)
set(DOXYGEN_WARN_AS_ERROR FAIL_ON_WARNINGS)
set(DOXYGEN_USE_MDFILE_AS_MAINPAGE docs/reference.md)
doxygen_add_docs(docs docs/reference.md ${headers})
add_custom_command(TARGET docs POST_BUILD
  COMMAND ${CURVI_PYTHON} ${PROJECT_SOURCE_DIR}/cmake/undocumented.py ${PROJECT_BINARY_DIR}/docs/xml)
