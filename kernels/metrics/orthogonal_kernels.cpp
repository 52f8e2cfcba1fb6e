// The tables of orthogonal metrics.
#include <curvi/detail/launch.hpp>
#include <curvi/detail/orthogonal_data.hpp>
#include <curvi/detail/stencil.hpp>

#include "launch/instantiate.hpp"

namespace curvi::detail {

/// What an axis's coordinate is, and the weight that it gives to areas across it.
struct AxisKind {
  int power = 0;  ///< Of a radius.
  bool polar = false;

  KOKKOS_INLINE_FUNCTION double weight(double q) const {
    return polar ? math::sin(q) : (power == 0 ? 1 : (power == 1 ? q : q * q));
  }
  KOKKOS_INLINE_FUNCTION double slope(double q) const {
    return polar ? math::cos(q) : (power == 2 ? 2 * q : power);
  }
  KOKKOS_INLINE_FUNCTION double scale(double q) const { return polar ? math::sin(q) : q; }
  /// The mean of the weight, and of weight / scale, over a cell.
  KOKKOS_INLINE_FUNCTION double mean_weight(double q, double width) const {
    if (polar) return math::sin(q) * math::sin(width / 2) / (width / 2);
    return weight(q) + (power == 2 ? width * width / 12 : 0);
  }
  KOKKOS_INLINE_FUNCTION double mean_unscaled(double q) const { return power == 2 ? q : 1; }
};

template <class Real>
struct Tabulate {
  AxisKind kind;
  MetricData<1, Real> line;
  Span<Real> out;
  Weights<double> first;
  Weights<double> second;
  Weights<double> reconstruction;
  bool exact_cells;

  KOKKOS_INLINE_FUNCTION static double reciprocal(double value) {
    return value != 0 ? 1 / value : 0;
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const auto local = [&](int m) { return static_cast<double>(line.points(shifted(p, 0, m))); };
    const auto q = [&](int m) { return local(m) + static_cast<double>((*line.origin)[0]); };
    const auto set = [&](int component, double value) {
      out(p, component) = static_cast<Real>(value);
    };
    set(table::position, q(0));
    set(table::inverse_scale, reciprocal(kind.scale(q(0))));
    if (!line.box().contains(p)) return;
    const double spacing = differentiate(first, local);
    const auto width = static_cast<double>(line.volume(p));
    const double weight = kind.weight(q(0));
    const double mean = exact_cells ? kind.mean_weight(q(0), width) : weight;
    set(table::face_position, static_cast<double>(line.face_position(0, p)[0]));
    set(table::spacing, spacing);
    set(table::inverse_spacing, reciprocal(spacing));
    set(table::curvature, differentiate_twice(second, local));
    set(table::weight, weight);
    set(table::weight_slope, kind.slope(q(0)) * reciprocal(weight));
    set(table::face_weight,
        exact_cells ? kind.weight(q(0) - width / 2)
                    : to_face(reconstruction, [&](int m) { return kind.weight(q(m)); }));
    set(table::measure, mean * width);
    set(table::inverse_measure, reciprocal(mean * width));
    set(table::inverse_mean_scale, kind.mean_unscaled(q(0)) * reciprocal(mean));
  }
};

/// Counts nodes that do not increase, nodes out of range, and points without a positive volume.
template <class Real>
struct CheckAxis {
  AxisKind kind;
  GridData<1, Real> nodes;
  Box points;
  Span<Real> entries;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<3, 3>& result) const {
    const Box& box = nodes.nodes;
    const Real q = nodes.coordinates(p)[0];
    if (p[0] > box.lo[0] && !(q > nodes.coordinates(shifted(p, 0, -1))[0]))
      result.count_point(0, box, p);
    if (((kind.polar || kind.power > 0) && q < 0) || (kind.polar && q > Real(pi * (1 + 1e-7))))
      result.count_point(1, box, p);
    if (!points.contains(p)) return;
    const Real spacing = entries(p, table::spacing);
    const bool at_pole = kind.polar && entries(p, table::weight) < Real(1e-4) * spacing;
    if (!(entries(p, table::measure) > 0 && spacing > 0) || at_pole) result.count_point(2, box, p);
  }
};

template <class Backend, class Real>
void OrthogonalKernels<Backend, Real>::tabulate(const Backend& backend, Coordinates coordinates,
                                                int axis, const GridData<1, Real>& nodes,
                                                const MetricData<1, Real>& line,
                                                const Span<Real>& table) {
  const char* function = "curvi::OrthogonalMetrics";
  const bool spherical = coordinates == Coordinates::spherical;
  const bool radius = axis == 0 && coordinates != Coordinates::cartesian;
  const AxisKind kind{radius ? (spherical ? 2 : 1) : 0, spherical && axis == 1};
  const Scheme& scheme = line.scheme;
  for_each(backend, "curvi::orthogonal::tabulate", table.box,
           Tabulate<Real>{kind, line, table, derivative_weights(scheme),
                          second_derivative_weights(scheme), reconstruction_weights(scheme),
                          scheme.finite_volume()});
  const auto found =
      reduce<SumsAndMaxima<3, 3>>(backend, "curvi::orthogonal::check", nodes.nodes,
                                  CheckAxis<Real>{kind, nodes, line.interior, table});
  const auto first = [&](int n) { return found.place(n, nodes.nodes)[0]; };
  if (found.count(0) > 0)
    fail(function, "the nodes of axis ", axis, " must increase, but node ", first(0), " does not");
  if (found.count(1) > 0)
    fail(function, "node ", first(1), " of axis ", axis,
         kind.polar ? " is a polar angle outside 0 to pi" : " is a negative radius");
  if (found.count(2) > 0)
    fail(function, "point ", first(2), " of axis ", axis, " has no positive volume with ",
         scheme.name(), ": it lies on the axis of the coordinates, or the spacing is too rough for",
         " the scheme. Cell centring with fv2 suits both");
}

CURVI_INSTANTIATE(OrthogonalKernels)

}  // namespace curvi::detail
