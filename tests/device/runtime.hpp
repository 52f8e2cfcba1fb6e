// An emulated GPU, which shows the faults that a host backend hides.
//
// - Kernels run in a second process. It shares only device memory with the host, so a kernel that
//   follows a pointer to the host's heap or stack faults.
// - The host faults if it touches device memory; only copies reach it.
// - Work waits in its stream until something waits for it, so a missing fence gives old values.
// - New memory is NaN, and freed memory loses its values.
// - Iterations, teams and their threads run out of order: see scheduler.hpp.
#pragma once

#include <cstddef>
#include <cstdint>

namespace curvi::emulated {

inline constexpr int largest_team = 1024;
inline constexpr std::size_t most_scratch_bytes = std::size_t{48} * 1024;
/// Any number of these make a NaN.
inline constexpr int nan_byte = 0xff;

struct TeamShape {
  int threads = 1;
  std::size_t scratch_bytes = 0;
};

/// What the device is given to run one kernel, in device memory.
struct Launch {
  void (*run)(Launch&);
  std::int64_t begin;
  std::int64_t end;
  TeamShape team;
  alignas(64) char result[1024];      ///< Of a reduction.
  alignas(64) char functor[1 << 15];  ///< CUDA's limit for a kernel's arguments.
};

struct Kernel {
  const char* name;
  void (*run)(Launch&);
  std::int64_t begin;
  std::int64_t end;
  const void* functor;  ///< It is copied byte by byte when the kernel is queued.
  std::size_t functor_bytes;
  void* result;  ///< Where a reduction's result goes, in either memory.
  std::size_t result_bytes;
  TeamShape team{};
};

/// Stream 0 is the default one. It is not ordered with the others.
int new_stream();
/// What a default-constructed instance has: see registration.cpp.
inline int stream_by_default = 0;
void queue_kernel(int stream, const Kernel& kernel);
/// Between any two memories. The source is read only when the stream runs.
void queue_copy(int stream, void* to, const void* from, std::size_t bytes);
void wait_for(int stream);
void wait_for_all_streams();

void* allocate(std::size_t bytes);
/// Waits for all streams first, as cudaFree does.
void deallocate(void* memory, std::size_t bytes);

/// How the program ends if a kernel faults.
inline constexpr int kernel_fault_status = 99;

// For the device's process.
[[noreturn]] void kernel_fault(const char* why);
/// Zeroed memory of its own, in place of a heap.
char* reserve_addresses(std::size_t bytes);
inline std::size_t device_memory_start = 0;

}  // namespace curvi::emulated
