// The distance to the nearest wall, as turbulence models need it.
#pragma once

#include <curvi/detail/pieces.hpp>
#include <curvi/detail/wall_tree.hpp>

#include <algorithm>

namespace curvi {

/// The components of the array in which WallDistance::measure names the nearest face. `side` is
/// 2 * axis, plus 1 at the upper end; `cell` is the first of Dim indices.
namespace wall_face {
enum : int { block, side, cell };
}

namespace detail {

/// The cells of solution points that follow the curves of the grid's lines, as those of a wide
/// scheme do. Absent for any other points.
template <int Dim, class Real>
struct CellsOfPoints {
  Components<const Real, Dim> nodes;
  double widest_curved_face;
};

/// An array that holds such points, and its grid.
template <class Grid, class Array>
struct SolutionPoints {
  Grid grid;
  Array array;

  Box interior() const { return grid.cells(); }
};
template <class Points>
inline constexpr bool are_solution_points = false;
template <class Grid, class Array>
inline constexpr bool are_solution_points<SolutionPoints<Grid, Array>> = true;

/// Where the shortest way from a point meets the wall: what the distance's derivative depends on.
struct WallFoot {
  int face;
  bool from_mean;          ///< Whether it starts from the mean of the cell's nodes instead.
  Vec<double, 4> corners;  ///< The weights of the face's corners at that place.
  Point3 by_point;         ///< The gradient of the distance with respect to the point,
  Point3 by_wall;          ///< and to that place. Both are zero on the wall.
};

struct WallDerivatives;

template <class Backend, int Dim, class Real>
struct WallDistanceKernels {
  /// The points count from `origin`, if there is one. Waits, and returns those that are not finite.
  /// If there is room for their `feet`, it stores only those.
  static Count measure(const Backend& backend, const WallFinder& finder, const Box& box,
                       const Components<const Real, Dim>& points, const Vec<Real, Dim>* origin,
                       const CellsOfPoints<Dim, Real>& cells, const Span<Real>& distance,
                       const Span<Real>& faces, const Table<WallFoot>& feet);
  /// Whether the points are a wide scheme's for the cells of this grid, and not centroids or any
  /// other positions. Waits.
  static bool follow_lines(const Backend& backend, const GridData<Dim, Real>& grid,
                           const Components<const Real, Dim>& points);
};

}  // namespace detail

/// The exact faces of some walls, from all blocks and ranks, in a tree that kernels search. Their
/// periodic images count too. Every rank holds all of them, at about 370 bytes a face. Copies share
/// the data.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class WallDistance {
 public:
  using GridType = Grid<Dim, Real, Memory>;
  using FieldType = Field<Dim, Real, Memory>;
  using Regions = std::vector<BoundaryRegion>;

  /// Builds the tree for one block without joins.
  /// @param symmetry The axis of a body of revolution is no wall.
  /// @param blanking Zero at blanked nodes. A face that has one is no wall.
  /// @throws Error If the regions hold no wall.
  template <class Exec>
  WallDistance(const Exec& exec, const GridType& grid, const Regions& walls,
               Symmetry symmetry = Symmetry::planar, const FieldType& blanking = {})
      : WallDistance(exec, Topology(Dim, {detail::checked_grid<Exec>(name, grid).nodes}),
                     std::vector<GridType>{grid}, walls, symmetry,
                     std::vector<FieldType>{blanking}) {}

  /// Builds the tree for a domain. The walls are the physical faces within the regions, so a wake
  /// cut is none. Throws if there are no such faces. Collective, and waits for `exec`.
  /// @param symmetry The axis of a body of revolution is no wall.
  /// @param blanking Empty, or a field for each piece. They are read again at each update.
  template <class Exec>
  WallDistance(const Exec& exec, const Domain& domain, const std::vector<GridType>& grids,
               const Regions& walls, Symmetry symmetry = Symmetry::planar,
               const std::vector<FieldType>& blanking = {})
      : state_(state_for(domain, walls, symmetry, blanking)) {
    update(exec, grids);
  }

  /// Builds the tree from a source of nodes, in place of grids. The source is given a piece's
  /// number in Domain::pieces, and is asked only for boundary nodes.
  /// @param nodes Gives the positions of a box of a piece's nodes.
  /// @param symmetry As above.
  /// @param blanking As above.
  /// @throws Error If it gives another number of them, or one that is not finite.
  template <class Exec>
  WallDistance(const Exec& exec, const Domain& domain, const NodeSource& nodes,
               const Regions& walls, Symmetry symmetry = Symmetry::planar,
               const std::vector<FieldType>& blanking = {})
      : state_(state_for(domain, walls, symmetry, blanking)) {
    rebuild(exec, nodes);
  }

