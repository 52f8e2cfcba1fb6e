#include "solvers/coarsening.hpp"

#include <numeric>

namespace curvi::detail {
namespace {

/// The couplings of each row that are not much weaker than its strongest, as positive weights.
SparseRows strong_couplings(const SparseRows& rows) {
  constexpr double share = 0.6;
  return {rows.size(), [&](int row, RowSum& strong) {
            double strongest = 0;
            for (const auto& [column, value] : rows[row])
              if (column != ground) strongest = max(strongest, -value);
            for (const auto& [column, value] : rows[row])
              if (column < rows.size() && value < 0 &&
                  (column == ground || -value >= share * strongest))
                strong.append(column, -value);
          }};
}

/// Gives each row its aggregate, or the ground if the smoother can deal with it alone. Returns
/// their number.
int aggregate(const SparseRows& rows, const SparseRows& strong, std::vector<int>& aggregates) {
  constexpr int free = -2;
  aggregates.assign(static_cast<std::size_t>(rows.size()), free);
  for_runs(rows.size(), 1024, [&](int first, int last) {
    for (int row = first; row < last; ++row) {
      double grounding = 0;
      double coupling = 0;
      for (const RowEntry& entry : rows[row])
        (entry.column == ground ? grounding : coupling) += math::fabs(entry.value);
      if (grounding >= 4 * coupling) item(aggregates, row) = ground;
    }
  });
  int count = 0;
  for (int row = 0; row < rows.size(); ++row) {
    if (item(aggregates, row) != free) continue;
    bool alone = true;
    for (const RowEntry& entry : strong[row])
      alone = alone && (entry.column == ground || item(aggregates, entry.column) < 0);
    if (!alone) continue;
    for (const RowEntry& entry : strong[row])
      if (entry.column != ground && item(aggregates, entry.column) == free)
        item(aggregates, entry.column) = count;
    item(aggregates, row) = count++;
  }
  const std::vector<int> cores = aggregates;
  for_runs(rows.size(), 1024, [&](int first, int last) {
    for (int row = first; row < last; ++row) {
      if (item(cores, row) != free) continue;
      double most = 0;
      for (const RowEntry& entry : strong[row]) {
        if (entry.column == ground || item(cores, entry.column) < 0 || entry.value <= most)
          continue;
        most = entry.value;
        item(aggregates, row) = item(cores, entry.column);
      }
    }
  });
  return count;
}

}  // namespace

Coarsening coarsened(const RankMatrix& fine) {
  const SparseRows& rows = fine.rows;
  Coarsening result;
  int count = 0;
  {
    const SparseRows strong = strong_couplings(rows);
    std::vector<int> aggregates;
    count = aggregate(rows, strong, aggregates);
    // One step of Jacobi's iteration on the strong couplings, from a constant on each aggregate.
    constexpr double damping = 0.72;
    result.prolongation = {rows.size(), [&](int row, RowSum& sum) {
                             const double total = -strong.diagonal(row);
                             const int own = item(aggregates, row);
                             if (own == ground || !(total > 0)) return sum.add(own, 1);
                             sum.add(own, 1 - damping);
                             for (const auto& [column, weight] : strong[row])
                               sum.add(column == ground ? ground : item(aggregates, column),
                                       damping / total * weight);
                           }};
  }
  const SparseRows& prolongation = result.prolongation;
  result.restriction = prolongation.transposed(count);

  const Domain& domain = fine.ghosts.domain;
  GhostColumns columns(domain, count);
  const auto of_ghosts = columns(fine.ghosts.fetch([&](const RemoteCell& own) {
    std::vector<SentEntry> sent;
    for (const auto& [column, value] : prolongation[own.cell])
      sent.push_back({{domain.rank(), column}, value});
    return sent;
  }));
  const SparseRows product(rows.size(), [&](int row, RowSum& sum) {
    const auto add = [&](double factor, const auto& entries) {
      for (const RowEntry& entry : entries) sum.add(entry.column, factor * entry.value);
    };
    for (const auto& [column, value] : rows[row]) {
      if (value == 0) continue;
      if (column == ground) {
        sum.add(ground, value);
      } else if (column < rows.size()) {
        add(value, prolongation[column]);
      } else {
        add(value, item(of_ghosts, column - rows.size()));
      }
    }
    add(rows.diagonal(row), prolongation[row]);
  });
  result.matrix = {{count,
                    [&](int row, RowSum& sum) {
                      for (const auto& [cell, weight] : result.restriction[row])
                        for (const auto& [column, value] : product[cell])
                          if (column != row) sum.add(column, weight * value);
                    }},
                   columns.ghosts()};
  return result;
}

/// Gauss-Jordan elimination, which takes each pivot as the sum of what its row is still coupled to.
SparseRows inverse_of(const SparseRows& rows) {
  const auto size = static_cast<std::size_t>(rows.size());
  // Each row has the matrix, the ground, and then the inverse.
  std::vector<std::vector<double>> work(size, std::vector<double>(2 * size + 1));
  for (std::size_t r = 0; r < size; ++r) {
    for (const auto& [column, value] : rows[static_cast<int>(r)])
      item(work[r], column == ground ? rows.size() : column) = value;
    work[r][size + 1 + r] = 1;
  }
  for (std::size_t c = 0; c < size; ++c) {
    double* const first = work[c].data() + c + 1;
    const double pivot = -std::accumulate(first, first + size - c, 0.);
    for (std::size_t k = 0; k <= size; ++k) first[k] = pivot > 0 ? first[k] / pivot : 0;
    for (std::size_t r = 0; r < size; ++r) {
      const double factor = r == c ? 0 : work[r][c];
      double* const to = work[r].data() + c + 1;
      for (std::size_t k = 0; k <= size && factor != 0; ++k) to[k] -= factor * first[k];
    }
  }
  return {rows.size(), [&](int row, RowSum& sum) {
            for (int c = 0; c < rows.size(); ++c)
              sum.append(c, item(item(work, row), rows.size() + 1 + c));
          }};
}

}  // namespace curvi::detail
