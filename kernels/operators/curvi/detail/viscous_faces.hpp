// The faces of viscous_divergence, in the terms of face_sum.hpp and face_stencil.hpp.
#pragma once

#include <curvi/detail/face_kernels.hpp>
#include <curvi/detail/face_sum.hpp>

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
      sum.through = sum.through + (s > 0 ? -side : middle) * sum.at_centre;
    }
    return sum;
  }
};

template <int N, int Dim, class Real, class Flux>
struct ViscousFaces {
  using Samples = FluxOfSamples<N, Dim, Real, Flux>;
  static constexpr int variables = Samples::variables;

  MetricData<Dim, Real> metrics;
  FaceSampler<Dim, Real> sampler;
  Samples flux;

  CURVI_INLINE Vec<Real, variables> operator()(int axis, const Index& p) const {
    const FaceCode code = sampler.codes(p, axis);
    const auto sample = [&](int s) CURVI_INLINE_LAMBDA {
      Vec<Real, Samples::size> x;
      sampler.template sample<1, N>(sampler.stencil(code), axis, p, s, LoadNumber<Real>{},
                                    [&](int, int component, Real value) { x[component] = value; });
      return x;
    };
    if (!(norm(sampler.faces[axis].template get<Dim>(p)) > 0)) return {};
    return flux.template of<Real>(code.wide ? wide_samples : 1, sample).through;
  }

  CURVI_INLINE static Vec<Real, variables> through_collapsed(int /*axis*/, const Index& /*face*/,
                                                             const Index& /*cell*/) {
    return {};
  }

  void list_inputs(FaceRowSum<Real>& sum) const {
    sum.reads(sampler.state, face_halo(metrics.scheme));
    sum.reads(sampler.points, face_halo(metrics.scheme));
  }

  /// The library takes the samples of a part of the row, and the flux is then evaluated on packs.
  void row(const FaceRow<Real>& row) const {
    const int samples = has_wide_faces(metrics.scheme) ? wide_samples : 1;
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

 private:
  using Rows = FaceRowKernels<HostBackend, Dim, Real>;
  using Lanes = NativePack<Real>;
  static constexpr int width = LanesOf<Lanes>::width;
  static constexpr int pitch = Rows::pitch;

  /// The last pack overlaps the one before it. A face without area passes nothing, whatever the
  /// flux makes of it.
  CURVI_HOT_LOOP void evaluate(const Real* values, int samples, const FaceRow<Real> row, int first,
                               int length) const {
    using Of = LanesOf<Lanes>;
    for (int next = 0; next < length; next += width) {
      const int n = max(0, min(next, length - width));
      row.ahead.fetch(static_cast<std::size_t>(first + next) * sizeof(Real), sizeof(Lanes));
      const auto found = flux.template of<Lanes>(samples, [&](int s) {
        return make_vec<Samples::size>(
            [&](int c) { return Of::load(values + (s * Samples::size + c) * pitch + n); });
      });
      const auto open = dot(found.vector, found.vector) > 0;
      CURVI_UNROLL
      for (int v = 0; v < variables; ++v)
        Of::store(row.fluxes + v * row.pitch + first + n,
                  math::select(open, found.through[v], Lanes{}));
    }
  }
};

/// The viscous flux through the physical faces of a patch.
template <int N, int Dim, class Real, class Flux>
struct ViscousWall {
  using Samples = FluxOfSamples<N, Dim, Real, Flux>;

  Samples flux;
  SideFaces<Dim, Real> faces;
  Span<FaceCode> codes;
  Span<Real> samples;
  ConditionData<Dim, Real> conditions;
  WallStates<Dim, Real> walls;
  ConditionKind kind;
  StateRule rule;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& cell) const {
    const int slot = faces.slot();
    const Real area = faces(cell).area;
    const auto keep = [&](int v, Real out, Real per_area) {
      conditions.last_outflow(cell, slot, v) = out;
      walls(cell, slot, walls.viscous_flux, v) = per_area;
    };
    for (int v = 0; v < N; ++v) {
      const Real out = conditions.stated_flux(cell, slot, v, area);
      keep(v, out, area > 0 ? out / area : 0);
    }
    // A flux that is stated must pass exactly, so only a fixed value has that of fourth order. So
    // has an axis, where the cells are too small to do without it.
    const bool axis = kind == ConditionKind::mirror && faces.on_axis(cell);
    const bool wide = codes(face_of(cell, slot), slot / 2).wide && (axis || rule.values.bits != 0);
    if (!(area > 0 || (axis && wide)) || is_whole_flux(kind)) return;
    const auto outward = Real(outward_sign(slot));
    CURVI_NO_UNROLL
    for (int count = 1; count <= (wide ? wide_samples : 1); count += wide_samples - 1) {
      const auto found = flux.template of<Real, true>(count, [&](int s) {
        return samples.template get<Samples::size>(cell, s * Samples::size);
      });
      CURVI_UNROLL
      for (int v = 0; v < Samples::variables; ++v) {
        if (count > 1 && !axis && !rule.values.has(v)) continue;
        const Real stated = stated_per_area(cell, v);
        keep(v, outward * found.through[v] + area * stated,
             axis ? 0 : outward * found.at_centre[v] / norm(found.vector) + stated);
      }
    }
  }

 private:
  CURVI_INLINE Real stated_per_area(const Index& cell, int v) const {
    if (rule.values.has(v) || kind == ConditionKind::outside_state) return 0;
    const Real given = conditions.given(cell, faces.slot(), v);
    return rule.robins.has(v) ? conditions.transfer(cell, faces.slot()) * (samples(cell, v) - given)
                              : given;
  }
};

}  // namespace detail
}  // namespace curvi
