// From a dimension and a kind of memory, which C gives at run time, to the library's types.
#pragma once

#include <curvi/arrays.hpp>

#include "handles.hpp"

namespace curvi::detail::c_api {

/// On this thread's stream.
Kokkos::DefaultExecutionSpace device_instance();

template <int Dim, class Execution>
struct Space {
  static constexpr int dim = Dim;
  using Exec = Execution;
  using Memory = typename Exec::memory_space;
  static constexpr int memory = can_access<Exec, Kokkos::HostSpace> ? CURVI_HOST : CURVI_DEVICE;
  template <template <int, class, class> class Class>
  using Own = Class<Dim, double, Memory>;

  static Exec exec() {
    if constexpr (memory == CURVI_DEVICE) {
      return device_instance();
    } else {
      return Exec();
    }
  }
};

struct Placement {
  int dimension;
  int memory;
};

inline const char* memory_name(int memory) { return memory == CURVI_HOST ? "host" : "device"; }

/// Returns f(Space).
template <class F>
auto dispatch(const Placement& where, const F& f) {
  const auto on = [&](auto tag) {
    using Exec = typename decltype(tag)::Exec;
    if (where.dimension == 1) return f(Space<1, Exec>{});
    if (where.dimension == 2) return f(Space<2, Exec>{});
    if (where.dimension != 3)
      refuse("the dimension is ", where.dimension, ", but must be 1, 2 or 3");
    return f(Space<3, Exec>{});
  };
  using Default = Space<1, Kokkos::DefaultExecutionSpace>;
  if (checked_choice(where.memory, CURVI_DEVICE, "the kind of memory") == Default::memory)
    return on(Default{});
#if CURVI_HAS_DEVICE && !defined(CURVI_DEVICE_ONLY)
  return on(Space<1, Kokkos::DefaultHostExecutionSpace>{});
#else
  refuse("this curvi was built without support for ", memory_name(where.memory), " memory");
#endif
}

}  // namespace curvi::detail::c_api
