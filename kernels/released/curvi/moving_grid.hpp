// MovingGrid, of releases 0.1 and 0.2. New code clones its metrics, and uses Motion::set_step.
#pragma once

#include <curvi/diffusion.hpp>
#include <curvi/mapping.hpp>
#include <curvi/motion.hpp>
#include <curvi/quality.hpp>

namespace curvi {

/// The result of MovingGrid::move_to: whether the move was made.
struct [[nodiscard]] Move {
  Count folded;  ///< Cells that the move would fold, or give a coordinate that is not finite.
  /// Whether the grid has moved.
  bool accepted() const { return folded.count == 0; }
};

/// A grid and its metrics, now and before the last move. A move that would fold a cell changes
/// nothing. A move waits for `exec` to find that out, and allocates only if more cells have to be
/// blended.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class MovingGrid {
 public:
  using GridType = Grid<Dim, Real, Memory>;
  using MetricsType = Metrics<Dim, Real, Memory>;

  /// Copies the grid, with its given halo. Store::motion is added to the options.
  template <class Exec>
  MovingGrid(const Exec& exec, const GridType& grid, const Scheme& scheme = central6,
             const MetricOptions& options = {}) {
    const auto& data = detail::checked_grid<Exec>("curvi::MovingGrid", grid);
    for (int n = 0; n < 2; ++n) {
      nodes_[n] = {exec, "curvi::motion::nodes", grid.nodes(), Dim, grid.halo()};
      copy_nodes(exec, data.coordinates, nodes_[n]);
      grids_[n] = {exec, nodes_[n]};
      metrics_[n] = {exec, grids_[n], scheme, options.with(options.store | Store::motion)};
      if (metrics_[n].stores(Store::diffusion))  // So that no call allocates after the first step.
        detail::laplacian_workspace(detail::DeviceOf<Exec, Memory>(exec),
                                    detail::Internals::data(metrics_[n]));
    }
    motion_ = {exec, metrics_[0]};
  }

  /// Moves the grid to new coordinates: an array of Dim components, or directions(x, y, z), with
  /// the grid's halo. dt only sets the rates of `motion()`.
  /// @param nodes The new coordinates.
  /// @throws Error If they do not fit the grid.
  template <class Exec, class Nodes>
  Move move_to(const Exec& exec, const Nodes& nodes, double dt = 1) {
    const detail::Binder<Exec, Dim, Real> bind{"curvi::MovingGrid::move_to"};
    copy_nodes(exec, bind.vector("the nodes", nodes, grid().nodes(), grid().halo()),
               nodes_[1 - now_]);
    return finish(exec, dt);
  }

  /// Moves the grid to the nodes of a mapping at a new time.
  template <class Exec, class Mapping>
  Move move_to(const Exec& exec, const Mapping& mapping, const Lattice<Dim>& lattice, double time,
               double dt = 1) {
    map_nodes(exec, mapping, lattice, time, nodes_[1 - now_]);
    return finish(exec, dt);
  }

  /// The grid now. It, and the metrics below, belong to one of two buffers that take turns: ask
  /// again after each move.
  const GridType& grid() const { return grids_[now_]; }
  /// The metrics now.
  const MetricsType& metrics() const { return metrics_[now_]; }
  /// The metrics before the last move.
  const MetricsType& previous_metrics() const { return metrics_[1 - now_]; }
  /// The volumes swept in the last move.
  const Motion<Dim, Real, Memory>& motion() const { return motion_; }

 private:
  template <class Exec>
  static void copy_nodes(const Exec& exec, const detail::Components<const Real, Dim>& from,
                         const Field<Dim, Real, Memory>& to) {
    using Backend = detail::Backend<Exec>;
    for (int d = 0; d < Dim; ++d)
      detail::FieldKernels<Backend, Real>::copy(Backend(exec), to.box(), from.parts[d],
                                                detail::span_of(to).slice(d, 1));
  }

  template <class Exec>
  Move finish(const Exec& exec, double dt) {
    const int next = 1 - now_;
    const detail::QualityCall call(exec, "curvi::motion::move", grids_[next], {});
    if (!(dt != 0 && math::isfinite(dt))) detail::fail("curvi::MovingGrid::move_to", "dt is ", dt);
    const Move move{decltype(call)::Kernels::folds(call.backend, call.mesh)};
    if (!move.accepted()) return move;
    metrics_[next].update(exec, grids_[next]);
    const MetricsType& moved = metrics_[next];
    if (detail::can_blend(moved.scheme(), moved.options()) &&
        moved.unsound_cells(exec, grids_[next]).count > 0)
      metrics_[next] = {exec, grids_[next], moved.scheme(), moved.options()};
    motion_.set_step(exec, metrics_[now_], metrics_[next], dt);
    now_ = next;
    return move;
  }

  Vec<Field<Dim, Real, Memory>, 2> nodes_;
  Vec<GridType, 2> grids_;
  Vec<MetricsType, 2> metrics_;
  Motion<Dim, Real, Memory> motion_;
  int now_ = 0;
};

}  // namespace curvi
