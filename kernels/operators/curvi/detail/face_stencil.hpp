// The state and its gradient at a face. The same differences are taken of the state and of the
// positions, one across the face and the others along it, and the small system is solved. So the
// gradient of a linear field is exact, whatever the grid and the stencil.
//
// A stencil is a line of cells across the face, which may end in the state on a wall. Each of those
// cells is differenced along the face. A face's code says which cells, and is the same from both
// sides of a join: see face_plan_kernels.cpp.
#pragma once

#include <curvi/detail/wall_states.hpp>
#include <curvi/pack.hpp>

namespace curvi::detail {

/// A face of fourth order is sampled at its centre, and a little below and above it. The flux whose
/// differences are the derivative is F - F'' / 24, which is F at the centre less `side_weight`
/// times the second difference of the three.
inline constexpr int wide_samples = 3;
/// In cells. At a wall one sample lies outside, where a steep temperature would soon be negative.
CURVI_INLINE constexpr double sample_spacing(bool on_wall) { return on_wall ? 1. / 32 : 1. / 4; }
CURVI_INLINE constexpr double side_weight(bool on_wall) {
  return 1 / (24 * sample_spacing(on_wall) * sample_spacing(on_wall));
}

/// The weights of the line across a face, for each sample. Cell 0 is the first above the face.
template <class Real>
struct AcrossWeights {
  static constexpr int most = 4;

  int first;
  int count;
  int wall;  ///< -1 if a wall before the first cell takes part, 1 for one after the last, else 0.
  Vec<Vec<Real, most + 1>, wide_samples> value;  ///< The last is the wall's.
  Vec<Vec<Real, most + 1>, wide_samples> slope;
  Vec<Vec<Real, most>, wide_samples> carry;  ///< Of the cells' differences along the face.
};

/// The weights of a difference along a face. With one cell there is none.
template <class Real>
struct AlongWeights {
  static constexpr int most = 5;

  int first;
  int count;
  Vec<Real, most> slope;
};

/// Which stencil a face has, as places in the tables of weights.
struct FaceCode {
  /// Where the line across the face ends in a wall. With `only`, just the cell beside it counts.
  enum Wall : int { none, below, above, only_below, only_above, kinds };
  static constexpr int windows = 25;  ///< Of up to four cells on either side.

  std::uint8_t across;
  Vec<std::uint8_t, 2> along;  ///< For the next axis, and the one after that.
  bool wide;

  CURVI_INLINE static constexpr std::uint8_t window(int lower, int upper, Wall wall = none) {
    return static_cast<std::uint8_t>(wall * windows + 5 * lower + upper);
  }
  /// The same cells, as if no wall ended their line.
  CURVI_INLINE FaceCode without_wall() const {
    return {static_cast<std::uint8_t>(across % windows), along, wide};
  }
  /// Equal codes have equal keys.
  CURVI_INLINE int key() const {
    return across | along[0] << 8 | along[1] << 16 | (wide ? 1 : 0) << 24;
  }
  /// Of a face amid cells, at second order.
  CURVI_INLINE bool plain() const {
    return across == window(1, 1) && along[0] == window(1, 1) && along[1] == window(1, 1);
  }
};

template <int Dim, class Real>
struct FaceStencil {
  const AcrossWeights<Real>& across;
  Vec<const AlongWeights<Real>*, 2> along;

  /// For each sample: the value, and the differences across the face and along it. `f` is at cell
  /// 0, and `steps` lead from there across the face and along it.
  template <int Samples, class Load, class T>
  CURVI_INLINE Vec<Vec<T, Dim + 1>, Samples> differences(int first_sample, const Load& load,
                                                         const Real* f,
                                                         const Vec<std::ptrdiff_t, Dim>& steps,
                                                         const T& on_wall) const {
    Vec<Vec<T, Dim + 1>, Samples> sums{};
    const auto add_rise = [&](int n, const T& rise) CURVI_INLINE_LAMBDA {
      CURVI_UNROLL
      for (int s = 0; s < Samples; ++s) {
        sums[s][0] += across.value[first_sample + s][n] * rise;
        sums[s][1] += across.slope[first_sample + s][n] * rise;
      }
    };
    const T base = load(f + across.first * steps[0]);
    CURVI_UNROLL
    for (int n = 0; n < AcrossWeights<Real>::most; ++n) {
      if (n >= across.count) continue;
      const Real* cell = f + (across.first + n) * steps[0];
      if (n > 0) add_rise(n, load(cell) - base);
      CURVI_UNROLL
      for (int t = 1; t < Dim; ++t) {
        const T slope = slope_along<T>(*along[t - 1], load, cell, steps[t]);
        CURVI_UNROLL
        for (int s = 0; s < Samples; ++s)
          sums[s][1 + t] += across.carry[first_sample + s][n] * slope;
      }
    }
    if (across.wall != 0) add_rise(AcrossWeights<Real>::most, on_wall - base);
    CURVI_UNROLL
    for (int s = 0; s < Samples; ++s) sums[s][0] += base;
    return sums;
  }

