// The operators of a scheme with closures: one pass for each axis, and then the penalties.
#include "launch/instantiate.hpp"
#include "metrics/closure_steps.hpp"
#include "operators/penalty.hpp"

namespace curvi::detail {

/// One axis of an operator that is a sum over the axes.
template <class Real>
struct AxisOfSum {
  const OperatorPiece<Real>& piece;
  int axis;
  Scaling scaling;

  const Line& line() const { return piece.lines.lines[axis]; }
  Span<const Real> vector(int d) const { return part_of(piece.metrics.vectors[axis], d); }

  /// S . (one variable of an array that is laid out as a flux is).
  Products<Real> projection(const Span<const Real>& flux, int v) const {
    const int dimension = piece.metrics.dimension;
    Products<Real> sum;
    for (int d = 0; d < dimension; ++d)
      sum.add(1, vector(d), part_of(flux, d * (flux.components / dimension) + v));
    return sum;
  }

  template <class Place>
  void differentiate(const Place& place, const Box& part, const Span<const Real>& in,
                     const Span<Real>& out) const {
    derive(place, line(), part, in, out, piece.lines.coupled);
  }

  /// out += term. The first axis starts the sum, and the last divides it by the volume.
  template <class Place>
  void accumulate(const Place& place, const Box& part, Products<Real> term,
                  const Span<Real>& out) const {
    if (axis > 0) term.add(1, out);
    if (axis + 1 == piece.metrics.dimension && scaling == Scaling::per_volume)
      term.divide_by(piece.metrics.volume);
    evaluate(place, "curvi::differences::sum", part, term, out);
  }
};

/// Calls steps(axis of the sum, place, part, spare) in a pass for each axis.
template <class Backend, class Real, class Steps>
void sum_over_axes(const Backend& backend, const char* label, const OperatorPiece<Real>& piece,
                   Scaling scaling, const Steps& steps) {
  for (int a = 0; a < piece.metrics.dimension; ++a) {
    const AxisOfSum<Real> axis{piece, a, scaling};
    pass(backend, label, axis.line(), piece.lines.nodes, piece.workspace,
         [&](const auto& place, const Box& part, const Span<Real>& spare) {
           steps(axis, place, part, spare);
         });
  }
}

template <class Backend, class Real>
void divergence_inside(const Backend& backend, const OperatorPiece<Real>& piece,
                       const PointFluxRule<Real>& source, const Span<Real>& out, Scaling scaling) {
  const char* label = "curvi::differences::divergence";
  sum_over_axes(
      backend, label, piece, scaling,
      [&](const AxisOfSum<Real>& axis, const auto& place, const Box& part,
          const Span<Real>& spare) {
        for (int v = 0; v < out.components; ++v) {
          Products<Real> across = axis.projection(source.flux, v);
          if (source.state.present())
            across.add(-1, source.sweep[axis.axis], part_of(source.state, v));
          evaluate(place, label, axis.line().source(part, true), across, spare.slice(0, 1));
          axis.differentiate(place, part, part_of(spare, 0), spare.slice(1, 1));
          axis.accumulate(place, part, Products<Real>{}.add(1, part_of(spare, 1)), out.slice(v, 1));
        }
      });
}

/// D_a of each variable, into `out`.
template <class Backend, class Real>
void derivative_of(const Backend& backend, const OperatorPiece<Real>& piece, int axis,
                   const Span<Real>& out) {
  const Line& line = piece.lines.lines[axis];
  pass(backend, "curvi::differences::derivative", line, piece.lines.nodes,
       piece.workspace.slice(0, 0),
       [&](const auto& place, const Box& part, const Span<Real>& /*spare*/) {
         for (int c = 0; c < out.components; ++c)
           derive(place, line, part, part_of(piece.scalars, c), out.slice(c, 1),
                  piece.lines.coupled);
       });
}

/// Turns the derivatives along the axes into the gradient, in place. Those across a wall with a
/// fixed value first get the penalty term that takes them as if the face had that value.
template <class Real>
struct SlopesToGradient {
  NodeMetrics<Real> metrics;
  NodeConditionData<Real> conditions;  ///< Without variables, if there are none.
  Span<const Real> phi;
  Span<Real> out;

