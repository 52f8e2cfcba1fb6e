// The formulas of the metrics as steps on a Tape, for a box of one piece. They are those of
// conservative_program.hpp, closure_metric_kernels.cpp and node_offsets.hpp.
#pragma once

#include <curvi/detail/closure_data.hpp>

#include "derivatives/corner_steps.hpp"
#include "derivatives/line_steps.hpp"

namespace curvi::detail {

/// base + the index times the slopes.
struct LinearInIndex {
  Vec<double, 3> base;
  Mat<double, 3> slopes{};

  CURVI_INLINE Vec<double, 3> operator()(const Index& p) const {
    return base + dot(vec_cast<double>(p), slopes);
  }
};

/// 1 where a node, an edge up an axis, a face across one or a cell has an exact node; else 0.
template <int Dim, class Real>
struct HasExactNode {
  BlendData<Dim, Real> blend;
  int spanned_axes;  ///< A bit for each.

  CURVI_INLINE Vec<double, 1> operator()(const Index& p) const {
    bool any = false;
    for (int n = 0; n < 1 << Dim; ++n)
      any = any || ((n & ~spanned_axes) == 0 && blend.exact(p + corner_offset(n)));
    return {{any ? 1. : 0.}};
  }
};

/// The outputs of one piece. They have slopes only, and those that are not wanted are absent.
template <int Dim>
struct MetricVariables {
  Variable volumes;
  Vec<Variable, Dim> faces;
  Vec<Variable, Dim> point_vectors;
  Variable points;
};

/// What the steps need of one piece.
template <int Dim>
struct SchemePiece {
  Scheme scheme;
  MetricOptions options;
  Box interior;
  double sign;
  Vec<double, 3> origin;
  PieceDerivative derivative;
  Variable nodes;
  Variable x;  ///< The solution points, from the origin. Along a cyclic axis, their periodic part.
  MetricVariables<Dim> out;

  /// The faces that go with some points: their lower ones, and the piece's last.
  Box faces_of(const Box& box, int axis) const {
    return box.hi[axis] == interior.hi[axis] ? box.faces(axis) : box;
  }
};

template <class Backend, int Dim>
class SchemeSteps {
 public:
  static constexpr int all_axes = (1 << Dim) - 1;

  SchemeSteps(Tape<Backend>& tape, const SchemePiece<Dim>& piece, const Box& box)
      : tape_(tape), piece_(piece), box_(box), nodes_box_{box.lo, box.hi + on_all_axes<Dim>(1)} {}

  /// Adds the scheme's own metrics to the outputs.
  void plain() {
    const MetricVariables<Dim>& out = piece_.out;
    const bool conservative = Dim < 3 || piece_.options.form != Form::nonconservative;
    const bool revolved = piece_.options.symmetry != Symmetry::planar;
    const Variable planar = revolved ? tape_.variable(box_, 1) : out.volumes;
    for (int a = 0; a < Dim; ++a) {
      const Variable s = point_vector(a);
      if (out.volumes.present() && conservative) {
        derive(planar, box_, 1. / Dim, moment(s), a);
        if (cyclic(a)) tape_.multiply(planar, box_, 1. / Dim, s, constant(box_, slopes()[a]));
      } else if (out.volumes.present() && a == 0) {
        tape_.multiply(planar, box_, 1, s, tangent(0));
      }
      const Variable whole = revolved ? revolve(s, a) : s;
      tape_.add(out.point_vectors[a], box_, whole);
      tape_.add(out.faces[a], piece_.faces_of(box_, a), whole, reconstruction(a));
    }
    if (revolved) tape_.multiply(out.volumes, box_, 1, circumference(box_), planar);
  }

