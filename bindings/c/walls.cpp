// Wall distance, and the load on walls.
#include <curvi/boundary_surface.hpp>
#include <curvi/wall_distance.hpp>

#include <map>

#include "analysis.hpp"

namespace curvi::detail::c_api {

template <class Real>
struct Renumber {
  Span<Real> indices;
  Real first;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    for (int c = 0; c < indices.components; ++c) indices(p, c) += first;
  }
};

namespace {

class AnyWalls : public Object {
 public:
  static constexpr const char* kind = "curvi_walls";

  virtual void update(int count, const curvi_grid* grids) = 0;
  virtual void revolve(Symmetry symmetry) = 0;
  virtual void measure(const curvi_array* points, const curvi_array* distance,
                       const curvi_array* faces, int first_index) const = 0;
  virtual Load load(int count, const curvi_array* pressures, Centering centering, Symmetry symmetry,
                    const Vec<double, 3>& about) = 0;
};

template <class On>
class WallsOn final : public AnyWalls {
 public:
  WallsOn(const Domain& domain, int count, const curvi_grid* grids,
          std::vector<BoundaryRegion> regions)
      : domain_(domain),
        grids_(grids_of<On>(count, grids, &domain)),
        regions_(std::move(regions)),
        tree_(On::exec(), domain, grids_, regions_) {}

  void update(int count, const curvi_grid* grids) override {
    const GridsOn<On> now = domain_.together(
        [&] { return count == 0 ? grids_ : grids_of<On>(count, grids, &domain_); });
    tree_.update(On::exec(), now);
    grids_ = now;
    surfaces_.clear();
  }

  void revolve(Symmetry symmetry) override {
    tree_ = {On::exec(), domain_, grids_, regions_, symmetry};
  }

  void measure(const curvi_array* points, const curvi_array* distance, const curvi_array* faces,
               int first_index) const override {
    const auto from = view_of<On>(points, "the points", Access::read);
    const auto out = view_of<On>(distance, "the distance", Access::write);
    const auto names =
        faces != nullptr ? view_of<On>(faces, "the faces", Access::write) : ViewOf<On>();
    const auto measure_from = [&](const auto& where) {
      if (faces == nullptr) return tree_.measure(On::exec(), where, out);
      tree_.measure(On::exec(), where, out, names);
    };
    const Box box =
        interior_of<On::dim>({"curvi::WallDistance::measure", "the points", On::dim}, from);
    const Footprint read = footprint_of("the points", *points, On::dim, box);
    const Footprint written = footprint_of("the distance", *distance, On::dim, box);
    require_apart({written}, {read});
    if (faces != nullptr)
      require_apart({footprint_of("the faces", *faces, On::dim, box)}, {read, written});
    if (const GridType* grid = grid_followed_by(from, box)) {
      measure_from(SolutionPoints<GridType, decltype(from)>{*grid, from});
    } else {
      measure_from(from);
    }
    if (faces == nullptr || first_index == 0) return;
    curvi::for_each(On::exec(), "curvi::c::renumber", box,
                    Renumber<typename On::Real>{typename On::Bind{""}.out("the faces", names, box),
                                                static_cast<typename On::Real>(first_index)});
  }

  Load load(int count, const curvi_array* pressures, Centering centering, Symmetry symmetry,
            const Vec<double, 3>& about) override {
    return domain_.together([&] {
      const auto views =
          views_of<On>(count, pressures, grids_.size(), "the pressure", Access::read);
      const auto surface =
          surfaces_.try_emplace(symmetry, On::exec(), domain_, grids_, regions_, symmetry).first;
      return surface->second.load(On::exec(), views, about, centering);
    });
  }

 private:
  using GridType = typename On::template Own<Grid>;

  /// The piece that these are a wide scheme's solution points of, if there is one.
  template <class View>
  const GridType* grid_followed_by(const View& points, const Box& box) const {
    using Exec = typename On::Exec;
    for (const GridType& grid : grids_) {
      const Box cells = grid.cells();
      if (cells.extents() == box.extents() &&
          WallDistanceKernels<Backend<Exec>, On::dim, typename On::Real>::follow_lines(
              Backend<Exec>(On::exec()), Internals::data(grid),
              typename On::Bind{"curvi::WallDistance::measure"}.vector("the points", points,
                                                                       cells)))
        return &grid;
    }
    return nullptr;
  }

  Domain domain_;
  GridsOn<On> grids_;
  std::vector<BoundaryRegion> regions_;
  typename On::template Own<WallDistance> tree_;
  std::map<Symmetry, typename On::template Own<BoundarySurface>> surfaces_;
};

}  // namespace

std::vector<BoundaryRegion> regions_from(const std::vector<curvi_region>& given, int dimension) {
  std::vector<BoundaryRegion> regions;
  regions.reserve(given.size());
  for (const curvi_region& region : given) {
    BoundaryRegion& own = regions.emplace_back(
        side_of_slot(checked_choice(region.side, 2 * dimension - 1, "the side")));
    if (region.block != CURVI_ALL_BLOCKS) own.block = region.block;
    if (region.partial != 0) own.cells = box_from(region.first, region.last, dimension);
  }
  return regions;
}

}  // namespace curvi::detail::c_api

using namespace curvi;
using namespace curvi::detail::c_api;

curvi_status curvi_walls_create(curvi_domain domain, int count, const curvi_grid* grids,
                                int region_count, const curvi_region* regions, curvi_walls* walls) {
  return create(__func__, walls, [&] {
    return together_on(domain, [&] {
      return dispatch(placement_of(domain, count, grids),
                      [&](auto on) -> std::shared_ptr<AnyWalls> {
                        using On = decltype(on);
                        return std::make_shared<WallsOn<On>>(
                            domain_for<On>(domain, count, grids), count, grids,
                            regions_from(list_of(region_count, regions, "the regions"), On::dim));
                      });
    });
  });
}

curvi_status curvi_walls_update(curvi_walls walls, int count, const curvi_grid* grids) {
  return guarded(__func__, [&] { object_of<AnyWalls>(walls, "the walls")->update(count, grids); });
}

curvi_status curvi_walls_revolve(curvi_walls walls, int symmetry) {
  return guarded(
      __func__, [&] { object_of<AnyWalls>(walls, "the walls")->revolve(symmetry_from(symmetry)); });
}

curvi_status curvi_wall_distance(curvi_walls walls, const curvi_array* points,
                                 const curvi_array* distance, const curvi_array* faces,
                                 int first_index) {
  return guarded(__func__, [&] {
    object_of<AnyWalls>(walls, "the walls")->measure(points, distance, faces, first_index);
  });
}

curvi_status curvi_walls_load(curvi_walls walls, int count, const curvi_array* pressures,
                              int centering, int symmetry, const double about[3], double force[3],
                              double moment[3]) {
  return guarded(__func__, [&] {
    required(force, "the force");
    required(moment, "the moment");
    const auto point = make_vec<3>([&](int d) { return about != nullptr ? about[d] : 0.; });
    const Load load =
        object_of<AnyWalls>(walls, "the walls")
            ->load(count, pressures, centering_from(centering), symmetry_from(symmetry), point);
    std::copy_n(load.force.values, 3, force);
    std::copy_n(load.moment.values, 3, moment);
  });
}
