// A list that kernels read. Someone else keeps its memory.
#pragma once

#include <curvi/box.hpp>

#include <string>
#include <vector>

namespace curvi::detail {

/// A list that kernels read, as a pointer and a size. It does not own its memory.
template <class T>
struct Table {
  T* data = nullptr;
  int size = 0;

  CURVI_INLINE T& operator[](std::int64_t n) const { return data[n]; }
  /// The box for a for_each over the items: an item's number is index[0].
  KOKKOS_INLINE_FUNCTION Box box() const { return Box::of(size); }
};

/// Binary search among `count` runs of consecutive numbers, of which run n starts at first(n).
/// Returns the run that holds `number`.
CURVI_ALSO_HOST_CALLABLES
template <class First>
CURVI_INLINE int find_run(int number, int count, const First& first) {
  int below = 0;
  for (int above = count; above - below > 1;) {
    const int middle = (below + above) / 2;
    (first(middle) <= number ? below : above) = middle;
  }
  return below;
}

/// Owns the memory of one Table. It is a View, so a class that kernels capture can have it.
template <class Memory>
class TableMemory {
 public:
  /// Replaces the memory with room for `count` items, which are not initialised.
  template <class T, class Exec>
  Table<T> allocate(const Exec& exec, const char* label, std::size_t count) {
    const typename Exec::execution_space& instance = exec;
    fence(instance, label);  // A kernel may still read what is replaced.
    bytes_ = Bytes(Kokkos::view_alloc(instance, Kokkos::WithoutInitializing, std::string(label)),
                   count * sizeof(T));
    return {reinterpret_cast<T*>(bytes_.data()), static_cast<int>(count)};
  }

  /// Replaces it with a copy of the items. Waits for `exec`.
  template <class T, class Exec>
  Table<T> upload(const Exec& exec, const char* label, const std::vector<T>& items) {
    const typename Exec::execution_space& instance = exec;
    const Table<T> table = allocate<T>(exec, label, items.size());
    if (!items.empty())
      Kokkos::deep_copy(instance, bytes_,
                        Kokkos::View<const char*, Kokkos::HostSpace>(
                            reinterpret_cast<const char*>(items.data()), bytes_.size()));
    fence(instance, label);
    return table;
  }

  /// A copy of the items on the host. Waits for `exec`.
  template <class T, class Exec>
  std::vector<T> download(const Exec& exec, const char* label) const {
    const typename Exec::execution_space& instance = exec;
    std::vector<T> items(bytes_.size() / sizeof(T));
    Kokkos::deep_copy(instance,
                      Kokkos::View<char*, Kokkos::HostSpace>(reinterpret_cast<char*>(items.data()),
                                                             bytes_.size()),
                      bytes_);
    fence(instance, label);
    return items;
  }

  Kokkos::View<char*, Memory>& bytes() { return bytes_; }

 private:
  using Bytes = Kokkos::View<char*, Memory>;

  Bytes bytes_;
};

}  // namespace curvi::detail
