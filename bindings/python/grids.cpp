// Grids, their quality and their centroids.
#include "common.hpp"

namespace curvi::detail::python {
namespace {

Grid grid_from(const std::vector<ArrayLike>& coordinates, const OneOrMany<int>& halo,
               const nb::object& dtype) {
  const nb::str name(nb::module_::import_("numpy").attr("dtype")(dtype).attr("name"));
  const int type = choice("dtype", name.c_str(), {"float64", "float32"});
  std::vector<Input> arrays;
  arrays.reserve(3);
  for (const ArrayLike& given : coordinates)
    arrays.push_back(input_from(given, {"xyz"[arrays.size() % 3]}, type));
  std::vector<int> depth = as_list(halo);
  if (halo.index() == 0) depth.resize(arrays.size(), depth[0]);
  if (depth.size() != arrays.size()) throw Failure("halo needs one depth, or one for each axis");
  Grid grid{Shared<curvi_grid>::made_by(curvi_grid_create, count_of(arrays),
                                        described(arrays).data(), depth.data())};
  for (std::size_t d = 0; d < arrays.size(); ++d) {
    arrays[d].keep_in(*grid.shared.owned);
    grid.writable[d] = arrays[d].writable;
  }
  return grid;
}

std::vector<Array> coordinates_of(const Grid& grid) {
  const curvi_grid_info info = grid.info();
  take_to_our_stream(*grid.shared.owned);
  std::vector<Array> arrays;
  arrays.reserve(3);
  for (int d = 0; d < info.dimension; ++d)
    arrays.push_back(
        shown(info.coordinates[d], grid.shared.owned, grid.writable[static_cast<std::size_t>(d)]));
  return arrays;
}

/// A position for each cell or, with an axis, for each face across it.
NewArray positions_on(const curvi_grid_info& info, int axis) {
  Shape shape(info.nodes, info.nodes + info.dimension);
  for (int a = 0; a < info.dimension; ++a) shape[static_cast<std::size_t>(a)] -= a == axis ? 0 : 1;
  return {with_last(shape, info.dimension), place_of(info.coordinates[0])};
}

nb::typed<nb::dict, nb::str, Array> cell_measures(const Grid& grid) {
  const curvi_grid_info info = grid.info();
  Shape cells(info.nodes, info.nodes + info.dimension);
  for (std::int64_t& extent : cells) --extent;
  const NewArray all(with_last(cells, CURVI_CELL_MEASURES), grid.place());
  compute(curvi_grid_cell_quality, grid.ready(), &all.described);
  std::int64_t number = 0;
  nb::dict measures;
  for (const char* name : {"volume", "aspect_ratio", "stretching_ratio", "scaled_jacobian",
                           "anisotropy", "skew", "defect"})
    measures[name] = shown(component_of(all.described, number++), all.owner);
  return measures;
}

void add_quality(nb::module_& module) {
  using Q = curvi_quality;
  nb::class_<Q>(module, "Quality", "Of the exact cells. A measure that no cell has is NaN.")
      .def_ro("volume", &Q::volume, "Negative in a left-handed block.")
      .def_prop_ro(
          "valid", [](const Q& q) { return q.folded_cells == 0; }, "Whether no cell is folded.")
      .def_ro("folded_cells", &Q::folded_cells, "Cells whose volume has the wrong sign.")
      .def_prop_ro(
          "first_folded_cell",
          [](const Q& q) { return tuple_of(q.first_folded_cell, q.folded_cells > 0 ? 3 : 0); },
          "Its three indices, or an empty tuple.")
      .def_ro("zero_cells", &Q::zero_cells, "Cells without volume.")
      .def_ro("negative_corner_cells", &Q::negative_corner_cells,
              "Sound cells with a corner of the wrong handedness.")
      .def_ro("collapsed_faces", &Q::collapsed_faces, "Faces without area, as on an axis.")
      .def_ro("mdo", &Q::mdo, "The largest deviation from a right angle, in degrees.")
      .def_ro("ado", &Q::ado, "The mean deviation from a right angle, in degrees.")
      .def_ro("aspect_ratio", &Q::aspect_ratio,
              "The worst ratio of a cell's longest and shortest mean edge.")
      .def_ro("stretching_ratio", &Q::stretching_ratio,
              "The worst ratio of mean edges from one cell to the next.")
      .def_ro("scaled_jacobian", &Q::scaled_jacobian,
              "The least corner Jacobian of unit edges; 1 is best.")
      .def_ro("anisotropy", &Q::anisotropy, "The worst ratio of the metric tensor's eigenvalues.");
  module.def(
      "quality",
      [](const Grid& grid) {
        Q found{};
        compute(curvi_grid_quality, grid.ready(), &found);
        return found;
      },
      "grid"_a, "The validity and the quality of a grid.");
  module.def("cell_quality", cell_measures, "grid"_a,
             "Arrays on the cells, by name. A measure that a cell lacks is 0.\n\n"
             "volume, aspect_ratio, stretching_ratio, scaled_jacobian, anisotropy: as in\n"
             "Quality.\n"
             "skew: the largest deviation of the mean edges from a right angle, in degrees.\n"
             "defect: 0 for none, 1 for a negative corner, 2 for no volume, 3 for a fold.");
}

}  // namespace

curvi_grid_info Grid::info() const {
  curvi_grid_info found{};
  look_up(curvi_grid_describe, shared.get(), &found);
  return found;
}

curvi_grid Grid::ready() const {
  take_to_our_stream(*shared.owned);
  return shared.get();
}

GridList::GridList(const std::optional<OneOrMany<Grid>>& grids)
    : owners(std::make_shared<std::vector<Grid>>(grids ? as_list(*grids) : std::vector<Grid>())) {
  handles.reserve(owners->size());
  for (const Grid& grid : *owners) handles.push_back(grid.ready());
}

std::vector<Grid> last_grids(const Owned& object) {
  std::shared_ptr<std::vector<Grid>> old;
  in_turn(Length::brief, [&] {
    old = object.grids;
    return CURVI_OK;
  });
  for (const Grid& grid : *old) take_to_our_stream(*grid.shared.owned);
  return *old;
}

void GridList::prepare_update(const Owned& object) const {
  take_to_our_stream(object);
  if (handles.empty()) last_grids(object);
}

void add_grids(nb::module_& module) {
  nb::class_<Grid>(module, "Grid", "The nodes of one structured block.")
      .def(
          "__init__",
          [](Grid* self, const ArrayLike& x, const std::optional<ArrayLike>& y,
             const std::optional<ArrayLike>& z, const OneOrMany<int>& halo,
             const nb::object& dtype) {
            if (z && !y) throw Failure("z is given without y");
            std::vector<ArrayLike> coordinates{x};
            for (const auto& more : {y, z})
              if (more) coordinates.push_back(*more);
            new (self) Grid(grid_from(coordinates, halo, dtype));
          },
          "x"_a, "y"_a = nb::none(), "z"_a = nb::none(), nb::kw_only(), "halo"_a = 0,
          "dtype"_a = "float64",
          "Shares arrays of that dtype: after they change, Metrics.update sees it. Any\n"
          "other type or byte\n"
          "order, a reversed array or a list is copied: change `coordinates` then. `halo`\n"
          "says how many of their layers are halo nodes. With dtype=float32, all that is\n"
          "made from the grid has that type.")
      .def("__getstate__",
           [](const Grid& grid) {
             const curvi_grid_info info = grid.info();
             std::vector<int> halo;
             halo.reserve(3);
             for (int a = 0; a < info.dimension; ++a)
               halo.push_back(static_cast<int>(info.coordinates[0].extents[a] - info.nodes[a]) / 2);
             return std::tuple(coordinates_of(grid), halo, type_name(grid.place().type));
           })
      .def("__setstate__",
           [](Grid* self,
              const std::tuple<std::vector<ArrayLike>, std::vector<int>, nb::object>& state) {
             new (self) Grid(std::apply(grid_from, state));
           })
      .def_prop_ro(
          "dimension", [](const Grid& grid) { return grid.info().dimension; }, "1, 2 or 3.")
      .def_prop_ro(
          "shape",
          [](const Grid& grid) {
            const curvi_grid_info info = grid.info();
            return tuple_of(info.nodes, info.dimension);
          },
          "The nodes on each axis, without the halo.")
      .def_prop_ro(
          "left_handed", [](const Grid& grid) { return grid.info().left_handed != 0; },
          "Whether the signed volume is negative.")
      .def_prop_ro("coordinates", coordinates_of,
                   "x, y and z, not copied. One that was given read-only is read-only here.")
      .def(
          "centroids",
          [](const Grid& grid, const std::string& symmetry) {
            const NewArray out = positions_on(grid.info(), -1);
            compute(curvi_grid_centroids, grid.ready(), symmetry_named(symmetry), &out.described);
            return out.object;
          },
          "symmetry"_a = "planar",
          "Of the exact cells. On a body of revolution they are weighted by the radius.")
      .def(
          "face_centres",
          [](const Grid& grid, int axis, const std::string& symmetry) {
            const NewArray out = positions_on(grid.info(), axis);
            compute(curvi_grid_face_centres, grid.ready(), axis, symmetry_named(symmetry),
                    &out.described);
            return out.object;
          },
          "axis"_a, "symmetry"_a = "planar", "Of the exact faces across an axis.");
  add_quality(module);
}

}  // namespace curvi::detail::python
