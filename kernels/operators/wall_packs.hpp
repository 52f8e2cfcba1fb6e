// The host's correction near a side, for a pack of grid lines at once. A line goes on packs if it
// ends in a wall of its own piece, and has no blended face and no other wall within the stencil's
// reach.
//
// Let ghost g lie g + 1 points beyond the wall, with its image as far inside. The bulk kernel took
// U = S . F there, and the wall wants 2 (its own flux) - U of the image; likewise for S. With e_g
// and E_g for those two changes, the flux through the face n cells from the wall changes by the sum
// of w_(n+g) (e_g - E_g . the mean F of its two cells). fv2 has no S at the points, and w_0 = 1/2.
#pragma once

#include <curvi/detail/lane_runs.hpp>

#include "launch/pointwise.hpp"
#include "operators/bounded_faces.hpp"

namespace curvi::detail {

/// A functor of for_runs, over the cells on the side. `by_line(Index)` corrects any other line, for
/// the variable that is counted along the axis.
template <int Dim, class Real, class ByLine>
class WallPacks {
 public:
  explicit WallPacks(const ByLine& by_line) : by_line_(by_line) {}

  /// The condition of a line that goes on packs.
  ConditionKind branch(const Index& p) const {
    const auto& conditions = by_line_.conditions;
    const auto& blend = by_line_.faces.metrics.blend;
    const int side = by_line_.side;
    const int r = by_line_.radius();
    bool suits = conditions.interior.extent(side / 2) >= 2 * r;
    for (int n = 0; suits && n < r && blend.marks.present(); ++n)
      suits = !blend.marked(neighbour(p, side, -n));
    return suits ? conditions.kind(p, side) : ConditionKind::joined;
  }

  template <class T>
  void operator()(const LaneRun<T>& run) const {
    const ConditionKind kind = branch(run.first);
    if (!is_whole_flux(kind)) lane_by_lane(run.first, run.axis, run.count, kind);
    if (kind == ConditionKind::joined) return;
    const auto& flux = by_line_.faces.flux;
    if (flux.factor.present() || flux.carried.present()) return correct<false, false>(run, kind);
    const bool dense = run.axis == 0 && run.count == LanesOf<T>::width &&
                       unit_stride(flux.vectors.parts) && unit_stride(by_line_.out);
    dense ? correct<true, true>(run, kind) : correct<true, false>(run, kind);
  }

 private:
  /// Corrects lines that do not go on packs. Of the others, it finds the flux through the wall.
  __attribute__((noinline)) void lane_by_lane(Index p, int along, int lanes,
                                              ConditionKind kind) const {
    const auto& conditions = by_line_.conditions;
    const int side = by_line_.side;
    for (; lanes > 0; --lanes, ++p[along]) {
      if (conditions.cells_beyond(p, side) >= by_line_.radius()) continue;
      for (int v = 0; v < by_line_.out.components; ++v) {
        if (kind == ConditionKind::joined) {
          by_line_(shifted(p, side / 2, v));
        } else {
          conditions.last_outflow(p, side, v) = by_line_.out_through_boundary(
              p, side, VariableOf<Dim, Real>{by_line_.faces.flux, v}, v);
        }
      }
    }
  }

  /// An array along the lines: cell n lies n from the wall, and ghost g is cell -1 - g.
  template <class Number, class T, bool Dense>
  struct Lines {
    const Span<Number>& array;
    const LaneRun<T>& run;
    Number* first;
    std::ptrdiff_t inward;

    Lines(const Span<Number>& of, const LaneRun<T>& lanes, const Index& p, int side)
        : array(of),
          run(lanes),
          first(of.present() ? &of(p) : nullptr),
          inward(-outward_sign(side) * of.stride[side / 2]) {}

    Number* at(int n, int c) const { return first + (n * inward + c * array.component_stride); }
    T operator()(int n, int c = 0) const {
      return Dense ? run.load_whole(at(n, c)) : run.load(array, at(n, c));
    }
    void set(int n, int c, const T& value) const {
      Dense ? LanesOf<T>::store(at(n, c), value) : run.store(array, at(n, c), value);
    }
  };