  /// Adds what blending changes. A face with an exact node becomes the polygon of its N plus the e
  /// of its other edges, and its term of the volume becomes that vector times its centre.
  template <class Real>
  void blended(const BlendData<Dim, Real>& blend) {
    const auto exact = [&](const Box& box, int axes) {
      return tape_.constant(box, 1, HasExactNode<Dim, Real>{blend, axes});
    };
    const Variable scheme = scheme_nodes();
    const Variable way_to_exact = tape_.applied(nodes_box_, piece_.nodes, {}, piece_.origin);
    tape_.add(way_to_exact, nodes_box_, -1, scheme);
    const Variable corners = tape_.applied(nodes_box_, scheme, {});
    tape_.multiply(corners, nodes_box_, 1, exact(nodes_box_, 0), way_to_exact);
    Vec<Variable, 3> excess;
    for (int a = 0; a < Dim && Dim == 3; ++a) {
      const Variable all = edge_excess(scheme, a, piece_.sign);
      excess[a] = tape_.applied(all.shape().box, all, {});
      tape_.multiply(excess[a], all.shape().box, -1, exact(all.shape().box, 1 << a), all);
    }
    for (int a = 0; a < Dim; ++a) {
      const Box faces = box_.faces(a);
      const Variable vector = tape_.variable(faces, Dim);
      add_polygons(vector, faces, a, piece_.sign, corners);
      add_around(vector, faces, a, 1, excess);
      const Variable s = point_vector(a);
      const Variable changed = exact(faces, all_axes & ~(1 << a));
      const Variable gain = tape_.applied(faces, s, reconstruction(a).scaled(-1));
      tape_.add(gain, faces, vector);
      tape_.multiply(piece_.out.faces[a], piece_.faces_of(box_, a), 1, changed, gain);
      if (!piece_.out.volumes.present()) continue;
      const Variable term = tape_.applied(faces, moment(s), reconstruction(a).scaled(-1));
      tape_.multiply(term, faces, 1, vector, means(tape_, corners, all_axes & ~(1 << a)));
      const Variable kept = tape_.variable(faces, 1);
      tape_.multiply(kept, faces, 1. / Dim, changed, term);
      tape_.add(piece_.out.volumes, box_, kept, difference(a));
    }
  }

  /// N, at the nodes of the box.
  Variable scheme_nodes() {
    Variable x = piece_.x;
    Box box = source(all_axes);
    for (int a = 0; a < Dim; ++a) {
      box = box.with(a, nodes_box_.lo[a], nodes_box_.hi[a]);
      x = tape_.applied(box, x, reconstruction(a));
    }
    return x;
  }

  /// e of the edges up an axis, from N: the reconstructed potential, less that of a straight edge.
  Variable edge_excess(const Variable& nodes, int axis, double sign) {
    Variable excess = potential(axis);
    Box box = excess.shape().box;
    for (const int a : {(axis + 1) % 3, (axis + 2) % 3}) {
      box = box.with(a, nodes_box_.lo[a], nodes_box_.hi[a]);
      excess = tape_.applied(
          box, excess, reconstruction(a).scaled(a == (axis + 1) % 3 ? sign * piece_.sign : 1));
    }
    add_potential(excess, box, -sign, means(tape_, nodes, 1 << axis),
                  tape_.applied(box, nodes, difference(axis)));
    return excess;
  }

  /// out += factor * the area vectors of the polygons of some corners, on faces across an axis.
  void add_polygons(const Variable& out, const Box& faces, int axis, double factor,
                    const Variable& corners) {
    const auto edges = make_vec<Dim>([&](int a) {
      if (a == axis) return Variable{};
      const Box& all = corners.shape().box;
      return means(tape_,
                   tape_.applied(all.with(a, all.lo[a], all.hi[a] - 1), corners, difference(a)),
                   all_axes & ~(1 << a | 1 << axis));
    });
    add_cofactors(out, faces, axis, factor, edges);
  }

  /// out += factor * the sum of the edges' vectors around those faces, in 3D.
  void add_around(const Variable& out, const Box& faces, int axis, double factor,
                  const Vec<Variable, 3>& edges) {
    if (Dim < 3) return;
    const int b = (axis + 1) % 3;
    const int c = (axis + 2) % 3;
    tape_.add(out, faces, edges[c], difference(b).scaled(factor));
    tape_.add(out, faces, edges[b], difference(c).scaled(-factor));
  }

 private:
  static AxisStencil difference(int axis) { return {axis, {0, 2, 1, {{-1, 1}}}}; }
  AxisStencil reconstruction(int axis) const {
    return about_face(axis, reconstruction_weights(piece_.scheme), 0);
  }
  const Mat<double, 3>& slopes() const { return piece_.derivative.slopes; }
  bool cyclic(int axis) const { return slopes()[axis] != Vec<double, 3>{}; }
  Variable constant(const Box& box, const Vec<double, 3>& value, int components = Dim) {
    return tape_.constant(box, components, LinearInIndex{value});
  }
  void derive(const Variable& out, const Box& box, double factor, const Variable& in, int axis) {
    piece_.derivative.add(tape_, out, box, factor, in, axis);
  }
  /// The box, with what derivatives along some axes read.
  Box source(int axes) const {
    Box box = box_;
    for (int a = 0; a < Dim; ++a)
      if ((axes >> a & 1) != 0) box = piece_.derivative.source(box, a);
    return box;
  }

