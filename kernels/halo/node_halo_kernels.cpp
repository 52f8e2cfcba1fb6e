// Limited extrapolation of node coordinates along the grid lines that end on a side.
#include <curvi/detail/cell.hpp>
#include <curvi/detail/launch.hpp>
#include <curvi/detail/node_halo.hpp>

#include "halo/halo_corners.hpp"
#include "launch/instantiate.hpp"
#include "launch/pack_memory.hpp"

namespace curvi::detail {

/// Extrapolates both ends of every grid line along `axis`. In the box that it runs over, index 0 on
/// that axis stands for the lower end, and 1 for the upper.
template <int Dim, class Real, class Given = Real>
struct ExtrapolateLines {
  Components<const Given, Dim> nodes;
  Span<Real> lower;
  Span<Real> upper;
  int axis;
  int degree;
  int depth;

  /// The node on the wall for the line p, and the step from it into the grid.
  CURVI_INLINE int inward(const Index& p) const { return index_along(p, axis) == 0 ? 1 : -1; }
  CURVI_INLINE const Span<Real>& side(const Index& p) const {
    return inward(p) > 0 ? lower : upper;
  }
  CURVI_INLINE Index wall(const Index& p) const {
    return shifted(p, axis, inward(p) > 0 ? lower.box.hi[axis] : upper.box.lo[axis] - 2);
  }

  /// read(n) gives the node n steps in, and write(n, x) sets the one n steps out.
  template <int Degree, class Read, class Write>
  CURVI_INLINE void line(const Read& read, const Write& write) const {
    NewtonSeries<decltype(read(0)), Degree> series(read, degree);
    series.template limit<Real>(degree);
    for (int n = 1; n <= depth; ++n) write(n, series.step_outward());
  }

