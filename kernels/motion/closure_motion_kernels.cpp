// Temporal metrics of a scheme with closures. With v the velocity, x the position (halfway, in a
// step), S the vectors (their mean, in a step), B the potential of the form and (a, b, c) cyclic:
//
//   E^a = B(v, D_a x) + B(x, D_a v) - D_a B(x, v)        the rate of S is the curl of E
//   Dim W^a = v . S^a + x . (curl E)^a - curl(x . E)^a
//
// The last term has no divergence, so the sum of D_a W^a is the rate of V, and it makes W^a equal
// to S^a . v to the scheme's order. A cyclic axis adds E^b . slope_c - E^c . slope_b.
#include <curvi/detail/motion_data.hpp>

#include "launch/instantiate.hpp"
#include "metrics/closure_steps.hpp"

namespace curvi::detail {

template <int Dim>
struct HalfwayPoints {
  Span<double> before;
  Span<double> after;

  CURVI_INLINE Vec<double, Dim> operator()(const Index& p) const {
    return 0.5 * (before.template get<Dim>(p) + after.template get<Dim>(p));
  }
};

struct PotentialOfPair {
  StepInputs<double, 2> inputs;  ///< x and v.
  PotentialForm<double> form;

  template <class At>
  CURVI_INLINE auto operator()(const At& at) const {
    return form(read_all<3>(at, 0), read_all<3>(at, 1));
  }
};

struct RateOfPotential {
  StepInputs<double, 3> inputs;  ///< x; v; and the derivatives of x, v and B(x, v) in one array.
  PotentialOfAxis potential;

  template <class At>
  CURVI_INLINE auto operator()(const At& at) const {
    return potential(read_all<3>(at, 1), read_all<3>(at, 2)) +
           potential.form(read_all<3>(at, 0), read_all<3>(at, 2, 3)) - read_all<3>(at, 2, 6);
  }
};

template <int Dim, class Real>
struct SweepAtNode {
  Span<double> x;
  Span<const double> v;
  Span<Real> old_vectors;
  Span<Real> new_vectors;
  Span<double> curl;
  Vec<Span<double>, 2> rates;     ///< E^b and E^c, if there are such.
  Vec<Vec<double, 3>, 2> slopes;  ///< slope_c and -slope_b.
  Span<Real> out;

  CURVI_INLINE void operator()(const Index& p) const {
    double sum = -curl(p, Dim);
    for (int d = 0; d < Dim; ++d) {
      const double vector =
          (static_cast<double>(old_vectors(p, d)) + static_cast<double>(new_vectors(p, d))) / 2;
      sum += v(p, d) * vector + x(p, d) * curl(p, d);
      for (int n = 0; n < 2; ++n)
        if (rates[n].present()) sum += rates[n](p, d) * slopes[n][d];
    }
    out(p) = static_cast<Real>(sum / Dim);
  }
};

template <int Dim>
inline constexpr int motion_spare_components = Dim == 3 ? 12 : 1;

/// A piece's workspace. Its first Dim components are the velocity, halo included.
template <class Backend, int Dim, class Real>
Span<double> motion_workspace(const Device& device, const PieceInMotion<Dim, Real>& piece) {
  const int potentials = Dim == 3 ? 3 : Dim - 1;
  return piece.workspaces->template array<double>(
      device, "curvi::differences::workspace", nodes_and_halo(*piece.metrics->state),
      2 * Dim + (potentials + 1) * (Dim + 1) + (Backend::tiled ? 0 : motion_spare_components<Dim>));
}

/// E^a, and x . E^a after it.
template <int Dim, class Backend>
void make_rate_of_potential(const Backend& backend, const PieceLines& piece,
                            const NodeMetricSettings& settings, int a, const Span<double>& x,
                            const Span<const double>& v, const Span<double>& workspace,
                            const Span<double>& rate) {
  const char* label = "curvi::differences::rate_of_potential";
  const Line& line = piece.lines[a % Dim];
  pass(backend, label, line, piece.source(piece.nodes, Dim, a), workspace,
       [&](const auto& place, const Box& part, [[maybe_unused]] const Span<double>& spare) {
         if constexpr (Dim == 3) {
           const auto form = PotentialForm<double>::of(settings.form, settings.sign);
           evaluate(place, label, line.source(part), PotentialOfPair{{{{x, v}}}, form},
                    spare.slice(9, 3));
           derive_each(place, line, part, 3, x, spare);
           derive_each(place, line, part, 3, v, spare.slice(3, 3));
           derive_each(place, line, part, 3, spare.slice(9, 3), spare.slice(6, 3));
           evaluate(place, label, part, RateOfPotential{{{{x, v, spare}}}, {form, piece.slopes[a]}},
                    rate);
         } else {
           turn_clockwise(place, part, settings.sign, v, rate);
         }
         evaluate(place, label, part, DotProduct<Dim>{{{{x, rate}}}}, rate.slice(Dim, 1));
       });
}

template <int Dim>
struct VelocityOfStep {
  Span<double> before;
  Span<double> after;
  double dt;
  Span<double> out;

