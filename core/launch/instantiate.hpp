// Instantiates kernels for every backend, dimension and precision. A kernel source ends with one of
// the CURVI_INSTANTIATE macros, on its struct of entry points. CURVI_TRIM in CMake defines the
// macros that shorten the list for a quicker build.
#pragma once

#include <curvi/detail/backend.hpp>

#if defined(CURVI_FLAT_ON_HOST)  // The tests' copy of the GPU loop shape.
#define CURVI_BACKENDS(X, Kernels) X(Kernels, FlatBackend<Kokkos::DefaultHostExecutionSpace>)
#elif !CURVI_HAS_DEVICE
#define CURVI_BACKENDS(X, Kernels) X(Kernels, HostBackend)
#elif defined(CURVI_DEVICE_ONLY) || defined(__CUDA_ARCH__) || defined(__HIP_DEVICE_COMPILE__)
#define CURVI_BACKENDS(X, Kernels) X(Kernels, FlatBackend<Kokkos::DefaultExecutionSpace>)
#else
#define CURVI_BACKENDS(X, Kernels) \
  X(Kernels, HostBackend) X(Kernels, FlatBackend<Kokkos::DefaultExecutionSpace>)
#endif

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names of types.
#define CURVI_ON_BACKEND(Kernels, Backend) template struct Kernels<Backend>;
#if defined(CURVI_ONLY_3D)  // It names the scalar type.
#define CURVI_INSTANCE(Kernels, ...) template struct Kernels<__VA_ARGS__, CURVI_ONLY_3D>;
#define CURVI_INSTANCE_ON(Kernels, Backend, Data, Dim) \
  template struct Kernels<Backend, Data<Dim, CURVI_ONLY_3D>>;
#elif defined(CURVI_DOUBLE_ONLY)
#define CURVI_INSTANCE(Kernels, ...) template struct Kernels<__VA_ARGS__, double>;
#define CURVI_INSTANCE_ON(Kernels, Backend, Data, Dim) \
  template struct Kernels<Backend, Data<Dim, double>>;
#else
#define CURVI_INSTANCE(Kernels, ...)            \
  template struct Kernels<__VA_ARGS__, double>; \
  template struct Kernels<__VA_ARGS__, float>;
#define CURVI_INSTANCE_ON(Kernels, Backend, Data, Dim) \
  template struct Kernels<Backend, Data<Dim, double>>; \
  template struct Kernels<Backend, Data<Dim, float>>;
#endif
// NOLINTEND(bugprone-macro-parentheses)

#ifdef CURVI_ONLY_3D
#define CURVI_DIMENSIONS(X, ...) X(__VA_ARGS__, 3)
#else
#define CURVI_DIMENSIONS(X, ...) X(__VA_ARGS__, 1) X(__VA_ARGS__, 2) X(__VA_ARGS__, 3)
#endif

#define CURVI_INSTANCES_BY_DIMENSION(Kernels, Backend) \
  CURVI_DIMENSIONS(CURVI_INSTANCE, Kernels, Backend)
#define CURVI_ON_METRICS(Kernels, Backend, Data) \
  CURVI_DIMENSIONS(CURVI_INSTANCE_ON, Kernels, Backend, Data)
#define CURVI_INSTANCES_BY_METRICS(Kernels, Backend) \
  CURVI_ON_METRICS(Kernels, Backend, MetricData) CURVI_ON_METRICS(Kernels, Backend, OrthogonalData)

/// For a struct of <Backend, MetricData or OrthogonalData>.
#define CURVI_INSTANTIATE_BY_METRICS(Kernels) CURVI_BACKENDS(CURVI_INSTANCES_BY_METRICS, Kernels)
/// For a struct of <Backend>.
#define CURVI_INSTANTIATE_BY_BACKEND(Kernels) CURVI_BACKENDS(CURVI_ON_BACKEND, Kernels)
/// For a struct of <Backend, Real>.
#define CURVI_INSTANTIATE(Kernels) CURVI_BACKENDS(CURVI_INSTANCE, Kernels)
/// For a struct of <Backend, Dim, Real>.
#define CURVI_INSTANTIATE_BY_DIMENSION(Kernels) \
  CURVI_BACKENDS(CURVI_INSTANCES_BY_DIMENSION, Kernels)

namespace curvi::detail {

/// Calls f(integral_constant R), with R the radius if kernels are unrolled for it, or else 0.
template <int Dim, class F>
void with_radius([[maybe_unused]] int radius, const F& f) {
  if constexpr (Dim > 1) {
    if (radius == 3) return f(std::integral_constant<int, 3>{});
    if (radius == 5) return f(std::integral_constant<int, 5>{});
#ifndef CURVI_FEW_RADII
    if (radius == 1) return f(std::integral_constant<int, 1>{});
    if (radius == 2) return f(std::integral_constant<int, 2>{});
    if (radius == 4) return f(std::integral_constant<int, 4>{});
#endif
  }
  f(std::integral_constant<int, 0>{});
}

}  // namespace curvi::detail
