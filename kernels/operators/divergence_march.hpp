// The divergence of point fluxes in 3D, as a marching kernel: S . F is formed once for each point.
#pragma once

#include <curvi/detail/teams.hpp>

#include "operators/geometry.hpp"

namespace curvi::detail {

/// `Op` is the Divergence of a scheme of radius R, with at most `variables` variables.
template <class Op, int R>
struct MarchDivergence {
  using Real = typename Op::Real;
  static constexpr int variables = R < 5 ? 5 : 3;  // As many as the registers hold.
  static constexpr int width = 32;
  static constexpr int rows = team_threads / width;
  using Fluxes = Vec<Real, variables>;
  using AcrossI = SharedPlane<Real, variables, width, rows, R, 0>;
  using AcrossJ = SharedPlane<Real, variables, width, rows, 0, R, AcrossI::end>;
  static constexpr std::size_t scratch_bytes = AcrossJ::end;

  Op op;

  template <class Member>
  CURVI_INLINE void operator()(const Team<Member>& team) const {
    const Box& tile = team.tile;
    const Column own = team.template column<width>(tile);
    const AcrossI across_i(team);
    const AcrossJ across_j(team);
    Ring<Fluxes, 2 * R + 1> across_k;
    Ring<Fluxes, R + 1> net_in_plane;  // It waits for the k stencil to catch up.

    for (int k = tile.lo[2] - R; k < tile.hi[2] + R; ++k) {
      const Index p = own.at(k);
      Fluxes net{};
      if (own.present) across_k.push(through(2, p));
      if (k >= tile.lo[2] && k < tile.hi[2]) {
        if (own.present) {
          const Vec<Fluxes, 2> both{{through(0, p), through(1, p)}};
          across_i.put(p, both[0]);
          across_j.put(p, both[1]);
        }
        fill_halo<0, 2 * R>(team, k, across_i);
        fill_halo<1, width>(team, k, across_j);
        team.barrier();
        if (own.present)
          net = each_variable([&](int v) {
            return d([&](int m) { return across_i(shifted(p, 0, m), v); }) +
                   d([&](int m) { return across_j(shifted(p, 1, m), v); });
          });
        team.barrier();
      }
      net_in_plane.push(net);
      if (own.present && k - R >= tile.lo[2])
        write(own.at(k - R), net_in_plane[R], d([&](int m) { return across_k[R - m]; }));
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
  template <int Axis, int Width, class Member, class Plane>
  CURVI_INLINE void fill_halo(const Team<Member>& team, int k, const Plane& plane) const {
    const int lo = team.tile.lo[Axis];
    team.template for_plane<Width>(team.tile.with(Axis, lo - R, lo + R), k, [&](const Index& n) {
      const Index p = shifted(n, Axis, n[Axis] < lo ? 0 : team.tile.extent(Axis));
      plane.put(p, through(Axis, p));
    });
  }

  CURVI_INLINE void write(const Index& p, const Fluxes& in_plane, const Fluxes& along_k) const {
    const PointPlace<Real> at{op.out, p};
    const Fluxes result = each_variable([&](int v) {
      return op.geometry.total(at, Vec<Real, 3>{{in_plane[v], along_k[v], 0}}, op.divide);
    });
    CURVI_UNROLL
    for (int v = 0; v < variables; ++v)
      if (v < op.out.components) op.out(p, v) = result[v];
  }
};

}  // namespace curvi::detail
