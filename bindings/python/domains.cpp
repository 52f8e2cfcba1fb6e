// Joins, and the exchange of ghost layers.
#include <algorithm>

#include "common.hpp"

namespace curvi::detail::python {
namespace {

using Triple = std::array<double, 3>;
using Indices = std::vector<int>;

curvi_rigid_motion rigid_motion(const std::optional<std::array<Triple, 3>>& rotation,
                                const Triple& translation) {
  curvi_rigid_motion motion{};
  for (std::size_t a = 0; a < 3; ++a) {
    motion.translation[a] = translation[a];
    for (std::size_t b = 0; b < 3; ++b)
      motion.rotation[a][b] = rotation ? (*rotation)[a][b] : (a == b ? 1 : 0);
  }
  return motion;
}

Triple triple_of(const double* x) { return {x[0], x[1], x[2]}; }

void add_joins(nb::module_& module) {
  using Motion = curvi_rigid_motion;
  nb::class_<Motion>(module, "RigidMotion",
                     "x -> rotation @ x + translation, always with three coordinates.")
      .def(
          "__init__",
          [](Motion* self, const std::optional<std::array<Triple, 3>>& rotation,
             const Triple& translation) { *self = rigid_motion(rotation, translation); },
          nb::kw_only(), "rotation"_a = nb::none(), "translation"_a = Triple{})
      .def_prop_ro("translation", [](const Motion& m) { return triple_of(m.translation); })
      .def_prop_ro("rotation", [](const Motion& m) {
        return std::array{triple_of(m.rotation[0]), triple_of(m.rotation[1]),
                          triple_of(m.rotation[2])};
      });

  using Join = curvi_join;
  nb::class_<Join>(module, "Join",
                   "Nodes on a block's boundary that are, one to one, nodes of a donor.")
      .def(
          "__init__",
          [](Join* self, int block, const Indices& first, const Indices& last, int donor,
             const Indices& donor_first, const Indices& transform,
             const std::optional<Motion>& periodic) {
            *self = {block, donor, {}, {}, {}, {}, periodic.value_or(Motion{})};
            copy_indices("first", first, self->first);
            copy_indices("last", last, self->last);
            copy_indices("donor_first", donor_first, self->donor_first);
            copy_indices("transform", transform, self->transform);
          },
          "block"_a, "first"_a, "last"_a, "donor"_a, "donor_first"_a,
          "transform"_a = Indices{1, 2, 3}, "periodic"_a = nb::none())
      .def_ro("block", &Join::block)
      .def_ro("donor", &Join::donor)
      .def_prop_ro(
          "first", [](const Join& j) { return tuple_of(j.first, 3); },
          "The lowest of the block's nodes.")
      .def_prop_ro(
          "last", [](const Join& j) { return tuple_of(j.last, 3); }, "The highest.")
      .def_prop_ro(
          "donor_first", [](const Join& j) { return tuple_of(j.donor_first, 3); },
          "The donor's node at `first`.")
      .def_prop_ro(
          "transform", [](const Join& j) { return tuple_of(j.transform, 3); },
          "The map of the axes, as in CGNS.")
      .def_ro("periodic", &Join::periodic, "Takes the donor's coordinates to the block's.");
}

Domain domain_from(const std::vector<Indices>& shapes, const std::vector<curvi_join>& joins) {
  Indices extents(3 * shapes.size(), 1);
  for (std::size_t b = 0; b < shapes.size(); ++b) {
    if (shapes[b].size() != shapes[0].size()) throw Failure("the shapes differ in their dimension");
    copy_indices("a shape", shapes[b], &extents[3 * b]);
  }
  return {Shared<curvi_domain>::made_by(curvi_domain_create,
                                        shapes.empty() ? 0 : count_of(shapes[0]), count_of(shapes),
                                        extents.data(), count_of(joins), joins.data())};
}

std::vector<curvi_join> joins_of(const Domain& domain) {
  std::vector<curvi_join> joins(static_cast<std::size_t>(domain.info().joins));
  int number = 0;
  for (curvi_join& join : joins) look_up(curvi_domain_join, domain.shared.get(), number++, &join);
  return joins;
}

Domain distributed(const Domain& whole, nb::handle communicator,
                   const std::optional<Indices>& ranks) {
  if (!nb::hasattr(communicator, "py2f"))
    throw nb::type_error("communicator must be one of mpi4py");
  if (ranks && count_of(*ranks) != whole.info().blocks)
    throw Failure("ranks needs one rank for each block");
  return {Shared<curvi_domain>::made_by(curvi_domain_distribute_f, whole.shared.get(),
                                        nb::cast<int>(communicator.attr("py2f")()),
                                        ranks ? ranks->data() : nullptr)};
}

struct Exchange {
  Shared<curvi_exchange> shared;
  int variables;
  int depth;
};

}  // namespace

curvi_domain_info Domain::info() const {
  curvi_domain_info found{};
  look_up(curvi_domain_describe, shared.get(), &found);
  return found;
}

std::vector<curvi_piece> Domain::pieces() const {
  std::vector<curvi_piece> all(static_cast<std::size_t>(info().pieces));
  int number = 0;
  for (curvi_piece& piece : all) look_up(curvi_domain_piece, shared.get(), number++, &piece);
  return all;
}

void copy_indices(const char* name, const std::vector<int>& given, int* three) {
  if (given.size() > 3) throw Failure(std::string(name) + " has more than three indices");
  std::copy(given.begin(), given.end(), three);
}

void add_domains(nb::module_& module) {
  add_joins(module);
  nb::class_<curvi_piece>(module, "Piece", "The part of a block that a rank has.")
      .def(
          "__init__",
          [](curvi_piece* self, int block, const Indices& first, const Indices& last) {
            *self = {block, {}, {}};
            copy_indices("first", first, self->first);
            copy_indices("last", last, self->last);
          },
          "block"_a, "first"_a, "last"_a)
      .def_ro("block", &curvi_piece::block)
      .def_prop_ro(
          "first", [](const curvi_piece& piece) { return tuple_of(piece.first, 3); },
          "The lowest of the block's nodes that it has.")
      .def_prop_ro(
          "last", [](const curvi_piece& piece) { return tuple_of(piece.last, 3); }, "The highest.");
  nb::class_<Domain>(
      module, "Domain",
      "Blocks and their joins. Whatever takes it takes a list with a grid for each block.")
      .def(
          "__init__",
          [](Domain* self, const std::vector<Indices>& shapes,
             const std::vector<curvi_join>& joins) {
            new (self) Domain(domain_from(shapes, joins));
          },
          "shapes"_a, "joins"_a = nb::tuple(), "`shapes` has the nodes of each block.")
      .def_prop_ro("joins", joins_of, "Each from both of its sides.")
      .def_prop_ro("pieces", &Domain::pieces, "This rank's. Without MPI each block is one.")
      .def("distribute", distributed, "communicator"_a, "ranks"_a = nb::none(),
           "The domain spread over an mpi4py communicator. Whatever takes that is\n"
           "collective, and takes a list for this rank's pieces. Without a rank for each\n"
           "block, they are cut and balanced.");
  module.def(
      "find_joins",
      [](const OneOrMany<Grid>& grids, const std::vector<curvi_rigid_motion>& periods,
         double tolerance) {
        const GridList list(grids);
        return Domain{Shared<curvi_domain>::made_by(curvi_domain_find, count_of(list.handles),
                                                    list.handles.data(), count_of(periods),
                                                    periods.data(), tolerance)};
      },
      "grids"_a, "periods"_a = nb::tuple(), "tolerance"_a = 1e-3,
      "Finds joins from the coordinates, also where one of the `periods` takes faces\n"
      "together. `tolerance` is the widest gap, in local spacings.");

  nb::class_<Exchange>(module, "HaloExchange", "Fills ghost layers across joins.")
      .def(
          "__init__",
          [](Exchange* self, const Domain& domain, int variables, int depth,
             const std::string& centering, bool fluxes, const std::string& kinds,
             const std::string& memory) {
            const curvi_exchange_options options{centering_named(centering), memory_named(memory),
                                                 fluxes, kinds.c_str()};
            new (self)
                Exchange{Shared<curvi_exchange>::made_by(curvi_exchange_create, domain.shared.get(),
                                                         variables, depth, &options),
                         variables, depth};
          },
          "domain"_a, "variables"_a, "depth"_a, nb::kw_only(), "centering"_a = "cell",
          "fluxes"_a = false, "kinds"_a = "", "memory"_a = "host",
          "For arrays with so many variables or, with `fluxes`, their fluxes. `kinds` says\n"
          "what a periodic\n"
          "join turns, by a letter for each quantity: s scalar, v vector, t tensor, p\n"
          "position.")
      .def_ro("variables", &Exchange::variables)
      .def_ro("depth", &Exchange::depth)
      .def(
          "run",
          [](const Exchange& exchange, const ArraysLike& arrays) {
            const Inputs all(arrays, "arrays", Inputs::written_to);
            compute(curvi_exchange_run, exchange.shared.get(), all.count(), all.data());
          },
          "arrays"_a, "Fill the ghost layers of physical sides first.");
}

}  // namespace curvi::detail::python
