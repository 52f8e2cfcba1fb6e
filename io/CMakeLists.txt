enable_language(C)  # FindHDF5 needs it.
find_package(HDF5 REQUIRED COMPONENTS C)
find_package(ZLIB REQUIRED)
find_package(pugixml REQUIRED)
list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
find_package(CGNS REQUIRED)
find_package(LibLZMA REQUIRED)
find_package(LZ4 REQUIRED)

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
  plot3d/write.cpp
  tecplot/read.cpp)
set(cgns_sources
  cgns/adf_container.cpp
  cgns/coordinates.cpp
  cgns/hdf5_container.cpp
  cgns/node.cpp
  cgns/point_sets.cpp
  cgns/read.cpp
  cgns/read_boundaries.cpp
  cgns/read_joins.cpp
  cgns/read_tree.cpp
  cgns/rewrite.cpp
  cgns/write.cpp
  hdf5.cpp)
set(other_sources
  connections.cpp
  grid_reader.cpp
  holes.cpp
  markup.cpp
  recorded_joins.cpp
  vtk/pieces.cpp
  vtk/read.cpp
  vtk/read_legacy.cpp
  vtk/write.cpp
  vtk/xml_file.cpp)

curvi_library(curvi_io io
  INCLUDES ${CMAKE_CURRENT_SOURCE_DIR}
  SOURCES ${plot3d_sources} ${cgns_sources} ${other_sources})
target_link_libraries(curvi_io PUBLIC curvi::curvi
  PRIVATE CGNS::CGNS HDF5::HDF5 LibLZMA::LibLZMA LZ4::LZ4 ZLIB::ZLIB pugixml::pugixml)
curvi_compile_together(curvi_io plot3d ${plot3d_sources})
curvi_compile_together(curvi_io cgns ${cgns_sources})
curvi_compile_together(curvi_io other ${other_sources})

set(line "")
curvi_add_to_link_line(curvi_io)
set_property(TARGET curvi_io PROPERTY CURVI_LINK_LINE ${line})
