// The datasets that curvi metrics writes for the blocks of a group.
#pragma once

#include <curvi/centroids.hpp>
#include <curvi/difference_operators.hpp>
#include <curvi/io/hdf5.hpp>
#include <curvi/motion.hpp>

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
template <class Frames, int Dim>
struct PointMetrics {
  Frames frames;
  Field<Dim> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const Frame<Dim, double> frame = frames.at_point(p);
    out.put(p, frame.position);
    out(p, Dim) = frame.jacobian();
    for (int row = 0; row < Dim; ++row) {
      out.put(p, frame.forward()[row], Dim + 1 + row * Dim);
      out.put(p, frame.inverse()[row], Dim + 1 + (Dim + row) * Dim);
    }
  }
};

/// What --point-metrics and --point-vectors add.
template <int Dim, class Geometry, class Frames>
void write_point_data(io::MetricsWriter& writer, const MetricsOptions& options,
                      const Geometry& metrics, const Frames& frames) {
  const Exec exec;
  if (options.point_vectors) {
    const Field<Dim> vectors = point_vectors_of<Dim>(metrics);
    for (int a = 0; a < Dim; ++a)
      writer.dataset(exec, with_axis("point_vector_", a), vectors.slice(a * Dim, Dim), {Dim});
  }
  if (!options.point_metrics) return;
  const Field<Dim> all(exec, "curvi::cli::point_metrics", metrics.interior(),
                       Dim + 1 + 2 * Dim * Dim);
  for_each(exec, "curvi::cli::point_metrics", metrics.interior(),
           PointMetrics<Frames, Dim>{frames, all});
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

inline MetricOptions central_options(const MetricsOptions& options) {
  return metric_options_of(options.scheme,
                           (options.point_metrics ? Store::point_frames : Store::faces) |
                               (options.point_vectors ? Store::point_vectors : Store::faces) |
                               (options.wall_distance ? Store::points : Store::faces) |
                               (options.moved_to.empty() ? Store::faces : Store::motion));
}

/// `later` is the grid of --moved-to.
template <int Dim>
std::vector<BlockDatasets> central_datasets(const MetricsOptions& options, const MetricOptions& how,
                                            const AnyWalls& walls, const Assembly<Grid<Dim>>& now,
                                            const std::optional<Assembly<Grid<Dim>>>& later) {
  const Scheme scheme = scheme_of(options.scheme);
  const MultiBlockMetrics<Dim> before(Exec(), now.domain, now.meshes, scheme, how);
  MultiBlockMetrics<Dim> after;
  if (later)
    about(options.moved_to, [&] { after = {Exec(), now.domain, later->meshes, scheme, how}; });
  std::vector<BlockDatasets> blocks;
  blocks.reserve(before.size());
  for (std::size_t n = 0; n < before.size(); ++n) {
    const auto write = [&options, &walls, grid = now.meshes[n], own = before[n],
                        moved = later ? after[n] : Metrics<Dim>()](io::MetricsWriter& writer) {
      const Exec exec;
      writer.add(exec, own);
      write_point_data<Dim>(writer, options, own, own);
      if (own.centering() == Centering::cell) {
        write_geometry(writer, options, walls, own.options().symmetry, grid, own);
      } else {
        write_geometry(writer, options, walls, own.options().symmetry, grid, grid);
      }
      if (options.moved_to.empty()) return;
      Motion<Dim> motion(exec, own);
      about(options.moved_to, [&] { motion.set_step(exec, own, moved); });
      writer.dataset(exec, "moved_volume", moved.volumes());
      for (int a = 0; a < Dim; ++a)
        writer.dataset(exec, with_axis("swept_", a), motion.swept_volumes(a));
    };
    blocks.push_back(
        {nonpositive_volumes(before[n], now.blanking[n], before[n].interior()), {}, write});
  }
  return blocks;
}

/// The nodes, and the scheme's derivatives of them.
template <int Dim>
struct NodeFrames {
  Field<Dim> points;
  Vec<Field<Dim>, Dim> tangents;

  KOKKOS_INLINE_FUNCTION Frame<Dim, double> at_point(const Index& p) const {
    return {points.template get<Dim>(p),
            make_vec<Dim>([&](int a) { return tangents[a].template get<Dim>(p); })};
  }
};

template <int Dim>
std::vector<NodeFrames<Dim>> frames_of(const DifferenceMetrics<Dim>& metrics,
                                       const std::vector<Grid<Dim>>& grids) {
  const Exec exec;
  const auto points = nodes_with_halo(exec, metrics.domain(), grids, metrics.halo(), central2);
  std::vector<NodeFrames<Dim>> frames(points.size());
  const DifferenceOperators<Dim> operators(metrics, {Quantity::position});
  for (int a = 0; a < Dim; ++a) {
    const auto tangents = metrics.make_fields(exec, "curvi::cli::tangents", Dim);
    operators.derivative(exec, a, points, tangents);
    for (std::size_t n = 0; n < frames.size(); ++n) {
      frames[n].points = points[n];
      frames[n].tangents[a] = tangents[n];
    }
  }
  return frames;
}

template <int Dim>
struct QuadratureWeights {
  DifferencePiece<Dim> metrics;
  Field<Dim> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const { out(p) = metrics.weight(p); }
};

template <int Dim>
void write_piece(io::MetricsWriter& writer, const DifferenceMetrics<Dim>& metrics, std::size_t n) {
  const Exec exec;
  writer.begin_block();
  writer.attribute("scheme", metrics.scheme().name());
  writer.attribute("centering", "node");
  writer.dataset(exec, "volume", metrics[n].volumes());
  if (!metrics.scheme().conservative()) return;
  const Field<Dim> weights(exec, "curvi::cli::weights", metrics[n].interior());
  for_each(exec, "curvi::cli::weights", weights.interior(),
           QuadratureWeights<Dim>{metrics[n], weights});
  writer.dataset(exec, "weight", weights);
  for (int a = 0; a < Dim; ++a)
    writer.dataset(exec, with_axis("face_", a), metrics.face_vectors(exec, n, a), {Dim});
}

template <int Dim>
std::vector<BlockDatasets> datasets_with_closures(const MetricsOptions& given,
                                                  const AnyWalls& walls,
                                                  const Assembly<Grid<Dim>>& now,
                                                  const std::optional<Assembly<Grid<Dim>>>& later) {
  const DifferenceMetrics<Dim> before = difference_metrics(now, given.scheme, later.has_value());
  DifferenceMetrics<Dim> after;
  std::optional<DifferenceMotion<Dim>> motion;
  if (later)
    about(given.moved_to, [&] {
      after = difference_metrics(*later, given.scheme, true);
      motion.emplace(Exec(), before).set_step(Exec(), before, after);
    });
  MetricsOptions options = given;
  options.point_vectors = options.point_vectors || !before.scheme().conservative();
  const std::vector<NodeFrames<Dim>> frames = options.point_metrics
                                                  ? frames_of(before, now.meshes)
                                                  : std::vector<NodeFrames<Dim>>(before.size());
  const std::vector<Count> unsound = before.unsound_points(Exec(), now.meshes);
  std::vector<BlockDatasets> blocks;
  blocks.reserve(before.size());
  for (std::size_t n = 0; n < before.size(); ++n) {
    const auto write = [=, &walls, grid = now.meshes[n],
                        own_frames = frames[n]](io::MetricsWriter& writer) {
      write_piece(writer, before, n);
      write_point_data<Dim>(writer, options, before[n], own_frames);
      write_geometry(writer, options, walls, Symmetry::planar, grid, grid);
      if (!motion) return;
      writer.dataset(Exec(), "moved_volume", after[n].volumes());
      for (int a = 0; a < Dim; ++a)
        writer.dataset(Exec(), with_axis("point_swept_", a), (*motion)[n].sweep_rates(a));
    };
    blocks.push_back(
        {nonpositive_volumes(before[n], now.blanking[n], before[n].interior()), unsound[n], write});
  }
  return blocks;
}

}  // namespace curvi::cli
