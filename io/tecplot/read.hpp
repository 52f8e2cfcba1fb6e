// Tecplot's formats: ASCII, and the binary .plt. Both give their ordered zones.
#pragma once

#include <memory>

#include "byte_source.hpp"

namespace curvi::detail::tecplot {

/// Whether text with this start has a record of variables or of a zone.
bool starts_text(const std::string& start);
/// `name` stands for the file in messages.
io::GridFile read_text(const std::string& text, const std::string& name, const io::Limits& limits);

inline bool starts_binary(const std::string& start) { return start.rfind("#!TDV", 0) == 0; }
io::GridFile read_binary(std::unique_ptr<ByteSource> source, const io::Limits& limits);

}  // namespace curvi::detail::tecplot
