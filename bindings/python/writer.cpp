// The caller's own pieces, and metrics that go straight into its arrays.
#include "common.hpp"

namespace curvi::detail::python {
namespace {

struct Writer {
  Shared<curvi_writer> shared;
  Domain domain;
  std::string scheme;

  void keep(const Inputs& given) const {
    for (const Input& array : given.arrays) array.keep_in(*shared.owned);
  }
};

Writer writer_from(const Domain& domain, const ArraysLike& nodes, const SchemeLike& scheme,
                   const std::optional<std::string>& centering, const std::string& form,
                   const std::string& symmetry, int halo, bool blend, bool penalty_joins) {
  const Scheme own = Scheme::from(scheme);
  const curvi_metric_options options =
      metric_options(centering, form, symmetry, halo, blend, penalty_joins);
  const Inputs given(nodes, "nodes", Inputs::written_to);
  Writer writer{
      Shared<curvi_writer>::made_by(curvi_writer_create, domain.shared.get(), given.count(),
                                    given.data(), own.shared.get(), &options),
      domain, own.name};
  writer.keep(given);
  return writer;
}

void write_in(const Writer& writer, const std::string& quantity, const ArraysLike& arrays,
              int axis) {
  int number = choice("quantity", quantity,
                      {"volumes", "faces", "point_vectors", "inverse_volumes", "jacobians",
                       "centres", "scaled_vectors", "normals", "areas", "face_centres", "tangents",
                       "inverse_tangents", "second_derivatives"});
  if (number >= CURVI_WEIGHTS) ++number;
  const Inputs given(arrays, "arrays", Inputs::written_to);
  compute(curvi_writer_store_in, writer.shared.get(), number, axis, given.count(), given.data());
  writer.keep(given);
}

}  // namespace

void add_writer(nb::module_& module) {
  class_of<Domain>().def(
      "with_pieces",
      [](const Domain& domain, const std::vector<curvi_piece>& own) {
        return Domain{Shared<curvi_domain>::made_by(curvi_domain_with_pieces, domain.shared.get(),
                                                    count_of(own), own.data())};
      },
      "own"_a,
      "The same blocks, joins and ranks, with the boxes that each rank names.\n\n"
      "A box may stop one plane short of its neighbour's first node, or of a period's\n"
      "first. The arrays of a MetricWriter lie on the boxes as they are given.");
  nb::class_<Writer>(module, "MetricWriter",
                     "Computes metrics from your nodes straight into your arrays. None of them is\n"
                     "copied, and it may overwrite their ghost layers.")
      .def(
          "__init__",
          [](Writer* self, const Domain& domain, const ArraysLike& nodes, const SchemeLike& scheme,
             const std::optional<std::string>& centering, const std::string& form,
             const std::string& symmetry, int halo, bool blend, bool penalty_joins) {
            new (self) Writer(writer_from(domain, nodes, scheme, centering, form, symmetry, halo,
                                          blend, penalty_joins));
          },
          "domain"_a, "nodes"_a, "scheme"_a = "central6", "centering"_a = nb::none(), nb::kw_only(),
          "form"_a = "symmetric", "symmetry"_a = "planar", "halo"_a = 0, "blend"_a = true,
          "penalty_joins"_a = false,
          "`nodes` has, for each piece in turn, an array [i, j, k, coordinate] or one for\n"
          "each coordinate. They are float64 or float32, as all results then are. The\n"
          "options are those of conservative_metrics.")
      .def_ro("domain", &Writer::domain)
      .def_ro("scheme", &Writer::scheme, "Its name.")
      .def("store_in", write_in, "quantity"_a, "arrays"_a, "axis"_a = 0,
           "Makes every update write a quantity to an array for each piece. Call it before\n"
           "the first.\n\n"
           "Those without an axis are volumes, inverse_volumes, jacobians and centres. The\n"
           "rest are point_vectors, scaled_vectors, faces, normals, areas, face_centres,\n"
           "tangents, inverse_tangents and second_derivatives.")
      .def(
          "mirror_at_walls",
          [](const Writer& writer) { compute(curvi_writer_mirror_at_walls, writer.shared.get()); },
          "Makes the ghost cells beyond physical faces the mirror images of those within.")
      .def(
          "update",
          [](const Writer& writer) {
            take_to_our_stream(*writer.shared.owned);
            compute(curvi_writer_update, writer.shared.get());
          },
          "Fills the arrays, from the nodes as they are now.");
}

}  // namespace curvi::detail::python
