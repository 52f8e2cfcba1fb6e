#include <curvi/detail/launch.hpp>
#include <curvi/field.hpp>

#include <cstring>

#include "launch/instantiate.hpp"

namespace curvi::detail {

template <class Real>
struct Fill {
  Span<Real> field;
  Real value;

  CURVI_INLINE void operator()(const Index& p) const { field(p) = value; }
};

template <class Real, class From = Real>
struct Copy {
  Span<const From> from;
  Span<Real> to;

  CURVI_INLINE void operator()(const Index& p) const { to(p) = static_cast<Real>(from(p)); }
};

template <class Backend, class Real>
void FieldKernels<Backend, Real>::fill(const Backend& backend, const Span<Real>& field,
                                       Real value) {
  for (int c = 0; c < field.components; ++c)
    batched_for_each(backend, "curvi::field::fill", field.box,
                     Fill<Real>{field.slice(c, 1), value});
}

template <class Backend, class Real>
void FieldKernels<Backend, Real>::copy(const Backend& backend, const Box& box,
                                       const Span<const Real>& from, const Span<Real>& to) {
  if constexpr (Backend::tiled) {
    if (from.stride[0] == 1 && to.stride[0] == 1)
      return backend.run("curvi::field::copy", chunk_count(box), 0, [&](int chunk, void*) {
        for_rows_of_chunk(box, chunk, [&](const Index& p, int end) {
          for (int c = 0; c < to.components; ++c)
            std::memmove(&to(p, c), &from(p, c),
                         static_cast<std::size_t>(end - p[0]) * sizeof(Real));
        });
      });
  }
  for (int c = 0; c < to.components; ++c)
    batched_for_each(backend.suited_to(from, to), "curvi::field::copy", box,
                     Copy<Real>{from.slice(c, 1), to.slice(c, 1)});
}

template <class Backend, class From, class To>
void convert(const Backend& backend, const Box& box, const Span<const From>& from,
             const Span<To>& to) {
  if constexpr (std::is_same_v<From, To>) {
    FieldKernels<Backend, To>::copy(backend, box, from, to);
  } else {
    for (int c = 0; c < to.components; ++c)
      batched_for_each(backend.suited_to(from, to), "curvi::field::copy", box,
                       Copy<To, From>{from.slice(c, 1), to.slice(c, 1)});
  }
}

template <class Backend, class Real>
void FieldKernels<Backend, Real>::widen(const Backend& backend, const Box& box,
                                        const Span<const Real>& from, const Span<double>& to) {
  convert(backend, box, from, to);
}

template <class Backend, class Real>
void FieldKernels<Backend, Real>::round(const Backend& backend, const Box& box,
                                        const Span<const double>& from, const Span<Real>& to) {
  convert(backend, box, from, to);
}

CURVI_INSTANTIATE(FieldKernels)
#if CURVI_HAS_DEVICE && defined(CURVI_DEVICE_ONLY)  // Data still starts on the host.
CURVI_INSTANCE(FieldKernels, HostBackend)
#endif

}  // namespace curvi::detail
