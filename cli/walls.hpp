// The walls that --wall names, or the file does.
#pragma once

#include <curvi/wall_distance.hpp>

#include <variant>

#include "common.hpp"
#include "input.hpp"

namespace curvi::cli {

struct NamedWalls {
  Topology topology;                    ///< Of all blocks.
  std::vector<BoundaryRegion> regions;  ///< The physical faces that --wall names.
  std::vector<BoundaryPart> parts;      ///< All the nodes that it names, in the file's axes.
};

/// Where --wall names a plate without thickness, the faces are taken out of `joins`.
NamedWalls walls_named(const io::GridReader& reader, const std::vector<std::string>& words,
                       std::vector<Join>& joins, const std::vector<BoundaryPart>& collapsed);
/// The physical faces that another option names in the same way. Throws if a word names none.
std::vector<BoundaryRegion> regions_named(const io::GridReader& reader, const std::string& option,
                                          const std::vector<std::string>& words,
                                          const Topology& topology);
void require_walls(const io::GridReader& reader, const std::vector<BoundaryRegion>& walls);

/// Of the file's dimension, or nothing.
using AnyWalls = std::variant<std::monostate, WallDistance<1>, WallDistance<2>, WallDistance<3>>;

/// For the distance to the faces that --wall names, or else to the file's own walls. Throws if
/// there are none.
AnyWalls walls_of(const io::GridReader& reader, const std::vector<std::string>& words,
                  Symmetry symmetry, std::vector<Join>& joins,
                  const std::vector<BoundaryPart>& collapsed);

}  // namespace curvi::cli
