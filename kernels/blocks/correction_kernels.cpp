// Where a join ends on a side, or other than four blocks meet, its two sides have different halos
// and so different face vectors. This makes them agree, and keeps the GCL.
//
// A face vector depends only on a position N at each of its nodes and a vector e on each of its
// edges, and the faces of a cell close for any N and e: see metrics/node_offsets.hpp. So:
//
//   1. Each block computes N and e on the join.
//   2. The blocks that share a node or an edge take the mean of their values.
//   3. The nodes and edges behind the join follow that change, less with each layer. At a trailing
//      edge N moves by more than a wall cell's height, which would otherwise turn its faces over.
//   4. Some of those lie on other joins, so the means are taken once more.
//   5. Each face vector is changed by what the new N and e add to it.
//
// The solution points of thin cells need the like: see MovePoints.
#include "blocks/correction_plan.hpp"
#include "launch/instantiate.hpp"
#include "metrics/node_offsets.hpp"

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

/// Step 1. It stores N less the node's position, which a periodic translation does not change, and
/// e.
template <int Dim, class Real>
struct MeasureShared {
  CorrectedPiece<Dim, Real> piece;
  Span<Real> points;
  const Vec<Real, Dim>* origin;
  NodeStencils<Dim> stencils;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const SharedValue& shared = piece.correction.shared[n[0]];
    const Index& p = shared.node;
    const NodeValue node = piece.node(p) - piece.embedded(*origin);
    const auto x = [&](const Index& q) { return piece.embedded(points.template get<Dim>(q)); };
    piece.correction.measured[piece.correction.value_at(p, shared.slot)] =
        shared.slot == 0 ? stencils.node(x, p, node)
                         : stencils.edge(x, p, shared.slot - 1,
                                         node + piece.of(piece.correction.measured, p, 0));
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
        int sides_done = 0;
        for (int n = 0; n < piece.correction.fade_regions.size; ++n) {
          const FadeRegion& region = piece.correction.fade_regions[n];
          const int side = (region.side.upper ? 2 : 1) << 2 * region.side.axis;
          if ((sides_done & side) != 0 || !region.nodes.contains(p)) continue;
          sides_done |= side;
          sum = sum + share(region, p, slot);
        }
        piece.correction.change[node_slots * box.number(p) + slot] = sum;
      }
    }
  }

  KOKKOS_INLINE_FUNCTION NodeValue share(const FadeRegion& region, const Index& p, int slot) const {
    const int axis = region.side.axis;
    const int inward = region.side.upper ? -1 : 1;
    const int depth =
        dot(shifted({}, axis, 1),
            region.side.upper ? region.nodes.hi - on_all_axes<3>(1) - p : p - region.nodes.lo);
    const Index foot = shifted(p, axis, -inward * depth);
    const NodeValue wanted = piece.of(piece.correction.wanted, foot, slot);
    if (depth == 0 || slot == axis + 1 || wanted == NodeValue{}) return {};
    const double edge =
        slot == 0 ? 1 : norm(piece.node(shifted(foot, slot - 1, 1)) - piece.node(foot));
    if (edge == 0) return {};
    const double reach = fade * norm(wanted) / edge;
    double distance = 0;
    double own = reach;
    for (int n = 1; n < region.nodes.extent(axis) && distance < reach; ++n) {
      distance += norm(piece.position(shifted(foot, axis, inward * n), slot) -
                       piece.position(shifted(foot, axis, inward * (n - 1)), slot));
      if (n == depth) own = distance;
    }
    const double whole = min(distance, reach);
    return own < whole ? (1 - own / whole) * wanted : NodeValue{};
  }
};

/// Step 5.
template <int Dim, class Real>
struct CorrectFaces {
  CorrectedPiece<Dim, Real> piece;
  Vec<Span<Real>, Dim> faces;
  double sign;

