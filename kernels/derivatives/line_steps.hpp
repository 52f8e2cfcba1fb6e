// A scheme's operators along grid lines, as steps on a Tape.
#pragma once

#include <curvi/detail/line_plan.hpp>

#include "derivatives/tape.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail {

/// A symmetric sum about a point's lower face; or, from the nodes, with a `shift` of 1, about a
/// cell.
inline AxisStencil about_face(int axis, const Weights<double>& w, int shift) {
  AxisStencil stencil{axis, {shift - w.radius, 2 * w.radius, 1, {}}};
  for (int m = 0; m < w.radius; ++m)
    stencil.row.weights[w.radius + m] = stencil.row.weights[w.radius - 1 - m] = w.values[m];
  return stencil;
}

/// The means of neighbours, along the axes that have a bit in `axes`.
template <class Backend>
Variable means(Tape<Backend>& tape, Variable x, int axes) {
  for (int a = 0; a < 3; ++a) {
    const Box box = x.shape().box;
    if ((axes >> a & 1) != 0)
      x = tape.applied(box.with(a, box.lo[a], box.hi[a] - 1), x,
                       about_face(a, midpoint_weights(1), 1));
  }
  return x;
}

/// solve_left_side on one grid line, or its transpose.
struct SolveEitherWay {
  Line line;
  Span<double> values;
  Way way;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    for (int c = 0; c < values.components; ++c) {
      const LinesApart<double, 1> one{&values(p, c), values.stride[line.axis], 0};
      way == Way::forward ? solve_left_side<double>(line, one) : transposed(one);
    }
  }

  KOKKOS_INLINE_FUNCTION void transposed(const LinesApart<double, 1>& one) const {
    const Table<Elimination>& rows = line.left_side;
    const int last = rows.size - 1;
    const auto at = [&](int i) -> double& { return one.first[i * one.step]; };
    if (line.cyclic) {
      double change = 0;
      for (int i = 0; i <= last; ++i) change += rows[i].response * at(i);
      at(1) += line.wrap[0] * change;
      at(last - 1) += line.wrap[1] * change;
    }
    for (int i = 0; i < last; ++i) at(i + 1) -= rows[i].above * at(i);
    for (int i = last; i >= 0; --i) {
      at(i) *= rows[i].inverse_pivot;
      if (i > 0) at(i - 1) -= rows[i].below * at(i);
    }
  }
};

/// The derivative along each axis of a piece: central, or with closures.
struct PieceDerivative {
  LineRow central;
  const PieceLines* lines = nullptr;
  Vec<std::vector<LineRow>, 3> rows;  ///< Their tables, on the host.
  Mat<double, 3> slopes{};            ///< As in PieceLines.

  template <class Backend>
  PieceDerivative(const Tape<Backend>& tape, const Scheme& scheme, const PieceLines* closures)
      : central{-scheme.radius(), 2 * scheme.radius() + 1, 1, {}}, lines(closures) {
    if (lines != nullptr) {
      for (int a = 0; a < 3; ++a) rows[a] = downloaded(tape.device, lines->lines[a].rows.table);
      slopes = lines->slopes;
      return;
    }
    for (int m = 1; m <= scheme.radius(); ++m) {
      central.weights[scheme.radius() + m] = scheme.coefficient(m);
      central.weights[scheme.radius() - m] = -scheme.coefficient(m);
    }
  }

  Box source(const Box& box, int axis) const {
    return lines != nullptr ? lines->lines[axis].source(box) : box.grown(axis, -central.first);
  }

  /// out += factor * D in. With a compact scheme, the box has whole lines.
  template <class Backend>
  void add(Tape<Backend>& tape, const Variable& out, const Box& box, double factor,
           const Variable& in, int axis) const {
    if (lines == nullptr) return tape.add(out, box, in, AxisStencil{axis, central}.scaled(factor));
    const Line& line = lines->lines[axis];
    const bool compact = line.left_side.size > 0;
    const Variable right = compact ? tape.variable(box, in.shape().components) : out;
    for (int i = box.lo[axis], next = 0; i < box.hi[axis]; i = next) {
      const bool inside = i >= line.rows.interior_lo() && i < line.rows.interior_hi();
      next = inside ? min(box.hi[axis], line.rows.interior_hi()) : i + 1;
      tape.add(right, box.with(axis, i, next), in,
               AxisStencil{axis, item(rows[axis], line.rows.place(i))}.scaled(factor));
    }
    if (!compact) return;
    const auto solve = [&tape, &line, box](const Terms& terms, Way way) {
      for_each(tape.backend, "curvi::derivatives::solve", layers(box, lower(line.axis)),
               SolveEitherWay{line, tape.open(terms), way});
    };
    solve(right.value, Way::forward);
    tape.step([solve, right, way = tape.way] { solve(right.slope, way); });
    tape.add(out, box, right);
  }
};

}  // namespace curvi::detail
