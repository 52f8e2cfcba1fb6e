// The divergence of point fluxes in 3D, as a marching kernel: S . F is formed once for each point.
#pragma once

#include <curvi/detail/teams.hpp>

#include "operators/geometry.hpp"

namespace curvi::detail {

/// `Op` is the Divergence of a scheme of radius R, with at most `variables` variables.
///
/// Along k a thread keeps no fluxes, but the sums of the 2 R - 1 planes whose stencils it is in the
/// middle of. With w the reconstruction's weights and d(k) = f(k) - f(k - 1), the derivative is the
/// sum of w_m (d(k + m) + d(k + 1 - m)). So differences still come before products.
template <class Op, int R, bool Capped>
struct MarchDivergence {
  using Real = typename Op::Real;
  static constexpr int variables = R < 4 ? 5 : 3;  // As many as the registers hold.
  static constexpr int width = 32;
  static constexpr int rows = team_threads / width;
  static constexpr TeamShape shape{width, rows, team_threads, Capped ? 2 : 1};
  using Fluxes = Vec<Real, variables>;
  using AcrossI = SharedPlane<Real, variables, width, rows, R, 0>;
  using AcrossJ = SharedPlane<Real, variables, width, rows, 0, R, AcrossI::end>;
  static constexpr std::size_t scratch_bytes = AcrossJ::end;

  Op op;
  Weights<Real> reconstruction;

  template <class Team>
  CURVI_INLINE void operator()(const Team& team) const {
    const Box& tile = team.tile;
    const Column own = team.template column<width>(tile);
    const AcrossI across_i(team);
    const AcrossJ across_j(team);
    Fluxes below{};
    Vec<Fluxes, 2 * R - 1> sums{};  // After step k, of the planes from k + 1 - R on.

    for (int k = tile.lo[2] - R; k < tile.hi[2] + R; ++k) {
      const Index p = own.afresh_at(k);
      const bool in_tile = k >= tile.lo[2] && k < tile.hi[2];
      if (own.present) {
        const Fluxes through_k = through(2, p);
        if (in_tile) {
          const Vec<Fluxes, 2> both{{through(0, p), through(1, p)}};
          across_i.put(p, both[0]);
          across_j.put(p, both[1]);
        }
        const Fluxes rise = through_k - below;
        below = through_k;
        const auto term = [&](int n) {
          return reconstruction.values[n < R ? R - 1 - n : n - R] * rise;
        };
        if (k - R >= tile.lo[2]) write(shifted(p, 2, -R), sums[0] + term(0));
        sums = make_vec<2 * R - 1>([&](int n) {
          return n + 2 < 2 * R ? sums[(n + 1) % (2 * R - 1)] + term(n + 1) : term(n + 1);
        });
      }
      if (!in_tile) continue;
      fill_halo<0, 2 * R>(team, k, across_i);
      fill_halo<1, width>(team, k, across_j);
      team.barrier();
      if (own.present)
        sums[R - 1] = sums[R - 1] + each_variable([&](int v) {
                        return d([&](int m) { return across_i(shifted(p, 0, m), v); }) +
                               d([&](int m) { return across_j(shifted(p, 1, m), v); });
                      });
      team.barrier();
    }
  }

 private:
  template <class F>
  CURVI_INLINE auto d(const F& f) const {
    return differentiate<R>(op.net.derivative, f);
  }

  template <class F>
  CURVI_INLINE Fluxes each_variable(const F& f) const {
    return make_vec<variables>([&](int v) { return v < op.out.components ? f(v) : Real(0); });
  }

  CURVI_INLINE Fluxes through(int axis, const Index& p) const {
    return each_variable(
        [&](int v) { return op.through_point(PointPlace<Real>{op.out, p, v}, axis); });
  }

  /// The R layers on either side of the tile. They are numbered as if they lay side by side.
  template <int Axis, int Width, class Team, class Plane>
  CURVI_INLINE void fill_halo(const Team& team, int k, const Plane& plane) const {
    const int lo = team.tile.lo[Axis];
    team.template for_plane<Width>(team.tile.with(Axis, lo - R, lo + R), k, [&](const Index& n) {
      const Index p = shifted(n, Axis, n[Axis] < lo ? 0 : team.tile.extent(Axis));
      plane.put(p, through(Axis, p));
    });
  }

  CURVI_INLINE void write(const Index& p, const Fluxes& net) const {
    const Fluxes result = (op.divide ? 1 / op.geometry.data.volume(p) : Real(1)) * net;
    CURVI_UNROLL
    for (int v = 0; v < variables; ++v)
      if (v < op.out.components) op.out(p, v) = result[v];
  }
};

}  // namespace curvi::detail