  CURVI_INLINE void operator()(const Index& p) const {
    const int dimension = metrics.dimension;
    const Mat<Real, 3> tangents = make_vec<3>([&](int a) {
      return make_vec<3>([&](int d) {
        return max(a, d) < dimension ? metrics.tangents(p, a * dimension + d)
                                     : Real(a == d ? 1 : 0);
      });
    });
    const Mat<Real, 3> inverse = Frame<3, Real>{{}, tangents}.inverse();
    for (int v = 0; v < phi.components; ++v) {
      const auto slope = [&](int a) -> Real {
        if (a >= dimension) return 0;
        Real sum = out(p, a * phi.components + v);
        for (int slot = 2 * a; slot < 2 * a + 2 && conditions.variables > 0; ++slot)
          if (conditions.kind(p, slot) == ConditionKind::value)
            sum += static_cast<Real>(outward_sign(slot) / metrics.weight_along(a, p)) *
                   (conditions.given(p, slot, v) - phi(p, v));
        return sum;
      };
      const Vec<Real, 3> gradient = dot(make_vec<3>(slope), inverse);
      CURVI_UNROLL
      for (int d = 0; d < 3; ++d)
        if (d < dimension) out(p, d * phi.components + v) = gradient[d];
    }
  }
};

template <class Backend, class Real>
void gradient_of(const Backend& backend, const OperatorPiece<Real>& piece) {
  const int count = piece.scalars.components;
  for (int a = 0; a < piece.metrics.dimension; ++a)
    derivative_of(backend, piece, a, piece.out.slice(a * count, count));
  batched_for_each(
      backend, "curvi::operators::gradient", piece.lines.nodes,
      SlopesToGradient<Real>{piece.metrics, piece.conditions.value_or(NodeConditionData<Real>{}),
                             piece.scalars, piece.out});
}

/// The split form (D(U phi) + U D phi + phi D U) / 2, with U = S . u. With a scheme that sums by
/// parts it conserves phi, and changes its energy only at the boundary and through D U. Any other
/// scheme conserves only in the form D(U phi).
template <class Backend, class Real>
void advection_of(const Backend& backend, const OperatorPiece<Real>& piece, bool split,
                  Scaling scaling) {
  const Span<Real>& out = piece.out;
  const char* label = "curvi::differences::advection";
  sum_over_axes(backend, label, piece, scaling,
                [&](const AxisOfSum<Real>& axis, const auto& place, const Box& part,
                    const Span<Real>& spare) {
                  const Box source = axis.line().source(part, true);
                  const auto slot = make_vec<4>([&](int n) { return spare.slice(n, 1); });
                  const auto& [speed, of_speed, product, of_product] = slot.values;
                  evaluate(place, label, source, axis.projection(piece.vectors, 0), speed);
                  if (split) axis.differentiate(place, part, speed, of_speed);
                  for (int v = 0; v < out.components; ++v) {
                    const Span<const Real> own = part_of(piece.scalars, v);
                    evaluate(place, label, source, Products<Real>{}.add(1, speed, own), product);
                    axis.differentiate(place, part, product, of_product);
                    if (!split) {
                      axis.accumulate(place, part, Products<Real>{}.add(1, of_product),
                                      out.slice(v, 1));
                      continue;
                    }
                    const Span<Real>& of_own = product;
                    axis.differentiate(place, part, own, of_own);
                    const Real half = 0.5;
                    axis.accumulate(place, part,
                                    Products<Real>{}
                                        .add(half, of_product)
                                        .add(half, speed, of_own)
                                        .add(half, own, of_speed),
                                    out.slice(v, 1));
                  }
                });
  add_penalties(backend, piece, AdvectionRule<Real>{piece.vectors, piece.scalars}, 1, out, scaling);
}

/// The viscosity over V times the sum of S^a D_a phi, which is the adjoint of the divergence. With
/// conditions, it has the penalty term of a fixed value.
template <class Backend, class Real>
void adjoint_gradient_of(const Backend& backend, const OperatorPiece<Real>& piece,
                         const Span<Real>& out) {
  const Coefficient<Real>& viscosity = piece.viscosity;
  const Span<const Real>& phi = piece.scalars;
  const char* label = "curvi::differences::gradient";
  sum_over_axes(
      backend, label, piece, Scaling::per_volume,
      [&](const AxisOfSum<Real>& axis, const auto& place, const Box& part,
          const Span<Real>& spare) {
        const Span<Real> slope = spare.slice(0, 1);
        for (int v = 0; v < phi.components; ++v) {
          axis.differentiate(place, part, part_of(phi, v), slope);
          if (viscosity.field.present())
            evaluate(place, label, part, Products<Real>{}.add(1, slope, viscosity.field), slope);
          for (int d = 0; d < piece.metrics.dimension; ++d)
            axis.accumulate(place, part,
                            Products<Real>{}.add(viscosity.constant, axis.vector(d), slope),
                            out.slice(d * phi.components + v, 1));
        }
      });
  for_closed_sides(piece, [&](const SideOfPiece<Real>& side, const Box& nodes) {
    batched_for_each(backend, label, nodes, LiftGradient<Real>{side, viscosity, phi, out});
  });
}

/// The exchanges that one call makes itself.
template <class Backend, class Real>
struct CallExchanges {
  const Backend& backend;
  const Device& device;
  Closures& closures;
  const ClosureCall<Real>& call;

