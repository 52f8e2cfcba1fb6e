#include "solvers/level.hpp"

#include <array>

namespace curvi::detail {
namespace {

constexpr int width = line_width<SolverBackend>;
using Lanes = LineLanes<SolverBackend>;
using Of = LanesOf<Lanes>;

/// Splits rows among several matrices. entries(cell, add) calls add(matrix, column, value).
template <std::size_t Count, class Entries>
void pack_rows(const LineLayout& layout, const std::array<RungMatrix*, Count>& matrices,
               const Entries& entries) {
  const char* label = "curvi::solvers::matrix";
  const int cells = count_of(layout.positions);
  std::vector<std::array<int, Count>> counts(layout.cells.size());
  for_runs(cells, 1024, [&](int first, int last) __attribute__((flatten)) {
    for (int cell = first; cell < last; ++cell) {
      std::array<int, Count> own{};
      entries(cell, [&](std::size_t m, int /*column*/, double /*value*/) { ++own[m]; });
      item(counts, layout.position(cell)) = own;
    }
  });
  std::vector<std::array<int, Count>> starts(static_cast<std::size_t>(layout.rungs) + 1);
  for (int position = 0; position < layout.size(); ++position) {
    for (std::size_t m = 0; m < Count; ++m) {
      int& end = item(starts, position / width + 1)[m];
      end = max(end, item(starts, position / width)[m] + item(counts, position)[m]);
    }
  }
  std::array<SolverView<int>::HostMirror, Count> columns;
  std::array<SolverView<double>::HostMirror, Count> values;
  for (std::size_t m = 0; m < Count; ++m) {
    const std::int64_t size = std::int64_t{starts.back()[m]} * width;
    matrices[m]->starts = filled_view<int>(label, count_of(starts), [&](int* to) {
      for (const auto& start : starts) *to++ = start[m];
    });
    columns[m] = Kokkos::create_mirror_view(matrices[m]->columns = solver_view<int>(label, size));
    values[m] = Kokkos::create_mirror_view(matrices[m]->values = solver_view<double>(label, size));
    Kokkos::deep_copy(columns[m], 0);
    Kokkos::deep_copy(values[m], 0.);
  }
  for_runs(cells, 1024, [&](int first, int last) __attribute__((flatten)) {
    for (int cell = first; cell < last; ++cell) {
      const int position = layout.position(cell);
      std::array<int, Count> next = item(starts, position / width);
      entries(cell, [&](std::size_t m, int column, double value) {
        const std::int64_t at = std::int64_t{next[m]++} * width + position % width;
        columns[m].data()[at] = column;
        values[m].data()[at] = value;
      });
    }
  });
  for (std::size_t m = 0; m < Count; ++m) {
    Kokkos::deep_copy(matrices[m]->columns, columns[m]);
    Kokkos::deep_copy(matrices[m]->values, values[m]);
  }
}

LineLayout coloured(const SparseRows& rows, const LineList& lines) {
  constexpr int colours = 4;  // More would cost launches, and save no iteration.
  return {lines,
          colour_lines(lines, colours, false,
                       [&](int cell, const auto& add) {
                         for (const auto& [column, value] : rows[cell])
                           add(column, math::fabs(value));
                       }),
          width};
}

}  // namespace

/// A RungMatrix, for kernels.
struct RungRows {
  const int* starts;
  const int* columns;
  const double* values;

  // NOLINTNEXTLINE(google-explicit-constructor)
  RungRows(const RungMatrix& matrix)
      : starts(matrix.starts.data()),
        columns(matrix.columns.data()),
        values(matrix.values.data()) {}

  /// The rows of a rung times x - shift.
  CURVI_INLINE Lanes times(int rung, int lane, const double* x, const Lanes& shift = {}) const {
    Lanes sum{};
    for (std::int64_t n = starts[rung]; n < starts[rung + 1]; ++n) {
      const int* at = columns + n * width + lane;
      sum +=
          Of::load(values + n * width + lane) * (Of::make([&](int m) { return x[at[m]]; }) - shift);
    }
    return sum;
  }
};

/// out = in + factor * (the sum of some matrices) x.
template <int Count>
struct AddProducts {
  Vec<RungRows, Count> matrices;
  double factor;
  const double* x;
  const double* in;
  double* out;

