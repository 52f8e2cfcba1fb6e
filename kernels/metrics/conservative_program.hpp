// From nodes to face vectors and volumes, as a pipeline. With x at the solution points, D the
// scheme's derivative, R its reconstruction and (a, b, c) cyclic:
//
//   P^a = (x cross D_a x) / 2     S^a = D_b P^c - D_c P^b     face = R_a S^a
//   V = (sum over a of D_a (S^a . x)) / Dim
//
// Operators on different axes commute, so the faces of a cell sum to zero whatever x is. In 1D and
// 2D, S^a is a cofactor of the tangents and needs no potential.
#pragma once

#include <curvi/detail/metric_data.hpp>
#include <curvi/detail/stencil.hpp>

#include <tuple>

#include <curvi/detail/revolution.hpp>
#include "launch/pipeline.hpp"
#include "metrics/potential.hpp"

namespace curvi::detail {

/// The centring radius that goes with each unrolled radius of the derivative.
constexpr int usual_centering_radius(int radius) { return radius == 5 ? 3 : radius; }

/// The pipeline's buffers. X is x, Pa and Sa are P^a and S^a, and Nodes, Centred0 and Centred1 are
/// the steps from the nodes to the cell centres.
template <int Dim, class Real, int R, int Width, int Rows>
struct ConservativeBuffers {
  using Tile = TileShape<Dim, Real, Width, Rows>;
  static constexpr int r = room_for<R>;
  static constexpr int m = room_for<usual_centering_radius(R)>;
  static constexpr int n = Dim == 3 ? 3 : 0;  // Components of a potential.
  static constexpr int ring = 2 * r + 1;
  // Slots: x, then S^a and S^a . x for each axis, then the potentials. The centring comes before
  // all but x, and borrows theirs.
  static constexpr int s(int axis) { return Dim + axis * (Dim + 1); }
  static constexpr int p(int axis) { return s(Dim) + 3 * axis; }
  static constexpr int marching(int axis, int depth) { return axis == Dim - 1 ? depth : 1; }
  static constexpr int used(int axis, int count) { return axis < Dim ? count : 0; }

  using X = Buffer<NoBuffer<Tile>, 0, Dim, ring, r, r>;
  using P0 = Buffer<X, p(0), n, ring, 0, r>;
  using P1 = Buffer<P0, p(1), n, ring, r, 0>;
  using S2 = Buffer<P1, s(2), used(2, Dim + 1), ring, 0, 0>;
  using Centred1 = Buffer<S2, s(2), used(2, Dim), 2 * m, r, r>;
  using S1 = Buffer<Centred1, s(1), used(1, Dim + 1), marching(1, ring), 0, r>;
  using S0 = Buffer<S1, s(0), Dim + 1, 1, r, 0>;
  using P2 = Buffer<S0, p(2), n, 1, r, r>;
  // In 3D none of the last three is a ring, so on the host too the centring borrows their room.
  using Nodes = Buffer<std::conditional_t<Dim == 3, Centred1, P2>, s(0), Dim, 1, r + m, r + m>;
  using Centred0 = Buffer<Nodes, s(1), used(1, Dim), marching(1, 2 * m), r, r + m>;
  using Last = std::conditional_t<(P2::end > Centred0::end), P2, Centred0>;

