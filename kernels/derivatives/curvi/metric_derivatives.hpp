// Exact derivatives of the metrics with respect to the nodes, forward and reverse.
#pragma once

#include <curvi/detail/derivative_arrays.hpp>

namespace curvi {

/// Arrays that are shaped as one piece's metrics: their changes, or weights on them. Those that
/// are not allocated are left out.
template <int Dim, class Array = Field<Dim>>
struct MetricArrays {
  Array volumes{};
  Vec<Array, Dim> faces{};          ///< For each axis, Dim components on the faces across it.
  Vec<Array, Dim> point_vectors{};  ///< For each axis, Dim components on the points.
  /// Dim components. With a central scheme, their halo counts too, as far as the scheme's radius.
  Array points{};
};

namespace detail {

template <int Dim, class Real>
struct DerivativePiece {
  const GridData<Dim, Real>* grid;
  const MetricData<Dim, Real>* metrics;
  Span<double> joined;  ///< The metrics' copy of the nodes with their halo, if they have one.
  Span<Real> nodes;
  MetricArrays<Dim, Span<Real>> arrays;
  bool scheme_points;  ///< Whether the points are the scheme's own, before any blending or
                       ///< correction.
};

template <class Backend, int Dim, class Real>
struct MetricDerivativeKernels {
  /// Without a plan, the one piece is a block on its own. Collective.
  static void run(const Backend& backend, const Device& device, const char* function, Way way,
                  const NodePlan* plan, CorrectionPlan* correction,
                  const std::vector<DerivativePiece<Dim, Real>>& pieces);
};

template <Way Now, class Exec, int Dim, class Real, class Array>
MetricArrays<Dim, Span<Real>> bound(const Binder<Exec, Dim, Real>& bind,
                                    const MetricArrays<Dim, Array>& arrays,
                                    const MetricData<Dim, Real>& metrics) {
  const auto optional = [&](const char* name, const Array& array, const Box& box, int components,
                            int halo = 0) {
    if (!is_allocated(array)) return Span<Real>();
    Span<Real> span = either_way<Way::forward, Now>(bind, name, array, box, components);
    span.box = span.box.intersection(box.grown(on_all_axes<Dim>(halo)));
    return span;
  };
  const Scheme& scheme = metrics.scheme;
  MetricArrays<Dim, Span<Real>> spans;
  spans.volumes = optional("the volumes", arrays.volumes, metrics.interior, 1);
  spans.points = optional("the points", arrays.points, metrics.interior, Dim,
                          scheme.has_closures() || scheme.finite_volume() ? 0 : scheme.radius());
  for (int a = 0; a < Dim; ++a) {
    if (is_allocated(arrays.faces[a]))
      refuse_closures(bind.function, scheme, "and stores no faces; use the point vectors");
    spans.faces[a] = optional("the faces", arrays.faces[a], metrics.interior.faces(a), Dim);
    spans.point_vectors[a] =
        optional("the point vectors", arrays.point_vectors[a], metrics.interior, Dim);
  }
  return spans;
}

template <Way Now, class Exec, class Geometry, class Grids, class Nodes, class Arrays>
void differentiate_metrics(const Exec& exec, const char* function, const Geometry& metrics,
                           const Grids& grids, const Nodes& nodes, const Arrays& arrays,
                           bool scheme_points = false) {
  constexpr int dim = Geometry::dimension;
  using Real = typename Geometry::value_type;
  const Region region(Now == Way::forward ? "curvi::derivatives::metrics_tangent"
                                          : "curvi::derivatives::metrics_adjoint");
  const Domain domain = domain_of(function, metrics);
  domain.together([&] {
    const Binder<Exec, dim, Real> bind{function};
    const std::size_t count = piece_count(metrics);
    const auto closures = closures_of(metrics);
    const NodePlan* plan = closures && closures->copies_nodes ? &closures->nodes : nullptr;
    CorrectionPlan* correction = nullptr;
    std::vector<DerivativePiece<dim, Real>> pieces;
    for (std::size_t n = 0; n < count; ++n) {
      const auto& data = checked_metrics<Exec>(function, piece_at(metrics, n));
      if (!is_domain<Geometry> && data.state->block >= 0)
        fail(function, "these are the metrics of one piece; give those of the whole domain");
      const auto& grid = grid_of_piece<Exec>(function, grids, domain, n);
      const int depth = closures || data.scheme.finite_volume()
                            ? 0
                            : data.scheme.node_halo(data.options.centering);
      const Index given = make_vec<3>([&](int a) { return min(grid.halo()[a], depth); });
      pieces.push_back({&grid, &data, data.state->precise_points,
                        on_nodes<Now>(bind, piece_of(function, nodes, n, count), grid.nodes, given),
                        bound<Now>(bind, piece_of(function, arrays, n, count), data),
                        scheme_points});
    }
    if constexpr (is_domain<Geometry>) {
      const auto& joined = Internals::joined_nodes(metrics);
      if (!closures) plan = &joined.plan();
      for (std::size_t n = 0; n < count && !closures; ++n) pieces[n].joined = joined.copies()[n];
      correction = Internals::correction(metrics).get();
    }
    MetricDerivativeKernels<Backend<Exec>, dim, Real>::run(
        Backend<Exec>(exec), DeviceOf<Exec, typename Geometry::memory_space>(exec), function, Now,
        plan, correction, pieces);
  });
}

}  // namespace detail

/// Zeroed arrays for the volumes and the faces of some metrics, or with closures the point vectors.
/// For a domain it is a vector with those of each piece.
/// @param more Store::point_vectors and Store::points add those.
template <class Exec, class Geometry>
auto metric_arrays(const Exec& exec, const Geometry& metrics, Store more = Store::faces) {
  constexpr int dim = Geometry::dimension;
  const char* label = "curvi::derivatives::metric_arrays";
  detail::require_filled("curvi::metric_arrays", metrics);
  const Scheme& scheme = metrics.scheme();
  std::vector<MetricArrays<dim, typename Geometry::FieldType>> all(detail::piece_count(metrics));
  for (std::size_t n = 0; n < all.size(); ++n) {
    const auto& piece = detail::piece_at(metrics, n);
    all[n].volumes = piece.make_field(exec, label);
    if (includes(more, Store::points))
      all[n].points = piece.make_field(exec, label, dim, scheme.radius());
    for (int a = 0; a < dim; ++a) {
      if (!scheme.has_closures()) all[n].faces[a] = piece.make_face_field(exec, label, a, dim);
      if (scheme.has_closures() || includes(more, Store::point_vectors))
        all[n].point_vectors[a] = piece.make_field(exec, label, dim);
    }
  }
  if constexpr (detail::is_domain<Geometry>) {
    return all;
  } else {
    return all[0];
  }
}

/// The change of the metrics, to first order, when the nodes change by `change`. The blended cells
/// and the degrees of the nodes' extrapolation stay as they are. Collective, and waits for `exec`.
/// @param grids Those of the metrics' last update: one, or a vector for a domain.
/// @param change Dim components on the nodes, with the halo of a grid that has one.
/// @param out MetricArrays, which are overwritten.
/// @throws Error If an array does not fit, or `points` are asked for at a corrected junction.
template <class Exec, class Geometry, class Grids, class Change, class Out>
void metrics_tangent(const Exec& exec, const Geometry& metrics, const Grids& grids,
                     const Change& change, const Out& out) {
  detail::differentiate_metrics<detail::Way::forward>(exec, "curvi::metrics_tangent", metrics,
                                                      grids, change, out);
}

/// The transpose of metrics_tangent: adds to `gradient` that of the sum of weights times metrics,
/// over all pieces. A node that several pieces have gets a part in each copy. Collective, and waits
/// for `exec`.
/// @param grids Those of the metrics' last update: one, or a vector for a domain.
/// @param weights MetricArrays.
/// @param gradient Dim components on the nodes, with the halo of a grid that has one.
/// @throws Error As metrics_tangent does.
template <class Exec, class Geometry, class Grids, class Weights, class Gradient>
void metrics_adjoint(const Exec& exec, const Geometry& metrics, const Grids& grids,
                     const Weights& weights, const Gradient& gradient) {
  detail::differentiate_metrics<detail::Way::reverse>(exec, "curvi::metrics_adjoint", metrics,
                                                      grids, gradient, weights);
}

/// The velocities that Motion::set_velocity takes for the solution points, from those of the nodes.
/// They have their halo, so joined blocks sweep the same volumes. Collective, and waits for `exec`.
/// @param grids Those of the metrics' last update: one, or a vector for a domain.
/// @param of_nodes Dim components on the nodes.
/// @param out Dim components on the points, with a halo of the scheme's radius.
/// @throws Error If an array does not fit.
template <class Exec, class Geometry, class Grids, class Nodes, class Out>
void point_velocities(const Exec& exec, const Geometry& metrics, const Grids& grids,
                      const Nodes& of_nodes, const Out& out) {
  const char* function = "curvi::point_velocities";
  const std::size_t count = detail::piece_count(metrics);
  std::vector<MetricArrays<Geometry::dimension,
                           std::decay_t<decltype(detail::piece_of(function, out, 0, count))>>>
      arrays(count);
  for (std::size_t n = 0; n < count; ++n)
    arrays[n].points = detail::piece_of(function, out, n, count);
  detail::differentiate_metrics<detail::Way::forward>(exec, function, metrics, grids, of_nodes,
                                                      arrays, /*scheme_points=*/true);
}

}  // namespace curvi
