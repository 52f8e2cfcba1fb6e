// The Jacobians of a flux on the faces, by dual numbers, and how they go into the rows of two
// cells.
#pragma once

#include <curvi/block_rows.hpp>
#include <curvi/dual.hpp>
#include <curvi/riemann.hpp>
#include <curvi/viscous.hpp>

namespace curvi::detail {

/// Every second face across an axis, so that no two threads add to the same cell. With `kinds`,
/// physical and collapsed faces are left out.
template <int N, class Jacobians>
struct AddFaceJacobians {
  BlockRows<N> rows;
  int axis;
  int parity;
  Vec<Span<double>, 2> kinds;  ///< Of the faces on the two sides.
  Jacobians jacobians;

  Box box() const {
    return rows.cells().with(axis, 0, (rows.cells().extent(axis) + 2 - parity) / 2);
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& q) const {
    const Box& cells = rows.cells();
    const Index right = shifted(q, axis, index_along(q + cells.lo, axis) + parity);
    const Index left = shifted(right, axis, -1);
    const bool has_left = cells.contains(left);
    const bool has_right = cells.contains(right);
    const auto is_wall = [&](const Span<double>& kind, const Index& cell) {
      return kind.present() &&
             static_cast<int>(kind(cell)) != static_cast<int>(ConditionKind::joined);
    };
    if ((!has_left && is_wall(kinds[0], right)) || (!has_right && is_wall(kinds[1], left))) return;
    const FaceStates<Mat<double, N>> by = jacobians(axis, right);
    if (has_left) {
      rows.add(left, by.left);
      rows.add(left, upper(axis), by.right);
    }
    if (has_right) {
      rows.add(right, -by.right);
      rows.add(right, lower(axis), -by.left);
    }
  }
};

/// The derivatives of the first N components of f(seed) by Count variables. seed(value, slope) is a
/// dual number whose derivative by variable n is slope(n). A CPU takes a pack of variables at once.
template <class Slope, int N, int Count, class F>
CURVI_INLINE auto derivatives(const F& f) {
  using Of = LanesOf<Slope>;
  Vec<Vec<double, (Count + Of::width - 1) / Of::width * Of::width>, N> found{};
  CURVI_NO_UNROLL
  for (int first = 0; first < Count; first += Of::width) {
    const auto result = f([&](double value, const auto& slope) CURVI_INLINE_LAMBDA {
      return DualOf<Slope>(value, Of::make([&](int m) -> double { return slope(first + m); }));
    });
    static_assert(decltype(result)::size <= N,
                  "the flux has more components than a block has rows");
    CURVI_UNROLL
    for (int v = 0; v < decltype(result)::size; ++v) Of::store(&found[v][first], result[v].slope);
  }
  return found;
}

/// Those by the N variables from n N on.
template <int N, class Derivatives>
CURVI_INLINE Mat<double, N> block_of(const Derivatives& found, int n) {
  return make_vec<N>(
      [&](int r) { return make_vec<N>([&](int c) { return found[r][n * N + c]; }); });
}

// A model gives the flux toward growing index: `between` the states of two cells, or `on_wall`.
// There it gets the two states that the conditions make, and cells(n), the state n cells from the
// face.

template <int Dim, class Flux>
struct RiemannModel {
  static constexpr bool diffuses = false;
  Vec<Span<double>, Dim> faces;
  Flux flux;

  CURVI_INLINE Vec<double, Dim> face(int axis, const Index& p) const {
    return faces[axis].template get<Dim>(p);
  }
  template <class T, int S>
  CURVI_INLINE auto between(int axis, const Index& p, const Vec<T, S>& left,
                            const Vec<T, S>& right) const {
    return flux(left, right, RiemannFace<T, Dim>{axis, vec_cast<T>(face(axis, p)), T{}});
  }
  template <class T, int S, class Cells>
  CURVI_INLINE auto on_wall(const Index& cell, int slot, VariableSet /*values*/,
                            const Vec<T, S>& inside, const Vec<T, S>& outside,
                            const Cells& /*cells*/) const {
    const bool above = slot % 2 == 1;
    return between(slot / 2, face_of(cell, slot), math::select(above, inside, outside),
                   math::select(above, outside, inside));
  }
};

/// Of the gradient it has only the difference across the face. At a wall, that has the weights of
/// viscous_divergence for the variables that have `values` there.
template <int Dim, class Flux>
struct ThinLayerModel {
  static constexpr bool diffuses = true;
  FaceSampler<Dim, double> sampler;
  Flux flux;

  CURVI_INLINE Vec<double, Dim> face(int axis, const Index& p) const {
    return sampler.faces[axis].template get<Dim>(p);
  }
  template <class T, int S>
  CURVI_INLINE auto between(int axis, const Index& p, const Vec<T, S>& left,
                            const Vec<T, S>& right) const {
    const auto step = point(p) - point(shifted(p, axis, -1));
    return through(face(axis, p), 0.5 * (left + right), right - left, step, point(p) - 0.5 * step);
  }
  template <class T, int S, class Cells>
  CURVI_INLINE auto on_wall(const Index& cell, int slot, VariableSet values,
                            const Vec<T, S>& inside, const Vec<T, S>& outside,
                            const Cells& cells) const {
    const Index p = face_of(cell, slot);
    const AcrossWeights<double>& across = sampler.stencil(sampler.codes(p, slot / 2)).across;
    const auto centre = make_vec<Dim>([&](int d) { return sampler.walls.place(cell, slot, d); });
    const Vec<T, S> state = 0.5 * (inside + outside);
    Vec<T, S> jump{};
    Vec<double, Dim> step{};
    CURVI_NO_UNROLL
    for (int n = 0; n < across.count; ++n) {
      const double weight = across.slope[0][slot % 2 == 0 ? n : across.count - 1 - n];
      const Vec<T, S> rise = cells(n) - state;
      step = step + weight * (point(neighbour(cell, slot, -n)) - centre);
      jump = jump +
             make_vec<S>([&](int v) { return (n == 0 || values.has(v) ? weight : 0) * rise[v]; });
    }
    return through(face(slot / 2, p), state, jump, step, centre);
  }