  /// What a tile touches.
  static constexpr int bytes(bool centred) {
    return (centred ? Last::end : P2::end - (Centred1::end - S2::end)) *
           static_cast<int>(sizeof(Real));
  }
};

/// Whether L2 is too small for a useful tile. Tiles then stay in L3, and are large, so that little
/// work is repeated at their edges.
template <int R>
inline constexpr bool tiles_overflow = CURVI_TILE_BYTES < (room_for<R> > 4 ? 1024 : 512) * 1024;

/// The most rows with which the buffers fit the cache budget. With too few, the edges would cost
/// more than the misses.
template <int Dim, class Real, int R, int Width>
constexpr int conservative_rows(bool centred) {
  if (tiles_overflow<R>) return 32;
  constexpr int few = 12;
  const int least = ConservativeBuffers<Dim, Real, R, Width, few>::bytes(centred);
  const int twice = ConservativeBuffers<Dim, Real, R, Width, 2 * few>::bytes(centred);
  return few + max(0, few * (CURVI_TILE_BYTES - least) / max(twice - least, 1));
}

/// In 3D a tile in L2 is about square with its halo, and the rows that a stage has in use fit L1.
template <int Dim, int R>
inline constexpr int conservative_width =
    Dim < 3 ? 512 : (tiles_overflow<R> ? (room_for<R> > 4 ? 64 : 96) : (room_for<R> > 3 ? 24 : 32));

/// The arrays are of Scalar, and all arithmetic is in double precision. Weight: a double, or on the
/// host a pack of them.
template <int Dim, class Scalar, int R, class Weight>
struct ConservativeProgram {
  using Real = double;
  using Stored = Scalar;
  static constexpr int width = conservative_width<Dim, R>;
  using B = ConservativeBuffers<Dim, Real, R, width, conservative_rows<Dim, Real, R, width>(false)>;
  using Tile = typename B::Tile;
  using Last = typename B::Last;
  using Buffers = std::tuple<typename B::P2, typename B::Centred0>;
  using X = typename B::X;
  template <int A, class B0, class B1, class B2>
  using Pick = std::conditional_t<A == 0, B0, std::conditional_t<A == 1, B1, B2>>;
  template <int A>
  using P = Pick<A, typename B::P0, typename B::P1, typename B::P2>;
  template <int A>
  using S = Pick<A, typename B::S0, typename B::S1, typename B::S2>;
  /// The nodes after A axes have been centred.
  template <int A>
  using Partly =
      std::conditional_t<A == Dim, X,
                         Pick<A, typename B::Nodes, typename B::Centred0, typename B::Centred1>>;

  static constexpr int slots = metric_slots<Dim>;
  static constexpr int unrolled_m = usual_centering_radius(R);
  static constexpr int last_axis = Dim - 1;

  Box box;
  int reach;
  const ExtendedNodes<Dim, Stored, Real>* nodes;  ///< For the schedule, on the host.
  const Vec<Stored, Dim>* origin;
  Weights<Weight> derivative;
  Weights<Weight> reconstruction;
  Weights<Weight> midpoint;  ///< Of radius 0 for node centring.
  Real sign;
  PotentialForm<Real> form;
  Weights<Weight> curl;  ///< The derivative times the form's factor, which P is stored without.
  bool conservative;     ///< If not, only with R = 0.
  Revolution<Real> revolution;
  Span<Stored> volume;
  Vec<Span<Stored>, Dim> faces;
  Vec<bool, Dim> vectors_as_faces;  ///< Whether `faces` is to get S at the points instead.
  Vec<Span<Stored>, Dim> point_vectors;
  Span<Stored> points;
  Span<Real> precise_points;  ///< If Stored is less precise, and they are wanted.

  template <int A>
  struct Centre : Fills<Partly<A + 1>> {};
  template <int A>
  struct Potential : Fills<P<A>> {};
  template <int A>
  struct Normal : Fills<S<A>> {};
  template <int A>
  struct Face : StageTag<StageKind::output> {};
  struct Volume : StageTag<StageKind::output> {};

  template <int A, class At>
  CURVI_INLINE void operator()(Centre<A> /*stage*/, const At& at) const {
    at.put(Partly<A + 1>{},
           to_face<unrolled_m>(midpoint, [&](int m) { return at.get(Partly<A>{}, A, m + 1); }));
  }

  template <int A, class At>
  CURVI_INLINE void operator()(Potential<A> /*stage*/, const At& at) const {
    at.put(P<A>{}, form.unscaled(at.get(X{}), d(at, X{}, A)));
  }