 private:
  template <class T, class Load>
  CURVI_INLINE static T slope_along(const AlongWeights<Real>& weights, const Load& load,
                                    const Real* cell, std::ptrdiff_t step) {
    const Real* line = cell + weights.first * step;
    const T base = load(line);
    T sum{};
    CURVI_UNROLL
    for (int k = 1; k < AlongWeights<Real>::most; ++k)
      if (k < weights.count && weights.slope[k] != 0)
        sum += weights.slope[k] * (load(line + k * step) - base);
    return sum;
  }
};

/// The tables of the weights, for all codes.
template <class Real>
struct FaceWeights {
  const AcrossWeights<Real>* across;
  const AlongWeights<Real>* along;

  template <int Dim>
  CURVI_INLINE FaceStencil<Dim, Real> of(const FaceCode& code) const {
    return {across[code.across], {{along + code.along[0], along + code.along[1]}}};
  }
};

/// The components of a sample of so many variables: their values, and then those below.
template <int Dim>
struct SampleLayout {
  int variables;

  CURVI_INLINE constexpr int gradient(int variable, int d) const {
    return (1 + d) * variables + variable;
  }
  CURVI_INLINE constexpr int position(int d) const { return (1 + Dim) * variables + d; }
  CURVI_INLINE constexpr int vector(int d) const { return position(Dim + d); }
  CURVI_INLINE constexpr int size() const { return vector(Dim); }
};

/// The rows whose sum, weighted by a variable's differences, is its gradient. `tangents` are the
/// same differences of the positions. They are zero if those span no volume.
template <class T, int Dim>
CURVI_INLINE Mat<T, Dim> gradient_basis(const Mat<T, Dim>& tangents) {
  const auto areas = make_vec<Dim>([&](int n) { return cofactors(tangents, n); });
  const T volume = dot(tangents[0], areas[0]);
  const T scale = math::select(volume != 0, T(1), 0) / math::select(volume != 0, volume, 1);
  return make_vec<Dim>([&](int n) { return scale * areas[n]; });
}

/// All that the samples of one piece's faces are made from.
template <int Dim, class Real>
struct FaceSampler {
  Span<const Real> state;
  Span<Real> points;  ///< With the neighbours' own in the halo.
  Vec<Span<Real>, Dim> faces;
  Span<FaceCode> codes;  ///< A component for each axis.
  FaceWeights<Real> weights;
  WallStates<Dim, Real> walls;
  /// The cells' gradients, if a face has no neighbour along an axis, as in a block one cell thick.
  Span<Real> gradients;
  Revolution<Real> revolution;
  Real sign;

  CURVI_INLINE FaceStencil<Dim, Real> stencil(const FaceCode& code) const {
    return weights.template of<Dim>(code);
  }

  /// Calls f with the stencil of a plain code, whose weights the compiler then knows.
  template <class F>
  CURVI_INLINE static void with_plain_stencil(const F& f) {
    constexpr Real half = 0.5;
    constexpr AcrossWeights<Real> across{
        -1, 2, 0, {{{{half, half}}}}, {{{{-1, 1}}}}, {{{{half, half}}}}};
    constexpr AlongWeights<Real> along{-1, 3, {{-half, 0, half}}};
    f(FaceStencil<Dim, Real>{across, {{&along, &along}}});
  }

