// Fills the halos of joined nodes. Physical sides are extrapolated first, and the exchange then
// fills all that is not beyond one.
#include <curvi/detail/joined_nodes.hpp>
#include <curvi/detail/launch.hpp>
#include <curvi/detail/node_halo.hpp>

#include "exchange/exchange_plan.hpp"
#include "joins/spacing.hpp"
#include "launch/instantiate.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail {

/// Unpacks positions, as the mean over the transfers that have the same box. The first of those
/// does it for all.
template <int Dim>
struct UnpackMeans {
  Table<HaloTransfer> transfers;
  const double* buffer;
  Span<double> nodes;

  CURVI_INLINE void operator()(const HaloTransfer& transfer, const Box& part) const {
    const auto first = static_cast<int>(&transfer - transfers.data);
    if (first > 0 && transfers[first - 1].box == transfer.box) return;
    for (int point = 0; point < part.size(); ++point) {
      const Index p = part.index(point);
      const Vec<double, 3> start = position(transfer, p);
      Vec<double, 3> sum{};
      int end = first + 1;
      for (; end < transfers.size && transfers[end].box == transfer.box; ++end)
        sum = sum + (position(transfers[end], p) - start);
      nodes.put(p, make_vec<Dim>([&](int d) { return start[d] + sum[d] / (end - first); }));
    }
  }

  CURVI_INLINE Vec<double, 3> position(const HaloTransfer& transfer, const Index& p) const {
    const double* sent = in_buffer(buffer, Dim, transfer, p);
    return transfer.motion(
        make_vec<3>([&](int d) { return d < Dim ? sent[d * transfer.box.size()] : 0; }));
  }
};

/// Finishes an exchange of means that was started.
template <int Dim, class Backend>
void unpack_means(const Backend& backend, const Device& device, ExchangePlan& plan,
                  const std::vector<Span<double>>& copies) {
  plan.buffer->receive(device);
  for_pieces(backend, copies.size(), [&](const Backend& on, std::size_t n) {
    for_parts(on, "curvi::blocks::means", plan.incoming[n],
              UnpackMeans<Dim>{plan.incoming[n].boxes, plan.buffer->data<double>(), copies[n]});
  });
}

template <class Backend, int Dim, class Real>
void NodeKernels<Backend, Dim, Real>::fill(const Backend& backend, const Device& device,
                                           const NodePlan& plan, const Grids& grids,
                                           const Copies& copies) {
  using Exchange = ExchangeKernels<Backend, double>;
  using Halos = NodeHaloKernels<Backend, Dim, double>;
  const auto each_copy = [&](const auto& f) {
    for_pieces_at_once(
        backend, "curvi::blocks::nodes", grids.size(),
        [&](std::size_t n) { return copies[n].box.size(); },
        [&](const Backend& on, std::size_t n) {
          if (copies[n].present()) f(on, n);
        });
  };
  const auto exchange = [&] {
    if (plan.junctions) Exchange::start(backend, device, *plan.junctions, copies);
    Exchange::run(backend, device, *plan.exchange, copies);
    if (plan.junctions) unpack_means<Dim>(backend, device, *plan.junctions, copies);
  };
  each_copy([&](const Backend& on, std::size_t n) {
    NodeHaloKernels<Backend, Dim, Real>::copy_precisely(on, grids[n], copies[n]);
  });
  if (plan.gaps) {
    Exchange::start(backend, device, *plan.gaps, copies);
    unpack_means<Dim>(backend, device, *plan.gaps, copies);
  }
  each_copy([&](const Backend& on, std::size_t n) {
    Halos::extrapolate_around(on, copies[n], grids[n].nodes, grids[n].halo(), plan.degree,
                              plan.physical_sides[n]);
  });
  if (plan.joined_nodes_only) Exchange::run(backend, device, *plan.joined_nodes_only, copies);
  exchange();
  for (int sides = 1; plan.thin && sides <= Dim; ++sides) {
    each_copy([&](const Backend& on, std::size_t n) {
      const Index given = grids[n].halo();
      for (const HaloPart& part : plan.parts[n])
        if (part.sides() == sides && dot(given, part.degree) == 0)
          Halos::extrapolate_part(on, copies[n], part, plan.depth);
    });
    exchange();
  }
}

/// The largest distance by which the exchange has moved a node on a join, in local spacings.
template <int Dim, class Real>
struct MeasureJoinGap {
  GridData<Dim, Real> grid;
  Span<double> copy;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<0, 1>& result) const {
    const double gap = norm(copy.template get<Dim>(p) - vec_cast<double>(grid.coordinates(p)));
    if (gap == 0) return;
    const Index cell = make_vec<3>([&](int a) { return min(p[a], grid.cells().hi[a] - 1); });
    const double spacing = least_spacing<Dim>(corners_of(grid.coordinates, cell));
    if (spacing > 0) result.update_maximum(0, gap / spacing, grid.nodes, p);
  }
};

template <class Backend, int Dim, class Real>
double NodeKernels<Backend, Dim, Real>::widest_gap(const Backend& backend, const char* function,
                                                   const Domain& domain, const Grids& grids,
                                                   const Copies& copies) {
  double widest = 0;
  for (std::size_t n = 0; n < grids.size(); ++n) {
    for (const Side side : sides_of(copies[n].present() ? Dim : 0)) {
      const auto found =
          reduce<SumsAndMaxima<0, 1>>(backend, "curvi::blocks::gaps", layers(grids[n].nodes, side),
                                      MeasureJoinGap<Dim, Real>{grids[n], copies[n]});
      widest = max(widest, found.maximum[0]);
      if (widest > 1)
        fail(function, "node ", index_text(found.place(0, grids[n].nodes), Dim), " of block ",
             domain.pieces()[n].block, " is ", found.maximum[0],
             " spacings from the node that it is joined to; check the join's range, transform and "
             "periodic motion");
    }
  }
  return widest;
}

CURVI_INSTANTIATE_BY_DIMENSION(NodeKernels)

}  // namespace curvi::detail
