// The transpose of conservative_program.hpp, as a pipeline. With v, f and s the weights on the
// volumes, the faces and the point vectors, and a bar for the gradient with respect to something:
//
//   g_a = -D_a v / 3      bar S^a = s^a + R_a^T f^a + g_a x      bar P^c = D_a bar S^b - D_b bar
//   S^a bar x = sum over a of g_a S^a + (D_a x cross bar P^a - D_a (bar P^a cross x)) / 2
#include "derivatives/central_adjoint.hpp"

#include <curvi/detail/stencil.hpp>

#include "launch/instantiate.hpp"
#include "launch/slabs.hpp"
#include "launch/tiles.hpp"

namespace curvi::detail {

/// N components of an array that is zero outside its box.
template <int N>
CURVI_INLINE Vec<double, N> read_or_zero(const PointPlace<double>& at, const Span<double>& array,
                                         const Index& by = {}) {
  return array.box.contains(at.p + by) ? array.get<N>(at.p + by) : Vec<double, N>{};
}

// These two are templates of Real because nvcc garbles HostPack<double> in a return type.
template <int N, class Real>
__attribute__((noinline)) Vec<HostPack<Real>, N> read_at_end_of_row(const Span<Real>& array,
                                                                    const Index& p) {
  const int from = max(array.box.lo[0] - p[0], 0);
  const int to = min(array.box.hi[0] - p[0], pack_width<Real>);
  Vec<Vec<Real, pack_width<Real>>, N> lanes{};
  for (int c = 0; c < N; ++c)
    for (int lane = from; lane < to; ++lane) lanes[c][lane] = array(shifted(p, 0, lane), c);
  return make_vec<N>([&](int c) { return load_pack(lanes[c].values); });
}

template <int N, class Last, bool Dense, class Real>
Vec<HostPack<Real>, N> read_or_zero(const TilePlace<Last, Dense>& at, const Span<Real>& array,
                                    const Index& by = {}) {
  const Index p =
      at.corner + by + Index{{static_cast<int>(at.column), static_cast<int>(at.row), 0}};
  const Box& box = array.box;
  if (p[1] < box.lo[1] || p[1] >= box.hi[1] || p[2] < box.lo[2] || p[2] >= box.hi[2]) return {};
  if (p[0] < box.lo[0] || p[0] + pack_width<Real> > box.hi[0] || array.stride[0] != 1)
    return read_at_end_of_row<N>(array, p);
  const Real* first = &array(p);
  return make_vec<N>([&](int c) { return load_pack(first + c * array.component_stride); });
}

/// f(by), which is a sum of such reads at the same i, each shifted by `by`. Past the end of a row
/// it is taken on the row's last whole pack, and the lanes are then moved once.
template <class F>
CURVI_INLINE auto sum_across_rows(const PointPlace<double>& /*at*/, const Span<double>& /*array*/,
                                  const F& f) {
  return f(Index{});
}

template <class Last, bool Dense, class F>
auto sum_across_rows(const TilePlace<Last, Dense>& at, const Span<double>& array, const F& f) {
  constexpr int width = pack_width<double>;
  const int i = at.corner[0] + static_cast<int>(at.column);
  const int by =
      array.box.extent(0) < width ? 0 : min(max(i, array.box.lo[0]), array.box.hi[0] - width) - i;
  const auto sum = f(Index{{by, 0, 0}});
  if (by == 0) return sum;
  Vec<Vec<double, 3 * width>, 3> lanes{};
  for (int c = 0; c < 3; ++c) store_pack(&lanes[c][width], sum[c]);
  return make_vec<3>(
      [&](int c) { return load_pack(&lanes[c][width - min(max(by, -width), +width)]); });
}

template <int R, class Weight>
struct AdjointProgram {
  using Stored = double;
  // Its rings fit L3; any that fits L2 is mostly edge. A row has at most 64 packs, for the
  // prefetcher.
  using Tile = TileShape<3, double, min(160, 64 * LanesOf<NativePack<double>>::width), 24>;
  static constexpr int r = room_for<R>;
  static constexpr int ring = 2 * r + 1;
  // P0 to P2 are the potentials, S0 to S2 are bar S, and Q0 to Q2 are bar P.
  using X = Buffer<NoBuffer<Tile>, 0, 3, ring, r, r>;
  using V = Buffer<X, 3, 1, ring, r, r>;
  using P0 = Buffer<V, 4, 3, ring, 0, r>;
  using P1 = Buffer<P0, 7, 3, ring, r, 0>;
  using P2 = Buffer<P1, 10, 3, 1, r, r>;
  using S0 = Buffer<P2, 13, 3, ring, 0, r>;
  using S1 = Buffer<S0, 16, 3, ring, r, 0>;
  using S2 = Buffer<S1, 19, 3, 1, r, r>;
  using Q0 = Buffer<S2, 22, 3, 1, r, 0>;
  using Q1 = Buffer<Q0, 25, 3, 1, 0, r>;
  using Q2 = Buffer<Q1, 28, 3, ring, 0, 0>;
  using Last = Q2;
  using Buffers = std::tuple<Last>;
  static constexpr int slots = 31;
  template <int A>
  using P = std::tuple_element_t<A, std::tuple<P0, P1, P2>>;
  template <int A>
  using S = std::tuple_element_t<A, std::tuple<S0, S1, S2>>;
  template <int A>
  using Q = std::tuple_element_t<A, std::tuple<Q0, Q1, Q2>>;

