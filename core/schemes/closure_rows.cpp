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
int check_row(const std::string& name, const DifferenceRow& row, int first) {
  const int count = count_of(row.weights);
  if (count < 2 || count > Scheme::max_row_width)
    detail::fail(custom_function, name, " has ", count, " weights, but must have 2 to ",
                 Scheme::max_row_width);
  const auto finite = [](double value) { return std::isfinite(value); };
  if (!std::all_of(row.weights.begin(), row.weights.end(), finite) || !finite(row.below) ||
      !finite(row.above))
    detail::fail(custom_function, name, " has a number that is not finite");
  if (const double error = row_error(row, first, 0); error > row_tolerance)
    detail::fail(custom_function, name, " is not exact for a constant: its weights add up to ",
                 error, " of their size, not 0");
  if (const double error = row_error(row, first, 1); error > order_tolerance)
    detail::fail(custom_function, name, " is not exact for a straight line: it is off by ", error,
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

void mirror_lower_end(DifferenceRows& scheme) {
  if (!scheme.upper.empty()) return;
  scheme.upper.assign(scheme.lower.rbegin(), scheme.lower.rend());
  for (DifferenceRow& row : scheme.upper) {
    std::reverse(row.weights.begin(), row.weights.end());
    for (double& weight : row.weights) weight = -weight;
    std::swap(row.below, row.above);
  }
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
  const auto numbers = [](const DifferenceRows& rows) {
    std::vector<std::tuple<std::vector<double>, double, double>> list;
    for (const auto& some : {rows.lower, {rows.interior}, rows.upper})
      for (const DifferenceRow& row : some) list.emplace_back(row.weights, row.below, row.above);
    return std::tuple(list, rows.lower.size(), rows.lower_quadrature, rows.upper_quadrature);
  };
  const std::scoped_lock lock(mutex);
  for (const detail::CheckedRows& known : all)
    if (known.name == checked.name && numbers(known.rows) == numbers(checked.rows)) return &known;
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

  const int nodes = detail::fewest_nodes(rows, {{true, true}}) + 2 * max_row_width;
  detail::LineTables tables = detail::line_tables(custom_function, rows, order, {nodes});
  detail::Line line;
  line.rows = {{tables.rows.data(), count_of(tables.rows)}, 0, nodes, tables.end_rows};
  line.left_side = {tables.left_side.data(), count_of(tables.left_side)};
  const bool by_parts = conservative && check_quadrature(line.rows);
  const double norm = std::max(norm_of(line, false), norm_of(line, conservative));
  const detail::CheckedRows* kept =
      kept_for_good({name, std::move(rows), closure_order, compact, by_parts, norm});
  const int radius = detail::halo_depth(kept->rows, order);
  Scheme scheme(kept->name.c_str(), Family::central, order, radius,
                std::clamp(order / 2, 1, radius), {});
  scheme.rows_ = kept;
  return scheme;
}

int Scheme::fewest_nodes() const { return detail::fewest_nodes(rows(), {{true, true}}); }

}  // namespace curvi
