// What ReadOptions can change in a grid once it is open.
#pragma once

#include <curvi/io/grid_file.hpp>

namespace curvi::detail {

/// Adds the boundaries and the joins of a neutral map file. Throws, with the line, if it is
/// malformed or of another grid.
void apply_neutral_map(const std::string& path, const io::Limits& limits, io::GridFile& grid);

/// Takes the first plane of each block, if all are two equal flat planes.
void take_first_planes(io::GridFile& grid);

}  // namespace curvi::detail
