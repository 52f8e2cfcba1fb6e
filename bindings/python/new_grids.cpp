// Grids that are generated, refined, coarsened or deformed.
#include "common.hpp"

namespace curvi::detail::python {
namespace {

struct Deformation {
  Shared<curvi_deformation> shared;
  std::vector<Grid> grids;
  bool many;
  int type;

  OneOrMany<Grid> moved() const { return many ? OneOrMany<Grid>(grids) : grids[0]; }

  OneOrMany<Array> derivative(decltype(curvi_deformation_adjoint)* function, const ArraysLike& of,
                              const char* name) const {
    const Inputs given(of, name, type);
    given.refuse_larger(grids);
    NewArrays out;
    for (const Grid& grid : grids) {
      const curvi_grid_info info = grid.info();
      out.add(with_last(Shape(info.nodes, info.nodes + info.dimension), info.dimension),
              grid.place());
    }
    compute(function, shared.get(), given.count(), given.data(), out.data());
    return out.result(given.many);
  }
};

Deformation deformation_from(const OneOrMany<Grid>& grids, const std::vector<curvi_region>& walls,
                             const std::optional<Domain>& domain,
                             const std::vector<curvi_region>& planes) {
  const GridList list(grids);
  Deformation made{Shared<curvi_deformation>::made_by(curvi_deformation_create, handle_of(domain),
                                                      count_of(list.handles), list.handles.data(),
                                                      count_of(walls), walls.data(),
                                                      count_of(planes), planes.data()),
                   {},
                   grids.index() != 0,
                   list.type()};
  for (int n = 0; n < count_of(list.handles); ++n)
    made.grids.push_back(
        {Shared<curvi_grid>::made_by(curvi_deformation_grid, made.shared.get(), n)});
  return made;
}

void add_deformation(nb::module_& module) {
  nb::class_<Deformation>(
      module, "Deformation",
      "Moves some walls, and lets the other nodes follow. Joins stay closed, symmetry\n"
      "planes slide, and all other physical faces stay.")
      .def(
          "__init__",
          [](Deformation* self, const OneOrMany<Grid>& grids,
             const std::vector<curvi_region>& walls, const std::optional<Domain>& domain,
             const std::vector<curvi_region>& planes) {
            new (self) Deformation(deformation_from(grids, walls, domain, planes));
          },
          "grids"_a, "walls"_a, "domain"_a = nb::none(), nb::kw_only(), "planes"_a = nb::tuple(),
          "It takes copies of the grids. `planes` are the symmetry planes.")
      .def_prop_ro("grids", &Deformation::moved, "As they are now. Every move changes them.")
      .def(
          "move",
          [](const Deformation& own, const std::variant<curvi_rigid_motion, ArraysLike>& to) {
            if (const auto* motion = std::get_if<curvi_rigid_motion>(&to)) {
              compute(curvi_deformation_move_rigidly, own.shared.get(), motion);
            } else {
              const Inputs given(std::get<ArraysLike>(to), "to", own.type);
              given.refuse_larger(own.grids);
              compute(curvi_deformation_move, own.shared.get(), given.count(), given.data());
            }
            return own.moved();
          },
          "to"_a,
          "Starts from the undeformed grids, and returns `grids`.\n\n"
          "`to` is a RigidMotion, or a vector on the nodes that has the walls' new\n"
          "positions. That is copied unless it has the grid's type. If a cell would fold,\n"
          "this raises Error and changes nothing.")
      .def(
          "velocities",
          [](const Deformation& own, const ArraysLike& of_walls) {
            return own.derivative(curvi_deformation_velocities, of_walls, "of_walls");
          },
          "of_walls"_a,
          "Of all nodes, from a vector on the nodes that is read only on the walls. It is\n"
          "the forward derivative of the last move.")
      .def(
          "adjoint",
          [](const Deformation& own, const ArraysLike& gradient) {
            return own.derivative(curvi_deformation_adjoint, gradient, "gradient");
          },
          "gradient"_a,
          "Takes a gradient with respect to all nodes back to the walls. Elsewhere it is 0.");
}

Domain level_of(decltype(curvi_domain_refine)* function, const Domain& domain,
                const OneOrMany<int>& factors) {
  std::vector<int> all = as_list(factors);
  if (factors.index() != 0 && count_of(all) != domain.info().dimension)
    throw Failure("factors needs one number, or one for each axis");
  all.resize(3, all[0]);
  return {Shared<curvi_domain>::made_by(function, domain.shared.get(), all.data())};
}

std::vector<Grid> resampled(const OneOrMany<Grid>& grids, const Domain& domain, const Domain& level,
                            const SchemeLike& scheme) {
  const GridList list(grids);
  const Scheme own = Scheme::from(scheme);
  std::vector<curvi_grid> handles(static_cast<std::size_t>(level.info().pieces));
  std::vector<Grid> made(handles.size());
  compute(curvi_grids_resample, domain.shared.get(), count_of(list.handles), list.handles.data(),
          own.shared.get(), level.shared.get(), count_of(handles), handles.data());
  for (std::size_t n = 0; n < made.size(); ++n) made[n].shared.owned->handle = handles[n];
  return made;
}

/// Of one block without joins.
Grid level_of(decltype(curvi_domain_refine)* function, const Grid& grid,
              const OneOrMany<int>& factors, const SchemeLike& scheme) {
  const curvi_grid_info info = grid.info();
  const Domain alone{Shared<curvi_domain>::made_by(curvi_domain_create, info.dimension, 1,
                                                   info.nodes, 0, nullptr)};
  return resampled(grid, alone, level_of(function, alone, factors), scheme)[0];
}

}  // namespace

void add_new_grids(nb::module_& module) {
  using Factors = OneOrMany<int>;
  class_of<Grid>()
      .def(
          "refined",
          [](const Grid& grid, const Factors& factors, const SchemeLike& scheme) {
            return level_of(curvi_domain_refine, grid, factors, scheme);
          },
          "factors"_a = 2, "scheme"_a = "central2",
          "A copy with each cell cut into parts. The new nodes lie in the multilinear\n"
          "cells, or with a wider scheme on curves of its order, which can fold a rough\n"
          "grid. With joins, use resampled.")
      .def(
          "coarsened",
          [](const Grid& grid, const Factors& factors) {
            return level_of(curvi_domain_coarsen, grid, factors, "central2");
          },
          "factors"_a = 2, "A copy with every nth node.");
  class_of<Domain>()
      .def(
          "refined",
          [](const Domain& domain, const Factors& factors) {
            return level_of(curvi_domain_refine, domain, factors);
          },
          "factors"_a = 2, "The domain with each cell cut into parts. resampled gives its grids.")
      .def(
          "coarsened",
          [](const Domain& domain, const Factors& factors) {
            return level_of(curvi_domain_coarsen, domain, factors);
          },
          "factors"_a = 2, "The domain with every nth node. resampled gives its grids.");
  module.def(
      "resampled", resampled, "grids"_a, "domain"_a, "level"_a, "scheme"_a = "central2",
      "The grids of `level`, which is the domain refined or coarsened. Its joins stay closed.");
  module.def(
      "airfoil",
      [](const std::string& digits, const std::array<int, 2>& cells, double radius,
         double first_spacing, const std::string& memory) {
        return Grid{Shared<curvi_grid>::made_by(curvi_grid_airfoil, digits.c_str(), cells.data(),
                                                radius, first_spacing, memory_named(memory))};
      },
      "digits"_a = "0012", "cells"_a = nb::make_tuple(128, 64), nb::kw_only(), "radius"_a = 20.,
      "first_spacing"_a = 1e-3, "memory"_a = "host",
      "An O-grid around a NACA four-digit section of unit chord. i runs clockwise from\n"
      "the trailing edge, and j outward.");
  module.def(
      "transfinite",
      [](const ArrayLike& nodes) {
        const Input given = input_from(nodes, "nodes", CURVI_FLOAT64);
        const curvi_array array = described(given);
        if (array.rank < 2 || array.rank > 4)
          throw Failure("nodes needs an index for each axis, and one for the coordinate");
        return Grid{Shared<curvi_grid>::made_by(curvi_grid_transfinite, array.rank - 1, &array)};
      },
      "nodes"_a,
      "A grid by transfinite interpolation, from a copy of nodes[i, j, k, coordinate].\n"
      "Only those on the boundary count.");
  add_deformation(module);
}

}  // namespace curvi::detail::python
