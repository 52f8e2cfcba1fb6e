// The steps that metrics and grid motion share. With (a, b, c) cyclic, a vector field P has the
// curl D_b P^c - D_c P^b. In 2D the only potential is P^2, which has no axis; in 1D there is none.
#pragma once

#include <curvi/detail/closure_data.hpp>

#include "lines/line_derivative.hpp"
#include "metrics/potential.hpp"

namespace curvi::detail {

/// How one piece's metrics are made.
struct NodeMetricSettings {
  Form form = Form::symmetric;
  double sign = 1;  ///< -1 in a left-handed block.
  Index anchor{};

  template <int Dim, class Real>
  static NodeMetricSettings of(const MetricData<Dim, Real>& metrics) {
    return {metrics.options.form, static_cast<double>(metrics.sign), metrics.state->anchor};
  }
};

/// The flux form. With `by_weights` it is multiplied by the quadrature weights of the other axes.
template <class Real>
struct ValuesAtFaces {
  int axis;
  LineRows rows;
  NodeMetrics<Real> metrics;
  bool by_weights;
  Span<const Real> in;
  Span<Real> faces;

  CURVI_INLINE void operator()(const Index& p) const {
    const LineRow& row = rows[p[axis]];
    const Real scale = by_weights ? metrics.weight(p, axis) : 1;
    for (int c = 0; c < faces.components; ++c) {
      const auto f = [&](int m) { return in(shifted(p, axis, m), c); };
      const Real base = f(row.first + row.count / 2);
      faces(p, c) = scale * (base + row.sum<Real>(base, f));
    }
  }
};

/// Coordinates relative to the anchor node. Along a cyclic axis their linear growth is subtracted
/// too, which leaves a periodic function.
template <int Dim, class Coordinates>
struct PeriodicPart {
  Coordinates x;
  Index anchor;
  Mat<double, 3> slopes;
  Span<double> out;

  CURVI_INLINE void operator()(const Index& p) const {
    const auto relative = vec_cast<double>(x(p)) - vec_cast<double>(x(anchor));
    const Vec<double, 3> linear = dot(vec_cast<double>(p - anchor), slopes);
    out.put(p, make_vec<Dim>([&](int d) { return relative[d] - linear[d]; }));
  }
};

template <class T>
CURVI_INLINE Vec<T, 3> in_every_lane(const Vec<double, 3>& a) {
  return make_vec<3>([&](int d) { return T{} + a[d]; });
}

/// The potential B(x, Dx) of a form, for x = (periodic part) + (slope * index). The index itself is
/// left out by integrating by parts, which leaves B(x, slope) - B(slope, x).
struct PotentialOfAxis {
  PotentialForm<double> form;
  Vec<double, 3> slope;

  template <class T>
  CURVI_INLINE Vec<T, 3> operator()(const Vec<T, 3>& x, const Vec<T, 3>& dx) const {
    const Vec<T, 3> t = in_every_lane<T>(slope);
    return form(x, dx + t) - form(t, x);
  }
};

template <int Dim>
struct DotProduct {
  StepInputs<double, 2> inputs;

  template <class At>
  CURVI_INLINE Vec<typename At::Value, 1> operator()(const At& at) const {
    return {{dot(read_all<Dim>(at, 0), read_all<Dim>(at, 1))}};
  }
};

/// The potential in 2D of a position or a velocity: the vector turned clockwise by a right angle.
template <class Place>
void turn_clockwise(const Place& place, const Box& box, double sign, const Span<const double>& x,
                    const Span<double>& out) {
  const char* label = "curvi::differences::potential";
  evaluate(place, label, box, Products<double>{}.add(sign, part_of(x, 1)), out.slice(0, 1));
  evaluate(place, label, box, Products<double>{}.add(-sign, part_of(x, 0)), out.slice(1, 1));
}

/// out = constant + component `axis` of the curl, for each component of the potentials.
template <int Dim, class Backend>
void curl_of(const Backend& backend, const PieceLines& piece, int axis, const Box& box,
             const Vec<Span<double>, 3>& potentials, const Vec<double, 4>& constant,
             const Span<double>& spare, const Span<double>& out) {
  const char* label = "curvi::differences::curl";
  const int b = (axis + 1) % 3;
  const int c = (axis + 2) % 3;
  const int count = out.components;
  if constexpr (Dim == 3)
    pass(backend, label, piece.lines[b], box, spare.slice(0, 0),
         [&](const auto& place, const Box& part, const Span<double>& /*spare*/) {
           derive_each(place, piece.lines[b], part, count, potentials[c], out);
         });
  // In 2D one term is left, and in 1D none.
  const Line& line = piece.lines[Dim == 3 ? c : Dim - 1 - axis];
  const Span<double>& potential = potentials[Dim == 3 ? b : 2];
  const double sign = Dim == 2 && axis == 0 ? 1 : -1;
  pass(backend, label, line, box, spare.slice(0, 1),
       [&](const auto& place, const Box& part, [[maybe_unused]] const Span<double>& slope) {
         for (int n = 0; n < count; ++n) {
           const Span<double> result = out.slice(n, 1);
           if constexpr (Dim == 1) {
             evaluate(place, label, part, Products<double>::of(constant[n]), result);
           } else {
             derive_and_combine(place, line, part, part_of(potential, n),
                                {sign, constant[n], Dim == 3 ? result : Span<double>()}, slope,
                                result);
           }
         }
       });
}

template <class From, class To>
struct CopyNodes {
  Span<From> from;
  Span<To> to;

  CURVI_INLINE void operator()(const Index& p) const {
    for (int c = 0; c < to.components; ++c) to(p, c) = static_cast<To>(from(p, c));
  }
};

/// Gives the ghosts of coupled nodes the vectors, or the sweeps, of the nodes themselves.
template <class Backend, class Real>
void copy_to_ghosts(const Backend& backend, const PieceLines& piece,
                    const Vec<Span<Real>, 3>& by_axis) {
  for (const auto& [side, nodes] : piece.coupled)
    batched_for_each(
        backend, "curvi::differences::ghosts", nodes,
        CopyNodes<Real, Real>{by_axis[side.axis], seen_beyond(by_axis[side.axis], side)});
}

/// Hands out consecutive components of a workspace, as ScratchArrays does for scratch memory.
class WorkspaceSlots {
 public:
  explicit WorkspaceSlots(const Span<double>& workspace) : workspace_(workspace) {}

  Span<double> take(const Box& /*box*/, int components) {
    used_ += components;
    return workspace_.slice(used_ - components, components);
  }

 private:
  Span<double> workspace_;
  int used_ = 0;
};

}  // namespace curvi::detail
