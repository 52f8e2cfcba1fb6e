// The grid of the last update of some metrics, for the calls that need its nodes too.
#pragma once

#include <curvi/grid.hpp>

#include <atomic>

#if CURVI_ON_GPU
#define CURVI_ON_HOST(...)
#else
#define CURVI_ON_HOST(...) __VA_ARGS__
#endif

namespace curvi::detail {

/// Copies share the grid, as copies of metrics share their data. It is one pointer in a kernel's
/// arguments, and only the host counts its owners.
template <int Dim, class Real, class Memory>
class KeptGrid {
 public:
  using GridType = Grid<Dim, Real, Memory>;

  KeptGrid() = default;
  KOKKOS_INLINE_FUNCTION KeptGrid(const KeptGrid& other) : shared_(other.shared_) {
    CURVI_ON_HOST(if (shared_ != nullptr)++ shared_->owners;)
  }
  KOKKOS_INLINE_FUNCTION KeptGrid& operator=(KeptGrid other) {
    Shared* const old = shared_;
    shared_ = other.shared_;
    other.shared_ = old;
    return *this;
  }
  KOKKOS_INLINE_FUNCTION ~KeptGrid() {
    CURVI_ON_HOST(if (shared_ != nullptr && --shared_->owners == 0) delete shared_;)
  }

  void keep(const GridType& grid) {
    if (shared_ == nullptr) shared_ = new Shared;
    shared_->grid = grid;
    shared_->nodes = Internals::data(grid).coordinates;
  }

  /// Takes a copy of the nodes, which stays as it is when the caller's move.
  template <class Exec>
  void detach(const Exec& exec) {
    if (shared_ == nullptr) return;
    const KeptGrid old = *this;
    *this = {};
    shared_ = new Shared;
    const Box box = old.nodes().parts[0].box;
    shared_->copy = {exec, "curvi::metrics::nodes", box, Dim};
    const Span<Real>& copy = span_of(shared_->copy);
    for (int d = 0; d < Dim; ++d) {
      FieldKernels<Backend<Exec>, Real>::copy(Backend<Exec>(exec), box, old.nodes().parts[d],
                                              copy.slice(d, 1));
      shared_->nodes.parts[d] = copy.slice(d, 1);
    }
  }

  /// Absent if no grid is kept.
  Components<const Real, Dim> nodes() const {
    return shared_ != nullptr ? shared_->nodes : Components<const Real, Dim>{};
  }

 private:
  struct Shared {
    Components<const Real, Dim> nodes;
    // One of these keeps their memory alive.
    GridType grid;
    Field<Dim, Real, Memory> copy;
    std::atomic<long> owners{1};
  };

  Shared* shared_ = nullptr;
};

}  // namespace curvi::detail

#undef CURVI_ON_HOST
