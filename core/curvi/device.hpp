// What matters only on a GPU: few launches for many pieces, the kind of kernels, and the workspace.
#pragma once

#include <curvi/detail/teams.hpp>

namespace curvi {

/// The type of the argument `on` in for_each_piece, which takes the place of `exec`. On a CPU it is
/// Exec itself.
template <class Exec>
using PieceSpace = std::conditional_t<detail::Backend<Exec>::tiled, Exec,
                                      detail::InBatch<typename Exec::execution_space>>;

/// Calls f(on, n) for each n below `pieces`, where `on` stands for `exec`. On a GPU, the kernels
/// that f gives to `on` are then launched together: those of all pieces that are of one kind in one
/// launch.
///
/// A piece's kernels keep their order, but one piece must not read what another writes. Whatever
/// they use must live until this returns, and f must queue work only through `on`. If f throws, the
/// pieces before are still launched.
///
/// The calls that are merged are Metrics::update, Motion's steps, the halo fills, the divergences,
/// Field::fill and curvi::for_each. Any other call works too, but from there on that piece has
/// launches of its own.
/// @param pieces How many there are.
/// @param f A host function of (PieceSpace, std::size_t).
template <class Exec, class F>
void for_each_piece(const Exec& exec, std::size_t pieces, const F& f) {
  if constexpr (detail::Backend<Exec>::tiled) {
    for (std::size_t n = 0; n < pieces; ++n) f(exec, n);
  } else {
    detail::for_pieces(detail::Backend<Exec>(exec), pieces,
                       [&](const auto& backend, std::size_t n) { f(backend.as_space(), n); });
  }
}

namespace detail {

/// for_each_piece, in the manner of for_pieces_at_once.
template <class Exec, class Points, class F>
void for_each_piece_at_once(const Exec& exec, [[maybe_unused]] const char* label,
                            std::size_t pieces, [[maybe_unused]] const Points& points, const F& f) {
  if constexpr (Backend<Exec>::tiled) {
    for_pieces_at_once(Backend<Exec>(exec), label, pieces, points,
                       [&](const HostBackend& /*backend*/, std::size_t n) { f(exec, n); });
  } else {
    for_each_piece(exec, pieces, f);
  }
}

}  // namespace detail

/// Chooses the kernels of all later calls in this process. Their results agree to round-off. The
/// benchmarks `gpu_flat`, `gpu_marching` and `gpu_uncapped` show which are quickest.
/// @param kind Flat, either kind of marching, or the library's choice by size.
inline void set_device_kernels(DeviceKernels kind) { detail::choose_device_kernels(kind); }

/// The device memory that the library holds for its calls to work in. All calls on a stream share
/// it.
inline std::size_t workspace_bytes() { return detail::StreamMemory::bytes_held(); }

/// Waits for the device and frees that memory, as Kokkos::finalize does. A later call allocates
/// anew.
inline void free_workspaces() { detail::StreamMemory::free_all(); }

}  // namespace curvi
