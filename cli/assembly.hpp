// A file's blocks, in the groups that are worked on together.
#pragma once

#include <curvi/block_quality.hpp>
#include <curvi/divergence.hpp>

#include "common.hpp"
#include "input.hpp"
#include "schemes.hpp"

namespace curvi::cli {

struct Group {
  std::vector<int> blocks;  ///< The file's number of each of the topology's blocks.
  std::vector<Join> joins;  ///< As the file counts.
};

/// Throws unless a rank has the memory for its share of these blocks' nodes and metrics.
void require_room(const io::GridReader& reader, const std::vector<int>& blocks, int ranks);

/// In one process a group is the blocks that are joined, so that few are in memory at once. Over
/// several it is all blocks of a kind, so that they can be balanced. In the order of first blocks.
/// Throws if one would not fit.
std::vector<Group> groups_of(const io::GridReader& reader, const std::vector<Join>& joins,
                             int ranks);

/// The joins that metrics are to use.
std::vector<Join> joins_to_use(const io::Connections& found, const JoinOptions& options);

/// This rank's pieces of a group. Mesh is a Grid or a Surface.
template <class Mesh>
struct Assembly {
  static constexpr int dimension = Mesh::dimension;

  Domain domain;
  std::vector<Mesh> meshes;
  std::vector<Field<dimension>> blanking;

  Assembly(const io::GridReader& reader, const Group& group, const Domain& of) : domain(of) {
    const Exec exec;
    for (const Piece& piece : domain.pieces()) {
      const int block = group.blocks[static_cast<std::size_t>(piece.block)];
      const auto nodes = reader.field<dimension>(exec, block, piece.nodes);
      about_blocks(reader.name(), {block}, [&] { meshes.emplace_back(exec, nodes); });
      blanking.push_back(reader.blanking<dimension>(exec, block, piece.nodes));
    }
  }
};

template <int Dim>
MultiBlockMetrics<Dim> metrics_of(const Assembly<Grid<Dim>>& parts, const SchemeOptions& options,
                                  const MetricOptions& how) {
  MultiBlockMetrics<Dim> metrics(Exec(), parts.domain, parts.meshes, scheme_of(options), how);
  metrics.set_blanking(Exec(), parts.blanking);
  return metrics;
}

template <int Dim>
struct PointVectors {
  Metrics<Dim> metrics;
  Field<Dim> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    for (int a = 0; a < Dim; ++a) out.put(p, metrics.point_vector(a, p), a * Dim);
  }
};

/// One axis after the other, also with fv2, which stores none.
template <int Dim>
Field<Dim> point_vectors_of(const Metrics<Dim>& metrics) {
  const Field<Dim> out(Exec(), "curvi::cli::point_vectors", metrics.interior(), Dim * Dim);
  for_each(Exec(), "curvi::cli::point_vectors", metrics.interior(),
           PointVectors<Dim>{metrics, out});
  return out;
}

/// Calls f with the group's Assembly. A curve is left out.
template <class F>
void with_assembly(const io::GridReader& reader, const Group& group, const World& world,
                   const F& f) {
  const io::Shape& shape = reader.shape(group.blocks[0]);
  if (shape.kind == io::Shape::Kind::curve) return;
  const Domain domain(io::topology_of(reader, group.blocks, group.joins), world);
  if (shape.kind == io::Shape::Kind::surface) return f(Assembly<Surface<>>(reader, group, domain));
  if (shape.dimension == 1) return f(Assembly<Grid<1>>(reader, group, domain));
  if (shape.dimension == 2) return f(Assembly<Grid<2>>(reader, group, domain));
  f(Assembly<Grid<3>>(reader, group, domain));
}

}  // namespace curvi::cli