  KOKKOS_INLINE_FUNCTION void operator()(const NumberedBox& /*box*/, const Box& part) const {
    for (int point = 0; point < part.size(); ++point) {
      const Index p = part.index(point);
      correct<0>(p);
      if constexpr (Dim > 1) correct<1>(p);
      if constexpr (Dim > 2) correct<2>(p);
    }
  }

  template <int A>
  KOKKOS_INLINE_FUNCTION void correct(const Index& p) const {
    constexpr int b = (A + 1) % Dim;
    constexpr int c = (A + 2) % Dim;
    constexpr int corners = 1 << (Dim - 1);
    if (!faces[A].box.contains(p)) return;
    const PieceCorrection& correction = piece.correction;
    const auto corner = [&](int n) { return shifted(shifted(p, b, n % 2), c, n / 2); };
    const auto values = make_vec<corners>([&](int n) { return correction.value_at(corner(n), 0); });
    const auto at = [&](const Table<NodeValue>& table, int n, int slot) {
      return values[n] < 0 ? NodeValue{} : table[values[n] + slot];
    };
    const auto moves = make_vec<corners>([&](int n) { return at(correction.change, n, 0); });
    NodeValue around{};
    if constexpr (Dim == 3)
      around = (at(correction.change, 1, 1 + c) - at(correction.change, 0, 1 + c)) -
               (at(correction.change, 2, 1 + b) - at(correction.change, 0, 1 + b));
    if (around == NodeValue{} && moves == Vec<NodeValue, corners>{}) return;

    const auto before = make_vec<corners>([&](int n) {
      return piece.node(corner(n)) - piece.node(p) + at(correction.measured, n, 0);
    });
    const auto area = [&](const Vec<NodeValue, corners>& x) {
      return cell_face<Dim, A, double>([&](const Index& by) {
        return make_vec<Dim>([&](int d) { return x[Dim == 3 ? by[b] + 2 * by[c] : by[b]][d]; });
      });
    };
    const Vec<double, Dim> grown = area(before + moves) - area(before);
    for (int d = 0; d < Dim; ++d)
      faces[A](p, d) += static_cast<Real>(sign * (grown[d] + around[d]));
  }
};

/// The scheme's points are interpolated along the join, round the corner of the junction. Behind a
/// trailing edge that lifts them by many cell heights, so the two sides of the cut part or cross. A
/// line whose face is that far from its nodes is moved back, with the same fade as N.
template <int Dim, class Real>
struct MovePoints {
  /// In heights of the first cell: a line is left alone below this, and moved fully at twice this.
  static constexpr double harmless = 0.05;

  Components<const Real, Dim> nodes;
  Span<Real> points;
  Weights<double> midpoint;
  int slot;
  int depth;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& cell) const {
    const int axis = slot / 2;
    const auto centre = [&](int layer) {
      return face_centre<Dim>(axis,
                              corners_of(nodes, neighbour(face_of(cell, slot), slot, -layer)));
    };
    const auto corner = corners_of(nodes, face_of(cell, slot));
    const Vec<double, Dim> flat = centre(0);
    const auto bulge = to_face(midpoint, [&](int m) {
      const Index by = shifted({}, (axis + 1) % Dim, m + 1);
      if constexpr (Dim < 3) {
        return corner(by) - flat;
      } else {
        return to_face(midpoint,
                       [&](int n) { return corner(shifted(by, (axis + 2) % 3, n + 1)) - flat; });
      }
    });
    const Vec<double, Dim> area = polygon_area<Dim>(axis, corner);
    const double heights = math::fabs(dot(bulge, area) / dot(centre(1) - flat, area));
    if (!(heights > harmless)) return;
    const Vec<double, Dim> shift =
        (min(heights / harmless - 1, 1.) * dot(bulge, area) / dot(area, area)) * area;
    const double whole =
        min(SpreadChanges<Dim, Real>::fade * norm(shift), norm(centre(depth) - flat));
    for (int n = 0; n < depth; ++n) {
      const Index p = neighbour(cell, slot, -n);
      if (const double distance = norm(centre(n) - flat); distance < whole)
        points.put(p, points.template get<Dim>(p) - vec_cast<Real>((1 - distance / whole) * shift));
    }
  }
};

