// The memory in which a pipeline's stages pass values on a GPU. The host needs none.
#pragma once

#include <curvi/field.hpp>

namespace curvi::detail {

/// Room for one slab of `box`, cut across the last axis and grown by `reach`. Slabs bound the
/// memory, and are large enough to fill a device.
template <int Dim, class Real, class Memory, class Exec>
Field<Dim, Real, Memory> make_workspace(const Exec& exec, const char* label, const Box& box,
                                        int reach, int slots) {
  if constexpr (Backend<Exec>::tiled) {
    return {};
  } else {
    constexpr std::int64_t points_a_slab = std::int64_t{1} << 22;
    constexpr int thinnest = 32;
    const int planes = box.extent(Dim - 1);
    const auto most =
        static_cast<int>(max<std::int64_t>(thinnest, points_a_slab / (box.size() / planes)));
    const int slabs = (planes + most - 1) / most;
    const Box slab = box.with(Dim - 1, 0, (planes + slabs - 1) / slabs);
    return Field<Dim, Real, Memory>(exec, label, slab, slots, reach);
  }
}

}  // namespace curvi::detail
