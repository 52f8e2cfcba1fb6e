// Copies between listed points and a batch.
#include <curvi/point_list.hpp>

#include "launch/instantiate.hpp"

namespace curvi::detail {

template <class Real>
struct GatherListed {
  Table<Index> points;
  Span<const Real> array;
  Span<Real> batch;
  int first;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    for (int c = 0; c < batch.components; ++c)
      batch(shifted(n, 0, first), c) = array(points[n[0]], c);
  }
};

template <class Real>
struct ScatterListed {
  Table<Index> points;
  Span<const Real> batch;
  int first;
  Span<Real> array;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    for (int c = 0; c < batch.components; ++c)
      array(points[n[0]], c) = batch(shifted(n, 0, first), c);
  }
};

template <class Backend, class Real>
void PointListKernels<Backend, Real>::gather(const Backend& backend, const Table<Index>& points,
                                             const Span<const Real>& array, const Span<Real>& batch,
                                             int first) {
  batched_for_each(backend, "curvi::locate::gather", points.box(),
                   GatherListed<Real>{points, array, batch, first});
}

template <class Backend, class Real>
void PointListKernels<Backend, Real>::scatter(const Backend& backend, const Table<Index>& points,
                                              const Span<const Real>& batch, int first,
                                              const Span<Real>& array) {
  batched_for_each(backend, "curvi::locate::scatter", points.box(),
                   ScatterListed<Real>{points, batch, first, array});
}

CURVI_INSTANTIATE(PointListKernels)

}  // namespace curvi::detail
