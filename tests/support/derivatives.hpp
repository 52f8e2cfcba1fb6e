// Holds a forward derivative against central differences, and a reverse one against the forward.
#pragma once

#include "support/blocks.hpp"

namespace curvi::test {

template <int Dim>
using Fields = std::vector<Field<Dim>>;

/// The sum of a * b over this rank's fields, halo included.
template <int Dim, class Real>
double inner(const std::vector<Field<Dim, Real>>& a, const std::vector<Field<Dim, Real>>& b) {
  long double sum = 0;
  for (std::size_t n = 0; n < a.size(); ++n) {
    const auto x = a[n].on_host(Exec());
    const auto y = b[n].on_host(Exec());
    each(x.box(), [&](const Index& p) {
      for (int c = 0; c < x.components(); ++c) sum += static_cast<long double>(x(p, c)) * y(p, c);
    });
  }
  return static_cast<double>(sum);
}

/// The relative difference of two such sums, over all ranks.
inline double mismatch(const Domain& domain, double a, double b) {
  const double whole = domain.sum(a);
  return std::abs(domain.sum(b) / whole - 1);
}

/// Random numbers from 0 to 1, on the shapes of some fields.
template <int Dim, class Real>
std::vector<Field<Dim, Real>> noise_like(const std::vector<Field<Dim, Real>>& shapes,
                                         unsigned seed) {
  std::vector<Field<Dim, Real>> fields;
  fields.reserve(shapes.size());
  for (const auto& shape : shapes)
    fields.push_back(sample<Dim, Real>(
        shape.interior(), shape.components(), shape.halo()[0],
        [noise = jitter(0.5, seed++)](const Index&, int) { return 0.5 + noise({}, 0); }));
  return fields;
}

/// A smooth change of the nodes, and the blocks that it leads to. It keeps every join closed, and
/// the period of `sector`.
template <int Dim>
struct Perturbed {
  Blocks<Dim> blocks;
  std::function<Point(const Point&)> change = [](const Point& x) {
    const double s = x[0] * x[0] + x[1] * x[1] + x[2];
    return Point{{std::sin(s) * x[0] - std::cos(2 * s) * x[1],
                  Dim > 1 ? std::sin(s) * x[1] + std::cos(2 * s) * x[0] : 0,
                  Dim > 2 ? std::cos(s) : 0}};
  };

  Blocks<Dim> by(double step) const {
    Blocks<Dim> moved = blocks;
    moved.position = [x = blocks.position, d = change, step](int b, const Index& p) {
      return x(b, p) + step * d(x(b, p));
    };
    return moved;
  }
  Fields<Dim> on(const Domain& domain) const {
    Fields<Dim> fields;
    for (const Piece& piece : domain.pieces())
      fields.push_back(sample<Dim>(piece.nodes, Dim, 0, [&](const Index& p, int d) {
        return change(blocks.position(piece.block, p))[d];
      }));
    return fields;
  }
};

/// The largest difference between some tangents and the central differences of `at(step)`, relative
/// to the largest value in each field.
template <int Dim>
double against_differences(const Fields<Dim>& tangents,
                           const std::function<Fields<Dim>(double)>& at, double step = 1e-6) {
  const Fields<Dim> ahead = at(step);
  const Fields<Dim> behind = at(-step);
  double most = 0;
  for (std::size_t n = 0; n < tangents.size(); ++n) {
    const Values slope = [step, a = values(ahead[n]), b = values(behind[n])](
                             const Index& p, int c) { return (a(p, c) - b(p, c)) / (2 * step); };
    const double size = std::min(error(tangents[n], zero), DBL_MAX) + 1e-3 * error(ahead[n], zero);
    most = std::max(most, error(tangents[n], slope) / size);
  }
  return most;
}

template <int Dim, class Array>
std::vector<Array> flattened(const std::vector<MetricArrays<Dim, Array>>& pieces) {
  std::vector<Array> all;
  const auto add = [&](const Array& field) {
    if (field.allocated()) all.push_back(field);
  };
  for (const auto& piece : pieces) {
    add(piece.volumes);
    add(piece.points);
    for (int a = 0; a < Dim; ++a) {
      add(piece.faces[a]);
      add(piece.point_vectors[a]);
    }
  }
  return all;
}

template <int Dim>
struct PointVectorOf {
  Metrics<Dim> metrics;
  int axis;
  KOKKOS_FUNCTION auto operator()(const Index& p) const { return metrics.point_vector(axis, p); }
};

/// The metrics themselves, in the order of `flattened`.
template <int Dim>
Fields<Dim> values_of(const MultiBlockMetrics<Dim>& metrics, bool points) {
  std::vector<MetricArrays<Dim>> all;
  for (const Metrics<Dim>& piece : metrics) {
    MetricArrays<Dim>& own = all.emplace_back();
    own.volumes = piece.volumes().clone(Exec());
    if (points) own.points = in_kernel<Dim>(piece.interior(), PointOf<Metrics<Dim>>{piece});
    for (int a = 0; a < Dim; ++a) {
      if (!piece.scheme().has_closures()) own.faces[a] = piece.faces(a).clone(Exec());
      own.point_vectors[a] = in_kernel<Dim>(piece.interior(), PointVectorOf<Dim>{piece, a});
    }
  }
  return flattened(all);
}

/// The mismatch of the dot-product test on random arrays.
template <class Geometry, class Grids>
double dot_test(const Geometry& metrics, const Grids& grids, Store more) {
  const auto change = noise_like(node_vectors(Exec(), grids), 1);
  const auto tangent = metric_arrays(Exec(), metrics, more);
  metrics_tangent(Exec(), metrics, grids, change, tangent);
  const auto weights = metric_arrays(Exec(), metrics, more);
  const auto fields = flattened(weights);
  const auto noise = noise_like(fields, 100);
  for (std::size_t n = 0; n < fields.size(); ++n) copy(Exec(), noise[n].view(), fields[n].view());
  const auto gradient = node_vectors(Exec(), grids);
  metrics_adjoint(Exec(), metrics, grids, weights, gradient);
  return mismatch(metrics.domain(), inner(flattened(tangent), fields), inner(change, gradient));
}

/// Both tests, of all the metrics of a domain. Returns them.
template <int Dim>
MultiBlockMetrics<Dim> expect_metric_derivatives(const Perturbed<Dim>& moving, const Domain& domain,
                                                 const Scheme& scheme,
                                                 const MetricOptions& options = {},
                                                 bool points = true) {
  SCOPED_TRACE(title("derivatives", Dim, scheme));
  const Store more = points ? Store::point_vectors | Store::points : Store::point_vectors;
  const auto grids = moving.blocks.grids(domain);
  MultiBlockMetrics<Dim> metrics(Exec(), domain, grids, scheme, options.also(more));
  EXPECT_LT(dot_test(metrics, grids, more), 1e-12);
  const auto tangent = metric_arrays(Exec(), metrics, more);
  metrics_tangent(Exec(), metrics, grids, moving.on(domain), tangent);
  EXPECT_LT(against_differences<Dim>(flattened(tangent),
                                     [&](double step) {
                                       metrics.update(Exec(), moving.by(step).grids(domain));
                                       return values_of(metrics, points);
                                     }),
            2e-6);
  return metrics;
}

}  // namespace curvi::test