  /// Plain: there is only S . F. Dense: the lanes are a whole pack in each array.
  template <bool Plain, bool Dense, class T>
  CURVI_HOT_LOOP void correct(const LaneRun<T> run, ConditionKind kind) const {
    constexpr int size = Plain ? Dim : Dim + 1;
    const auto& metrics = by_line_.faces.metrics;
    const auto& flux = by_line_.faces.flux;
    const auto& weights = by_line_.faces.reconstruction.values;
    const int side = by_line_.side;
    const int axis = side / 2;
    const int r = by_line_.radius();
    const bool wide = !metrics.scheme.finite_volume();
    const bool shared = !Plain && flux.factor.present();
    const bool moving = !Plain && flux.carried.present();
    const auto lines = [&](const auto& array, int faces = 0) {
      using Number = std::remove_reference_t<decltype(*array.data)>;
      return Lines<Number, T, Dense>(array, run, faces == 0 ? run.first : face_of(run.first, side),
                                     side);
    };
    const auto outward_vector = [&](const auto& vectors, const auto& swept, int n) {
      return Real(outward_sign(side)) * make_vec<size>([&](int d) {
               return d < Dim ? vectors(n, d) : (moving ? -*flux.sweep_scale * swept(n) : T{});
             });
    };
    const auto wall = outward_vector(lines(metrics.faces[axis], 1), lines(flux.swept[axis], 1), 0);
    const auto point_vectors = lines(metrics.point_vectors[axis]);
    const auto sweep = lines(flux.sweep[axis]);
    const auto volume = lines(metrics.volume);
    // S at each image and at its ghost; and for each face, half the sum of -w E.
    Vec<Vec<T, size>, Scheme::max_radius> images, ghosts, halves;
    Vec<T, Scheme::max_radius> scales;
    for (int g = 0; g < r; ++g) {
      images[g] = wide ? outward_vector(point_vectors, sweep, g) : Vec<T, size>{};
      ghosts[g] = wide ? outward_vector(point_vectors, sweep, -1 - g) : Vec<T, size>{};
      scales[g] = by_line_.divide ? 1 / volume(g) : T(1);
    }
    for (int n = 0; n < r; ++n) {
      Vec<T, size> sum{};
      for (int g = 0; n + g < r; ++g)
        sum = sum + weights[n + g] * (Real(0.5) * (images[g] + ghosts[g]) - wall);
      halves[n] = sum;
    }
    const T area = kind == ConditionKind::normal_flux
                       ? norm(make_vec<Dim>([&](int d) { return wall[d]; }))
                       : T(1);

    const auto data = lines(by_line_.conditions.sides[side]);
    const auto out = lines(by_line_.out);
    const auto parts = make_vec<Dim>([&](int d) { return lines(flux.vectors.parts[d]); });
    const auto factor = lines(flux.factor);
    const auto carried = lines(flux.carried);
    const int variables = by_line_.out.components;
    for (int v = 0; v < variables; ++v) {
      const int given = by_line_.conditions.given_component + v;
      const T leaving = is_whole_flux(kind) ? area * data(0, given) : data(0, given + variables);
      if (is_whole_flux(kind)) data.set(0, given + variables, leaving);
      const auto f = [&](int n) {
        const T scale = shared ? factor(n, v) : T(1);
        return make_vec<size>([&](int d) {
          return d < Dim ? scale * parts[d % Dim](n, shared ? 0 : v)
                         : (moving ? carried(n, v) : T{});
        });
      };
      Vec<T, Scheme::max_radius> excess, of_means;
      Vec<T, size> outer{};
      for (int g = 0; g < r; ++g) {
        const auto image = f(g);
        const auto ghost = f(-1 - g);
        excess[g] = 2 * leaving - dot(images[g], image) - dot(ghosts[g], ghost);
        of_means[g] = dot(halves[g], image + (g == 0 ? ghost : outer));
        outer = image;
      }
      T inner{};  // The change of the outward flux through the cell's inner face.
      for (int n = r - 1; n >= 0; --n) {
        T change = of_means[n];
        for (int g = 0; n + g < r; ++g) change += weights[n + g] * excess[g];
        out.set(n, v, out(n, v) + scales[n] * (change - inner));
        inner = change;
      }
    }
  }

  const ByLine& by_line_;
};

}  // namespace curvi::detail
