#include <curvi/detail/lagrange.hpp>
#include <curvi/detail/launch.hpp>
#include <curvi/reshape.hpp>

#include "launch/instantiate.hpp"

namespace curvi::detail {

template <int Dim, class Real>
struct Resample {
  GridData<Dim, Real> grid;
  Resampling how;
  Span<Real> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const auto old = [&](const Index& q) { return vec_cast<double>(grid.coordinates(q)); };
    const auto steps = [&](int a) { return std::int64_t{p[a]} * how.stride[a]; };
    const Index whole = make_vec<3>(
        [&](int a) { return grid.nodes.lo[a] + static_cast<int>(steps(a) / how.parts[a]); });
    const auto index = make_vec<Dim>(
        [&](int a) { return grid.nodes.lo[a] + static_cast<double>(steps(a)) / how.parts[a]; });
    bool on_node = true;
    for (int a = 0; a < Dim; ++a) on_node = on_node && index[a] == whole[a];
    const auto x = on_node ? old(whole)
                           : Interpolant<Dim>(index, how.width, grid.coordinates.parts[0].box)(old);
    const auto moved =
        how.motion(make_vec<3>([&](int d) { return d < Dim ? how.scale[d] * x[d % Dim] : 0; }));
    for (int d = 0; d < Dim; ++d) out(p, d) = static_cast<Real>(moved[d]);
  }
};

template <class Backend, int Dim, class Real>
void ReshapeKernels<Backend, Dim, Real>::resample(const Backend& backend,
                                                  const GridData<Dim, Real>& grid,
                                                  const Resampling& how, const Span<Real>& out) {
  for_each(backend, "curvi::reshape::resample", out.box, Resample<Dim, Real>{grid, how, out});
}

/// For one axis: the fraction of the length of the block's edges along it, up to each node.
template <int Dim, class Real>
struct MeasureEdges {
  Box box;
  Span<Real> nodes;
  Span<Real> blends;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& which) const {
    const int axis = which[0];
    const int last = box.extent(axis) - 1;
    for (int n = 1; n <= last; ++n) {
      Real length = 0;
      for (int corner = 0; corner < 1 << Dim; ++corner) {
        const Index p = make_vec<3>([&](int a) {
          return a == axis ? box.lo[a] + n : ((corner >> a & 1) != 0 ? box.hi[a] - 1 : box.lo[a]);
        });
        length += norm(nodes.template get<Dim>(p) - nodes.template get<Dim>(shifted(p, axis, -1)));
      }
      // A 1D block's only edge is what is being made.
      blends({{n, 0, 0}}, axis) = blends({{n - 1, 0, 0}}, axis) + (Dim > 1 ? length : 1);
    }
    const Real total = blends({{last, 0, 0}}, axis);
    for (int n = 1; n <= last; ++n)
      blends({{n, 0, 0}}, axis) = total > 0 ? blends({{n, 0, 0}}, axis) / total
                                            : static_cast<Real>(n) / static_cast<Real>(last);
  }
};

/// The Boolean sum of the linear blends: faces, less edges, plus corners.
template <int Dim, class Real>
struct BlendBoundary {
  Box box;
  Span<Real> nodes;
  Span<Real> blends;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    // On each axis a term stays at p, or goes to the lower or the upper side.
    const Box choices{{}, on_all_axes<Dim>(2) + on_all_axes<3>(1)};
    Vec<double, Dim> sum{};
    for (int n = 1; n < choices.size(); ++n) {
      const Index choice = choices.index(n);
      Index q = p;
      double weight = -1;
      for (int a = 0; a < Dim; ++a) {
        if (choice[a] == 0) continue;
        const auto blend = static_cast<double>(blends({{p[a] - box.lo[a], 0, 0}}, a));
        q[a] = choice[a] == 1 ? box.lo[a] : box.hi[a] - 1;
        weight *= choice[a] == 1 ? blend - 1 : -blend;
      }
      sum = sum + weight * vec_cast<double>(nodes.template get<Dim>(q));
    }
    nodes.put(p, vec_cast<Real>(sum));
  }
};

template <class Backend, int Dim, class Real>
void ReshapeKernels<Backend, Dim, Real>::transfinite(const Backend& backend, const Box& box,
                                                     const Span<Real>& nodes,
                                                     const Span<Real>& blends) {
  for_each(backend, "curvi::reshape::edges", Box::of(Dim),
           MeasureEdges<Dim, Real>{box, nodes, blends});
  for_each(backend, "curvi::reshape::transfinite", box.grown(on_all_axes<Dim>(-1)),
           BlendBoundary<Dim, Real>{box, nodes, blends});
}

CURVI_INSTANTIATE_BY_DIMENSION(ReshapeKernels)

}  // namespace curvi::detail
