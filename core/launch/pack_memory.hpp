// Loads, stores and prefetches of packs, for the host's kernels. Kernels on packs do not depend on
// the compiler's vectoriser, and have no scalar remainder loop that could round differently.
#pragma once

#include <curvi/pack.hpp>

#include <cstddef>
#include <cstdint>
#include <utility>

namespace curvi::detail {

#if defined(__AVX__) && !defined(__HIP_DEVICE_COMPILE__) && !defined(__CUDA_ARCH__)
#define CURVI_STREAMING_STORES 1
#else
#define CURVI_STREAMING_STORES 0
#endif

// On a host function or lambda that a CURVI_HOT_LOOP reaches through another: clang flattens only
// the calls that the loop makes itself.
#ifdef __clang__
#define CURVI_IN_HOT_LOOP __attribute__((always_inline))
#else
#define CURVI_IN_HOT_LOOP
#endif

/// Prefetches a cache line into L1 (Cache = 1) or L2 (Cache = 2).
template <int Cache>
void prefetch_line(const void* at) {
  __builtin_prefetch(at, 0, 4 - Cache);
  asm volatile("");  // Else g++ finds that callers have no effect, and drops the calls.
}

/// Returns the value, but opaque to the optimiser, which must then form addresses from it and a
/// constant. Otherwise it keeps a pointer for every row of a stencil, and runs out of registers.
template <class T>
T in_register(T value) {
#if !defined(__CUDA_ARCH__) && !defined(__HIP_DEVICE_COMPILE__)
  asm("" : "+r"(value));
#endif
  return value;
}

/// Whether rows that start here, this many elements apart, can take streaming stores.
template <class Real>
bool on_cache_lines(const Real* first, std::ptrdiff_t apart) {
  return (reinterpret_cast<std::uintptr_t>(first) |
          static_cast<std::uintptr_t>(apart) * sizeof(Real)) %
             64 ==
         0;
}

/// Makes streaming stores visible to other threads.
inline void finish_streaming() {
#if CURVI_STREAMING_STORES
  asm volatile("sfence" ::: "memory");
#endif
}

template <class Real>
inline constexpr int pack_width = pack_bytes / static_cast<int>(sizeof(Real));

#ifdef __CUDA_ARCH__
// nvcc's device pass parses host code too, and refuses vector types. It never runs this.
template <class Real>
using HostPack = Real;
template <class Real>
Real load_pack(const Real* from);
template <class Real>
void store_pack(Real* to, Real value);
template <class Real>
Real gather_pack(const Real* from, std::ptrdiff_t stride, int count);
template <class Real>
void scatter_pack(Real* to, std::ptrdiff_t stride, int count, Real value);
#else
/// The bare register of the widest Pack. On that, g++ fuses the same products into sums as it does
/// on plain numbers. On a Pack it does not, and results would depend on the number of threads.
template <class Real>
using HostPack = typename Pack<Real, pack_width<Real> >::Register;

template <class Real>
HostPack<Real> load_pack(const Real* from) {
  return Pack<Real, pack_width<Real> >::load(from).lanes;
}
template <class Real>
void store_pack(Real* to, HostPack<Real> value) {
  Pack<Real, pack_width<Real> >(value).store(to);
}

template <class Real, int... Lane>
HostPack<Real> gather_lanes(const Real* from, std::ptrdiff_t stride, int count,
                            std::integer_sequence<int, Lane...> /*all*/) {
  if (count == pack_width<Real>) return HostPack<Real>{from[Lane * stride]...};
  return HostPack<Real>{from[(Lane < count ? Lane : count - 1) * stride]...};
}

/// `count` values, `stride` apart. Spare lanes repeat the last value, so they raise no
/// floating-point exception of their own.
template <class Real>
__attribute__((noinline, pure)) HostPack<Real> gather_pack(const Real* from, std::ptrdiff_t stride,
                                                           int count) {
  if (stride == 1 && count == pack_width<Real>) return load_pack(from);
  return gather_lanes(from, stride, count, Indices<pack_width<Real> >{});
}
template <class Real>
__attribute__((noinline)) void scatter_pack(Real* to, std::ptrdiff_t stride, int count,
                                            HostPack<Real> value) {
  if (stride == 1 && count == pack_width<Real>) return store_pack(to, value);
  for (int lane = 0; lane < count; ++lane) to[lane * stride] = value[lane];
}
#endif

/// A load from this many lanes past an aligned pack. Such a load of 64 bytes always splits a cache
/// line, and a stencil has several from the same two packs, so it is cut out of those instead.
template <class Real>
HostPack<Real> load_past(const Real* from, [[maybe_unused]] int lanes) {
#if defined(__AVX512F__) && defined(__OPTIMIZE__) && !defined(__CUDACC__) && !defined(__HIP__)
  if (__builtin_constant_p(lanes) && lanes > 0) {
    HostPack<Real> result;
    asm("valignd %3, %1, %2, %0"
        : "=v"(result)
        : "v"(load_pack(from - lanes)), "v"(load_pack(from - lanes + pack_width<Real>)),
          "i"(lanes * 16 / pack_width<Real>));
    return result;
  }
#endif
  return load_pack(from);
}

/// Asks for what a loop along a row will reach a kilobyte later, in that row or the next. One such
/// hint with each access keeps memory busy during the arithmetic, which the hardware does not do
/// for so many rows. It goes to L2, which can have more lines on their way than L1.
inline void prefetch_ahead(const void* at) {
  prefetch_line<2>(static_cast<const char*>(at) + 1024);
}

/// A non-temporal store to an aligned address: it bypasses the caches, and does not read the line
/// first. Without AVX it is a plain store.
template <class Real>
void stream_pack(Real* to, HostPack<Real> value) {
#if CURVI_STREAMING_STORES
  asm("vmovntps %1, %0" : "=m"(*reinterpret_cast<HostPack<Real>*>(to)) : "v"(value));
#else
  store_pack(to, value);
#endif
}

/// Gather and scatter, without a call if the pack is whole and contiguous.
template <class Real>
HostPack<Real> read_pack(const Real* from, std::ptrdiff_t stride, int count) {
  return stride == 1 && count == pack_width<Real> ? load_pack(from)
                                                  : gather_pack(from, stride, count);
}
template <class Real>
void write_pack(Real* to, std::ptrdiff_t stride, int count, HostPack<Real> value) {
  stride == 1 && count == pack_width<Real> ? store_pack(to, value)
                                           : scatter_pack(to, stride, count, value);
}

}  // namespace curvi::detail
