// Handles and statuses. A handle is a number that is never used twice, so that a stale or a wrong
// one is an error and not a crash.
#pragma once

#include <curvi/curvi.h>

#include <curvi/error.hpp>

#include <functional>
#include <memory>
#include <vector>

namespace curvi::detail::c_api {

/// An error with a status of its own.
struct Refusal : Error {
  curvi_status status;

  template <class... Parts>
  explicit Refusal(curvi_status code, const Parts&... parts)
      : Error(text(parts...)), status(code) {}
};

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  throw Refusal(CURVI_ERROR, parts...);
}

/// Runs the body of a call, and turns whatever it throws into a status and a message.
curvi_status guarded(const char* function, const std::function<void()>& body,
                     bool needs_kokkos = true) noexcept;

class Object {
 public:
  Object() = default;
  Object(const Object&) = delete;
  Object& operator=(const Object&) = delete;
  virtual ~Object() = default;
};

/// `kind` is the name of the handle's type.
void* register_object(std::shared_ptr<Object> object, const char* kind);
std::shared_ptr<Object> find_object(const void* handle, const char* name, const char* kind);
void forget_object(const void* handle);
void forget_all_objects();

template <class T>
T& required(T* pointer, const char* name) {
  if (pointer == nullptr) refuse(name, " is a null pointer");
  return *pointer;
}

template <class T>
T or_default(const T* options) {
  return options != nullptr ? *options : T{};
}

template <class T>
std::vector<T> list_of(int count, const T* items, const char* name) {
  if (count < 0) refuse("the count of ", name, " is ", count);
  if (count == 0) return {};
  return {&required(items, name), items + count};
}

inline int checked_choice(int value, int last, const char* name) {
  if (value < 0 || value > last) refuse(name, " is ", value, ", but must be from 0 to ", last);
  return value;
}

/// T is an Object with a static `kind`.
template <class T>
std::shared_ptr<T> object_of(const void* handle, const char* name) {
  return std::static_pointer_cast<T>(find_object(handle, name, T::kind));
}

/// The body of a call that makes an object. The handle is null if that fails.
template <class Handle, class Make>
curvi_status create(const char* function, Handle* handle, const Make& make) {
  if (handle != nullptr) *handle = nullptr;
  return guarded(function, [&] {
    Handle& result = required(handle, "the place for the handle");
    const auto object = make();
    result = static_cast<Handle>(register_object(object, decltype(object)::element_type::kind));
  });
}

}  // namespace curvi::detail::c_api
