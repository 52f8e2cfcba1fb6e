// The derivative of the nodes' halo, step by step as NodeKernels::fill makes it. Each extrapolation
// keeps the degree that the limiter chose for the nodes themselves.
#pragma once

#include <curvi/detail/joined_nodes.hpp>

#include "derivatives/tape.hpp"
#include "exchange/exchange_plan.hpp"
#include "halo/halo_corners.hpp"

namespace curvi::detail {

/// The halo beyond one node of a side.
template <int Dim>
struct ExtrapolateLineSlopes {
  using Vector = Vec<double, Dim>;
  using Series = NewtonSeries<Vector>;

  Components<const double, Dim> nodes;
  Span<double> slopes;
  HaloPart part;
  int depth;
  Way way;

  CURVI_INLINE void operator()(const Index& node) const {
    const auto at = [&](int steps_in) { return node - steps_in * part.outward; };
    const int most = dot(part.degree, on_all_axes<3>(1));
    const auto degree = static_cast<int>(
        Series([&](int n) { return nodes(at(n)); }, most).template limit<double>(most));
    if (way == Way::forward) {
      Series series([&](int n) { return slopes.template get<Dim>(at(n)); }, degree);
      for (int m = 1; m <= depth; ++m) slopes.put(at(-m), series.step_outward());
      return;
    }
    // The transposes of step_outward and of the series' constructor.
    Vec<Vector, max_extrapolation_degree + 1> sums{};
    for (int m = depth; m >= 1; --m) {
      sums[0] = sums[0] + slopes.template get<Dim>(at(-m));
      slopes.put(at(-m), Vector{});
      CURVI_UNROLL
      for (int k = 1; k <= max_extrapolation_degree; ++k)
        if (k <= degree) sums[k] = sums[k] - sums[k - 1];
    }
    CURVI_UNROLL
    for (int k = max_extrapolation_degree; k >= 1; --k) {
      CURVI_UNROLL
      for (int n = 1; n <= max_extrapolation_degree; ++n)
        if (n >= k) sums[n - 1] = sums[n - 1] - sums[n];
    }
    CURVI_UNROLL
    for (int n = 0; n <= max_extrapolation_degree; ++n)
      if (n <= degree) slopes.put(at(n), slopes.template get<Dim>(at(n)) + sums[n]);
  }
};

/// The same beyond an edge or a corner. A point m steps out is the halos next to it, by
/// inclusion and exclusion, plus each mixed difference of order o times the binomials (-m, o).
template <int Dim>
struct ExtrapolateCornerSlopes {
  using Vector = Vec<double, Dim>;

  Components<const double, Dim> nodes;
  Span<double> slopes;
  HaloPart part;
  int depth;
  Way way;

  KOKKOS_INLINE_FUNCTION Index at(const Index& node, const Index& steps_out) const {
    return node + make_vec<3>([&](int a) { return steps_out[a] * part.outward[a]; });
  }
  /// From `first` to `last` on the part's axes, and 0 on the others.
  KOKKOS_INLINE_FUNCTION Box range(int first, const Index& last) const {
    return {make_vec<3>([&](int a) { return part.outward[a] != 0 ? first : 0; }),
            make_vec<3>([&](int a) { return part.outward[a] != 0 ? last[a] + 1 : 1; })};
  }
  template <class F>
  KOKKOS_INLINE_FUNCTION static void each(const Box& box, const F& f) {
    for (Index m = box.lo; m[2] < box.hi[2]; m = next_row(box, m))
      for (; m[0] < box.hi[0]; ++m[0]) f(m);
  }
  KOKKOS_INLINE_FUNCTION void add(const Index& p, const Vector& term) const {
    slopes.put(p, slopes.template get<Dim>(p) + term);
  }

