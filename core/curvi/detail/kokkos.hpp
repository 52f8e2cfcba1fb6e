// Every difference between Kokkos 3.4, 4 and 5 stands here.
#pragma once

#include <Kokkos_Core.hpp>
#include <Kokkos_MathematicalFunctions.hpp>

#include <atomic>
#include <cstdint>

#if defined(KOKKOS_ENABLE_CUDA) || defined(KOKKOS_ENABLE_HIP) || defined(KOKKOS_ENABLE_SYCL) || \
    defined(CURVI_EMULATED_DEVICE)
#define CURVI_HAS_DEVICE 1
#else
#define CURVI_HAS_DEVICE 0
#endif

// Before 3.7 a reduction's join takes volatile arguments.
#if KOKKOS_VERSION < 30700
#define CURVI_JOIN_QUALIFIER volatile
#else
#define CURVI_JOIN_QUALIFIER
#endif

namespace curvi {

/// Mathematical functions for kernels, under one name for every Kokkos version: acos, asin, atan,
/// atan2, cos, cosh, exp, expm1, fabs, floor, isfinite, isnan, log, pow, sin, sinh, sqrt, tan and
/// tanh. Most of them also take a Pack or a Dual.
namespace math {
#if KOKKOS_VERSION < 30700
#define CURVI_MATH Kokkos::Experimental
#else
#define CURVI_MATH Kokkos
#endif
// NOLINTBEGIN(misc-unused-using-decls)
using CURVI_MATH::acos, CURVI_MATH::asin, CURVI_MATH::atan, CURVI_MATH::atan2, CURVI_MATH::cos;
using CURVI_MATH::cosh, CURVI_MATH::exp, CURVI_MATH::expm1, CURVI_MATH::fabs, CURVI_MATH::floor;
using CURVI_MATH::isfinite, CURVI_MATH::isnan, CURVI_MATH::log, CURVI_MATH::pow, CURVI_MATH::sin;
using CURVI_MATH::sinh, CURVI_MATH::sqrt, CURVI_MATH::tan, CURVI_MATH::tanh;
// NOLINTEND(misc-unused-using-decls)
#undef CURVI_MATH
}  // namespace math

using DefaultMemory = Kokkos::DefaultExecutionSpace::memory_space;

namespace detail {

/// Host memory that a device copies to and from at full speed.
#if KOKKOS_VERSION >= 40000 && CURVI_HAS_DEVICE
using PinnedMemory = Kokkos::SharedHostPinnedSpace;
#elif defined(KOKKOS_ENABLE_CUDA)
using PinnedMemory = Kokkos::CudaHostPinnedSpace;
#elif defined(KOKKOS_ENABLE_HIP)
using PinnedMemory = Kokkos::Experimental::HIPHostPinnedSpace;
#else
using PinnedMemory = Kokkos::HostSpace;
#endif

template <class Exec>
void fence(const Exec& exec, [[maybe_unused]] const char* label) {
#if KOKKOS_VERSION < 30500
  exec.fence();
#else
  exec.fence(label);
#endif
}

/// The number of the stream that a CUDA or HIP handle stands for. The handle `per_thread` is
/// another stream in each host thread. Those get odd numbers from 3 on, which no handle has.
inline std::uintptr_t stream_number(const void* handle, const void* per_thread) {
  static std::atomic<std::uintptr_t> threads = 0;
  thread_local const std::uintptr_t own = 2 * threads++ + 3;
  return handle == per_thread ? own : reinterpret_cast<std::uintptr_t>(handle);
}

/// A number that tells a device's streams apart.
template <class Exec>
std::uintptr_t stream_id(const Exec& exec) {
  return exec.impl_instance_id();
}
/// How many multiprocessors the device has. Without a better source, each has 2048 threads.
template <class Exec>
int multiprocessors(const Exec& exec) {
  return (exec.concurrency() + 2047) / 2048;
}

// Kokkos's own number will not do for a stream: 3.4 gives all instances the same one.
#if defined(KOKKOS_ENABLE_CUDA)
inline std::uintptr_t stream_id(const Kokkos::Cuda& exec) {
  cudaStream_t stream = exec.cuda_stream();
#ifdef CUDA_API_PER_THREAD_DEFAULT_STREAM
  if (stream == nullptr) stream = cudaStreamPerThread;
#endif
  return stream_number(stream, cudaStreamPerThread);
}
inline int multiprocessors(const Kokkos::Cuda& exec) {
  return exec.cuda_device_prop().multiProcessorCount;
}
#elif defined(KOKKOS_ENABLE_HIP)
#if KOKKOS_VERSION < 40000
using Hip = Kokkos::Experimental::HIP;
#else
using Hip = Kokkos::HIP;
#endif
inline std::uintptr_t stream_id(const Hip& exec) {
  return stream_number(exec.hip_stream(), hipStreamPerThread);
}
inline int multiprocessors(const Hip& /*exec*/) {
  return Hip::hip_device_prop().multiProcessorCount;
}
#endif

template <class View, class = void>
inline constexpr bool is_built_on_mdspan = false;
template <class View>
inline constexpr bool
    is_built_on_mdspan<View, std::void_t<decltype(std::declval<View>().data_handle().tracker())>> =
        true;

/// A View of a part of `owner`'s memory, made to keep that alive as a subview does. Kokkos has no
/// public way to do so between ranks.
template <class View, class Owner>
View sharing_ownership(const View& view, const Owner& owner) {
  if constexpr (is_built_on_mdspan<View>) {
    return View(typename View::data_handle_type(owner.impl_track(), view.data()), view.mapping());
  } else {
    return View(owner.impl_track(), view.impl_map());
  }
}

template <class View>
inline constexpr int view_rank = static_cast<int>(View::traits::rank);

template <class Exec, class Memory>
inline constexpr bool can_access =
    Kokkos::SpaceAccessibility<typename Exec::execution_space, Memory>::accessible;

}  // namespace detail
}  // namespace curvi
