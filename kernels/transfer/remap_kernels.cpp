// See remap_data.hpp.
#include <curvi/detail/remap_data.hpp>

#include <cmath>

#include "launch/instantiate.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail {

template <int Dim>
using CellCorners = Vec<Vec<double, Dim>, (1 << Dim)>;

/// The corners of a cell on their straight way. One that does not move is not rounded, nor is
/// either end. Past the last cell they are those of its upper faces.
template <int Dim, class Real>
CURVI_INLINE CellCorners<Dim> corners_on_the_way(const RemapPiece<Dim, Real>& piece, const Index& p,
                                                 double time) {
  return make_vec<(1 << Dim)>([&](int corner) {
    const Index node =
        make_vec<3>([&](int a) { return min(p[a] + corner_offset(corner)[a], piece.cells.hi[a]); });
    const auto x = vec_cast<double>(piece.before(node));
    const auto y = vec_cast<double>(piece.after(node));
    return time == 1 ? y : x + time * (y - x);
  });
}

template <int Dim>
CURVI_INLINE double volume_within(const CellCorners<Dim>& corners) {
  return cell_volume<Dim, double>([&](const Index& by) { return corners[corner_number(by)]; });
}

/// As fv2's Motion has it, a face sweeps the multilinear cell between its two places.
template <int Dim, class Real>
struct SweepSubstep {
  RemapPiece<Dim, Real> piece;
  double start;
  double end;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const auto x = corners_on_the_way(piece, p, start);
    const auto y = corners_on_the_way(piece, p, end);
    CURVI_UNROLL
    for (int a = 0; a < Dim; ++a)
      piece.swept(p, a) = piece.sign * volume_within<Dim>(make_vec<(1 << Dim)>([&](int corner) {
                            return (corner >> a & 1) == 0 ? x[corner] : y[corner & ~(1 << a)];
                          }));
    piece.swept(p, Dim) = piece.sign * volume_within<Dim>(x);
    piece.swept(p, Dim + 1) = piece.sign * volume_within<Dim>(make_vec<(1 << Dim)>([&](int corner) {
                                return 0.5 * (x[corner] + y[corner]);
                              }));
  }
};

/// The volume that a cell gains through one of its faces.
CURVI_INLINE double gained_through(const Span<double>& swept, const Index& p, int slot) {
  return outward_sign(slot) * swept(face_of(p, slot), slot / 2);
}

template <int Dim>
struct FindStrain {
  Box cells;
  Span<double> swept;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<0, 1>& result) const {
    double traffic = 0;
    double growth = 0;
    for (int slot = 0; slot < 2 * Dim; ++slot) {
      traffic += math::fabs(gained_through(swept, p, slot));
      growth += gained_through(swept, p, slot);
    }
    // The second stage ends at the volume plus twice the growth. A cell that shrinks and grows
    // again, as in half a turn, may have swept nothing in all: its volume halfway shows that.
    const double volume = swept(p, Dim);
    const double need =
        max(traffic - 2 * min(growth, 0.), 4 * math::fabs(volume + growth / 2 - swept(p, Dim + 1)));
    result.update_maximum(0, volume > 0 && math::isfinite(need) ? need / volume : DBL_MAX, cells,
                          p);
  }
};

template <int Dim>
struct RemapStage {
  Span<double> swept;
  Span<double> closed;
  Span<double> gains;
  bool second;
  Span<double> values;
  Span<double> stage;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const Span<double>& in = second ? stage : values;
    Vec<double, 2 * Dim> gained{};
    double growth = 0;
    Vec<bool, 2 * Dim> open{};
    for (int slot = 0; slot < 2 * Dim; ++slot) {
      gained[slot] = gained_through(swept, p, slot);
      growth += gained[slot];
      open[slot] = closed(neighbour(p, slot)) == 0;
      if (open[slot]) gains(p) += gained[slot] / 2;
    }
    const double volume = swept(p, Dim);
    for (int c = 0; c < in.components; ++c) {
      const double q = in(p, c);
      double sum = 0;
      for (int slot = 0; slot < 2 * Dim; ++slot) {
        const auto at = [&](int steps) { return in(neighbour(p, slot, steps), c); };
        const double across = at(1) - q;
        const double to_face = gained[slot] > 0
                                   ? across - central_limited(across, at(2) - at(1)) / 2
                                   : central_limited(q - at(-1), across) / 2;
        sum += gained[slot] * to_face;
        if (open[slot]) gains(p, 1 + c) += gained[slot] / 2 * (q + to_face);
      }
      if (second) {
        values(p, c) = q + (volume * (values(p, c) - q) + sum) / (2 * (volume + growth));
      } else {
        stage(p, c) = q + sum / (volume + growth);
      }
    }
  }
};

