// Passes over the lines of a piece. A pass is a few steps from arrays to arrays. The host runs all
// of them on one bundle of lines while that is in its cache; a GPU runs each over the whole box.
#pragma once

#include <curvi/detail/line_plan.hpp>
#include <curvi/detail/workspaces.hpp>

#include "lines/steps.hpp"

namespace curvi::detail {

/// Hands out arrays from a task's scratch memory, contiguous along the axis `lanes`.
template <class Real>
class ScratchArrays {
 public:
  ScratchArrays(void* memory, int lanes) : next_(static_cast<Real*>(memory)), lanes_(lanes) {}

  /// Enough for an array on a box of at most these extents.
  static std::size_t bytes(const Index& extents, int lanes, int components) {
    return static_cast<std::size_t>(layout({{}, extents}, lanes).component_stride * components) *
           sizeof(Real);
  }

  Span<Real> take(const Box& box, int components) {
    Span<Real> array = layout(box, lanes_);
    array.data = next_;
    array.components = components;
    next_ += array.component_stride * components;
    return array;
  }

 private:
  static Span<Real> layout(const Box& box, int lanes) {
    constexpr int line = 64 / static_cast<int>(sizeof(Real));
    const int inner = lanes == 0 ? 1 : 0;
    const int outer = 3 - lanes - inner;
    Span<Real> array;
    array.box = box;
    array.stride[lanes] = 1;
    // An odd number of cache lines, so that the rows of a stencil do not share cache sets.
    array.stride[inner] = std::ptrdiff_t{((box.extent(lanes) + line - 1) / line) | 1} * line;
    array.stride[outer] = array.stride[inner] * (box.extent(inner) | 1);
    array.component_stride = array.stride[outer] * (box.extent(outer) | 1);
    array.origin = -dot(box.lo, array.stride);
    return array;
  }

  Real* next_;
  int lanes_;
};

/// Cuts a box into parts of at most `most` nodes an axis, and of nearly equal sizes.
struct BoxParts {
  Box box;
  Box counts;

  BoxParts(const Box& whole, const Index& most)
      : box(whole),
        counts{{}, make_vec<3>([&](int a) { return (whole.extent(a) + most[a] - 1) / most[a]; })} {}

  int size() const { return box.empty() ? 0 : static_cast<int>(counts.size()); }
  Box operator[](int number) const {
    const auto cut = [&](const Index& n) {
      return box.lo + make_vec<3>([&](int a) {
               return static_cast<int>(std::int64_t{box.extent(a)} * n[a] / counts.hi[a]);
             });
    };
    const Index n = counts.index(number);
    return {cut(n), cut(n + on_all_axes<3>(1))};
  }
};

/// The `workspace` of an operator's passes over a box. Only a GPU needs memory for it.
template <class Backend, class Real>
Span<Real> pass_workspace(const Device& device, Workspaces& workspaces, const Box& box) {
  constexpr int components = 4;
  if (Backend::tiled) return Span<Real>().slice(0, components);
  return workspaces.array<Real>(device, "curvi::differences::passes", box, components);
}

/// Cuts a box into parts, and calls steps(place, part, spare) for each. `place` is what the steps
/// pass to `evaluate`. `spare` is a temporary array with the components of `workspace`, on all
/// nodes that the part's derivative reads. A GPU takes the box whole, with `workspace` as that
/// array.
template <class Backend, class Real, class Steps>
void pass(const Backend& backend, const char* /*label*/, const Line& /*line*/, const Box& box,
          const Span<Real>& workspace, const Steps& steps) {
  steps(backend, box, workspace);
}

template <class Real, class Steps>
void pass(const HostBackend& backend, const char* label, const Line& line, const Box& box,
          const Span<Real>& workspace, const Steps& steps) {
  constexpr int nodes_a_part = 40960;
  constexpr int longest_stretch = 1024;
  constexpr int fewest_lines = 8;
  if (box.empty()) return;
  const int a = line.axis;
  Index most{{1, 1, 1}};
  most[a] = line.left_side.size > 0 ? box.extent(a) : min(box.extent(a), longest_stretch);
  int lines = max(nodes_a_part / most[a], fewest_lines);
  for (int other = 0; other < 3; ++other) {
    if (other == a) continue;
    most[other] = min(box.extent(other), lines);
    lines /= most[other];
  }
  const BoxParts parts(box, most);
  const Index room = shifted(most, a, 2 * Scheme::max_row_width);
  backend.run(
      label, parts.size(), ScratchArrays<Real>::bytes(room, 0, workspace.components),
      [&](int number, void* scratch) {
        const Box part = parts[number];
        steps(OneThread{}, part,
              ScratchArrays<Real>(scratch, 0).take(line.source(part, true), workspace.components));
      });
}

}  // namespace curvi::detail
