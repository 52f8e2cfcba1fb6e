// The flux of finite-difference WENO5 through one face. After Nonomura, Terakado, Abe and Fujii
// (2015), it is the scheme's central flux, taken with the vectors of the nodes, plus WENO's
// difference from a central flux, taken with one vector that is frozen at the face. The first part
// keeps the GCL, and the second is exactly zero in a uniform flow.
#pragma once

#include <curvi/detail/closure_operators.hpp>
#include <curvi/reconstructions.hpp>

namespace curvi {

/// The eigenvectors of the flux Jacobian: the rows of `left` are the left ones, and `right` is its
/// inverse.
template <class Real, int N>
struct Eigenvectors {
  Mat<Real, N> left;
  Mat<Real, N> right;
};

namespace detail {

/// values[k], by comparisons. An index that is known only at run time would put a GPU's registers
/// on its stack.
template <class Real, int N>
CURVI_INLINE Real picked(const Vec<Real, N>& values, int k) {
  Real value = values[0];
  CURVI_UNROLL
  for (int n = 1; n < N; ++n) value = n == k ? values[n] : value;
  return value;
}

/// Extrapolates g[from] to g[to - 1] linearly to all six values, for a stencil that passes a wall.
/// Each slope is the minmod of the two nearest to its end, so that a jump is not extrapolated.
template <class Real>
CURVI_INLINE void continue_beyond_ends(Vec<Real, 6>& g, int from, int to) {
  const auto rises = make_vec<5>([&](int k) { return g[k + 1] - g[k]; });
  const auto step = [&](int m) { return picked(rises, min(max(m, from), to - 2)); };
  const Real below = minmod(step(from), step(from + 1));
  const Real above = minmod(step(to - 2), step(to - 3));
  CURVI_UNROLL
  for (int m = 4; m >= 0; --m) g[m] = m < from ? g[m + 1] - below : g[m];
  CURVI_UNROLL
  for (int m = 1; m < 6; ++m) g[m] = m >= to ? g[m - 1] + above : g[m];
}

template <class System, class State, class Vector, class = void>
inline constexpr bool has_eigenvectors = false;
template <class System, class State, class Vector>
inline constexpr bool has_eigenvectors<
    System, State, Vector,
    std::void_t<decltype(std::declval<const System&>().eigenvectors(State{}, State{}, Vector{}))>> =
    true;

template <int Dim, class Real, class System>
struct WenoFlux {
  static constexpr int n = System::variables;
  using State = Vec<Real, n>;
  using Vector = Vec<Real, Dim>;
  static constexpr bool by_waves = has_eigenvectors<System, State, Vector>;

  System system;
  WenoWeights weights;
  Line line;
  Span<const Real> state;
  NodeMetrics<Real> metrics;
  Span<const Real> sweep;  ///< Absent on a grid at rest.
  NodeConditionData<Real> conditions;
  Span<Real> out;

  CURVI_INLINE void operator()(const Index& p) const {
    const int i = index_along(p, line.axis);
    if (i == line.rows.lo && line.closed(0)) return out.put(p, at_closed_end(p, 0));
    if (i == line.rows.hi && line.closed(1))
      return out.put(p, at_closed_end(shifted(p, line.axis, -1), 1));
    out.put(p, between_nodes(p));
  }

 private:
  /// A face as a unit normal, with its area, and its speed along the normal.
  struct Face {
    Vector normal;
    Real area;
    Real speed;
  };

  CURVI_INLINE static Face unit_face(const Vector& vector, Real swept) {
    const Real area = norm(vector);
    const Real inverse = area > 0 ? 1 / area : 0;
    return {inverse * vector, area, inverse * swept};
  }
  CURVI_INLINE Vector vector_at(const Index& p) const {
    return metrics.vectors[line.axis].template get<Dim>(p);
  }
  CURVI_INLINE Real swept_at(const Index& p) const { return sweep.present() ? sweep(p) : 0; }
  CURVI_INLINE State flux(const State& q, const Vector& vector, Real swept) const {
    return system.flux(q, vector) - swept * q;
  }

  /// For each wave, the larger of `most` and its speed relative to the face. Without eigenvectors,
  /// the fastest wave stands for all.
  CURVI_INLINE State faster(const State& most, const State& q, const Face& face) const {
    const auto speeds = system.wave_speeds(q, face.normal);
    if constexpr (by_waves) {
      return make_vec<n>([&](int k) { return max(most[k], math::fabs(speeds[k] - face.speed)); });
    } else {
      Real fastest = most[0];
      for (int k = 0; k < speeds.size; ++k)
        fastest = max(fastest, math::fabs(speeds[k] - face.speed));
      return make_vec<n>([&](int) { return fastest; });
    }
  }

  CURVI_INLINE Eigenvectors<Real, n> waves(const State& a, const State& b, const Face& face) const {
    if constexpr (by_waves) {
      return system.eigenvectors(a, b, face.normal);
    } else {
      return {};
    }
  }
  CURVI_INLINE static State times(const Mat<Real, n>& matrix, const State& q) {
    return by_waves ? matrix * q : q;
  }

