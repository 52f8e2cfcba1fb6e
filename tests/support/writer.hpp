// A solver's own boxes and arrays, for MetricWriter.
#pragma once

#include "support/differences.hpp"

namespace curvi::test {

/// The boxes of block 0 in a Cartesian decomposition. Unless they share planes, those of the
/// `periodic` axes leave out the last one too.
inline std::vector<Piece> cartesian_boxes(const Box& block, const Index& parts, bool shared,
                                          const Index& periodic = {}) {
  std::vector<Piece> boxes;
  each({{}, parts}, [&](const Index& place) {
    Box box;
    for (int a = 0; a < 3; ++a) {
      const int count = block.extent(a) - (shared ? 1 : periodic[a]);
      box.lo[a] = count * place[a] / parts[a];
      box.hi[a] = count * (place[a] + 1) / parts[a] + (shared ? 1 : 0);
    }
    boxes.push_back({0, box});
  });
  return boxes;
}

/// Arrays on a domain's boxes that have so many ghost layers, and NaN in all that is not given.
template <int Dim>
struct OwnArrays {
  using Fields = std::vector<Field<Dim>>;
  Blocks<Dim> blocks;
  Domain domain;
  Scheme scheme;
  MetricOptions options;
  int ghosts;
  Fields nodes = own_nodes();
  MetricWriter<Dim> writer{domain, nodes, scheme, options};
  std::map<std::pair<Metric, int>, Fields> results{};

  Fields own_nodes() const {
    Fields fields;
    for (const Piece& piece : domain.pieces()) {
      const Box box = domain.owned(fields.size());
      fields.push_back(sample<Dim>(box, Dim, ghosts, [&](const Index& p, int d) {
        return box.contains(p) ? blocks.position(piece.block, p)[d] : NAN;
      }));
    }
    return fields;
  }

  /// For every axis that they have.
  void store(std::initializer_list<Metric> metrics) {
    const bool on_nodes = scheme.has_closures() || options.centering == Centering::node;
    for (const Metric what : metrics) {
      for (int a = 0; a < (detail::has_axis(what) ? Dim : 1); ++a) {
        Fields& fields = results[{what, a}];
        for (const Piece& piece : domain.pieces()) {
          Box box = on_nodes && !detail::is_mean_of_nodes(what)
                        ? domain.owned(fields.size())
                        : Box{piece.nodes.lo, piece.nodes.hi - on_all_axes<Dim>(1)};
          if (detail::is_of_faces(what) || what == Metric::face_centres) box = box.faces(a);
          fields.push_back(sample<Dim>(box, detail::components_of(what, Dim), ghosts,
                                       [](const Index&, int) { return NAN; }));
        }
        writer.store_in(what, fields, a);
      }
    }
  }

  /// The largest difference from wanted(block, axis), with the options' halo, over the largest
  /// value.
  double off(Metric what, const std::function<Values(int, int)>& wanted) const {
    double most = 0;
    double size = 0;
    for (int a = 0; a < (detail::has_axis(what) ? Dim : 1); ++a) {
      for (std::size_t n = 0; n < nodes.size(); ++n) {
        const Field<Dim>& field = results.at({what, a})[n];
        const Box box = field.interior().grown(on_all_axes<Dim>(options.halo));
        most = std::max(most, error(field, wanted(domain.pieces()[n].block, a), box));
        size = std::max(size, error(field, zero, box));
      }
    }
    return std::isfinite(most) ? most / std::max(size, 1e-300) : HUGE_VAL;
  }
};

/// A writer's volumes and vectors against those of the whole blocks, after the nodes have moved.
template <int Dim>
void expect_as_whole(const Blocks<Dim>& blocks, const Domain& domain, const Scheme& scheme,
                     const MetricOptions& options, int ghosts, bool faces) {
  SCOPED_TRACE(detail::text(title("", Dim, scheme), ", ghosts ", ghosts));
  Blocks<Dim> earlier = blocks;
  earlier.position = [&](int b, const Index& p) {  // It keeps the periods of the tests' grids.
    const Point x = blocks.position(b, p);
    return x + 1e-3 * (Dim == 3 ? Point{{0, 0, x[2]}} : Point{{std::sin(2 * pi * x[0]), 0, 0}});
  };
  OwnArrays<Dim> own{earlier, domain, scheme, options, ghosts};
  own.store({Metric::volumes, Metric::point_vectors});
  if (faces) own.store({Metric::faces});
  own.writer.update(Exec());
  own.blocks = blocks;
  const auto moved = own.own_nodes();
  for (std::size_t n = 0; n < moved.size(); ++n) copy(Exec(), moved[n], own.nodes[n]);
  for (const auto& [what, fields] : own.results)
    for (const auto& field : fields) field.fill(Exec(), NAN);
  own.writer.update(Exec());

  const Domain alone = domain.topology();
  const MultiBlockMetrics<Dim> whole(Exec(), alone, blocks.grids(alone), scheme, options);
  const auto of = [&](int block) { return whole[static_cast<std::size_t>(block)]; };
  EXPECT_LT(own.off(Metric::volumes, [&](int b, int) { return values(of(b).volumes()); }), 1e-10);
  if (!scheme.finite_volume()) {
    EXPECT_LT(own.off(Metric::point_vectors,
                      [&](int b, int a) { return values(of(b).point_vectors(a)); }),
              1e-10);
  }
  if (faces) {
    EXPECT_LT(own.off(Metric::faces, [&](int b, int a) { return values(of(b).faces(a)); }), 1e-10);
  }
  for (std::size_t n = 0; n < moved.size(); ++n) {
    // Only a second copy of a node on a join may change.
    const bool once = domain.owned(n) != domain.pieces()[n].nodes;
    EXPECT_LE(error(own.nodes[n], values(moved[n])), once ? 0 : 1e-14);
  }
}

}  // namespace curvi::test
