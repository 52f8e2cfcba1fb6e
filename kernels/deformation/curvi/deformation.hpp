// Moves a grid with its walls.
#pragma once

#include <curvi/detail/derivative_arrays.hpp>
#include <curvi/detail/region_patches.hpp>
#include <curvi/find_joins.hpp>

namespace curvi {
namespace detail {

struct DeformationPlan;

/// Collective.
std::shared_ptr<DeformationPlan> plan_deformation(const Device& device, const char* function,
                                                  const Domain& domain, const NodeSource& nodes,
                                                  const std::vector<BoundaryRegion>& walls,
                                                  const std::vector<BoundaryRegion>& planes);

/// Vectors at the walls' nodes: from a function of their undeformed positions, or else from arrays.
template <class Real>
struct OnWalls {
  std::function<Vec<double, 3>(const Vec<double, 3>&)> of_position;
  std::vector<Span<Real>> arrays;
};

/// All are collective, and wait.
template <class Backend, int Dim, class Real>
struct DeformationKernels {
  using Arrays = std::vector<Span<Real>>;
  /// Puts the moved nodes into `trial`. Returns why they are refused, on all ranks, or nothing.
  static std::string move(const Backend& backend, const Device& device, const char* function,
                          DeformationPlan& plan, const OnWalls<Real>& walls,
                          const Arrays& undeformed, const std::vector<double>& signs,
                          const Arrays& trial);
  static void tangent(const Backend& backend, const Device& device, const char* function,
                      const DeformationPlan& plan, const OnWalls<Real>& walls,
                      const Arrays& undeformed, const Arrays& out);
  static void adjoint(const Backend& backend, const Device& device, const DeformationPlan& plan,
                      const Arrays& undeformed, const Arrays& gradient, const Arrays& on_walls);
};

}  // namespace detail

/// Moves some walls, and lets the other nodes follow, over all blocks and ranks. The cells at a
/// wall turn with it, joins and periods stay closed, and symmetry planes slide. All other physical
/// faces stay. Every move starts from the undeformed grid, so none depends on those before it.
///
/// The calls are collective, and wait for `exec`. Copies share the data.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class Deformation {
 public:
  using GridType = Grid<Dim, Real, Memory>;
  using Regions = std::vector<BoundaryRegion>;

  /// For a domain. It takes copies of the grids.
  /// @param planes The symmetry planes.
  /// @throws Error If the regions hold no wall, a symmetry plane is not flat, or a period is a
  ///   screw.
  template <class Exec>
  Deformation(const Exec& exec, const Domain& domain, const std::vector<GridType>& grids,
              const Regions& walls, const Regions& planes = {})
      : state_(std::make_shared<State>()) {
    const char* function = "curvi::Deformation";
    const detail::Region region("curvi::deformation::create");
    State& state = *state_;
    state.domain = domain;
    domain.together([&] {
      detail::require_pieces(function, domain, Dim, "grids", grids.size());
      for (std::size_t n = 0; n < grids.size(); ++n) {
        const auto& data = detail::grid_of_piece<Exec>(function, grids, domain, n);
        const auto copy =
            detail::span_of(state.undeformed.emplace_back(node_vectors(exec, grids[n])));
        for (int d = 0; d < Dim; ++d)
          detail::FieldKernels<detail::Backend<Exec>, Real>::copy(
              detail::Backend<Exec>(exec), copy.box, data.coordinates.parts[d], copy.slice(d, 1));
        state.grids.emplace_back(exec, state.nodes.emplace_back(state.undeformed[n].clone(exec)));
      }
      state.trial = node_vectors(exec, grids);
      state.plan = detail::plan_deformation(detail::DeviceOf<Exec, Memory>(exec), function, domain,
                                            node_source(exec, grids), walls, planes);
    });
  }

  /// For one block without joins.
  /// @param planes The symmetry planes.
  template <class Exec>
  Deformation(const Exec& exec, const GridType& grid, const Regions& walls,
              const Regions& planes = {})
      : Deformation(exec,
                    Topology(Dim, {detail::checked_grid<Exec>("curvi::Deformation", grid).nodes}),
                    std::vector<GridType>{grid}, walls, planes) {}

  /// The grid of each piece, as it is now. A move changes their nodes in place.
  const std::vector<GridType>& grids() const { return state_->grids; }

