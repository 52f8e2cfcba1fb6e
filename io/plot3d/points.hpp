// Text that has x, y and z node by node: GridPro's, and the plain lists that people write.
#pragma once

#include <optional>

#include "plot3d/header.hpp"
#include "plot3d/numbers.hpp"

namespace curvi::detail {

/// The index that changes from one node to the next. GridPro's is k.
enum class Fastest { i, k };

/// Each block's three sizes, and then its nodes. Nothing, unless that accounts for all the numbers.
std::optional<io::GridFile> as_sized_points(const Numbers& numbers, Fastest fastest,
                                            const std::string& name, const io::Limits& limits);

/// A Plot3D header after `start` numbers, and then `width` numbers for each node, i fastest. A
/// fourth is IBLANK, and nothing is returned if it cannot be that.
std::optional<io::GridFile> as_points(const Numbers& numbers, std::size_t start,
                                      const Header& header, int width, const std::string& name,
                                      const io::Limits& limits);

}  // namespace curvi::detail