  CURVI_INLINE void operator()(const Index& p) const {
    out.put(p, (1 / dt) * (after.template get<Dim>(p) - before.template get<Dim>(p)));
  }
};

template <class Backend, int Dim, class Real>
void sweep_piece(const Backend& backend, const Device& device,
                 const PieceInMotion<Dim, Real>& piece, double dt) {
  const char* label = "curvi::differences::sweep";
  const PieceLines& lines = lines_of(*piece.metrics->state);
  const NodeMetricSettings settings = NodeMetricSettings::of(*piece.metrics);
  const Box all = lines.source(lines.nodes, Dim);
  const NodeMetrics<Real> metrics = node_metrics(*piece.metrics);
  const NodeMetrics<Real> before = piece.before != nullptr ? node_metrics(*piece.before) : metrics;
  Vec<Span<Real>, 3> sweep;
  for (int a = 0; a < Dim; ++a) sweep[a] = piece.motion.points[a];
  WorkspaceSlots slots(motion_workspace<Backend>(device, piece));
  const Span<double> v = slots.take(all, Dim);
  const Span<double> x = slots.take(all, Dim);
  const Span<double> curl = slots.take(all, Dim + 1);
  Vec<Span<double>, 3> rates;
  for (int a = Dim == 3 ? 0 : 2; a < 3 && Dim > 1; ++a) rates[a] = slots.take(all, Dim + 1);
  const Span<double> spare = slots.take(all, motion_spare_components<Dim>);

  if (piece.before != nullptr)
    batched_for_each(backend, label, all,
                     VelocityOfStep<Dim>{before.points, metrics.points, dt, v});
  batched_for_each(backend, label, all,
                   PeriodicPart<Dim, HalfwayPoints<Dim>>{
                       {before.points, metrics.points}, settings.anchor, lines.slopes, x});
  for (int a = 0; a < 3; ++a)
    if (rates[a].present())
      make_rate_of_potential<Dim>(backend, lines, settings, a, x, v, spare, rates[a]);
  for (int a = 0; a < Dim; ++a) {
    const int b = (a + 1) % 3;
    const int c = (a + 2) % 3;
    const Box box = lines.lines[a].source(lines.nodes);
    curl_of<Dim>(backend, lines, a, box, rates, {}, spare, curl);
    batched_for_each(backend, label, box,
                     SweepAtNode<Dim, Real>{x,
                                            v,
                                            before.vectors[a],
                                            metrics.vectors[a],
                                            curl,
                                            {{rates[b], rates[c]}},
                                            {{lines.slopes[c], -lines.slopes[b]}},
                                            sweep[a]});
  }
  copy_to_ghosts(backend, lines, sweep);
  sum_of_derivatives(backend, "curvi::differences::volume_rate", lines, Dim, sweep,
                     pass_workspace<Backend, Real>(device, *piece.workspaces,
                                                   nodes_and_halo(*piece.metrics->state)),
                     piece.motion.volume_rate);
}

template <class Backend, int Dim, class Real>
void ClosureMotionKernels<Backend, Dim, Real>::sweep(
    const Backend& backend, const Device& device, Closures& closures,
    const std::vector<PieceInMotion<Dim, Real>>& pieces, double dt) {
  std::vector<Span<double>> velocities;
  for_pieces(backend, dt == 0 ? pieces.size() : 0, [&](const auto& on, std::size_t n) {
    const Box& nodes = pieces[n].metrics->interior;
    const Span<double> v =
        velocities.emplace_back(motion_workspace<Backend>(device, pieces[n]).slice(0, Dim));
    GridData<Dim, Real> as_nodes{pieces[n].velocity, nodes, {}};
    for (auto& part : as_nodes.coordinates.parts.values) part.box = nodes;
    NodeHaloKernels<Backend, Dim, Real>::copy_precisely(on, as_nodes, v);
    NodeHaloKernels<Backend, Dim, double>::extrapolate_around(on, v, nodes, {}, corner_degree,
                                                              all_sides);
  });
  if (const LinePlan& plan = closures.plan; dt == 0 && plan.halo > 0) {
    if (!closures.velocity_exchange)
      closures.velocity_exchange =
          plan_exchange(device, plan.through, {Quantity::vector}, plan.halo,
                        {Centering::node, true}, sizeof(double));
    ExchangeKernels<Backend, double>::run(backend, device, *closures.velocity_exchange, velocities);
  }
  for_pieces(backend, pieces.size(),
             [&](const auto& on, std::size_t n) { sweep_piece(on, device, pieces[n], dt); });
}

CURVI_INSTANTIATE_BY_DIMENSION(ClosureMotionKernels)

}  // namespace curvi::detail
