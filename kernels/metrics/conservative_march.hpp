// The stages of conservative_program.hpp in 3D, as two marching kernels: one from the nodes to the
// solution points x, and one from those to all results. Only x passes through device memory.
#pragma once

#include "launch/columns.hpp"
#include "metrics/conservative_program.hpp"

namespace curvi::detail {

/// Interpolates the nodes to the centres of the cells, an axis at a time.
template <class Program>
struct MarchToCentres {
  static constexpr int width = 32;
  static constexpr int rows = team_threads / width;
  static constexpr TeamShape shape{width, rows, team_threads, 2};
  static constexpr int m = Program::unrolled_m;
  template <int A>
  using Partly = typename Program::template Partly<A>;
  template <int A>
  using Centre = typename Program::template Centre<A>;
  using NodePlane = SharedPlane<double, 3, width, rows, m, m>;
  using CentredPlane = SharedPlane<double, 3, width, rows, 0, m, NodePlane::end>;
  static constexpr std::size_t scratch_bytes = CentredPlane::end;

  Program program;
  ExtendedNodes<3, typename Program::Stored, double> nodes;
  Index axes;           ///< The order in which the tile has the grid's axes.
  Span<double> points;  ///< In that order.

  template <class Team>
  CURVI_INLINE void operator()(const Team& team) const {
    Ring<Vec<double, 3>, 2 * m> column;
    BufferStores<InPlane<Partly<0>, NodePlane>, InPlane<Partly<1>, CentredPlane>, InRing<Partly<2>>,
                 InWorkspace<Partly<3>>>
        stores{{NodePlane(team)}, {CentredPlane(team)}, {column}, {points}};
    const Box& tile = team.tile;
    const Box corners{tile.lo - on_all_axes<3>(m - 1), tile.hi + on_all_axes<3>(m)};
    const Column own = team.template column<width>(tile);
    const Vec<double, 3> origin = vec_cast<double>(*program.origin);
    for (int k = corners.lo[2]; k < corners.hi[2]; ++k) {
      team.template for_plane<NodePlane::width>(corners, k, [&](const Index& p) {
        stores.put(Partly<0>{}, p, nodes(unpermuted(p, axes)) - origin);
      });
      team.barrier();
      team.template for_plane<width>(
          corners.with(0, tile.lo[0], tile.hi[0]), k,
          [&](const Index& p) { program(Centre<0>{}, place_in(stores, p)); });
      team.barrier();
      if (!own.present) continue;
      program(Centre<1>{}, place_in(stores, own.afresh_at(k)));
      if (k - m >= tile.lo[2]) program(Centre<2>{}, place_in(stores, own.afresh_at(k - m), m));
    }
  }
};

/// From x to the faces and volumes. S^a is needed a radius beyond the tile along axis a, so each
/// S^a has columns of its own, and a thread keeps in registers what its column differentiates along
/// k. If Capped, each column has a thread. If not, a thread has up to three columns, one for each
/// S^a.
template <class Program, int R, bool Capped>
struct MarchToMetrics {
  static constexpr int width = 16;
  /// The most with which a team has at most 512 threads, or 256.
  static constexpr int rows = Capped ? min(8, 10 - R) : team_threads / width - 2 * R;
  template <int A>
  using P = typename Program::template P<A>;
  template <int A>
  using S = typename Program::template S<A>;
  template <int N, int ReachI, int ReachJ, std::size_t Start>
  using Plane = SharedPlane<double, N, width, rows, ReachI, ReachJ, Start>;
  using P0 = Plane<3, 0, R, 0>;
  using P1 = Plane<3, R, 0, P0::end>;
  using P2 = Plane<3, R, R, P1::end>;
  using S0 = Plane<4, R, 0, P2::end>;
  using S1 = Plane<4, 0, R, S0::end>;
  static_assert(S0::points <= team_threads && S1::points <= team_threads);
  static constexpr std::size_t scratch_bytes = S1::end;
  static constexpr int whole_warps(int columns) { return (columns + 31) / 32 * 32; }
  /// The first threads of the columns of S^1 and S^2.
  static constexpr int second = Capped ? whole_warps(S0::points) : 0;
  static constexpr int third =
      Capped ? second + whole_warps(S1::points) : team_threads - width * rows;
  static constexpr TeamShape shape{width, rows, whole_warps(third + width * rows), 1};
  static_assert(shape.threads <= 2 * team_threads);

  Program program;
  Span<double> points;
  Vec<Placement, 3> faces;
  Vec<Placement, 3> point_vectors;

