// Loop and inlining hints, in each compiler's spelling.
#pragma once

#include <Kokkos_Macros.hpp>

#if defined(__CUDA_ARCH__) || defined(__clang__)
#define CURVI_UNROLL _Pragma("unroll")
#define CURVI_NO_UNROLL _Pragma("unroll 1")
#define CURVI_INDEPENDENT
#elif defined(__GNUC__) && !defined(__CUDACC__)
#define CURVI_UNROLL _Pragma("GCC unroll 9")
#define CURVI_NO_UNROLL
#define CURVI_INDEPENDENT _Pragma("GCC ivdep")
#else
#define CURVI_UNROLL
#define CURVI_NO_UNROLL
#define CURVI_INDEPENDENT
#endif

// Marks a function with an inner loop. It is not inlined itself, but everything that it calls is.
#define CURVI_HOT_LOOP __attribute__((noinline, flatten))

// Marks a function that such a loop calls. g++ flattens all the way down, but stops at a function
// that is marked always_inline; the other compilers need that mark.
#if defined(__GNUC__) && !defined(__clang__) && !defined(__CUDA_ARCH__)
#define CURVI_INLINE KOKKOS_INLINE_FUNCTION
#else
#define CURVI_INLINE KOKKOS_FORCEINLINE_FUNCTION
#endif

// These keep a GPU's thread off its stack:
//   CURVI_INLINE_LAMBDA   after the parameters of a long lambda. As a function, it would take the
//                         address of the kernel's arguments, and each thread would copy them.
//   CURVI_UNROLL_ON_GPU   before a long loop whose counter indexes a local array.
//   CURVI_UNROLL_ON_CPU   before a loop whose iterations do not fit the registers all at once.
#if defined(__CUDA_ARCH__) || defined(__HIP_DEVICE_COMPILE__) || defined(__SYCL_DEVICE_ONLY__)
#define CURVI_ON_GPU 1
#define CURVI_INLINE_LAMBDA __attribute__((always_inline))
#define CURVI_UNROLL_ON_GPU CURVI_UNROLL
#define CURVI_UNROLL_ON_CPU CURVI_NO_UNROLL
#else
#define CURVI_ON_GPU 0
#define CURVI_INLINE_LAMBDA
#define CURVI_UNROLL_ON_GPU
#define CURVI_UNROLL_ON_CPU CURVI_UNROLL
#endif

// Before a template that is for both sides, and that the host calls with lambdas of its own. A
// lambda in device code is still checked, where it stands.
#if defined(__NVCC__)
#define CURVI_ALSO_HOST_CALLABLES _Pragma("nv_exec_check_disable")
#else
#define CURVI_ALSO_HOST_CALLABLES
#endif
