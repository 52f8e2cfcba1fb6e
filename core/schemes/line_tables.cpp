#include "schemes/line_tables.hpp"

#include <curvi/error.hpp>

#include <algorithm>
#include <cmath>

#include "topology/boxes.hpp"

namespace curvi::detail {
namespace {

static_assert(decltype(LineRow::weights)::size == Scheme::max_row_width);

/// A row with its left side.
struct PlacedRow : LineRow {
  double below = 0;
  double above = 0;
};

PlacedRow placed(const DifferenceRow& row, int first, double quadrature) {
  PlacedRow result{{first, count_of(row.weights), quadrature, {}}, row.below, row.above};
  std::copy(row.weights.begin(), row.weights.end(), result.weights.values);
  return result;
}

PlacedRow centred(const DifferenceRow& row, double quadrature) {
  return placed(row, -count_of(row.weights) / 2, quadrature);
}

int explicit_radius(int order) { return min((order + 1) / 2, Scheme::max_radius); }

/// The row of a node that two pieces share. A compact line ends there with the explicit central
/// stencil of its order, which both pieces can take from their halos.
PlacedRow open_end(const DifferenceRows& scheme, int order, bool cyclic) {
  if (cyclic || !has_left_side(scheme.interior)) return centred(scheme.interior, 0.5);
  const Weights<double> c = central_weights(explicit_radius(order));
  DifferenceRow row{std::vector<double>(static_cast<std::size_t>(2 * c.radius + 1))};
  for (int m = 1; m <= c.radius; ++m) {
    item(row.weights, c.radius + m) = c.values[m - 1];
    item(row.weights, c.radius - m) = -c.values[m - 1];
  }
  return centred(row, 0.5);
}

std::vector<PlacedRow> closure(const DifferenceRows& scheme, bool upper) {
  const auto& rows = upper ? scheme.upper : scheme.lower;
  const auto& quadrature = upper ? scheme.upper_quadrature : scheme.lower_quadrature;
  std::vector<PlacedRow> result;
  result.reserve(rows.size());
  for (int n = 0; n < count_of(rows); ++n)
    result.push_back(placed(item(rows, n),
                            upper ? count_of(rows) - n - count_of(item(rows, n).weights) : -n,
                            quadrature.empty() ? 1 : item(quadrature, n)));
  return result;
}

/// a + factor * b, where the node of b lies `apart` steps from that of a.
LineRow plus(const LineRow& a, double factor, const LineRow& b, int apart) {
  constexpr double cancelled = 1e-9;
  const auto weight = [&](int m) {
    const auto of = [](const LineRow& row, int n) {
      return n >= row.first && n < row.first + row.count ? row.weights[n - row.first] : 0;
    };
    return of(a, m) + factor * of(b, m - apart);
  };
  int from = min(a.first, b.first + apart);
  int to = max(a.first + a.count, b.first + apart + b.count);
  while (from < to - 1 && std::abs(weight(from)) < cancelled) ++from;
  while (from < to - 1 && std::abs(weight(to - 1)) < cancelled) --to;
  LineRow sum{from, min(to - from, int{Scheme::max_row_width}), 1, {}};
  for (int m = 0; m < sum.count; ++m) sum.weights[m] = weight(from + m);
  return sum;
}

/// The flux form: face i + 1 is face i plus h_i times row i. A closed end's face is its own node,
/// and an open end's is the mean of the two faces around that.
std::vector<LineRow> flux_form(const LineTables& line, const LineShape& shape) {
  const LineRow& interior = item(line.rows, line.end_rows[0]);
  LineRow inner{interior.first, interior.count - 1, 1, {}};
  for (int m = 0; m < inner.count; ++m)
    inner.weights[m] = (m > 0 ? inner.weights[m - 1] : 0) - interior.weights[m];
  const auto end_face = [&](int end) {
    LineRow face = shape.closed[end] ? LineRow{0, 1, 1, {{1}}} : plus(inner, 0.5, interior, 0);
    face.first -= end;
    return face;
  };
  std::vector<LineRow> faces{end_face(0)};
  for (int n = 0; n + 1 < line.end_rows[0]; ++n) {
    const LineRow& row = item(line.rows, n);
    faces.push_back(plus(faces.back(), row.quadrature, row, 0));
    --faces.back().first;
  }
  faces.push_back(inner);
  std::vector<LineRow> upper{end_face(1)};
  for (int n = 1; n < line.end_rows[1]; ++n) {
    const LineRow& row = item(line.rows, count_of(line.rows) - n);
    upper.push_back(plus(upper.back(), -row.quadrature, row, -1));
    ++upper.back().first;
  }
  faces.insert(faces.end(), upper.rbegin(), upper.rend());
  return faces;
}

/// A cyclic line is factored with its ends taken out, and they are then put right (a form of the
/// Sherman-Morrison formula).
void factor(const std::string& where, std::vector<PlacedRow> rows, const LineShape& shape,
            LineTables& line) {
  constexpr double least_pivot = 1e-6;
  const auto require_pivot = [&](double pivot, int row) {
    if (!(std::abs(pivot) > least_pivot))
      fail(where, "on a line of ", shape.nodes, " nodes the left side cannot be solved: row ", row,
           " has the pivot ", pivot);
  };
  const PlacedRow first = rows.front();
  if (shape.cyclic) rows.front().below = rows.front().above = rows.back().below = 0;
  rows.back().above = 0;
  const LineRows order{{}, 0, shape.nodes, line.end_rows};
  Elimination last{};
  line.left_side.reserve(static_cast<std::size_t>(shape.nodes));
  for (int i = 0; i < shape.nodes; ++i) {
    const PlacedRow& row = item(rows, order.place(i));
    const double pivot = 1 - row.below * last.above;
    require_pivot(pivot, i);
    const double unit = i == 0 || i == shape.nodes - 1 ? 1 : 0;
    last = {row.below, 1 / pivot, row.above / pivot, (unit - row.below * last.response) / pivot};
    line.left_side.push_back(last);
  }
  if (!shape.cyclic) return;
  const auto response = [&](int i) -> double& { return item(line.left_side, i).response; };
  for (int i = shape.nodes - 2; i >= 0; --i)
    response(i) -= item(line.left_side, i).above * response(i + 1);
  const double pivot = 1 + first.above * response(1) + first.below * response(shape.nodes - 2);
  require_pivot(pivot, 0);
  line.wrap = {{-first.above / pivot, -first.below / pivot}};
}

}  // namespace

bool has_left_side(const DifferenceRows& scheme) {
  const auto any = [](const std::vector<DifferenceRow>& rows) {
    return std::any_of(rows.begin(), rows.end(),
                       [](const DifferenceRow& row) { return has_left_side(row); });
  };
  return has_left_side(scheme.interior) || any(scheme.lower) || any(scheme.upper);
}

int halo_depth(const DifferenceRows& scheme, int order) {
  return max(count_of(scheme.interior.weights) / 2,
             has_left_side(scheme.interior) ? explicit_radius(order) : 0);
}

int fewest_nodes(const DifferenceRows& scheme, const LineShape& shape) {
  const Vec<bool, 2>& closed = shape.closed;
  int rows = 0;
  int widest = 0;
  for (int end = 0; end < 2; ++end) {
    const auto& own = end == 0 ? scheme.lower : scheme.upper;
    rows += closed[end] ? count_of(own) : max(count_of(shape.at_cut[end]), 1);
    const int borrowed = closed[1 - end] ? 0 : count_of(scheme.interior.weights) / 2;
    for (const DifferenceRow& row : own)
      if (closed[end]) widest = max(widest, count_of(row.weights) - borrowed);
  }
  return max(rows, widest);
}

LineTables line_tables(const std::string& where, const DifferenceRows& scheme, int order,
                       const LineShape& shape) {
  const auto end_rows = [&](int end) {
    if (shape.closed[end]) return closure(scheme, end == 1);
    if (shape.at_cut[end].empty()) return std::vector{open_end(scheme, order, shape.cyclic)};
    std::vector<PlacedRow> own;
    for (const DifferenceRow& row : shape.at_cut[end]) own.push_back(centred(row, 1));
    (end == 0 ? own.front() : own.back()).quadrature = 0.5;
    return own;
  };
  std::vector<PlacedRow> rows = end_rows(0);
  const std::vector<PlacedRow> upper = end_rows(1);
  LineTables line;
  line.end_rows = {{count_of(rows), count_of(upper)}};
  rows.push_back(centred(scheme.interior, 1));
  rows.insert(rows.end(), upper.begin(), upper.end());
  line.rows.assign(rows.begin(), rows.end());
  if (!scheme.lower_quadrature.empty()) line.face_rows = flux_form(line, shape);
  if (has_left_side(scheme)) factor(where, rows, shape, line);
  return line;
}

}  // namespace curvi::detail