  /// Calls f(node, weight) for the terms of a mixed difference.
  template <class F>
  KOKKOS_INLINE_FUNCTION void for_difference(const Index& node, const Index& order,
                                             const F& f) const {
    for (int k = order[2], z = 1; k >= 0; z = -z * k / (order[2] - k + 1), --k)
      for (int j = order[1], y = z; j >= 0; y = -y * j / (order[1] - j + 1), --j)
        for (int i = order[0], x = y; i >= 0; x = -x * i / (order[0] - i + 1), --i)
          f(at(node, {{-i, -j, -k}}), static_cast<double>(x));
  }
  /// Calls f(halo point, weight of that difference there).
  template <class F>
  KOKKOS_INLINE_FUNCTION void for_halo(const Index& node, const Index& order, const F& f) const {
    const Box box = range(1, on_all_axes<3>(depth));
    const int first = dot(order, on_all_axes<3>(1)) % 2 == 0 ? 1 : -1;
    const auto next = [&](double weight, int m, int a) {
      return weight * (m + order[a]) / max(m, 1);
    };
    double z = first;
    for (int k = box.lo[2]; k < box.hi[2]; z = next(z, k++, 2)) {
      double y = z;
      for (int j = box.lo[1]; j < box.hi[1]; y = next(y, j++, 1)) {
        double x = y;
        for (int i = box.lo[0]; i < box.hi[0]; x = next(x, i++, 0)) f(at(node, {{i, j, k}}), x);
      }
    }
  }
  /// Calls f(point, sign) for the points that lie beyond fewer sides than the one m steps out.
  template <class F>
  KOKKOS_INLINE_FUNCTION void for_next_to(const Index& node, const Index& m, const F& f) const {
    each(range(0, on_all_axes<3>(1)), [&](const Index& dropped) {
      if (const int count = dot(dropped, dropped); count > 0)
        f(at(node, make_vec<3>([&](int a) { return m[a] * (1 - dropped[a]); })),
          count % 2 == 1 ? 1. : -1.);
    });
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& node) const {
    const Box halo = range(1, on_all_axes<3>(depth));
    const int most = limited_order(SummedDifferences<Dim, double>{corner_nodes(nodes, part, node)});
    Vector sum{};
    const auto collect = [&](const Index& p, double weight) {
      sum = sum + weight * slopes.template get<Dim>(p);
    };
    const auto hand_out = [&](const Index& p, double weight) { add(p, weight * sum); };
    if (way == Way::forward) {
      each(halo, [&](const Index& m) {
        sum = {};
        for_next_to(node, m, collect);
        slopes.put(at(node, m), sum);
      });
    }
    each(range(1, part.degree), [&](const Index& order) {
      if (dot(order, on_all_axes<3>(1)) > most) return;
      sum = {};
      way == Way::forward ? for_difference(node, order, collect) : for_halo(node, order, collect);
      way == Way::forward ? for_halo(node, order, hand_out) : for_difference(node, order, hand_out);
    });
    if (way == Way::forward) return;
    each(halo, [&](const Index& m) {
      sum = slopes.template get<Dim>(at(node, m));
      slopes.put(at(node, m), Vector{});
      for_next_to(node, m, hand_out);
    });
  }
};

/// The sender's node for one of a transfer's box.
CURVI_INLINE Index source_of(const HaloTransfer& transfer, const Index& p) {
  return transfer.source + turned(transfer.transform, p - transfer.box.lo);
}

/// Between a piece's slopes and the buffer of an exchange, for what it sends.
template <class Backend, int Dim>
struct SendSlopes {
  BoxList<HaloTransfer> list;
  double* buffer;
  Span<double> slopes;
  Way way;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const HaloTransfer& transfer = list.with_point(n[0]);
    const Index p = transfer.box.index(n[0] - transfer.first);
    for (int d = 0; d < Dim; ++d) {
      double& sent = in_buffer(buffer, Dim, transfer, p)[d * transfer.box.size()];
      double& own = slopes(source_of(transfer, p), d);
      way == Way::forward ? static_cast<void>(sent = own) : add_to<Backend>(own, sent);
    }
  }
};

/// The same for what it receives: the mean over the transfers that have one box, each rotated.
template <class Backend, int Dim>
struct ReceiveSlopes {
  BoxList<HaloTransfer> list;
  double* buffer;
  Span<double> slopes;
  const Span<double>* senders;  ///< On the host.
  Way way;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const HaloTransfer* const first = &list.with_point(n[0]);
    if (first > list.boxes.data && first[-1].box == first->box) return;
    int count = 1;
    while (first + count < list.boxes.data + list.boxes.size && first[count].box == first->box)
      ++count;
    const Index p = first->box.index(n[0] - first->first);
    const Vec<double, Dim> own = slopes.template get<Dim>(p);
    Vec<double, Dim> sum{};
    for (const HaloTransfer* transfer = first; transfer < first + count; ++transfer) {
      for (int d = 0; d < Dim; ++d) {
        const bool direct = transfer->sender >= 0;
        double& sent = direct ? senders[transfer->sender](source_of(*transfer, p), d)
                              : in_buffer(buffer, Dim, *transfer, p)[d * transfer->box.size()];
        const auto column =
            make_vec<Dim>([&](int e) { return transfer->motion.rotation[e][d] / count; });
        if (way == Way::forward) {
          sum = sum + sent * column;
        } else {
          sent = (direct ? sent : 0) + dot(column, own);
        }
      }
    }
    slopes.put(p, sum);
  }
};