template <int Dim, class Real>
struct RescaleToExact {
  RemapPiece<Dim, Real> piece;
  bool end;
  WeighedCells cells;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const double ratio = piece.sign * cells.volume(p) /
                         volume_within<Dim>(corners_on_the_way(piece, p, end ? 1 : 0));
    for (int c = 0; c < cells.values.components; ++c) cells.values(p, c) *= end ? 1 / ratio : ratio;
  }
};

struct SumGains {
  Span<double> gains;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<1, 0>& result) const {
    result.sum[0] += gains(p);
  }
};

template <class Backend, int Dim, class Real>
double RemapKernels<Backend, Dim, Real>::choose_substep(const Backend& backend,
                                                        const char* function, const Domain& domain,
                                                        const std::vector<Piece>& pieces,
                                                        double start, double& length, int taken,
                                                        int most) {
  constexpr double aim = 0.9;
  for (;;) {
    const double end = min(start + length, 1.);
    Strain worst;
    for (const Piece& piece : pieces) {
      for_each(backend, "curvi::remap::sweep", piece.swept.box,
               SweepSubstep<Dim, Real>{piece, start, end});
      const auto found = reduce<SumsAndMaxima<0, 1>>(backend, "curvi::remap::strain", piece.cells,
                                                     FindStrain<Dim>{piece.cells, piece.swept});
      if (found.maximum[0] > worst.courant)
        worst = {found.maximum[0], piece.block, found.place(0, piece.cells)};
    }
    const double courant = domain.max(worst.courant);
    length = courant > 0 ? aim * (end - start) / courant : 1;
    // The guess from a substep that is much too long is rough, so only a short one refuses.
    const double shortest = (1 - start) / (most - taken);
    if (courant <= 1 && (end == 1 || taken + 1 < most)) return end;
    if (courant > 1 && courant < DBL_MAX && end > start + shortest) {
      length = max(length, shortest);
      continue;
    }
    for (const Strain& other : gathered(communicator_of(domain), std::vector{worst}))
      if (other.courant == courant) worst = other;
    const std::string place = text("cell ", index_text(worst.cell, Dim), " of block ", worst.block);
    if (courant == DBL_MAX)
      fail(function, place, " has no positive volume at ", start, " of the move");
    fail(function, "at ", start, " of the move, ", place, " needs about ",
         max(taken + std::ceil((1 - start) / length), most + 1.),
         " substeps, but most_substeps is ", most,
         "; it moves by many times its own size, or folds on the way");
  }
}

template <class Backend, int Dim, class Real>
void RemapKernels<Backend, Dim, Real>::advance(const Backend& backend, const Piece& piece,
                                               bool second, const Span<double>& values,
                                               const Span<double>& stage) {
  for_each(backend, "curvi::remap::stage", piece.cells,
           RemapStage<Dim>{piece.swept, piece.closed, piece.gains, second, values, stage});
}

template <class Backend, int Dim, class Real>
void RemapKernels<Backend, Dim, Real>::rescale(const Backend& backend, const Piece& piece, bool end,
                                               const WeighedCells& cells) {
  for_each(backend, "curvi::remap::rescale", piece.cells,
           RescaleToExact<Dim, Real>{piece, end, cells});
}

template <class Backend, int Dim, class Real>
void RemapKernels<Backend, Dim, Real>::add_gains(const Backend& backend, const Domain& domain,
                                                 const std::vector<Piece>& pieces,
                                                 std::vector<Survey>& surveys) {
  std::vector<double> totals(1 + surveys.size());
  for (const Piece& piece : pieces)
    for (int c = 0; c < count_of(totals); ++c)
      item(totals, c) += reduce<SumsAndMaxima<1, 0>>(backend, "curvi::remap::gains", piece.cells,
                                                     SumGains{piece.gains.slice(c, 1)})
                             .sum[0];
  communicator_of(domain).reduce(totals, Reduction::sum);
  for (std::size_t c = 0; c < surveys.size(); ++c) {
    surveys[c].volume += totals[0];
    surveys[c].excess += totals[1 + c] - surveys[c].centre * totals[0];
  }
}

CURVI_INSTANTIATE_BY_DIMENSION(RemapKernels)

}  // namespace curvi::detail
