// Metrics, motion and the divergence.
#include "common.hpp"

namespace curvi::detail::python {
namespace {

struct Motion {
  Shared<curvi_motion> shared;
  Metrics metrics;
};

Metrics metrics_from(const OneOrMany<Grid>& grids, const SchemeLike& scheme,
                     const std::optional<std::string>& centering,
                     const std::optional<Domain>& domain, const std::string& form,
                     const std::string& symmetry, int halo, bool blend, bool faces_only,
                     bool moving, bool penalty_joins, const OneOrMany<std::string>& store) {
  const std::array<int, 4> flags{CURVI_STORE_POINTS, CURVI_STORE_POINT_FRAMES,
                                 CURVI_STORE_FACE_FRAMES, CURVI_STORE_DIFFUSION};
  int more = 0;
  for (const std::string& word : as_list(store))
    more |= flags[static_cast<std::size_t>(
        choice("store", word, {"points", "point_frames", "face_frames", "diffusion"}))];
  const Scheme own = Scheme::from(scheme);
  curvi_metric_options options =
      metric_options(centering, form, symmetry, halo, blend, penalty_joins);
  options.faces_only = faces_only;
  options.moving = moving;
  const GridList list(grids);
  const auto shared = Shared<curvi_metrics>::made_by(curvi_metrics_create_with, handle_of(domain),
                                                     count_of(list.handles), list.handles.data(),
                                                     own.shared.get(), &options, more);
  shared.owned->grids = list.owners;
  int has_closures = 0;
  look_up(curvi_scheme_has_closures, own.shared.get(), &has_closures);
  return {{shared, Piece::the_only_one, halo, list.type()}, has_closures != 0, own.name};
}

/// Describes the inputs of a divergence. If that will fill their ghost layers, it gets a copy of
/// each one that is read-only, which `copies` keeps alive.
std::vector<curvi_array> inputs_for(const Metrics& metrics, const Inputs& given,
                                    std::vector<Array>& copies) {
  const curvi_metrics_info info = metrics.info();
  const bool filled = metrics.has_closures && info.flux_halo > 0;
  std::vector<curvi_array> inputs;
  for (const Input& array : given.arrays) {
    curvi_array& input = inputs.emplace_back(described(array));
    if (array.writable || !filled) continue;
    const NewArray copy = copy_of(input, info.dimension);
    input = copy.described;
    copies.push_back(copy.object);
  }
  return inputs;
}

/// Without `out`, a flux that has only a direction gives a result without a last index.
OneOrMany<Array> divergence_of(const Metrics& metrics, const ArraysLike& given,
                               const nb::object& out, bool integrated, const Motion* motion,
                               const std::optional<ArraysLike>& given_state,
                               const std::string& kinds, const Conditions* conditions) {
  const curvi_metrics_info info = metrics.info();
  const Inputs flux(given, "flux", metrics.type);
  std::optional<Inputs> state;
  if (given_state) state.emplace(*given_state, "state", metrics.type);
  std::vector<Array> copies;
  const std::vector<curvi_array> fluxes = inputs_for(metrics, flux, copies);
  const std::vector<curvi_array> states =
      state ? inputs_for(metrics, *state, copies) : std::vector<curvi_array>();
  std::vector<Array> results;
  if (!out.is_none())
    results = !flux.many ? std::vector{nb::borrow<Array>(out)}
                         : nb::cast<std::vector<Array>>(nb::list(out));
  for (int n = 0; out.is_none() && n < count_of(fluxes); ++n) {
    const curvi_array& own = fluxes[static_cast<std::size_t>(n)];
    const bool both = own.rank == info.dimension + 2;
    const std::int64_t variables = own.extents[info.dimension] / (both ? 1 : info.dimension);
    const Shape shape = metrics.piece(n).shape();
    results.push_back(
        NewArray(both || variables > 1 ? with_last(shape, variables) : shape, metrics.place())
            .object);
  }
  std::vector<Input> outputs;
  outputs.reserve(results.size());
  for (const Array& result : results) outputs.push_back(output_from(result, "out"));
  if (outputs.size() != fluxes.size() || (state && states.size() != fluxes.size()))
    throw Failure("flux, out and state must each have one array for each block");
  const curvi_divergence_options options{integrated,
                                         motion != nullptr ? motion->shared.get() : nullptr,
                                         state ? states.data() : nullptr, kinds.c_str()};
  compute(curvi_flux_divergence_with, metrics.shared.get(), handle_of(conditions), count_of(fluxes),
          fluxes.data(), described(outputs).data(), &options);
  if (!copies.empty()) compute(curvi_synchronize);  // Before they are freed.
  if (!flux.many) return results[0];
  return results;
}

void add_piece(nb::module_& module) {
  nb::class_<Piece>(
      module, "BlockMetrics",
      "The metrics of one block. Their arrays are not copies: they follow every update.")
      .def_prop_ro(
          "shape",
          [](const Piece& piece) -> nb::typed<nb::tuple, int, nb::ellipsis> {
            return nb::tuple(nb::cast(piece.shape()));
          },
          "The solution points on each axis, without the halo.")
      .def_prop_ro(
          "volumes", [](const Piece& piece) { return piece.get(CURVI_VOLUMES, 0); },
          "Positive in a block of either handedness.")
      .def(
          "faces", [](const Piece& piece, int axis) { return piece.get(CURVI_FACES, axis); },
          "axis"_a,
          "Area times normal, toward growing index. There is one more along the axis than there "
          "are points.")
      .def(
          "point_vectors",
          [](const Piece& piece, int axis) { return piece.get(CURVI_POINT_VECTORS, axis); },
          "axis"_a, "|J| grad xi at the points, for the index along the axis.")
      .def_prop_ro(
          "weights", [](const Piece& piece) { return piece.get(CURVI_WEIGHTS, 0); },
          "The quadrature weights of a scheme with closures.")
      .def(
          "store_in",
          [](const Piece& piece, const std::string& quantity, const ArrayLike& given, int axis) {
            const Input array = output_from(given, "array");
            const curvi_array own = described(array);
            compute(curvi_metrics_store_in, piece.shared.get(), piece.checked_number(),
                    choice("quantity", quantity, {"volumes", "faces", "point_vectors", "weights"}),
                    axis, &own);
            array.keep_in(*piece.shared.owned);
          },
          "quantity"_a, "array"_a, "axis"_a = 0,
          "Fills an array of yours with the volumes, faces, point_vectors or weights, and\n"
          "makes every update write to it.");
}

void add_motion(nb::module_& module) {
  nb::class_<Motion>(module, "Motion", "What a moving grid adds to its metrics.")
      .def(
          "__init__",
          [](Motion* self, const Metrics& metrics) {
            new (self) Motion{
                Shared<curvi_motion>::made_by(curvi_motion_create, metrics.shared.get()), metrics};
            self->shared.owned->kept.push_back(metrics.shared.owned);
          },
          "metrics"_a, "A grid at rest. The metrics need moving=True.")
      .def_ro("metrics", &Motion::metrics, "Those that it was made with.")
      .def(
          "set_step",
          [](const Motion& motion, const Metrics& before, const Metrics& after, double dt) {
            compute(curvi_motion_set_step, motion.shared.get(), before.shared.get(),
                    after.shared.get(), dt);
          },
          "before"_a, "after"_a, "dt"_a = 1.,
          "For a step in which every node moves in a straight line.")
      .def(
          "set_velocity",
          [](const Motion& motion, const Metrics& metrics, const ArraysLike& velocity) {
            const Inputs all(velocity, "velocity", metrics.type);
            compute(curvi_motion_set_velocity, motion.shared.get(), metrics.shared.get(),
                    all.count(), all.data());
          },
          "metrics"_a, "velocity"_a,
          "For an instant. The velocity is that of the nodes with fv2 or closures; else it\n"
          "is that of the solution points, with flux_halo ghost layers. It is copied unless\n"
          "it has the grid's type.")
      .def(
          "swept_volumes",
          [](const Motion& motion, int axis, int block) {
            curvi_array array{};
            look_up(curvi_motion_get, motion.shared.get(), block, axis, &array);
            return shown(array, motion.shared.owned);
          },
          "axis"_a, "block"_a = 0,
          "What the faces across an axis sweep in the step, or in unit time after\n"
          "set_velocity. With closures it is the rate at the nodes.");
}

}  // namespace

curvi_metrics_info Piece::info() const {
  curvi_metrics_info found{};
  look_up(curvi_metrics_describe, shared.get(), &found);
  return found;
}

int Piece::checked_number() const {
  if (number != the_only_one) return number;
  if (info().pieces != 1)
    throw Failure("these metrics are of several blocks; take one, as in metrics[0]");
  return 0;
}

Array Piece::get(int quantity, int axis) const {
  curvi_array array{};
  look_up(curvi_metrics_get, shared.get(), checked_number(), quantity, axis, &array);
  return shown(array, shared.owned);
}

Shape Piece::shape() const {
  curvi_array array{};
  look_up(curvi_metrics_get, shared.get(), checked_number(), CURVI_VOLUMES, 0, &array);
  Shape extents(array.extents, array.extents + array.rank);
  for (std::int64_t& extent : extents) extent -= 2 * halo;
  return extents;
}

NewArrays Metrics::new_arrays(const Shape& components, int axis) const {
  const curvi_metrics_info own = info();
  NewArrays arrays;
  for (int n = 0; n < own.pieces; ++n) {
    Shape extents = piece(n).shape();
    if (axis >= 0) ++extents[static_cast<std::size_t>(axis)];
    extents.insert(extents.end(), components.begin(), components.end());
    arrays.add(extents, {own.memory, type});
  }
  return arrays;
}

Inputs Metrics::on_points(nb::handle field, const char* name, bool has_ghosts, int as) const {
  Inputs given(field, name, as);
  const int pieces = info().pieces;
  if (given.count() != pieces)
    throw Failure(given.label + " needs one array for each of the " + std::to_string(pieces) +
                  " blocks, not " + std::to_string(given.count()));
  for (int n = 0; n < pieces && !has_ghosts; ++n)
    given.refuse_larger(n, piece(n).shape(), "solution points");
  return given;
}

OneOrMany<Array> Metrics::points() const {
  const NewArrays out = new_arrays({info().dimension});
  compute(curvi_metrics_points, shared.get(), count_of(out.objects), out.data());
  return out.result(false);
}

void add_metrics(nb::module_& module) {
  add_piece(module);
  nb::class_<Metrics, Piece>(module, "Metrics",
                             "The metrics of one block, or a sequence of BlockMetrics.")
      .def("__len__", [](const Metrics& metrics) { return metrics.info().pieces; })
      .def(
          "__getitem__",
          [](const Metrics& metrics, int block) {
            const int count = metrics.info().pieces;
            if (block < -count || block >= count) throw nb::index_error("there is no such block");
            return metrics.piece((block + count) % count);
          },
          "block"_a)
      .def(
          "update",
          [](const Metrics& metrics, const std::optional<OneOrMany<Grid>>& grids) {
            GridList(grids).update(curvi_metrics_update, metrics.shared);
          },
          "grids"_a = nb::none(),
          "After the nodes have moved in place, or from other grids of the same shapes.")
      .def_ro("has_closures", &Metrics::has_closures, "Whether the scheme has closures at walls.")
      .def("points", &Metrics::points,
           "A copy of the coordinates of the solution points; a list if there are several blocks.")
      .def_prop_ro(
          "flux_halo", [](const Metrics& metrics) { return metrics.info().flux_halo; },
          "The ghost layers that the inputs of a divergence need.")
      .def(
          "nonpositive_volumes",
          [](const Metrics& metrics) {
            std::int64_t count = 0;
            compute(curvi_metrics_nonpositive_volumes, metrics.shared.get(), &count);
            return count;
          },
          "How many points have no positive volume, as can happen without blending on a rough "
          "grid.")
      .def(
          "unsound_cells",
          [](const Metrics& metrics) {
            std::int64_t count = 0;
            compute(curvi_metrics_unsound_cells, metrics.shared.get(), &count);
            return count;
          },
          "How many cells have a volume that is not within a factor of two of the exact\n"
          "one, or a face that is off by more than its own size. If an update leaves any,\n"
          "make new metrics. Only planar, cell-centred metrics can tell.");
  module.def("conservative_metrics", metrics_from, "grid"_a, "scheme"_a = "central6",
             "centering"_a = nb::none(), nb::kw_only(), "domain"_a = nb::none(),
             "form"_a = "symmetric", "symmetry"_a = "planar", "halo"_a = 0, "blend"_a = true,
             "faces_only"_a = false, "moving"_a = false, "penalty_joins"_a = false,
             "store"_a = nb::tuple(),
             "Metrics that keep a uniform flow uniform, of a grid or of a list of the\n"
             "domain's.\n\n"
             "centering: cell or node. By default cell, or node for a scheme with closures.\n"
             "form: symmetric or thomas_lombard.\n"
             "symmetry: planar, cylindrical, spherical, about_x or about_y.\n"
             "halo: so many ghost layers get metrics too.\n"
             "blend: whether cells that a wide stencil gets badly wrong become exact ones.\n"
             "faces_only: leaves out the point vectors, which is quicker.\n"
             "moving: keeps what a Motion needs, and makes the cells near a junction exact.\n"
             "penalty_joins: with closures, no stencil runs through a join.\n"
             "store: any of points, point_frames, face_frames and diffusion. An operator that\n"
             "needs one which is not stored keeps a second set of metrics.");
  module.def(
      "gcl_residual",
      [](const Metrics& metrics) {
        double residual = 0;
        compute(curvi_metrics_gcl_residual, metrics.shared.get(), &residual);
        return residual;
      },
      "metrics"_a, "The largest leak of a uniform flow out of a cell, over the cell's surface.");
  add_motion(module);
}

void add_flux_divergence(nb::module_& module) {
  module.def("flux_divergence", divergence_of, "metrics"_a, "flux"_a, "out"_a = nb::none(),
             nb::kw_only(), "integrated"_a = false, "motion"_a = nb::none(), "state"_a = nb::none(),
             "kinds"_a = "", "conditions"_a = nb::none(),
             "(1/V) times the sum over a of D_a (S^a . F), or with `integrated` the net flux.\n\n"
             "A flux is indexed [i, j, k, variable, direction], or has one index for both with\n"
             "the variable fastest. Fill its flux_halo ghost layers first; with closures this\n"
             "call does that, in a copy if the array is read-only, and takes `kinds` as\n"
             "HaloExchange does. On a moving grid, give the motion and the conserved state.\n"
             "With conditions, the ghost layers beyond physical faces need only be finite.\n"
             "`out` must share no element with an input. An input of another type than the\n"
             "grid is copied.");
}

}  // namespace curvi::detail::python
