// The tables for correction_kernels.cpp: the nodes and edges that it changes, and which pieces
// share them.
#pragma once

#include <curvi/detail/join_correction.hpp>

#include "exchange/exchange_buffer.hpp"
#include "exchange/table.hpp"

namespace curvi::detail {

using NodeValue = Vec<double, 3>;

/// A node near a corrected join has four values. Slot 0 is for its N, and slot 1 + a for the e of
/// the edge from it along axis a.
inline constexpr int node_slots = 4;

/// A node or an edge on a join, with the range of its copies in PieceCorrection::copies.
struct SharedValue {
  Index node;
  int slot;
  int first_copy;
  int copies;
};

/// One piece's copy of a shared value, as it arrives in the exchange buffer.
struct SharedCopy {
  std::int64_t place;       ///< Of its value in the buffer.
  Mat<double, 3> rotation;  ///< Rotates it into this block's frame, and reverses an opposite edge.
};

/// A value of this piece that is to be sent, and its place in the exchange buffer.
struct SentValue {
  int value;
  std::int64_t place;
};

/// The layers of nodes over which a correction fades, from the side itself inward.
struct FadeRegion {
  Box nodes;
  Side side;
};

struct PieceCorrection {
  BoxList<NumberedBox> nodes;  ///< All that the correction may move.
  BoxList<NumberedBox> faces;  ///< The indices whose lower faces touch those nodes.
  Table<SharedValue> shared;   ///< Nodes first, then edges.
  int shared_nodes = 0;
  Table<SharedCopy> copies;
  Table<SentValue> to_send;
  Table<FadeRegion> fade_regions;
  Table<NodeValue> measured;  ///< This piece's own values on the joins; zero elsewhere.
  Table<NodeValue> wanted;    ///< The first means less those; zero off the joins.
  Table<NodeValue> change;    ///< What is added in the end, also behind the joins.

  /// The index into those three tables, or -1 for a node that is not near a corrected join.
  CURVI_INLINE int value_at(const Index& node, int slot) const {
    const int number = nodes.number(node);
    return number < 0 ? -1 : node_slots * number + slot;
  }
};

struct CorrectionPlan {
  Tables tables;
  std::vector<PieceCorrection> pieces;
  std::vector<BlendLists> corrected;
  /// For each piece, the joined cells near a junction, with the layers behind them.
  std::vector<std::vector<std::pair<Side, Box>>> columns;
  std::unique_ptr<ExchangeBuffer> buffer;
};

}  // namespace curvi::detail
