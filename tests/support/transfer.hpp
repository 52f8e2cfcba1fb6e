// Cell fields on a domain, carried to another level or to a moved grid, and what is judged of them.
#pragma once

#include "support/blocks.hpp"

namespace curvi::test {

using PointField = std::function<double(const Point&, int)>;

/// Grids with their metrics.
template <int Dim>
struct GridCells {
  std::vector<Grid<Dim>> grids;
  MultiBlockMetrics<Dim> metrics;

  GridCells(const Domain& domain, std::vector<Grid<Dim>> nodes, const Scheme& scheme)
      : grids(std::move(nodes)), metrics(conservative_metrics(Exec(), domain, grids, scheme)) {}
  GridCells(const Blocks<Dim>& blocks, const Domain& domain, const Scheme& scheme = fv2)
      : GridCells(domain, blocks.grids(domain), scheme) {}

  const Domain& domain() const { return metrics.domain(); }
  /// With new nodes on the curves of `shape`.
  GridCells on(const Domain& level, const Scheme& shape = central6) const {
    return {level, resampled(Exec(), domain(), grids, level, shape), metrics.scheme()};
  }

  /// f at the centroids.
  std::vector<Field<Dim>> field(const PointField& f, int components = 1) const {
    std::vector<Field<Dim>> fields;
    fields.reserve(grids.size());
    for (const Grid<Dim>& grid : grids)
      fields.push_back(
          sample<Dim>(grid.cells(), components, 0,
                      [&, x = values(centroids(Exec(), grid))](const Index& p, int c) {
                        return f(make_vec<3>([&](int d) { return d < Dim ? x(p, d) : 0; }), c);
                      }));
    return fields;
  }

  /// The sum of V q over all ranks, or of V alone.
  double total(const std::vector<Field<Dim>>& q = {}, int component = 0) const {
    long double sum = 0;
    for (std::size_t n = 0; n < grids.size(); ++n) {
      const Values volume = values(metrics[n].volumes());
      const Values own = q.empty() ? [](const Index&, int) { return 1.; } : values(q[n]);
      each(grids[n].cells(), [&](const Index& p) { sum += volume(p, 0) * own(p, component); });
    }
    return domain().sum(static_cast<double>(sum));
  }

  /// The least and the largest value.
  std::pair<double, double> range(const std::vector<Field<Dim>>& q) const {
    double least = HUGE_VAL;
    double most = -HUGE_VAL;
    for (const Field<Dim>& piece : q)
      each(piece.interior(), [&, own = values(piece)](const Index& p) {
        least = std::min(least, own(p, 0));
        most = std::max(most, own(p, 0));
      });
    return {domain().min(least), domain().max(most)};
  }

  /// The largest difference from a field on the whole blocks.
  double difference(const std::vector<Field<Dim>>& q, const std::vector<Field<Dim>>& whole) const {
    double most = 0;
    for (std::size_t n = 0; n < q.size(); ++n)
      most = std::max(
          most, error(q[n], values(whole[static_cast<std::size_t>(domain().pieces()[n].block)])));
    return domain().max(most);
  }

  std::vector<Field<Dim>> transferred(const GridCells& to, const std::vector<Field<Dim>>& q,
                                      Keep keep = Keep::total,
                                      const Variables& variables = 1) const {
    const auto out = to.field(uniform, detail::count_components(variables, Dim));
    LevelTransfer(Exec(), metrics, to.metrics, variables).run(Exec(), q, out, keep);
    return out;
  }
  std::vector<Field<Dim>> remapped(const GridCells& to, const std::vector<Field<Dim>>& q,
                                   Keep keep = Keep::total, const Variables& variables = 1) const {
    const auto out = to.field(uniform, detail::count_components(variables, Dim));
    remap(Exec(), grids, metrics, to.grids, to.metrics, variables, q, out, {keep});
    return out;
  }

  static double uniform(const Point& /*x*/, int /*c*/) { return 3; }
};

inline double smooth_field(const Point& x, int c) { return 2 + Waves::value(x, c); }
/// 1 or 2, in stripes.
inline double striped_field(const Point& x, int /*c*/) {
  return std::sin(9.1 * x[0] + 7.3 * x[1] + 5.7 * x[2] + 0.123) > 0 ? 2 : 1;
}

/// The blocks with their nodes moved by about `cells` along the grid lines, except on the sides
/// that are not all joined.
template <int Dim>
Blocks<Dim> stirred(const Blocks<Dim>& blocks, double cells) {
  const Topology topology = blocks.topology();
  Blocks<Dim> result = blocks;
  result.position = [blocks, topology, cells](int b, const Index& p) {
    const Box& nodes = topology.nodes(b);
    double bump = cells;
    for (int a = 0; a < Dim; ++a) {
      const double u = (p[a] - nodes.lo[a]) / (nodes.extent(a) - 1.);
      if (u == 0 || u == 1) return blocks.position(b, p);
      bump *= std::sin(pi * u);
    }
    Point x = blocks.position(b, p);
    for (int a = 0; a < Dim; ++a)
      x = x + (bump / 2) *
                  (blocks.position(b, shifted(p, a, 1)) - blocks.position(b, shifted(p, a, -1)));
    return x;
  };
  return result;
}

/// The blocks with their nodes within a ball pushed one way, through any joins there.
template <int Dim>
Blocks<Dim> pushed(const Blocks<Dim>& blocks, const Point& centre, double radius, const Point& by) {
  Blocks<Dim> result = blocks;
  result.position = [=](int b, const Index& p) {
    const Point x = blocks.position(b, p);
    return x + std::pow(std::max(1 - dot(x - centre, x - centre) / (radius * radius), 0.), 2) * by;
  };
  return result;
}

}  // namespace curvi::test
