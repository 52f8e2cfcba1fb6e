// Deep copies of objects that keep memory in Views and Fields, and point into it from Spans.
#pragma once

#include <curvi/field.hpp>

#include <map>

namespace curvi::detail {

template <class Exec>
class Cloner {
 public:
  explicit Cloner(const Exec& exec) : exec_(exec) {}

  /// Gives each owner memory of its own, with the same values.
  template <class... Owners>
  void detach(Owners&... owners) {
    (detach_one(owners), ...);
  }

  /// Makes each of these point to the copy, if it points to the start of memory that was detached.
  template <class... Pointers>
  void redirect(Pointers&... pointers) const {
    (redirect_one(pointers), ...);
  }

 private:
  template <class T, class Memory>
  void detach_one(Kokkos::View<T, Memory>& view) {
    if (view.data() == nullptr) return;
    const typename Exec::execution_space& instance = exec_;
    const auto raw = Kokkos::view_alloc(instance, Kokkos::WithoutInitializing, view.label());
    const Kokkos::View<T, Memory> copy(raw, view.size());
    Kokkos::deep_copy(instance, copy, view);
    copies_[view.data()] = copy.data();
    view = copy;
  }
  template <int Dim, class Real, class Memory>
  void detach_one(Field<Dim, Real, Memory>& field) {
    const Field<Dim, Real, Memory> copy = field.clone(exec_);
    copies_[span_of(field).data] = span_of(copy).data;
    field = copy;
  }
  template <class Owner, int N>
  void detach_one(Vec<Owner, N>& owners) {
    for (Owner& owner : owners.values) detach_one(owner);
  }

  template <class T>
  void redirect_one(T*& pointer) const {
    if (const auto copy = copies_.find(pointer); copy != copies_.end())
      pointer = static_cast<T*>(copy->second);
  }
  template <class T>
  void redirect_one(Span<T>& span) const {
    redirect_one(span.data);
  }
  template <class T, int N>
  void redirect_one(Vec<Span<T>, N>& spans) const {
    for (Span<T>& span : spans.values) redirect_one(span);
  }

  const Exec& exec_;
  std::map<const void*, void*> copies_;
};

}  // namespace curvi::detail