  template <int A, class At>
  CURVI_INLINE void operator()(Normal<A> /*stage*/, const At& at) const {
    const auto x = at.get(X{});
    auto s = normal<A>(at);
    const auto moment = dot(s, x);
    if constexpr (Dim < 3)
      if (revolution.on()) s = revolved<A>(at, s);
    at.put(S<A>{}, make_vec<Dim + 1>([&](int c) { return c < Dim ? s[c % Dim] : moment; }));
  }

  template <int A, class At>
  CURVI_INLINE void operator()(Face<A> /*stage*/, const At& at) const {
    at.emit(faces[A], make_vec<Dim>([&](int c) {
              if (vectors_as_faces[A]) return at.get(S<A>{}, A, 0, c);
              return to_face<R>(reconstruction, [&](int m) { return at.get(S<A>{}, A, m, c); });
            }));
  }

  template <class At>
  CURVI_INLINE void operator()(Volume /*stage*/, const At& at) const {
    const auto term = [&](auto buffer, int axis) {
      return differentiate<R>(derivative, [&](int m) { return at.get(buffer, axis, m, Dim); });
    };
    auto sum = term(S<0>{}, 0);
    if constexpr (Dim > 1) sum = sum + term(S<1>{}, 1);
    if constexpr (Dim > 2) sum = sum + term(S<2>{}, 2);
    auto v = (Real(1) / Dim) * sum;
    if constexpr (R == 0 && Dim == 3)
      if (!conservative) v = dot(cofactor<0>(at), d(at, X{}, 0));
    if (Dim < 3 && revolution.on()) v = weight(at.get(X{})) * v;
    at.emit(volume, Vec<decltype(v), 1>{{v}});
  }

  /// How far the outputs trail the newest plane of nodes.
  int lag() const { return midpoint.radius + derivative.radius; }

  template <int A>
  const Span<Stored>& output(Face<A> /*stage*/) const {
    return faces[A];
  }
  const Span<Stored>& output(Volume /*stage*/) const { return volume; }

  int rows() const { return conservative_rows<Dim, Real, R, width>(midpoint.radius > 0); }

  template <int A>
  Stage<Face<A>> face_stage() const {
    return stage<Face<A>>(vectors_as_faces[A] ? Reach{} : Reach::faces(A),
                          A == last_axis ? lag() - 1 : lag(), faces[A].present());
  }
  template <int A>
  Keep<S<A>, Stored> kept_vectors() const {
    return keep(S<A>{}, point_vectors[A],
                Reach::along(A, point_vectors[A].box == box ? 0 : derivative.radius),
                A == last_axis ? midpoint.radius : lag());
  }

  template <class Run>
  void schedule(Run& run) const {
    schedule(run, Indices<Dim>{});
  }

 private:
  /// The reach of the coordinates, when the axes from `axis` on are still to be centred.
  Reach uncentred(int axis) const {
    Reach nodal = Reach::around(on_all_axes<Dim>(derivative.radius));
    for (int a = axis; a < Dim && midpoint.radius > 0; ++a) {
      nodal.below[a] += midpoint.radius - 1;
      nodal.above[a] += midpoint.radius;
    }
    return nodal;
  }

