// The divergence of point fluxes on the host, as a pipeline: each S^a . F is formed once and kept
// in cache, where the one-pass kernel forms it again for every point of the stencil.
#pragma once

#include "operators/geometry.hpp"

namespace curvi::detail {

template <int Dim, class Real, int R>
struct DivergenceProgram {
  /// Variables in one pass; more take further passes.
  static constexpr int batch = 5;
  static constexpr int last_axis = Dim - 1;
  static constexpr int reach = R;
  using Tile = TileShape<Dim, Real, Dim == 3 ? 1536 / static_cast<int>(sizeof(Real)) : 512, 10>;
  using U0 = Buffer<NoBuffer<Tile>, 0, batch, 1, R, 0>;
  using U1 = Buffer<U0, 0, Dim == 3 ? batch : 0, 1, 0, R>;
  using Marching = Buffer<U1, 0, batch, 2 * R + 1, 0, 0>;
  using InPlane = Buffer<Marching, 0, batch, R + 1, 0, 0>;
  using Scale = Buffer<InPlane, 0, 1, 1, 0, 0>;
  using Last = Scale;
  static constexpr int haloed_pitch = U0::pitch;
  template <int A>
  using U = std::conditional_t<A == last_axis, Marching, std::conditional_t<A == 0, U0, U1>>;

  Box box;
  Weights<Real> derivative;
  Vec<Span<Real>, Dim> point_vectors;
  Span<Real> volume;  ///< Absent if the result is not to be divided.
  PointFlux<Dim, Real> flux;
  Span<Real> out;

  template <int A>
  struct Project : StageTag<StageKind::input, true> {};
  struct SumInPlane : StageTag<StageKind::inner, true> {};
  struct Divisor : StageTag<StageKind::input> {};
  struct Finish : StageTag<StageKind::output, true> {};

  template <int A, class At>
  void operator()(Project<A> /*stage*/, const At& at) const {
    const int c = at.variable;
    const bool shared = flux.factor.present();
    auto u =
        dot(read_vector<Dim>(at, point_vectors[A]),
            make_vec<Dim>([&](int d) { return at.read(flux.vectors.parts[d], shared ? 0 : c); }));
    if (shared) u = u * at.read(flux.factor, c);
    if (flux.carried.present())
      u = u - *flux.sweep_scale * at.read(flux.sweep[A]) * at.read(flux.carried, c);
    at.put(U<A>{}, c, u);
  }

  template <class At>
  void operator()(SumInPlane /*stage*/, const At& at) const {
    auto sum = d<0>(at);
    if constexpr (Dim == 3) sum = sum + d<1>(at);
    at.put(InPlane{}, at.variable, sum);
  }

  template <class At>
  void operator()(Divisor /*stage*/, const At& at) const {
    at.put(Scale{}, 0, volume.present() ? 1 / at.read(volume) : typename At::Value{} + 1);
  }

  template <class At>
  void operator()(Finish /*stage*/, const At& at) const {
    at.emit(out, 0, (at.get(InPlane{}, 0, 0, at.variable) + d<last_axis>(at)) * at.get(Scale{}));
  }

  template <class F>
  void outputs(Finish /*stage*/, int variable, const F& f) const {
    f(out.slice(variable, 1), 0);
  }

  bool dense() const {
    return unit_stride(point_vectors) && unit_stride(flux.vectors.parts) &&
           unit_stride(flux.sweep) && unit_stride(volume, flux.factor, flux.carried);
  }
  /// Its rows are long enough for the hardware to prefetch.
  template <class F>
  void inputs(const F& /*f*/) const {}
  static int lag() { return R; }

  template <class Run>
  void schedule(Run& run) const {
    const int n = out.components;
    run("", stage<Project<0>>(Reach::along(0, R), 0, true, n));
    if constexpr (Dim == 3) run("", stage<Project<1>>(Reach::along(1, R), 0, true, n));
    run("", stage<SumInPlane>({}, 0, true, n),
        stage<Project<last_axis>>(Reach::along(last_axis, R), 0, true, n), stage<Divisor>({}, R),
        stage<Finish>({}, R, true, n));
  }

 private:
  template <int A, class At>
  auto d(const At& at) const {
    return differentiate<R>(derivative, [&](int m) { return at.get(U<A>{}, A, m, at.variable); });
  }
};

}  // namespace curvi::detail
