// The nodes and edges near irregular parts of joins, and who else holds them.
#pragma once

#include <curvi/detail/seams.hpp>

#include "exchange/exchange_buffer.hpp"
#include "exchange/table.hpp"

namespace curvi::detail {

using SeamValue = Vec<double, 3>;

/// A seam node has four values: slot 0 is its own, and slot 1 + a that of its edge up axis a.
inline constexpr int seam_slots = 4;

/// A node or an edge on a join.
struct SharedValue {
  Index node;
  int slot;
  int first_holder;
  int holders;
};

struct Holder {
  std::int64_t place;  ///< Of its value in the buffer.
  Mat<double, 3> turn;
};

/// A value that a piece asks for.
struct OwedValue {
  int value;
  std::int64_t place;
};

/// The nodes behind an irregular part of a side, the side's own included.
struct Backing {
  Box nodes;
  Side side;
};

struct PieceSeams {
  BoxList<Numbered> nodes;
  BoxList<Numbered> faces;    ///< The indices whose lower faces touch those nodes.
  Table<SharedValue> shared;  ///< Nodes first, then edges.
  int shared_nodes = 0;
  Table<Holder> holders;
  Table<OwedValue> owed;
  Table<Backing> backings;
  Table<SeamValue> measured;  ///< Zero off the joins, as `wanted` is.
  Table<SeamValue> wanted;
  Table<SeamValue> change;

  CURVI_INLINE int value_at(const Index& node, int slot) const {
    const int number = nodes.number(node);
    return number < 0 ? -1 : seam_slots * number + slot;
  }
};

struct SeamPlan {
  Tables tables;
  std::vector<PieceSeams> pieces;
  std::vector<BlendLists> corrected;
  std::unique_ptr<ExchangeBuffer> buffer;
};

}  // namespace curvi::detail