  CURVI_INLINE State between_nodes(const Index& p) const {
    // Node m of the stencil is p + m - 3. Those from `from` to `to` exist.
    const int i = index_along(p, line.axis);
    const int from = line.closed(0) ? max(line.rows.lo - i + 3, 0) : 0;
    const int to = line.closed(1) ? min(line.rows.hi - i + 3, 6) : 6;
    const auto node = [&](int m) { return shifted(p, line.axis, min(max(m, from), to - 1) - 3); };
    const LineRow& central =
        to - from == 6 ? line.face_rows.table[line.face_rows.at_end[0]] : line.face_rows[i];
    const auto weight = [&](int m) {
      const int k = m - 3 - central.first;
      return k >= 0 && k < central.count ? static_cast<Real>(central.weights[k]) : 0;
    };

    const Face face = unit_face(Real(0.5) * (vector_at(node(2)) + vector_at(node(3))),
                                (swept_at(node(2)) + swept_at(node(3))) / 2);
    const auto q = [&](int m) { return state.template get<n>(node(m)); };
    const State damping =
        face.area == 0 ? State{} : face.area * dissipation(q, face, weight, from, to);

    const auto own = [&](int m) { return flux(q(m), vector_at(node(m)), swept_at(node(m))); };
    const State base = own(2);
    State rest{};
    CURVI_UNROLL_ON_CPU
    for (int m = 0; m < 6; ++m)
      if (m != 2) rest = rest + weight(m) * (own(m) - base);
    return base + rest + damping;
  }

  /// WENO less the central flux, per unit area, with a local Lax-Friedrichs splitting.
  /// q(m) and weight(m) are of node m of the stencil.
  template <class States, class Weight>
  CURVI_INLINE State dissipation(const States& q, const Face& face, const Weight& weight, int from,
                                 int to) const {
    State speed{};
    CURVI_UNROLL_ON_CPU
    for (int m = 0; m < 6; ++m) speed = faster(speed, q(m), face);
    const State q2 = q(2);
    const State f2 = flux(q2, face.normal, face.speed);
    const Mat<Real, n> left = waves(q2, q(3), face).left;
    const State scales = make_vec<n>([&](int k) {
      Real sum = 0;
      CURVI_UNROLL
      for (int v = 0; v < n; ++v)
        sum += (by_waves ? math::fabs(left[k][v]) : Real(v == k ? 1 : 0)) *
               (math::fabs(f2[v]) + speed[k] * math::fabs(q2[v]));
      return sum;
    });
    // Of each wave, the flux that goes up and that which goes down, less those of node 2.
    Vec<Vec<State, 2>, 6> split{};
    CURVI_UNROLL
    for (int m = 0; m < 6; ++m) {
      if (m == 2) continue;
      const State df = times(left, flux(q(m), face.normal, face.speed) - f2);
      const State dq = times(left, q(m) - q2);
      split[m] = {{make_vec<n>([&](int k) { return (df[k] + speed[k] * dq[k]) / 2; }),
                   make_vec<n>([&](int k) { return (df[k] - speed[k] * dq[k]) / 2; })}};
    }
    // A wave at a time, and the right eigenvectors after all: a GPU's registers hold no more.
    State strengths{};
    CURVI_UNROLL_ON_CPU
    for (int k = 0; k < n; ++k) {
      const Real scale = picked(scales, k);
      auto up = make_vec<6>([&](int m) { return picked(split[m][0], k); });
      auto down = make_vec<6>([&](int m) { return picked(split[m][1], k); });
      const Real central = dot(make_vec<6>(weight), up + down);
      if (to - from < 6) {
        continue_beyond_ends(up, from, to);
        continue_beyond_ends(down, from, to);
      }
      const Real strength =
          weno5(make_vec<5>([&](int m) { return up[m]; }), scale / 2, weights) +
          weno5(make_vec<5>([&](int m) { return down[5 - m]; }), scale / 2, weights) - central;
      strengths = make_vec<n>([&](int v) { return v == k ? strength : strengths[v]; });
    }
    return times(waves(q2, q(3), face).right, strengths);
  }

  /// The upwind flux from a to b, in the direction of the vector.
  CURVI_INLINE State upwind(const State& a, const State& b, const Vector& vector,
                            Real swept) const {
    const State mean = Real(0.5) * (flux(a, vector, swept) + flux(b, vector, swept));
    const Face face = unit_face(vector, swept);
    if (face.area == 0) return mean;
    const Eigenvectors<Real, n> basis = waves(a, b, face);
    const State speed = faster(faster({}, a, face), b, face);
    const State jump = times(basis.left, b - a);
    return mean - (face.area / 2) *
                      times(basis.right, make_vec<n>([&](int k) { return speed[k] * jump[k]; }));
  }

  /// The flux toward growing index through a closed end, whose face is the end node p itself.
  CURVI_INLINE State at_closed_end(const Index& p, int end) const {
    const int slot = 2 * line.axis + end;
    const Real sign = end == 0 ? -1 : 1;
    const Vector outward = sign * vector_at(p);
    const Real swept = sign * swept_at(p);
    const State q = state.template get<n>(p);
    const ConditionKind kind = conditions.kind(p, slot);
    const State given = make_vec<n>([&](int v) { return conditions.given(p, slot, v); });
    State leaving = flux(q, outward, swept);
    if (kind == ConditionKind::face_flux) leaving = given;
    if (kind == ConditionKind::normal_flux) leaving = norm(outward) * given;
    const bool joined = kind == ConditionKind::joined;
    if (joined || kind == ConditionKind::value)
      leaving =
          upwind(q, joined ? state.template get<n>(neighbour(p, slot)) : given, outward, swept);
    const Real weight = joined ? 0 : metrics.weight(p, line.axis);
    for (int v = 0; v < n; ++v) conditions.last_outflow(p, slot, v) = weight * leaving[v];
    return sign * leaving;
  }
};

}  // namespace detail
}  // namespace curvi
