// Swept volumes, as a pipeline. With d the displacement, x the position halfway, S the mean face
// vector, dS its change and (a, b, c) cyclic, the change of x . S is d . S + x . dS, and
//
//   3D   A^a = x . G^a     W^a = (d . S^a + x . dS^a + D_b A^c - D_c A^b) / 3
//   2D   A = d cross x     W^a = (d . S^a + x . dS^a + cofactor_a(D A)) / 2
//
// The A terms have no divergence, so the sum of D_a W^a is the change of V. They make W^a the
// integral of S^a . d. G^a is D_a x cross d, plus by how much D breaks the product rule for the
// metrics' potential: without that, W^a would depend on the origin, and two blocks would not agree.
//
// For an instant, d is the velocity and dS the rate of S. In 3D that is minus the curl of G, which
// differs from minus the rate of the metrics' potential only by a gradient.
#pragma once

#include <curvi/grid_motion.hpp>

#include <tuple>

#include "launch/pointwise.hpp"
#include "motion/swept_potential.hpp"

namespace curvi::detail {

/// N: the components of a potential in 3D, which are A, and for an instant G.
template <int Dim, class Real, int R, int N, int Width, int Rows>
struct SweptBuffers {
  using Tile = TileShape<Dim, Real, Width, Rows>;
  static constexpr int r = room_for<R>;
  static constexpr int ring = 2 * r + 1;
  static constexpr int n = Dim == 3 ? N : 0;
  static constexpr int used(int axis) { return axis < Dim ? 1 : 0; }

  /// x, then d, and in 2D their potential.
  using Path = Buffer<NoBuffer<Tile>, 0, 2 * Dim + (Dim == 2 ? 1 : 0), ring, r, r>;
  static constexpr int w = Path::components;
  using A0 = Buffer<Path, w + Dim, n, ring, 0, r>;
  using A1 = Buffer<A0, w + Dim + n, n, ring, r, 0>;
  using A2 = Buffer<A1, w + Dim + 2 * n, n, 1, r, r>;
  using W0 = Buffer<A2, w, 1, 1, r, 0>;
  using W1 = Buffer<W0, w + 1, used(1), Dim == 2 ? ring : 1, 0, r>;
  using W2 = Buffer<W1, w + 2, used(2), ring, 0, 0>;
};

/// Instant: for a velocity, not for a step. Weight: a Real, or on the host a pack of them.
template <int Dim, class Real, int R, bool Instant, class Weight>
struct SweptProgram {
  using Stored = Real;
  using B = SweptBuffers<Dim, Real, R, Instant ? 4 : 1,
                         (Dim < 3 ? 4096 : 1024) / static_cast<int>(sizeof(Real)), 32>;
  using Tile = typename B::Tile;
  using Last = typename B::W2;
  using Buffers = std::tuple<Last>;
  using Path = typename B::Path;
  template <int A>
  using P = std::tuple_element_t<A, std::tuple<typename B::A0, typename B::A1, typename B::A2>>;
  template <int A>
  using W = std::tuple_element_t<A, std::tuple<typename B::W0, typename B::W1, typename B::W2>>;
  static constexpr int slots = swept_slots<Dim>;

  Box box;
  int reach;
  Weights<Weight> derivative;
  Weights<Weight> reconstruction;
  PotentialForm<Real> form;
  Real sign;
  Span<Real> after;                   ///< Positions at the end, from their origin.
  Components<const Real, Dim> other;  ///< Positions at the start, or velocities.
  const Vec<Real, Dim>* old_origin;
  const Vec<Real, Dim>* new_origin;
  Vec<Span<Real>, Dim> old_vectors;
  Vec<Span<Real>, Dim> new_vectors;
  Vec<Span<Real>, Dim> points;
  Vec<Span<Real>, Dim> faces;

  struct Load : StageTag<StageKind::input> {};
  template <int A>
  struct Potential : Fills<P<A>> {};
  template <int A>
  struct AtPoint : StageTag<StageKind::input> {};
  template <int A>
  struct Face : StageTag<StageKind::output> {};

  template <class At>
  CURVI_INLINE void operator()(Load /*stage*/, const At& at) const {
    auto x = read(at, after);
    auto d = make_vec<Dim>([&](int c) {
      at.prefetch_next_row(other.parts[c], 0);
      return at.read(other.parts[c]);
    });
    if constexpr (!Instant) {
      d = make_vec<Dim>([&](int c) { return x[c] - d[c] + ((*new_origin)[c] - (*old_origin)[c]); });
      x = x - Real(0.5) * d;
    }
    at.put(Path{}, make_vec<Path::components>([&](int c) {
             if constexpr (Dim == 2)
               if (c == 2 * Dim) return swept_potential(sign, x, d);
             return c < Dim ? x[c % Dim] : d[c % Dim];
           }));
  }

