// The correction at junctions, steps 1 to 5 of correction_kernels.cpp, on a Tape. A table of a
// PieceCorrection is an array of one row there.
#pragma once

#include "blocks/correction_steps.hpp"
#include "derivatives/scheme_steps.hpp"

namespace curvi::detail {

/// The derivative of SpreadChanges. The share 1 - own / whole depends on the nodes of the grid
/// line, and on the size of the change itself.
template <class Backend, int Dim>
struct SpreadSlopes {
  SpreadChanges<Dim, double> spread;
  Span<double> node_slopes;
  Table<NodeValue> wanted_slopes;
  Table<NodeValue> change_slopes;
  Way way;

  /// Calls on_node(index, vector) and on_wanted(vector) for the terms of the share's gradient.
  template <class OnNode, class OnWanted>
  KOKKOS_INLINE_FUNCTION void for_terms(const Fade& fade, int slot, const NodeValue& wanted,
                                        const OnNode& on_node, const OnWanted& on_wanted) const {
    const auto& piece = spread.piece;
    const Index along = shifted({}, slot - 1, 1);
    const double by_whole = fade.own / (fade.whole * fade.whole);
    for (int n = 1; n <= max(fade.depth, fade.layers); ++n) {
      const Index p = fade.foot + n * fade.inward;
      const NodeValue step = piece.position(p, slot) - piece.position(p - fade.inward, slot);
      if (norm(step) == 0) continue;
      const double weight =
          (n <= fade.layers ? by_whole : 0) - (n <= fade.depth ? 1 / fade.whole : 0);
      for (int end = 0; end < 2; ++end) {
        on_node(p + end * along, (0.5 * weight / norm(step)) * step);
        on_node(p + end * along - fade.inward, (-0.5 * weight / norm(step)) * step);
      }
    }
    if (fade.layers > 0) return;
    on_wanted((by_whole * fade.whole / dot(wanted, wanted)) * wanted);
    if (slot == 0) return;
    const NodeValue edge = piece.node(fade.foot + along) - piece.node(fade.foot);
    on_node(fade.foot + along, (-by_whole * fade.whole / dot(edge, edge)) * edge);
    on_node(fade.foot, (by_whole * fade.whole / dot(edge, edge)) * edge);
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const PieceCorrection& correction = spread.piece.correction;
    const NumberedBox& box = correction.nodes.with_point(n[0]);
    for (int slot = 0; slot < (Dim == 3 ? node_slots : 1); ++slot) {
      NodeValue& out = change_slopes[node_slots * n[0] + slot];
      spread.for_fades(box.box.index(n[0] - box.first), slot,
                       [&](const Fade& fade, const NodeValue& wanted) {
                         NodeValue& in = wanted_slopes[correction.value_at(fade.foot, slot)];
                         const double share = 1 - fade.own / fade.whole;
                         double slope = way == Way::forward ? 0 : dot(out, wanted);
                         if (way == Way::forward) {
                           for_terms(
                               fade, slot, wanted,
                               [&](const Index& p, const NodeValue& by) {
                                 slope += dot(by, in_3d(node_slopes.template get<Dim>(p)));
                               },
                               [&](const NodeValue& by) { slope += dot(by, in); });
                           out = out + share * in + slope * wanted;
                         } else {
                           for_terms(
                               fade, slot, wanted,
                               [&](const Index& p, const NodeValue& by) {
                                 add_to<Backend>(node_slopes, p, slope * by);
                               },
                               [&](const NodeValue& by) { add_to<Backend>(in, slope * by); });
                           add_to<Backend>(in, share * out);
                         }
                       });
    }
  }
};

struct MarkShared {
  PieceCorrection correction;
  Table<NodeValue> marks;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    marks[correction.value_at(correction.shared[n[0]].node, correction.shared[n[0]].slot)] = {
        {1, 1, 1}};
  }
};

template <class Backend, int Dim>
class JunctionSteps {
 public:
  JunctionSteps(Tape<Backend>& tape, CorrectionPlan& plan,
                const std::vector<SchemePiece<Dim>>& pieces)
      : tape_(tape), plan_(plan), pieces_(pieces) {}

  /// Collective. The plan, the pieces and this object must last until the tape is finished.
  void record() {
    const Variables measured = tables();
    const Variables wanted = tables();
    const Variables spread = tables();
    const Variables moved = tables();
    const Variables change = tables();
    for (std::size_t n = 0; n < pieces_.size(); ++n) measure(n, measured[n]);
    add_gaps_to_means(wanted, measured);
    for (std::size_t n = 0; n < pieces_.size(); ++n) {
      if (!spread[n].present()) continue;
      follow(n, spread[n], wanted[n]);
      const Box& all = spread[n].shape().box;
      tape_.add(moved[n], all, measured[n]);
      tape_.add(moved[n], all, spread[n]);
      tape_.add(change[n], all, spread[n]);
    }
    add_gaps_to_means(change, moved);
    for (std::size_t n = 0; n < pieces_.size(); ++n) correct_faces(n, measured[n], change[n]);
  }

 private:
  using Variables = std::vector<Variable>;
  static constexpr int numbers = 3 * node_slots;