  CURVI_INLINE void operator()(int rung, int lane) const {
    const int at = rung * width + lane;
    Lanes sum{};
    CURVI_UNROLL
    for (int m = 0; m < Count; ++m) sum += matrices[m].times(rung, lane, x);
    Of::store(out + at, factor * sum + (in != nullptr ? Of::load(in + at) : Lanes{}));
  }
};

/// The whole matrix times x, from differences of x.
struct MultiplyLevel {
  Vec<RungRows, 3> matrices;
  const double* to_next;
  const double* to_ground;
  const double* x;
  double* out;

  CURVI_INLINE void operator()(int rung, int lane) const {
    const int at = rung * width + lane;
    const Lanes own = Of::load(x + at);
    Lanes sum = Of::load(to_next + at) * (Of::load(x + at + width) - own) +
                Of::load(to_next + at - width) * (Of::load(x + at - width) - own) -
                Of::load(to_ground + at) * own;
    CURVI_UNROLL
    for (int m = 0; m < 3; ++m) sum += matrices[m].times(rung, lane, x, own);
    Of::store(out + at, sum);
  }
};

/// Thomas's algorithm, in place.
struct SolveTridiagonal {
  const Bundle* bundles;
  const double* to_next;
  const double* inverse_pivots;
  double* x;

