// The host's samples of a row of faces. Neighbours that have the same stencil go on packs.
#include <curvi/detail/face_kernels.hpp>

#include <algorithm>

#include "launch/instantiate.hpp"
#include "launch/pack_memory.hpp"

namespace curvi::detail {

template <class Real>
struct LoadPack {
  HostPack<Real> operator()(const Real* from) const { return load_pack(from); }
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
  template <int Samples, class Load>
  void along(const FaceStencil<Dim, Real>& stencil) const {
    using T = decltype(Load()(to));
    constexpr int width = std::is_same_v<T, Real> ? 1 : pack_width<Real>;
    const int size = SampleLayout<Dim>{sampler.state.components}.size();
    for (int next = 0; next < length; next += width) {
      const int n = min(next, length - width);
      sampler.template sample<Samples>(stencil, axis, shifted(first, 0, n), 0, Load(),
                                       [&](int s, int component, const T& value) {
                                         if constexpr (width == 1) {
                                           to[(s * size + component) * pitch + n] = value;
                                         } else {
                                           store_pack(to + (s * size + component) * pitch + n,
                                                      value);
                                         }
                                       });
    }
  }

  template <class Load>
  CURVI_HOT_LOOP void sample(const FaceCode& code) const {
    if (code.plain())
      return sampler.with_plain_stencil([&](const auto& plain) { along<1, Load>(plain); });
    code.wide ? along<wide_samples, Load>(sampler.stencil(code))
              : along<1, Load>(sampler.stencil(code));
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
      while (end < length && std::memcmp(codes + end, codes + from, sizeof(FaceCode)) == 0) ++end;
      const RunOfFaces<Dim, Real> run{sampler, axis, shifted(first, 0, from), end - from,
                                      to + from};
      if (run.length >= pack_width<Real> && sampler.state.stride[0] == 1 &&
          sampler.faces[axis].stride[0] == 1) {
        run.template sample<LoadPack<Real>>(codes[from]);
      } else {
        run.template sample<LoadNumber<Real>>(codes[from]);
      }
      for (int c = size; c < samples * size && !codes[from].wide; ++c)
        std::copy_n(run.to + c % size * pitch, run.length, run.to + c * pitch);
    }
  }
}

CURVI_INSTANTIATE_BY_DIMENSION(FaceRowKernels)

}  // namespace curvi::detail
