// Metrics of blocks that are joined, periodic, or spread over ranks.
#pragma once

#include <curvi/detail/join_correction.hpp>
#include <curvi/detail/joined_nodes.hpp>
#include <curvi/metrics.hpp>

#include <algorithm>
#include <optional>
#include <utility>

namespace curvi {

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
/// but for round-off and for cuts near a corrected junction. Operators take it as they take
/// Metrics, with a std::vector of arrays for each array, and are then collective.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class MultiBlockMetrics {
 public:
  static constexpr int dimension = Dim;
  using value_type = Real;
  using memory_space = Memory;
  using FieldType = Field<Dim, Real, Memory>;
  using MetricsType = Metrics<Dim, Real, Memory>;
  using Grids = std::vector<Grid<Dim, Real, Memory>>;

  /// Empty metrics, to assign to later.
  MultiBlockMetrics() = default;

  /// Computes the metrics of this rank's pieces. Collective. Throws if joined nodes are more than a
  /// spacing apart. Within that, all take their mean position, unless the scheme has closures.
  /// @param rough What is done at a join that is too rough for the scheme.
  template <class Exec>
  MultiBlockMetrics(const Exec& exec, const Domain& domain, const Grids& grids,
                    const Scheme& scheme = central6, const MetricOptions& options = {},
                    RoughJoins rough = RoughJoins::extrapolate)
      : MultiBlockMetrics(std::vector<Lent>(grids.size()), exec, domain, grids, scheme, options,
                          rough) {}

  /// Recomputes everything from grids of the same shapes. Collective. On a GPU all pieces share
  /// their launches, as in for_each_piece. It allocates and waits only as that does, and for
  /// messages to other ranks.
  template <class Exec>
  void update(const Exec& exec, const Grids& grids) {
    const char* function = "curvi::MultiBlockMetrics::update";
    const detail::Region region("curvi::blocks::update");
    if (domain_.all_pieces().empty()) detail::fail(function, "the metrics are empty");
    domain_.together([&] {
      if (closures_) {
        require_grids<Exec>(function, grids);
        for (const MetricsType& piece : pieces_) piece.note_update();
        return MetricsType::template ClosureKernels<Exec>::update(
            detail::Backend<Exec>(exec), detail::DeviceOf<Exec, Memory>(exec), *closures_,
            piece_data(grids));
      }
      nodes_.fill(exec, function, grids);
      Grids replaced;  // A View must not be freed within a piece's task.
      for (std::size_t n = 0; n < size(); ++n) {
        if (!nodes_.fields()[n].allocated()) grids_[n] = grids[n];
        if (const auto& last = pieces_[n].storage_->curved_grid; !last.nodes().empty())
          replaced.push_back(last);
      }
      detail::for_each_piece_at_once(
          exec, "curvi::metrics::pieces", size(),
          [&](std::size_t n) { return pieces_[n].interior().size(); },
          [&](const auto& on, std::size_t n) { pieces_[n].update(on, grids_[n]); });
      correct_joins(exec);
      share_halo_cells(exec);
    });
  }

  /// A deep copy, as to keep the metrics from before an update. A plain copy shares the data.
  template <class Exec>
  [[nodiscard]] MultiBlockMetrics clone(const Exec& exec) const {
    MultiBlockMetrics copy = *this;
    for (MetricsType& piece : copy.pieces_) piece = piece.clone(exec);
    copy.nodes_.detach(exec);
    for (std::size_t n = 0; n < grids_.size(); ++n) {
      if (!nodes_.fields()[n].allocated()) continue;
      copy.grids_[n] = copy.nodes_.grid(exec, n);
      detail::Internals::data(copy.grids_[n]).handedness = grids_[n].handedness();
    }
    return copy;
  }

  /// As Metrics::set_blanking, with a field for each piece. One that is not allocated blanks none.
  template <class Exec>
  void set_blanking(const Exec& exec, const std::vector<FieldType>& blanking) {
    domain_.together([&] {
      detail::require_pieces(name, domain_, Dim, "blanking fields", blanking.size());
      for (std::size_t n = 0; n < size(); ++n) pieces_[n].set_blanking(exec, blanking[n]);
    });
  }