  /// The weight of a wall's own cell in the state that is extrapolated to the face.
  CURVI_INLINE double own_share(const Index& cell, int slot) const {
    const FaceCode code = sampler.codes(face_of(cell, slot), slot / 2).without_wall();
    const AcrossWeights<double>& across = sampler.stencil(code).across;
    return across.value[0][slot % 2 == 0 ? 0 : across.count - 1];
  }

 private:
  CURVI_INLINE Vec<double, Dim> point(const Index& p) const {
    return sampler.points.template get<Dim>(p);
  }
  template <class T, int S>
  CURVI_INLINE auto through(const Vec<double, Dim>& vector, const Vec<T, S>& state,
                            const Vec<T, S>& jump, const Vec<double, Dim>& step,
                            const Vec<double, Dim>& position) const {
    const double volume = math::fabs(dot(vector, step));
    const Vec<double, Dim> slope = (volume > 0 ? 1 / volume : 0) * vector;
    const auto gradient = make_vec<S>(
        [&](int v) { return make_vec<Dim>([&](int d) { return slope[d] * jump[v]; }); });
    return flux(state, gradient, ViscousFace<T, Dim>{vec_cast<T>(vector), vec_cast<T>(position)});
  }
};

/// The state has S components, of which the first N are the unknowns.
template <class Slope, int S, int N, class Model>
struct JacobiansOfModel {
  Model model;
  Span<const double> state;

  CURVI_INLINE FaceStates<Mat<double, N>> operator()(int axis, const Index& p) const {
    if (!(norm(model.face(axis, p)) > 0)) return {};
    const auto found = derivatives<Slope, N, 2 * N>([&](const auto& seed) CURVI_INLINE_LAMBDA {
      const auto side = [&](int n) CURVI_INLINE_LAMBDA {
        return make_vec<S>([&](int v) {
          return seed(state(shifted(p, axis, n - 1), v),
                      [&](int by) { return v < N && by == n * N + v; });
        });
      };
      return model.between(axis, p, side(0), side(1));
    });
    return {block_of<N>(found, 0), block_of<N>(found, 1)};
  }
};

/// A condition's functor takes plain numbers, so its derivatives are differences. Probe n < N is
/// the cell's state with unknown n moved, and probe N is the state itself. Each has S components
/// inside the face, and then S outside.
template <int S, int N>
struct WallProbes {
  static constexpr int components = 2 * S * (N + 1);

  Span<const double> state;
  Span<double> probes;

  CURVI_INLINE static int first(int probe, bool outside) {
    return (2 * probe + (outside ? 1 : 0)) * S;
  }
  CURVI_INLINE double step(const Index& cell, int v) const {
    const double value = state(cell, v);
    return (value + 1e-7 * (1 + math::fabs(value))) - value;
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& cell) const {
    for (int probe = 0; probe <= N; ++probe)
      for (int v = 0; v < S; ++v)
        probes(cell, first(probe, false) + v) =
            state(cell, v) + (v == probe && v < N ? step(cell, v) : 0);
  }
};

/// A cell that is further from the wall than the second counts as moving with that one.
template <class Slope, int S, int N, class Model>
struct AddWallJacobians {
  static constexpr int cells = Model::diffuses ? 2 : 1;

  BlockRows<N> rows;
  Model model;
  WallProbes<S, N> wall;
  int slot;
  VariableSet values;
  VariableSet robins;
  Span<double> transfers;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& cell) const {
    const double area = norm(model.face(slot / 2, face_of(cell, slot)));
    if (!(area > 0)) return;
    const auto found = derivatives<Slope, N, cells * N>([&](const auto& seed) CURVI_INLINE_LAMBDA {
      const auto side = [&](bool outside) CURVI_INLINE_LAMBDA {
        return make_vec<S>([&](int v) {
          const double value = wall.probes(cell, wall.first(N, outside) + v);
          return seed(value, [&](int by) {
            return by < N ? (wall.probes(cell, wall.first(by, outside) + v) - value) /
                                wall.step(cell, by)
                          : 0;
          });
        });
      };
      return model.on_wall(
          cell, slot, values, side(false), side(true), [&](int n) CURVI_INLINE_LAMBDA {
            return make_vec<S>([&](int v) {
              return seed(wall.state(neighbour(cell, slot, -n), v),
                          [&](int by) { return v < N && by == min(n, 1) * N + v; });
            });
          });
    });
    auto own = outward_sign(slot) * block_of<N>(found, 0);
    if constexpr (Model::diffuses) {
      auto next = outward_sign(slot) * block_of<N>(found, 1);
      const double share = model.own_share(cell, slot);
      CURVI_UNROLL
      for (int v = 0; v < N; ++v) {
        const double conductance = robins.has(v) ? area * transfers(cell) : 0;
        own[v][v] += share * conductance;
        next[v][v] += (1 - share) * conductance;
      }
      rows.add(cell, side_of_slot(slot ^ 1), next);
    }
    rows.add(cell, own);
  }
};

}  // namespace curvi::detail
