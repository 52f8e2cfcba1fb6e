// Metrics of blocks that are joined, periodic, or spread over ranks.
#pragma once

#include <curvi/detail/joined_nodes.hpp>
#include <curvi/detail/seams.hpp>
#include <curvi/divergence.hpp>
#include <curvi/metrics.hpp>

#include <algorithm>
#include <optional>
#include <utility>

namespace curvi {
namespace detail {

/// From the counts of this rank's pieces, those of all blocks.
std::vector<Count> merged(const Domain& domain, const std::vector<Count>& pieces);

}  // namespace detail

/// What is done where a neighbour's nodes would leave a volume or a face less than a third of its
/// exact size, as after a jump in the spacing, if the metrics are not blended.
enum class RoughJoins {
  extrapolate,  ///< The halo is extrapolated on that join, if that is better. Its faces still
                ///< agree.
  keep,
};

/// The Metrics of each of a rank's pieces, with halos that are the neighbours' real nodes. With
/// cell centring the two sides of a join have the same face vectors, also where the join ends or
/// any number of blocks meet. Results do not depend on how the blocks are numbered, turned or cut,
/// but for round-off and for cuts near a corrected junction.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class MultiBlockMetrics {
 public:
  using MetricsType = Metrics<Dim, Real, Memory>;
  using Grids = std::vector<Grid<Dim, Real, Memory>>;

  /// Empty metrics, to assign to later.
  MultiBlockMetrics() = default;

  /// Computes the metrics of this rank's pieces. Collective. Throws if joined nodes are more than a
  /// spacing apart. Within that, all take their mean position.
  /// @param rough What is done at a join that is too rough for the scheme.
  template <class Exec>
  MultiBlockMetrics(const Exec& exec, const Domain& domain, const Grids& grids,
                    const Scheme& scheme = central6, const MetricOptions& options = {},
                    RoughJoins rough = RoughJoins::extrapolate)
      : domain_(domain) {
    const detail::Region region("curvi::blocks::create");
    domain.together([&] {
      build(exec, grids, scheme, options, {});
      if (detail::can_blend(scheme, options)) {
        blend_if_needed(exec, grids, scheme, options);
      } else if (rough == RoughJoins::extrapolate && !scheme.finite_volume()) {
        extrapolate_at_rough_joins(exec, grids, scheme, options);
      }
      if (includes(options.store, Store::diffusion) && options.centering == Centering::cell)
        find_rough_cells(exec, scheme);
      // That sizes the stream's workspace for all pieces at once.
      if (!detail::Backend<Exec>::tiled) update(exec, grids);
    });
  }

  /// Recomputes everything from grids of the same shapes. Collective. On a GPU all pieces share
  /// their launches, as in for_each_piece. It allocates and waits only as that does, and for
  /// messages to other ranks.
  template <class Exec>
  void update(const Exec& exec, const Grids& grids) {
    const char* function = "curvi::MultiBlockMetrics::update";
    const detail::Region region("curvi::blocks::update");
    if (domain_.all_pieces().empty()) detail::fail(function, "the metrics are empty");
    domain_.together([&] {
      nodes_.fill(exec, function, grids);
      for_each_piece(exec, size(), [&](const auto& on, std::size_t n) {
        if (!nodes_.fields()[n].allocated()) grids_[n] = grids[n];
        pieces_[n].update(on, grids_[n]);
      });
      close_seams(exec);
      share_halo_cells(exec);
    });
  }

  /// The domain that the metrics were made for.
  const Domain& domain() const { return domain_; }
  /// The joins that have an extrapolated halo, as numbers in Topology::joins.
  const std::vector<int>& rough_joins() const { return rough_; }
  /// The number of this rank's pieces.
  std::size_t size() const { return pieces_.size(); }
  /// The start of a range-for over the pieces' Metrics.
  auto begin() const { return pieces_.begin(); }
  /// The end of that range.
  auto end() const { return pieces_.end(); }
  /// The metrics of one piece. Throws if there is no such piece.
  const MetricsType& operator[](std::size_t piece) const {
    if (piece >= size())
      detail::fail("curvi::MultiBlockMetrics", "there is no piece ", piece, " among ", size());
    return pieces_[piece];
  }

  /// A zeroed field on the solution points of each piece.
  template <class Exec>
  auto make_fields(const Exec& exec, const std::string& label, int components = 1,
                   int halo = 0) const {
    std::vector<Field<Dim, Real, Memory>> fields;
    fields.reserve(size());
    for (const MetricsType& piece : pieces_)
      fields.push_back(piece.make_field(exec, label, components, halo));
    return fields;
  }

