# Defines Hypre::Hypre. Debian's libhypre-dev has no package file of its own.
find_path(Hypre_INCLUDE_DIR HYPRE_parcsr_ls.h PATH_SUFFIXES hypre)
find_library(Hypre_LIBRARY HYPRE)
include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(Hypre REQUIRED_VARS Hypre_LIBRARY Hypre_INCLUDE_DIR)
if(Hypre_FOUND AND NOT TARGET Hypre::Hypre)
  add_library(Hypre::Hypre UNKNOWN IMPORTED)
  set_target_properties(Hypre::Hypre PROPERTIES
    IMPORTED_LOCATION ${Hypre_LIBRARY} INTERFACE_INCLUDE_DIRECTORIES ${Hypre_INCLUDE_DIR})
endif()
