// Schemes by name, and the caller's own.
#include <algorithm>

#include "objects.hpp"

using namespace curvi;
using namespace curvi::detail::c_api;

namespace {

DifferenceRow row_from(const curvi_row& row) {
  return {list_of(row.count, row.weights, "the weights of a row"), row.below, row.above};
}

void add_closure(const std::vector<curvi_row>& given, std::vector<DifferenceRow>& rows,
                 std::vector<double>& quadrature) {
  for (const curvi_row& row : given) {
    rows.push_back(row_from(row));
    quadrature.push_back(row.quadrature);
  }
  if (std::all_of(quadrature.begin(), quadrature.end(), [](double weight) { return weight == 0; }))
    quadrature.clear();
}

}  // namespace

curvi_status curvi_scheme_named(const char* name, curvi_scheme* scheme) {
  return create(__func__, scheme, [&] {
    return std::make_shared<SchemeObject>(Scheme::named(&required(name, "the name")));
  });
}

curvi_status curvi_scheme_central(int radius, const double* coefficients, curvi_scheme* scheme) {
  return create(__func__, scheme, [&] {
    return std::make_shared<SchemeObject>(
        Scheme::custom(list_of(radius, coefficients, "the coefficients")));
  });
}

curvi_status curvi_scheme_custom(const curvi_row* interior, int lower_count, const curvi_row* lower,
                                 int upper_count, const curvi_row* upper, curvi_scheme* scheme) {
  return create(__func__, scheme, [&] {
    DifferenceRows rows{row_from(required(interior, "the interior row")), {}};
    add_closure(list_of(lower_count, lower, "the lower rows"), rows.lower, rows.lower_quadrature);
    add_closure(list_of(upper_count, upper, "the upper rows"), rows.upper, rows.upper_quadrature);
    return std::make_shared<SchemeObject>(Scheme::with_closures(rows));
  });
}

curvi_status curvi_scheme_with_rows_at_cuts(curvi_scheme compact, int count, const curvi_row* rows,
                                            int overlap, curvi_scheme* scheme) {
  return create(__func__, scheme, [&] {
    std::vector<DifferenceRow> own;
    for (const curvi_row& row : list_of(count, rows, "the rows")) own.push_back(row_from(row));
    return std::make_shared<SchemeObject>(object_of<SchemeObject>(compact, "the compact scheme")
                                              ->scheme.with_rows_at_cuts(own, overlap));
  });
}

curvi_status curvi_scheme_by_axis(int count, const curvi_scheme* axes, curvi_scheme* scheme) {
  return create(__func__, scheme, [&] {
    std::vector<Scheme> each;
    for (curvi_scheme axis : list_of(count, axes, "the schemes"))
      each.push_back(object_of<SchemeObject>(axis, "the scheme of an axis")->scheme);
    return std::make_shared<SchemeObject>(Scheme::by_axis(each));
  });
}

curvi_status curvi_scheme_has_closures(curvi_scheme scheme, int* answer) {
  return guarded(__func__, [&] {
    const auto own = object_of<SchemeObject>(scheme, "the scheme");
    required(answer, "the answer") = own->scheme.has_closures() ? 1 : 0;
  });
}
