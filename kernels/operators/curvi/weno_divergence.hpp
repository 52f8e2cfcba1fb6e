// Finite-difference WENO5 for a system of conservation laws. It keeps a uniform flow on curved and
// moving grids, and its order on smooth ones.
#pragma once

#include <curvi/detail/divergences.hpp>
#include <curvi/detail/weno_flux.hpp>

namespace curvi {
namespace detail {

inline void require_weno5(const char* function, const Scheme& scheme) {
  if (std::string_view(scheme.name()) != "weno5")
    fail(function, "the metrics must be those of weno5, not of ", scheme.name(),
         "; on cells, use riemann_divergence with reconstruction::Weno5");
}

/// `Motions` is std::nullptr_t for a grid at rest.
template <class Exec, class Geometry, class Set, class Motions, class System, class State,
          class Out>
void weno_divergence_at(const Exec& exec, const Geometry& metrics, const Walls<Set>& walls,
                        [[maybe_unused]] const Motions& motions, const System& system,
                        const State& state, const Out& out, Scaling scaling, WenoWeights weights) {
  constexpr int dim = Geometry::dimension;
  using Real = typename Geometry::value_type;
  const char* function = "curvi::operators::weno_divergence";
  require_weno5(function, metrics.scheme());
  Dispatch op(exec, function, metrics, walls, {ConditionKind::robin});
  std::vector<Span<Real>> faces;
  op.each(Store::faces, [&](const auto& call) {
    OperatorPiece<Real>& piece = *op.record(call, System::variables);
    piece.scalars = call.in("the state", call.of(state), call.box, call.halo, System::variables);
    piece.out = call.out("the output", call.of(out), call.box, System::variables);
    call.distinct(piece.scalars, piece.out);
    call.require_volumes(scaling);
    if constexpr (!std::is_null_pointer_v<Motions>)
      for (int a = 0; a < dim; ++a)
        piece.sweep[a] = Internals::data(motion_of(call, motions)).points[a];
    faces.push_back(op.workspace(call, "curvi::weno::faces", call.box.grown(on_all_axes<dim>(1)),
                                 System::variables));
  });
  const auto& pieces = op.run(ClosureOperator::weno);
  for_pieces(Backend<Exec>(exec), pieces.size(), [&](const auto& on, std::size_t n) {
    const OperatorPiece<Real>& piece = pieces[n];
    for (int a = 0; a < dim; ++a) {
      for_each(on, "curvi::weno::fluxes", piece.lines.nodes.faces(a),
               WenoFlux<dim, Real, System>{
                   system, weights, piece.lines.lines[a], piece.scalars, piece.metrics,
                   piece.sweep[a], piece.conditions.value_or(NodeConditionData<Real>{}), faces[n]});
      ClosureOperatorKernels<Backend<Exec>, Real>::sum_faces(on, piece, a, faces[n], scaling);
    }
  });
}

}  // namespace detail

/// out = div F(q), by finite-difference WENO5. The metrics are those of the scheme weno5. A
/// fixed_value is the state outside, of which the waves that enter count: a far field, or an
/// inflow. normal_flux, face_flux and outflow mean what they do for flux_divergence.
///
/// A system is a struct that kernels copy. With State = Vec<Real, variables>:
///   static constexpr int variables
///   State flux(State q, Vec<Real, Dim> s) const           F(q) . s, for an s of any length
///   Vec<Real, K> wave_speeds(State q, Vec<Real, Dim> unit_normal) const     with their signs
/// It may also have the following. WENO then works on each wave, with that wave's own speed, which
/// is sharper and oscillates less; K is then `variables`, in the order of the eigenvectors.
///   Eigenvectors<Real, variables> eigenvectors(State a, State b, Vec<Real, Dim> unit_normal) const
/// @param system The equations.
/// @param weights How the stencils are weighted.
/// @throws Error If the metrics are of another scheme.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class System, class State,
          class Out>
void weno_divergence(const Exec& exec, const Geometry& metrics,
                     const BoundaryConditions<Dim, Real, Memory>& conditions, const System& system,
                     const State& state, const Out& out, Scaling scaling = Scaling::per_volume,
                     WenoWeights weights = WenoWeights::z) {
  detail::weno_divergence_at(exec, metrics, detail::walls_of(conditions), nullptr, system, state,
                             out, scaling, weights);
}

/// weno_divergence on a moving grid. With Scaling::integrated it is -d(V q)/dt.
/// @param system The equations.
/// @param weights How the stencils are weighted.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class System, class State,
          class Out>
void moving_weno_divergence(const Exec& exec, const Geometry& metrics,
                            const BoundaryConditions<Dim, Real, Memory>& conditions,
                            const Motion<Dim, Real, Memory>& motion, const System& system,
                            const State& state, const Out& out, Scaling scaling,
                            WenoWeights weights = WenoWeights::z) {
  detail::weno_divergence_at(exec, metrics, detail::walls_of(conditions), motion, system, state,
                             out, scaling, weights);
}

}  // namespace curvi
