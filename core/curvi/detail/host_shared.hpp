// A shared pointer that a kernel may copy. What it points to is for the host alone.
#pragma once

#include <curvi/detail/compiler.hpp>

#include <atomic>

#if CURVI_ON_GPU
#define CURVI_ON_HOST(...)
#else
#define CURVI_ON_HOST(...) __VA_ARGS__
#endif

namespace curvi::detail {

template <class T>
class HostShared {
 public:
  HostShared() = default;
  explicit HostShared(const T& value) : shared_(new Shared{value}) {}
  KOKKOS_INLINE_FUNCTION HostShared(const HostShared& other) : shared_(other.shared_) {
    CURVI_ON_HOST(if (shared_ != nullptr)++ shared_->owners;)
  }
  KOKKOS_INLINE_FUNCTION HostShared& operator=(HostShared other) {
    Shared* const old = shared_;
    shared_ = other.shared_;
    other.shared_ = old;
    return *this;
  }
  KOKKOS_INLINE_FUNCTION ~HostShared() {
    CURVI_ON_HOST(if (shared_ != nullptr && --shared_->owners == 0) delete shared_;)
  }

  /// An empty T, if there is none.
  T& operator*() const {
    static T none;
    return shared_ != nullptr ? shared_->value : none;
  }
  T* operator->() const { return &**this; }

 private:
  struct Shared {
    T value;
    std::atomic<long> owners{1};
  };

  Shared* shared_ = nullptr;
};

}  // namespace curvi::detail

#undef CURVI_ON_HOST
