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
#include "blocks/correction_steps.hpp"
#include "launch/instantiate.hpp"
#include "metrics/node_offsets.hpp"

namespace curvi::detail {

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
    each_piece([&](const Backend& on, const auto& piece, const auto& metrics) {
      const MeasureShared<Dim, Real> measure{
          piece, metrics.points, metrics.origin, {metrics.scheme, metrics.options.form, 1}};
      const Box all = piece.correction.shared.box();
      for (const Box& some : {Box::of(piece.correction.shared_nodes),
                              all.with(0, piece.correction.shared_nodes, all.hi[0])})
        batched_for_each(on, "curvi::join_correction::measure", some, measure);
    });
    take_means(backend, device, *plan.buffer, plan.pieces, false);
    each_piece([&](const Backend& on, const auto& piece, const auto& /*metrics*/) {
      for_parts(on, "curvi::join_correction::follow", piece.correction.nodes,
                SpreadChanges<Dim, Real>{piece});
    });
    take_means(backend, device, *plan.buffer, plan.pieces, true);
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