  Box box;
  int reach;
  CentralAdjoint arrays;
  Weights<Weight> derivative;
  Weights<Weight> reconstruction;

  struct Load : StageTag<StageKind::input> {};
  template <int A>
  struct Potential : Fills<P<A>> {};
  template <int A>
  struct Vectors : StageTag<StageKind::input> {};
  template <int A>
  struct Curl : Fills<Q<A>> {};
  struct Points : StageTag<StageKind::output> {};

  template <class At>
  CURVI_INLINE void operator()(Load /*stage*/, const At& at) const {
    at.put(X{}, read_or_zero<3>(at, arrays.x));
    at.put(V{}, (-1. / 3) * read_or_zero<1>(at, arrays.volumes));
  }

  template <int A, class At>
  CURVI_INLINE void operator()(Potential<A> /*stage*/, const At& at) const {
    at.put(P<A>{}, cross(at.get(X{}), d(at, X{}, A)));
  }

  template <int A, class At>
  CURVI_INLINE void operator()(Vectors<A> /*stage*/, const At& at) const {
    const auto to_points = [&](const Index& by) {
      return to_face<R>(reconstruction, [&](int m) {
        return read_or_zero<3>(at, arrays.faces[A], shifted(by, A, m + 1));
      });
    };
    const auto of_faces = A == 0 ? to_points({}) : sum_across_rows(at, arrays.faces[A], to_points);
    at.put(S<A>{}, read_or_zero<3>(at, arrays.point_vectors[A]) + of_faces +
                       d(at, V{}, A)[0] * at.get(X{}));
  }

  template <int A, class At>
  CURVI_INLINE void operator()(Curl<A> /*stage*/, const At& at) const {
    at.put(Q<A>{}, curl<A, S>(at));
  }

  template <class At>
  CURVI_INLINE void operator()(Points /*stage*/, const At& at) const {
    at.emit(arrays.gradient, (arrays.sign / 2) * (term<0>(at) + term<1>(at) + term<2>(at)));
  }

  const Span<double>& output(Points /*stage*/) const { return arrays.gradient; }
  int lag() const { return reach; }
  static int rows() { return Tile::rows; }
  static bool dense() { return true; }

  template <class Run>
  void schedule(Run& run) const {
    schedule(run, Indices<3>{});
  }

 private:
  template <class Run, int... A>
  void schedule(Run& run, std::integer_sequence<int, A...> /*axes*/) const {
    const Index deep = on_all_axes<3>(reach);
    run.each_step([&] {
      run("curvi::derivatives::load", stage<Load>(Reach::around(deep), 0));
      run("curvi::derivatives::vectors",
          stage<Potential<A>>(Reach::around(shifted(deep, A, -reach)), A == 2 ? reach : 0)...,
          stage<Vectors<A>>(Reach::around(shifted(deep, A, -reach)), A == 2 ? reach : 0)...);
      run("curvi::derivatives::potentials",
          stage<Curl<A>>(Reach::along(A, reach), A == 2 ? 0 : reach)...);
      run("curvi::derivatives::points", stage<Points>({}, reach));
    });
  }

  template <class At, class Buf>
  CURVI_INLINE auto d(const At& at, Buf buffer, int axis) const {
    return differentiate<R>(derivative, [&](int m) { return at.get(buffer, axis, m); });
  }

  template <int A, template <int> class Of, class At>
  CURVI_INLINE auto curl(const At& at) const {
    constexpr int b = (A + 1) % 3;
    constexpr int c = (A + 2) % 3;
    return d(at, Of<c>{}, b) - d(at, Of<b>{}, c);
  }

  template <int A, class At>
  CURVI_INLINE auto term(const At& at) const {
    const auto here = at.get(Q<A>{});
    return d(at, V{}, A)[0] * curl<A, P>(at) + differentiate<R>(derivative, [&](int m) {
             return cross(at.get(X{}, A, m), here + at.get(Q<A>{}, A, m));
           });
  }
};

template <class Backend>
void CentralAdjointKernels<Backend>::run(const Backend& backend, const CentralAdjoint& arrays) {
  using Weight = std::conditional_t<Backend::tiled, HostPack<double>, double>;
  const Scheme& scheme = arrays.scheme;
  with_radius<3>(scheme.radius(), [&](auto radius) {
    run_pipeline(backend, "curvi::derivatives::central",
                 AdjointProgram<decltype(radius)::value, Weight>{
                     arrays.gradient.box, scheme.radius(), arrays,
                     derivative_weights(scheme).template as<double, Weight>(),
                     reconstruction_weights(scheme).template as<double, Weight>()});
  });
}

CURVI_INSTANTIATE_BY_BACKEND(CentralAdjointKernels)

}  // namespace curvi::detail