  /// As Metrics::blended_cells, for each block, over all ranks.
  std::vector<std::int64_t> blended_cells() const {
    return domain_.together([&] {
      std::vector<Count> own;
      own.reserve(size());
      for (const MetricsType& piece : pieces_) own.push_back({piece.blended_cells(), {}});
      std::vector<std::int64_t> counts;
      for (const Count& block : detail::merged(domain_, own)) counts.push_back(block.count);
      return counts;
    });
  }

  /// As Metrics::nonpositive_volumes, for each block, over all ranks.
  template <class Exec>
  std::vector<Count> nonpositive_volumes(const Exec& exec) const {
    using Backend = detail::Backend<Exec>;
    return domain_.together([&] {
      std::vector<Count> counts;
      for (const Piece& piece : domain_.pieces()) {
        auto data = detail::Internals::data(pieces_[counts.size()]);
        data.interior = data.interior.intersection(detail::owned_nodes(domain_, piece));
        counts.push_back(detail::MetricKernels<Backend, Dim, Real>::nonpositive(
            Backend(exec), data, detail::Divisor::volume));
      }
      return detail::merged(domain_, counts);
    });
  }

  /// As Metrics::check_volumes, for all pieces. Collective. The error names the block.
  template <class Exec>
  void check_volumes(const Exec& exec) const {
    domain_.together([&] {
      for (std::size_t n = 0; n < size(); ++n) {
        const std::string function = detail::text("curvi::MultiBlockMetrics::check_volumes, block ",
                                                  domain_.pieces()[n].block);
        pieces_[n].checks_.throw_deferred(exec, function.c_str(), pieces_[n].data_);
      }
      domain_.sum(0);  // So that every rank hears of an error here.
    });
  }

 private:
  template <class Exec>
  void build(const Exec& exec, const Grids& grids, const Scheme& scheme,
             const MetricOptions& options, const std::vector<int>& rough) {
    const char* function = "curvi::MultiBlockMetrics";
    detail::check_options(function, Dim, scheme, options);
    pieces_.clear();
    rough_ = rough;
    nodes_ = {exec,   function, domain_, rough, grids, detail::halo_nodes_needed(scheme, options),
              scheme, false};
    seams_ =
        detail::plan_seams(detail::DeviceOf<Exec, Memory>(exec), domain_, rough, scheme, options);
    adopt_nodes(exec, grids);
    for (std::size_t n = 0; n < grids.size(); ++n) {
      const Store more = detail::has_seams(seams_.get(), n) ? Store::points : Store::faces;
      pieces_.push_back(unblended(exec, n, scheme, options.with(options.store | more)));
      if (more != Store::faces)
        pieces_[n].blend_.mark_corrected_join(exec, detail::corrected_cells(*seams_, n),
                                              pieces_[n].data_);
    }
    close_seams(exec);
  }

  template <class Exec>
  void extrapolate_at_rough_joins(const Exec& exec, const Grids& grids, const Scheme& scheme,
                                  const MetricOptions& options) {
    const std::vector<double> before = soundness(exec);
    if (detail::unsound_joins(before).empty()) return;
    build(exec, grids, scheme, options, detail::unsound_joins(before));
    const std::vector<int> mended = detail::improved_joins(before, soundness(exec));
    if (mended != rough_) build(exec, grids, scheme, options, mended);
  }

  /// Finds the cells in which diffusion takes its compact flux. Each piece has done so alone, but
  /// did not know which of its halo cells are a neighbour's and which lie beyond a wall.
  template <class Exec>
  void find_rough_cells(const Exec& exec, const Scheme& scheme) {
    namespace flag = detail::cell_flag;
    const auto near_junctions =
        detail::cells_at_irregular_joins(domain_, scheme.node_halo() + 1, scheme.node_halo() + 2);
    const auto at_junctions = detail::cells_at_irregular_joins(domain_, 1, 1);
    std::vector<Field<Dim, Real, Memory>> flags;
    for (std::size_t n = 0; n < size(); ++n) {
      MetricsType& piece = pieces_[n];
      flags.push_back(piece.rough_.allocate(exec, piece.data_, piece.interior()));
      for (const Box& cells : near_junctions[n])
        piece.rough_.set(exec, piece.data_, cells, flag::real | flag::rough);
      for (const Box& cells : at_junctions[n])
        piece.rough_.set(exec, piece.data_, cells, flag::real | flag::rough | flag::junction);
    }
    HaloExchange<Dim, Real, Memory>(exec, domain_, 1, scheme.radius()).run(exec, flags);
    const auto has_some = [](const std::vector<Box>& boxes) { return !boxes.empty(); };
    if (seams_ ||
        domain_.max(std::any_of(at_junctions.begin(), at_junctions.end(), has_some) ? 1 : 0) > 0)
      volume_exchange_.emplace(exec, domain_, 1, 1);
    if (seams_)
      face_exchange_ =
          detail::plan_halo_faces(detail::DeviceOf<Exec, Memory>(exec), domain_, sizeof(Real));
    share_halo_cells(exec);
    for (std::size_t n = 0; n < size(); ++n) pieces_[n].find_rough_cells(exec, flags[n]);
  }

