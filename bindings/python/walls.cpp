// Wall distance, and the load on walls.
#include "common.hpp"

namespace curvi::detail::python {
namespace {

const std::vector<std::string>& side_names() {
  static const std::vector<std::string> names{"imin", "imax", "jmin", "jmax", "kmin", "kmax"};
  return names;
}

struct Walls {
  Shared<curvi_walls> shared;
  int dimension;
  int type;
  std::vector<curvi_region> regions;

  /// A list of points as a block that is one point thick.
  curvi_array as_block(curvi_array list) const {
    list.extents[dimension] = list.rank > 1 ? list.extents[1] : 1;
    list.strides[dimension] = list.strides[1];
    for (int a = 1; a < dimension; ++a) list.extents[a] = 1;
    list.rank = dimension + 1;
    return list;
  }

  /// The distance and, if they are wanted, the nearest faces.
  std::pair<Array, Array> measure(const ArrayLike& given, bool with_faces) const {
    const Input points = input_from(given, "points", type);
    const curvi_array from = described(points);
    if (from.rank != dimension + 1 && from.rank != 2)
      throw Failure(
          "the shape of the points needs one index, or one for each axis, and then one for the "
          "coordinate");
    const auto laid_out = [&](const curvi_array& array) {
      return from.rank == 2 ? as_block(array) : array;
    };
    const Shape shape(from.extents, from.extents + from.rank - 1);
    const NewArray distance(shape, place_of(from));
    std::optional<NewArray> faces;
    if (with_faces) faces.emplace(with_last(shape, dimension + 2), place_of(from));
    const std::array arrays{laid_out(from), laid_out(distance.described),
                            faces ? laid_out(faces->described) : curvi_array{}};
    compute(curvi_wall_distance, shared.get(), arrays.data(), &arrays[1],
            faces ? &arrays[2] : nullptr, 0);
    return {distance.object, faces ? faces->object : Array()};
  }
};

Walls walls_from(const OneOrMany<Grid>& grids, const std::vector<curvi_region>& regions,
                 const std::optional<Domain>& domain) {
  const GridList list(grids);
  const auto shared =
      Shared<curvi_walls>::made_by(curvi_walls_create, handle_of(domain), count_of(list.handles),
                                   list.handles.data(), count_of(regions), regions.data());
  shared.owned->grids = list.owners;
  return {shared, (domain ? domain->info().dimension : list.owners->at(0).info().dimension),
          list.type(), regions};
}

}  // namespace

int side_named(const std::string& word) { return choice("side", word, side_names()); }

void add_walls(nb::module_& module) {
  using Region = curvi_region;
  using Position = std::array<double, 3>;
  nb::class_<Region>(module, "Region",
                     "The physical faces of a side: joined ones, as on a wake cut, never count.")
      .def(
          "__init__",
          [](Region* self, const std::string& side, std::optional<int> block,
             const std::optional<std::pair<std::vector<int>, std::vector<int>>>& cells) {
            *self = {block.value_or(CURVI_ALL_BLOCKS), side_named(side), cells.has_value(), {}, {}};
            if (!cells) return;
            copy_indices("the first cell", cells->first, self->first);
            copy_indices("the last cell", cells->second, self->last);
          },
          "side"_a, "block"_a = nb::none(), "cells"_a = nb::none(),
          "A side from imin to kmax, of one block or of all. `cells` limits it to those from a "
          "first to a last.")
      .def_prop_ro("side",
                   [](const Region& region) {
                     return side_names().at(static_cast<std::size_t>(region.side));
                   })
      .def_prop_ro("block",
                   [](const Region& region) {
                     return region.block == CURVI_ALL_BLOCKS ? std::optional<int>() : region.block;
                   })
      .def_prop_ro("cells", [](const Region& region) {
        const std::pair ends(tuple_of(region.first, 3), tuple_of(region.last, 3));
        return region.partial != 0 ? std::optional(ends) : std::nullopt;
      });

  nb::class_<Walls>(module, "Walls", "The exact faces of some walls, and their periodic images.")
      .def(
          "__init__",
          [](Walls* self, const OneOrMany<Grid>& grids, const std::vector<Region>& regions,
             const std::optional<Domain>& domain) {
            new (self) Walls(walls_from(grids, regions, domain));
          },
          "grids"_a, "regions"_a, "domain"_a = nb::none())
      .def_ro("regions", &Walls::regions)
      .def(
          "update",
          [](const Walls& walls, const std::optional<OneOrMany<Grid>>& grids) {
            GridList(grids).update(curvi_walls_update, walls.shared);
          },
          "grids"_a = nb::none(),
          "After the nodes have moved in place, or from other grids of the same shapes.")
      .def(
          "distance",
          [](const Walls& walls, const ArrayLike& points) {
            return walls.measure(points, false).first;
          },
          "points"_a,
          "To the nearest wall, from a list of points or from positions such as\n"
          "Metrics.points or Grid.centroids. They are copied unless they have the grid's\n"
          "type.\n\n"
          "Give a wide scheme's points whole, and slice the result. Only then are they\n"
          "known for cells of the grid, whose distance allows for the curve of the wall\n"
          "between its nodes.")
      .def(
          "revolve",
          [](const Walls& walls, const std::string& symmetry) {
            compute(curvi_walls_revolve, walls.shared.get(), symmetry_named(symmetry));
          },
          "symmetry"_a,
          "Makes the walls those of a body of revolution, whose axis does not count for the "
          "distance.")
      .def(
          "nearest",
          [](const Walls& walls, const ArrayLike& points) { return walls.measure(points, true); },
          "points"_a,
          "The distance, and the nearest face: its block, its side from 0 for imin, and its cell's "
          "indices.")
      .def(
          "load",
          [](const Walls& walls, const ArraysLike& pressure, const Position& about,
             const std::string& centering, const std::string& symmetry) {
            const Inputs all(pressure, "pressure", walls.type);
            std::pair<Position, Position> load{};
            compute(curvi_walls_load, walls.shared.get(), all.count(), all.data(),
                    centering_named(centering), symmetry_named(symmetry), about.data(),
                    load.first.data(), load.second.data());
            return load;
          },
          "pressure"_a, "about"_a = Position{}, "centering"_a = "cell", "symmetry"_a = "planar",
          "The force of a pressure on the walls, and its moment about a point. The pressure\n"
          "is copied unless it has the grid's type.");
}

}  // namespace curvi::detail::python