  template <class Team>
  CURVI_INLINE void operator()(const Team& team) const {
    // Columns that never have the same thread can use the same ring.
    Vec<Ring<Vec<double, 4>, 2 * R + 1>, 3> rings;
    BufferStores<InWorkspace<typename Program::X>, InRingAndPlane<P<0>, 4, P0>,
                 InRingAndPlane<P<1>, 4, P1>, InPlane<P<2>, P2>, InPlane<S<0>, S0>,
                 InPlane<S<1>, S1>, InRing<S<2>>>
        stores{{points},
               {{P0(team)}, {rings[Capped ? 0 : 1]}},
               {{P1(team)}, {rings[0]}},
               {P2(team)},
               {S0(team)},
               {S1(team)},
               {rings[third >= S0::points ? 0 : 2]}};
    const Box& tile = team.tile;
    Vec<Column, 3> own{{team.template column<S0::width>(tile.grown(0, R)),
                        team.template column<width>(tile.grown(1, R), second),
                        team.template column<width>(tile, third)}};
    if constexpr (Capped)  // One index then takes the registers of three.
      own[0].first = own[1].first = own[2].first =
          own[0].present ? own[0].first : (own[1].present ? own[1].first : own[2].first);
    // Of the columns across i and j, those that have an output. Across k, the planes that have.
    const auto has_face = make_vec<2>([&](int a) {
      return own[a].present && faces[a].region(tile, program.box).contains(own[a].first);
    });
    const auto has_vector = make_vec<2>(
        [&](int a) { return point_vectors[a].region(tile, program.box).contains(own[a].first); });
    const Box k_faces = faces[2].region(tile, program.box);
    const Box k_vectors = point_vectors[2].region(tile, program.box);

    for (int k = tile.lo[2] - R; k < tile.hi[2] + R; ++k) {
      const auto at = [&](int a, int lag) {
        return place_in(stores, own[a].afresh_at(k - lag), lag);
      };
      const bool in_tile = k - R >= tile.lo[2];

      if (own[1].present) program(typename Program::template Potential<0>{}, at(1, 0));
      if (own[0].present) program(typename Program::template Potential<1>{}, at(0, 0));
      if (in_tile)
        team.template for_plane<P2::width>(tile.grown({{R, R, 0}}), k - R, [&](const Index& p) {
          program(typename Program::template Potential<2>{}, place_in(stores, p));
        });
      team.barrier();

      if (in_tile && own[0].present) normal<0>(at(0, R), has_vector[0]);
      if (in_tile && own[1].present) normal<1>(at(1, R), has_vector[1]);
      if (own[2].present) normal<2>(at(2, 0), k >= k_vectors.lo[2] && k < k_vectors.hi[2]);
      team.barrier();

      if (in_tile && has_face[0]) program(typename Program::template Face<0>{}, at(0, R));
      if (in_tile && has_face[1]) program(typename Program::template Face<1>{}, at(1, R));
      if (own[2].present && k - R + 1 >= k_faces.lo[2] && k - R + 1 < k_faces.hi[2])
        program(typename Program::template Face<2>{}, at(2, R - 1));
      if (own[2].present && in_tile) program(typename Program::Volume{}, at(2, R));
    }
  }

  template <int A, class At>
  CURVI_INLINE void normal(const At& at, bool keep) const {
    program(typename Program::template Normal<A>{}, at);
    if (keep)
      at.emit(program.point_vectors[A],
              make_vec<3>([&](int c) { return at.get(S<A>{}, A, 0, c); }));
  }
};

/// Returns false if the box does not suit the marching kernels.
template <int R, bool Capped, class Exec, class Program>
bool march_conservative(const FlatBackend<Exec>& backend, const Program& program) {
  using X = typename Program::X;
  using ToMetrics = MarchToMetrics<Program, R, Capped>;
  if (!should_march(backend, program.box, 3, ToMetrics::shape)) return false;
  const Reach deep = Reach::around(on_all_axes<3>(R));
  const Workspace<double> workspace(backend, program.box.grown(deep.below), X::components);
  const Span<double>& points = workspace.span();
  const SlabRun<Exec, Program> flat{backend, program, points, program.box};
  if (program.midpoint.radius > 0) {
    const Index order = marching_order(program.nodes->core.parts[0].fastest_axis());
    march(backend, "curvi::metrics::march_to_centres", permuted(points.box, order),
          MarchToCentres<Program>{program, *program.nodes, order, points.permuted(order)});
  } else {
    flat.load("curvi::metrics::load", X{}, *program.nodes, program.origin, deep, 0);
  }
  march(backend, "curvi::metrics::march", program.box,
        ToMetrics{program,
                  points,
                  {{program.template face_stage<0>(), program.template face_stage<1>(),
                    program.template face_stage<2>()}},
                  {{program.template kept_vectors<0>(), program.template kept_vectors<1>(),
                    program.template kept_vectors<2>()}}});
  flat("curvi::metrics::points", keep(X{}, program.points, deep, 0));
  if constexpr (!std::is_same_v<typename Program::Stored, double>)
    flat("curvi::metrics::points", keep(X{}, program.precise_points, deep, 0));
  return true;
}

}  // namespace curvi::detail
