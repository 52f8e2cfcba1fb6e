// Multi-block grids, given as the position of each node of each block.
#pragma once

#include "support/support.hpp"

namespace curvi::test {

template <int Dim>
struct Blocks {
  std::vector<Box> nodes;
  std::function<Point(int, const Index&)> position;
  JoinSearch search{};

  NodeSource source() const {
    return [x = position](int block, const Box& box) {
      std::vector<Point> positions;
      each(box, [&](const Index& p) { positions.push_back(x(block, p)); });
      return positions;
    };
  }
  Topology topology() const { return find_topology(Dim, nodes, source(), search); }

  template <class Real = double>
  std::vector<Grid<Dim, Real>> grids(const Domain& domain) const {
    std::vector<Grid<Dim, Real>> pieces;
    for (const Piece& piece : domain.pieces())
      pieces.emplace_back(Exec(),
                          sample<Dim, Real>(piece.nodes, Dim, 0, [&](const Index& p, int d) {
                            return position(piece.block, p)[d];
                          }));
    return pieces;
  }

  MultiBlockMetrics<Dim> metrics(const Domain& domain, const Scheme& scheme = central6,
                                 const MetricOptions& options = {}) const {
    return conservative_metrics(Exec(), domain, grids(domain), scheme, options);
  }
};

template <int Dim>
Point bent(const Point& u) {
  const auto x = Warp{}(make_vec<Dim>([&](int a) { return u[a]; }));
  return make_vec<3>([&](int d) { return d < Dim ? x[d % Dim] : 0; });
}

/// Boxes of one smooth grid's nodes, each a block of its own under the same indices.
template <int Dim>
Blocks<Dim> cut_up(const std::vector<Box>& boxes) {
  return {boxes, [](int, const Index& p) { return bent<Dim>((1. / 32) * vec_cast<double>(p)); }};
}

/// Blocks around a point, or in 3D around a curved line.
template <int Dim>
Blocks<Dim> junction(int count, const Index& nodes, double spacing = 0.05) {
  return {
      std::vector<Box>(static_cast<std::size_t>(count), box_of<Dim>(nodes)),
      [count, spacing](int b, const Index& p) {
        const auto ray = [&](int n) {
          const double angle = 2 * pi * (n % count) / count;
          return Point{{std::cos(angle), std::sin(angle), 0}};
        };
        return bent<Dim>(spacing * (p[0] * ray(b) + p[1] * ray(b + 1) + Point{{0, 0, 1. * p[2]}}));
      }};
}

/// A C-grid of 48 cells around a sharp trailing edge, with a wake cut of 8 and thin wall cells.
template <int Dim>
Blocks<Dim> c_grid(double wall, const Index& nodes = {{49, 25, 4}}) {
  return {{box_of<Dim>(nodes)}, [wall](int, const Index& p) {
            const double xi = (p[0] - 24) / 16.;
            const double eta = wall * (std::pow(1.3, p[1]) - 1) / 0.3 +
                               (0.05 + 0.002 * p[2]) * std::max(1 - xi * xi, 0.);
            return Point{{xi * xi - eta * eta, 2 * xi * eta, 0.2 * p[2]}};
          }};
}

/// That wing in three blocks, with the whole wake in one: its neighbours part at the trailing edge.
template <int Dim>
Blocks<Dim> split_wake(double wall) {
  return {{box_of<Dim>({{17, 18, 4}}), box_of<Dim>({{17, 18, 4}}), box_of<Dim>({{20, 35, 4}})},
          [x = c_grid<Dim>(wall).position](int b, const Index& p) {
            if (b < 2) return x(0, shifted(p, 0, 8 + 16 * b));
            return x(0, {{p[1] < 17 ? 8 - p[0] : 40 + p[0], std::abs(p[1] - 17), p[2]}});
          }};
}

/// A twisted sector that repeats under a turn about z.
template <int Dim>
Blocks<Dim> sector(const Index& nodes, double angle = 0.5) {
  Blocks<Dim> blocks{{box_of<Dim>(nodes)}, [nodes, angle](int, const Index& p) {
                       const double turns = 1. * p[1] / (nodes[1] - 1);
                       const double r = 1 + 0.05 * p[0] + 0.01 * std::sin(2 * pi * turns);
                       const double theta = angle * turns + 0.01 * p[0] + 0.02 * p[2];
                       return Point{{r * std::cos(theta), r * std::sin(theta), 0.1 * p[2] * r}};
                     }};
  blocks.search.periodic = {RigidMotion::rotate({{0, 0, 1}}, angle)};
  return blocks;
}

/// A block's volumes and face vectors on the host.
template <int Dim>
struct HostMetrics {
  Values volume;
  std::vector<Values> faces;

