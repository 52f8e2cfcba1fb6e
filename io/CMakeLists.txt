enable_language(C)  # FindHDF5 needs it.
find_package(HDF5 REQUIRED COMPONENTS C)
find_package(ZLIB REQUIRED)
find_package(pugixml REQUIRED)
list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
find_package(CGNS REQUIRED)

set(plot3d_sources
  atomic_file.cpp
  byte_source.cpp
  grid_file.cpp
  node_store.cpp
  plot3d/header.cpp
  plot3d/payload.cpp
  plot3d/read.cpp
  plot3d/read_binary.cpp
  plot3d/read_text.cpp
  plot3d/scanner.cpp
  plot3d/write.cpp)
set(other_sources cgns/read.cpp cgns/write.cpp connections.cpp grid_reader.cpp markup.cpp vtk/read.cpp vtk/write.cpp)

curvi_library(curvi_io io
  INCLUDES ${CMAKE_CURRENT_SOURCE_DIR}
  SOURCES ${plot3d_sources} ${other_sources} hdf5.cpp)
target_link_libraries(curvi_io PUBLIC curvi::curvi PRIVATE CGNS::CGNS HDF5::HDF5 ZLIB::ZLIB pugixml::pugixml)
curvi_compile_together(curvi_io plot3d ${plot3d_sources})
curvi_compile_together(curvi_io other ${other_sources})
