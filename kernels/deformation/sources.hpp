// What a deformation's weights come from: the corners of the boundary faces, lumped along the trees
// of the wall distance. All of it is of the undeformed grid, and every rank has all of it.
#pragma once

#include <curvi/detail/wall_tree.hpp>

namespace curvi::detail {

/// A corner with its share of a face, or all those under a node of a tree. They are listed depth
/// first, so those within a lump follow it.
struct Source {
  Point3 centre;
  double area;
  double radius;  ///< Of a sphere around its corners.
  int level;
  int next;  ///< The first that is not within it.
};

/// Where two of them share a node, the later one decides.
enum class SourceKind { fixed, wall, plane };

/// One tree of sources.
struct SourceGroup {
  SourceKind kind;
  int first;
  int end;
  WallPeriods periods;
  Point3 normal;  ///< Of a symmetry plane.
};

struct Sources {
  std::vector<BoundaryPatch> patches;  ///< This rank's parts of the moving walls.
  std::vector<WallFace> faces;         ///< Of those walls.
  std::vector<Source> list;            ///< The walls' come first.
  std::vector<SourceGroup> groups;
  // For each source of the walls: the lump that it lies in, or -1; and of a corner, 4 times the
  // number of its face plus its own, or else -1.
  std::vector<int> parents;
  std::vector<int> corners;
  double length = 0;  ///< The size of the walls.
};

/// Collective. Physical faces that are neither walls nor planes are fixed.
Sources find_sources(const char* function, const Domain& domain, const NodeSource& nodes,
                     const std::vector<BoundaryRegion>& walls,
                     const std::vector<BoundaryRegion>& planes);

}  // namespace curvi::detail