template <class Backend, int Dim, class Real>
void move_points(const Backend& backend, const std::vector<std::pair<Side, Box>>& columns,
                 const PieceData<Dim, Real>& piece) {
  const MetricData<Dim, Real>& metrics = *piece.metrics;
  if (!metrics.points.present() || metrics.flat_faces()) return;
  if (metrics.unmoved_points.present())
    FieldKernels<Backend, Real>::copy(backend, metrics.points.box, metrics.points,
                                      metrics.unmoved_points);
  for (const auto& [side, cells] : columns)
    batched_for_each(backend, "curvi::join_correction::points", layers(cells, side),
                     MovePoints<Dim, Real>{piece.grid->coordinates, metrics.points,
                                           midpoint_weights(metrics.scheme.centering_radius()),
                                           slot_of(side), cells.extent(side.axis)});
  for (const auto& [side, cells] : columns)
    MetricKernels<Backend, Dim, Real>::frames(
        backend, metrics, cells.grown(on_all_axes<Dim>(metrics.scheme.radius())));
}

template <class Backend, int Dim, class Real>
void CorrectionKernels<Backend, Dim, Real>::close(const Backend& backend, const Device& device,
                                                  CorrectionPlan& plan,
                                                  const std::vector<PieceData<Dim, Real>>& inputs) {
  if constexpr (Dim > 1) {  // A join in 1D is never irregular.
    const auto each_piece = [&](const auto& f) {
      for_pieces_at_once(
          backend, "curvi::join_correction::pieces", inputs.size(),
          [&](std::size_t n) { return plan.pieces[n].nodes.points; },
          [&](const Backend& on, std::size_t n) {
            f(on, CorrectedPiece<Dim, Real>{plan.pieces[n], inputs[n].grid->coordinates},
              *inputs[n].metrics);
          });
    };
    plan.buffer->claim(device);
    auto* buffer = plan.buffer->data<NodeValue>();
    const auto take_means = [&](bool last) {
      each_piece([&](const Backend& on, const auto& piece, const auto& /*metrics*/) {
        batched_for_each(on, "curvi::join_correction::pack", piece.correction.to_send.box(),
                         PackShared{piece.correction, buffer, last});
      });
      plan.buffer->send(device);
      plan.buffer->receive(device);
      each_piece([&](const Backend& on, const auto& piece, const auto& /*metrics*/) {
        const PieceCorrection& correction = piece.correction;
        batched_for_each(
            on, "curvi::join_correction::average", correction.shared.box(),
            AverageShared{correction, buffer, last ? correction.change : correction.wanted});
      });
    };

    each_piece([&](const Backend& on, const auto& piece, const auto& metrics) {
      const MeasureShared<Dim, Real> measure{
          piece, metrics.points, metrics.origin, {metrics.scheme, metrics.options.form, 1}};
      const Box all = piece.correction.shared.box();
      for (const Box& some : {Box::of(piece.correction.shared_nodes),
                              all.with(0, piece.correction.shared_nodes, all.hi[0])})
        batched_for_each(on, "curvi::join_correction::measure", some, measure);
    });
    take_means(false);
    each_piece([&](const Backend& on, const auto& piece, const auto& /*metrics*/) {
      for_parts(on, "curvi::join_correction::follow", piece.correction.nodes,
                SpreadChanges<Dim, Real>{piece});
    });
    take_means(true);
    each_piece([&](const Backend& on, const auto& piece, const auto& metrics) {
      for_parts(on, "curvi::join_correction::faces", piece.correction.faces,
                CorrectFaces<Dim, Real>{piece, metrics.faces, static_cast<double>(metrics.sign)});
    });
    for_pieces(backend, inputs.size(), [&](const Backend& on, std::size_t n) {
      move_points(on, plan.columns[n], inputs[n]);
    });
  }
}

CURVI_INSTANTIATE_BY_DIMENSION(CorrectionKernels)

}  // namespace curvi::detail
