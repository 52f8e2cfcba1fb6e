#include <curvi/detail/launch.hpp>
#include <curvi/field.hpp>

#include "launch/instantiate.hpp"

namespace curvi::detail {

template <class Real>
struct Fill {
  Span<Real> field;
  Real value;

  CURVI_INLINE void operator()(const Index& p) const { field(p) = value; }
};

template <class Real>
struct Copy {
  Span<const Real> from;
  Span<Real> to;

  CURVI_INLINE void operator()(const Index& p) const { to(p) = from(p); }
};

template <class Backend, class Real>
void FieldKernels<Backend, Real>::fill(const Backend& backend, const Span<Real>& field,
                                       Real value) {
  for (int c = 0; c < field.components; ++c)
    for_each(backend, "curvi::field::fill", field.box, Fill<Real>{field.slice(c, 1), value});
}

template <class Backend, class Real>
void FieldKernels<Backend, Real>::copy(const Backend& backend, const Box& box,
                                       const Span<const Real>& from, const Span<Real>& to) {
  for (int c = 0; c < to.components; ++c)
    for_each(backend, "curvi::field::copy", box, Copy<Real>{from.slice(c, 1), to.slice(c, 1)});
}

CURVI_INSTANTIATE(FieldKernels)
#if CURVI_HAS_DEVICE && defined(CURVI_DEVICE_ONLY)  // Data still starts on the host.
CURVI_INSTANCE(FieldKernels, HostBackend)
#endif

}  // namespace curvi::detail
