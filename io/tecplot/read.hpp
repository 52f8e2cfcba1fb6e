// Tecplot's ASCII format.
#pragma once

#include <curvi/io/grid_file.hpp>

#include <string_view>

namespace curvi::detail {

/// Whether text with this start has a record of variables or of a zone.
bool starts_tecplot(std::string_view start);

/// The ordered zones. `name` stands for the file in messages.
io::GridFile read_tecplot(const std::string& text, const std::string& name,
                          const io::Limits& limits);

}  // namespace curvi::detail