  /// The domain that the metrics were made for.
  const Domain& domain() const { return domain_; }
  /// The scheme that they were made with.
  const Scheme& scheme() const { return scheme_; }
  /// The options, as that scheme takes them.
  const MetricOptions& options() const { return options_; }
  /// Where the solution points lie.
  Centering centering() const { return options_.centering; }
  /// How deep operators read the halo of an input: the scheme's radius, or 0 for a scheme with
  /// closures on blocks without joins or cuts. Diffusion without conditions may read twice that.
  int halo() const { return closures_ ? closures_->plan.halo : scheme_.radius(); }
  /// The exchange for inputs on these points. It leaves the two copies of a node apart where a
  /// penalty couples them. Collective.
  /// @param depth In points; `halo()` if it is left out.
  template <class Exec>
  HaloExchange<Dim, Real, Memory> halo_exchange(const Exec& exec, const Variables& variables,
                                                std::optional<int> depth = {}) const {
    return {exec,
            closures_ ? closures_->plan.through : domain_,
            variables,
            depth.value_or(halo()),
            {centering()}};
  }
  /// The joins that a penalty couples, as numbers in Topology::joins: see JoinTreatment.
  std::vector<int> penalty_joins() const {
    return closures_ ? closures_->plan.coupled : std::vector<int>();
  }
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
    std::vector<std::int64_t> counts;
    for (const Count& block : by_block(
             [&](std::size_t n, const auto&) { return Count{pieces_[n].blended_cells(), {}}; }))
      counts.push_back(block.count);
    return counts;
  }

  /// As Metrics::nonpositive_volumes, for each block, over all ranks.
  template <class Exec>
  std::vector<Count> nonpositive_volumes(const Exec& exec) const {
    return by_block([&](std::size_t /*n*/, const auto& data) {
      return MetricsType::template Kernels<Exec>::nonpositive(detail::Backend<Exec>(exec), data,
                                                              detail::Divisor::volume);
    });
  }

  /// As Metrics::unsound_cells, for each block, over all ranks.
  template <class Exec>
  std::vector<Count> unsound_cells(const Exec& exec, const Grids& grids) const {
    domain_.together(
        [&] { require_grids<Exec>("curvi::MultiBlockMetrics::unsound_cells", grids); });
    return by_block([&](std::size_t n, const auto& data) {
      if (!closures_) return pieces_[n].unsound_cells(exec, grids[n]);
      return MetricsType::template ClosureKernels<Exec>::unsound_nodes(
          detail::Backend<Exec>(exec), detail::Internals::data(grids[n]), data);
    });
  }

  /// As Metrics::check_volumes, for all pieces. Collective. The error names the block.
  template <class Exec>
  void check_volumes(const Exec& exec) const {
    domain_.together([&] {
      for (const MetricsType& piece : pieces_) piece.check_volumes(exec);
      domain_.sum(0);  // So that every rank hears of an error here.
    });
  }

 private:
  friend struct detail::Internals;
  template <int, class, class>
  friend class MetricWriter;
  using Lent = detail::Lent<Dim, Real>;
  static constexpr const char* name = "curvi::MultiBlockMetrics";

  /// With the caller's arrays for each piece. Such metrics are only for MetricWriter to update.
  template <class Exec>
  MultiBlockMetrics(std::vector<Lent> lent, const Exec& exec, const Domain& domain,
                    const Grids& grids, const Scheme& scheme, const MetricOptions& options,
                    RoughJoins rough)
      : domain_(domain), scheme_(scheme), lent_(std::move(lent)) {
    const detail::Region region("curvi::blocks::create");
    domain.together([&] {
      options_ = detail::checked_options(name, Dim, scheme, options);
      if (scheme.has_closures()) return build_with_closures(exec, grids);
      build(exec, grids, {});
      if (detail::can_blend(scheme, options)) {
        blend_if_needed(exec, grids);
      } else if (rough == RoughJoins::extrapolate && !scheme.finite_volume()) {
        extrapolate_at_rough_joins(exec, grids);
      }
      if (includes(options.store, Store::diffusion) && options.centering == Centering::cell)
        find_narrow_cells(exec);
      // That sizes the stream's workspace for all pieces at once.
      if (!detail::Backend<Exec>::tiled) update(exec, grids);
    });
  }

  std::vector<detail::Span<double>> lent_nodes() const {
    std::vector<detail::Span<double>> nodes;
    nodes.reserve(lent_.size());
    for (const Lent& piece : lent_) nodes.push_back(piece.nodes);
    return nodes;
  }

  /// For each block, over all ranks: the sum of count(piece's number, its data), where those have
  /// as their interior only the points that no other piece of the block counts.
  template <class F>
  std::vector<Count> by_block(const F& count) const {
    return domain_.together([&] {
      std::vector<Count> counts;
      for (const Piece& piece : domain_.pieces()) {
        auto data = pieces_[counts.size()].data_;
        data.interior = data.interior.intersection(detail::owned_nodes(domain_, piece));
        counts.push_back(count(counts.size(), data));
      }
      return detail::merged(domain_, counts);
    });
  }

  template <class Exec>
  void require_grids(const char* function, const Grids& grids) const {
    detail::require_pieces(function, domain_, Dim, "grids", grids.size());
    for (std::size_t n = 0; n < grids.size(); ++n)
      detail::require_piece(function, domain_.pieces()[n], Dim,
                            detail::checked_grid<Exec>(function, grids[n]).nodes);
  }

  std::vector<bool> left_handed(const Grids& grids) const {
    std::vector<double> volumes;
    volumes.reserve(grids.size());
    for (const auto& grid : grids) volumes.push_back(detail::Internals::data(grid).volume);
    return detail::left_handed(domain_, volumes);
  }

  template <class Exec>
  void build_with_closures(const Exec& exec, const Grids& grids) {
    require_grids<Exec>(name, grids);
    closures_ = detail::plan_closures(detail::DeviceOf<Exec, Memory>(exec), name, domain_, scheme_,
                                      options_);
    if (halo() > 0)  // For its check of the joins.
      detail::JoinedNodes<Dim, Real, Memory>(exec, name, domain_, {}, grids, 0, central2, false,
                                             lent_nodes());
    const std::vector<bool> left = left_handed(grids);
    pieces_.resize(grids.size());
    for (std::size_t n = 0; n < size(); ++n) {
      const int block = domain_.pieces()[n].block;
      pieces_[n].allocate(exec, grids[n], scheme_, options_, closures_, n, lent_[n]);
      pieces_[n].storage_->block = block;
      pieces_[n].data_.sign = left[static_cast<std::size_t>(block)] ? -1 : 1;
    }
    update(exec, grids);
  }

  template <class Exec>
  void build(const Exec& exec, const Grids& grids, const std::vector<int>& rough) {
    pieces_.clear();
    rough_ = rough;
    nodes_ = {exec,    name,  domain_,
              rough,   grids, detail::halo_nodes_needed(scheme_, options_),
              scheme_, false, lent_nodes()};
    correction_ = detail::plan_correction(detail::DeviceOf<Exec, Memory>(exec), domain_, rough,
                                          scheme_, options_);
    adopt_nodes(exec, grids);
    for (std::size_t n = 0; n < grids.size(); ++n) {
      const Store more = detail::is_corrected(correction_.get(), n) ? Store::points : Store::faces;
      pieces_.push_back(unblended(exec, n, more));
      if (more == Store::faces) continue;
      auto& data = pieces_[n].data_;
      const auto& storage = pieces_[n].storage_;
      storage->blend.mark_corrected_join(exec, detail::corrected_cells(*correction_, n), data);
      if (includes(options_.store, Store::points) && !data.flat_faces())
        data.unmoved_points = detail::span_of(
            storage->others.emplace_back(exec, "curvi::metrics::points", data.points.box, Dim));
    }
    correct_joins(exec);
  }

  template <class Exec>
  void extrapolate_at_rough_joins(const Exec& exec, const Grids& grids) {
    const std::vector<double> before = soundness(exec);
    if (detail::unsound_joins(before).empty()) return;
    build(exec, grids, detail::unsound_joins(before));
    const std::vector<int> mended = detail::improved_joins(before, soundness(exec));
    if (mended != rough_) build(exec, grids, mended);
  }

  /// Finds the cells in which diffusion takes its narrow stencil. Each piece has done so alone, but
  /// did not know which of its halo cells are a neighbour's and which lie beyond a wall.
  template <class Exec>
  void find_narrow_cells(const Exec& exec) {
    namespace flag = detail::cell_flag;
    const auto near_junctions =
        detail::cells_at_irregular_joins(domain_, scheme_.node_halo() + 1, scheme_.node_halo() + 2);
    const auto at_junctions = detail::cells_at_irregular_joins(domain_, 1, 1);
    std::vector<Field<Dim, Real, Memory>> flags;
    for (std::size_t n = 0; n < size(); ++n) {
      MetricsType& piece = pieces_[n];
      flags.push_back(piece.storage_->narrow.allocate(exec, piece.data_, piece.interior()));
      for (const Box& cells : near_junctions[n])
        piece.storage_->narrow.set(exec, piece.data_, cells, flag::real | flag::narrow);
      for (const Box& cells : at_junctions[n])
        piece.storage_->narrow.set(exec, piece.data_, cells,
                                   flag::real | flag::narrow | flag::junction);
    }
    HaloExchange<Dim, Real, Memory>(exec, domain_, 1, scheme_.radius()).run(exec, flags);
    const auto has_some = [](const std::vector<Box>& boxes) { return !boxes.empty(); };
    if (correction_ ||
        domain_.max(std::any_of(at_junctions.begin(), at_junctions.end(), has_some) ? 1 : 0) > 0)
      volume_exchange_.emplace(exec, domain_, 1, 1);
    if (correction_)
      face_exchange_ =
          detail::plan_halo_faces(detail::DeviceOf<Exec, Memory>(exec), domain_, sizeof(Real));
    share_halo_cells(exec);
    for (std::size_t n = 0; n < size(); ++n) pieces_[n].find_narrow_cells(exec, flags[n]);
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
  MetricsType unblended(const Exec& exec, std::size_t piece, Store more = Store::faces) const {
    MetricsType metrics(lent_[piece], exec, grids_[piece], scheme_,
                        options_.also(more).with(Blending::off));
    metrics.storage_->block = domain_.pieces()[piece].block;
    metrics.data_.options.blending = options_.blending;
    return metrics;
  }

  /// Makes the unsound cells exact. If there are any, or if the options say so, exact cells also
  /// take the place of the correction at junctions: all whose nodes' stencils would reach one.
  template <class Exec>
  void blend_if_needed(const Exec& exec, const Grids& grids) {
    const auto at_junctions = detail::cells_near_junctions(domain_, scheme_.node_halo());
    bool needed = false;
    for (std::size_t n = 0; n < size() && !needed; ++n)
      needed = (!at_junctions[n].empty() && detail::has_exact_junctions(scheme_, options_)) ||
               pieces_[n].unsound_cells(exec, grids_[n]).count > 0;
    if (domain_.max(needed ? 1 : 0) == 0) return;
    const auto correction = std::exchange(correction_, nullptr);
    std::vector<detail::BlendPiece<Dim, Real, Memory>> blended;
    std::vector<Field<Dim, Real, Memory>> marks;
    for (std::size_t n = 0; n < size(); ++n) {
      if (detail::is_corrected(correction.get(), n)) {
        pieces_[n] = {};
        pieces_[n] = unblended(exec, n);
      }
      blended.push_back(pieces_[n].start_blending(exec, grids_[n]));
      blended.back().exact_cells = at_junctions[n];
      marks.push_back(blended.back().marks);
    }
    const HaloExchange<Dim, Real, Memory> exchange(
        exec, domain_, 1, detail::stored_halo(scheme_, options_) + scheme_.radius(),
        {Centering::node});
    detail::find_exact_nodes(exec, blended, &domain_, [&] { exchange.run(exec, marks); });
    for (std::size_t n = 0; n < size(); ++n) {
      if (pieces_[n].data_.blend.cells.size > 0) continue;
      pieces_[n] = {};
      pieces_[n] = unblended(exec, n);
    }
    update(exec, grids);
  }

  template <class Exec>
  void adopt_nodes(const Exec& exec, const Grids& grids) {
    const std::vector<bool> left = left_handed(grids);
    grids_ = grids;
    for (std::size_t n = 0; n < grids.size(); ++n) {
      if (!nodes_.fields()[n].allocated()) continue;
      grids_[n] = nodes_.grid(exec, n);
      detail::Internals::data(grids_[n]).handedness =
          left[static_cast<std::size_t>(domain_.pieces()[n].block)] ? Handedness::left
                                                                    : Handedness::right;
    }
  }

  std::vector<detail::PieceData<Dim, Real>> piece_data(const Grids& grids) const {
    std::vector<detail::PieceData<Dim, Real>> pieces;
    pieces.reserve(size());
    for (std::size_t n = 0; n < size(); ++n)
      pieces.push_back({&detail::Internals::data(grids[n]), &pieces_[n].data_});
    return pieces;
  }

  template <class Exec>
  std::vector<double> soundness(const Exec& exec) const {
    using Backend = detail::Backend<Exec>;
    return detail::RoughnessKernels<Backend, Dim, Real>::soundness(Backend(exec), domain_,
                                                                   piece_data(grids_));
  }

  template <class Exec>
  void correct_joins(const Exec& exec) const {
    using Backend = detail::Backend<Exec>;
    if (correction_)
      detail::CorrectionKernels<Backend, Dim, Real>::close(
          Backend(exec), detail::DeviceOf<Exec, Memory>(exec), *correction_, piece_data(grids_));
  }

  Domain domain_;
  Scheme scheme_ = central6;
  MetricOptions options_;
  std::shared_ptr<detail::Closures> closures_;
  std::vector<int> rough_;
  detail::JoinedNodes<Dim, Real, Memory> nodes_;
  std::shared_ptr<detail::CorrectionPlan> correction_;
  std::optional<HaloExchange<Dim, Real, Memory>> volume_exchange_;
  std::shared_ptr<detail::ExchangePlan> face_exchange_;
  Grids grids_;  ///< On the joined nodes, or the caller's own for a piece that stands alone.
  std::vector<MetricsType> pieces_;
  std::vector<Lent> lent_;
};

/// The metrics of a domain, for any scheme, from one grid for each of this rank's pieces.
/// Collective. Throws if the options are not conservative, if a grid does not fit its piece, or if
/// joined nodes lie apart.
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

}  // namespace curvi
