// How deep halo exchanges have filled a Field, so that a stencil which reads further is refused.
#pragma once

#include <curvi/box.hpp>

#include <string>

namespace curvi::detail {

/// Of a halo that the caller fills in some other way, or along an axis without a join or a cut.
inline constexpr int any_depth = 1 << 20;

/// A field's copies and slices share it.
class ExchangedDepths {
 public:
  /// For a new field, which no exchange has filled.
  void start() {
    deepest_ = Depths(
        Kokkos::view_alloc(Kokkos::WithoutInitializing, std::string("curvi::field::exchanged")), 4);
    for (int a = 0; a < 4; ++a) deepest_(a) = -1;
  }
  /// The deepest exchange so far counts.
  void note(const Index& depth, bool corners = true) const {
    for (int a = 0; a < 4 && deepest_.data() != nullptr; ++a)
      deepest_(a) = max<double>(deepest_(a), a < 3 ? depth[a] : int{corners});
  }
  /// Whether there were exchanges, and all left out the edges and corners.
  bool lacks_corners() const { return deepest_(3) == 0; }
  Index known() const {
    Index depth = on_all_axes<3>(any_depth);
    for (int a = 0; a < 3 && deepest_(a) >= 0; ++a) depth[a] = static_cast<int>(deepest_(a));
    return depth;
  }

 private:
  using Depths = Kokkos::View<double*, Kokkos::HostSpace>;  // A type that is compiled in any case.
  Depths deepest_;  ///< For each axis, and then 1 if the corners were filled.
};

}  // namespace curvi::detail
