// The further files that a grid file keeps its contents in.
#pragma once

#include <string>
#include <vector>

namespace curvi::detail {

/// All that a CGNS file links to or a VTK file lists, and those that they do in turn.
std::vector<std::string> linked_files(const std::string& path);

/// The folder into which write_vtm puts the blocks of this file.
std::string folder_of_blocks(const std::string& vtm);

namespace cgns {
/// At any depth.
std::vector<std::string> link_targets(const std::string& path);
}  // namespace cgns

namespace vtk {
/// Those that one multiblock or parallel file names.
std::vector<std::string> listed_files(const std::string& path);
}  // namespace vtk

}  // namespace curvi::detail
