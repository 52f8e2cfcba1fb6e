// What the metrics of a scheme with closures have besides, and their precompiled kernels.
#pragma once

#include <curvi/detail/joined_nodes.hpp>
#include <curvi/detail/line_plan.hpp>
#include <curvi/detail/metric_data.hpp>

namespace curvi::detail {

/// What the pieces of a domain share.
struct Closures {
  LinePlan plan;
  bool copies_nodes;  ///< By the plan below, into PieceState::precise_points.
  NodePlan nodes{};
  std::map<std::vector<int>, JoinExchange> exchanges{};  ///< The operators', by their variables.
  std::shared_ptr<ExchangePlan> velocity_exchange{};
  std::shared_ptr<ExchangePlan> point_exchange{};  ///< For frames, if there are joins or cuts.
};

/// Throws if a line is too short for its closures. Collective.
std::shared_ptr<Closures> plan_closures(const Device& device, const char* function,
                                        const Domain& domain, const Scheme& scheme,
                                        const MetricOptions& options);
/// Throws unless the closures are those of a single piece, as a call that got one piece needs.
void require_whole(const char* function, const Closures& closures);
/// Throws unless both have no closures, or the same lines on the same pieces.
void require_same_lines(const char* function, const Closures* a, const Closures* b);

/// One piece's metrics, for kernels that are compiled once for all dimensions. At a join, each
/// axis's point vectors also cover the halo that the derivative along that axis reads.
template <class Real>
struct NodeMetrics {
  int dimension = 3;
  Box nodes;
  Span<Real> volume;
  Vec<Span<Real>, 3> vectors;
  Span<double> points;  ///< A copy of the nodes, if one is kept, with the halo of any joins.
  Vec<Table<double>, 3> quadrature;  ///< For each axis, from the first node on.
  Span<Real> tangents;

  /// Whether the point vectors have no halo.
  bool bare() const { return vectors[0].box == volume.box; }
  CURVI_INLINE double weight_along(int axis, const Index& p) const {
    return quadrature[axis][p[axis] - nodes.lo[axis]];
  }
  /// The product of the quadrature weights on all axes but one.
  CURVI_INLINE Real weight(const Index& p, int except) const {
    double product = 1;
    for (int a = 0; a < dimension; ++a)
      if (a != except) product *= weight_along(a, p);
    return static_cast<Real>(product);
  }
};

/// Where a join ends, a corner of its halo lies beyond a wall. It is extrapolated to this degree.
inline constexpr int corner_degree = 3;

template <int Dim, class Real>
NodeMetrics<Real> node_metrics(const MetricData<Dim, Real>& metrics) {
  NodeMetrics<Real> result{Dim,
                           metrics.interior,
                           metrics.volume,
                           {},
                           metrics.state->precise_points,
                           metrics.quadrature,
                           metrics.tangents};
  for (int a = 0; a < Dim; ++a) result.vectors[a] = metrics.point_vectors[a];
  return result;
}

template <class Real>
const PieceLines& lines_of(const PieceState<Real>& state) {
  return state.closures->plan.pieces[state.piece];
}

/// A piece's nodes, with the halo of any joins.
template <class Real>
Box nodes_and_halo(const PieceState<Real>& state) {
  const LinePlan& plan = state.closures->plan;
  const int dimension = plan.domain.topology().dimension();
  return lines_of(state).nodes.grown(
      make_vec<3>([&](int a) { return a < dimension ? plan.halo : 0; }));
}

template <class Backend, int Dim, class Real>
struct ClosureMetricKernels {
  using Data = MetricData<Dim, Real>;

  /// Of all this rank's pieces. Collective.
  static void update(const Backend& backend, const Device& device, const Closures& closures,
                     const std::vector<PieceData<Dim, Real>>& pieces);
  /// Counts the nodes whose volume is not within a factor of two of an exact cell's.
  static Count unsound_nodes(const Backend& backend, const GridData<Dim, Real>& grid,
                             const Data& metrics);
  /// The area vectors of the faces of the flux form.
  static void faces(const Backend& backend, const Data& metrics, int axis, const Span<Real>& out);
  /// The largest |sum over a of D_a S^a| / (sum over a of |S^a|); or, with a unit vector that is
  /// not zero, the same of the component along it.
  static double residual(const Backend& backend, const Device& device, const Data& metrics,
                         const Vec<double, Dim>& direction);
};

}  // namespace curvi::detail
