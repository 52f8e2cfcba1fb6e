// The faces of riemann_divergence, in the terms of face_sum.hpp.
#pragma once

#include <curvi/detail/face_sum.hpp>
#include <curvi/detail/wall_states.hpp>
#include <curvi/reconstructions.hpp>

namespace curvi {

/// What a Riemann flux knows of its face, or of a Pack of faces.
template <class T, int Dim>
struct RiemannFace {
  int axis;
  Vec<T, Dim> vector;  ///< Area times normal, toward growing index.
  T sweep_rate;        ///< The vector dotted with the face's velocity; 0 on a grid at rest.

  /// The length of the vector.
  CURVI_INLINE T area() const { return norm(vector); }
  /// The unit normal; zero on a collapsed face.
  CURVI_INLINE Vec<T, Dim> normal() const {
    const T size = area();
    return (1 / math::select(size > 0, size, T{} + 1)) * vector;
  }
};

namespace detail {

/// The swept volumes of a moving grid's faces. They are absent on a grid at rest.
template <int Dim, class Real>
struct SweepRates {
  Vec<Span<Real>, Dim> volumes;
  const Real* scale = nullptr;  ///< 1 / dt, in the memory of the arrays.
};

/// The points of a grid line about a face, in one variable: a number or a pack from each.
template <class T>
struct PointsOnLine {
  const RealOfLanes<T>* above;
  std::ptrdiff_t step;

  CURVI_INLINE T operator()(int m) const { return LanesOf<T>::load(above + m * step); }
};

/// The same in N variables.
template <class T, int N>
struct StatesOnLine {
  const RealOfLanes<T>* above;
  std::ptrdiff_t step;
  std::ptrdiff_t next_variable;

  CURVI_INLINE PointsOnLine<T> variable(int v) const { return {above + v * next_variable, step}; }
  CURVI_INLINE Vec<T, N> operator()(int m) const {
    return make_vec<N>([&](int v) { return variable(v)(m); });
  }
};

template <int N, class Data, class Reconstruction, class Flux>
struct RiemannFaces {
  static constexpr int dim = Data::dimension;
  static constexpr int halo = Reconstruction::halo;
  using Real = typename Data::value_type;
  using State = Vec<Real, N>;
  using Result =
      std::invoke_result_t<const Flux&, Vec<Real, N>, Vec<Real, N>, RiemannFace<Real, dim>>;
  static_assert(is_vec<Result>, "a Riemann flux returns a curvi::Vec");
  static constexpr int variables = Result::size;

  Data metrics;
  SweepRates<dim, Real> sweep;
  Span<const Real> state;
  Reconstruction reconstruction;
  Flux flux;

  CURVI_INLINE Vec<Real, variables> operator()(int axis, const Index& p) const {
    return through(line_at<Real>(axis, p), face_at(axis, p));
  }

  /// At the faces of a run whose first is p.
  template <class T>
  CURVI_INLINE FaceStates<Vec<T, N>> states_at(const LaneRun<T>& run, int axis,
                                               const Index& p) const {
    constexpr int lanes = LanesOf<T>::width;
    if constexpr (lanes > 1) {
      if (run.count < lanes || state.stride[run.axis] != 1) {
        Real states[N * 2 * halo * lanes];
        for (int v = 0; v < N; ++v)
          for (int m = -halo; m < halo; ++m)
            run.read(state, shifted(p, axis, m), v)
                .store(states + (2 * halo * v + halo + m) * lanes);
        return reconstruct_pack({states + halo * lanes, lanes, 2 * halo * lanes},
                                faces_at(run, axis, p));
      }
      return reconstruct_pack(line_at<T>(axis, p), faces_at(run, axis, p));
    } else {
      return reconstruct(line_at<T>(axis, p), faces_at(run, axis, p));
    }
  }
  template <class T>
  CURVI_INLINE RiemannFace<T, dim> faces_at(const LaneRun<T>& run, int axis, const Index& p) const {
    const T swept = sweep.scale != nullptr ? *sweep.scale * run.read(sweep.volumes[axis], p) : T{};
    return {axis, run.template get<dim>(metrics.faces[axis], p), swept};
  }
  CURVI_INLINE RiemannFace<Real, dim> face_at(int axis, const Index& p) const {
    return {axis, metrics.face_at(axis, p),
            sweep.scale != nullptr ? *sweep.scale * sweep.volumes[axis](p) : 0};
  }

  /// Unless it is blended, a wide scheme may leave a collapsed face a small area, which a uniform
  /// flow needs to stay uniform. The cell's own state passes through that.
  CURVI_INLINE Vec<Real, variables> through_collapsed(int axis, const Index& p,
                                                      const Index& cell) const {
    const RiemannFace<Real, dim> face = face_at(axis, p);
    if (!(face.area() > 0)) return {};
    const Vec<Real, N> own = state.template get<N>(cell);
    return flux(own, own, face);
  }

