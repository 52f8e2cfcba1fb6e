// A remap is an advection by the volumes that the faces of the exact cells sweep. Each substep has
// Heun's two stages, with a limited value from the upwind cell on each face. Every stage gives a
// cell a weighted mean of itself and its neighbours, as long as its faces sweep less than its
// volume.
#pragma once

#include <curvi/detail/cell_state.hpp>

namespace curvi::detail {

template <int Dim, class Real>
struct RemapPiece {
  int block;
  Box cells;
  Components<const Real, Dim> before;
  Components<const Real, Dim> after;
  double sign;
  /// On the nodes' indices: what each lower face sweeps in the substep, then the cell's volume at
  /// its start and halfway.
  Span<double> swept;
  /// 0 beyond a face through which the sums change: a physical one, or a join that turns vectors.
  /// Else 1.
  Span<double> closed;
  /// What each cell has gained through those: the volume, then each V q.
  Span<double> gains;
};

/// Where a substep comes nearest to emptying a cell.
struct Strain {
  double courant = 0;  ///< At most 1 for a bounded substep. DBL_MAX if the cell has no volume.
  int block = 0;
  Index cell{};
};

/// The same pieces, without the joins that rotate.
Domain without_turning_joins(const Domain& domain);

template <class Backend, int Dim, class Real>
struct RemapKernels {
  using Piece = RemapPiece<Dim, Real>;
  /// Sets `swept` for the longest substep from `start` that is bounded, and returns its end. The
  /// move goes from 0 to 1, and `length` is a first guess, which becomes the next one. Throws if
  /// the rest would take more than `most` substeps in all. Collective.
  static double choose_substep(const Backend& backend, const char* function, const Domain& domain,
                               const std::vector<Piece>& pieces, double start, double& length,
                               int taken, int most);
  /// The first stage sets `stage` from `values`, and the second updates `values` from both.
  static void advance(const Backend& backend, const Piece& piece, bool second,
                      const Span<double>& values, const Span<double>& stage);
  /// For Keep::local_sums: from values per volume of the metrics to values per exact volume, or at
  /// the `end` of the move back again.
  static void rescale(const Backend& backend, const Piece& piece, bool end,
                      const WeighedCells& cells);
  /// Adds the gains of all ranks. Collective.
  static void add_gains(const Backend& backend, const Domain& domain,
                        const std::vector<Piece>& pieces, std::vector<Survey>& surveys);
};

}  // namespace curvi::detail
