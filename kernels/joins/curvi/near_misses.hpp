// Boundary faces that lie against each other, but are not joined.
#pragma once

#include <curvi/find_joins.hpp>

namespace curvi {

/// Open faces of two blocks, or of one, that nearly match. They take boundary conditions, which is
/// seldom what the grid's author meant.
struct NearMiss {
  int block = 0;
  int donor = 0;
  int periodic = -1;  ///< Which of JoinSearch::periodic brings them together; -1 for none.
  /// Whether their nodes pair up. They do not at a 2:1 interface, or if one side has slid.
  bool one_to_one = true;
  std::int64_t faces = 0;  ///< On both sides.
  /// Between paired nodes, or else at right angles to the faces. If they pair up and the relative
  /// gap is at most 0.25, a JoinSearch::tolerance just above it joins them.
  Gap gap;
  Index node{};             ///< Of `block`, at the widest gap.
  Vec<double, 3> place{};   ///< That node's position.
  Vec<double, 3> offset{};  ///< From the donor's node, after its periodic motion, to `place`.
};

/// Finds physical faces that face each other across a narrow gap: up to a quarter spacing or a
/// hundredth of their width if their nodes pair up, and a fiftieth of their width if they do not.
/// After a periodic motion, a thousandth of the way moved counts as narrow too.
/// It works on the host, and leaves out the walls of `search`.
/// @param topology As find_topology gave it for this search.
/// @param source Gives the positions of nodes.
std::vector<NearMiss> near_misses(const Topology& topology, const NodeSource& source,
                                  const JoinSearch& search = {});

}  // namespace curvi
