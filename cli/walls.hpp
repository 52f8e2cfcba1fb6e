// The walls of curvi metrics --wall-distance.
#pragma once

#include <curvi/wall_distance.hpp>

#include <variant>

#include "common.hpp"
#include "input.hpp"

namespace curvi::cli {

/// Of the file's dimension, or nothing.
using AnyWalls = std::variant<std::monostate, WallDistance<1>, WallDistance<2>, WallDistance<3>>;

/// The faces that --wall names, or else the file's own walls. Throws if there are none. Where it
/// names a plate without thickness, the faces are taken out of `joins`.
AnyWalls walls_of(const io::GridReader& reader, const std::vector<std::string>& words,
                  Symmetry symmetry, std::vector<Join>& joins,
                  const std::vector<BoundaryPart>& collapsed);

}  // namespace curvi::cli
