// The divergences, with boundary conditions. `metrics` is Metrics, with one array for each
// argument; or MultiBlockMetrics, with a vector of them, and the call is then collective.
//
// Inputs need a halo of the scheme's radius, filled by a HaloExchange where there are joins. Beyond
// a physical face it needs no fill: whatever finite numbers it holds cancel, to round-off. The
// cells whose stencil reaches there are of second order.
#pragma once

#include <curvi/conditions.hpp>
#include <curvi/detail/stated_fluxes.hpp>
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
  /// Only stores what the walls pass on to other pieces.
  static void state_walls(const Backend& backend, const char* label,
                          const MetricData<Dim, Real>& metrics,
                          const ConditionData<Dim, Real>& conditions,
                          const PointFlux<Dim, Real>& flux);
  /// The largest sum of magnitudes in a row of the advection operator.
  static Rate advection_rate(const Backend& backend, const MetricData<Dim, Real>& metrics,
                             const ConditionData<Dim, Real>& conditions,
                             const Components<const Real, Dim>& velocity);
};

/// Calls f(exec, metrics, conditions, of) for each piece, with that piece's metrics and
/// ConditionData. of(argument) picks the piece's element of a vector argument.
template <class Exec, class Pieces, class Data, class F>
void for_pieces_with(const Exec& exec, const char* function, const Pieces& pieces, const Data& data,
                     const F& f) {
  for_each_piece(exec, pieces.size(), [&](const auto& on, std::size_t n) {
    f(on, *pieces[n], data[n], [&](const auto& argument) -> const auto& {
      return piece_of(function, argument, n, pieces.size());
    });
  });
}

/// The same, after a check of the conditions. Throws if a face has one of the `refused` kinds.
template <class Exec, class Geometry, class Conditions, class F>
void for_bounded_pieces(const Exec& exec, const char* function, const Geometry& metrics,
                        const Conditions& conditions, const std::vector<ConditionKind>& refused,
                        const F& f) {
  conditions.domain().together([&] {
    const auto pieces = pieces_of(metrics);
    for_pieces_with(exec, function, pieces, conditions.prepare(exec, function, pieces, refused), f);
  });
}

struct FarWalls {
  /// If any stencil reaches a wall of another piece: calls state(), and passes on what that stores.
  template <class Exec, int Dim, class Real, class Memory, class State>
  static void pass_on(const Exec& exec, const BoundaryConditions<Dim, Real, Memory>& conditions,
                      const State& state) {
    if (!conditions.state_->far_walls) return;
    state();
    std::vector<Span<Real>> sides;
    for (const ConditionData<Dim, Real>& piece : conditions.data())
      for (int slot = 0; slot < 2 * Dim; ++slot) sides.push_back(piece.passed_on(slot));
    ExchangeKernels<Backend<Exec>, Real>::run(Backend<Exec>(exec), DeviceOf<Exec, Memory>(exec),
                                              *conditions.state_->far_walls, sides);
  }
};

/// The divergence of the PointFlux that `flux_of(call, metrics, of)` gives for each piece. The
/// metrics must store `more` than any point flux needs.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Flux, class Out>
void bounded_divergence(const Exec& exec, const char* function, const Geometry& metrics, Store more,
                        const BoundaryConditions<Dim, Real, Memory>& conditions,
                        const std::vector<ConditionKind>& refused, const Flux& flux_of,
                        const Out& out, Scaling scaling) {
  using Kernels = WallKernels<Backend<Exec>, Dim, Real>;
  conditions.domain().together([&] {
    const auto pieces = pieces_of(metrics);
    const auto& data = conditions.prepare(exec, function, pieces, refused);
    const auto each_piece = [&](bool only_walls) {
      for_pieces_with(exec, function, pieces, data,
                      [&](const auto& on, const auto& piece, const auto& faces, const auto& of) {
                        const Call call(on, function, piece, needs_of_point_fluxes(piece) | more);
                        const PointFlux<Dim, Real> flux = flux_of(call, piece, of);
                        if (flux.variables() != faces.variables)
                          fail(function, "there are ", flux.variables(),
                               " variables, but the conditions are for ", faces.variables);
                        if (only_walls)
                          return Kernels::state_walls(call.backend, function, call.data, faces,
                                                      flux);
                        divergence_of(on, call, piece, flux, of(out), scaling);
                        Kernels::divergence(call.backend, function, call.data, faces, flux,
                                            call.out("the output", of(out), call.box), scaling);
                      });
    };
    FarWalls::pass_on(exec, conditions, [&] { each_piece(true); });
    each_piece(false);
  });
}

