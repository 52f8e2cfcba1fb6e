// Lists that kernels read, and loops over lists of boxes.
#pragma once

#include <curvi/detail/device.hpp>
#include <curvi/detail/launch.hpp>
#include <curvi/detail/table.hpp>
#include <curvi/error.hpp>

#include <climits>
#include <vector>

#include "topology/boxes.hpp"

namespace curvi::detail {

/// Owns the device memory of any number of Tables.
class Tables {
 public:
  template <class T>
  Table<T> zeroed(const Device& device, std::int64_t count) {
    if (count > INT_MAX) fail("curvi::Domain", "a piece has more than 2^31 points on its joins");
    if (count == 0) return {};
    memory_.push_back(device.allocate("curvi::blocks::table",
                                      static_cast<std::size_t>(count) * sizeof(T), false));
    return {static_cast<T*>(memory_.back().get()), static_cast<int>(count)};
  }

  template <class T>
  Table<T> add(const Device& device, const std::vector<T>& items) {
    const Table<T> table = zeroed<T>(device, static_cast<std::int64_t>(items.size()));
    device.upload(table.data, items.data(), items.size() * sizeof(T));
    device.wait();
    return table;
  }

 private:
  std::vector<std::shared_ptr<void>> memory_;
};

/// A copy of a table's items. Waits.
template <class T>
std::vector<T> downloaded(const Device& device, const Table<T>& table) {
  std::vector<T> items(static_cast<std::size_t>(table.size));
  device.download(items.data(), table.data, items.size() * sizeof(T));
  device.wait();
  return items;
}

/// A box in a BoxList. The list's points are numbered through all its boxes, this one's from
/// `first`.
struct NumberedBox {
  Box box;
  int first = 0;

  CURVI_INLINE int number(const Index& p) const { return first + static_cast<int>(box.rank(p)); }
};

/// Boxes that one kernel loops over together. T is NumberedBox, or derives from it.
template <class T>
struct BoxList {
  Table<T> boxes;
  int points = 0;

  CURVI_INLINE const T& with_point(int number) const {
    return boxes[find_run(number, boxes.size, [&](int n) { return boxes[n].first; })];
  }

  /// The number of the point p, or -1 if no box has it.
  CURVI_INLINE int number(const Index& p) const {
    // Intel's SYCL runtime for CPUs vectorises a return from within this loop wrongly.
    int found = -1;
    for (int n = boxes.size - 1; n >= 0; --n)
      found = boxes[n].box.contains(p) ? boxes[n].number(p) : found;
    return found;
  }
};

/// Numbers the points. The result is on the host, and borrows the boxes.
template <class T>
BoxList<T> numbered(std::vector<T>& boxes) {
  std::int64_t points = 0;
  for (T& each : boxes) {
    each.first = static_cast<int>(points);
    points += each.box.size();
    if (points > INT_MAX / 4)
      fail("curvi::Domain", "a piece has more than 2^29 points on its joins");
  }
  return {{boxes.data(), count_of(boxes)}, static_cast<int>(points)};
}

template <class T>
BoxList<T> box_list(const Device& device, Tables& tables, std::vector<T>& boxes) {
  const int points = numbered(boxes).points;
  return {tables.add(device, boxes), points};
}

template <class T, class F>
struct AtOnePoint {
  BoxList<T> list;
  F f;

  CURVI_INLINE void operator()(const Index& n) const {
    const T& each = list.with_point(n[0]);
    const Index p = each.box.index(n[0] - each.first);
    f(each, Box{p, p + on_all_axes<3>(1)});
  }
};

/// Calls f(element, part) for parts that make up the boxes: points on a GPU, and on the host some
/// rows of one plane, or some planes.
template <class Exec, class T, class F>
void for_parts(const FlatBackend<Exec>& backend, const char* label, const BoxList<T>& list,
               const F& f) {
  batched_for_each(backend, label, Box::of(list.points), AtOnePoint<T, F>{list, f});
}

template <class T, class F>
CURVI_HOT_LOOP void visit_part(const F& f, const T& each, const Box& part) {
  f(each, part);
}

template <class T, class F>
void for_parts(const HostBackend& backend, const char* label, const BoxList<T>& list, const F& f) {
  const int chunks =
      min(chunk_count(Box::of(list.points)), backend.threads() > 1 ? 4 * backend.threads() : 1);
  backend.run(label, chunks, 0, [&](int chunk, void*) {
    const auto cut = [&](std::int64_t n) { return static_cast<int>(list.points * n / chunks); };
    const int end = cut(chunk + 1);
    for (int n = cut(chunk); n < end;) {
      const T& each = list.with_point(n);
      const Box& box = each.box;
      const Index p = box.index(n - each.first);
      const int rows =
          p[0] > box.lo[0] ? 1 : max(1, min(box.hi[1] - p[1], (end - n) / box.extent(0)));
      const int planes = rows < box.extent(1) || p[0] > box.lo[0]
                             ? 1
                             : max(1, min(box.hi[2] - p[2], (end - n) / (box.extent(0) * rows)));
      const Box part{p, p + Index{{min(box.hi[0] - p[0], end - n), rows, planes}}};
      visit_part(f, each, part);
      n += static_cast<int>(part.size());
    }
  });
}

}  // namespace curvi::detail
