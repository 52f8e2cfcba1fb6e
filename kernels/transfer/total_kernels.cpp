// The sums of a cell field, and the step that restores them.
#include <curvi/detail/cell_state.hpp>

#include "launch/instantiate.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail {

struct PadWithNearest {
  Box cells;
  Span<double> values;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const Index nearest =
        make_vec<3>([&](int a) { return max(cells.lo[a], min(p[a], cells.hi[a] - 1)); });
    for (int c = 0; c < values.components; ++c) values(p, c) = values(nearest, c);
  }
};

/// Sums: the values that are not finite, V, and V q. Maxima: the first of those, q, and -q.
struct FindCellBounds {
  WeighedCells piece;
  int component;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<3, 3>& result) const {
    const double q = piece.values(p, component);
    if (!math::isfinite(q)) return result.count_point(0, piece.cells, p);
    result.sum[1] += piece.volume(p);
    result.sum[2] += piece.volume(p) * q;
    result.maximum[1] = max(result.maximum[1], q);
    result.maximum[2] = max(result.maximum[2], -q);
  }
};

CURVI_INLINE double room_between(double least, double most, double q) {
  return q > least && q < most ? (q - least) * ((most - q) / (most - least)) : 0;
}

struct SumCells {
  WeighedCells piece;
  int component;
  Survey about;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<3, 0>& result) const {
    const double q = piece.values(p, component);
    const double volume = piece.volume(p);
    result.sum[0] += volume;
    result.sum[1] += volume * (q - about.centre);
    result.sum[2] += volume * room_between(about.least, about.most, q);
  }
};

struct AdjustCells {
  Span<double> values;
  Adjustment how;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const double q = values(p) + how.inner * room_between(how.least, how.most, values(p));
    values(p) = how.factor * (q + how.outer * (how.bound - q));
  }
};

template <class Backend, int Dim, class Real>
void TotalKernels<Backend, Dim, Real>::pad(const Backend& backend, const Box& cells,
                                           const Span<double>& values) {
  for (const Side side : sides_of(Dim))
    for_each(backend, "curvi::transfer::pad", beyond(cells, side, slope_halo),
             PadWithNearest{cells, values});
}

template <class Backend, int Dim, class Real>
std::vector<Survey> TotalKernels<Backend, Dim, Real>::bounds(const Backend& backend,
                                                             const char* function,
                                                             const Domain& domain,
                                                             const Pieces& pieces, int variables) {
  std::vector<double> totals(2 * static_cast<std::size_t>(variables));
  std::vector<double> maxima(totals.size(), -DBL_MAX);
  for (const WeighedCells& piece : pieces) {
    for (int c = 0; c < variables; ++c) {
      const auto found = reduce<SumsAndMaxima<3, 3>>(backend, "curvi::transfer::bounds",
                                                     piece.cells, FindCellBounds{piece, c});
      if (found.count(0) > 0)
        fail(function, "component ", c, " of the input is not finite in cell ",
             index_text(found.place(0, piece.cells), Dim), " of block ", piece.block);
      for (int m = 0; m < 2; ++m) {
        item(totals, 2 * c + m) += found.sum[1 + m];
        item(maxima, 2 * c + m) = max(item(maxima, 2 * c + m), found.maximum[1 + m]);
      }
    }
  }
  communicator_of(domain).reduce(totals, Reduction::sum);
  communicator_of(domain).reduce(maxima, Reduction::max);
  std::vector<Survey> surveys(static_cast<std::size_t>(variables));
  for (int c = 0; c < variables; ++c) {
    Survey& survey = item(surveys, c);
    survey.most = item(maxima, 2 * c);
    survey.least = -item(maxima, 2 * c + 1);
    survey.centre =
        max(survey.least, min(item(totals, 2 * c + 1) / item(totals, 2 * c), survey.most));
  }
  return surveys;
}

template <class Backend, int Dim, class Real>
std::vector<Survey> TotalKernels<Backend, Dim, Real>::sums(const Backend& backend,
                                                           const Domain& domain,
                                                           const Pieces& pieces,
                                                           std::vector<Survey> about) {
  std::vector<double> totals(3 * about.size());
  for (const WeighedCells& piece : pieces) {
    for (int c = 0; c < count_of(about); ++c) {
      const auto found = reduce<SumsAndMaxima<3, 0>>(backend, "curvi::transfer::sums", piece.cells,
                                                     SumCells{piece, c, item(about, c)});
      for (int m = 0; m < 3; ++m) item(totals, 3 * c + m) += found.sum[m];
    }
  }
  communicator_of(domain).reduce(totals, Reduction::sum);
  for (int c = 0; c < count_of(about); ++c) {
    item(about, c).volume = item(totals, 3 * c);
    item(about, c).excess = item(totals, 3 * c + 1);
    item(about, c).room = item(totals, 3 * c + 2);
  }
  return about;
}

template <class Backend, int Dim, class Real>
void TotalKernels<Backend, Dim, Real>::restore(const Backend& backend, const Domain& domain,
                                               const Pieces& pieces,
                                               const std::vector<Survey>& before) {
  const std::vector<Survey> now = sums(backend, domain, pieces, before);
  for (int c = 0; c < count_of(now); ++c)
    for (const WeighedCells& piece : pieces)
      for_each(backend, "curvi::transfer::restore", piece.cells,
               AdjustCells{piece.values.slice(c, 1), adjustment_to(item(before, c), item(now, c))});
}

CURVI_INSTANTIATE_BY_DIMENSION(TotalKernels)

}  // namespace curvi::detail
