# curvi::io. Reading Plot3D, GridPro and Tecplot, and writing Plot3D and VTK, need no other library.
enable_language(C)  # FindHDF5 needs it.
list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
curvi_optional(CURVI_ALL_FORMATS "CGNS, HDF5, gzip and the reading of VTK" "HDF5 COMPONENTS C" CGNS ZLIB pugixml LibLZMA LZ4)

set(plot3d_sources
  atomic_file.cpp
  byte_source.cpp
  grid_file.cpp
  node_store.cpp
  plot3d/header.cpp
  plot3d/points.cpp
  plot3d/payload.cpp
  plot3d/read.cpp
  plot3d/read_binary.cpp
  plot3d/read_solution.cpp
  plot3d/read_text.cpp
  plot3d/write.cpp
  tecplot/read_binary.cpp
  tecplot/read_text.cpp
  tecplot/zones.cpp
  text_source.cpp
  tokenizer.cpp)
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
  cgns/read_solution.cpp
  cgns/write_solution.cpp
  cgns/write.cpp
  hdf5.cpp)
set(other_sources
  connections.cpp
  first_planes.cpp
  grid_reader.cpp
  holes.cpp
  linked_files.cpp
  markup.cpp
  neutral_map.cpp
  recorded_joins.cpp
  solution_file.cpp
  solution_reader.cpp
  solution_writer.cpp
  vtk/pieces.cpp
  vtk/write.cpp)
set(with_libraries gzip.cpp vtk/read.cpp vtk/read_legacy.cpp vtk/xml_file.cpp)

curvi_library(curvi_io io INCLUDES ${CMAKE_CURRENT_SOURCE_DIR} SOURCES ${plot3d_sources} ${other_sources})
target_link_libraries(curvi_io PUBLIC curvi::curvi)
curvi_compile_together(curvi_io plot3d ${plot3d_sources})
curvi_compile_together(curvi_io other ${other_sources} ${with_libraries} left_out_formats.cpp)
if(CURVI_ALL_FORMATS)
  target_sources(curvi_io PRIVATE ${cgns_sources} ${with_libraries})
  target_link_libraries(curvi_io PRIVATE CGNS::CGNS HDF5::HDF5 LibLZMA::LibLZMA LZ4::LZ4 ZLIB::ZLIB pugixml::pugixml)
  curvi_compile_together(curvi_io cgns ${cgns_sources})
else()
  target_sources(curvi_io PRIVATE left_out_formats.cpp)
endif()

set(line "")
curvi_add_to_link_line(curvi_io)
set_property(TARGET curvi_io PROPERTY CURVI_LINK_LINE ${line})
