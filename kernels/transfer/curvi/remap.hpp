// Carries cell fields to the same grid after its nodes have moved.
#pragma once

#include <curvi/detail/remap_data.hpp>

namespace curvi {

struct RemapOptions {
  /// It matters with a wide scheme, whose volumes are not those of the exact cells.
  Keep keep = Keep::total;
  /// A move that needs more is refused. One by a cell's width takes about 2 for each axis.
  int most_substeps = 1000;
};

namespace detail {

/// The work arrays of one remap, and its steps.
template <int Dim, class Real, class Memory>
class Remapping {
 public:
  static constexpr const char* function = "curvi::remap";

  template <class Exec, class Geometry, class Grids>
  Remapping(const Exec& exec, const Grids& old_grids, const Geometry& before,
            const Grids& new_grids, const Geometry& after, const Variables& variables)
      : domain_(domain_of_cells(exec, function, before)),
        components_(transferred_components(function, variables, Dim)) {
    const Domain other = domain_of_cells(exec, function, after);
    require_pieces(function, domain_, Dim, "old grids", piece_count(old_grids));
    require_pieces(function, domain_, Dim, "new grids", piece_count(new_grids));
    require_pieces(function, domain_, Dim, "pieces of the new metrics", other.pieces().size());
    std::vector<Work> closed;
    for (const Piece& piece : domain_.pieces()) {
      const std::size_t n = pieces_.size();
      const auto& from = checked_grid<Exec>(function, piece_at(old_grids, n));
      const auto& to = checked_grid<Exec>(function, piece_at(new_grids, n));
      require_piece(function, piece, Dim, from.nodes);
      require_piece(function, piece, Dim, to.nodes);
      const auto& old = Internals::data(piece_at(before, n));
      const auto& now = Internals::data(piece_at(after, n));
      require_one_move(from, old, to, now);
      const auto work = [&](const Box& box, int components, int halo) {
        return work_.emplace_back(exec, "curvi::remap::work", box, components, halo);
      };
      stages_.push_back(work(old.interior, components_, slope_halo));
      closed.push_back(work(old.interior, 1, 1));
      Span<double> inside = span_of(closed[n]);
      inside.box = old.interior;
      FieldKernels<Backend<Exec>, double>::fill(Backend<Exec>(exec), inside, 1);
      pieces_.push_back({piece.block, old.interior, from.coordinates, to.coordinates, old.sign,
                         span_of(work(piece.nodes, Dim + 2, 0)), span_of(closed[n]),
                         span_of(work(old.interior, 1 + components_, 0))});
    }
    const ExchangeOptions sides{Centering::cell, false};
    const HaloExchange<Dim, double, Memory> once(exec, without_turning_joins(domain_), 1, 1, sides);
    once.run(exec, closed);
    exchange_ = {exec, domain_, variables, slope_halo, sides};
    old_ = {exec, domain_, before, components_, slope_halo};
    new_ = {exec, domain_, after, components_, slope_halo, &old_};
    fence(exec, function);
  }

  template <class Exec, class In, class Out>
  int run(const Exec& exec, const In& in, const Out& out, const RemapOptions& options) const {
    using Totals = TotalKernels<Backend<Exec>, Dim, Real>;
    using Kernels = RemapKernels<Backend<Exec>, Dim, Real>;
    const Backend<Exec> backend(exec);
    const auto outputs = new_.template outputs<Exec>(function, out);
    old_.load(exec, function, in);
    auto surveys =
        Totals::sums(backend, domain_, old_.pieces,
                     Totals::bounds(backend, function, domain_, old_.pieces, components_));
    const auto rescale = [&](bool end) {
      for (std::size_t n = 0; n < pieces_.size() && options.keep == curvi::Keep::local_sums; ++n)
        Kernels::rescale(backend, pieces_[n], end, (end ? new_ : old_).pieces[n]);
    };
    rescale(false);
    int taken = 0;
    for (double time = 0, length = 1; time < 1; ++taken) {
      time = Kernels::choose_substep(backend, function, domain_, pieces_, time, length, taken,
                                     options.most_substeps);
      for (const bool second : {false, true}) {
        fill_slope_halos<Real>(exec, exchange_, second ? stages_ : old_.values);
        for (std::size_t n = 0; n < pieces_.size(); ++n)
          Kernels::advance(backend, pieces_[n], second, old_.pieces[n].values, span_of(stages_[n]));
      }
    }
    rescale(true);
    if (options.keep == curvi::Keep::total) {
      Kernels::add_gains(backend, domain_, pieces_, surveys);
      Totals::restore(backend, domain_, new_.pieces, surveys);
    }
    new_.store(exec, outputs);
    fence(exec, function);  // The work arrays are about to be freed.
    return taken;
  }