  template <class Real>
  explicit HostMetrics(const Metrics<Dim, Real>& metrics) : volume(values(metrics.volumes())) {
    for (int a = 0; a < Dim; ++a) faces.push_back(values(metrics.faces(a)));
  }

  Point face(int axis, const Index& p) const {
    return make_vec<3>(
        [&](int d) { return d < Dim ? faces[static_cast<std::size_t>(axis)](p, d) : 0; });
  }
  /// Of the cell's face that lies a step away.
  Point outward(const Index& cell, const Index& step) const {
    const int axis = std::abs(step[1]) + 2 * std::abs(step[2]);
    return step[axis] > 0 ? face(axis, cell + step) : -face(axis, cell);
  }
};

/// The largest difference between a joined face's vectors on its two sides, over their length.
template <class Pieces>
double disagreement(const Topology& topology, const Pieces& pieces) {
  constexpr int dim = std::decay_t<decltype(pieces[0])>::dimension;
  double most = 0;
  for (const Patch& patch : topology.patches(FaceKind::joined)) {
    const Join& join = topology.joins()[static_cast<std::size_t>(patch.join)];
    const HostMetrics<dim> own(pieces[static_cast<std::size_t>(join.block)]);
    const HostMetrics<dim> donor(pieces[static_cast<std::size_t>(join.donor)]);
    const Index out = shifted({}, patch.side.axis, patch.side.upper ? 1 : -1);
    most = std::max(most, largest(patch.cells, [&](const Index& cell) {
                      const Index a = join.donor_node(cell + out);
                      const Index b = join.donor_node(cell + out + on_all_axes<dim>(1));
                      const Index there = make_vec<3>([&](int n) { return std::min(a[n], b[n]); });
                      const Point mine = own.outward(cell, out);
                      const Point theirs = donor.outward(there, -join.donor_step(out));
                      return norm(mine + join.periodic.rotation * theirs) / norm(mine);
                    }));
  }
  return most;
}

/// The largest relative difference of volumes and face vectors, on the points of `part`.
template <int Dim, class Real>
double difference(const Metrics<Dim, Real>& part, const Metrics<Dim, Real>& whole) {
  const HostMetrics<Dim> got(part);
  const HostMetrics<Dim> wanted(whole);
  double most = largest(part.interior(),
                        [&](const Index& p) { return got.volume(p, 0) / wanted.volume(p, 0) - 1; });
  for (int a = 0; a < Dim; ++a)
    most = std::max(most, largest(part.interior().faces(a), [&](const Index& p) {
                      return norm(got.face(a, p) - wanted.face(a, p)) / norm(wanted.face(a, p));
                    }));
  return most;
}

/// A topology's pieces for several ranks, all in this process.
inline Domain cut_for(const Topology& topology, int ranks) {
  std::vector<Piece> pieces = partition(topology, ranks);
  for (Piece& piece : pieces) piece.rank = 0;
  return {topology, std::make_shared<detail::Communicator>(), pieces};
}

template <int Dim, class Real = double>
Grid<Dim, Real> only_grid(const Blocks<Dim>& blocks) {
  return blocks.template grids<Real>(Topology(Dim, blocks.nodes))[0];
}

}  // namespace curvi::test
