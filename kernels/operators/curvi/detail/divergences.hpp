// The divergences of point fluxes and of face fluxes, with conditions or without.
#pragma once

#include <curvi/detail/dispatch.hpp>
#include <curvi/detail/stated_fluxes.hpp>
#include <curvi/grid_motion.hpp>

namespace curvi::detail {

template <class Call, class Flux>
auto point_flux(const Call& call, const Flux& flux) {
  PointFlux<Call::dim, typename Call::Real> source;
  source.vectors = call.vectors("the flux", call.of(flux), call.box, call.halo);
  return source;
}

/// The motion of a call's piece, from a Motion or from a vector of them.
template <class Call, class Motions>
const auto& motion_of(const Call& call, const Motions& motions) {
  if (motions.size() != call.pieces)
    fail(call.function, "the metrics have ", call.pieces, " pieces, but the motion has ",
         motions.size());
  const auto& motion = motions[call.piece];
  Internals::storage(motion)->template checked<std::decay_t<decltype(call.exec)>>(call.function,
                                                                                  call.metrics);
  return motion;
}

/// The divergence of the PointFlux that `flux_of(call)` gives for each piece.
template <class Exec, class Geometry, class Set, class FluxOf, class Out>
void point_flux_divergence(const Exec& exec, const char* function, ClosureOperator what,
                           const Geometry& metrics, const Walls<Set>& walls, const FluxOf& flux_of,
                           const Out& out, Scaling scaling) {
  constexpr int dim = Geometry::dimension;
  using Real = typename Geometry::value_type;
  using AtWalls = WallKernels<Backend<Exec>, dim, Real>;
  std::vector<ConditionKind> refused;
  if (what != ClosureOperator::advection) refused.push_back(ConditionKind::value);
  if (what != ClosureOperator::advection || metrics.scheme().has_closures())
    refused.push_back(ConditionKind::robin);
  Dispatch op(exec, function, metrics, walls, refused);
  op.refuse_walls_on_central_nodes();
  if constexpr (!std::is_void_v<Set>) {
    if (const auto& far_walls =
            walls.conditions->far_walls) {  // A stencil reaches another piece's wall.
      std::vector<Span<Real>> sides;
      op.each(Store::point_vectors, [&](const auto& call) {
        const PointFlux<dim, Real> flux = flux_of(call);
        const auto& conditions = op.conditions(call, flux.variables());
        AtWalls::state_walls(call.backend, function, call.data, conditions, flux);
        for (int slot = 0; slot < 2 * dim; ++slot) sides.push_back(conditions.passed_on(slot));
      });
      op.exchange(*far_walls, sides);
    }
  }
  op.each_at_once(Store::point_vectors, [&](const auto& call) {
    const PointFlux<dim, Real> flux = flux_of(call);
    if constexpr (!std::is_void_v<Set>) op.conditions(call, flux.variables());
    const auto result = call.out("the output", call.of(out), call.box, flux.variables());
    call.distinct(flux.vectors, result);
    call.distinct(flux.factor, result);
    call.distinct(flux.carried, result);
    call.require_volumes(scaling);
    if constexpr (is_general<std::decay_t<decltype(call.data)>>) {
      if (OperatorPiece<Real>* piece = op.record(call, flux.variables())) {
        piece->vectors = op.as_one_array(call, flux.vectors);
        piece->scalars = flux.factor.present() ? flux.factor : flux.carried;
        piece->out = result;
        for (int a = 0; a < dim; ++a) piece->sweep[a] = flux.sweep[a];
        return;
      }
    }
    if constexpr (std::is_void_v<Set>) {
      KernelsOf<DivergenceKernels, decltype(call)>::divergence(call.backend, function, call.data,
                                                               flux, result, scaling);
    } else {
      AtWalls::divergence(call.backend, function, call.data, op.conditions(call), flux, result,
                          scaling);
    }
  });
  op.run(what, scaling);
}

template <class Exec, class Geometry, class Set, class Flux, class Out>
void flux_divergence_at(const Exec& exec, const Geometry& metrics, const Walls<Set>& walls,
                        const Flux& flux, const Out& out, Scaling scaling) {
  point_flux_divergence(
      exec, "curvi::operators::flux_divergence", ClosureOperator::flux_divergence, metrics, walls,
      [&](const auto& call) { return point_flux(call, flux); }, out, scaling);
}

template <class Exec, class Geometry, class Set, class Velocity, class Phi, class Out>
void advection_at(const Exec& exec, const Geometry& metrics, const Walls<Set>& walls,
                  const Velocity& velocity, const Phi& phi, const Out& out, Scaling scaling) {
  const auto flux_of = [&](const auto& call) {
    PointFlux<Geometry::dimension, typename Geometry::value_type> source;
    source.vectors = call.vector("the velocity", call.of(velocity), call.box, call.halo);
    source.factor = call.in("phi", call.of(phi), call.box, call.halo);
    return source;
  };
  point_flux_divergence(exec, "curvi::operators::advection", ClosureOperator::advection, metrics,
                        walls, flux_of, out, scaling);
}

template <class Exec, class Geometry, class Set, class Motions, class Flux, class State, class Out>
void moving_flux_divergence_at(const Exec& exec, const Geometry& metrics, const Walls<Set>& walls,
                               const Motions& motions, const Flux& flux, const State& state,
                               const Out& out, Scaling scaling) {
  const auto flux_of = [&](const auto& call) {
    const auto& motion = motion_of(call, motions);
    const auto& swept = Internals::data(motion);
    auto source = point_flux(call, flux);
    source.carried = call.in("the state", call.of(state), call.box, call.halo, source.variables());
    source.sweep_scale = swept.inverse_step;
    for (int a = 0; a < Geometry::dimension; ++a) {
      source.swept[a] = swept.faces[a];
      source.sweep[a] = call.data.scheme.finite_volume() ? swept.faces[a] : swept.points[a];
    }
    source.blended_ends = Internals::storage(motion)->blended;
    return source;
  };
  point_flux_divergence(exec, "curvi::operators::moving_flux_divergence",
                        ClosureOperator::moving_flux_divergence, metrics, walls, flux_of, out,
                        scaling);
}

/// What a divergence of face fluxes runs on. An operator that takes the conditions of a system
/// finds the flux at the faces that state none.
template <class Exec, class Geometry, class Set>
Dispatch<Exec, Geometry, Set> dispatch_for_face_fluxes(const Exec& exec, const char* function,
                                                       const Geometry& metrics,
                                                       const Walls<Set>& walls) {
  refuse_closures(function, metrics.scheme(),
                  "and no cells with faces; use flux_divergence or weno_divergence");
  std::vector<ConditionKind> refused{ConditionKind::robin};
  if (!walls.systems) refused.insert(refused.end(), {ConditionKind::value, ConditionKind::outflow});
  const Dispatch op(exec, function, metrics, walls, refused);
  op.refuse_walls_on_central_nodes();
  return op;
}

/// The faces, with any conditions on them.
template <class Op, class Call, class Faces>
auto with_conditions([[maybe_unused]] const Op& op, [[maybe_unused]] const Call& call,
                     const Faces& faces, [[maybe_unused]] int first_variable = 0) {
  if constexpr (Op::bounded) {
    return FacesWithStatedFluxes<Faces, Op::dim, typename Op::Real>{faces, op.conditions(call),
                                                                    first_variable};
  } else {
    return faces;
  }
}

template <class Exec, class Geometry, class Set, class FaceFluxes, class Out>
void face_flux_divergence_at(const Exec& exec, const Geometry& metrics, const Walls<Set>& walls,
                             const FaceFluxes& fluxes, const Out& out, Scaling scaling) {
  const char* function = "curvi::operators::face_flux_divergence";
  using Vector = Vec<typename Geometry::value_type, Geometry::dimension>;
  const auto op = dispatch_for_face_fluxes(exec, function, metrics, walls);
  op.each_at_once(Store::faces, [&](const auto& call) {
    const auto result = call.out("the output", call.of(out), call.box);
    call.require_volumes(scaling);
    if constexpr (!std::is_void_v<Set>)
      require_components({function, "the output", Geometry::dimension}, result.components,
                         op.conditions(call).variables);
    const auto& flux = call.of(fluxes);
    using FaceFlux = std::decay_t<decltype(flux)>;
    using Data = std::decay_t<decltype(call.data)>;
    if constexpr (std::is_invocable_v<const FaceFlux&, int, Index, Vector, int>) {
      using Faces = FacesOfFunctor<1, Data, OneVariable<FaceFlux, Vector>>;
      for (int v = 0; v < result.components; ++v)
        sum_faces(call.backend, function, with_conditions(op, call, Faces{call.data, {flux, v}}, v),
                  call.box, result.slice(v, 1), scaling);
    } else {
      using Values = std::invoke_result_t<const FaceFlux&, int, Index, Vector>;
      static_assert(is_vec<Values>, "a face flux of three arguments returns a curvi::Vec");
      require_components({function, "the output", Geometry::dimension}, result.components,
                         Values::size);
      sum_faces(
          call.backend, function,
          with_conditions(op, call, FacesOfFunctor<Values::size, Data, FaceFlux>{call.data, flux}),
          call.box, result, scaling);
    }
  });
}

/// The largest residual of the GCL or, along a unit `direction`, of a uniform flux.
template <class Exec, class Geometry>
double largest_residual(const Exec& exec, const char* function, const Geometry& metrics,
                        const Vec<double, Geometry::dimension>& direction) {
  using Real = typename Geometry::value_type;
  const Dispatch op(exec, function, metrics);
  return op.largest(Store::faces, [&](const auto& call) {
    return call.data.scheme.has_closures()
               ? ClosureMetricKernels<Backend<Exec>, Geometry::dimension, Real>::residual(
                     call.backend, op.device(), call.data, direction)
               : ResidualKernels<Backend<Exec>, Geometry::dimension, Real>::residual(
                     call.backend, call.data, direction);
  });
}

}  // namespace curvi::detail