  template <class Run, int... A>
  void schedule(Run& run, std::integer_sequence<int, A...> /*axes*/) const {
    const int r = derivative.radius;
    const int m = midpoint.radius;
    const Index deep = on_all_axes<Dim>(r);
    // What is differentiated along the march is made as early as it can be; the rest as late.
    const int early = m;
    const int late = m + r;
    const std::tuple centre{stage<Centre<A>>(uncentred(A + 1), A == last_axis ? m : 0, m > 0)...};
    const std::tuple potential{stage<Potential<A>>(Reach::around(shifted(deep, A, -r)),
                                                   A == last_axis ? late : early, conservative)...};
    const std::tuple normal{stage<Normal<A>>(Reach::along(A, r), A == last_axis ? early : late)...};
    const std::tuple face{face_stage<A>()...};
    const auto cells = stage<Volume>({}, late);
    const std::tuple kept{kept_vectors<A>()...};
    const auto kept_points = keep(X{}, points, Reach::around(deep), early);
    const Reach loaded = uncentred(0);
    using std::get;

    run.each_step([&] {
      if (m == 0) {
        run.load("curvi::metrics::load", X{}, *nodes, origin, loaded, 0);
      } else {
        run.load("curvi::metrics::load", Partly<0>{}, *nodes, origin, loaded, 0);
      }
      if constexpr (Run::tiled && Dim == 3) {
        // Each output shares a loop with arithmetic that hides its stores. More in one loop would
        // push the rows of the j stencils out of L1.
        run.interleave(get<0>(centre), get<1>(centre));
        run.interleave(get<2>(centre), get<0>(potential), get<1>(potential));
        run.interleave(get<2>(potential));
        run.interleave(get<0>(normal), get<0>(face));
        run.interleave(get<1>(normal), get<1>(face));
        run.interleave(get<2>(normal), get<2>(face), cells);
        run("", kept_points, get<A>(kept)...);
      } else {
        if (m > 0) (run("curvi::metrics::centre", get<A>(centre)), ...);
        if constexpr (Dim == 3) run("curvi::metrics::potentials", get<A>(potential)...);
        run("curvi::metrics::normals", kept_points, get<A>(normal)..., get<A>(kept)...);
        run("curvi::metrics::faces_and_volume", get<A>(face)..., cells);
      }
      if constexpr (!std::is_same_v<Stored, Real>)
        run("curvi::metrics::points", keep(X{}, precise_points, Reach::around(deep), early));
    });
  }

  template <class At, class Buf>
  CURVI_INLINE static auto across(const At& at, Buf buffer, int axis, int m) {
    return at.get(buffer, axis, m) - at.get(buffer, axis, -m);
  }

  template <class At, class Buf>
  CURVI_INLINE auto d(const At& at, Buf buffer, int axis) const {
    return differentiate<R>(derivative, [&](int m) { return at.get(buffer, axis, m); });
  }

  template <int A, class At>
  CURVI_INLINE Vec<typename At::Value, Dim> normal(const At& at) const {
    if constexpr (Dim == 3) {
      constexpr int b = (A + 1) % 3;
      constexpr int c = (A + 2) % 3;
      if constexpr (R == 0)
        if (!conservative) return cofactor<A>(at);
      return weighted_sum<R>(
          curl, [&](int m) { return across(at, P<c>{}, b, m) - across(at, P<b>{}, c, m); });
    } else {
      return cofactor<A>(at);
    }
  }

  template <int A, class At>
  CURVI_INLINE Vec<typename At::Value, Dim> cofactor(const At& at) const {
    using Vector = Vec<typename At::Value, Dim>;
    return sign *
           cofactors(make_vec<Dim>([&](int a) { return a == A ? Vector{} : d(at, X{}, a); }), A);
  }

  /// S times the circumference. Its axial component is taken as a derivative of pi r^2, which keeps
  /// the GCL along the axis exact.
  template <int A, class At, class T>
  CURVI_INLINE Vec<T, Dim> revolved(const At& at, const Vec<T, Dim>& planar) const {
    const Vec<T, Dim> s = weight(at.get(X{})) * planar;
    if constexpr (Dim == 1) {
      return s;
    } else {
      const T ring = weighted_sum<R>(derivative, [&](int m) {
        const auto above = at.get(X{}, 1 - A, m);
        const auto below = at.get(X{}, 1 - A, -m);
        return revolution.radius(above - below) * weight(Real(0.5) * (above + below));
      });
      const T axial = (revolution.radial() == A ? -sign : sign) * ring;
      return revolution.radial() == 1 ? Vec<T, 2>{{axial, s[1]}} : Vec<T, 2>{{s[0], axial}};
    }
  }

  template <class T>
  CURVI_INLINE T weight(const Vec<T, Dim>& x) const {
    return revolution.weight(revolution.radius(x) + Real(revolution.radius(*origin)));
  }
};

}  // namespace curvi::detail
