// How the blocks of a file meet: as it records, and as its coordinates show.
#pragma once

#include <curvi/io/grid_reader.hpp>
#include <curvi/near_misses.hpp>

namespace curvi::io {

/// A join that the file records or its coordinates show, in the file's own axes and coordinates.
struct Connection {
  Join join;
  std::int64_t faces = 0;  ///< On one side.
  Gap gap;
  bool recorded = false;
  /// Whether metrics can use it: it is between grids in the same coordinates, and its gap is at
  /// most a quarter of a spacing.
  bool usable = false;
};

struct FaceCounts {
  std::int64_t joined = 0;
  std::int64_t collapsed = 0;
  std::int64_t physical = 0;
};

struct Connections {
  std::vector<Connection> joins;  ///< Each once, from one of its sides.
  std::vector<BoundaryPart> collapsed;
  std::vector<FaceCounts> faces;  ///< For each block.
  /// Recorded joins that contradict better ones, or themselves. They count no faces.
  std::vector<Connection> set_aside{};
  /// One for each recorded join that is wrong, and then one for each near miss.
  std::vector<std::string> notes{};
  std::vector<NearMiss> near_misses{};  ///< In the file's own axes and coordinates.
};

/// The file's joins, and all others but on a boundary that it calls a wall. CGNS has periodic
/// motions in single precision, so their last digits are taken from the coordinates. `search` is in
/// the file's axes and coordinates.
Connections find_connections(const GridReader& reader, const JoinSearch& search = {});

/// The topology of some blocks of one dimension, numbered in the order given, in the axes and
/// coordinates of their grids. Joins of other blocks are left out.
/// @param blocks Their numbers in the file.
/// @param joins In the file's numbers and axes, as find_connections gives them.
/// @param collapsed Likewise.
/// @throws Error If a join does not fit its blocks, or a periodic one leaves a 2D grid's plane.
Topology topology_of(const GridReader& reader, const std::vector<int>& blocks,
                     const std::vector<Join>& joins,
                     const std::vector<BoundaryPart>& collapsed = {});

/// The topology of all blocks, which must be of one dimension, with the joins that metrics can use.
Topology find_topology(const GridReader& reader, const JoinSearch& search = {});

/// Physical faces that a file names. BoundaryConditions::set takes the patch.
struct NamedPatch {
  std::string name;
  std::string family;
  std::string type;
  Patch patch;
};

/// The boundaries that the file names. `topology` is of all the file's blocks, or of the 2D grids
/// that they are drawn out from. Joined and collapsed
/// faces are left out.
/// @param topology As find_topology gives it.
/// @throws Error If it has another number of blocks than the file.
std::vector<NamedPatch> named_patches(const GridReader& reader, const Topology& topology);

/// The named boundaries that a turbulence model measures its wall distance to: all walls but the
/// inviscid ones, or those if there are no others.
/// @param topology As find_topology gives it.
/// @throws Error If it has another number of blocks than the file.
std::vector<NamedPatch> wall_patches(const GridReader& reader, const Topology& topology);

}  // namespace curvi::io

namespace curvi::detail {

/// Whether a CGNS boundary type, such as "BCWallViscous", is a wall.
inline bool is_wall(const std::string& type) { return type.find("Wall") != std::string::npos; }

}  // namespace curvi::detail
