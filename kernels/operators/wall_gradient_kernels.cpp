// The gradient near the sides of a piece, with conditions. It takes the same differences of the
// field and of the positions, and solves for the gradient, so a linear field's is exact.
//
// Along each axis the difference is the widest central one that meets no wall. Beside a wall it is
// of second order, through the condition's value at the face's own centre if there is one, and else
// one-sided. No halo beyond a wall is read.
#include <curvi/detail/face_kernels.hpp>
#include <curvi/detail/operator_kernels.hpp>

#include "launch/instantiate.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail {

template <int Dim, class Real>
struct GradientNearWalls {
  MetricData<Dim, Real> metrics;
  ConditionData<Dim, Real> conditions;
  WallStates<Dim, Real> walls;
  Span<Real> points;
  int radius;
  Span<const Real> phi;
  Span<Real> out;

  CURVI_INLINE bool nodal() const { return metrics.options.centering == Centering::node; }
  CURVI_INLINE Vec<double, Dim> position(const Index& p) const {
    return vec_cast<double>(points.template get<Dim>(p));
  }
  CURVI_INLINE bool has_value(const Index& p, int slot) const {
    const ConditionKind kind = conditions.kind(p, slot);
    return kind == ConditionKind::value || is_of_system(kind);
  }

  /// How many points of the domain lie beyond one face of p. Those of other pieces are counted up
  /// to the radius.
  CURVI_INLINE int points_past(const Index& p, int slot) const {
    const Box& box = metrics.interior;
    const int own =
        slot % 2 == 0 ? index_along(p - box.lo, slot / 2) : index_along(box.hi - p, slot / 2) - 1;
    if (own > radius) return own;
    const Index last = neighbour(p, slot, own);
    if (conditions.kind(last, slot) != ConditionKind::joined) return own;
    return own + min(conditions.cells_beyond(last, slot), radius);
  }

  /// The difference along an axis of f(point), where wall(slot) is its value on a face of p.
  /// `narrow` takes the narrowest one.
  template <class F, class Wall>
  CURVI_INLINE auto difference(const Index& p, int axis, bool narrow, const F& f,
                               const Wall& wall) const {
    using Value = decltype(f(p));
    const int below = points_past(p, 2 * axis);
    const int above = points_past(p, 2 * axis + 1);
    if (const int r = min(min(below, above), narrow ? 1 : radius); r > 0) {
      Value sum{};
      double ratio = -1;  // As in central_weights.
      for (int m = 1; m <= r; ++m) {
        ratio *= -static_cast<double>(r - m + 1) / (r + m);
        const double weight =
            r == metrics.scheme.radius() ? metrics.scheme.coefficient(m) : ratio / m;
        sum = sum + weight * (f(shifted(p, axis, m)) - f(shifted(p, axis, -m)));
      }
      return sum;
    }
    const int inside = below + above;
    const int slot = 2 * axis + (below > 0 || (inside == 0 && !has_value(p, 2 * axis)) ? 1 : 0);
    const double inward = -outward_sign(slot);
    if (inside == 0)  // One cell thick.
      return inward * (has_value(p, slot) && !has_value(p, slot ^ 1) ? 2. * (f(p) - wall(slot))
                                                                     : wall(slot ^ 1) - wall(slot));
    const Index next = neighbour(p, slot, -1);
    if (has_value(p, slot) && !nodal())
      return inward * ((4. / 3) * (f(p) - wall(slot)) + (1. / 3) * (f(next) - f(p)));
    const Value first = f(next) - (has_value(p, slot) ? wall(slot) : f(p));
    if (inside == 1 || narrow) return inward * first;
    // Where the spacing more than doubles, the second-order difference could turn back.
    const Index third = neighbour(p, slot, -2);
    if (norm(position(third) - position(next)) > 2 * norm(position(next) - position(p)))
      return inward * first;
    return inward * (1.5 * first - 0.5 * (f(third) - f(next)));
  }

  CURVI_INLINE Mat<double, Dim> tangents(const Index& p, bool narrow) const {
    const auto wall = [&](int slot) CURVI_INLINE_LAMBDA {
      return nodal() ? position(p)
                     : vec_cast<double>(metrics.face_position(slot / 2, face_of(p, slot)));
    };
    return make_vec<Dim>([&](int a) CURVI_INLINE_LAMBDA {
      return difference(p, a, narrow, [&](const Index& q) { return position(q); }, wall);
    });
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    // On a rough grid a wide stencil can turn a tangent over.
    bool narrow = false;
    Mat<double, Dim> rows;
    for (;; narrow = true) {
      rows = tangents(p, narrow);
      if (narrow || static_cast<double>(metrics.sign) * determinant(rows) > 0) break;
    }
    const Mat<double, Dim> inverse = Frame<Dim, double>{{}, rows}.inverse();
    for (int v = 0; v < phi.components; ++v) {
      const auto f = [&](const Index& q) { return static_cast<double>(phi(q, v)); };
      const auto wall = [&](int slot) {
        if (!has_value(p, slot)) return f(p);
        return static_cast<double>(is_of_system(conditions.kind(p, slot))
                                       ? walls(p, slot, walls.state, v)
                                       : conditions.given(p, slot, v));
      };
      const auto gradient = dot(make_vec<Dim>([&](int a) CURVI_INLINE_LAMBDA {
                                  return difference(p, a, narrow, f, wall);
                                }),
                                inverse);
      CURVI_UNROLL
      for (int d = 0; d < Dim; ++d) out(p, d * phi.components + v) = static_cast<Real>(gradient[d]);
    }
  }
};