  /// Builds the tree again, after the nodes have moved. An earlier `finder` is no longer valid.
  /// Collective, and waits for `exec`.
  template <class Exec>
  void update(const Exec& exec, const std::vector<GridType>& grids) {
    const Domain& domain = state_->domain;
    domain.together([&] {
      detail::require_pieces(name, domain, Dim, "grids", grids.size());
      for (std::size_t n = 0; n < grids.size(); ++n)
        detail::require_piece(name, domain.pieces()[n], Dim, grids[n].nodes());
    });
    rebuild(exec, node_source(exec, grids));
  }
  /// Builds the tree of a single block again.
  template <class Exec>
  void update(const Exec& exec, const GridType& grid) {
    update(exec, std::vector<GridType>{grid});
  }

  /// The number of wall faces over all ranks, without images.
  std::int64_t faces() const { return state_->faces[detail::axis_bit(state_->symmetry)]; }
  /// What a kernel captures to look up single points.
  const WallFinder& finder() const { return state_->finder; }

  /// The distance from some points of a piece. Those are the solution points of Metrics, which need
  /// Store::points; the nodes of a Grid; or a Field of positions, such as
  /// centroids. It needs no other rank, and waits for `exec`.
  ///
  /// A wide scheme's cell centres follow the curve of a wall, and can lie many cell heights off its
  /// flat faces. Near a curved wall, Metrics are therefore measured from the means of their cells'
  /// nodes, which are read from the grid of their last update.
  /// @param points One of those.
  /// @throws Error If a point is not finite.
  template <class Exec, class Points>
  FieldType distances(const Exec& exec, const Points& points) const {
    const FieldType out(exec, "curvi::geometry::wall_distance", box_of(points));
    measure(exec, points, out);
    return out;
  }

  /// The same for each piece of a domain's metrics.
  /// @throws Error If a point is not finite.
  template <class Exec>
  std::vector<FieldType> distances(const Exec& exec,
                                   const MultiBlockMetrics<Dim, Real, Memory>& metrics) const {
    return metrics.domain().together([&] {
      std::vector<FieldType> pieces;
      pieces.reserve(metrics.size());
      for (const auto& piece : metrics) pieces.push_back(distances(exec, piece));
      return pieces;
    });
  }

  /// As `distances`, into an array of the caller's. `faces` gets the Dim + 2 components of
  /// `wall_face`, which name the nearest face.
  /// @param points As for `distances`.
  /// @param distance The output, of one component.
  /// @param faces An optional second output.
  /// @throws Error If an array does not fit the points, or a point is not finite.
  template <class Exec, class Points, class Distance, class Faces = FieldType>
  void measure(const Exec& exec, const Points& points, const Distance& distance,
               const Faces& faces = {}) const {
    static_assert(detail::can_access<Exec, Memory>, "the execution space cannot reach the walls");
    const detail::Region region("curvi::geometry::wall_distance");
    const detail::Binder<Exec, Dim, Real> bind{"curvi::WallDistance::measure"};
    const Box box = box_of(points);
    detail::Span<Real> names;
    if (is_given(faces)) names = bind.out("the faces", faces, box, Dim + 2);
    search(exec, bind, points, box, bind.out("the distance", distance, box, 1), names);
  }

 private:
  friend struct detail::WallDerivatives;
  static constexpr const char* name = "curvi::WallDistance";
  template <class Exec>
  using Kernels = detail::WallDistanceKernels<detail::Backend<Exec>, Dim, Real>;
  using Coordinates = detail::Components<const Real, Dim>;

  struct State {
    Domain domain;
    std::vector<BoundaryPatch> patches;
    Symmetry symmetry;
    std::vector<FieldType> blanking;
    Vec<detail::TableMemory<Memory>, 3> memory{};
    WallFinder finder{};
    Vec<std::int64_t, 4> faces{};  ///< For each set of axes, those that lie on none of them.
    double widest_curved_face = 0;
  };

  static std::shared_ptr<State> state_for(const Domain& domain, const Regions& walls,
                                          Symmetry symmetry,
                                          const std::vector<FieldType>& blanking) {
    return domain.together([&] {
      detail::require_pieces(name, domain, Dim, "", domain.pieces().size());
      if (!blanking.empty())
        detail::require_pieces(name, domain, Dim, "blanking fields", blanking.size());
      detail::checked_options(name, Dim, fv2, MetricOptions().with(symmetry));
      return std::make_shared<State>(
          State{domain, detail::patches_within(name, domain, walls), symmetry, blanking});
    });
  }

