// The states on the two sides of a physical face, and in the ghost cells beyond it.
#pragma once

#include <curvi/detail/condition_data.hpp>
#include <curvi/detail/lane_runs.hpp>
#include <curvi/detail/revolution.hpp>

namespace curvi::detail {

/// Some of the variables. Those from the 64th on share a bit.
struct VariableSet {
  static constexpr int most = 64;
  std::uint64_t bits = 0;

  CURVI_INLINE bool has(int variable) const { return (bits >> min(variable, most - 1) & 1U) != 0; }
  void add(int variable) { bits |= std::uint64_t{1} << min(variable, most - 1); }
};

/// What a patch's condition does with each variable.
struct StateRule {
  VariableSet values{};
  VariableSet robins{};
  VariableSet no_slip{};  ///< The first component of a velocity that passes nothing.
  VariableSet scalars{};
  VariableSet vectors{};  ///< The first component of each.
  VariableSet tensors{};  ///< Likewise.
};

/// Reflects the vectors and tensors among values(v) in the plane across a unit normal.
template <int Dim, class Real, class Values>
CURVI_INLINE void reflect(const StateRule& rule, int variables, const Vec<Real, Dim>& normal,
                          const Values& values) {
  const auto turn = [&](int first, int step) {
    const Real across = dot(normal, make_vec<Dim>([&](int d) { return values(first + d * step); }));
    CURVI_UNROLL
    for (int d = 0; d < Dim; ++d) values(first + d * step) -= 2 * across * normal[d];
  };
  for (int v = 0; v < variables; ++v) {
    if (rule.vectors.has(v)) turn(v, 1);
    for (int n = 0; n < 2 * Dim && rule.tensors.has(v); ++n)
      n < Dim ? turn(v + n * Dim, 1) : turn(v + n - Dim, Dim);
  }
}

/// The faces of one side of a piece.
template <int Dim, class Real>
struct SideFaces {
  Span<Real> vectors;
  Side side;
  Symmetry symmetry;

  SideFaces(const MetricData<Dim, Real>& metrics, Side own)
      : vectors(metrics.faces[own.axis]), side(own), symmetry(metrics.options.symmetry) {}

  CURVI_INLINE int slot() const { return slot_of(side); }
  CURVI_INLINE BoundaryFace<Dim, Real> operator()(const Index& cell) const {
    const auto vector = vectors.template get<Dim>(face_of(cell, slot()));
    const Real area = norm(vector);
    return {cell, side, (area > 0 ? Real(outward_sign(slot())) / area : 0) * vector, area};
  }

  /// Outward and of unit length, or zero without area.
  template <class T>
  CURVI_INLINE Vec<T, Dim> normals(const LaneRun<T>& run) const {
    const auto vector = run.template get<Dim>(vectors, face_of(run.first, slot()));
    const T area = norm(vector);
    return (Real(outward_sign(slot())) / math::select(area > 0, area, 1)) * vector;
  }

  /// Whether a mirror lies on the axis of a body of revolution. A wide scheme leaves such a face a
  /// small area, of any direction.
  CURVI_INLINE bool on_axis(const Index& cell) const {
    return symmetry != Symmetry::planar &&
           20 * (*this)(cell).area < norm(vectors.template get<Dim>(face_of(cell, slot() ^ 1)));
  }
  CURVI_INLINE Vec<Real, Dim> mirror_normal(const Index& cell) const {
    const int radial = Revolution<Real>{symmetry}.radial();
    return on_axis(cell) ? make_vec<Dim>([&](int d) { return Real(d == radial ? -1 : 0); })
                         : (*this)(cell).normal;
  }
};

/// What the operators on a system keep for the physical faces of a piece.
template <int Dim, class Real>
struct WallStates {
  /// The parts of a side's array that have a component for each variable. The fluxes are outward,
  /// and for a unit of area.
  enum Part { inside, outside, state, riemann_flux, viscous_flux, parts };

  int variables = 0;
  Vec<Span<Real>, 2 * Dim> sides;  ///< By the cells beside them. Absent without a physical face.

  int components() const { return parts * variables + Dim + 1; }
  Span<Real> part(int slot, Part which) const {
    return sides[slot].slice(which * variables, variables);
  }
  CURVI_INLINE Real& operator()(const Index& cell, int slot, Part which, int variable) const {
    return sides[slot](cell, which * variables + variable);
  }
  /// The face's centre, and then its distance from the cell's point along the normal.
  CURVI_INLINE Real& place(const Index& cell, int slot, int component) const {
    return (*this)(cell, slot, parts, component);
  }
};

/// The states outside a patch, and those inside that they follow from. Either both are on the
/// patch's faces, or they are one array: the states outside are then its ghost cells.
template <int Dim, class Real>
struct StatesOfPatch {
  SideFaces<Dim, Real> faces;
  ConditionData<Dim, Real> conditions;
  Span<Real> inside;
  Span<Real> outside;  ///< Its box is what is to be filled.

  /// The cell whose face gives the state at p.
  CURVI_INLINE Index cell_of(const Index& p) const {
    const Box& box = conditions.interior;
    return make_vec<3>([&](int a) { return max(box.lo[a], min(p[a], box.hi[a] - 1)); });
  }
  /// 1 in the first ghost cell, and 0 on a face.
  CURVI_INLINE int depth_of(const Index& p) const {
    return outward_sign(faces.slot()) * index_along(p - cell_of(p), faces.side.axis);
  }
  /// Cell n of the line of p, from 0 at the face. A thin block repeats its last.
  CURVI_INLINE Index inward(const Index& p, int n) const {
    const int last = index_along(conditions.interior.extents(), faces.side.axis) - 1;
    return neighbour(p, faces.slot(), -depth_of(p) - min(n, last));
  }
  CURVI_INLINE Index image_of(const Index& p) const { return inward(p, max(depth_of(p) - 1, 0)); }

  /// Whether p is on an edge of the halo that an exchange fills.
  CURVI_INLINE bool beyond_join(const Index& p) const {
    const Index cell = cell_of(p);
    bool joined = false;
    CURVI_UNROLL
    for (int a = 0; a < Dim; ++a)
      joined = joined ||
               (a != faces.side.axis && p[a] != cell[a] &&
                conditions.kind(cell, 2 * a + (p[a] > cell[a] ? 1 : 0)) == ConditionKind::joined);
    return joined;
  }
};

template <int N, class F>
struct OutsideFunctor {
  F f;
};

template <int N, class F, int Dim, class Real>
struct EvaluateOutside {
  static_assert(
      std::is_invocable_r_v<Vec<Real, N>, const F&, Vec<Real, N>, BoundaryFace<Dim, Real>>,
      "an outside state is a functor of (Vec<Real, N> inside, BoundaryFace face) that "
      "returns such a Vec");
  OutsideFunctor<N, F> state;
  StatesOfPatch<Dim, Real> patch;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    if (patch.beyond_join(p)) return;
    patch.outside.put(
        p, state.f(patch.inside.template get<N>(patch.image_of(p)), patch.faces(patch.cell_of(p))));
  }
};

}  // namespace curvi::detail