template <class Backend, int Dim, class Real>
void WallGradientKernels<Backend, Dim, Real>::gradient(const Backend& backend,
                                                       const SampledPieces<Dim, Real>& pieces,
                                                       std::size_t piece, const Span<Real>& points,
                                                       int radius, bool sound,
                                                       const Span<Real>& out) {
  const MetricData<Dim, Real>& metrics = *pieces.metrics[piece];
  const Span<const Real>& phi = pieces.states[piece];
  Box inner = metrics.interior.grown(on_all_axes<Dim>(-radius));
  if (!sound || inner.empty()) inner = {};
  if (!inner.empty())
    GradientKernels<Backend, MetricData<Dim, Real>>::gradient(backend, metrics, inner, -1, phi,
                                                              out);
  for (const Box& box : without(metrics.interior, inner))
    batched_for_each(
        backend, "curvi::operators::wall_gradient", box,
        GradientNearWalls<Dim, Real>{metrics, pieces.conditions.data[piece],
                                     pieces.conditions.walls[piece], points, radius, phi, out});
}

template <int Dim, class Real>
struct StorePoints {
  Span<Real> points;
  const Vec<Real, Dim>* origin;
  Span<Real> out;

  CURVI_INLINE void operator()(const Index& p) const {
    out.put(p, points.template get<Dim>(p) + *origin);
  }
};

template <class Backend, int Dim, class Real>
std::vector<Span<Real>> WallGradientKernels<Backend, Dim, Real>::points(
    const Backend& backend, const SampledPieces<Dim, Real>& pieces) {
  const char* label = "curvi::operators::points";
  ConditionBase& conditions = pieces.conditions;
  std::shared_ptr<ExchangePlan>& plan = conditions.point_exchange;
  if (!plan)
    plan = plan_exchange(pieces.device, conditions.domain, {Quantity::position}, conditions.radius,
                         {conditions.centering}, sizeof(Real));
  std::vector<Span<Real>> points;
  bool stale = false;
  for (const MetricData<Dim, Real>* metrics : pieces.metrics) {
    PieceState<Real>& state = *metrics->state;
    points.push_back(state.workspaces.template array<Real>(
        pieces.device, label, metrics->interior.grown(on_all_axes<Dim>(conditions.radius)), Dim));
    const std::pair<std::shared_ptr<void>, std::int64_t> now(plan, state.updates);
    if (std::exchange(state.points_exchanged, now) != now) stale = true;
  }
  const void* first = points.empty() ? nullptr : points[0].data;
  if (std::exchange(conditions.last_points, first) != first || stale)
    conditions.walls_placed = false;
  if (!stale) return points;
  for_pieces_at_once(
      backend, label, points.size(), [&](std::size_t n) { return points[n].box.size(); },
      [&](const Backend& on, std::size_t n) {
        const MetricData<Dim, Real>& metrics = *pieces.metrics[n];
        batched_for_each(on, label, metrics.interior,
                         StorePoints<Dim, Real>{metrics.points, metrics.origin, points[n]});
      });
  ExchangeKernels<Backend, Real>::run(backend, pieces.device, *plan, points);
  return points;
}

template <int Dim, class Real>
struct CurlOfGradient {
  Span<const Real> gradient;
  Span<Real> out;

  CURVI_INLINE void operator()(const Index& p) const {
    for (int c = 0; c < out.components; ++c) {
      const int a = Dim == 3 ? (c + 1) % 3 : 0;
      const int b = Dim == 3 ? (c + 2) % 3 : 1;
      out(p, c) = gradient(p, a * Dim + b) - gradient(p, b * Dim + a);
    }
  }
};

template <class Backend, int Dim, class Real>
void WallGradientKernels<Backend, Dim, Real>::curl(const Backend& backend, const Box& box,
                                                   const Span<const Real>& gradient,
                                                   const Span<Real>& out) {
  batched_for_each(backend, "curvi::operators::curl", box,
                   CurlOfGradient<Dim, Real>{gradient, out});
}

CURVI_INSTANTIATE_BY_DIMENSION(WallGradientKernels)

}  // namespace curvi::detail
