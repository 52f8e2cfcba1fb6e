// Schemes with closures: metrics on test grids, and fields on their nodes.
#pragma once

#include "support/blocks.hpp"

namespace curvi::test {

#ifdef CURVI_FEW_RADII
inline const std::vector<std::string> closure_names{"sbp6", "compact6"};
inline const std::vector<std::string> sbp_names{"sbp4"};
#else
inline const std::vector<std::string> closure_names = DifferenceScheme::names();
inline const std::vector<std::string> sbp_names{"sbp2", "sbp4", "sbp6"};
#endif

using OfPosition = std::function<double(const Point&, int)>;

template <int Dim>
DifferenceMetrics<Dim> metrics_with(const std::string& scheme, const Blocks<Dim>& blocks,
                                    const Domain& domain,
                                    JoinTreatment joins = JoinTreatment::through,
                                    Form form = Form::symmetric) {
  return {Exec(), domain, blocks.grids(domain), DifferenceScheme::named(scheme), {form, joins}};
}

/// One block of the warped unit box.
template <int Dim>
Blocks<Dim> warped_block(int cells) {
  return {{box_of<Dim>(on_all_axes<3>(cells + 1))},
          [cells](int, const Index& p) { return bent<Dim>((1. / cells) * vec_cast<double>(p)); }};
}

/// A skewed, wavy box that repeats along every axis, with a period of 1 in each coordinate.
template <int Dim>
Blocks<Dim> periodic_block(int cells) {
  Blocks<Dim> blocks{
      {box_of<Dim>(on_all_axes<3>(cells + 1))}, [cells](int, const Index& p) {
        const auto wave = [&](int a) { return std::sin(2 * pi * p[a % Dim] / cells + a); };
        return make_vec<3>([&](int d) {
          const double skew = d == 0 && Dim > 1 ? 1. * p[1] / cells : 0;
          return d < Dim ? 1. * p[d] / cells + skew + 0.03 * wave(d + 1) * wave(d + 2) : 0;
        });
      }};
  for (int a = 0; a < Dim; ++a)
    blocks.search.periodic.push_back(
        RigidMotion::translate({{a < 2 ? 1. : 0, a == 1 ? 1. : 0, a == 2 ? 1. : 0}}));
  return blocks;
}

/// f(position, component) on the nodes of each piece. The halo is NaN: operators must fill it.
template <int Dim>
std::vector<Field<Dim>> sample_nodes(const DifferenceMetrics<Dim>& metrics,
                                     const Blocks<Dim>& blocks, int components,
                                     const OfPosition& f) {
  std::vector<Field<Dim>> fields;
  fields.reserve(metrics.size());
  for (const Piece& piece : metrics.domain().pieces())
    fields.push_back(
        sample<Dim>(piece.nodes, components, metrics.halo(), [&](const Index& p, int c) {
          return piece.nodes.contains(p) ? f(blocks.position(piece.block, p), c) : NAN;
        }));
  return fields;
}

/// The largest difference from f(position, component), over all pieces.
template <int Dim>
double node_error(const DifferenceMetrics<Dim>& metrics, const Blocks<Dim>& blocks,
                  const std::vector<Field<Dim>>& fields, const OfPosition& f) {
  double most = 0;
  for (std::size_t n = 0; n < fields.size(); ++n)
    most = std::max(most, error(fields[n], [&](const Index& p, int c) {
                      return f(blocks.position(metrics.domain().pieces()[n].block, p), c);
                    }));
  return most;
}

template <int Dim>
struct WeightOf {
  DifferencePiece<Dim> metrics;
  KOKKOS_FUNCTION Vec<double, 1> operator()(const Index& p) const { return {{metrics.weight(p)}}; }
};

/// The sum of weight * a * b over the nodes of all pieces.
template <int Dim>
double weighted_product(const DifferenceMetrics<Dim>& metrics, const std::vector<Field<Dim>>& a,
                        const std::vector<Field<Dim>>& b) {
  double sum = 0;
  for (std::size_t n = 0; n < metrics.size(); ++n) {
    const Values weight = values(in_kernel<Dim>(a[n].interior(), WeightOf<Dim>{metrics[n]}));
    const Values first = values(a[n]);
    const Values second = values(b[n]);
    each(a[n].interior(),
         [&](const Index& p) { sum += weight(p, 0) * first(p, 0) * second(p, 0); });
  }
  return metrics.domain().sum(sum);
}

inline double one(const Point& /*x*/, int /*c*/) { return 1; }

/// Noise that depends on the position alone, so that the copies of a node agree.
inline OfPosition noise(double seed) {
  return [seed](const Point& x, int c) {
    return std::sin(seed + c + 370 * x[0] * x[0] + 290 * x[1] * x[1] + 410 * x[2] * x[0]);
  };
}

}  // namespace curvi::test