 private:
  using Work = Field<Dim, double, Memory>;

  static void require_one_move(const GridData<Dim, Real>& from, const MetricData<Dim, Real>& old,
                               const GridData<Dim, Real>& to, const MetricData<Dim, Real>& now) {
    require_interior({function, "the new metrics' box of cells", Dim}, now.interior, old.interior);
    if (old.options.symmetry != Symmetry::planar || now.options.symmetry != Symmetry::planar)
      fail(function, "a body of revolution has no swept volumes");
    if (old.sign != now.sign) fail(function, "the grid's handedness changes in this move");
    bool same_nodes = true;
    for (int d = 0; d < Dim; ++d)
      same_nodes = same_nodes && from.coordinates.parts[d].data == to.coordinates.parts[d].data &&
                   from.coordinates.parts[d].origin == to.coordinates.parts[d].origin;
    if (same_nodes != (old.volume.data == now.volume.data))
      fail(function, "the old and the new ", same_nodes ? "grid" : "metrics",
           " are one and the same; a copy shares its data, so use clone");
  }

  Domain domain_;
  int components_;
  std::vector<RemapPiece<Dim, Real>> pieces_;
  std::vector<Work> work_;
  std::vector<Work> stages_;
  CellState<Dim, Real, Memory> old_;
  CellState<Dim, Real, Memory> new_;
  HaloExchange<Dim, double, Memory> exchange_;
};

}  // namespace detail

/// Gives the cells of a moved grid the values of a field that has stayed where it was. It is
/// conservative, of second order, and makes no new extremum. Nodes move in straight lines, in as
/// many substeps as the bounds need, and their number is returned. Where a physical face moves, its
/// cell gains or loses volume at its own value. It reads no halo and fills none, and `out` may be
/// `in`. Collective. It allocates its work arrays, and waits for `exec` in each substep.
/// @param old_grids The nodes before the move: a Grid, or one for each piece.
/// @param before Their Metrics or MultiBlockMetrics, of any scheme with cells and any Store.
/// @param new_grids The nodes after it.
/// @param after Their metrics.
/// @throws Error With the place, if a value is not finite, a cell folds on the way, or the move
///   needs too many substeps; also for a body of revolution. The output is then unchanged.
template <class Exec, class Grids, class Geometry, class In, class Out>
int remap(const Exec& exec, const Grids& old_grids, const Geometry& before, const Grids& new_grids,
          const Geometry& after, const Variables& variables, const In& in, const Out& out,
          const RemapOptions& options = {}) {
  using Remapping = detail::Remapping<Geometry::dimension, typename Geometry::value_type,
                                      typename Geometry::memory_space>;
  const detail::Region region("curvi::remap::run");
  return detail::domain_of(Remapping::function, before).together([&] {
    if (options.most_substeps < 1)
      detail::fail(Remapping::function, "most_substeps is ", options.most_substeps);
    return Remapping(exec, old_grids, before, new_grids, after, variables)
        .run(exec, in, out, options);
  });
}

}  // namespace curvi
