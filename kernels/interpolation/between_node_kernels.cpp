// Interpolates a field of one block in index space.
#include <curvi/between_nodes.hpp>
#include <curvi/detail/launch.hpp>

#include "launch/instantiate.hpp"

namespace curvi::detail {

/// At located points or, without any, at the centres of the output's own cells.
template <int Dim, class Real>
struct Interpolate {
  Span<const Real> located;
  int width;
  double offset;
  Box points;
  Span<const Real> field;
  Span<Real> out;
  Real outside;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const Interpolant<Dim> f(
        make_vec<Dim>([&](int a) {
          return (located.present() ? static_cast<double>(located(n, a)) : n[a]) - offset;
        }),
        width, points);
    const bool inside = !located.present() || located(n, Dim) != 0;
    for (int c = 0; c < out.components; ++c)
      out(n, c) = inside ? static_cast<Real>(
                               f([&](const Index& p) { return static_cast<double>(field(p, c)); }))
                         : outside;
  }
};

template <class Backend, int Dim, class Real>
void BetweenNodeKernels<Backend, Dim, Real>::interpolate(const Backend& backend,
                                                         const Span<const Real>& located, int width,
                                                         double offset, const Box& points,
                                                         const Span<const Real>& field,
                                                         const Span<Real>& out, Real outside) {
  for_each(backend, "curvi::locate::interpolate", located.box,
           Interpolate<Dim, Real>{located, width, offset, points, field, out, outside});
}

template <class Backend, int Dim, class Real>
void BetweenNodeKernels<Backend, Dim, Real>::centre(const Backend& backend, int width,
                                                    const Span<const Real>& nodes,
                                                    const Span<Real>& points) {
  for_each(backend, "curvi::locate::nodes_to_centres", points.box,
           Interpolate<Dim, Real>{{}, width, -0.5, nodes.box, nodes, points, 0});
}

CURVI_INSTANTIATE_BY_DIMENSION(BetweenNodeKernels)

}  // namespace curvi::detail
