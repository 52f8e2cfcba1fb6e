// A caller's nodes on the boxes that it owns, as the grids of a domain's pieces.
#pragma once

#include <curvi/detail/joined_nodes.hpp>
#include <curvi/detail/writer_kernels.hpp>

namespace curvi::detail {

/// Where a box lacks its piece's last planes, they go into the caller's ghost layers. Without room
/// there, the piece has a copy, which then also takes the halo.
template <int Dim, class Real, class Memory>
class OwnNodes {
 public:
  using Grids = std::vector<Grid<Dim, Real, Memory>>;

  /// The next piece's. `whole` is the same memory as one array, if that may be written.
  void add(const Components<const Real, Dim>& nodes, const Span<Real>& whole) {
    given_.push_back(nodes);
    wholes_.push_back(whole);
  }

  /// Makes the grids, for metrics that need `depth` layers of halo nodes. Collective.
  template <class Exec>
  void plan(const Exec& exec, const char* function, const Domain& domain, int depth) {
    domain_ = domain;
    planes_ = plan_missing_planes(DeviceOf<Exec, Memory>(exec), domain, sizeof(Real));
    copies_.assign(given_.size(), {});
    arrays_ = wholes_;
    for (std::size_t n = 0; n < given_.size(); ++n) {
      const Box& nodes = domain.pieces()[n].nodes;
      // The exchange takes a single array for each piece, also from one that only sends.
      if (!planes_ || has_room(wholes_[n], nodes)) continue;
      copies_[n] = {exec, "curvi::writer::nodes", nodes, Dim, is_precise ? depth : 0};
      arrays_[n] = span_of(copies_[n]);
    }
    fill(exec);
    grids_.assign(given_.size(), {});
    for (std::size_t n = 0; n < given_.size(); ++n) {
      GridData<Dim, Real>& grid = Internals::data(grids_[n]);
      grid.nodes = domain.pieces()[n].nodes;
      grid.coordinates =
          arrays_[n].present() ? Components<const Real, Dim>::split(arrays_[n]) : given_[n];
      for (auto& part : grid.coordinates.parts.values) part.box = grid.nodes;
      GridKernels<Backend<Exec>, Dim, Real>::inspect(Backend<Exec>(exec), function, grid);
    }
  }

  /// Brings the grids up to date with the caller's nodes. Collective.
  template <class Exec>
  void fill(const Exec& exec) const {
    const Backend<Exec> backend(exec);
    for (std::size_t n = 0; n < given_.size(); ++n)
      for (int d = 0; d < Dim && copies_[n].allocated(); ++d)
        FieldKernels<Backend<Exec>, Real>::copy(backend, domain_.owned(n), given_[n].parts[d],
                                                arrays_[n].slice(d, 1));
    if (planes_)
      ExchangeKernels<Backend<Exec>, Real>::run(backend, DeviceOf<Exec, Memory>(exec), *planes_,
                                                arrays_);
  }

  const Grids& grids() const { return grids_; }

  /// For each piece, the grid's own array if the halo may be filled around the nodes in it. That
  /// gives a node with several copies the value of one, so those must agree. Collective.
  template <class Exec>
  std::vector<Span<double>> room_for_halos(const Exec& exec) const {
    if constexpr (is_precise) {
      const auto is_absent = [](const Span<Real>& array) { return !array.present(); };
      if (domain_.max(std::any_of(arrays_.begin(), arrays_.end(), is_absent) ? 1 : 0) == 0 &&
          domain_.max(copies_differ(exec) ? 1 : 0) == 0)
        return arrays_;
    }
    return std::vector<Span<double>>(arrays_.size());
  }

 private:
  using FieldType = Field<Dim, Real, Memory>;
  static constexpr bool is_precise = std::is_same_v<Real, double>;

  /// Whether an exchange would move a node by more than round-off. It leaves them as they are.
  template <class Exec>
  bool copies_differ(const Exec& exec) const {
    const Backend<Exec> backend(exec);
    const DeviceOf<Exec, Memory> device(exec);
    const auto exchange = plan_exchange(device, domain_, {Quantity::position}, 0,
                                        {Centering::node, true}, sizeof(Real));
    std::vector<std::pair<std::size_t, FieldType>> sides;
    for (std::size_t n = 0; n < arrays_.size(); ++n) {
      const Box& nodes = domain_.pieces()[n].nodes;
      for (int slot = 0; slot < 2 * Dim; ++slot) {
        const int plane = slot % 2 == 0 ? nodes.lo[slot / 2] : nodes.hi[slot / 2] - 1;
        const FieldType side(exec, "curvi::writer::side", nodes.with(slot / 2, plane, plane + 1),
                             Dim);
        FieldKernels<Backend<Exec>, Real>::copy(backend, side.box(), arrays_[n], span_of(side));
        sides.emplace_back(n, side);
      }
    }
    ExchangeKernels<Backend<Exec>, Real>::run(backend, device, *exchange, arrays_);
    bool differ = false;
    for (const auto& [n, side] : sides)
      differ = differ || WriterKernels<Backend<Exec>, Dim, Real>::have_moved(
                             backend, Internals::data(grids_[n]), span_of(side));
    for (const auto& [n, side] : sides)
      FieldKernels<Backend<Exec>, Real>::copy(backend, side.box(), span_of(side), arrays_[n]);
    fence(exec, "curvi::writer::side");
    return differ;
  }

  Domain domain_;
  std::vector<Components<const Real, Dim>> given_;
  std::vector<Span<Real>> wholes_;
  std::vector<FieldType> copies_;
  std::vector<Span<Real>> arrays_;  ///< What the grids lie in, unless that is `given_`.
  std::shared_ptr<ExchangePlan> planes_;
  Grids grids_;
};

}  // namespace curvi::detail