  /// Copies the neighbours' volumes, and their faces if those are corrected, into the first layer
  /// of the halo. Near a junction a halo cell's own nodes do not give them, and diffusion needs
  /// them.
  template <class Exec>
  void share_halo_cells(const Exec& exec) const {
    if (!volume_exchange_) return;
    std::vector<Field<Dim, Real, Memory>> volumes;
    volumes.reserve(size());
    for (const MetricsType& piece : pieces_) volumes.push_back(piece.volumes());
    volume_exchange_->run(exec, volumes);
    if (!face_exchange_) return;
    using Backend = detail::Backend<Exec>;
    std::vector<detail::Span<Real>> faces;
    for (const MetricsType& piece : pieces_)
      for (int a = 0; a < Dim; ++a) faces.push_back(piece.data_.faces[a]);
    detail::ExchangeKernels<Backend, Real>::run(Backend(exec), detail::DeviceOf<Exec, Memory>(exec),
                                                *face_exchange_, faces);
  }

  /// One piece's metrics before blending, which must be decided for all pieces together.
  template <class Exec>
  MetricsType unblended(const Exec& exec, std::size_t piece, const Scheme& scheme,
                        const MetricOptions& options) const {
    MetricsType metrics(exec, grids_[piece], scheme, options.with(Blending::off));
    metrics.data_.options.blending = options.blending;
    return metrics;
  }

  /// Makes the unsound cells exact. If there are any, or if the options say so, exact cells also
  /// take the place of the correction at junctions: all whose nodes' stencils would reach one.
  template <class Exec>
  void blend_if_needed(const Exec& exec, const Grids& grids, const Scheme& scheme,
                       const MetricOptions& options) {
    const auto at_junctions = detail::cells_near_junctions(domain_, scheme.node_halo());
    bool needed = false;
    for (std::size_t n = 0; n < size() && !needed; ++n)
      needed = (!at_junctions[n].empty() && detail::has_exact_junctions(scheme, options)) ||
               pieces_[n].unsound_cells(exec, grids_[n]).count > 0;
    if (domain_.max(needed ? 1 : 0) == 0) return;
    const auto seams = std::exchange(seams_, nullptr);
    std::vector<detail::BlendPiece<Dim, Real, Memory>> blended;
    std::vector<Field<Dim, Real, Memory>> marks;
    for (std::size_t n = 0; n < size(); ++n) {
      if (detail::has_seams(seams.get(), n)) {
        pieces_[n] = {};
        pieces_[n] = unblended(exec, n, scheme, options);
      }
      blended.push_back(pieces_[n].start_blending(exec, grids_[n]));
      blended.back().exact_cells = at_junctions[n];
      marks.push_back(blended.back().marks);
    }
    const HaloExchange<Dim, Real, Memory> exchange(
        exec, domain_, 1, detail::stored_halo(scheme, options) + scheme.radius(),
        {Centering::node});
    detail::find_exact_nodes(exec, blended, &domain_, [&] { exchange.run(exec, marks); });
    for (std::size_t n = 0; n < size(); ++n) {
      if (pieces_[n].data_.blend.cells.size > 0) continue;
      pieces_[n] = {};
      pieces_[n] = unblended(exec, n, scheme, options);
    }
    update(exec, grids);
  }

  template <class Exec>
  void adopt_nodes(const Exec& exec, const Grids& grids) {
    std::vector<double> volumes;
    volumes.reserve(grids.size());
    for (const auto& grid : grids) volumes.push_back(detail::Internals::data(grid).volume);
    const std::vector<bool> left = detail::left_handed(domain_, volumes);
    grids_ = grids;
    for (std::size_t n = 0; n < grids.size(); ++n) {
      if (!nodes_.fields()[n].allocated()) continue;
      grids_[n] = nodes_.grid(exec, n);
      detail::Internals::data(grids_[n]).handedness =
          left[static_cast<std::size_t>(domain_.pieces()[n].block)] ? Handedness::left
                                                                    : Handedness::right;
    }
  }