  Variable tangent(int axis) {
    Variable& known = tangents_[axis];
    if (known.present()) return known;
    const Box box = source(all_axes & ~(1 << axis));
    known = tape_.variable(box, Dim);
    derive(known, box, 1, piece_.x, axis);
    if (cyclic(axis)) tape_.add(known, box, constant(box, slopes()[axis]));
    return known;
  }

  Variable potential(int axis) {
    Variable& known = potentials_[axis];
    if (known.present()) return known;
    const Variable slope = tangent(axis);
    const Box& box = slope.shape().box;
    known = tape_.variable(box, 3);
    add_potential(known, box, piece_.sign, piece_.x, slope);
    if (cyclic(axis))
      add_potential(known, box, -piece_.sign, constant(box, slopes()[axis]), piece_.x);
    return known;
  }

  /// S, as deep along its axis as a derivative reads.
  Variable point_vector(int axis) {
    const Box box = source(1 << axis);
    const Variable s = tape_.variable(box, Dim);
    if (Dim < 3 || piece_.options.form == Form::nonconservative) {
      add_cofactors(s, box, axis, piece_.sign,
                    make_vec<Dim>([&](int a) { return a == axis ? Variable{} : tangent(a); }));
      return s;
    }
    const int b = (axis + 1) % Dim;
    const int c = (axis + 2) % Dim;
    derive(s, box, 1, potential(c), b);
    derive(s, box, -1, potential(b), c);
    if (cyclic(b) && cyclic(c))
      tape_.add(s, box, piece_.sign, constant(box, cofactors(slopes(), axis)));
    return s;
  }

  Variable moment(const Variable& s) {
    const Variable product = tape_.variable(s.shape().box, 1);
    tape_.multiply(product, s.shape().box, 1, s, piece_.x);
    return product;
  }

  void add_potential(const Variable& out, const Box& box, double sign, const Variable& x,
                     const Variable& dx) {
    const auto form = PotentialForm<double>::of(piece_.options.form, sign);
    if (form.symmetric) return add_cross(out, box, form.factor, x, dx);
    for (int d = 0; d < 3; ++d)
      tape_.multiply(out[d], box, form.factor, x[(d + 2) % 3], dx[(d + 1) % 3]);
  }
  void add_cross(const Variable& out, const Box& box, double factor, const Variable& a,
                 const Variable& b) {
    for (int d = 0; d < 3; ++d) {
      tape_.multiply(out[d], box, factor, a[(d + 1) % 3], b[(d + 2) % 3]);
      tape_.multiply(out[d], box, -factor, a[(d + 2) % 3], b[(d + 1) % 3]);
    }
  }
  void add_cofactors(const Variable& out, const Box& box, int axis, double factor,
                     [[maybe_unused]] const Vec<Variable, Dim>& rows) {
    if constexpr (Dim == 3) {
      add_cross(out, box, factor, rows[(axis + 1) % 3], rows[(axis + 2) % 3]);
    } else if constexpr (Dim == 2) {
      tape_.add(out[axis], box, factor, rows[1 - axis][1 - axis]);
      tape_.add(out[1 - axis], box, -factor, rows[1 - axis][axis]);
    } else {
      tape_.add(out, box, constant(box, {{factor}}));
    }
  }

  int radial() const { return Revolution<double>{piece_.options.symmetry}.radial(); }
  Variable radius(const Box& box) {
    return tape_.applied(box, piece_.x[radial()], {}, {{-piece_.origin[radial()]}});
  }
  /// factor * r^2
  Variable disc(const Box& box, double factor) {
    const Variable r = radius(box);
    const Variable area = tape_.variable(box, 1);
    tape_.multiply(area, box, factor, r, r);
    return area;
  }
  Variable circumference(const Box& box) {
    if (piece_.options.symmetry == Symmetry::spherical) return disc(box, 4 * pi);
    return tape_.applied(box, radius(box), AxisStencil().scaled(2 * pi));
  }
  Variable revolve(const Variable& planar, int axis) {
    const Box& box = planar.shape().box;
    const Variable s = tape_.variable(box, Dim);
    tape_.multiply(s[radial()], box, 1, circumference(box), planar[radial()]);
    if (Dim == 2)
      derive(s[1 - radial()], box, radial() == axis ? -piece_.sign : piece_.sign,
             disc(source(all_axes), pi), 1 - axis);
    return s;
  }

  Tape<Backend>& tape_;
  const SchemePiece<Dim>& piece_;
  Box box_;
  Box nodes_box_;
  Vec<Variable, Dim> tangents_;
  Vec<Variable, Dim> potentials_;
};

}  // namespace curvi::detail
