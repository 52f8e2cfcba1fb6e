// Reads a command's grid file, and finds its joins.
#pragma once

#include <curvi/io/connections.hpp>

#include "options.hpp"

namespace curvi::cli {

/// An option's value of the form DX,DY[,DZ], and one of the form AXIS,DEGREES.
Vec<double, 3> vector_in(const char* option, const std::string& word);
RigidMotion turn_in(const char* option, const std::string& word, const Vec<double, 3>& about = {});

/// Blocks without a name are called block_0, block_1, ...
std::string name_of(const io::GridFile& file, int block);

/// The Plot3D layout that the options state. What they leave open stays unset.
io::Plot3dLayout layout_of(const LayoutOptions& given);

/// Reads the whole file, and prints its notes.
io::GridFile read_input(const InputOptions& input);
/// Opens it, to read parts on demand. Of several ranks, only one is to be `with_notes`.
io::GridReader open_input(const InputOptions& input, bool with_notes = true);
/// The joins that the file records or its coordinates show. Prints a note on each that is wrong,
/// and on faces that nearly match.
io::Connections connections_of(const io::GridReader& reader, const JoinOptions& options);

}  // namespace curvi::cli
