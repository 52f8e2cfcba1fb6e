// The faces of viscous_divergence, in the terms of face_sum.hpp and face_stencil.hpp.
#pragma once

#include <curvi/detail/face_kernels.hpp>
#include <curvi/detail/face_sum.hpp>
#include <curvi/detail/plain_stencil.hpp>

namespace curvi {

/// What a viscous flux knows of its face, or of a Pack of faces.
template <class T, int Dim>
struct ViscousFace {
  Vec<T, Dim> vector;    ///< Area times normal, toward growing index.
  Vec<T, Dim> position;  ///< Where the state and its gradient are taken.
};

namespace detail {

/// The caller's flux, on the samples of a face.
template <int N, int Dim, class Real, class Flux>
struct FluxOfSamples {
  using Result = std::invoke_result_t<const Flux&, Vec<Real, N>, Vec<Vec<Real, Dim>, N>,
                                      ViscousFace<Real, Dim>>;
  static_assert(is_vec<Result>, "a viscous flux returns a curvi::Vec");
  static constexpr int variables = Result::size;
  static_assert(variables <= N, "a viscous flux has at most as many components as the state");
  static constexpr int size = SampleLayout<Dim>{N}.size();

  template <class T>
  struct Fluxes {
    Vec<T, variables> through;  ///< What the two cells get.
    Vec<T, variables> at_centre;
    Vec<T, Dim> vector;  ///< That of `at_centre`.
  };

  Flux flux;

  /// `sample(s)` gives one as a Vec. The vector at the centre is chosen so that the three add up to
  /// that of the metrics: a uniform flux then stays without divergence.
  template <class T, bool OnWall = false, class Sample>
  CURVI_INLINE Fluxes<T> of(int samples, const Sample& sample) const {
    constexpr SampleLayout<Dim> layout{N};
    constexpr auto side = static_cast<Real>(side_weight(OnWall));
    const Real middle = samples > 1 ? 1 + 2 * side : 1;
    Fluxes<T> sum{};
    Vec<T, Dim> sides{};
    CURVI_NO_UNROLL
    for (int s = samples - 1; s >= 0; --s) {
      const Vec<T, size> x = sample(s);
      sum.vector = make_vec<Dim>([&](int d) { return x[layout.vector(d)]; });
      if (s > 0) sides = sides + sum.vector;
      if (s == 0 && samples > 1) sum.vector = (1 / middle) * (sum.vector + side * sides);
      sum.at_centre =
          flux(make_vec<N>([&](int v) { return x[v]; }), make_vec<N>([&](int v) {
                 return make_vec<Dim>([&](int d) { return x[layout.gradient(v, d)]; });
               }),
               ViscousFace<T, Dim>{sum.vector,
                                   make_vec<Dim>([&](int d) { return x[layout.position(d)]; })});
      sum.through =
          samples == 1 ? sum.at_centre : sum.through + (s > 0 ? -side : middle) * sum.at_centre;
    }
    return sum;
  }
};

/// The viscous flux through faces that are not physical.
template <int N, int Dim, class Real, class Flux>
struct ViscousFlux {
  using Samples = FluxOfSamples<N, Dim, Real, Flux>;
  static constexpr int variables = Samples::variables;

  FaceSampler<Dim, Real> sampler;
  Samples flux;
  bool wide;  ///< Whether any face may be.

  CURVI_INLINE Vec<Real, variables> operator()(int axis, const Index& p) const {
    const FaceCode code = sampler.codes(p, axis);
    const auto sample = [&](int s) CURVI_INLINE_LAMBDA {
      Vec<Real, Samples::size> x;
      sampler.template sample<1, N>(sampler.stencil(code), axis, p, s, LaneRun<Real>{p},
                                    [&](int, int component, Real value) { x[component] = value; });
      return x;
    };
    if (!(norm(sampler.faces[axis].template get<Dim>(p)) > 0)) return {};
    return flux.template of<Real>(code.wide ? wide_samples : 1, sample).through;
  }

  /// Of the inputs, all but the state.
  void list_points(FaceRowSum<Real>& sum) const { sum.reads_around(sampler.points, wide ? 2 : 1); }

