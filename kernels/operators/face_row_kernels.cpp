// The host's samples of a row of faces. Neighbours that have the same stencil go on packs.
#include <curvi/detail/face_kernels.hpp>

#include <algorithm>

#include "launch/instantiate.hpp"

namespace curvi::detail {

/// Whole packs or numbers, from arrays of unit stride along i.
template <class T>
struct Contiguous {
  using Value = T;

  template <class Array>
  T load(const Array& /*array*/, const typename LanesOf<T>::Real* from) const {
    return LanesOf<T>::load(from);
  }
};

template <int Dim, class Real>
struct RunOfFaces {
  static constexpr int pitch = FaceRowKernels<HostBackend, Dim, Real>::pitch;

  const FaceSampler<Dim, Real>& sampler;
  int axis;
  Index first;
  int length;
  Real* to;

  /// The last pack overlaps the one before it.
  template <int Samples, class T>
  void along(const FaceStencil<Dim, Real>& stencil) const {
    constexpr int width = LanesOf<T>::width;
    const int size = SampleLayout<Dim>{sampler.state.components}.size();
    for (int next = 0; next < length; next += width) {
      const int n = min(next, length - width);
      sampler.template sample<Samples>(stencil, axis, shifted(first, 0, n), 0, Contiguous<T>{},
                                       [&](int s, int component, const T& value) {
                                         LanesOf<T>::store(to + (s * size + component) * pitch + n,
                                                           value);
                                       });
    }
  }

  template <class T>
  CURVI_HOT_LOOP void sample(const FaceCode& code) const {
    if (code.plain())
      return sampler.with_plain_stencil([&](const auto& plain) { along<1, T>(plain); });
    code.wide ? along<wide_samples, T>(sampler.stencil(code)) : along<1, T>(sampler.stencil(code));
  }
};

template <class Backend, int Dim, class Real>
void FaceRowKernels<Backend, Dim, Real>::sample(
    [[maybe_unused]] const FaceSampler<Dim, Real>& sampler, [[maybe_unused]] int axis,
    [[maybe_unused]] const Index& first, [[maybe_unused]] int length, [[maybe_unused]] int samples,
    [[maybe_unused]] Real* to) {
  if constexpr (Backend::tiled) {
    const FaceCode* codes = &sampler.codes(first, axis);
    const int size = SampleLayout<Dim>{sampler.state.components}.size();
    for (int from = 0, end = 0; from < length; from = end) {
      while (end < length && codes[end].key() == codes[from].key()) ++end;
      const RunOfFaces<Dim, Real> run{sampler, axis, shifted(first, 0, from), end - from,
                                      to + from};
      if (run.length >= LanesOf<NativePack<Real>>::width && sampler.state.stride[0] == 1 &&
          sampler.faces[axis].stride[0] == 1) {
        run.template sample<NativePack<Real>>(codes[from]);
      } else {
        run.template sample<Real>(codes[from]);
      }
      for (int c = size; c < samples * size && !codes[from].wide; ++c)
        std::copy_n(run.to + c % size * pitch, run.length, run.to + c * pitch);
    }
  }
}

CURVI_INSTANTIATE_BY_DIMENSION(FaceRowKernels)

}  // namespace curvi::detail
