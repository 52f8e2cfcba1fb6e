#include "handles.hpp"

#include <Kokkos_Core.hpp>

#include <array>
#include <cstdio>
#include <cstring>
#include <map>
#include <mutex>

namespace curvi::detail::c_api {
namespace {

struct Registry {
  struct Entry {
    std::shared_ptr<Object> object;
    const char* kind;
  };

  std::mutex mutex;
  std::map<std::uintptr_t, Entry> entries;
  std::uintptr_t last = 0xc0000;
  bool hooked = false;
};

/// Never destroyed: when a program exits, Kokkos may already be gone.
Registry& registry() {
  static auto* const only = new Registry;
  return *only;
}

/// Of a fixed size, so that a failure can be reported without memory.
thread_local std::array<char, 2048> last_error{};

curvi_status failure(curvi_status status, const char* function, const char* message) {
  static_cast<void>(
      std::snprintf(last_error.data(), last_error.size(), "%s: %s", function, message));
  return status;
}

}  // namespace

curvi_status guarded(const char* function, const std::function<void()>& body,
                     bool needs_kokkos) noexcept {
  try {
    if (needs_kokkos && !Kokkos::is_initialized())
      return failure(CURVI_NOT_STARTED, function,
                     "curvi is not running; call curvi_initialize first");
#if defined(KOKKOS_ENABLE_OPENMP) && KOKKOS_VERSION < 40000
    if (needs_kokkos && !Kokkos::OpenMP::impl_is_initialized())
      return failure(CURVI_NOT_STARTED, function,
                     "this Kokkos runs only on the thread that started it");
#endif
    body();
    return CURVI_OK;
  } catch (const Refusal& refusal) {
    return failure(refusal.status, function, refusal.what());
  } catch (const std::bad_alloc&) {
    return failure(CURVI_NO_MEMORY, function, "there is not enough memory");
  } catch (const std::exception& error) {
    const bool from_kokkos = std::strstr(error.what(), "failed to allocate") != nullptr;
    return failure(from_kokkos ? CURVI_NO_MEMORY : CURVI_ERROR, function, error.what());
  } catch (...) {
    return failure(CURVI_ERROR, function, "an unknown exception was thrown");
  }
}

void* register_object(std::shared_ptr<Object> object, const char* kind) {
  Registry& all = registry();
  const std::lock_guard lock(all.mutex);
  // Whoever ends Kokkos, no View of ours outlives it.
  if (!std::exchange(all.hooked, true)) Kokkos::push_finalize_hook(forget_all_objects);
  all.entries[++all.last] = {std::move(object), kind};
  return reinterpret_cast<void*>(all.last);  // NOLINT(performance-no-int-to-ptr)
}

std::shared_ptr<Object> find_object(const void* handle, const char* name, const char* kind) {
  if (handle == nullptr) throw Refusal(CURVI_BAD_HANDLE, "the handle of ", name, " is null");
  Registry& all = registry();
  const std::lock_guard lock(all.mutex);
  const auto found = all.entries.find(reinterpret_cast<std::uintptr_t>(handle));
  if (found == all.entries.end())
    throw Refusal(CURVI_BAD_HANDLE, "the handle of ", name,
                  " has been destroyed, or was never made");
  if (kind != nullptr && std::strcmp(found->second.kind, kind) != 0)
    throw Refusal(CURVI_BAD_HANDLE, "the handle of ", name, " is a ", found->second.kind,
                  ", not a ", kind);
  return found->second.object;
}

void forget_object(const void* handle) {
  const auto until_unlocked = find_object(handle, "the object", nullptr);
  const std::lock_guard lock(registry().mutex);
  registry().entries.erase(reinterpret_cast<std::uintptr_t>(handle));
}

void forget_all_objects() {
  decltype(Registry::entries) until_unlocked;
  const std::lock_guard lock(registry().mutex);
  until_unlocked.swap(registry().entries);
}

}  // namespace curvi::detail::c_api

const char* curvi_last_error(void) { return curvi::detail::c_api::last_error.data(); }