/// for_bounded_pieces, for a divergence of face fluxes into `out`. In place of the ConditionData, f
/// gets the piece's StatedFluxes.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Out, class F>
void for_bounded_faces(const Exec& exec, const char* function, const Geometry& metrics,
                       const BoundaryConditions<Dim, Real, Memory>& conditions, const Out& out,
                       const F& f) {
  for_bounded_pieces(exec, function, metrics, conditions,
                     {ConditionKind::value, ConditionKind::robin, ConditionKind::outflow},
                     [&](const auto& on, const auto& piece, const auto& sides, const auto& of) {
                       Binder<Exec, Dim, Real>{function}.out("the output", of(out),
                                                             piece.interior(), sides.variables);
                       f(on, piece, StatedFluxes<Dim, Real>{sides}, of);
                     });
}

}  // namespace detail

/// flux_divergence, with the stated flux through each physical face. The conditions are
/// normal_flux, face_flux or outflow.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Flux, class Out>
void flux_divergence(const Exec& exec, const Geometry& metrics,
                     const BoundaryConditions<Dim, Real, Memory>& conditions, const Flux& flux,
                     const Out& out, Scaling scaling = Scaling::per_volume) {
  detail::bounded_divergence(
      exec, "curvi::operators::flux_divergence", metrics, Store::faces, conditions,
      {detail::ConditionKind::value, detail::ConditionKind::robin},
      [&](const auto& call, const auto& /*piece*/, const auto& of) {
        return detail::point_flux(call, of(flux));
      },
      out, scaling);
}

/// div(u phi), with any conditions. A fixed_value holds where the flow enters; where it leaves, phi
/// comes from inside, as it does for an outflow.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Velocity, class Phi,
          class Out>
void advection(const Exec& exec, const Geometry& metrics,
               const BoundaryConditions<Dim, Real, Memory>& conditions, const Velocity& velocity,
               const Phi& phi, const Out& out, Scaling scaling = Scaling::per_volume) {
  detail::bounded_divergence(
      exec, "curvi::operators::advection", metrics, Store::faces, conditions, {},
      [&](const auto& call, const auto& /*piece*/, const auto& of) {
        return detail::advected_flux(call, of(velocity), of(phi));
      },
      out, scaling);
}

/// moving_flux_divergence, with the stated flux through each physical face. The conditions are as
/// for flux_divergence. A stated flux is that through the moving face.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Motions, class Flux,
          class State, class Out>
void moving_flux_divergence(const Exec& exec, const Geometry& metrics,
                            const BoundaryConditions<Dim, Real, Memory>& conditions,
                            const Motions& motion, const Flux& flux, const State& state,
                            const Out& out, Scaling scaling) {
  detail::bounded_divergence(
      exec, "curvi::operators::moving_flux_divergence", metrics, Store::motion, conditions,
      {detail::ConditionKind::value, detail::ConditionKind::robin},
      [&](const auto& call, const auto& piece, const auto& of) {
        return of(motion).moving_flux(call, piece, of(flux), of(state));
      },
      out, scaling);
}