  CURVI_INLINE void operator()(int n, int lane) const {
    const int first = bundles[n].first * width + lane;
    const int last = first + (bundles[n].length - 1) * width;
    Lanes carried{};
    for (int at = first; at <= last; at += width) {
      const Lanes y = (Of::load(x + at) - carried) * Of::load(inverse_pivots + at);
      Of::store(x + at, y);
      carried = Of::load(to_next + at) * y;
    }
    carried = Of::load(x + last);
    for (int at = last - width; at >= first; at -= width) {
      carried = Of::load(x + at) - Of::load(inverse_pivots + at) * Of::load(to_next + at) * carried;
      Of::store(x + at, carried);
    }
  }
};

RungMatrix::RungMatrix(const SparseRows& rows, const LineLayout& of_rows,
                       const LineLayout& of_columns) {
  pack_rows<1>(of_rows, {this}, [&](int cell, const auto& add) {
    for (const auto& [column, value] : rows[cell])
      if (column != ground) add(0, of_columns.position(column), value);
  });
}

void RungMatrix::multiply(double factor, const double* x, const double* in, double* out) const {
  const SolverExec exec;
  for_lanes(SolverBackend(exec), "curvi::solvers::transfer", 0, starts.extent_int(0) - 1, 1,
            AddProducts<1>{{{*this}}, factor, x, in, out});
}

Level::Level(const RankMatrix& matrix, const LineList& lines)
    : layout_(coloured(matrix.rows, lines)),
      ghosts_(matrix.ghosts.size()),
      bundles_(on_device("curvi::solvers::bundles", layout_.bundles)) {
  const SolverExec exec;
  exchange_ = {SolverDevice(exec), matrix.ghosts, [&](int n) { return layout_.position(n); }, 1, 1};
  std::vector<double> to_next(layout_.cells.size());
  std::vector<double> to_ground(to_next.size());
  std::vector<double> pivots(to_next.size());  // At first without the couplings along the line.
  std::vector<Vec<int, 4>> ranges(static_cast<std::size_t>(layout_.rungs));
  auto colour = layout_.colours.begin();
  for (const Bundle& bundle : layout_.bundles) {
    if (bundle.first == colour[1][1]) ++colour;
    std::fill_n(ranges.begin() + bundle.first, bundle.length,
                width * Vec<int, 4>{{colour[0][1], colour[1][1], bundle.first,
                                     bundle.first + bundle.length}});
  }
  // A lagged coupling adds its size to the pivot, so that a sweep converges whatever it lags.
  pack_rows<3>(layout_, {&earlier_, &later_, &lagged_}, [&](int cell, const auto& add) {
    const int position = layout_.position(cell);
    const auto [colour_first, colour_last, first, last] = item(ranges, position / width).values;
    double off_line = 0;
    double lagged = 0;
    for (const auto& [column, value] : matrix.rows[cell]) {
      if (value == 0) continue;
      const int other = column == ground ? 0 : layout_.position(column);
      if (std::abs(other - position) == width && other >= first && other < last) {
        if (other > position) item(to_next, position) = value;
        continue;
      }
      off_line -= value;
      if (column == ground) {
        item(to_ground, position) = value;
      } else if (other < colour_first || (other >= colour_last && other < layout_.size())) {
        add(other < position ? 0 : 1, other, value);
      } else {
        add(2, other, value);
        lagged += math::fabs(value);
      }
    }
    if (lagged > 0) add(2, position, -lagged);
    item(pivots, position) = off_line + lagged;
  });
  // No pivot is a difference of large numbers. A zero one is the null space, and gets no
  // correction.
  for (int at = width; at + width < layout_.size(); ++at) {
    const double pivot = item(pivots, at) - item(to_next, at);
    const double inverse = pivot > 0 ? 1 / pivot : 0;
    item(pivots, at + width) -= item(to_next, at) * item(pivots, at) * inverse;
    item(pivots, at) = inverse;
  }
  to_next_ = on_device("curvi::solvers::lines", to_next);
  to_ground_ = on_device("curvi::solvers::lines", to_ground);
  inverse_pivots_ = on_device("curvi::solvers::lines", pivots);
}

void Level::fill_ghosts(const solvers::Vector& x) const {
  const SolverExec exec;
  exchange_.run(SolverBackend(exec), SolverDevice(exec), x.data());
}

void Level::multiply(const solvers::Vector& x, const solvers::Vector& out) const {
  const SolverExec exec;
  fill_ghosts(x);
  for_lanes(
      SolverBackend(exec), "curvi::solvers::multiply", 1, layout_.rungs - 1, 1,
      MultiplyLevel{
          {{earlier_, later_, lagged_}}, to_next_.data(), to_ground_.data(), x.data(), out.data()});
}

void Level::relax(std::size_t colour, const RungMatrix& solved, const double* b, double* x) const {
  const SolverExec exec;
  relax_lines(SolverBackend(exec), "curvi::solvers::relax",
              {bundles_.data(), bundles_.extent_int(0)}, layout_.colours[colour],
              layout_.colours[colour + 1], 1, AddProducts<1>{{{solved}}, -1, x, b, x},
              SolveTridiagonal{bundles_.data(), to_next_.data(), inverse_pivots_.data(), x});
}

void Level::sweep_forward(const solvers::Vector& b, const solvers::Vector& x,
                          const solvers::Vector& residual) const {
  const SolverExec exec;
  for (std::size_t c = 0; c + 1 < layout_.colours.size(); ++c)
    relax(c, earlier_, b.data(), x.data());
  fill_ghosts(x);
  for_lanes(SolverBackend(exec), "curvi::solvers::residual", 0, layout_.rungs, 1,
            AddProducts<2>{{{later_, lagged_}}, -1, x.data(), nullptr, residual.data()});
}

void Level::sweep_backward(const solvers::Vector& b, const solvers::Vector& x,
                           const solvers::Vector& work) const {
  const SolverExec exec;
  fill_ghosts(x);
  for_lanes(SolverBackend(exec), "curvi::solvers::residual", 0, layout_.rungs, 1,
            AddProducts<2>{{{earlier_, lagged_}}, -1, x.data(), b.data(), work.data()});
  for (std::size_t c = layout_.colours.size() - 1; c-- > 0;)
    relax(c, later_, work.data(), x.data());
}

}  // namespace curvi::detail
