// The divergences, with boundary conditions. `metrics` is Metrics, with one array for each
// argument; or MultiBlockMetrics, with a vector of them, and the call is then collective.
//
// Inputs need a halo of the scheme's radius, filled by a HaloExchange where there are joins. Beyond
// a physical face it needs no fill: whatever finite numbers it holds cancel, to round-off. The
// cells whose stencil reaches there are of second order.
#pragma once

#include <curvi/conditions.hpp>
#include <curvi/motion.hpp>
#include <curvi/operators.hpp>

namespace curvi {
namespace detail {

template <class Backend, int Dim, class Real>
struct WallKernels {
  /// Corrects the divergence in the cells whose stencils reach a physical face.
  static void divergence(const Backend& backend, const char* label,
                         const MetricData<Dim, Real>& metrics,
                         const ConditionData<Dim, Real>& conditions,
                         const PointFlux<Dim, Real>& flux, const Span<Real>& out, Scaling scaling);
  /// The largest sum of magnitudes in a row of the advection operator.
  static Rate advection_rate(const Backend& backend, const MetricData<Dim, Real>& metrics,
                             const ConditionData<Dim, Real>& conditions,
                             const Components<const Real, Dim>& velocity);
};

/// Calls f(piece's metrics, its conditions, of), where of(argument) is the piece's part of one.
template <class Exec, class Geometry, class Conditions, class F>
void for_bounded_pieces(const Exec& exec, const char* function, const Geometry& metrics,
                        const Conditions& conditions, const std::vector<ConditionKind>& refused,
                        const F& f) {
  conditions.domain().together([&] {
    const auto pieces = pieces_of(metrics);
    const auto& data = conditions.prepare(exec, function, pieces, refused);
    for (std::size_t n = 0; n < pieces.size(); ++n)
      f(*pieces[n], data[n], [&](const auto& argument) -> const auto& {
        return piece_of(function, argument, n, pieces.size());
      });
  });
}

template <class Exec, class Geometry, int Dim, class Real, class Out>
void bounded_divergence(const Exec& exec, const Call<Exec, Geometry>& call, const Geometry& metrics,
                        const ConditionData<Dim, Real>& conditions,
                        const PointFlux<Dim, Real>& flux, const Out& out, Scaling scaling) {
  if (flux.variables() != conditions.variables)
    fail(call.function, "there are ", flux.variables(), " variables, but the conditions are for ",
         conditions.variables);
  divergence_of(exec, call, metrics, flux, out, scaling);
  WallKernels<Backend<Exec>, Dim, Real>::divergence(call.backend, call.function, call.data,
                                                    conditions, flux,
                                                    call.out("the output", out, call.box), scaling);
}

/// A caller's face flux, in either of its forms, but for the stated one on a physical face.
template <int Dim, class Real, class FaceFlux>
struct BoundedFaceFlux {
  FaceFlux flux;
  ConditionData<Dim, Real> conditions;

  /// The slot of the side that a physical face lies on, or -1.
  CURVI_INLINE int physical(int axis, const Index& face) const {
    const bool upper = !conditions.interior.contains(face);
    const int slot = 2 * axis + (upper ? 1 : 0);
    return conditions.kind(cell(slot, face), slot) == ConditionKind::joined ? -1 : slot;
  }
  CURVI_INLINE static Index cell(int slot, const Index& face) {
    return shifted(face, slot / 2, -(slot % 2));
  }
  CURVI_INLINE Real stated(int slot, const Index& face, const Vec<Real, Dim>& vector, int v) const {
    const Real out = conditions.stated_flux(cell(slot, face), slot, v, norm(vector));
    conditions.let_out(cell(slot, face), slot, v) = out;
    return Real(outward_sign(slot)) * out;
  }

