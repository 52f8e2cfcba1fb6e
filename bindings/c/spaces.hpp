// From a dimension, a kind of memory and a precision, which C gives at run time, to the library's
// types.
#pragma once

#include <curvi/arrays.hpp>

#include "handles.hpp"

namespace curvi::detail::c_api {

/// On this thread's stream.
Kokkos::DefaultExecutionSpace device_instance();

template <class Real>
inline constexpr int type_of =
    std::is_same_v<const Real, const float> ? CURVI_FLOAT32 : CURVI_FLOAT64;

struct Placement {
  int dimension;
  int memory;
  int type = CURVI_FLOAT64;
};

template <int Dim, class Execution, class Number = double>
struct Space {
  static constexpr int dim = Dim;
  static constexpr int type = type_of<Number>;
  using Exec = Execution;
  using Real = Number;
  using Memory = typename Exec::memory_space;
  static constexpr int memory = can_access<Exec, Kokkos::HostSpace> ? CURVI_HOST : CURVI_DEVICE;
  template <template <int, class, class> class Class>
  using Own = Class<Dim, Real, Memory>;
  using Bind = Binder<Exec, Dim, Real>;

  static Placement placement() { return {dim, memory, type}; }
  static Exec exec() {
    if constexpr (memory == CURVI_DEVICE) {
      return device_instance();
    } else {
      return Exec();
    }
  }
};

inline const char* memory_name(int memory) { return memory == CURVI_HOST ? "host" : "device"; }
inline const char* type_name(int type) { return type == CURVI_FLOAT32 ? "float32" : "float64"; }

/// Returns f(Space), in that precision.
template <class Real, class F>
auto dispatch_in(const Placement& where, const F& f) {
  const auto on = [&](auto tag) {
    using Exec = typename decltype(tag)::Exec;
    if (where.dimension == 1) return f(Space<1, Exec, Real>{});
    if (where.dimension == 2) return f(Space<2, Exec, Real>{});
    if (where.dimension != 3)
      refuse("the dimension is ", where.dimension, ", but must be 1, 2 or 3");
    return f(Space<3, Exec, Real>{});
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

/// The same in the placement's precision.
template <class F>
auto dispatch(const Placement& where, const F& f) {
  if (where.type != CURVI_FLOAT32) return dispatch_in<double>(where, f);
#ifdef CURVI_DOUBLE_ONLY
  throw Refusal(CURVI_BAD_TYPE, "this curvi was built without float32 (CURVI_TRIM=DOUBLE_ONLY)");
#else
  return dispatch_in<float>(where, f);
#endif
}

}  // namespace curvi::detail::c_api