/// Of each piece.
struct HaloedNodes {
  Variable nodes;  ///< With the halo.
  Box own;
  Index given;
};

template <class Backend, int Dim>
class NodeHaloSteps {
 public:
  NodeHaloSteps(Tape<Backend>& tape, const NodePlan& plan, const std::vector<HaloedNodes>& pieces)
      : tape_(tape), plan_(plan), pieces_(pieces) {}

  /// The plan, the pieces and this object must last until the tape is finished.
  void record() {
    whole_exchange(plan_.gaps.get());
    for (std::size_t n = 0; n < pieces_.size(); ++n) {
      const HaloedNodes& piece = pieces_[n];
      int sides = plan_.physical_sides[n];
      for (int a = 0; a < Dim; ++a) sides &= piece.given[a] > 0 ? ~(3 << 2 * a) : ~0;
      const Box real = piece.own.grown(piece.given).intersection(piece.nodes.shape().box);
      for (int count = 1; count <= Dim && plan_.depth > 0; ++count)
        for_halo_parts<Dim>(real, plan_.degree, sides, count,
                            [&](const HaloPart& part) { extrapolate(piece, part); });
    }
    whole_exchange(plan_.joined_nodes_only.get());
    exchange();
    for (int sides = 1; plan_.thin && sides <= Dim; ++sides) {
      for (std::size_t n = 0; n < pieces_.size(); ++n)
        for (const HaloPart& part : plan_.parts[n])
          if (part.sides() == sides && dot(pieces_[n].given, part.degree) == 0)
            extrapolate(pieces_[n], part);
      exchange();
    }
  }

 private:
  void extrapolate(const HaloedNodes& piece, const HaloPart& part) {
    tape_.step([this, &piece, part] {
      const char* label = "curvi::derivatives::halo";
      const auto nodes = Components<const double, Dim>::split(piece.nodes.value.span);
      const Span<double>& slopes = tape_.open(piece.nodes.slope);
      if (part.sides() == 1)
        return for_each(tape_.backend, label, part.nodes,
                        ExtrapolateLineSlopes<Dim>{nodes, slopes, part, plan_.depth, tape_.way});
      if constexpr (Dim > 1)
        for_each_of_few(tape_.backend, label, part.nodes,
                        ExtrapolateCornerSlopes<Dim>{nodes, slopes, part, plan_.depth, tape_.way});
    });
  }

  void exchange() {
    send(plan_.junctions.get());
    whole_exchange(plan_.exchange.get());
    receive(plan_.junctions.get());
  }
  void whole_exchange(ExchangePlan* plan) {
    send(plan);
    receive(plan);
  }

  void send(ExchangePlan* plan) {
    if (plan == nullptr) return;
    tape_.step([this, plan] {
      const bool forward = tape_.way == Way::forward;
      forward ? plan->buffer->claim(tape_.device) : plan->buffer->receive(tape_.device);
      for (std::size_t n = 0; n < pieces_.size(); ++n)
        scatter_each(tape_.backend, "curvi::derivatives::exchange",
                     Box::of(plan->outgoing[n].points),
                     SendSlopes<Backend, Dim>{plan->outgoing[n], plan->buffer->data<double>(),
                                              tape_.open(pieces_[n].nodes.slope), tape_.way});
      if (forward) plan->buffer->send(tape_.device);
    });
  }

  void receive(ExchangePlan* plan) {
    if (plan == nullptr) return;
    tape_.step([this, plan] {
      const bool forward = tape_.way == Way::forward;
      forward ? plan->buffer->receive(tape_.device) : plan->buffer->claim(tape_.device);
      std::vector<Span<double>> slopes;
      slopes.reserve(pieces_.size());
      for (const HaloedNodes& piece : pieces_) slopes.push_back(tape_.open(piece.nodes.slope));
      for (std::size_t n = 0; n < pieces_.size(); ++n)
        for (const BoxList<HaloTransfer>& list : {plan->local[n], plan->incoming[n]})
          scatter_each(tape_.backend, "curvi::derivatives::exchange", Box::of(list.points),
                       ReceiveSlopes<Backend, Dim>{list, plan->buffer->data<double>(), slopes[n],
                                                   slopes.data(), tape_.way});
      if (!forward) plan->buffer->send(tape_.device, /*back=*/true);
    });
  }

  Tape<Backend>& tape_;
  const NodePlan& plan_;
  const std::vector<HaloedNodes>& pieces_;
};

}  // namespace curvi::detail