  std::vector<detail::PieceData<Dim, Real>> data() const {
    std::vector<detail::PieceData<Dim, Real>> pieces;
    pieces.reserve(size());
    for (std::size_t n = 0; n < size(); ++n)
      pieces.push_back({&detail::Internals::data(grids_[n]), &detail::Internals::data(pieces_[n])});
    return pieces;
  }

  template <class Exec>
  std::vector<double> soundness(const Exec& exec) const {
    using Backend = detail::Backend<Exec>;
    return detail::RoughnessKernels<Backend, Dim, Real>::soundness(Backend(exec), domain_, data());
  }

  template <class Exec>
  void close_seams(const Exec& exec) const {
    using Backend = detail::Backend<Exec>;
    if (seams_)
      detail::SeamKernels<Backend, Dim, Real>::close(
          Backend(exec), detail::DeviceOf<Exec, Memory>(exec), *seams_, data());
  }

  Domain domain_;
  std::vector<int> rough_;
  detail::JoinedNodes<Dim, Real, Memory> nodes_;
  std::shared_ptr<detail::SeamPlan> seams_;
  std::optional<HaloExchange<Dim, Real, Memory>> volume_exchange_;
  std::shared_ptr<detail::ExchangePlan> face_exchange_;
  Grids grids_;  ///< On the joined nodes, or the caller's own for a piece that stands alone.
  std::vector<MetricsType> pieces_;
};

/// The metrics of a domain, from one grid for each of this rank's pieces. Collective. Throws if the
/// options are not conservative, if a grid does not fit its piece, or if joined nodes lie apart.
template <class Exec, int Dim, class Real, class Memory>
MultiBlockMetrics<Dim, Real, Memory> conservative_metrics(
    const Exec& exec, const Domain& domain, const std::vector<Grid<Dim, Real, Memory>>& grids,
    const Scheme& scheme = central6, const MetricOptions& options = {}) {
  detail::require_conservative(options);
  return {exec, domain, grids, scheme, options};
}

/// Copies of the pieces' nodes with a halo at least `depth` deep: real nodes across joins and cuts,
/// and the extrapolation of `scheme` at physical sides.
/// @param depth In layers of nodes.
template <class Exec, int Dim, class Real, class Memory>
std::vector<Field<Dim, Real, Memory>> nodes_with_halo(
    const Exec& exec, const Domain& domain, const std::vector<Grid<Dim, Real, Memory>>& grids,
    int depth, const Scheme& scheme = central6) {
  const detail::Region region("curvi::blocks::nodes_with_halo");
  return domain.together([&] {
    return detail::JoinedNodes<Dim, Real, Memory>(exec, "curvi::nodes_with_halo", domain, {}, grids,
                                                  depth, scheme, true)
        .fields();
  });
}

namespace detail {

template <class Metrics, class F>
double largest_over_pieces(const char* function, const Metrics& metrics, const F& f) {
  if (metrics.domain().all_pieces().empty()) fail(function, "the metrics are empty");
  return metrics.domain().together([&] {
    double largest = 0;
    for (const auto& piece : metrics)
      if (const double value = f(piece); value > largest || math::isnan(value)) largest = value;
    return metrics.domain().max(largest);
  });
}

}  // namespace detail

/// The largest GCL residual over all pieces and ranks.
template <class Exec, int Dim, class Real, class Memory>
double gcl_residual(const Exec& exec, const MultiBlockMetrics<Dim, Real, Memory>& metrics) {
  return detail::largest_over_pieces("curvi::operators::gcl_residual", metrics,
                                     [&](const auto& piece) { return gcl_residual(exec, piece); });
}

/// The largest free-stream residual over all pieces and ranks. Collective.
/// @param flux The constant F.
/// @throws Error If it is zero or not finite.
template <class Exec, int Dim, class Real, class Memory>
double freestream_residual(const Exec& exec, const MultiBlockMetrics<Dim, Real, Memory>& metrics,
                           const typename Metrics<Dim, Real, Memory>::Vector& flux) {
  return detail::largest_over_pieces(
      "curvi::operators::freestream_residual", metrics,
      [&](const auto& piece) { return freestream_residual(exec, piece, flux); });
}

}  // namespace curvi