  /// Zeroed. Absent for a piece without corrections.
  Variables tables() {
    Variables all;
    all.reserve(pieces_.size());
    for (const PieceCorrection& piece : plan_.pieces) {
      all.push_back(piece.nodes.points > 0
                        ? tape_.variable(Box::of(numbers * piece.nodes.points), 1)
                        : Variable{});
      tape_.open(all.back().value);
      tape_.open(all.back().slope);
    }
    return all;
  }
  static Table<NodeValue> table(const Terms& row) {
    if (!row.present()) return {};
    return {reinterpret_cast<NodeValue*>(row.span.data + row.span.origin),
            row.span.box.extent(0) / 3};
  }
  /// One slot of a table, on one of its boxes of nodes.
  static Variable on_box(const Variable& row, const NumberedBox& nodes, int slot) {
    const auto part = [&](const Terms& terms) {
      const std::ptrdiff_t next_row = std::ptrdiff_t{numbers} * nodes.box.extent(0);
      const Span<double> from_zero{
          terms.span.data,
          terms.span.origin + std::ptrdiff_t{numbers} * nodes.first + std::ptrdiff_t{3} * slot,
          {{numbers, next_row, next_row * nodes.box.extent(1)}},
          1,
          {{}, nodes.box.extents()},
          Dim};
      return Terms{moved_to_box(from_zero, nodes.box)};
    };
    return {part(row.value), part(row.slope)};
  }

  void measure(std::size_t n, const Variable& measured) {
    if (!measured.present()) return;
    const PieceCorrection& correction = plan_.pieces[n];
    const SchemePiece<Dim>& piece = pieces_[n];
    const Variable shared{tape_.terms(measured.shape().box, 1), {}};
    tape_.open(shared.value);
    for_each(tape_.backend, "curvi::derivatives::junction", correction.shared.box(),
             MarkShared{correction, table(shared.value)});
    for (const NumberedBox& nodes : downloaded(tape_.device, correction.nodes.boxes)) {
      const Box cells =
          Box{nodes.box.lo - on_all_axes<Dim>(1), nodes.box.hi}.intersection(piece.interior);
      SchemeSteps<Backend, Dim> steps(tape_, piece, cells);
      const Variable scheme = steps.scheme_nodes();
      const Variable offset =
          tape_.applied(nodes.box, piece.nodes, AxisStencil().scaled(-1), piece.origin);
      tape_.add(offset, nodes.box, scheme);
      for (int slot = 0; slot < (Dim == 3 ? node_slots : 1); ++slot) {
        const Variable own = slot == 0 ? offset : steps.edge_excess(scheme, slot - 1, 1);
        tape_.multiply(on_box(measured, nodes, slot), own.shape().box, 1,
                       on_box(shared, nodes, slot), own);
      }
    }
  }

  /// out += the mean over a shared value's copies, less the value. That is its own transpose.
  void add_gaps_to_means(const Variables& out, const Variables& in) {
    const auto add = [this, gaps = tables()](const Variables& to, const Variables& from,
                                             Terms Variable::* part) {
      std::vector<PieceCorrection> pieces = plan_.pieces;
      for (std::size_t n = 0; n < pieces.size(); ++n) {
        pieces[n].measured = table(from[n].*part);
        pieces[n].wanted = table(gaps[n].*part);
      }
      take_means(tape_.backend, tape_.device, *plan_.buffer, pieces, false);
      for (std::size_t n = 0; n < pieces.size(); ++n)
        tape_.sum(to[n].*part, to[n].shape().box, gaps[n].*part, to[n].shape().box);
    };
    add(out, in, &Variable::value);
    tape_.step([add, out, in, forward = tape_.way == Way::forward] {
      add(forward ? out : in, forward ? in : out, &Variable::slope);
    });
  }

  void follow(std::size_t n, const Variable& spread, const Variable& wanted) {
    const char* label = "curvi::derivatives::junction";
    const Variable& nodes = pieces_[n].nodes;
    SpreadChanges<Dim, double> values{
        {plan_.pieces[n], Components<const double, Dim>::split(nodes.value.span)}};
    values.piece.correction.wanted = table(wanted.value);
    values.piece.correction.change = table(spread.value);
    for_parts(tape_.backend, label, plan_.pieces[n].nodes, values);
    tape_.step([this, label, values, nodes, spread, wanted] {
      scatter_each(tape_.backend, label, Box::of(values.piece.correction.nodes.points),
                   SpreadSlopes<Backend, Dim>{values, tape_.open(nodes.slope), table(wanted.slope),
                                              table(spread.slope), tape_.way});
    });
  }

  void correct_faces(std::size_t n, const Variable& measured, const Variable& change) {
    const SchemePiece<Dim>& piece = pieces_[n];
    const std::vector<NumberedBox> moving = downloaded(tape_.device, plan_.pieces[n].nodes.boxes);
    for (const NumberedBox& faces : downloaded(tape_.device, plan_.pieces[n].faces.boxes)) {
      const Box nodes = nodes_of(faces.box, Dim).intersection(nodes_of(piece.interior, Dim));
      const auto gather = [&](const Variable& to, const Variable& row, int slot) {
        for (const NumberedBox& part : moving) tape_.add(to, part.box, on_box(row, part, slot));
        return to;
      };
      const Variable before =
          gather(tape_.applied(nodes, piece.nodes, {}, piece.origin), measured, 0);
      const Variable after = gather(tape_.applied(nodes, before, {}), change, 0);
      Vec<Variable, 3> edges;
      for (int a = 0; a < Dim && Dim == 3; ++a)
        edges[a] = gather(tape_.variable(nodes, 3), change, 1 + a);
      SchemeSteps<Backend, Dim> steps(tape_, piece, cells_of(nodes, Dim));
      for (int a = 0; a < Dim; ++a) {
        const Box own = faces.box.intersection(piece.interior.faces(a));
        if (own.empty() || !piece.out.faces[a].present()) continue;
        steps.add_polygons(piece.out.faces[a], own, a, piece.sign, after);
        steps.add_polygons(piece.out.faces[a], own, a, -piece.sign, before);
        steps.add_around(piece.out.faces[a], own, a, piece.sign, edges);
      }
    }
  }

  Tape<Backend>& tape_;
  CorrectionPlan& plan_;
  const std::vector<SchemePiece<Dim>>& pieces_;
};

}  // namespace curvi::detail
