// Writes a command's grid file, in the format that its name asks for.
#pragma once

#include <curvi/io/vtk.hpp>

#include "options.hpp"

namespace curvi::cli {

enum class Format { plot3d, cgns, vtm, vts };
/// By extension. Throws if that names no format.
Format format_of(const std::string& path);
/// Throws if writing `output` would replace `input`, or a file that it links to or lists.
void require_other_file(const std::string& input, const std::string& output);
void require_other_file(const InputOptions& input, const std::string& output);

/// Says what the format cannot hold. CGNS gets all the joins that are found, and keeps all else
/// that a CGNS `input` has. `vtk` makes each block for VTK, with whatever fields it is to have.
void write_output(const std::string& path, const std::string& input, io::GridFile file,
                  const LayoutOptions& layout, const JoinOptions& joins = {},
                  const std::function<io::VtkBlock(io::Block)>& vtk = {});

}  // namespace curvi::cli
