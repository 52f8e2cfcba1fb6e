#pragma once

#include <curvi/domain.hpp>

namespace curvi::detail {

/// curvi::partition, with the work on the joins shared among a communicator's ranks.
std::vector<Piece> balanced_pieces(const Topology& topology, int ranks, Communicator& communicator);

}  // namespace curvi::detail
