#pragma once

#include <curvi/mapping.hpp>
#include <curvi/metrics.hpp>

namespace curvi {
namespace detail {

template <class Mapping, int Dim, class Real>
struct ExactFrames {
  Mapped<Mapping, Dim> mapped;
  const Vec<Real, Dim>* origin;
  Span<Real> frames;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    for (int a = 0; a < Dim; ++a) frames.put(p, vec_cast<Real>(mapped.derivative(p, a)), a * Dim);
    if (frames.components > Dim * Dim)
      frames.put(p, vec_cast<Real>(mapped.position(p) - vec_cast<double>(*origin)), Dim * Dim);
  }
};

}  // namespace detail

/// Replaces the tangents of the stored frames by the mapping's exact ones, until the next update.
/// Face vectors and volumes stay conservative. Gradients keep their order, but that of a linear
/// field is then no longer exact.
/// @throws Error If the metrics store no frames, or have other points than the lattice.
template <class Exec, int Dim, class Real, class Memory, class Mapping>
void use_exact_frames(const Exec& exec, Metrics<Dim, Real, Memory>& metrics, const Mapping& mapping,
                      const Lattice<Dim>& lattice, double time = 0) {
  const char* function = "curvi::mapping::exact_frames";
  const detail::Region region(function);
  const auto& data = detail::checked_metrics<Exec>(
      function, metrics, metrics.stores(Store::face_frames) ? Store::faces : Store::point_frames);
  detail::Mapped<Mapping, Dim> mapped(function, mapping, lattice, time);
  const int cell = metrics.centering() == Centering::cell ? 1 : 0;
  detail::require_interior({function, "the lattice's box of solution points", Dim},
                           {{}, lattice.nodes().hi - on_all_axes<Dim>(cell)}, metrics.interior());
  for (int axis = -1; axis < Dim; ++axis) {
    const auto& frames = axis < 0 ? data.tangents : data.face_frames[axis];
    mapped.offset = make_vec<Dim>([&](int a) { return 0.5 * (cell - (a == axis ? 1 : 0)); });
    if (frames.present())
      detail::for_each(detail::Backend<Exec>(exec), function, frames.box,
                       detail::ExactFrames<Mapping, Dim, Real>{mapped, data.origin, frames});
  }
  detail::Internals::storage(metrics)->checks.forget();
}

}  // namespace curvi
