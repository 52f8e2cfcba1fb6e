// The names of the built-in schemes, and the rows of those with closures.
#include <curvi/error.hpp>
#include <curvi/scheme.hpp>

#include <array>
#include <utility>

#include "topology/boxes.hpp"

namespace curvi {
namespace {

DifferenceRow central_row(const Scheme& scheme) {
  DifferenceRow row{{0}};
  for (int m = 1; m <= scheme.radius(); ++m) {
    row.weights.push_back(scheme.coefficient(m));
    row.weights.insert(row.weights.begin(), -scheme.coefficient(m));
  }
  return row;
}

/// D = Q / H with a diagonal H (Strand 1994). Q is antisymmetric but for its first entry, and
/// outside its corner it is the central stencil. `corner` lists, row by row, what lies right of the
/// diagonal.
DifferenceRows summation_by_parts_rows(const Scheme& inside, const std::vector<double>& quadrature,
                                       const std::vector<std::vector<double>>& corner) {
  using detail::item;
  const int count = detail::count_of(quadrature);
  const auto right_of_diagonal = [&](int i, int j) {
    if (j < count) return item(item(corner, i), j - i - 1);
    return j - i <= inside.radius() ? inside.coefficient(j - i) : 0;
  };
  DifferenceRows rows{central_row(inside), {}, {}, quadrature};
  for (int i = 0; i < count; ++i) {
    std::vector<double>& weights = rows.lower.emplace_back().weights;
    for (int j = 0; j < detail::max(count, i + inside.radius() + 1); ++j) {
      const double diagonal = i == 0 ? -0.5 : 0;
      const double q =
          j > i ? right_of_diagonal(i, j) : (j < i ? -right_of_diagonal(j, i) : diagonal);
      weights.push_back(q / item(quadrature, i));
    }
  }
  return rows;
}

DifferenceRows sbp2_rows() { return summation_by_parts_rows(central2, {1. / 2}, {}); }

DifferenceRows sbp4_rows() {
  return summation_by_parts_rows(central4, {17. / 48, 59. / 48, 43. / 48, 49. / 48},
                                 {{59. / 96, -1. / 12, -1. / 32}, {59. / 96, 0}, {59. / 96}});
}

/// With the free parameter of Mattsson and Nordström (2004), which is the corner's last entry.
DifferenceRows sbp6_rows() {
  constexpr double x = 342523. / 518400;
  return summation_by_parts_rows(
      central6,
      {13649. / 43200, 12013. / 8640, 2711. / 4320, 5359. / 4320, 7877. / 8640, 43801. / 43200},
      {{x - 953. / 16200, 715489. / 259200 - 4 * x, 6 * x - 62639. / 14400, 147127. / 51840 - 4 * x,
        x - 89387. / 129600},
       {10 * x - 57139. / 8640, 745733. / 51840 - 20 * x, 15 * x - 18343. / 1728,
        240569. / 86400 - 4 * x},
       {20 * x - 176839. / 12960, 242111. / 17280 - 20 * x, 6 * x - 182261. / 43200},
       {10 * x - 165041. / 25920, 710473. / 259200 - 4 * x},
       {x}});
}

/// Lele (1992): of third order at the end, and the fourth-order interior row beside it.
DifferenceRow compact4_row() { return {{-3. / 4, 0, 3. / 4}, 1. / 4, 1. / 4}; }
DifferenceRows compact_rows(const DifferenceRow& interior) {
  return {interior, {{{-5. / 2, 2, 1. / 2}, 0, 2}, compact4_row()}};
}
DifferenceRows compact4_rows() { return compact_rows(compact4_row()); }
DifferenceRows compact6_rows() {
  return compact_rows({{-1. / 36, -7. / 9, 0, 7. / 9, 1. / 36}, 1. / 3, 1. / 3});
}

DifferenceRows reduced6_rows() {
  return {central_row(central6),
          {{{-3. / 2, 2, -1. / 2}}, central_row(central2), central_row(central4)}};
}

/// The central part of WENO5. Its faces lie halfway between the nodes, where WENO reconstructs:
/// from an end, they are the end node itself, and then central2's, central4's and central6's.
DifferenceRows weno5_rows() {
  return {central_row(central6),
          {{{-1, 1}},
           {{-7. / 12, 1. / 12, 7. / 12, -1. / 12}},
           {{6. / 60, -43. / 60, 2. / 60, 42. / 60, -8. / 60, 1. / 60}}},
          {},
          {1. / 2, 1, 1}};
}

const std::array central_schemes = {fv2, central2, central4, central6, central8, meg6};

constexpr std::array named_rows{
    std::pair{"sbp2", &sbp2_rows},         std::pair{"sbp4", &sbp4_rows},
    std::pair{"sbp6", &sbp6_rows},         std::pair{"compact4", &compact4_rows},
    std::pair{"compact6", &compact6_rows}, std::pair{"reduced6", &reduced6_rows},
    std::pair{"weno5", &weno5_rows}};

}  // namespace

std::vector<std::string> Scheme::names() {
  std::vector<std::string> result;
  result.reserve(central_schemes.size());
  for (const Scheme& scheme : central_schemes) result.emplace_back(scheme.name());
  return result;
}

std::vector<std::string> Scheme::all_names() {
  std::vector<std::string> result = names();
  for (const auto& entry : named_rows) result.emplace_back(entry.first);
  return result;
}

Scheme Scheme::named(const std::string& name) {
  for (const Scheme& scheme : central_schemes)
    if (name == scheme.name()) return scheme;
  for (const auto& [own, rows] : named_rows)
    if (name == own) return with_closures(rows(), name);
  std::string known;
  for (const std::string& own : all_names()) known += (known.empty() ? "" : ", ") + own;
  detail::fail("curvi::Scheme::named", "there is no scheme '", name, "'; the schemes are ", known);
}

}  // namespace curvi
