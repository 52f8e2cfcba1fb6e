// Allocation, copies and fences on an execution space instance, behind an interface without
// templates. Code that is compiled once, such as the planning of a halo exchange, uses it to put
// its tables on the device.
#pragma once

#include <curvi/detail/kokkos.hpp>

#include <memory>
#include <string>

namespace curvi::detail {

inline constexpr std::size_t huge_page_bytes = std::size_t{2} << 20;
/// Asks the system for huge pages under a large host array, before it is first touched.
void prefer_huge_pages(void* data, std::size_t bytes);

class Device {
 public:
  Device() = default;
  Device(const Device&) = delete;
  Device& operator=(const Device&) = delete;
  virtual ~Device() = default;

  virtual bool on_host() const = 0;
  /// Zeroed memory on the device or, if `pinned`, page-locked memory on the host.
  virtual std::shared_ptr<void> allocate(const char* label, std::size_t bytes,
                                         bool pinned) const = 0;
  // Queue a copy to the device, or from it. Neither waits.
  virtual void upload(void* to, const void* from, std::size_t bytes) const = 0;
  virtual void download(void* to, const void* from, std::size_t bytes) const = 0;
  virtual void wait() const = 0;
  /// Identifies the stream: instances whose work runs in order have the same number, as do all on
  /// the host.
  virtual std::uintptr_t stream() const = 0;
};

template <class Exec, class Memory>
class DeviceOf final : public Device {
 public:
  explicit DeviceOf(const typename Exec::execution_space& exec) : exec_(exec) {
    static_assert(can_access<Exec, Memory>, "the execution space cannot reach the memory");
  }

  bool on_host() const override { return can_access<Exec, Kokkos::HostSpace>; }
  std::shared_ptr<void> allocate(const char* label, std::size_t bytes, bool pinned) const override {
    constexpr auto raw = Kokkos::WithoutInitializing;
    const std::string name = label;
    if (pinned) return shared(Bytes<PinnedMemory>(Kokkos::view_alloc(raw, name), bytes));
    const Bytes<Memory> memory(Kokkos::view_alloc(exec_, raw, name), bytes);
    if (on_host()) prefer_huge_pages(memory.data(), bytes);
    Kokkos::deep_copy(exec_, memory, char{});
    return shared(memory);
  }
  void upload(void* to, const void* from, std::size_t bytes) const override {
    copy<Memory, Kokkos::HostSpace>(to, from, bytes);
  }
  void download(void* to, const void* from, std::size_t bytes) const override {
    copy<Kokkos::HostSpace, Memory>(to, from, bytes);
  }
  void wait() const override { fence(exec_, "curvi::blocks::wait"); }
  std::uintptr_t stream() const override { return on_host() ? 0 : stream_id(exec_); }

 private:
  template <class Space>
  using Bytes = Kokkos::View<char*, Space>;

  template <class Space>
  static std::shared_ptr<void> shared(const Bytes<Space>& memory) {
    return {std::make_shared<Bytes<Space>>(memory), memory.data()};
  }

  template <class To, class From>
  void copy(void* to, const void* from, std::size_t bytes) const {
    if (bytes > 0)
      Kokkos::deep_copy(exec_, Bytes<To>(static_cast<char*>(to), bytes),
                        Kokkos::View<const char*, From>(static_cast<const char*>(from), bytes));
  }

  const typename Exec::execution_space& exec_;
};

extern template class DeviceOf<Kokkos::DefaultExecutionSpace, DefaultMemory>;

}  // namespace curvi::detail