  template <int A, class At>
  CURVI_INLINE void operator()(Potential<A> /*stage*/, const At& at) const {
    auto g = swept_potential<R>(
        derivative, form, [&](int m) { return position(at, A, m); },
        [&](int m) { return displacement(at, A, m); });
    const auto a = dot(position(at), g);
    at.put(P<A>{}, make_vec<P<A>::components>([&](int c) { return c == 0 ? a : g[(c + 2) % 3]; }));
  }

  template <int A, class At>
  CURVI_INLINE void operator()(AtPoint<A> /*stage*/, const At& at) const {
    auto s = read(at, new_vectors[A]);
    decltype(s) change{};
    if constexpr (!Instant) {
      const auto old_s = read(at, old_vectors[A]);
      change = s - old_s;
      s = Real(0.5) * (old_s + s);
    }
    auto sum = dot(displacement(at), s);
    constexpr int b = (A + 1) % Dim;
    if constexpr (Dim == 2) {
      const Real turn = A == 0 ? 1 : -1;
      const auto slope = differentiate<R>(derivative, [&](int m) { return at.get(Path{}, b, m); });
      sum = sum + turn * slope[2 * Dim];
      if (Instant) change = (sign * turn) * decltype(change){{slope[3], -slope[2]}};
    }
    if constexpr (Dim == 3) {
      constexpr int c = (A + 2) % 3;
      const auto curl = weighted_sum<R>(derivative, [&](int m) {
        return (at.get(P<c>{}, b, m) - at.get(P<c>{}, b, -m)) -
               (at.get(P<b>{}, c, m) - at.get(P<b>{}, c, -m));
      });
      sum = sum + curl[0];
      if constexpr (Instant) change = {{-curl[1], -curl[2], -curl[3]}};
    }
    at.put(W<A>{}, Vec<decltype(sum), 1>{{(Real(1) / Dim) * (sum + dot(position(at), change))}});
  }

  template <int A, class At>
  CURVI_INLINE void operator()(Face<A> /*stage*/, const At& at) const {
    at.emit(faces[A], to_face<R>(reconstruction, [&](int m) { return at.get(W<A>{}, A, m); }));
  }

  int lag() const { return derivative.radius; }
  static int rows() { return Tile::rows; }
  bool dense() const {
    return unit_stride(other.parts) && unit_stride(after) && unit_stride(old_vectors) &&
           unit_stride(new_vectors);
  }
  template <int A>
  const Span<Real>& output(Face<A> /*stage*/) const {
    return faces[A];
  }

  template <class Run>
  void schedule(Run& run) const {
    schedule(run, Indices<Dim>{});
  }

 private:
  template <class Run, int... A>
  void schedule(Run& run, std::integer_sequence<int, A...> /*axes*/) const {
    constexpr int last = Dim - 1;
    const int r = derivative.radius;
    const Index deep = on_all_axes<Dim>(r);
    // What is differentiated along the march is made as early as it can be; the rest r planes
    // later.
    const std::tuple potential{
        stage<Potential<A>>(Reach::around(shifted(deep, A, -r)), A == last ? r : 0)...};
    const std::tuple point{stage<AtPoint<A>>(Reach::along(A, r), A == last ? 0 : r)...};
    const std::tuple kept{keep(W<A>{}, points[A], Reach::along(A, r), A == last ? 0 : r)...};
    const std::tuple face{stage<Face<A>>(Reach::faces(A), A == last ? r - 1 : r)...};
    const auto load = stage<Load>(Reach::around(deep), 0);
    using std::get;
    run.each_step([&] {
      run("curvi::motion::path", load);
      if constexpr (Dim == 3) run("curvi::motion::potentials", get<A>(potential)...);
      run("curvi::motion::points", get<A>(point)..., get<A>(kept)...);
      run("curvi::motion::faces", get<A>(face)...);
    });
  }

  template <class At>
  CURVI_INLINE static auto read(const At& at, const Span<Real>& array) {
    return make_vec<Dim>([&](int c) {
      at.prefetch_next_row(array, c);
      return at.read(array, c);
    });
  }
  template <class At>
  CURVI_INLINE static auto position(const At& at, int axis = 0, int m = 0) {
    return make_vec<Dim>([&](int c) { return at.get(Path{}, axis, m, c); });
  }
  template <class At>
  CURVI_INLINE static auto displacement(const At& at, int axis = 0, int m = 0) {
    return make_vec<Dim>([&](int c) { return at.get(Path{}, axis, m, Dim + c); });
  }
};

}  // namespace curvi::detail
