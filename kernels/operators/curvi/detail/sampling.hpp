// What an operator on the gradients at faces does first.
#pragma once

#include <curvi/detail/dispatch.hpp>
#include <curvi/detail/face_kernels.hpp>

namespace curvi::detail {

/// Checks the state, and samples the physical faces of all pieces, or of some `cells` of each.
template <class Exec, class Geometry, class Set, class State>
auto sample_walls(const Exec& exec, const Dispatch<Exec, Geometry, Set>& op,
                  const Walls<Set>& walls, const State& state, Sampling what,
                  const std::vector<Box>& cells = {}) {
  constexpr int dim = Geometry::dimension;
  using Real = typename Geometry::value_type;
  op.require_cells();
  const auto device = op.device();
  SampledPieces<dim, Real> pieces{device, *walls.conditions, op.scheme(), {}, {}, cells};
  op.each(Store::points, [&](const auto& call) {
    const auto& own = call.of(state);
    pieces.metrics.push_back(&call.data);
    pieces.states.push_back(
        call.in("the state", own, call.box, on_all_axes<dim>(face_halo(op.scheme()))));
    op.conditions(call, pieces.states.back().components);
    if constexpr (ArrayTraits<std::decay_t<decltype(own)>>::is_field)
      if (dim > 1 && Internals::exchanged(own).lacks_corners())
        fail(op.function(), "it reads the edges of the state's halo, but the exchange leaves out ",
             "its corners");
  });
  const Region region(op.function());
  return op.together([&] {
    return FaceKernels<Backend<Exec>, dim, Real>::prepare(Backend<Exec>(exec), pieces, what);
  });
}

}  // namespace curvi::detail
