// Carries cell fields and boundary regions between two levels of one grid.
#pragma once

#include <curvi/detail/condition_table.hpp>
#include <curvi/detail/level_data.hpp>

namespace curvi {

/// The same part of the boundary on another level.
/// @param level From Domain::resampled.
/// @throws Error If the region would end between two of its nodes.
[[nodiscard]] BoundaryRegion resampled(const BoundaryRegion& where, const Domain& domain,
                                       const Domain& level);

/// Takes cell fields from one level of a block or a domain to another: a restriction, a
/// prolongation, or one along some axes and the other along the rest. The counts may be in any
/// ratio, and the two levels' pieces need not cover the same cells. An old cell's field is linear,
/// with limited slopes: it is of second order, but flat across a physical face beside it.
///
/// It keeps the volumes that it was made with. Copies share their work arrays.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class LevelTransfer {
 public:
  /// An empty transfer, to assign to later. Running it throws.
  LevelTransfer() = default;

  /// Plans the transfer in one direction. Collective.
  /// @param from The metrics of the input: Metrics or MultiBlockMetrics, of any scheme with cells.
  /// @param to Those of the output, on a grid that is a resampling of the other.
  /// @throws Error If they differ in blocks, joins or ranks, have their points on the nodes, or
  ///   have a volume that is not positive.
  template <class Exec, class From, class To>
  LevelTransfer(const Exec& exec, const From& from, const To& to, const Variables& variables = 1) {
    const char* function = "curvi::LevelTransfer";
    const detail::Region region("curvi::levels::create");
    detail::domain_of(function, from).together([&] {
      from_ = detail::domain_of_cells(exec, function, from);
      to_ = detail::domain_of_cells(exec, function, to);
      detail::require_level(function, from_, to_);
      components_ = detail::transferred_components(function, variables, Dim);
      sloped_ = detail::cuts_cells(from_, to_);
      old_ = {exec, from_, from, components_, sloped_ ? detail::slope_halo : 0};
      new_ = {exec, to_, to, components_, 0};
      if (sloped_)
        exchange_ = {exec, from_, variables, detail::slope_halo, {Centering::cell, false}};
      weigh(exec);
      gather_ = {exec, from_, profiles_, Centering::cell, detail::covering_boxes(to_, from_)};
      detail::fence(exec, function);
    });
  }

  /// Transfers a field. It reads no halo and fills none. Collective. It waits for `exec`, and
  /// allocates no array.
  /// @param keep What is kept exactly, where the levels differ in volume.
  /// @throws Error If a value is not finite. The output is then unchanged.
  template <class Exec, class In, class Out>
  void run(const Exec& exec, const In& in, const Out& out, Keep keep = Keep::total) const {
    using Totals = detail::TotalKernels<detail::Backend<Exec>, Dim, Real>;
    const char* function = "curvi::LevelTransfer::run";
    const detail::Region region("curvi::levels::run");
    if (components_ == 0) detail::fail(function, "the transfer is empty");
    const detail::Backend<Exec> backend(exec);
    from_.together([&] {
      const auto outputs = new_.template outputs<Exec>(function, out);
      old_.load(exec, function, in);
      const auto bounds = Totals::bounds(backend, function, from_, old_.pieces, components_);
      if (sloped_) detail::fill_slope_halos<Real>(exec, exchange_, old_.values);
      for (std::size_t n = 0; n < old_.pieces.size(); ++n)
        Kernels<Exec>::reconstruct(backend, pair_of(old_.pieces[n]), old_.pieces[n],
                                   detail::span_of(centres_[n]), detail::span_of(profiles_[n]));
      gather_.run(exec);
      for (std::size_t n = 0; n < new_.pieces.size(); ++n)
        Kernels<Exec>::collect(backend, pair_of(new_.pieces[n]).reversed(), gather_[n], keep,
                               new_.pieces[n]);
      if (keep == Keep::total)
        Totals::restore(backend, from_, new_.pieces,
                        Totals::sums(backend, from_, old_.pieces, bounds));
      new_.store(exec, outputs);
      detail::fence(exec, function);  // The transfer may be a temporary.
    });
  }

 private:
  template <class Exec>
  using Kernels = detail::LevelKernels<detail::Backend<Exec>, Dim, Real>;
  using Work = Field<Dim, double, Memory>;

  detail::LevelPair pair_of(const detail::WeighedCells& piece) const {
    return {from_.topology().cells(piece.block), to_.topology().cells(piece.block)};
  }

  template <class Exec>
  void weigh(const Exec& exec) {
    // On the first level's communicator, which is the one that hears of an error.
    const detail::BoxGather<Dim, double, Memory> volumes(
        exec, detail::on_ranks_of(from_, to_.topology(), to_.all_pieces()), new_.volumes,
        Centering::cell, detail::covering_boxes(from_, to_));
    volumes.run(exec);
    for (std::size_t n = 0; n < old_.pieces.size(); ++n) {
      const detail::WeighedCells& piece = old_.pieces[n];
      profiles_.emplace_back(exec, "curvi::levels::profiles", piece.cells,
                             1 + components_ * (sloped_ ? 1 + Dim : 1));
      centres_.push_back(sloped_ ? Work(exec, "curvi::levels::centres", piece.cells, Dim) : Work());
      Kernels<Exec>::weigh(detail::Backend<Exec>(exec), pair_of(piece), piece, volumes[n],
                           detail::span_of(profiles_[n]), detail::span_of(centres_[n]));
    }
    detail::fence(exec, "curvi::levels::weigh");  // The gathered volumes are about to be freed.
  }

  Domain from_;
  Domain to_;
  int components_ = 0;
  bool sloped_ = false;
  detail::CellState<Dim, Real, Memory> old_;
  detail::CellState<Dim, Real, Memory> new_;
  std::vector<Work> centres_;
  std::vector<Work> profiles_;
  HaloExchange<Dim, double, Memory> exchange_;
  detail::BoxGather<Dim, double, Memory> gather_;
};

/// Takes the dimension, the scalar type and the memory space from the metrics.
template <class Exec, class From, class... Rest>
LevelTransfer(const Exec&, const From&, const Rest&...)
    -> LevelTransfer<From::dimension, typename From::value_type, typename From::memory_space>;

}  // namespace curvi
