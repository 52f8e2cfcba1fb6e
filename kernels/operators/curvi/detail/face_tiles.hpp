// Sums a caller's face fluxes into cells. A Riemann flux is costly, so the host takes each face of
// a small tile once; a GPU thread takes the faces of its own cell, and needs no workspace.
#pragma once

#include <curvi/detail/launch.hpp>
#include <curvi/detail/span.hpp>

namespace curvi::detail {

template <class FaceFlux, class Vector>
struct OneVariable {
  FaceFlux flux;
  int variable;

  CURVI_INLINE Vec<typename Vector::value_type, 1> operator()(int axis, const Index& p,
                                                              const Vector& face) const {
    return {{flux(axis, p, face, variable)}};
  }
};

template <int N, class Data, class FaceFlux>
struct FaceSum {
  using Real = typename Data::value_type;

  Data metrics;
  FaceFlux flux;
  Span<Real> out;
  bool divide;

  CURVI_INLINE Vec<Real, N> through(int axis, const Index& p) const {
    return flux(axis, p, metrics.face_at(axis, p));
  }

  /// `face(axis, index)` gives a face's flux.
  CURVI_ALSO_HOST_CALLABLES
  template <class Face>
  CURVI_INLINE void finish(const Index& p, const Face& face) const {
    Vec<Real, N> net{};
    for (int a = 0; a < Data::dimension; ++a) net = net + (face(a, shifted(p, a, 1)) - face(a, p));
    out.put(p, (divide ? 1 / metrics.volume_at(p) : Real(1)) * net);
  }

  CURVI_INLINE void operator()(const Index& p) const {
    finish(p, [&](int axis, const Index& q) { return through(axis, q); });
  }
};

template <int N, class Exec, class Data, class FaceFlux>
void sum_face_fluxes(const FlatBackend<Exec>& backend, const char* label, const Data& metrics,
                     const FaceFlux& flux, const Span<typename Data::value_type>& out,
                     bool divide) {
  for_each(backend, label, metrics.interior,
           FaceSum<N, Data, FaceFlux>{metrics, flux, out, divide});
}

/// `scratch` has `room` fluxes for each axis.
template <class Sum, class Values>
CURVI_HOT_LOOP void sum_tile(const Sum& sum, const Box& tile, Values* scratch, std::int64_t room) {
  const auto each = [](const Box& part, const auto& f) {
    for (int k = part.lo[2]; k < part.hi[2]; ++k)
      for (int j = part.lo[1]; j < part.hi[1]; ++j)
        for (int i = part.lo[0]; i < part.hi[0]; ++i) f(Index{{i, j, k}});
  };
  const auto kept = [&](int axis, const Index& p) -> Values& {
    return scratch[axis * room + tile.faces(axis).rank(p)];
  };
  for (int a = 0; a < decltype(sum.metrics)::dimension; ++a)
    each(tile.faces(a), [&](const Index& p) { kept(a, p) = sum.through(a, p); });
  each(tile, [&](const Index& p) { sum.finish(p, kept); });
}

template <int N, class Data, class FaceFlux>
void sum_face_fluxes(const HostBackend& backend, const char* label, const Data& metrics,
                     const FaceFlux& flux, const Span<typename Data::value_type>& out,
                     bool divide) {
  using Values = Vec<typename Data::value_type, N>;
  constexpr int dim = Data::dimension;
  const FaceSum<N, Data, FaceFlux> sum{metrics, flux, out, divide};
  const Index most = dim == 3 ? Index{{32, 8, 8}} : Index{{128, dim == 2 ? 16 : 1, 1}};
  const Box& box = metrics.interior;
  const Box tiles{{}, make_vec<3>([&](int a) { return (box.extent(a) + most[a] - 1) / most[a]; })};
  const std::int64_t room = Box{{}, most + on_all_axes<dim>(1)}.size();
  const std::size_t bytes = static_cast<std::size_t>(dim * room) * sizeof(Values);
  backend.run(label, static_cast<int>(tiles.size()), bytes, [&](int number, void* scratch) {
    const Index n = tiles.index(number);
    const Index lo = box.lo + make_vec<3>([&](int a) { return n[a] * most[a]; });
    sum_tile(sum, box.intersection({lo, lo + most}), static_cast<Values*>(scratch), room);
  });
}

}  // namespace curvi::detail