  Variables variables() const {
    if (call.variables != nullptr) return *call.variables;
    const LinePlan& plan = closures.plan;
    const int dimension = plan.domain.topology().dimension();
    int count = 0;
    for (const OperatorPiece<Real>& piece : call.pieces)
      count =
          piece.scalars.present() ? piece.scalars.components : piece.vectors.components / dimension;
    count = static_cast<int>(plan.domain.max(count));  // A rank may have no piece.
    const bool crosses_all = call.what == ClosureOperator::diffusion;
    if (count >= dimension &&
        rotating_joins(plan.domain) > (crosses_all ? 0 : rotating_joins(plan.through)))
      fail(call.function, "a periodic join rotates, and may turn some of the ", count,
           " variables; give conditions that were made with their list of Quantity, or take one "
           "scalar at a time");
    return count;
  }

  void run(const Variables& of, bool halos, const std::vector<Span<Real>>& arrays) const {
    std::vector<int> key{of.as_fluxes ? 1 : 0, halos ? 1 : 0};
    for (const Quantity quantity : of.quantities) key.push_back(static_cast<int>(quantity));
    closures.exchanges.try_emplace(key, device, closures.plan, of, sizeof(Real), halos)
        .first->second.run(backend, device, arrays);
  }

  /// Gives an input the other blocks' values at coupled nodes. The caller's array is left as it is,
  /// so it is copied first.
  void couple(Span<const Real> OperatorPiece<Real>::* input, const char* label,
              const Variables& of) const {
    std::vector<Span<Real>> arrays;
    for_pieces(backend, call.pieces.size(), [&](const auto& on, std::size_t n) {
      Span<const Real>& in = call.pieces[n].*input;
      Span<Real> array{const_cast<Real*>(in.data), in.origin, in.stride,
                       in.component_stride,        in.box,    in.components};
      if (!call.fills_halos && !call.pieces[n].lines.coupled.empty()) {
        PieceState<Real>& state = *call.pieces[n].state;
        array = state.workspaces.template array<Real>(device, label, nodes_and_halo(state),
                                                      in.components);
        FieldKernels<Backend, Real>::copy(on, array.box, in, array);
      }
      in = arrays.emplace_back(array);
    });
    run(of, call.fills_halos, arrays);
  }
};

template <class Backend, class Real>
void ClosureOperatorKernels<Backend, Real>::run(const Backend& backend, const Device& device,
                                                Closures& closures, const ClosureCall<Real>& call) {
  using Op = ClosureOperator;
  const Op what = call.what;
  const LinePlan& plan = closures.plan;
  const CallExchanges<Backend, Real> exchanges{backend, device, closures, call};
  if (call.fills_halos ? plan.halo > 0 : !plan.coupled.empty()) {
    const Variables variables = exchanges.variables();
    if (what == Op::flux_divergence || what == Op::moving_flux_divergence || what == Op::advection)
      exchanges.couple(&Piece::vectors, "curvi::differences::coupled_vectors",
                       what == Op::advection ? Variables{Quantity::vector} : variables.fluxes());
    if (what != Op::flux_divergence)
      exchanges.couple(&Piece::scalars, "curvi::differences::coupled_scalars", variables);
  }
  for (Piece& piece : call.pieces)
    piece.workspace = pass_workspace<Backend, Real>(device, piece.state->workspaces,
                                                    nodes_and_halo(*piece.state));
  const auto each = [&](const auto& f) {
    for_pieces(backend, call.pieces.size(),
               [&](const auto& on, std::size_t n) { f(on, call.pieces[n], n); });
  };
  std::vector<Span<Real>> fluxes;
  each([&](const auto& on, const Piece& piece, std::size_t /*n*/) {
    if (what == Op::derivative) derivative_of(on, piece, call.axis, piece.out);
    if (what == Op::to_faces)
      for_each(on, "curvi::differences::faces", piece.lines.nodes.faces(call.axis),
               ValuesAtFaces<Real>{call.axis, piece.lines.lines[call.axis].face_rows, piece.metrics,
                                   false, piece.scalars, piece.out});
    if (what == Op::gradient) gradient_of(on, piece);
    if (what == Op::adjoint_gradient) adjoint_gradient_of(on, piece, piece.out);
    if (what == Op::advection)
      advection_of(on, piece, plan.scheme.summation_by_parts() || !plan.scheme.conservative(),
                   call.scaling);
    if (what == Op::flux_divergence || what == Op::moving_flux_divergence) {
      const PointFluxRule<Real> source{piece.vectors, piece.scalars, piece.sweep};
      divergence_inside(on, piece, source, piece.out, call.scaling);
      add_penalties(on, piece, source, 1, piece.out, call.scaling);
    }
    if (what == Op::diffusion)
      adjoint_gradient_of(on, piece,
                          fluxes.emplace_back(piece.state->workspaces.template array<Real>(
                              device, "curvi::differences::gradient", nodes_and_halo(*piece.state),
                              piece.metrics.dimension * piece.scalars.components)));
  });
  if (what != Op::diffusion) return;
  if (plan.halo > 0) exchanges.run(exchanges.variables().fluxes(), true, fluxes);
  each([&](const auto& on, const Piece& piece, std::size_t n) {
    divergence_inside(on, piece, {fluxes[n], {}, {}}, piece.out, call.scaling);
    add_penalties(on, piece, DiffusionRule<Real>{piece.viscosity, piece.scalars, fluxes[n]}, -1,
                  piece.out, call.scaling);
  });
}

template <class Real>
struct TransferRate {
  SideOfPiece<Real> side;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<0, 1>& result) const {
    if (side.conditions.kind(p, side.slot) != ConditionKind::robin) return;
    const Real rate = side.conditions.transfer(p, side.slot) * side.area(p) /
                      (side.thickness(p) * side.metrics.volume(p));
    result.update_maximum(0, static_cast<double>(rate), side.metrics.nodes, p);
  }
};