/// face_flux_divergence, with the stated flux through each physical face. The conditions are
/// normal_flux or face_flux. The functor, or each piece's, is not called for physical and collapsed
/// faces.
/// @param flux A functor as for the call without conditions, or one for each piece.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class FaceFlux, class Out>
void face_flux_divergence(const Exec& exec, const Geometry& metrics,
                          const BoundaryConditions<Dim, Real, Memory>& conditions,
                          const FaceFlux& flux, const Out& out,
                          Scaling scaling = Scaling::per_volume) {
  detail::for_bounded_faces(
      exec, "curvi::operators::face_flux_divergence", metrics, conditions, out,
      [&](const auto& on, const auto& piece, const auto& bound, const auto& of) {
        detail::face_flux_divergence(on, piece, of(flux), of(out), scaling, bound);
      });
}

/// riemann_divergence, with the stated flux through each physical face. The conditions are as for
/// face_flux_divergence. The reconstruction at the next faces inside does read the halo beyond a
/// physical side, so fill that with ghost states. One flux serves all pieces.
/// @param flux The Riemann solver, as for the call without conditions.
/// @param state N components, with a halo of `Reconstruction::halo`.
template <int N, class Exec, class Geometry, int Dim, class Real, class Memory,
          class Reconstruction, class Flux, class State, class Out>
void riemann_divergence(const Exec& exec, const Geometry& metrics,
                        const BoundaryConditions<Dim, Real, Memory>& conditions,
                        const Reconstruction& reconstruction, const Flux& flux, const State& state,
                        const Out& out, Scaling scaling = Scaling::per_volume) {
  const char* function = "curvi::operators::riemann_divergence";
  detail::for_bounded_faces(
      exec, function, metrics, conditions, out,
      [&](const auto& on, const auto& piece, const auto& bound, const auto& of) {
        detail::riemann_divergence<N>(on, function, piece, {}, reconstruction, flux, of(state),
                                      of(out), scaling, bound);
      });
}

/// riemann_divergence with conditions, on a moving grid. A stated flux is that through the moving
/// face.
/// @param flux The Riemann solver, which is also given each face's sweep rate.
/// @param state N components, with a halo of `Reconstruction::halo`.
template <int N, class Exec, class Geometry, int Dim, class Real, class Memory, class Motions,
          class Reconstruction, class Flux, class State, class Out>
void moving_riemann_divergence(const Exec& exec, const Geometry& metrics,
                               const BoundaryConditions<Dim, Real, Memory>& conditions,
                               const Motions& motion, const Reconstruction& reconstruction,
                               const Flux& flux, const State& state, const Out& out,
                               Scaling scaling) {
  const char* function = "curvi::operators::moving_riemann_divergence";
  detail::for_bounded_faces(
      exec, function, metrics, conditions, out,
      [&](const auto& on, const auto& piece, const auto& bound, const auto& of) {
        detail::riemann_divergence<N>(on, function, piece,
                                      of(motion).template sweep_rates<Exec>(function, piece),
                                      reconstruction, flux, of(state), of(out), scaling, bound);
      });
}

/// cfl over a bound on the eigenvalues of `advection` with these conditions: its largest sum of
/// magnitudes in a row. Classical Runge-Kutta is stable up to a cfl of 2.6. The velocity needs its
/// halo. Infinite if nothing moves. Waits for `exec`.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Velocity>
double advection_time_step(const Exec& exec, const Geometry& metrics,
                           const BoundaryConditions<Dim, Real, Memory>& conditions,
                           const Velocity& velocity, double cfl = 1) {
  const char* function = "curvi::operators::advection_time_step";
  double least = detail::time_step(function, Dim, {}, cfl);
  detail::for_bounded_pieces(
      exec, function, metrics, conditions, {},
      [&](const auto& on, const auto& piece, const auto& faces, const auto& of) {
        const detail::Call call(on, function, piece, detail::needs_of_point_fluxes(piece));
        const auto u = call.vector("the velocity", of(velocity), call.box, call.halo);
        detail::require_positive_volumes_now(on, function, piece);
        const detail::Rate rate =
            detail::WallKernels<detail::Backend<Exec>, Dim, Real>::advection_rate(
                call.backend, call.data, faces, u);
        least = detail::min(least, detail::time_step(function, Dim, rate, cfl));
      });
  return conditions.domain().min(least);
}

}  // namespace curvi