  /// Calls put(sample less `first_sample`, component, value) for the lower face of cell p. N is the
  /// number of variables, or 0 for any. At the centre, the vector is that of the metrics. `lanes`
  /// loads from the arrays, as a LaneRun does. Without N, some variables may be `skipped`.
  template <int Samples, int N = 0, class Lanes, class Put>
  CURVI_INLINE void sample(const FaceStencil<Dim, Real>& stencil, int axis, const Index& p,
                           int first_sample, const Lanes& lanes, const Put& put,
                           VariableSet skipped = {}) const {
    using T = typename Lanes::Value;
    const auto read = [&](const Span<Real>& array, const Index& at, int component) {
      return lanes.load(array, &array(at, component));
    };
    const SampleLayout<Dim> layout{N > 0 ? N : state.components};
    const AcrossWeights<Real>& across = stencil.across;
    const int last = across.first + across.count - 1;
    const int wall_slot = 2 * axis + (across.wall > 0 ? 1 : 0);
    const Index wall_cell = shifted(p, axis, across.wall > 0 ? last : across.first);
    const auto differences_of = [&](const auto& array, int component,
                                    int on_wall) CURVI_INLINE_LAMBDA {
      return stencil.template differences<Samples>(
          first_sample, [&](const Real* from) { return lanes.load(array, from); },
          &array(p, component),
          make_vec<Dim>([&](int n) { return array.stride[(axis + n) % Dim]; }),
          across.wall != 0 ? read(walls.sides[wall_slot], wall_cell, on_wall) : T{});
    };

    Vec<Mat<T, Dim>, Samples> tangents;
    Vec<Mat<T, Dim>, Samples> inverse;
    const auto places = make_vec<Dim>([&](int d) CURVI_INLINE_LAMBDA {
      return differences_of(points, d, walls.parts * layout.variables + d);
    });
    CURVI_UNROLL
    for (int s = 0; s < Samples; ++s) {
      const auto of_places = [&](int n) {
        return make_vec<Dim>([&](int d) { return places[d][s][n]; });
      };
      const Vec<T, Dim> position = of_places(0);
      tangents[s] = completed(stencil, make_vec<Dim>([&](int n) { return of_places(1 + n); }));
      inverse[s] = gradient_basis(tangents[s]);
      const Vec<T, Dim> area = cofactors(tangents[s], 0);
      const T weight = (Dim == 2 && axis == 1 ? -sign : sign) *
                       (revolution.on() ? revolution.weight(revolution.radius(position)) : T{} + 1);
      CURVI_UNROLL
      for (int d = 0; d < Dim; ++d) {
        put(s, layout.position(d), position[d]);
        put(s, layout.vector(d),
            first_sample + s == 0 ? read(faces[axis], p, d) : weight * area[d]);
      }
    }

    const auto of_variable = [&](int v) CURVI_INLINE_LAMBDA {
      auto found = differences_of(state, v, walls.state * layout.variables + v);
      CURVI_UNROLL
      for (int t = 1; t < Dim; ++t) {
        if (stencil.along[t - 1]->count > 1 || !gradients.present()) continue;
        found[0][1 + t] =
            dot(tangents[0][t], make_vec<Dim>([&](int d) {
                  const auto at = [&](int m) {
                    return read(gradients, shifted(p, axis, m), d * layout.variables + v);
                  };
                  return Real(0.5) * (at(max(across.first, -1)) + at(min(last, 0)));
                }));
      }
      CURVI_UNROLL
      for (int s = 0; s < Samples; ++s) {
        put(s, v, found[s][0]);
        const auto gradient =
            dot(make_vec<Dim>([&](int n) { return found[s][1 + n]; }), inverse[s]);
        CURVI_UNROLL
        for (int d = 0; d < Dim; ++d) put(s, layout.gradient(v, d), gradient[d]);
      }
    };
    if constexpr (N > 0) {
      CURVI_UNROLL
      for (int v = 0; v < N; ++v) of_variable(v);
    } else {
      for (int v = 0; v < layout.variables; ++v)
        if (!skipped.has(v)) of_variable(v);
    }
  }

 private:
  /// Where there is no difference along the face, takes a direction square to the others.
  template <class T>
  CURVI_INLINE static Mat<T, Dim> completed([[maybe_unused]] const FaceStencil<Dim, Real>& stencil,
                                            Mat<T, Dim> rows) {
    if constexpr (Dim == 2) {
      if (stencil.along[0]->count == 1) rows[1] = cofactors(rows, 1);
    } else if constexpr (Dim == 3) {
      const Vec<T, 3> a = rows[0];
      if (stencil.along[1]->count == 1 && stencil.along[0]->count == 1) {
        const auto more_x = a[0] * a[0] > a[2] * a[2];
        rows[1] =
            math::select(more_x, Vec<T, 3>{{-a[1], a[0], T{}}}, Vec<T, 3>{{T{}, -a[2], a[1]}});
      } else if (stencil.along[0]->count == 1) {
        rows[1] = cofactors(rows, 1);
      }
      if (stencil.along[1]->count == 1) rows[2] = cofactors(rows, 2);
    }
    return rows;
  }
};

}  // namespace curvi::detail
