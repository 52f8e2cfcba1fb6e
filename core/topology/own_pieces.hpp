// Where the nodes of a piece lie, if the boxes that the ranks own share no plane.
#pragma once

#include <curvi/domain.hpp>

namespace curvi::detail {

/// Some nodes of a piece that its owned box lacks.
struct MissingNodes {
  int piece;  ///< Among this rank's.
  Box box;
  int source;   ///< The piece that owns them, in Domain::all_pieces.
  Index first;  ///< Its node for box.lo.
  RigidMotion motion;
};

/// Of this rank's pieces. Throws if a node has no owner. Collective.
std::vector<MissingNodes> missing_nodes(const Domain& domain);

}  // namespace curvi::detail