  /// Puts the walls' nodes at new positions, and moves the others. One that lies on a symmetry
  /// plane too stays in that.
  /// @param to A RigidMotion; any function on the host from a node's undeformed position to its new
  ///   one, both as Vec<double, 3>; or arrays of Dim components on the nodes, read only on the
  ///   walls.
  /// @throws Error With the place, if a cell would fold or a position is not finite. Nothing has
  ///   changed then, and the domain can still be used.
  template <class Exec, class Walls>
  void move(const Exec& exec, const Walls& to) {
    const char* function = "curvi::Deformation::move";
    const detail::Region region("curvi::deformation::move");
    State& state = *state_;
    std::vector<double> signs;
    signs.reserve(state.grids.size());
    for (const GridType& grid : state.grids) signs.push_back(detail::Internals::data(grid).sign());
    const std::string refusal = state.domain.together([&] {
      return Kernels<Exec>::move(detail::Backend<Exec>(exec), detail::DeviceOf<Exec, Memory>(exec),
                                 function, *state.plan, on_walls<Exec>(function, to),
                                 spans(state.undeformed), signs, spans(state.trial));
    });
    if (!refusal.empty()) throw Error(refusal);
    for (std::size_t n = 0; n < state.nodes.size(); ++n)
      detail::FieldKernels<detail::Backend<Exec>, Real>::copy(
          detail::Backend<Exec>(exec), state.nodes[n].box(), detail::span_of(state.trial[n]),
          detail::span_of(state.nodes[n]));
    detail::fence(exec, function);
  }

  /// The velocities of all nodes, from those of the walls where the last move left them. That is
  /// also the forward derivative of `move`.
  /// @param of_walls A function of the undeformed position, or arrays, as for `move`.
  /// @throws Error If a velocity is not finite.
  template <class Exec, class Walls, class Out>
  void velocities(const Exec& exec, const Walls& of_walls, const Out& out) const {
    const char* function = "curvi::Deformation::velocities";
    const detail::Region region("curvi::deformation::velocities");
    state_->domain.together([&] {
      Kernels<Exec>::tangent(detail::Backend<Exec>(exec), detail::DeviceOf<Exec, Memory>(exec),
                             function, *state_->plan, on_walls<Exec>(function, of_walls),
                             spans(state_->undeformed),
                             bound<Exec, true>(function, "the output", out));
    });
  }

  /// The transpose of `velocities`: takes a gradient with respect to all nodes back to the walls. A
  /// wall's node that several pieces have gets a part in each copy.
  /// @param gradient Dim components on the nodes.
  /// @param on_walls Likewise. The result is added at the walls' nodes, and the rest stays.
  /// @throws Error If an array does not fit.
  template <class Exec, class Gradient, class Out>
  void adjoint(const Exec& exec, const Gradient& gradient, const Out& on_walls) const {
    const char* function = "curvi::Deformation::adjoint";
    const detail::Region region("curvi::deformation::adjoint");
    state_->domain.together([&] {
      Kernels<Exec>::adjoint(detail::Backend<Exec>(exec), detail::DeviceOf<Exec, Memory>(exec),
                             *state_->plan, spans(state_->undeformed),
                             bound<Exec, false>(function, "the gradient", gradient),
                             bound<Exec, true>(function, "the walls' gradient", on_walls));
    });
  }

 private:
  using Fields = std::vector<Field<Dim, Real, Memory>>;
  using Spans = std::vector<detail::Span<Real>>;
  template <class Exec>
  using Kernels = detail::DeformationKernels<detail::Backend<Exec>, Dim, Real>;

  struct State {
    Domain domain;
    Fields undeformed;
    Fields trial;
    Fields nodes;
    std::vector<GridType> grids;
    std::shared_ptr<detail::DeformationPlan> plan;
  };

  static Spans spans(const Fields& fields) {
    Spans all;
    all.reserve(fields.size());
    for (const auto& field : fields) all.push_back(detail::span_of(field));
    return all;
  }

  template <class Exec, bool Written, class Arrays>
  Spans bound(const char* function, const char* name, const Arrays& arrays) const {
    using detail::Way;
    const std::size_t count = state_->grids.size();
    Spans all(count);
    for (std::size_t n = 0; n < count; ++n)
      all[n] = detail::either_way<Way::forward, Written ? Way::forward : Way::reverse>(
          detail::Binder<Exec, Dim, Real>{function}, name,
          detail::piece_of(function, arrays, n, count), state_->grids[n].nodes(), Dim);
    return all;
  }

  template <class Exec, class Walls>
  detail::OnWalls<Real> on_walls(const char* function, const Walls& given) const {
    if constexpr (std::conjunction_v<
                      std::negation<Kokkos::is_view<Walls>>,
                      std::is_invocable_r<Vec<double, 3>, const Walls&, Vec<double, 3>>>) {
      return {given, {}};
    } else {
      return {{}, bound<Exec, false>(function, "the array for the walls", given)};
    }
  }

  std::shared_ptr<State> state_;
};

}  // namespace curvi
