#include "solvers/sparse_rows.hpp"

#include <numeric>

namespace curvi::detail {

void RowSum::make_room() {
  const std::vector<RowEntry> row(entries_.begin() + first_, entries_.begin() + size_);
  places_.assign(2 * places_.size(), -1);
  mask_ = places_.size() - 1;
  size_ = first_;
  begin_row();
  for (const RowEntry& entry : row) add(entry.column, entry.value);
}

SparseRows SparseRows::transposed(int columns) const {
  std::vector<std::int64_t> next(static_cast<std::size_t>(columns) + 1);
  for (const Row& row : rows_)
    for (const RowEntry& entry : row)
      if (entry.column != ground) ++item(next, entry.column + 1);
  std::partial_sum(next.begin(), next.end(), next.begin());
  SparseRows result;
  auto& entries = result.parts_.emplace_back(static_cast<std::size_t>(next.back()));
  for (int n = 0; n < columns; ++n)
    result.rows_.push_back({entries.data() + item(next, n), entries.data() + item(next, n + 1)});
  for (int row = 0; row < size(); ++row)
    for (const RowEntry& entry : (*this)[row])
      if (entry.column != ground) item(entries, item(next, entry.column)++) = {row, entry.value};
  return result;
}

int GhostColumns::operator()(const RemoteCell& cell) {
  if (cell.cell == ground || cell.rank == domain_.rank()) return cell.cell;
  const auto [place, fresh] =
      columns_.emplace(std::pair(cell.rank, cell.cell), cells_ + count_of(wanted_));
  if (fresh) wanted_.push_back(cell);
  return place->second;
}

std::vector<std::vector<RowEntry>> GhostColumns::operator()(
    const std::vector<std::vector<SentEntry>>& rows) {
  std::vector<std::vector<RowEntry>> own(rows.size());
  for (std::size_t n = 0; n < rows.size(); ++n)
    for (const SentEntry& entry : rows[n]) own[n].push_back({(*this)(entry.column), entry.value});
  return own;
}

}  // namespace curvi::detail
