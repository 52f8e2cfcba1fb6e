#include "solvers/coarse_space.hpp"

#include <cmath>
#include <numeric>

#include "solvers/conjugate_gradients.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail {

CoarseSpace::CoarseSpace(const Domain& domain) : domain_(domain) {
  // The dense factor costs the cube of the size.
  constexpr int usual_size = 1000;
  constexpr int largest_size = 3000;
  const int dimension = domain.topology().dimension();
  const auto cut = [&](int width) {
    own_.clear();
    std::int64_t total = 0;
    for (const Piece& piece : domain.all_pieces()) {
      const Box cells = cells_of(piece.nodes, dimension);
      const Aggregates boxes{cells,
                             make_vec<3>([&](int a) { return max(1, cells.extent(a) / width); }),
                             static_cast<int>(min<std::int64_t>(total, largest_size))};
      if (piece.rank == domain.rank()) own_.push_back(boxes);
      total += boxes.all().size();
    }
    return total;
  };
  const std::int64_t pieces = count_of(domain.all_pieces());
  int width = 3;
  while (cut(width) > max<std::int64_t>(usual_size, pieces)) width += 1 + width / 8;
  if (pieces > 1 && pieces <= largest_size) size_ = static_cast<int>(cut(width));
  matrix_.resize(place(size_, 0));
  values_ = solver_view<double>("curvi::solvers::coarse_values", size_);
}

void CoarseSpace::connect(int from, int to, double conductance) {
  if (empty() || from == to) return;
  entry(from, from) += conductance;
  if (to >= 0) entry(from, to) -= conductance;
}

void CoarseSpace::factor() {
  communicator_of(domain_).reduce(matrix_, Reduction::sum);
  for (int i = 0; i < size_; ++i) {
    const double* row = &entry(i, 0);
    for (int j = 0; j < i; ++j)
      entry(i, j) = (row[j] - std::inner_product(row, row + j, &entry(j, 0), 0.)) * entry(j, j);
    // A pivot that has cancelled to round-off is a null space, and gets no correction.
    const double pivot = row[i] - std::inner_product(row, row + i, row, 0.);
    entry(i, i) = pivot > 1e-11 * row[i] ? 1 / std::sqrt(pivot) : 0;
  }
}

struct SumOverAggregates {
  Aggregates aggregates;
  Span<double> residual;
  solvers::Vector sums;

  KOKKOS_INLINE_FUNCTION void operator()(int n) const {
    const Box box = aggregates.box(aggregates.all().index(n));
    double sum = 0;
    for (Index p = box.lo; p[2] < box.hi[2]; p = next_row(box, p))
      for (; p[0] < box.hi[0]; ++p[0]) sum += residual(p);
    sums(aggregates.first + n) = sum;
  }
};

struct AddToAggregates {
  Aggregates aggregates;
  solvers::Vector corrections;
  Span<double> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    out(p) += corrections(aggregates.number_of(p));
  }
};

void CoarseSpace::correct(const solvers::Vector& residual, const solvers::Vector& out) const {
  if (empty()) return;
  const SolverExec exec;
  Kokkos::deep_copy(exec, values_, 0.);
  std::int64_t first = 0;
  for (const Aggregates& piece : own_) {
    Kokkos::parallel_for("curvi::solvers::coarse_residual",
                         Kokkos::RangePolicy<SolverExec, Kokkos::IndexType<int>>(
                             0, static_cast<int>(piece.all().size())),
                         SumOverAggregates{piece, as_span(residual, piece.cells, first), values_});
    first += piece.cells.size();
  }
  std::vector<double> y(values_.size());
  const Kokkos::View<double*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged> host(y.data(), y.size());
  Kokkos::deep_copy(host, values_);
  communicator_of(domain_).reduce(y, Reduction::sum);
  double* v = y.data();
  for (int i = 0; i < size_; ++i) {
    const double* row = &matrix_[place(i, 0)];
    v[i] = (v[i] - std::inner_product(row, row + i, v, 0.)) * row[i];
  }
  for (int i = size_ - 1; i >= 0; --i) {
    const double* row = &matrix_[place(i, 0)];
    v[i] *= row[i];
    for (int j = 0; j < i; ++j) v[j] -= row[j] * v[i];
  }
  Kokkos::deep_copy(
      values_,
      Kokkos::View<const double*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>(v, y.size()));
  first = 0;
  for (const Aggregates& piece : own_) {
    curvi::for_each(exec, "curvi::solvers::coarse_correction", piece.cells,
                    AddToAggregates{piece, values_, as_span(out, piece.cells, first)});
    first += piece.cells.size();
  }
}

}  // namespace curvi::detail
