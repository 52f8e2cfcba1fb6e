// Schemes by name, and the caller's own.
#include "common.hpp"

namespace curvi::detail::python {
namespace {

struct Row {
  std::vector<double> weights;
  double below;
  double above;
  double quadrature;

  curvi_row described() const {
    return {count_of(weights), weights.data(), below, above, quadrature};
  }
};

Scheme custom_scheme(const Row& interior, const std::vector<Row>& lower,
                     const std::vector<Row>& upper) {
  std::vector<curvi_row> rows{interior.described()};
  for (const std::vector<Row>* end : {&lower, &upper})
    for (const Row& row : *end) rows.push_back(row.described());
  return {Shared<curvi_scheme>::made_by(curvi_scheme_custom, rows.data(), count_of(lower),
                                        rows.data() + 1, count_of(upper),
                                        rows.data() + 1 + lower.size())};
}

Scheme with_rows_at_cuts(const Scheme& compact, const std::vector<Row>& given, int overlap) {
  std::vector<curvi_row> rows;
  rows.reserve(given.size());
  for (const Row& row : given) rows.push_back(row.described());
  return {Shared<curvi_scheme>::made_by(curvi_scheme_with_rows_at_cuts, compact.shared.get(),
                                        count_of(rows), rows.data(), overlap)};
}

Scheme scheme_by_axis(const std::vector<Scheme>& axes) {
  std::vector<curvi_scheme> handles;
  handles.reserve(axes.size());
  for (const Scheme& axis : axes) handles.push_back(axis.shared.get());
  return {Shared<curvi_scheme>::made_by(curvi_scheme_by_axis, count_of(handles), handles.data())};
}

}  // namespace

Scheme Scheme::named(const std::string& name) {
  return {Shared<curvi_scheme>::made_by(curvi_scheme_named, name.c_str()), name};
}

Scheme Scheme::from(const SchemeLike& given) {
  return given.index() == 0 ? named(std::get<0>(given)) : std::get<1>(given);
}

void add_schemes(nb::module_& module) {
  nb::class_<Row>(module, "Row",
                  "below f'[i - 1] + f'[i] + above f'[i + 1] = weights . f, by growing index.")
      .def(nb::init<std::vector<double>, double, double, double>(), "weights"_a, "below"_a = 0.,
           "above"_a = 0., "quadrature"_a = 0.,
           "`quadrature` is the weight of a closure row's node in a conservative scheme.")
      .def_ro("weights", &Row::weights)
      .def_ro("below", &Row::below)
      .def_ro("above", &Row::above)
      .def_ro("quadrature", &Row::quadrature);
  nb::class_<Scheme>(module, "Scheme", "A first derivative on unit spacing.")
      .def_ro("name", &Scheme::name, "That of a built-in one, or else 'custom'.")
      .def_static(
          "named", &Scheme::named, "name"_a,
          "fv2, central2, central4, central6, central8 or meg6; or, with closures at walls, sbp2,\n"
          "sbp4, sbp6, compact4, compact6, reduced6 or weno5.")
      .def_static(
          "central",
          [](const std::vector<double>& coefficients) {
            return Scheme{Shared<curvi_scheme>::made_by(
                curvi_scheme_central, count_of(coefficients), coefficients.data())};
          },
          "coefficients"_a, "D f[i] = the sum over m of coefficients[m - 1] (f[i + m] - f[i - m]).")
      .def_static("by_axis", scheme_by_axis, "axes"_a,
                  "A scheme with closures for each of i, j and k.")
      .def(
          "with_rows_at_cuts", with_rows_at_cuts, "rows"_a, "overlap"_a = 0,
          "This compact scheme, with the first rows of a line at a cut, each centred on its node.\n"
          "The line starts `overlap` nodes inside the halo.")
      .def_static("custom", custom_scheme, "interior"_a, "lower"_a, "upper"_a = nb::tuple(),
                  "Your own operator. The interior row is centred. The weights of a lower row "
                  "start at the first\n"
                  "node, and those of an upper row end at the last. Without upper rows, the lower "
                  "are mirrored.");
}

}  // namespace curvi::detail::python