  void row(const FaceRow<Real>& row) const {
    const FaceCode* codes = &sampler.codes(row.first, row.axis);
    for (int n = 0; n < row.length; n += 64 / int{sizeof(FaceCode)})
      __builtin_prefetch(codes + sampler.codes.stride[1] + n);
    const PlainRun plain = PlainRun::of(codes, row.length, row.axis, Dim);
    if (plain.end - plain.first < width + 2 || sampler.state.stride[0] != 1) return sampled(row);
    if (plain.first > 0) sampled(row.part(0, plain.first));
    plain_packs(row.part(plain.first, plain.end), plain.one_sided);
    if (plain.end < row.length) sampled(row.part(plain.end, row.length));
  }

 private:
  using Rows = FaceRowKernels<HostBackend, Dim, Real>;
  using Lanes = NativePack<Real>;
  using Of = LanesOf<Lanes>;
  static constexpr int width = Of::width;
  static constexpr int pitch = Rows::pitch;

  /// A face without area passes nothing, whatever the flux makes of it.
  template <class Fluxes>
  static void store(const Fluxes& found, Real* to) {
    const auto open = dot(found.vector, found.vector) > 0;
    CURVI_UNROLL
    for (int v = 0; v < variables; ++v)
      Of::store(to + v * FaceRow<Real>::pitch, math::select(open, found.through[v], Lanes{}));
  }

  /// Calls f(a place for it, its first face, its difference along i) for each pack of a row. Here
  /// and below, the last pack overlaps the one before it.
  template <class F>
  static void for_plain_packs(const FaceRow<Real>& row, const Vec<bool, 2>& one_sided,
                              const Lookahead& ahead, const F& f) {
    for (int next = 0; next < row.length; next += width) {
      const int n = min(next, row.length - width);
      ahead.fetch(static_cast<std::size_t>(next) * sizeof(Real), sizeof(Lanes));
      const bool at_wall = next == 0 ? one_sided[0] : one_sided[1] && n + width == row.length;
      at_wall ? f(next, n, OneSidedInALane<Lanes>(next > 0)) : f(next, n, CentralAlongI<Lanes>{});
    }
  }

  /// The flux is in the loop of the samples, so a gradient that it does not use is not taken. The
  /// geometry has a loop of its own: in one, each pack would wait for its division.
  CURVI_HOT_LOOP void plain_packs(const FaceRow<Real> row, const Vec<bool, 2> one_sided) const
      __restrict {
    constexpr SampleLayout<Dim> layout{N};
    const PlainRow<Dim, Lanes> points(sampler.points, row.axis, row.first);
    alignas(64) Real bases[Dim * Dim * FaceRow<Real>::pitch];
    const auto basis_at = [&](int place, int a, int d) {
      return bases + place * Dim * Dim + (a * Dim + d) * width;
    };
    for_plain_packs(
        row, one_sided, row.ahead.share(0, 2), [&](int place, int n, const auto& along_i) {
          const auto places =
              make_vec<Dim>([&](int d) { return points.differences(n, d, along_i); });
          const auto basis = gradient_basis(make_vec<Dim>(
              [&](int a) { return make_vec<Dim>([&](int d) { return places[d][1 + a]; }); }));
          CURVI_UNROLL
          for (int c = 0; c < Dim * Dim; ++c)
            Of::store(basis_at(place, c / Dim, c % Dim), basis[c / Dim][c % Dim]);
        });

    const PlainRow<Dim, Lanes> state(sampler.state, row.axis, row.first);
    const Real* vectors = &sampler.faces[row.axis](row.first);
    const std::ptrdiff_t next_direction = sampler.faces[row.axis].component_stride;
    for_plain_packs(
        row, one_sided, row.ahead.share(1, 2), [&](int place, int n, const auto& along_i) {
          const auto basis = make_vec<Dim>([&](int a) {
            return make_vec<Dim>([&](int d) { return Of::load(basis_at(place, a, d)); });
          });
          Vec<Lanes, Samples::size> x;
          CURVI_UNROLL
          for (int v = 0; v < N; ++v) {
            const auto found = state.differences(n, v, along_i);
            const auto gradient = dot(make_vec<Dim>([&](int a) { return found[1 + a]; }), basis);
            x[v] = found[0];
            CURVI_UNROLL
            for (int d = 0; d < Dim; ++d) x[layout.gradient(v, d)] = gradient[d];
          }
          CURVI_UNROLL
          for (int d = 0; d < Dim; ++d) {
            x[layout.position(d)] = points.differences(n, d, CentralAlongI<Lanes>{})[0];
            x[layout.vector(d)] = Of::load(vectors + d * next_direction + n);
          }
          store(flux.template of<Lanes>(1, [&](int /*sample*/) { return x; }), row.fluxes + n);
        });
  }

