// A rank's rows of a sparse matrix on the host, for the set-up of the solvers.
//
// A matrix is stored as a network: a row has its entries off the diagonal, and one for the
// "ground", whose value is fixed at zero. The diagonal is what makes the row add up to zero. So the
// weak couplings of a thin cell are never lost in the round-off of its strong ones, and a singular
// matrix stays exactly singular on every level.
#pragma once

#include <curvi/detail/ghosts.hpp>

#include <map>

#include "topology/boxes.hpp"

namespace curvi::detail {

inline constexpr int ground = -1;

struct RowEntry {
  int column;
  double value;
};

/// Adds up the terms of one row, in a hash table. The columns keep the order of their first terms.
class RowSum {
 public:
  void add(int column, double value) {
    std::size_t n = hash(column);
    for (; places_[n] >= first_; n = (n + 1) & mask_) {
      if (RowEntry& entry = item(entries_, places_[n]); entry.column == column) {
        entry.value += value;
        return;
      }
    }
    places_[n] = size_;
    append(column, value);
  }
  /// For a row that has no column twice.
  void append(int column, double value) {
    item(entries_, size_) = {column, value};
    if (++size_ == limit_) make_room();
  }

 private:
  friend class SparseRows;

  std::size_t hash(int column) const {
    return static_cast<unsigned>(column) * std::uint64_t{0x9E3779B97F4A7C15} >> 40 & mask_;
  }
  void begin_row() {
    first_ = size_;
    limit_ = first_ + static_cast<int>(places_.size() / 4);
    if (limit_ > count_of(entries_)) entries_.resize(2 * static_cast<std::size_t>(limit_));
  }
  [[gnu::noinline]] void make_room();

  std::vector<int> places_ =
      std::vector<int>(512, -1);  ///< In `entries_`; stale if before `first_`.
  std::size_t mask_ = places_.size() - 1;
  std::vector<RowEntry> entries_;  ///< Of all rows so far.
  int size_ = 0;
  int first_ = 0;
  int limit_ = 0;
};

/// Calls f(first, last) on the host's threads, for runs of the numbers below `count`.
template <class F>
void for_runs(int count, int run, const F& f) {
  const Kokkos::DefaultHostExecutionSpace host;
  HostBackend(host).run("curvi::solvers::set_up", (count + run - 1) / run, 0,
                        [&](int n, void*) { f(n * run, min(count, (n + 1) * run)); });
}

class SparseRows {
 public:
  struct Row {
    const RowEntry* first;
    const RowEntry* last;

    const RowEntry* begin() const { return first; }
    const RowEntry* end() const { return last; }
  };

  SparseRows() = default;
  /// fill(row, RowSum&) adds a row's terms.
  template <class Fill>
  SparseRows(int rows, const Fill& fill)
      : rows_(static_cast<std::size_t>(rows)), parts_(rows_.size() / run + 1) {
    constexpr int runs_a_task = 16;
    for_runs(rows, runs_a_task * run, [&](int first, int last) {
      RowSum sum;
      for (int row = first; row < last; row += run) fill_run(row, min(run, last - row), sum, fill);
    });
  }
  SparseRows(const SparseRows&) = delete;
  SparseRows(SparseRows&&) = default;
  SparseRows& operator=(const SparseRows&) = delete;
  SparseRows& operator=(SparseRows&&) = default;
  ~SparseRows() = default;

  int size() const { return count_of(rows_); }
  const Row& operator[](int row) const { return item(rows_, row); }
  double diagonal(int row) const {
    double sum = 0;
    for (const RowEntry& entry : (*this)[row]) sum -= entry.value;
    return sum;
  }
  /// Of a matrix with so many columns, without the ground.
  SparseRows transposed(int columns) const;

 private:
  static constexpr int run = 256;

  template <class Fill>
  CURVI_HOT_LOOP void fill_run(int first, int count, RowSum& sum, const Fill& fill) {
    Vec<int, run + 1> starts{};
    std::fill(sum.places_.begin(), sum.places_.end(), -1);
    sum.size_ = 0;
    for (int n = 0; n < count; ++n) {
      sum.begin_row();
      fill(first + n, sum);
      starts[n + 1] = sum.size_;
    }
    std::vector<RowEntry>& part = item(parts_, first / run);
    part.assign(sum.entries_.begin(), sum.entries_.begin() + sum.size_);
    for (int n = 0; n < count; ++n)
      item(rows_, first + n) = {part.data() + starts[n], part.data() + starts[n + 1]};
  }

  std::vector<Row> rows_;
  std::vector<std::vector<RowEntry>> parts_;
};

/// A square matrix over all ranks.
struct RankMatrix {
  SparseRows rows;
  Ghosts ghosts;
};

/// A row that goes to another rank names its columns by their owners.
struct SentEntry {
  RemoteCell column;
  double value;
};

/// Gives a column to each cell of another rank that it is asked about.
class GhostColumns {
 public:
  GhostColumns(const Domain& domain, int cells) : domain_(domain), cells_(cells) {}

  int operator()(const RemoteCell& cell);
  std::vector<std::vector<RowEntry>> operator()(const std::vector<std::vector<SentEntry>>& rows);
  /// Collective.
  Ghosts ghosts() const { return {domain_, cells_, wanted_}; }

 private:
  Domain domain_;
  int cells_;
  std::vector<RemoteCell> wanted_;
  std::map<std::pair<int, int>, int> columns_;
};

}  // namespace curvi::detail
