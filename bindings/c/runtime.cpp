// Starting, forking and ending Kokkos, and the caller's stream.
#include <array>

#include "spaces.hpp"

#ifdef KOKKOS_ENABLE_OPENMP
#include <omp.h>
#endif

namespace curvi::detail::c_api {
namespace {

using DeviceExec = Kokkos::DefaultExecutionSpace;

struct Stream : Object {
  DeviceExec instance;
};

enum class Started { not_yet, by_us, ended };
Started started = Started::not_yet;

/// The instance is in the registry, so that it ends with Kokkos.
thread_local void* stream_handle = nullptr;
thread_local void* given_stream = nullptr;

DeviceExec instance_on([[maybe_unused]] void* stream) {
#if defined(KOKKOS_ENABLE_CUDA)
  return DeviceExec(static_cast<cudaStream_t>(stream));
#elif defined(KOKKOS_ENABLE_HIP)
  return DeviceExec(static_cast<hipStream_t>(stream));
#elif defined(CURVI_EMULATED_DEVICE)
  return DeviceExec(static_cast<int>(reinterpret_cast<std::intptr_t>(stream)));
#else
  refuse("this curvi was built for neither CUDA nor HIP, so the stream must be null");
#endif
}

bool has_ended() {
#if KOKKOS_VERSION >= 30700
  if (Kokkos::is_finalized()) return true;
#endif
  return started == Started::ended;
}

}  // namespace

DeviceExec device_instance() {
  if (stream_handle == nullptr) return {};
  return static_cast<Stream&>(*find_object(stream_handle, "the stream", "stream")).instance;
}

}  // namespace curvi::detail::c_api

using namespace curvi::detail::c_api;

const char* curvi_version(void) { return CURVI_VERSION; }

curvi_status curvi_initialize(void) {
  const auto start = [] {
    if (Kokkos::is_initialized()) return;
    if (has_ended()) refuse("Kokkos has been ended, and cannot be started again");
    std::string program = "curvi";
    std::string quiet = "--kokkos-disable-warnings";
    std::array<char*, 3> arguments{program.data(), quiet.data(), nullptr};
    int count = 2;
    Kokkos::initialize(count, arguments.data());
    started = Started::by_us;
  };
  return guarded(__func__, start, false);
}

curvi_status curvi_finalize(void) {
  const auto end = [] {
    forget_all_objects();
    stream_handle = given_stream = nullptr;
    if (started != Started::by_us) return;
    started = Started::ended;
    if (Kokkos::is_initialized()) Kokkos::finalize();
  };
  return guarded(__func__, end, false);
}

curvi_status curvi_destroy(const void* handle) {
  return handle == nullptr ? CURVI_OK : guarded(__func__, [&] { forget_object(handle); }, false);
}

curvi_status curvi_prepare_fork(void) {
  const auto prepare = [] {
#if CURVI_HAS_DEVICE || defined(KOKKOS_ENABLE_THREADS) || defined(KOKKOS_ENABLE_HPX)
    refuse("Kokkos's device or threads do not survive a fork");
#elif defined(KOKKOS_ENABLE_OPENMP)
    omp_pause_resource_all(omp_pause_soft);  // Its result also reports a pause that was needless.
#endif
  };
  return guarded(__func__, prepare, false);
}

curvi_status curvi_set_stream(void* stream) {
  return guarded(__func__, [&] {
    if (stream == given_stream) return;
    void* handle = nullptr;
    if (stream != nullptr) {
      const auto own = std::make_shared<Stream>();
      own->instance = instance_on(stream);
      handle = register_object(own, "stream");
    }
    given_stream = stream;
    if (void* old = std::exchange(stream_handle, handle)) forget_object(old);
  });
}

curvi_status curvi_synchronize(void) {
  return guarded(__func__,
                 [] { curvi::detail::fence(device_instance(), "curvi::c::synchronize"); });
}

curvi_status curvi_device_number(int* number) {
  return guarded(__func__, [&] {
#if defined(KOKKOS_ENABLE_CUDA)
    required(number, "the number") = device_instance().cuda_device();
#elif defined(KOKKOS_ENABLE_HIP)
    required(number, "the number") = device_instance().hip_device();
#else
    required(number, "the number") = 0;
#endif
  });
}