  void list_inputs(FaceRowSum<Real>& sum) const {
    sum.reads(state, halo);
    for (int a = 0; a < dim; ++a) sum.reads(sweep.volumes[a], 1, a);
  }

  /// What does not lie in memory as packs is first copied so. The flux is then compiled once, and
  /// gives the same bits with any layout.
  void row(const FaceRow<Real>& row) const {
    Real vectors[dim * FaceRow<Real>::pitch];
    Packs from{line_at<Lanes>(row.axis, row.first), vectors, row.pitch, nullptr};
    if constexpr (is_general<Data>) {
      const Span<Real>& faces = metrics.faces[row.axis];
      if (row.length >= width && faces.stride[0] == 1) {
        from.vectors = &faces(row.first);
        from.next_direction = faces.component_stride;
      }
    }
    const auto face = [&](int n) { return shifted(row.first, 0, min(n, row.length - 1)); };
    for (int n = 0; from.vectors == vectors && n < max(row.length, int{width}); ++n) {
      const Vec<Real, dim> vector = metrics.face_at(row.axis, face(n));
      for (int d = 0; d < dim; ++d) vectors[d * row.pitch + n] = vector[d];
    }
    if (sweep.scale != nullptr) from.swept = &sweep.volumes[row.axis](row.first);
    if (row.length >= width && state.stride[0] == 1) return evaluate(from, row);

    Real states[N * 2 * halo * width];
    Real swept[width];
    for (int next = 0; next < row.length; next += width) {
      const int first = max(0, min(next, row.length - width));
      for (int n = 0; n < width; ++n) {
        const auto line = line_at<Real>(row.axis, face(first + n));
        for (int v = 0; v < N; ++v)
          for (int m = -halo; m < halo; ++m)
            states[(2 * halo * v + halo + m) * width + n] = line.variable(v)(m);
        swept[n] = from.swept != nullptr ? sweep.volumes[row.axis](face(first + n)) : 0;
      }
      evaluate({{states + halo * width, width, 2 * halo * width},
                from.vectors + first,
                from.next_direction,
                from.swept != nullptr ? swept : nullptr},
               row.part(first, first + width));
    }
  }

 private:
  using Lanes = NativePack<Real>;
  static constexpr int width = LanesOf<Lanes>::width;

  /// Where the inputs of a row begin. Each goes on with unit stride.
  struct Packs {
    StatesOnLine<Lanes, N> states;
    const Real* vectors;
    std::ptrdiff_t next_direction;
    const Real* swept;
  };

  template <class T>
  CURVI_INLINE StatesOnLine<T, N> line_at(int axis, const Index& p) const {
    return {&state(shifted(p, axis, -1)) + state.stride[axis], state.stride[axis],
            state.component_stride};
  }

  template <class T>
  CURVI_INLINE FaceStates<Vec<T, N>> reconstruct(
      const StatesOnLine<T, N>& line, [[maybe_unused]] const RiemannFace<T, dim>& face) const {
    if constexpr (std::is_invocable_v<const Reconstruction&, StatesOnLine<T, N>,
                                      RiemannFace<T, dim>>) {
      return reconstruction(line, face);
    } else {
      const auto sides = make_vec<N>([&](int v) { return reconstruction(line.variable(v)); });
      return {make_vec<N>([&](int v) { return sides[v].left; }),
              make_vec<N>([&](int v) { return sides[v].right; })};
    }
  }

  template <class T>
  CURVI_INLINE Vec<T, variables> through(const StatesOnLine<T, N>& line,
                                         const RiemannFace<T, dim>& face) const {
    const FaceStates<Vec<T, N>> sides = reconstruct(line, face);
    return flux(sides.left, sides.right, face);
  }

  CURVI_HOT_LOOP FaceStates<Vec<Lanes, N>> reconstruct_pack(
      const StatesOnLine<Lanes, N>& line, const RiemannFace<Lanes, dim>& face) const {
    return reconstruct(line, face);
  }

  /// Of a pack or more. The last pack overlaps the one before it.
  CURVI_HOT_LOOP void evaluate(const Packs from, const FaceRow<Real> row) const {
    using Of = LanesOf<Lanes>;
    const Real scale = from.swept != nullptr ? *sweep.scale : 0;
    for (int next = 0; next < row.length; next += width) {
      const int n = min(next, row.length - width);
      const RiemannFace<Lanes, dim> face{
          row.axis, make_vec<dim>([&](int d) {
            return Of::load(from.vectors + d * from.next_direction + n);
          }),
          from.swept != nullptr ? scale * Of::load(from.swept + n) : Lanes{}};
      row.ahead.fetch(static_cast<std::size_t>(next) * sizeof(Real), sizeof(Lanes));
      const auto result =
          through({from.states.above + n, from.states.step, from.states.next_variable}, face);
      CURVI_UNROLL
      for (int v = 0; v < variables; ++v) Of::store(row.fluxes + v * row.pitch + n, result[v]);
    }
  }
};

}  // namespace detail
}  // namespace curvi
