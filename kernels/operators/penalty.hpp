// Penalty terms (simultaneous approximation terms). In the flux form, the face of a closed end is
// the end node itself. A penalty replaces the flux there by the one that the condition states:
//
//   out += (stated flux - own flux) / (the node's quadrature weight across the side)
#pragma once

#include <curvi/detail/closure_operators.hpp>

#include "topology/boxes.hpp"

namespace curvi::detail {

template <class Real>
struct SideOfPiece {
  NodeConditionData<Real> conditions;
  NodeMetrics<Real> metrics;
  int slot;

  CURVI_INLINE int axis() const { return slot / 2; }
  /// A Cartesian component of the outward vector.
  CURVI_INLINE Real outward(const Index& p, int d) const {
    return static_cast<Real>(outward_sign(slot)) * metrics.vectors[axis()](p, d);
  }
  CURVI_INLINE Real area(const Index& p) const {
    Real sum = 0;
    for (int d = 0; d < metrics.dimension; ++d) sum += outward(p, d) * outward(p, d);
    return math::sqrt(sum);
  }
  /// Of one variable of an array that is laid out as a flux is.
  CURVI_INLINE Real outward_flux(const Index& p, const Span<const Real>& flux, int v) const {
    Real sum = 0;
    for (int d = 0; d < metrics.dimension; ++d)
      sum += outward(p, d) * flux(p, d * (flux.components / metrics.dimension) + v);
    return sum;
  }
  CURVI_INLINE Real thickness(const Index& p) const {
    return static_cast<Real>(metrics.weight_along(axis(), p));
  }
};

/// Adds the penalty at the nodes of one side. Rule has own(side, p, v), the outward flux that the
/// operator has taken, and stated(side, p, v, kind, own), the one that a value, Robin or outflow
/// condition asks for. `sign` is that of the outward fluxes in the operator.
template <class Real, class Rule>
struct AddPenalty {
  SideOfPiece<Real> side;
  Rule rule;
  Real sign;
  bool divide;
  Span<Real> out;

  CURVI_INLINE void operator()(const Index& p) const {
    const NodeConditionData<Real>& conditions = side.conditions;
    const ConditionKind kind = conditions.kind(p, side.slot);
    const bool physical = kind >= ConditionKind::value;
    for (int v = 0; v < out.components; ++v) {
      Real flux = 0;
      if (physical) {
        const Real own = rule.own(side, p, v);
        flux = kind == ConditionKind::normal_flux || kind == ConditionKind::face_flux
                   ? conditions.stated_flux(p, side.slot, v, side.area(p))
                   : rule.stated(side, p, v, kind, own);
        out(p, v) +=
            sign * (flux - own) / (side.thickness(p) * (divide ? side.metrics.volume(p) : 1));
      }
      conditions.last_outflow(p, side.slot, v) = side.metrics.weight(p, side.axis()) * flux;
    }
  }
};

/// Calls f(side, its nodes) for each closed side of a piece that has conditions.
template <class Real, class F>
void for_closed_sides(const OperatorPiece<Real>& piece, const F& f) {
  for (int slot = 0; piece.conditions && slot < 2 * piece.metrics.dimension; ++slot)
    if (piece.lines.lines[slot / 2].closed(slot % 2))
      f(SideOfPiece<Real>{*piece.conditions, piece.metrics, slot},
        layers(piece.lines.nodes, side_of_slot(slot)));
}

template <class Backend, class Real, class Rule>
void add_penalties(const Backend& backend, const OperatorPiece<Real>& piece, const Rule& rule,
                   int sign, const Span<Real>& out, Scaling scaling) {
  for_closed_sides(piece, [&](const SideOfPiece<Real>& side, const Box& nodes) {
    batched_for_each(backend, "curvi::differences::penalty", nodes,
                     AddPenalty<Real, Rule>{side, rule, static_cast<Real>(sign),
                                            scaling == Scaling::per_volume, out});
  });
}

template <class Real>
struct PointFluxRule {
  Span<const Real> flux;
  Span<const Real> state;
  Vec<Span<const Real>, 3> sweep;

  CURVI_INLINE Real own(const SideOfPiece<Real>& side, const Index& p, int v) const {
    const Real swept = state.present() ? sweep[side.axis()](p) * state(p, v) : 0;
    return side.outward_flux(p, flux, v) - static_cast<Real>(outward_sign(side.slot)) * swept;
  }
  CURVI_INLINE Real stated(const SideOfPiece<Real>& /*side*/, const Index& /*p*/, int /*v*/,
                           ConditionKind /*kind*/, Real own_flux) const {
    return own_flux;
  }
};

/// The upwind flux: a value counts where the flow enters.
template <class Real>
struct AdvectionRule {
  Span<const Real> velocity;
  Span<const Real> phi;

  CURVI_INLINE Real own(const SideOfPiece<Real>& side, const Index& p, int v) const {
    return side.outward_flux(p, velocity, 0) * phi(p, v);
  }
  CURVI_INLINE Real stated(const SideOfPiece<Real>& side, const Index& p, int v, ConditionKind kind,
                           Real own_flux) const {
    const Real speed = side.outward_flux(p, velocity, 0);
    if (kind != ConditionKind::value || speed >= 0) return own_flux;
    return speed * side.conditions.given(p, side.slot, v);
  }
};

template <class Real>
CURVI_INLINE Real viscosity_at(const Coefficient<Real>& coefficient, const Index& p) {
  return coefficient.field.present() ? coefficient.field(p) : coefficient.constant;
}

/// Diffusion has two penalty terms for a fixed value. This is the first: the gradient is taken as
/// if the face had that value. The operator is then symmetric, as in the scheme of Bassi and Rebay
/// (1997).
template <class Real>
struct LiftGradient {
  SideOfPiece<Real> side;
  Coefficient<Real> viscosity;
  Span<const Real> phi;
  Span<Real> gradient;

  CURVI_INLINE void operator()(const Index& p) const {
    if (side.conditions.kind(p, side.slot) != ConditionKind::value) return;
    const Real scale = viscosity_at(viscosity, p) / (side.thickness(p) * side.metrics.volume(p));
    for (int v = 0; v < phi.components; ++v)
      for (int d = 0; d < side.metrics.dimension; ++d)
        gradient(p, d * phi.components + v) +=
            scale * side.outward(p, d) * (side.conditions.given(p, side.slot, v) - phi(p, v));
  }
};

/// The second term: the flux through the conductance of one spacing. It damps the odd-even mode,
/// which the wide stencil cannot see.
template <class Real>
struct DiffusionRule {
  Coefficient<Real> viscosity;
  Span<const Real> phi;
  Span<const Real> gradient;  ///< Times the viscosity.

  CURVI_INLINE Real own(const SideOfPiece<Real>& side, const Index& p, int v) const {
    return -side.outward_flux(p, gradient, v);
  }
  CURVI_INLINE Real stated(const SideOfPiece<Real>& side, const Index& p, int v, ConditionKind kind,
                           Real own_flux) const {
    if (kind == ConditionKind::outflow) return 0;
    const Real area = side.area(p);
    const Real excess = phi(p, v) - side.conditions.given(p, side.slot, v);
    if (kind == ConditionKind::robin) return area * side.conditions.transfer(p, side.slot) * excess;
    return own_flux + viscosity_at(viscosity, p) * area * (area / side.metrics.volume(p)) * excess;
  }
};

}  // namespace curvi::detail
