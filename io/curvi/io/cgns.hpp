// Structured CGNS files, through libcgns.
#pragma once

#include <curvi/io/plot3d.hpp>

namespace curvi::io {

/// The structured zones of an ADF or HDF5 file, in the order of their names, with their 1-to-1
/// joins and their boundaries. Rind layers are left out.
GridFile read_cgns(const std::string& path, const Limits& limits = {},
                   const Progress& progress = {});

/// Writes HDF5, in double precision unless the grid says single. CGNS allows names of 32 bytes,
/// each different, without a slash; others are changed to fit. Returns a line for each such change.
std::vector<std::string> write_cgns(const std::string& path, const GridFile& grid,
                                    const Progress& progress = {});

/// CGNS, VTK or Plot3D, by what the file holds and not by its name.
GridFile read_grid(const std::string& path, const ReadOptions& options = {});

}  // namespace curvi::io