  /// The library takes the samples of a part of the row, and the flux is then evaluated on packs.
  void sampled(const FaceRow<Real>& row) const {
    const int samples = wide ? wide_samples : 1;
    alignas(64) Real values[wide_samples * Samples::size * pitch];
    for (int done = 0; done < row.length;) {
      // No part is so short that the library must take its faces one by one.
      const int left = row.length - done;
      const int length = left <= pitch ? left : (left < pitch + 16 ? pitch - 16 : pitch);
      Rows::sample(sampler, row.axis, shifted(row.first, 0, done), length, samples, values);
      for (int c = 0; c < samples * Samples::size && length < width; ++c)
        for (int n = length; n < width; ++n) values[c * pitch + n] = values[c * pitch];
      evaluate(values, samples, row, done, length);
      done += length;
    }
  }

  CURVI_HOT_LOOP void evaluate(const Real* values, int samples, const FaceRow<Real> row, int first,
                               int length) const {
    for (int next = 0; next < length; next += width) {
      const int n = max(0, min(next, length - width));
      row.ahead.fetch(static_cast<std::size_t>(first + next) * sizeof(Real), sizeof(Lanes));
      const auto sample = [&](int s) {
        return make_vec<Samples::size>(
            [&](int c) { return Of::load(values + (s * Samples::size + c) * pitch + n); });
      };
      store(flux.template of<Lanes>(samples, sample), row.fluxes + first + n);
    }
  }
};

template <int N, int Dim, class Real, class Flux>
struct ViscousFaces : ViscousFlux<N, Dim, Real, Flux> {
  MetricData<Dim, Real> metrics;

  CURVI_INLINE static Vec<Real, ViscousFaces::variables> through_collapsed(int /*axis*/,
                                                                           const Index& /*face*/,
                                                                           const Index& /*cell*/) {
    return {};
  }

  void list_inputs(FaceRowSum<Real>& sum) const {
    sum.reads_around(this->sampler.state, this->wide ? 2 : 1);
    this->list_points(sum);
  }
};

/// The faces of riemann_divergence, with a viscous flux added.
template <class Faces, class Viscous>
struct FacesWithViscousFlux : Faces {
  using Real = typename Faces::Real;
  static_assert(Viscous::variables <= Faces::variables,
                "the viscous flux has more components than the Riemann flux");

  Viscous viscous;

  CURVI_INLINE Vec<Real, Faces::variables> operator()(int axis, const Index& p) const {
    const auto more = viscous(axis, p);
    auto sum = Faces::operator()(axis, p);
    CURVI_UNROLL
    for (int v = 0; v < Viscous::variables; ++v) sum[v] += more[v];
    return sum;
  }

  void list_inputs(FaceRowSum<Real>& sum) const {
    Faces::list_inputs(sum);
    viscous.list_points(sum);
  }

  /// In two loops, as one would not fit the registers. They share the prefetching.
  void row(const FaceRow<Real>& row) const {
    using Of = LanesOf<NativePack<Real>>;
    alignas(64) Real more[Viscous::variables * FaceRow<Real>::pitch];
    Faces::row({row.axis, row.first, row.length, row.fluxes, row.ahead.share(0, 2)});
    viscous.row({row.axis, row.first, row.length, more, row.ahead.share(1, 2)});
    for (int v = 0; v < Viscous::variables; ++v) {
      Real* sum = row.fluxes + v * row.pitch;
      const Real* own = more + v * row.pitch;
      int n = 0;
      for (; n + Of::width <= row.length; n += Of::width)
        Of::store(sum + n, Of::load(sum + n) + Of::load(own + n));
      for (; n < row.length; ++n) sum[n] += own[n];
    }
  }
};

}  // namespace detail
}  // namespace curvi
