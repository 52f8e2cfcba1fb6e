// The emulated device as an execution space and a memory space of Kokkos 3.4.
#pragma once

#include <Kokkos_HostSpace.hpp>
#include <Kokkos_ScratchSpace.hpp>

#include "runtime.hpp"

namespace Kokkos {

class EmulatedSpace {
 public:
  using memory_space = EmulatedSpace;
  using execution_space = Emulated;
  using device_type = Device<Emulated, EmulatedSpace>;
  using size_type = unsigned;

  static constexpr const char* name() { return "Emulated"; }
};

class Emulated {
 public:
  using execution_space = Emulated;
  using memory_space = EmulatedSpace;
  using device_type = Device<Emulated, EmulatedSpace>;
  using size_type = unsigned;
  using array_layout = LayoutLeft;
  using scratch_memory_space = ScratchMemorySpace<Emulated>;

  Emulated() = default;
  explicit Emulated(int stream) : stream_(stream) {}
  static Emulated on_new_stream() { return Emulated(curvi::emulated::new_stream()); }

  int stream() const { return stream_; }
  void fence() const { curvi::emulated::wait_for(stream_); }
  std::uint32_t impl_instance_id() const { return static_cast<std::uint32_t>(stream_); }

  static const char* name() { return "Emulated"; }
  static int concurrency() { return 132 * 2048; }  // An H100's.
  static bool in_parallel() { return false; }
  static bool impl_is_initialized() { return true; }

 private:
  int stream_ = curvi::emulated::stream_by_default;
};

template <>
struct Tools::Experimental::DeviceTypeTraits<Emulated> {
  static constexpr DeviceType id = DeviceType::Unknown;
};

namespace Impl {

struct OnlyByCopy {
  enum : bool { assignable = false, accessible = false, deepcopy = true };
};
template <>
struct MemorySpaceAccess<HostSpace, EmulatedSpace> : OnlyByCopy {};
template <>
struct MemorySpaceAccess<EmulatedSpace, HostSpace> : OnlyByCopy {};

/// Kernels are host code to the compiler, so Kokkos's own check would stop them too. Page
/// protection does its work.
template <>
struct verify_space<HostSpace, EmulatedSpace, false> {
  static void check() {}
};

struct EmulatedCopy {
  EmulatedCopy(const Emulated& exec, void* to, const void* from, std::size_t bytes) {
    curvi::emulated::queue_copy(exec.stream(), to, from, bytes);
  }
  EmulatedCopy(void* to, const void* from, std::size_t bytes)
      : EmulatedCopy(Emulated(), to, from, bytes) {
    Emulated().fence();
  }
  template <class HostExec>
  EmulatedCopy(const HostExec& /*exec*/, void* to, const void* from, std::size_t bytes)
      : EmulatedCopy(to, from, bytes) {}
};
template <class Exec>
struct DeepCopy<EmulatedSpace, EmulatedSpace, Exec> : EmulatedCopy {
  using EmulatedCopy::EmulatedCopy;
};
template <class Exec>
struct DeepCopy<EmulatedSpace, HostSpace, Exec> : EmulatedCopy {
  using EmulatedCopy::EmulatedCopy;
};
template <class Exec>
struct DeepCopy<HostSpace, EmulatedSpace, Exec> : EmulatedCopy {
  using EmulatedCopy::EmulatedCopy;
};

/// The allocation behind a View. Kokkos counts a header before the data, which nothing reads here.
template <>
class SharedAllocationRecord<EmulatedSpace, void> : public SharedAllocationRecord<void, void> {
 public:
  SharedAllocationRecord() = default;
  SharedAllocationRecord(const EmulatedSpace& /*space*/, std::string label, std::size_t bytes,
                         function_type destroy)
      : SharedAllocationRecord<void, void>(
            static_cast<SharedAllocationHeader*>(curvi::emulated::allocate(bytes)) - 1,
            bytes + sizeof(SharedAllocationHeader), destroy),
        label_(std::move(label)) {
    if (Profiling::profileLibraryLoaded())
      Profiling::allocateData(Profiling::make_space_handle("Emulated"), label_, data(), bytes);
  }
  ~SharedAllocationRecord() override { curvi::emulated::deallocate(data(), size()); }

  std::string get_label() const override { return label_; }

 private:
  std::string label_;
};

}  // namespace Impl
}  // namespace Kokkos