  CURVI_INLINE void operator()(const Index& p) const {
    const Index start = wall(p);
    const Index step = shifted({}, axis, inward(p));
    line<max_extrapolation_degree>(
        [&](int n) { return vec_cast<Real>(nodes(start + n * step)); },
        [&](int n, const Vec<Real, Dim>& x) { side(p).put(start - n * step, x); });
  }
};

/// A line at a time: on a GPU, and where the halo is more precise than the nodes.
template <class Backend, class Lines>
void run_lines(const Backend& backend, const char* label, const Box& ends, const Lines& lines) {
  batched_for_each(backend, label, ends, lines);
}

/// Prefetches the ends of the lines of a later pack. They are too short for the hardware's
/// prefetcher.
template <int Degree, class Real>
void prefetch_lines(const Real* wall, std::ptrdiff_t inward, std::ptrdiff_t across) {
  constexpr int lanes = pack_width<Real>;
  if (across == 1) {
    for (int n = 0; n <= Degree; ++n) prefetch_line<2>(wall + (3 * lanes + n * inward));
  } else if (inward == 1 || inward == -1) {
    for (int n = lanes; n < 2 * lanes; ++n) {
      prefetch_line<2>(wall + n * across);
      if (inward < 0) prefetch_line<2>(wall + (n * across - Degree));
    }
  }
}

/// Packs of neighbouring lines, side by side along the axis `across`.
template <int Degree, int Dim, class Real>
CURVI_HOT_LOOP void extrapolate_packs(const ExtrapolateLines<Dim, Real>& __restrict lines,
                                      int across, const Box& ends) {
  const auto& parts = lines.nodes.parts;
  const int axis = lines.axis;
  const Box rows = ends.with(across, ends.lo[across], ends.lo[across] + 1);
  for (std::int64_t row = 0; row < rows.size(); ++row) {
    const Index p = rows.index(row);
    const Span<Real>& side = lines.side(p);
    const int inward = lines.inward(p);
    auto from = make_vec<Dim>([&](int d) { return &parts[d](lines.wall(p)); });
    Real* to = &side(shifted(lines.wall(p), axis, -inward));
    for (std::ptrdiff_t done = 0; done < ends.extent(across); done += pack_width<Real>) {
      const int count = min(ends.extent(across) - static_cast<int>(done), pack_width<Real>);
      CURVI_UNROLL
      for (int d = 0; d < Dim; ++d) {
        const auto& stride = parts[d].stride;
        prefetch_lines<Degree>(from[d] + done * stride[across], inward * stride[axis],
                               stride[across]);
      }
      lines.template line<Degree>(
          [&](int n) {
            return make_vec<Dim>([&](int d) {
              const auto& stride = parts[d].stride;
              return read_pack(from[d] + done * stride[across] + n * (inward * stride[axis]),
                               stride[across], count);
            });
          },
          [&](int n, const Vec<HostPack<Real>, Dim>& x) {
            Real* at = to + done * side.stride[across] - (n - 1) * (inward * side.stride[axis]);
            CURVI_UNROLL
            for (int d = 0; d < Dim; ++d)
              write_pack(at + d * side.component_stride, side.stride[across], count, x[d]);
          });
    }
  }
}

template <int Dim, class Real>
void run_lines(const HostBackend& backend, const char* label, const Box& ends,
               const ExtrapolateLines<Dim, Real>& lines) {
  const int axis = lines.axis;
  // Tasks divide the slowest of the other axes.
  const int outer = axis == 2 || Dim < 3 ? (axis == 1 ? 0 : 1) : 2;
  const int tasks = min(ends.extent(outer), chunk_count(ends));
  backend.run(label, tasks, 0, [&](int task, void*) {
    const auto cut = [&](std::int64_t n) {
      return ends.lo[outer] + static_cast<int>(ends.extent(outer) * n / tasks);
    };
    const Box part = ends.with(outer, cut(task), cut(task + 1));
    int across = axis == 0 ? 1 : 0;
    if (part.extent(across) < pack_width<Real> &&
        part.extent(3 - axis - across) > part.extent(across))
      across = 3 - axis - across;
    // Up to degree 6 the table of differences fits the registers.
    constexpr int low_degree = Dim == 3 ? 6 : max_extrapolation_degree;
    if (lines.degree <= low_degree) return extrapolate_packs<low_degree>(lines, across, part);
    extrapolate_packs<max_extrapolation_degree>(lines, across, part);
  });
}

inline constexpr const char* halo_label = "curvi::halo::extrapolate";

/// Fills the slabs of some `sides`, and where those meet.
template <class Backend, int Dim, class Given, class Real>
void extrapolate_slabs(const Backend& backend, const ExtendedNodes<Dim, Given, Real>& extended,
                       int degree, int sides) {
  Box nodes = extended.core.parts[0].box;  // With as much of a given halo as the slabs have.
  Index degrees{};
  int depth = 0;
  for (int axis = 0; axis < Dim; ++axis) {
    const Span<Real>& lower = extended.sides[2 * axis];
    if (!lower.present()) sides &= ~(3 << 2 * axis);
    if (!lower.present()) continue;
    nodes = nodes.intersection(lower.box.with(axis, nodes.lo[axis], nodes.hi[axis]));
    degrees[axis] = min(degree, nodes.extent(axis) - 1);
    depth = lower.box.extent(axis);
  }
  const auto wanted = [&](int axis, bool upper) {
    return (sides >> slot_of({axis, upper}) & 1) != 0;
  };
  for (int axis = 0; axis < Dim; ++axis) {
    const Box ends = nodes.with(axis, wanted(axis, false) ? 0 : 1, wanted(axis, true) ? 2 : 1);
    if (!ends.empty())
      run_lines(backend, halo_label, ends,
                ExtrapolateLines<Dim, Real, Given>{extended.core, extended.sides[2 * axis],
                                                   extended.sides[2 * axis + 1], axis,
                                                   degrees[axis], depth});
  }
  if constexpr (Dim > 1) {
    for (int beyond = 2; beyond <= Dim; ++beyond) {
      ExtrapolateCorners<Dim, Given, Real> corners{extended, depth};
      for_halo_parts<Dim>(nodes, degree, sides, beyond,
                          [&](const HaloPart& part) { corners.parts[corners.count++] = part; });
      if (corners.count > 0) run_corners(backend, halo_label, corners);
    }
  }
}

template <class Backend, int Dim, class Real>
void NodeHaloKernels<Backend, Dim, Real>::extrapolate(
    const Backend& backend, const ExtendedNodes<Dim, Real, double>& extended, int degree) {
  extrapolate_slabs(backend, extended, degree, all_sides);
}

template <class Backend, int Dim, class Real>
void NodeHaloKernels<Backend, Dim, Real>::extrapolate_around(const Backend& backend,
                                                             const Span<Real>& whole,
                                                             const Box& nodes, const Index& given,
                                                             int degree, int sides) {
  const Vec<Box, 6> boxes =
      halo_slab_boxes("curvi::nodes_with_halo", Dim, nodes, given, nodes.lo[0] - whole.box.lo[0]);
  Span<Real> core = whole;
  core.box = whole.box.intersection(nodes.grown(given));
  ExtendedNodes<Dim, Real> extended{Components<const Real, Dim>::split(core), {}};
  for (int side = 0; side < 2 * Dim; ++side) {
    if (boxes[side].empty()) continue;
    extended.sides[side] = whole;
    extended.sides[side].box = boxes[side];
  }
  extrapolate_slabs(backend, extended, degree, sides);
}

template <class Backend, int Dim, class Real>
void NodeHaloKernels<Backend, Dim, Real>::extrapolate_part(const Backend& backend,
                                                           const Span<Real>& whole,
                                                           const HaloPart& part, int depth) {
  const auto nodes = Components<const Real, Dim>::split(whole);
  if (part.sides() == 1) {
    const int axis = std::abs(part.outward[1] + 2 * part.outward[2]);
    const int end = part.outward[axis] > 0 ? 1 : 0;
    const int first = part.nodes.lo[axis] + (end == 1 ? 1 : -depth);
    Span<Real> slab = whole;
    slab.box = part.nodes.with(axis, first, first + depth);
    run_lines(backend, halo_label, part.nodes.with(axis, end, end + 1),
              ExtrapolateLines<Dim, Real>{nodes, slab, slab, axis, part.degree[axis], depth});
  } else if constexpr (Dim > 1) {
    const ExtendedNodes<Dim, Real> extended{nodes, make_vec<2 * Dim>([&](int) { return whole; })};
    run_corners(backend, halo_label,
                ExtrapolateCorners<Dim, Real, Real>{extended, depth, 1, {{part}}});
  }
}

template <class Backend, int Dim, class Given, class Real>
void copy_nodes(const Backend& backend, const GridData<Dim, Given>& grid, const Span<Real>& to) {
  for (int d = 0; d < Dim; ++d) {
    const Span<const Given>& from = grid.coordinates.parts[d];
    const Box both = from.box.intersection(to.box);
    if constexpr (std::is_same_v<Given, Real>) {
      if (&from(both.lo) == &to(both.lo, d)) continue;  // The halo is in the grid's own array.
      FieldKernels<Backend, Given>::copy(backend, both, from, to.slice(d, 1));
    } else {
      FieldKernels<Backend, Given>::widen(backend, both, from, to.slice(d, 1));
    }
  }
}

template <class Backend, int Dim, class Real>
void NodeHaloKernels<Backend, Dim, Real>::extend(const Backend& backend,
                                                 const GridData<Dim, Real>& grid,
                                                 const Span<Real>& to, int degree) {
  copy_nodes(backend, grid, to);
  extrapolate_around(backend, to, grid.nodes, grid.halo(), degree, all_sides);
}

template <class Backend, int Dim, class Real>
void NodeHaloKernels<Backend, Dim, Real>::copy_precisely(const Backend& backend,
                                                         const GridData<Dim, Real>& grid,
                                                         const Span<double>& to) {
  copy_nodes(backend, grid, to);
}

CURVI_INSTANTIATE_BY_DIMENSION(NodeHaloKernels)

}  // namespace curvi::detail
