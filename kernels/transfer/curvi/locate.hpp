// From physical points to grid indices.
#pragma once

#include <curvi/interpolation.hpp>
#include <curvi/wall_distance.hpp>

namespace curvi {
namespace detail {

/// How a locator searches, besides where.
struct LocateSettings {
  double reach = 0;
  WallSource own_walls;
  WallSource walls_of_points;
};

template <class Backend, int Dim, class Real>
struct LocateKernels {
  using Search = std::shared_ptr<const CellSearch<Dim, Real>>;

  /// `owner` keeps the arrays alive. Collective.
  static Search build(const Backend& backend, const Device& device, const Domain& domain, int width,
                      const std::vector<GridData<Dim, Real>>& grids,
                      const std::vector<Span<const Real>>& blanking, std::shared_ptr<void> owner);
  /// Fills in the sites of a list that has its search. Collective.
  static Count locate(const Backend& backend, const Device& device, const LocateSettings& settings,
                      const Span<const Real>& positions, const SiteList<Dim, Real>& guess,
                      SiteList<Dim, Real>& found, const Span<Real>& places);
};

}  // namespace detail

/// The inverse mapping of a block or a domain, for as long as its nodes stay where they are. A
/// point is inside if an exact multilinear cell holds it, or holds one of its periodic images. Its
/// indices are then refined to the scheme's order. Of blocks that overlap, the one with the
/// smallest cell there takes it. Copies share the search tree.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class Locator {
 public:
  using GridType = Grid<Dim, Real, Memory>;
  using FieldType = Field<Dim, Real, Memory>;
  using LocatedType = Located<Dim, Real, Memory>;

  /// Builds the search tree of a grid. The scheme sets the order of interpolation.
  /// @param blanking Zero at blanked nodes. A cell that has one holds no point.
  template <class Exec>
  Locator(const Exec& exec, const GridType& grid, const Scheme& scheme = central2,
          const FieldType& blanking = {})
      : Locator(exec, Topology(Dim, {detail::checked_grid<Exec>(name, grid).nodes}),
                std::vector<GridType>{grid}, scheme, std::vector<FieldType>{blanking}) {
    plain_ = !blanking.allocated();
  }

  /// Builds the search trees of a domain. Collective, and waits for `exec`.
  /// @param blanking Empty, or a field for each piece.
  template <class Exec>
  Locator(const Exec& exec, const Domain& domain, const std::vector<GridType>& grids,
          const Scheme& scheme = central2, const std::vector<FieldType>& blanking = {})
      : domain_(domain), width_(detail::interpolation_width(scheme)) {
    const detail::Region region("curvi::locate::build");
    domain.together([&] {
      detail::require_pieces(name, domain, Dim, "grids", grids.size());
      if (!blanking.empty())
        detail::require_pieces(name, domain, Dim, "blanking fields", blanking.size());
      std::vector<detail::GridData<Dim, Real>> nodes;
      std::vector<detail::Span<const Real>> kept(grids.size());
      for (std::size_t n = 0; n < grids.size(); ++n) {
        nodes.push_back(detail::checked_grid<Exec>(name, grids[n]));
        detail::require_piece(name, domain.pieces()[n], Dim, grids[n].nodes());
        if (!blanking.empty() && blanking[n].allocated())
          kept[n] = detail::Binder<Exec, Dim, Real>{name}.in("the blanking", blanking[n],
                                                             grids[n].nodes(), {}, 1);
      }
      using Arrays = std::pair<std::vector<GridType>, std::vector<FieldType>>;
      search_ = Kernels<Exec>::build(detail::Backend<Exec>(exec),
                                     detail::DeviceOf<Exec, Memory>(exec), domain, width_, nodes,
                                     kept, std::make_shared<Arrays>(grids, blanking));
    });
  }

  /// A copy that gives a point just outside to the nearest cell that has it within reach.
  /// @param share How far a cell reaches, in units of its longest edge. It may be infinite.
  /// @throws Error If it is negative or not a number.
  [[nodiscard]] Locator with_reach(double share) const {
    if (!(share >= 0))
      detail::fail("curvi::Locator::with_reach", "the reach is ", share, ", but must be 0 or more");
    Locator copy = *this;
    copy.settings_.reach = share;
    return copy;
  }

  /// A copy for the points of another grid around the same body, whose wall has other facets. A
  /// point near the wall is moved by the gap between the two walls, and so keeps its distance from
  /// the wall. Give it positions that go with flat facets: nodes, centroids or the points of fv2.
  /// @param own The walls of this locator's grids.
  /// @param of_points The same walls in the grid that the points come from.
  [[nodiscard]] Locator with_walls(const WallDistance<Dim, Real, Memory>& own,
                                   const WallDistance<Dim, Real, Memory>& of_points) const {
    Locator copy = *this;
    copy.settings_.own_walls = [own] { return own.finder(); };
    copy.settings_.walls_of_points = [of_points] { return of_points.finder(); };
    copy.plain_ = false;
    return copy;
  }

  /// Finds where each point lies. Each rank gives its own points, which may lie on any rank, or an
  /// empty array. Collective, and waits for `exec`.
  /// @param positions A 1D Field or a View, indexed (point, coordinate).
  /// @param guess Where the same points lay before, in these blocks and pieces, whose nodes may
  ///   have moved since. The search starts there, and a point stays in a block that still holds it.
  /// @throws Error Unless the positions have Dim coordinates, and the guess fits.
  template <class Exec, class Positions>
  LocatedType locate(const Exec& exec, const Positions& positions,
                     const LocatedType& guess = {}) const {
    const detail::Binder<Exec, 1, Real> bind{"curvi::Locator::locate"};
    const detail::Region region("curvi::locate::locate");
    return domain_.together([&] {
      const Box batch = detail::batch_of(bind.function, "the positions", positions);
      LocatedType result{{}, {}, domain_.topology().nodes(0), width_};
      detail::Span<const Real> points;
      if (!batch.empty()) {
        points = bind.in("the positions", positions, batch, {}, Dim);
        points.box = batch;
        result.places = {exec, "curvi::locate::places", batch, Dim + 1};
      }
      detail::SiteList<Dim, Real> list{search_, domain_, settings_.own_walls, {}, {}, plain_};
      result.outside = Kernels<Exec>::locate(
          detail::Backend<Exec>(exec), detail::DeviceOf<Exec, Memory>(exec), settings_, points,
          *detail::Internals::storage(guess), list, detail::span_of(result.places));
      detail::Internals::data(result) = list.sites;
      detail::Internals::storage(result) = detail::HostShared(list);
      return result;
    });
  }

 private:
  static constexpr const char* name = "curvi::Locator";
  template <class Exec>
  using Kernels = detail::LocateKernels<detail::Backend<Exec>, Dim, Real>;

  Domain domain_;
  int width_;
  bool plain_ = false;
  detail::LocateSettings settings_;
  std::shared_ptr<const detail::CellSearch<Dim, Real>> search_;
};

}  // namespace curvi
