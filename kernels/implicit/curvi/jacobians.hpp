// Adds the Jacobians of face fluxes to a BlockSystem. Each is that of a cell's net outflow, as a
// divergence gives it with Scaling::integrated.
#pragma once

#include <curvi/block_system.hpp>
#include <curvi/detail/face_jacobians.hpp>

namespace curvi {
namespace detail {

template <int Dim, int N, class Backend, class Jacobians>
void add_faces(const Backend& backend, const BlockRows<N>& rows,
               const ConditionData<Dim, double>* conditions, const Jacobians& jacobians) {
  for (int n = 0; n < 2 * Dim; ++n) {
    AddFaceJacobians<N, Jacobians> add{rows, n / 2, n % 2, {}, jacobians};
    for (int end = 0; end < 2 && conditions != nullptr; ++end)
      add.kinds[end] = conditions->sides[2 * add.axis + end].slice(conditions->kind_component, 1);
    batched_for_each(backend, "curvi::implicit::faces", add.box(), add);
  }
}

inline constexpr Vec<const char*, 6> probe_labels{
    {"curvi::implicit::imin", "curvi::implicit::imax", "curvi::implicit::jmin",
     "curvi::implicit::jmax", "curvi::implicit::kmin", "curvi::implicit::kmax"}};

/// `model_of(call)` gives a piece's model: see face_jacobians.hpp.
template <int S, class Exec, class Geometry, class Set, class ModelOf, class Array, int Dim, int N,
          class Memory>
void add_model(const Dispatch<Exec, Geometry, Set>& op, const Set& conditions,
               const ModelOf& model_of, const Array& state,
               const BlockSystem<Dim, N, Memory>& system) {
  static_assert(S >= N, "the state has at least the unknowns");
  using Slope = LineLanes<Backend<Exec>>;
  using Probes = WallProbes<S, N>;
  op.each(Store::faces, [&](const auto& call) {
    using Model = decltype(model_of(call));
    require_pieces(call.function, system.domain(), Dim, "pieces in the metrics", call.pieces);
    const BlockRows<N> rows = system.rows(call.piece);
    require_interior({call.function, "the metrics' box of cells", Dim}, call.box, rows.cells());
    const auto q = call.in("the state", call.of(state), call.box, on_all_axes<Dim>(1), S);
    const auto& own = op.conditions(call);
    const Model model = model_of(call);
    add_faces(call.backend, rows, &own, JacobiansOfModel<Slope, S, N, Model>{model, q});
    for (const auto& entry : conditions.table.entries(call.piece)) {
      if (entry.kind == ConditionKind::collapsed || is_whole_flux(entry.kind)) continue;
      op.conditions(call, S);
      const int slot = slot_of(entry.side);
      Probes wall{q,
                  op.workspace(call, probe_labels[slot], own.sides[slot].box, Probes::components)};
      wall.probes.box = entry.cells;
      batched_for_each(call.backend, "curvi::implicit::probes", entry.cells, wall);
      for (int n = 0; n <= N; ++n)
        StateKernels<std::decay_t<decltype(call.backend)>, Dim, double>::complete(
            call.backend, entry,
            {{call.data, entry.side},
             own,
             wall.probes.slice(wall.first(n, false), S),
             wall.probes.slice(wall.first(n, true), S)});
      const VariableSet values = entry.kind == ConditionKind::outside_state
                                     ? VariableSet{~std::uint64_t{0}}
                                     : entry.rule.values;
      batched_for_each(
          call.backend, "curvi::implicit::walls", entry.cells,
          AddWallJacobians<Slope, S, N, Model>{rows, model, wall, slot, values, entry.rule.robins,
                                               own.sides[slot].slice(own.transfer_component, 1)});
    }
  });
}

}  // namespace detail

/// Adds your own Jacobians of the flux toward growing index, area included. The functor is
///   FaceStates<Mat<double, N>> operator()(int axis, Index face)
/// and gives those by the left state and by the right one. At a physical face only the block of the
/// cell inside counts, so it should include the condition's part.
/// @param jacobians The functor; for a domain, a vector with one for each piece.
/// @param system What is added to.
template <class Exec, class Jacobians, int Dim, int N, class Memory>
void add_face_jacobians(const Exec& exec, const Jacobians& jacobians,
                        const BlockSystem<Dim, N, Memory>& system) {
  const char* function = "curvi::add_face_jacobians";
  const detail::Region region(function);
  const std::size_t pieces = system.domain().pieces().size();
  system.domain().together([&] {
    detail::for_pieces(detail::Backend<Exec>(exec), pieces,
                       [&](const auto& backend, std::size_t n) {
                         detail::add_faces<Dim>(backend, system.rows(n), nullptr,
                                                detail::piece_of(function, jacobians, n, pieces));
                       });
  });
}

/// Adds the Jacobian of riemann_divergence with FirstOrder, on a grid at rest. It calls the flux on
/// dual numbers. The state has S components, of which the first N are the unknowns. A face_flux
/// counts as constant.
/// @param flux The Riemann solver.
/// @param state It needs an exchanged halo, 1 deep.
/// @param system What is added to.
/// @throws Error If the metrics have other cells than the system, or an array does not fit.
template <int S, class Exec, class Geometry, int Dim, class Memory, class Flux, class Array, int N>
void add_riemann_jacobians(const Exec& exec, const Geometry& metrics,
                           const BoundaryConditions<Dim, double, Memory>& conditions,
                           const Flux& flux, const Array& state,
                           const BlockSystem<Dim, N, Memory>& system) {
  const auto walls = detail::walls_of(conditions).with_systems();
  detail::add_model<S>(
      detail::Dispatch(exec, "curvi::add_riemann_jacobians", metrics, walls), *walls.conditions,
      [&](const auto& call) { return detail::RiemannModel<Dim, Flux>{call.data.faces, flux}; },
      state, system);
}

/// The same for viscous_divergence, in the thin-layer approximation: of the gradient at a face,
/// only the difference across it counts. The metrics need Store::points.
/// @param flux The viscous flux.
/// @param state It needs the halo that viscous_divergence does.
/// @param system What is added to.
template <int S, class Exec, class Geometry, int Dim, class Memory, class Flux, class Array, int N>
void add_viscous_jacobians(const Exec& exec, const Geometry& metrics,
                           const BoundaryConditions<Dim, double, Memory>& conditions,
                           const Flux& flux, const Array& state,
                           const BlockSystem<Dim, N, Memory>& system) {
  const auto walls = detail::walls_of(conditions).with_systems();
  const detail::Dispatch op(exec, "curvi::add_viscous_jacobians", metrics, walls);
  const auto samples = detail::sample_walls(exec, op, walls, state, detail::Sampling::wall_states);
  detail::add_model<S>(
      op, *walls.conditions,
      [&](const auto& call) {
        return detail::ThinLayerModel<Dim, Flux>{samples[call.piece].sampler, flux};
      },
      state, system);
}

}  // namespace curvi
