// Checks of metric options, and their messages.
#include <curvi/detail/metric_data.hpp>
#include <curvi/detail/orthogonal_data.hpp>

#include <array>
#include <utility>

namespace curvi::detail {

MetricOptions checked_options(const char* function, int dimension, const Scheme& scheme,
                              MetricOptions options) {
  if (options.centering_chosen && options.centering == Centering::cell)
    refuse_closures(function, scheme, "so it works on the nodes; use Centering::node");
  if (options.form == Form::nonconservative)
    refuse_closures(function, scheme, "and only the conservative forms");
  if (options.symmetry != Symmetry::planar)
    refuse_closures(function, scheme, "and no bodies of revolution; use fv2 or a central scheme");
  if (options.halo != 0)
    refuse_closures(function, scheme, "and no metrics beyond a wall; leave MetricOptions::halo 0");
  if (scheme.has_closures()) {
    constexpr unsigned on_faces =
        static_cast<unsigned>(Store::face_frames) & ~static_cast<unsigned>(Store::points);
    options.centering = Centering::node;
    options.store =
        static_cast<Store>(static_cast<unsigned>(options.store) & ~on_faces) | Store::point_vectors;
  }
  constexpr int deepest = 1024;
  if (options.halo < 0 || options.halo > deepest)
    fail(function, "the halo depth is ", options.halo, ", but must be 0 to ", deepest);
  if (scheme.finite_volume() && options.centering == Centering::node)
    fail(function, "fv2 is made of exact cells, so it has no node centring; use central2");
  if (scheme.finite_volume() && options.form != Form::symmetric)
    fail(function, "fv2 is made of exact cells, so it has no other form; use central2");
  const Symmetry symmetry = options.symmetry;
  if ((symmetry == Symmetry::cylindrical || symmetry == Symmetry::spherical) && dimension != 1)
    fail(function, "cylindrical and spherical symmetry need a 1D grid, not a ", dimension, "D one");
  if ((symmetry == Symmetry::about_x || symmetry == Symmetry::about_y) && dimension != 2)
    fail(function, "an axis of revolution needs a 2D grid, not a ", dimension, "D one");
  return options;
}

void require_conservative(const MetricOptions& options) {
  if (options.form == Form::nonconservative)
    fail("curvi::conservative_metrics",
         "Form::nonconservative is not conservative; construct the metrics with it directly");
}

int stored_halo(const Scheme& scheme, const MetricOptions& options) {
  const bool wide = includes(options.store, Store::diffusion) && !scheme.has_closures();
  return max(options.halo, wide ? scheme.radius() : 0);
}

int halo_nodes_needed(const Scheme& scheme, const MetricOptions& options) {
  const int halo = stored_halo(scheme, options);
  return scheme.finite_volume() ? halo + (includes(options.store, Store::points) ? 1 : 0)
                                : scheme.node_halo(options.centering, halo);
}

double missing_angles(Coordinates coordinates, int dimension) {
  if (coordinates == Coordinates::axisymmetric && dimension != 2)
    fail("curvi::OrthogonalMetrics", "axisymmetric coordinates need 2 axes, not ", dimension);
  if (coordinates == Coordinates::axisymmetric) return 2 * pi;
  if (coordinates == Coordinates::cylindrical && dimension == 1) return 2 * pi;
  if (coordinates == Coordinates::spherical && dimension < 3) return 4 * pi / dimension;
  return 1;
}

void require_stored(const char* function, Store has, Store wanted) {
  const std::array<std::pair<Store, const char*>, 6> names{{{Store::diffusion, "diffusion"},
                                                            {Store::point_frames, "point_frames"},
                                                            {Store::face_frames, "face_frames"},
                                                            {Store::motion, "motion"},
                                                            {Store::point_vectors, "point_vectors"},
                                                            {Store::points, "points"}}};
  for (const auto& [what, name] : names)
    if (includes(wanted, what) && !includes(has, what))
      fail(function, "the metrics must be made with Store::", name, " in MetricOptions::store");
}

void refuse_division(const char* function, Divisor divisor, const Count& bad, int dimension,
                     const Scheme& scheme, int block) {
  if (bad.count == 0) return;
  fail(function, "the ", divisor == Divisor::volume ? "volume" : "Jacobian", " from ",
       scheme.name(), " is not positive at ", bad.count,
       scheme.has_closures() ? " nodes" : " points", block >= 0 ? text(" of block ", block) : "",
       ", first at ", index_text(bad.first, dimension),
       ". Check the grid for folds with curvi::validity",
       scheme.finite_volume() ? "" : "; if it has none, it is too rough for this scheme: use fv2");
}

}  // namespace curvi::detail
