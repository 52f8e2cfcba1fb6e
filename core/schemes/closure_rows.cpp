// The checks of a scheme's rows.
#include <curvi/error.hpp>

#include <algorithm>
#include <cmath>
#include <list>
#include <mutex>
#include <numeric>
#include <tuple>

#include "schemes/line_tables.hpp"
#include "topology/boxes.hpp"

namespace curvi {
namespace {

using detail::count_of;
using detail::item;

constexpr const char* custom_function = "curvi::Scheme::with_closures";
/// A row that is further off than this would not keep a uniform flow in the caller's own loops.
constexpr double row_tolerance = 1e-12;
/// To the digits that papers print.
constexpr double order_tolerance = 1e-7;

/// The row's error for x^power, over the size of its terms. Its own node is at x = 0.
double row_error(const DifferenceRow& row, int first, int power) {
  double sum = 0;
  double size = 0;
  const auto add = [&](double term) {
    sum += term;
    size += std::abs(term);
  };
  for (int m = 0; m < count_of(row.weights); ++m)
    add(item(row.weights, m) * std::pow(first + m, power));
  if (power > 0) add(-power * (row.below * std::pow(-1, power - 1) + row.above));
  if (power == 1) add(-1);
  return size > 0 ? std::abs(sum) / size : 0;
}

/// Returns the row's order.
int check_row(const std::string& name, const DifferenceRow& row, int first,
              const char* function = custom_function) {
  const int count = count_of(row.weights);
  if (count < 2 || count > Scheme::max_row_width)
    detail::fail(function, name, " has ", count, " weights, but must have 2 to ",
                 Scheme::max_row_width);
  const auto finite = [](double value) { return std::isfinite(value); };
  if (!std::all_of(row.weights.begin(), row.weights.end(), finite) || !finite(row.below) ||
      !finite(row.above))
    detail::fail(function, name, " has a number that is not finite");
  if (const double error = row_error(row, first, 0); error > row_tolerance)
    detail::fail(function, name, " is not exact for a constant: its weights add up to ", error,
                 " of their size, not 0");
  if (const double error = row_error(row, first, 1); error > order_tolerance)
    detail::fail(function, name, " is not exact for a straight line: it is off by ", error,
                 " of the size of its terms");
  int order = 1;
  while (order <= count && row_error(row, first, order + 1) <= order_tolerance) ++order;
  return order;
}

/// Returns the least order of the rows.
int check_closure(const DifferenceRows& scheme, bool upper) {
  const char* end = upper ? "upper" : "lower";
  const auto& rows = upper ? scheme.upper : scheme.lower;
  const int radius = count_of(scheme.interior.weights) / 2;
  if (count_of(rows) < radius)
    detail::fail(custom_function, "the ", end, " end has ", rows.size(),
                 " rows, but the interior row reaches ", radius, " nodes, so it needs as many");
  if ((upper ? rows.back().above : rows.front().below) != 0)
    detail::fail(custom_function, end, " row ", upper ? rows.size() - 1 : 0,
                 " has a left side that reaches beyond the end of the line");
  int least = Scheme::max_row_width;
  for (int n = 0; n < count_of(rows); ++n) {
    const DifferenceRow& row = item(rows, n);
    const int first = upper ? count_of(rows) - n - count_of(row.weights) : -n;
    least = std::min(least, check_row(detail::text(end, " row ", n), row, first));
  }
  const auto& quadrature = upper ? scheme.upper_quadrature : scheme.lower_quadrature;
  if (scheme.lower_quadrature.empty() && scheme.upper_quadrature.empty()) return least;
  if (quadrature.size() != rows.size())
    detail::fail(custom_function, "the ", end, " end has ", rows.size(), " rows, but ",
                 quadrature.size(), " quadrature weights");
  for (int n = 0; n < count_of(rows); ++n)
    if (!(item(quadrature, n) > 0 && std::isfinite(item(quadrature, n))))
      detail::fail(custom_function, "the quadrature weight of ", end, " row ", n, " is ",
                   item(quadrature, n), ", but must be positive");
  return least;
}

/// The same rows for a line that runs the other way.
std::vector<DifferenceRow> mirrored(std::vector<DifferenceRow> rows) {
  std::reverse(rows.begin(), rows.end());
  for (DifferenceRow& row : rows) {
    std::reverse(row.weights.begin(), row.weights.end());
    for (double& weight : row.weights) weight = -weight;
    std::swap(row.below, row.above);
  }
  return rows;
}

/// From the first rows of a line that starts `overlap` nodes inside the halo, those from its own
/// first node on. Each row within the halo is put into the next, as Gauss's elimination would.
std::vector<DifferenceRow> without_halo_rows(const char* function, std::vector<DifferenceRow> rows,
                                             const DifferenceRow& interior, int overlap) {
  rows.resize(std::max(rows.size(), static_cast<std::size_t>(overlap) + 1), interior);
  for (int n = 1; n <= overlap; ++n) {
    const DifferenceRow& outer = item(rows, n - 1);
    DifferenceRow& row = item(rows, n);
    const double pivot = 1 - row.below * outer.above;
    if (!(std::abs(pivot) > 1e-6))
      detail::fail(function, "the left side cannot be solved: row ", n, " has the pivot ", pivot);
    const int radius = std::max(count_of(row.weights) / 2, count_of(outer.weights) / 2 + 1);
    std::vector<double> weights(static_cast<std::size_t>(2 * radius + 1));
    for (int m = 0; m < count_of(row.weights); ++m)
      item(weights, radius - count_of(row.weights) / 2 + m) += item(row.weights, m) / pivot;
    for (int m = 0; m < count_of(outer.weights); ++m)
      item(weights, radius - 1 - count_of(outer.weights) / 2 + m) -=
          row.below * item(outer.weights, m) / pivot;
    row = {weights, 0, row.above / pivot};
  }
  rows.erase(rows.begin(), rows.begin() + overlap);
  return rows;
}

void mirror_lower_end(DifferenceRows& scheme) {
  if (!scheme.upper.empty()) return;
  scheme.upper = mirrored(scheme.lower);
  if (scheme.upper_quadrature.empty())
    scheme.upper_quadrature.assign(scheme.lower_quadrature.rbegin(),
                                   scheme.lower_quadrature.rend());
}

/// Checks that the columns of Q = H D add up to (-1, 0, ..., 0, 1). Returns whether Q + Q^T is
/// that on its diagonal, and zero elsewhere.
bool check_quadrature(const detail::LineRows& rows) {
  constexpr double tolerance = 1e-10;
  const auto q = [&](int i, int j) {
    const detail::LineRow& row = rows[i];
    const int m = j - i - row.first;
    return m >= 0 && m < row.count ? row.quadrature * row.weights[m] : 0;
  };
  bool by_parts = true;
  for (int j = 0; j < rows.hi; ++j) {
    const double boundary = j == 0 ? -1 : (j == rows.hi - 1 ? 1 : 0);
    double sum = 0;
    for (int i = 0; i < rows.hi; ++i) {
      sum += q(i, j);
      by_parts = by_parts && std::abs(q(i, j) + q(j, i) - (i == j ? boundary : 0)) < tolerance;
    }
    if (std::abs(sum - boundary) > tolerance)
      detail::fail(custom_function, "the quadrature does not integrate derivatives exactly: node ",
                   std::min(j, rows.hi - 1 - j), " from the ", 2 * j < rows.hi ? "lower" : "upper",
                   " end counts ", sum, " times in the integral, not ", boundary);
  }
  return by_parts;
}

/// The largest singular value of the derivative in the norm of its quadrature, by power iteration.
/// `penalty` says whether the end rows have the term that imposes a value.
double norm_of(const detail::Line& line, bool penalty) {
  const int n = line.rows.hi;
  const auto scale = [&](int i) { return std::sqrt(line.rows[i].quadrature); };
  std::vector<std::vector<double>> columns;
  for (int j = 0; j < n; ++j) {
    std::vector<double>& column = columns.emplace_back();
    for (int i = 0; i < n; ++i) {
      const detail::LineRow& row = line.rows[i];
      const int m = j - i - row.first;
      column.push_back(m >= 0 && m < row.count ? row.weights[m] : 0);
    }
    if (line.left_side.size > 0)
      detail::solve_left_side<double>(line, detail::LinesApart<double, 1>{column.data(), 1, 0});
    if (penalty && j % (n - 1) == 0) item(column, j) += (j == 0 ? 1 : -1) / line.rows[j].quadrature;
    for (int i = 0; i < n; ++i) item(column, i) *= scale(i) / scale(j);
  }
  std::vector<double> x;
  x.reserve(static_cast<std::size_t>(n));
  for (int j = 0; j < n; ++j) x.push_back(std::sin(1. + j * j));
  double square = 1;
  for (int step = 0; step < 100; ++step) {
    std::vector<double> y(x.size());
    for (int j = 0; j < n; ++j)
      for (int i = 0; i < n; ++i) item(y, i) += item(item(columns, j), i) * item(x, j) / square;
    for (int j = 0; j < n; ++j)
      item(x, j) = std::inner_product(y.begin(), y.end(), item(columns, j).begin(), 0.);
    square = std::sqrt(std::inner_product(x.begin(), x.end(), x.begin(), 0.));
  }
  return std::sqrt(square);
}

/// A Scheme is a constant that kernels copy, so it cannot own its rows.
const detail::CheckedRows* kept_for_good(detail::CheckedRows checked) {
  static std::mutex mutex;
  static auto& all = *new std::list<detail::CheckedRows>;
  const auto numbers = [](const detail::CheckedRows& of) {
    const DifferenceRows& rows = of.rows;
    std::vector<std::tuple<std::vector<double>, double, double>> list;
    for (const auto& some : {rows.lower, {rows.interior}, rows.upper, of.at_cut[0], of.at_cut[1]})
      for (const DifferenceRow& row : some) list.emplace_back(row.weights, row.below, row.above);
    return std::tuple(list, rows.lower.size(), rows.upper.size(), rows.lower_quadrature,
                      rows.upper_quadrature, of.axes);
  };
  const std::scoped_lock lock(mutex);
  for (const detail::CheckedRows& known : all)
    if (known.name == checked.name && numbers(known) == numbers(checked)) return &known;
  return &all.emplace_back(std::move(checked));
}

}  // namespace

Scheme Scheme::with_closures(DifferenceRows rows, const std::string& name) {
  const int width = count_of(rows.interior.weights);
  if (width % 2 == 0 || width < 3 || width > 2 * max_radius + 1)
    detail::fail(custom_function, "the interior row has ", width,
                 " weights, but needs an odd number from 3 to ", 2 * max_radius + 1);
  const int order = check_row("the interior row", rows.interior, -width / 2);
  if (std::abs(rows.interior.below) + std::abs(rows.interior.above) >= 1)
    detail::fail(custom_function,
                 "the left side of the interior row cannot be solved on long lines: |below| + "
                 "|above| must be less than 1");
  mirror_lower_end(rows);
  const int lower_order = check_closure(rows, false);
  const int closure_order = std::min(lower_order, check_closure(rows, true));
  const bool compact = detail::has_left_side(rows);
  const bool conservative = !rows.lower_quadrature.empty();
  if (compact && conservative)
    detail::fail(custom_function, "only an explicit scheme can have quadrature weights");

  const int nodes = detail::fewest_nodes(rows, {}) + 2 * max_row_width;
  detail::LineTables tables = detail::line_tables(custom_function, rows, order, {nodes});
  detail::Line line;
  line.rows = {{tables.rows.data(), count_of(tables.rows)}, 0, nodes, tables.end_rows};
  line.left_side = {tables.left_side.data(), count_of(tables.left_side)};
  const bool by_parts = conservative && check_quadrature(line.rows);
  const double norm = std::max(norm_of(line, false), norm_of(line, conservative));
  const int radius = detail::halo_depth(rows, order);
  return kept({name, std::move(rows), closure_order, compact, by_parts, norm, {}, {}}, order,
              radius);
}

Scheme Scheme::with_rows_at_cuts(const std::vector<DifferenceRow>& rows, int overlap) const {
  const char* function = "curvi::Scheme::with_rows_at_cuts";
  if (!compact())
    detail::fail(function, name(), " is not compact, so its interior row runs through cuts");
  if (!rows_->axes.empty()) detail::fail(function, "give the rows to the scheme of each axis");
  if (rows.empty() || overlap < 0 || overlap >= max_radius)
    detail::fail(function, "it needs a row, and an overlap from 0 to ", max_radius - 1);
  if (rows[0].below != 0)
    detail::fail(function, "row 0 has a left side that reaches beyond the end of the line");
  for (std::size_t n = 0; n < rows.size(); ++n) {
    if (rows[n].weights.size() % 2 == 0)
      detail::fail(function, "row ", n,
                   " is centred on its node, so it needs an odd number of weights; add zeros");
    check_row(detail::text("row ", n), rows[n], -count_of(rows[n].weights) / 2, function);
  }
  detail::CheckedRows checked = *rows_;
  const DifferenceRow& interior = checked.rows.interior;
  checked.at_cut = {
      {without_halo_rows(function, rows, interior, overlap),
       mirrored(without_halo_rows(function, rows, mirrored({interior})[0], overlap))}};
  int radius = count_of(interior.weights) / 2;
  for (const DifferenceRow& row : checked.at_cut[0])
    radius = std::max(radius, count_of(row.weights) / 2);
  if (radius > max_radius)
    detail::fail(function, "the rows reach ", radius, " nodes, but may reach ", max_radius);
  return kept(checked, order_, radius);
}

Scheme Scheme::by_axis(const std::vector<Scheme>& axes) {
  const char* function = "curvi::Scheme::by_axis";
  if (axes.size() < 2 || axes.size() > 3)
    detail::fail(function, "it needs two schemes or three, not ", axes.size());
  const auto end_weight = [](const DifferenceRows& rows) {
    return rows.lower_quadrature.empty()
               ? 0
               : std::min(rows.lower_quadrature.front(), rows.upper_quadrature.back());
  };
  detail::CheckedRows all{"", {}, max_row_width, false, true, 0, {}, {}};
  int order = max_row_width;
  int radius = 0;
  for (const Scheme& given : axes) {
    if (!given.has_closures())
      detail::fail(
          function, given.name(),
          " has no closures. Along a periodic axis, sbp2, sbp4 and sbp6 are central differences");
    const Scheme own = given.along(count_of(all.axes));
    if (all.axes.empty() || end_weight(own.rows()) < end_weight(all.rows)) all.rows = own.rows();
    all.name += detail::text(all.axes.empty() ? "" : ",", own.name());
    all.closure_order = std::min(all.closure_order, own.closure_order());
    all.compact = all.compact || own.compact();
    all.summation_by_parts = all.summation_by_parts && own.summation_by_parts();
    all.norm = std::max(all.norm, own.rows_->norm);
    all.axes.push_back(own);
    order = std::min(order, own.order());
    radius = std::max(radius, own.radius());
  }
  return kept(all, order, radius);
}

Scheme Scheme::kept(detail::CheckedRows rows, int order, int radius) {
  const detail::CheckedRows* own = kept_for_good(std::move(rows));
  Scheme scheme(own->name.c_str(), Family::central, order, radius, std::clamp(order / 2, 1, radius),
                {});
  scheme.rows_ = own;
  return scheme;
}

Scheme Scheme::along(int axis) const {
  if (!has_closures() || rows_->axes.empty()) return *this;
  if (axis < 0 || axis >= count_of(rows_->axes))
    detail::fail("curvi::Scheme::along", name(), " has no scheme for axis ", axis);
  return item(rows_->axes, axis);
}

const DifferenceRows& Scheme::rows() const {
  if (!detail::rows_of(*this).axes.empty())
    detail::fail("curvi::Scheme::rows", name(), " has other rows for each axis; ask along(axis)");
  return rows_->rows;
}

int Scheme::fewest_nodes() const {
  int fewest = detail::fewest_nodes(detail::rows_of(*this).rows, {});
  for (const Scheme& own : rows_->axes) fewest = std::max(fewest, own.fewest_nodes());
  return fewest;
}

}  // namespace curvi
