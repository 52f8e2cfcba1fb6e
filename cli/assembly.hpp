// A file's blocks, in the groups that are worked on together.
#pragma once

#include <curvi/block_quality.hpp>
#include <curvi/difference_metrics.hpp>
#include <curvi/multiblock.hpp>

#include "common.hpp"
#include "input.hpp"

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
DifferenceMetrics<Dim> difference_metrics(const Assembly<Grid<Dim>>& parts,
                                          const SchemeOptions& options, bool keep_points = false) {
  return {Exec(),
          parts.domain,
          parts.meshes,
          DifferenceScheme::named(options.scheme),
          {options.form == "symmetric" ? Form::symmetric : Form::thomas_lombard,
           JoinTreatment::through, keep_points}};
}

/// Points without a positive volume, of those in a box that are not blanked.
template <int Dim>
Count nonpositive_volumes(const Field<Dim>& field, Centering centering, const Field<Dim>& blanking,
                          const Box& box) {
  const auto volumes = field.on_host(Exec());
  const auto kept = blanking.on_host(Exec());
  const int corners = centering == Centering::cell ? 1 << Dim : 1;
  Count found;
  for (std::int64_t n = 0; n < box.size(); ++n) {
    const Index p = box.index(n);
    bool bad = !(volumes(p) > 0);
    for (int c = 0; bad && c < corners && kept.allocated(); ++c)
      bad = kept(p + detail::corner_offset(c)) != 0;
    if (bad && found.count++ == 0) found.first = p;
  }
  return found;
}

template <int Dim>
Count nonpositive_volumes(const Metrics<Dim>& metrics, const Field<Dim>& blanking, const Box& box) {
  if (metrics.nonpositive_volumes(Exec()).count == 0) return {};
  return nonpositive_volumes(metrics.volumes(), metrics.centering(), blanking, box);
}
template <int Dim>
Count nonpositive_volumes(const DifferencePiece<Dim>& metrics, const Field<Dim>& blanking,
                          const Box& box) {
  return nonpositive_volumes(metrics.volumes(), Centering::node, blanking, box);
}

/// The same for each block of MultiBlockMetrics or DifferenceMetrics, over all ranks.
template <class Pieces, int Dim>
std::vector<Count> nonpositive_volumes(const Pieces& metrics,
                                       const std::vector<Field<Dim>>& blanking) {
  const Domain& domain = metrics.domain();
  std::vector<Count> counts;
  for (const Piece& piece : domain.pieces()) {
    const auto& own = metrics[counts.size()];
    counts.push_back(
        nonpositive_volumes(own, blanking[counts.size()],
                            own.interior().intersection(detail::owned_nodes(domain, piece))));
  }
  return detail::merged(domain, counts);
}

template <class Geometry, int Dim>
struct PointVectors {
  Geometry metrics;
  Field<Dim> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    for (int a = 0; a < Dim; ++a) out.put(p, metrics.point_vector(a, p), a * Dim);
  }
};

/// Of Metrics or a DifferencePiece, one axis after the other.
template <int Dim, class Geometry>
Field<Dim> point_vectors_of(const Geometry& metrics) {
  const Field<Dim> out(Exec(), "curvi::cli::point_vectors", metrics.interior(), Dim * Dim);
  for_each(Exec(), "curvi::cli::point_vectors", metrics.interior(),
           PointVectors<Geometry, Dim>{metrics, out});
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