template <class Backend, class Real>
double ClosureOperatorKernels<Backend, Real>::transfer_rate(const Backend& backend,
                                                            const Piece& piece) {
  Vec<double, 3> of_axes{};  // A node on an edge has those of two axes.
  for_closed_sides(piece, [&](const SideOfPiece<Real>& side, const Box& nodes) {
    const auto found = reduce<SumsAndMaxima<0, 1>>(backend, "curvi::operators::time_step", nodes,
                                                   TransferRate<Real>{side});
    of_axes[side.axis()] = max(of_axes[side.axis()], found.maximum[0]);
  });
  return of_axes[0] + of_axes[1] + of_axes[2];
}

template <class Real>
struct SumOfFaces {
  Line line;
  Span<const Real> faces;
  Span<const Real> divisor;
  Span<Real> out;

  CURVI_INLINE void operator()(const Index& p) const {
    const int i = p[line.axis];
    const bool open =
        (i == line.rows.lo && !line.closed(0)) || (i == line.rows.hi - 1 && !line.closed(1));
    const Real scale = open ? 1 : static_cast<Real>(1 / line.rows[i].quadrature);
    const Real over = divisor.present() ? 1 / divisor(p) : 1;
    for (int v = 0; v < out.components; ++v) {
      const Real net = faces(shifted(p, line.axis, 1), v) - faces(p, v);
      out(p, v) = over * (scale * net + (line.axis > 0 ? out(p, v) : 0));
    }
  }
};

template <class Backend, class Real>
void ClosureOperatorKernels<Backend, Real>::sum_faces(const Backend& backend, const Piece& piece,
                                                      int axis, const Span<const Real>& faces,
                                                      Scaling scaling) {
  const bool divide = axis + 1 == piece.metrics.dimension && scaling == Scaling::per_volume;
  batched_for_each(backend, "curvi::differences::sum_faces", piece.lines.nodes,
                   SumOfFaces<Real>{piece.lines.lines[axis], faces,
                                    divide ? piece.metrics.volume : Span<Real>{}, piece.out});
}

CURVI_INSTANTIATE(ClosureOperatorKernels)

}  // namespace curvi::detail
