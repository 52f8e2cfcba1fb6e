// The datasets that curvi metrics writes for the blocks of a group.
#pragma once

#include <curvi/centroids.hpp>
#include <curvi/grid_motion.hpp>
#include <curvi/io/hdf5.hpp>

#include "assembly.hpp"
#include "schemes.hpp"
#include "walls.hpp"

namespace curvi::cli {

struct BlockDatasets {
  Count nonpositive_volumes;
  Count unsound_points;
  std::function<void(io::MetricsWriter&)> write;  ///< It starts the block's group.
};

inline std::string with_axis(const char* prefix, int axis) {
  return prefix + std::string(io::MetricsWriter::axis_name(axis));
}

/// The point, the Jacobian, and the forward and inverse matrices by rows.
template <int Dim>
struct PointMetrics {
  Metrics<Dim> metrics;
  Field<Dim> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const Frame<Dim, double> frame = metrics.at_point(p);
    out.put(p, frame.position);
    out(p, Dim) = frame.jacobian();
    for (int row = 0; row < Dim; ++row) {
      out.put(p, frame.forward()[row], Dim + 1 + row * Dim);
      out.put(p, frame.inverse()[row], Dim + 1 + (Dim + row) * Dim);
    }
  }
};

/// What --point-metrics and --point-vectors add. A scheme without faces always has the vectors.
template <int Dim>
void write_point_data(io::MetricsWriter& writer, const MetricsOptions& options,
                      const Metrics<Dim>& metrics) {
  const Exec exec;
  if (options.point_vectors || !metrics.scheme().conservative()) {
    const Field<Dim> vectors = point_vectors_of(metrics);
    for (int a = 0; a < Dim; ++a)
      writer.dataset(exec, with_axis("point_vector_", a), vectors.slice(a * Dim, Dim), {Dim});
  }
  if (!options.point_metrics) return;
  const Field<Dim> all(exec, "curvi::cli::point_metrics", metrics.interior(),
                       Dim + 1 + 2 * Dim * Dim);
  for_each(exec, "curvi::cli::point_metrics", metrics.interior(), PointMetrics<Dim>{metrics, all});
  writer.dataset(exec, "points", all.slice(0, Dim), {Dim});
  writer.dataset(exec, "jacobian", all.slice(Dim));
  writer.dataset(exec, "forward", all.slice(Dim + 1, Dim * Dim), {Dim, Dim});
  writer.dataset(exec, "inverse", all.slice(Dim + 1 + Dim * Dim, Dim * Dim), {Dim, Dim});
}

/// What --centroids and --wall-distance add. `points` has the solution points.
template <int Dim, class Points>
void write_geometry(io::MetricsWriter& writer, const MetricsOptions& options, const AnyWalls& walls,
                    Symmetry symmetry, const Grid<Dim>& grid, const Points& points) {
  const Exec exec;
  if (options.wall_distance)
    writer.dataset(exec, "wall_distance", std::get<Dim>(walls).distances(exec, points));
  if (!options.centroids) return;
  writer.dataset(exec, "centroid", centroids(exec, grid, symmetry), {Dim});
  for (int a = 0; a < Dim; ++a)
    writer.dataset(exec, with_axis("face_centre_", a), face_centres(exec, grid, a, symmetry),
                   {Dim});
}

inline MetricOptions metric_options_for(const MetricsOptions& options) {
  return metric_options_of(options.scheme,
                           (options.point_metrics ? Store::point_frames : Store::faces) |
                               (options.point_vectors ? Store::point_vectors : Store::faces) |
                               (options.wall_distance ? Store::points : Store::faces) |
                               (options.moved_to.empty() ? Store::faces : Store::motion));
}

/// `later` is the grid of --moved-to.
template <int Dim>
std::vector<BlockDatasets> datasets_of(const MetricsOptions& options, const MetricOptions& how,
                                       const AnyWalls& walls, const Assembly<Grid<Dim>>& now,
                                       const std::optional<Assembly<Grid<Dim>>>& later) {
  const MultiBlockMetrics<Dim> before = metrics_of(now, options.scheme, how);
  const bool closures = before.scheme().has_closures();
  MultiBlockMetrics<Dim> after;
  Motion<Dim> motion;
  if (later)
    about(options.moved_to, [&] {
      after = metrics_of(*later, options.scheme, how);
      motion = {Exec(), before};
      motion.set_step(Exec(), before, after);
    });
  std::vector<BlockDatasets> blocks;
  blocks.reserve(before.size());
  for (std::size_t n = 0; n < before.size(); ++n) {
    const auto write = [&options, &walls, closures, grid = now.meshes[n], own = before[n],
                        moved = later ? after[n].volumes() : Field<Dim>(),
                        swept = later ? motion[n] : motion](io::MetricsWriter& writer) {
      const Exec exec;
      writer.add(exec, own);
      write_point_data(writer, options, own);
      if (own.centering() == Centering::cell) {
        write_geometry(writer, options, walls, own.options().symmetry, grid, own);
      } else {
        write_geometry(writer, options, walls, own.options().symmetry, grid, grid);
      }
      if (options.moved_to.empty()) return;
      writer.dataset(exec, "moved_volume", moved);
      for (int a = 0; a < Dim; ++a)
        writer.dataset(exec, with_axis(closures ? "point_swept_" : "swept_", a),
                       swept.swept_volumes(a));
    };
    blocks.push_back({before[n].nonpositive_volumes(Exec()),
                      closures ? before[n].unsound_cells(Exec(), now.meshes[n]) : Count{}, write});
  }
  return blocks;
}

}  // namespace curvi::cli