  template <class... Variable, class Result = std::invoke_result_t<const FaceFlux&, int, Index,
                                                                   Vec<Real, Dim>, Variable...>>
  CURVI_INLINE Result operator()(int axis, const Index& face, const Vec<Real, Dim>& vector,
                                 Variable... variable) const {
    const int slot = physical(axis, face);
    if (slot < 0) return flux(axis, face, vector, variable...);
    if constexpr (is_vec<Result>) {
      return make_vec<Result::size>([&](int v) { return stated(slot, face, vector, v); });
    } else {
      return stated(slot, face, vector, variable...);
    }
  }
};

}  // namespace detail

/// The conditions are normal_flux, face_flux or outflow.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Flux, class Out>
void flux_divergence(const Exec& exec, const Geometry& metrics,
                     const BoundaryConditions<Dim, Real, Memory>& conditions, const Flux& flux,
                     const Out& out, Scaling scaling = Scaling::per_volume) {
  const char* function = "curvi::operators::flux_divergence";
  detail::for_bounded_pieces(
      exec, function, metrics, conditions,
      {detail::ConditionKind::value, detail::ConditionKind::robin},
      [&](const auto& piece, const auto& faces, const auto& of) {
        const detail::Call call(exec, function, piece, detail::needs_of_point_fluxes(piece));
        detail::bounded_divergence(exec, call, piece, faces, detail::point_flux(call, of(flux)),
                                   of(out), scaling);
      });
}

/// With any conditions. A fixed_value holds where the flow enters; where it leaves, phi comes from
/// inside, as it does for an outflow.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Velocity, class Phi,
          class Out>
void advection(const Exec& exec, const Geometry& metrics,
               const BoundaryConditions<Dim, Real, Memory>& conditions, const Velocity& velocity,
               const Phi& phi, const Out& out, Scaling scaling = Scaling::per_volume) {
  const char* function = "curvi::operators::advection";
  detail::for_bounded_pieces(
      exec, function, metrics, conditions, {},
      [&](const auto& piece, const auto& faces, const auto& of) {
        const detail::Call call(exec, function, piece, detail::needs_of_point_fluxes(piece));
        detail::bounded_divergence(exec, call, piece, faces,
                                   detail::advected_flux(call, of(velocity), of(phi)), of(out),
                                   scaling);
      });
}

/// The conditions are as for flux_divergence. A stated flux is that through the moving face.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Motions, class Flux,
          class State, class Out>
void moving_flux_divergence(const Exec& exec, const Geometry& metrics,
                            const BoundaryConditions<Dim, Real, Memory>& conditions,
                            const Motions& motion, const Flux& flux, const State& state,
                            const Out& out, Scaling scaling) {
  const char* function = "curvi::operators::moving_flux_divergence";
  detail::for_bounded_pieces(exec, function, metrics, conditions,
                             {detail::ConditionKind::value, detail::ConditionKind::robin},
                             [&](const auto& piece, const auto& faces, const auto& of) {
                               const detail::Call call(exec, function, piece, Store::motion);
                               detail::bounded_divergence(
                                   exec, call, piece, faces,
                                   of(motion).moving_flux(call, piece, of(flux), of(state)),
                                   of(out), scaling);
                             });
}

/// The conditions are normal_flux or face_flux. The functor, or each piece's, is not called for
/// physical and collapsed faces.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class FaceFlux, class Out>
void face_flux_divergence(const Exec& exec, const Geometry& metrics,
                          const BoundaryConditions<Dim, Real, Memory>& conditions,
                          const FaceFlux& flux, const Out& out,
                          Scaling scaling = Scaling::per_volume) {
  using detail::ConditionKind;
  const char* function = "curvi::operators::face_flux_divergence";
  detail::for_bounded_pieces(
      exec, function, metrics, conditions,
      {ConditionKind::value, ConditionKind::robin, ConditionKind::outflow},
      [&](const auto& piece, const auto& faces, const auto& of) {
        using Own = std::decay_t<decltype(of(flux))>;
        detail::Binder<Exec, Dim, Real>{function}.out("the output", of(out), piece.interior(),
                                                      faces.variables);
        face_flux_divergence(exec, piece, detail::BoundedFaceFlux<Dim, Real, Own>{of(flux), faces},
                             of(out), scaling);
      });
}

/// cfl over a bound on the eigenvalues of `advection` with these conditions: its largest sum of
/// magnitudes in a row. Classical Runge-Kutta bears a cfl of 2.6. The velocity needs its halo.
/// Infinite if nothing moves. Waits for `exec`.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Velocity>
double advection_time_step(const Exec& exec, const Geometry& metrics,
                           const BoundaryConditions<Dim, Real, Memory>& conditions,
                           const Velocity& velocity, double cfl = 1) {
  const char* function = "curvi::operators::advection_time_step";
  double least = detail::time_step(function, Dim, {}, cfl);
  detail::for_bounded_pieces(
      exec, function, metrics, conditions, {},
      [&](const auto& piece, const auto& faces, const auto& of) {
        const detail::Call call(exec, function, piece, detail::needs_of_point_fluxes(piece));
        const auto u = call.vector("the velocity", of(velocity), call.box, call.halo);
        detail::require_positive_volumes(exec, function, piece);
        const detail::Rate rate =
            detail::WallKernels<detail::Backend<Exec>, Dim, Real>::advection_rate(
                call.backend, call.data, faces, u);
        least = detail::min(least, detail::time_step(function, Dim, rate, cfl));
      });
  return conditions.domain().min(least);
}

}  // namespace curvi