  template <class Exec>
  void rebuild(const Exec& exec, const NodeSource& nodes) {
    const char* label = "curvi::geometry::wall_tree";
    const detail::Region region(label);
    State& state = *state_;
    state.domain.together([&] {
      const detail::WallTree tree =
          detail::build_wall_tree(name, state.domain, state.patches, nodes, blanked_nodes(exec));
      const auto faces = make_vec<4>([&](int axes) -> std::int64_t {
        return std::count_if(tree.faces.begin(), tree.faces.end(),
                             [&](const auto& face) { return (face.zeros & axes) == 0; });
      });
      require_faces(name, faces[detail::axis_bit(state.symmetry)]);
      decltype(state.memory) memory;
      state.finder = WallFinder(Dim, memory[0].upload(exec, label, tree.faces),
                                memory[1].upload(exec, label, tree.nodes),
                                memory[2].upload(exec, label, tree.images))
                         .revolved(state.symmetry);
      state.memory = memory;
      state.faces = faces;
      state.widest_curved_face = tree.widest_curved_face;
    });
  }

  template <class Exec>
  detail::IsBlanked blanked_nodes(const Exec& exec) const {
    std::vector<decltype(FieldType().on_host(exec))> kept(state_->domain.pieces().size());
    for (const BoundaryPatch& patch : state_->patches) {
      const std::size_t n = patch.piece;
      if (state_->blanking.empty() || !state_->blanking[n].allocated() || kept[n].allocated())
        continue;
      const Box& nodes = state_->domain.pieces()[n].nodes;
      detail::Binder<Exec, Dim, Real>{name}.in("the blanking", state_->blanking[n], nodes, {}, 1);
      kept[n] = state_->blanking[n].on_host(exec);
    }
    return [kept](std::size_t n, const Index& node) {
      return kept[n].allocated() && kept[n](node) == 0;
    };
  }

  static void require_faces(const char* function, std::int64_t count) {
    if (count == 0)
      detail::fail(function, "there is no wall: all of its faces lie on the axis of revolution");
  }

  static bool is_given(const FieldType& field) { return field.allocated(); }
  template <class View>
  static bool is_given(const View& /*view*/) {
    return true;
  }

  static Box box_of(const GridType& grid) { return grid.nodes(); }
  template <class Points>
  static Box box_of(const Points& points) {
    if constexpr (Kokkos::is_view<Points>::value) {
      return detail::interior_of<Dim>({name, "the points", Dim}, points);
    } else {
      return points.interior();
    }
  }

  template <class Exec, class Binder, class Points>
  void search(const Exec& exec, const Binder& bind, const Points& points, const Box& box,
              const detail::Span<Real>& distance, const detail::Span<Real>& faces,
              const detail::Table<detail::WallFoot>& feet = {}) const {
    WallFinder walls = finder();
    const auto from = [&](const auto&... where) {
      const Count bad = Kernels<Exec>::measure(detail::Backend<Exec>(exec), walls, box, where...,
                                               distance, faces, feet);
      if (bad.count > 0)
        detail::fail(bind.function, "point ", detail::index_text(bad.first, Dim), " is not finite");
    };
    const Vec<Real, Dim>* no_origin = nullptr;
    detail::CellsOfPoints<Dim, Real> cells{{}, state_->widest_curved_face};
    if constexpr (std::is_base_of_v<Metrics<Dim, Real, Memory>, Points>) {
      const auto& data = detail::checked_metrics<Exec>(bind.function, points, Store::points);
      const Symmetry symmetry = data.options.symmetry;
      require_faces(bind.function,
                    state_->faces[detail::axis_bit(symmetry) | detail::axis_bit(state_->symmetry)]);
      walls = walls.revolved(symmetry);
      cells.nodes = detail::Internals::storage(points)->curved_nodes;
      from(Coordinates::split(data.points), data.origin, cells);
    } else if constexpr (detail::are_solution_points<Points>) {
      cells.nodes = detail::checked_grid<Exec>(bind.function, points.grid).coordinates;
      from(bind.vector("the points", points.array, box), no_origin, cells);
    } else if constexpr (std::is_same_v<Points, GridType>) {
      from(detail::checked_grid<Exec>(bind.function, points).coordinates, no_origin, cells);
    } else {
      from(bind.vector("the points", points, box), no_origin, cells);
    }
  }

  std::shared_ptr<State> state_;
};

}  // namespace curvi
