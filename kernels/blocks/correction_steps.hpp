// Steps 2 to 4 of correction_kernels.cpp, which the derivatives of the metrics take too.
#pragma once

#include "blocks/correction_plan.hpp"

namespace curvi::detail {

template <int Dim, class Real>
struct CorrectedPiece {
  PieceCorrection correction;
  Components<const Real, Dim> nodes;

  CURVI_INLINE static NodeValue embedded(const Vec<Real, Dim>& x) {
    return make_vec<3>([&](int d) { return d < Dim ? static_cast<double>(x[d % Dim]) : 0.; });
  }
  CURVI_INLINE NodeValue node(const Index& p) const { return embedded(nodes(p)); }
  /// The node itself, or the middle of its edge.
  CURVI_INLINE NodeValue position(const Index& p, int slot) const {
    return 0.5 * (node(p) + node(shifted(p, slot - 1, 1)));
  }
  CURVI_INLINE NodeValue of(const Table<NodeValue>& values, const Index& p, int slot) const {
    const int value = correction.value_at(p, slot);
    return value < 0 ? NodeValue{} : values[value];
  }
};

/// Puts this piece's values into the exchange buffer.
struct PackShared {
  PieceCorrection correction;
  NodeValue* buffer;
  bool changed;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const SentValue& to_send = correction.to_send[n[0]];
    buffer[to_send.place] = correction.measured[to_send.value] +
                            (changed ? correction.change[to_send.value] : NodeValue{});
  }
};

/// Steps 2 and 4: the change that brings a value to the mean over all pieces that share it.
struct AverageShared {
  PieceCorrection correction;
  const NodeValue* buffer;
  Table<NodeValue> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const SharedValue& shared = correction.shared[n[0]];
    NodeValue sum{};
    for (int h = shared.first_copy; h < shared.first_copy + shared.copies; ++h)
      sum = sum + correction.copies[h].rotation * buffer[correction.copies[h].place];
    const int value = correction.value_at(shared.node, shared.slot);
    out[value] = (1. / shared.copies) * sum - correction.measured[value];
  }
};

/// Sets `wanted` from `measured`; or, the `last` time, `change` from the sum of it and `measured`.
template <class Backend>
void take_means(const Backend& backend, const Device& device, ExchangeBuffer& buffer,
                const std::vector<PieceCorrection>& pieces, bool last) {
  const auto each_piece = [&](const auto& f) {
    for_pieces_at_once(
        backend, "curvi::join_correction::pieces", pieces.size(),
        [&](std::size_t n) { return pieces[n].nodes.points; },
        [&](const Backend& on, std::size_t n) { f(on, pieces[n]); });
  };
  buffer.claim(device);
  each_piece([&](const Backend& on, const PieceCorrection& piece) {
    batched_for_each(on, "curvi::join_correction::pack", piece.to_send.box(),
                     PackShared{piece, buffer.data<NodeValue>(), last});
  });
  buffer.send(device);
  buffer.receive(device);
  each_piece([&](const Backend& on, const PieceCorrection& piece) {
    batched_for_each(
        on, "curvi::join_correction::average", piece.shared.box(),
        AverageShared{piece, buffer.data<NodeValue>(), last ? piece.change : piece.wanted});
  });
}

/// How a node or an edge follows the change at its foot on a join: by the share 1 - own / whole.
struct Fade {
  Index foot;
  Index inward;
  int depth;
  double own;    ///< Its distance from the foot, along the grid line.
  double whole;  ///< The distance at which nothing is left.
  int layers;    ///< That many span `whole`, if the region ends too soon; else 0.
};

/// Step 3: spreads the changes on the joins into the block.
template <int Dim, class Real>
struct SpreadChanges {
  /// A change fades over a distance of this many times its size, so a face changes by a tenth at
  /// most if the block is deep enough.
  static constexpr double fade = 10;

  CorrectedPiece<Dim, Real> piece;

  KOKKOS_INLINE_FUNCTION void operator()(const NumberedBox& box, const Box& part) const {
    for (int point = 0; point < part.size(); ++point) {
      const Index p = part.index(point);
      for (int slot = 0; slot < (Dim == 3 ? node_slots : 1); ++slot) {
        NodeValue sum{};
        for_fades(p, slot, [&](const Fade& way, const NodeValue& wanted) {
          sum = sum + (1 - way.own / way.whole) * wanted;
        });
        piece.correction.change[node_slots * box.number(p) + slot] = sum;
      }
    }
  }

  /// Calls f(Fade, the change at its foot) for each side whose change reaches a value.
  template <class F>
  KOKKOS_INLINE_FUNCTION void for_fades(const Index& p, int slot, const F& f) const {
    int sides_done = 0;
    for (int n = 0; n < piece.correction.fade_regions.size; ++n) {
      const FadeRegion& region = piece.correction.fade_regions[n];
      const int side = (region.side.upper ? 2 : 1) << 2 * region.side.axis;
      if ((sides_done & side) != 0 || !region.nodes.contains(p)) continue;
      sides_done |= side;
      follow(region, p, slot, f);
    }
  }

  template <class F>
  KOKKOS_INLINE_FUNCTION void follow(const FadeRegion& region, const Index& p, int slot,
                                     const F& f) const {
    const int axis = region.side.axis;
    const int inward = region.side.upper ? -1 : 1;
    const int depth =
        dot(shifted({}, axis, 1),
            region.side.upper ? region.nodes.hi - on_all_axes<3>(1) - p : p - region.nodes.lo);
    const Index foot = shifted(p, axis, -inward * depth);
    const NodeValue wanted = piece.of(piece.correction.wanted, foot, slot);
    if (depth == 0 || slot == axis + 1 || wanted == NodeValue{}) return;
    const double edge =
        slot == 0 ? 1 : norm(piece.node(shifted(foot, slot - 1, 1)) - piece.node(foot));
    if (edge == 0) return;
    const double reach = fade * norm(wanted) / edge;
    double distance = 0;
    double own = reach;
    for (int n = 1; n < region.nodes.extent(axis) && distance < reach; ++n) {
      distance += norm(piece.position(shifted(foot, axis, inward * n), slot) -
                       piece.position(shifted(foot, axis, inward * (n - 1)), slot));
      if (n == depth) own = distance;
    }
    const double whole = min(distance, reach);
    if (own < whole)
      f(Fade{foot, shifted({}, axis, inward), depth, own, whole,
             distance < reach ? region.nodes.extent(axis) - 1 : 0},
        wanted);
  }
};

}  // namespace curvi::detail
