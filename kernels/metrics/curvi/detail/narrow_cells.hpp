// Finds the narrow cells: those at whose faces `laplacian` and `diffusion` take the narrow stencil
// of cell_energy.hpp in place of their wide one, and halo fills are linear. The wide stencil, the
// divergence of the gradient, is stable only while the face vectors and the tangents describe the
// same cell, and the cells change size gently.
#pragma once

#include <curvi/detail/metric_data.hpp>

namespace curvi::detail {

template <class Backend, int Dim, class Real>
struct NarrowCellKernels {
  /// Adds cell_flag::narrow to the flags of the interior and the halo.
  static void flag_cells(const Backend& backend, const MetricData<Dim, Real>& metrics);
};

/// The interior cells with a face that takes the narrow stencil. On the host.
template <class Real>
std::vector<Index> list_narrow_cells(int dimension, const Box& interior, int radius,
                                     const Span<Real>& flags);

/// Owns the memory that a NarrowCells points to. It never changes, so clones share it.
template <int Dim, class Real, class Memory>
class NarrowCellStorage {
 public:
  /// Returns the flags, with the cells of `real` as the only real ones.
  template <class Exec>
  Field<Dim, Real, Memory> allocate(const Exec& exec, MetricData<Dim, Real>& data,
                                    const Box& real) {
    const Field<Dim, Real, Memory> flags(exec, "curvi::metrics::narrow", data.interior, 1,
                                         data.scheme.radius());
    flags_ = Internals::storage(flags);
    data.narrow.flags = span_of(flags);
    set(exec, data, real, cell_flag::real);
    return flags;
  }

  template <class Exec>
  static void set(const Exec& exec, const MetricData<Dim, Real>& data, const Box& cells,
                  int flags) {
    Span<Real> part = data.narrow.flags;
    part.box = cells;
    FieldKernels<Backend<Exec>, Real>::fill(Backend<Exec>(exec), part, static_cast<Real>(flags));
  }

  /// Flags the narrow cells and lists them, once the other flags are set. Waits for `exec`.
  template <class Exec>
  void find(const Exec& exec, MetricData<Dim, Real>& data, const Field<Dim, Real, Memory>& flags) {
    NarrowCellKernels<Backend<Exec>, Dim, Real>::flag_cells(Backend<Exec>(exec), data);
    const auto host = flags.on_host(exec);
    data.narrow.cells =
        cells_.upload(exec, "curvi::metrics::narrow",
                      list_narrow_cells(Dim, data.interior, data.scheme.radius(), span_of(host)));
  }

 private:
  Kokkos::View<Real*, Memory> flags_;
  TableMemory<Memory> cells_;
};

}  // namespace curvi::detail
