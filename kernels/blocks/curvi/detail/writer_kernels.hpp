// The plans and the precompiled kernels of MetricWriter.
#pragma once

#include <curvi/detail/metric_data.hpp>
#include <curvi/exchange.hpp>
#include <curvi/metric.hpp>

namespace curvi::detail {

constexpr bool has_axis(Metric what) { return what >= Metric::point_vectors; }
constexpr bool is_of_faces(Metric what) { return what >= Metric::faces && what <= Metric::areas; }
constexpr bool is_mean_of_nodes(Metric what) {
  return what == Metric::centres || what == Metric::face_centres;
}
constexpr int components_of(Metric what, int dimension) {
  if (what <= Metric::jacobians || what == Metric::areas) return 1;
  return what == Metric::second_derivatives ? dimension * dimension : dimension;
}

/// One of the caller's arrays, for one piece. Its box is all that it has, and `box` what it gets.
template <class Real>
struct MetricTarget {
  Metric what;
  int axis;
  Box box;
  Span<Real> array;
};

/// An exchange that gives each piece the nodes that Domain::owned lacks. Null if no rank lacks any.
/// Collective.
std::shared_ptr<ExchangePlan> plan_missing_planes(const Device& device, const Domain& domain,
                                                  std::size_t real_bytes);

/// The physical patches that a piece and its halo touch, with their cells continued into that halo.
std::vector<Patch> mirror_walls(const Topology& topology, const Piece& piece, int depth);

/// With closures, the second derivatives are those of this scheme, on extrapolated nodes.
inline constexpr Scheme curvature_scheme = central6;

template <class Backend, int Dim, class Real>
struct WriterKernels {
  /// Whether any of a grid's nodes is further than round-off from where it was `before`.
  static bool have_moved(const Backend& backend, const GridData<Dim, Real>& grid,
                         const Span<Real>& before);
  /// Fills a target. It may be the very array of the metrics that it is made from. `nodes` has the
  /// halo that centres and, with closures, second derivatives need.
  static void write(const Backend& backend, const MetricData<Dim, Real>& metrics,
                    const Components<const Real, Dim>& nodes, const MetricTarget<Real>& target);
  /// Gives what lies beyond a wall in an array the mirror image of what lies within. It takes the
  /// wall from the metrics' faces and, for positions, from the nodes.
  static void mirror(const Backend& backend, const MetricData<Dim, Real>& metrics,
                     const Components<const Real, Dim>& nodes, const Patch& wall,
                     const MetricTarget<Real>& target);
};

}  // namespace curvi::detail
