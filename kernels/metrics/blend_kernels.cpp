// Blends a wide scheme's metrics toward exact cells, in the terms of node_offsets.hpp. An exact
// node has the grid's own position for its N, and the edges that touch it have no e. A cell's
// volume is that of the polyhedron of its N, plus what its curved edges and faces add.
#include <curvi/detail/blending.hpp>
#include <curvi/detail/launch.hpp>

#include "launch/instantiate.hpp"
#include "metrics/node_offsets.hpp"

namespace curvi::detail {

template <int Dim, class Real>
struct BlendGeometry {
  MetricData<Dim, Real> metrics;
  Components<const Real, Dim> nodes;
  NodeStencils<Dim> stencils;

  /// A node's position, relative to the metrics' origin.
  KOKKOS_INLINE_FUNCTION Vec<double, Dim> node(const Index& p) const {
    return vec_cast<double>(nodes(p)) - vec_cast<double>(*metrics.origin);
  }
};

/// Computes N and e at those nodes of the blended cells that are not exact.
template <int Dim, class Real>
struct MeasureOffsets : BlendGeometry<Dim, Real> {
  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const auto& blend = this->metrics.blend;
    const Index p = blend.nodes[n[0]];
    const auto x = [&](const Index& q) { return blend.precise_points.template get<Dim>(q); };
    NodeOffsets<Dim>& offsets = blend.offsets[n[0]];
    offsets = {this->stencils.node(x, p, this->node(p)), {}};
    if constexpr (Dim == 3) {
      const Box& cells = this->metrics.box();
      CURVI_NO_UNROLL
      for (int a = 0; a < 3; ++a)
        if (index_along(cells.hi - p, a) > 0 && !blend.exact(shifted(p, a, 1)))
          offsets.edges[a] = this->stencils.edge(x, p, a, this->node(p) + offsets.node);
    }
  }
};

/// Recomputes a blended cell's volume, and its faces that have an exact node.
template <int Dim, class Real>
struct BlendCell : BlendGeometry<Dim, Real> {
  using Point = Vec<double, Dim>;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const MetricData<Dim, Real>& m = this->metrics;
    const ListedCell& listed = m.blend.cells[n[0]];
    const Index p = listed.cell;
    const auto sign = static_cast<double>(m.sign);
    const auto given = corners_of(this->nodes, p);
    const auto corners = make_vec<1 << Dim>([&](int c) {
      const Point exact = given(corner_offset(c)) - given({});
      return listed.nodes[c] < 0 ? exact : exact + m.blend.offsets[listed.nodes[c]].node;
    });
    double curved = 0;
    CURVI_UNROLL_ON_GPU
    for (int slot = 0; slot < 2 * Dim; ++slot) {
      const int axis = slot / 2;
      const Index first = shifted({}, axis, slot % 2);
      const auto corner = [&](const Index& by) { return corners[corner_number(first + by)]; };
      const Point centre = face_centre<Dim>(axis, corner);
      Point excess{};
      if constexpr (Dim == 3)
        for_edges_of_face(axis, [&](double way, const Index& start, int along) {
          const int row = listed.nodes[corner_number(first + start)];
          if (row >= 0) excess = excess + way * m.blend.offsets[row].edges[along];
        });
      double moment = dot(excess, centre);
      if (!m.blend.marked(p + first, axis)) {
        moment += face_bulge(
            this->stencils.reconstruction, m.point_vectors[axis], axis, p + first,
            [&](const Index& q) {
              return (m.blend.precise_points.template get<Dim>(q) - this->node(p)) - centre;
            });
      } else if (slot % 2 == 0 || !m.box().contains(p + first)) {
        m.faces[axis].put(p + first,
                          vec_cast<Real>(sign * polygon_area<Dim>(axis, corner) + excess));
      }
      curved += slot % 2 == 0 ? -moment : moment;
    }
    const double straight =
        cell_volume<Dim, double>([&](const Index& by) { return corners[corner_number(by)]; });
    m.volume(p) = static_cast<Real>(sign * straight + curved / Dim);
  }
};

/// The scheme may put a solution point outside its cell, so a blended cell takes the
/// mean of its nodes.
template <int Dim, class Real>
struct BlendPoint : BlendGeometry<Dim, Real> {
  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const MetricData<Dim, Real>& m = this->metrics;
    const auto corner = [&](const Index& by) { return this->node(p + by); };
    m.points.put(p, m.blend.marked(p)
                        ? vec_cast<Real>((1. / (1 << Dim)) * corner_sum<0, (1 << Dim) - 1>(corner))
                        : m.blend.points.template get<Dim>(p));
  }
};

template <class Backend, int Dim, class Real>
void BlendKernels<Backend, Dim, Real>::apply(const Backend& backend,
                                             const GridData<Dim, Real>& grid,
                                             const MetricData<Dim, Real>& metrics) {
  const BlendGeometry<Dim, Real> geometry{
      metrics,
      metrics.nodes_or(grid),
      {metrics.scheme, metrics.options.form, static_cast<double>(metrics.sign)}};
  batched_for_each(backend, "curvi::blend::offsets", metrics.blend.nodes.box(),
                   MeasureOffsets<Dim, Real>{geometry});
  batched_for_each(backend, "curvi::blend::cells", metrics.blend.cells.box(),
                   BlendCell<Dim, Real>{geometry});
  if (metrics.points.present())
    batched_for_each(backend, "curvi::blend::points", metrics.points.box,
                     BlendPoint<Dim, Real>{geometry});
}

/// A cell is unsound if its volume is not within a factor of two of the exact one, or if a face is
/// off by more than its own size. So a collapsed face must have no area, or a flux would leak
/// through it. A folded or zero cell has no size to keep.
template <int Dim, class Real>
struct Soundness {
  static constexpr double margin = 0.999;     ///< So that no rounding takes a cell past the limits.
  static constexpr double round_off = 1e-11;  ///< Of a face, relative to the opposite one.

  MetricData<Dim, Real> metrics;
  Components<const Real, Dim> nodes;

  KOKKOS_INLINE_FUNCTION bool unsound(const Index& p) const {
    const auto given = corners_of(nodes, p);
    const auto corners = make_vec<1 << Dim>([&](int c) { return given(corner_offset(c)); });
    const double exact =
        static_cast<double>(metrics.sign) *
        cell_volume<Dim, double>([&](const Index& by) { return corners[corner_number(by)]; });
    if (!(exact > 0)) return false;
    const auto volume = static_cast<double>(metrics.volume(p));
    return !(2 * margin * volume > exact && volume < 2 * margin * exact) ||
           faces_off<0>(p, corners) || faces_off<1 % Dim>(p, corners) ||
           faces_off<2 % Dim>(p, corners);
  }

  template <int A, class Corners>
  KOKKOS_INLINE_FUNCTION bool faces_off(const Index& p, const Corners& corners) const {
    const auto exact = make_vec<2>([&](int n) {
      return static_cast<double>(metrics.sign) * cell_face<Dim, A, double>([&](const Index& by) {
               return corners[corner_number(shifted(by, A, n))];
             });
    });
    const auto square = [&](int n) { return dot(exact[n], exact[n]); };
    bool off = false;
    for (int n = 0; n < 2; ++n) {
      const auto error = vec_cast<double>(metrics.face_at(A, shifted(p, A, n))) - exact[n];
      off =
          off || !(dot(error, error) <= margin * square(n) + round_off * round_off * square(1 - n));
    }
    return off;
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<1, 1>& result) const {
    if (unsound(p)) result.count_point(0, metrics.interior, p);
  }
};

template <class Backend, int Dim, class Real>
Count BlendKernels<Backend, Dim, Real>::unsound_cells(const Backend& backend,
                                                      const GridData<Dim, Real>& grid,
                                                      const MetricData<Dim, Real>& metrics) {
  return reduce<SumsAndMaxima<1, 1>>(backend, "curvi::blend::judge", metrics.interior,
                                     Soundness<Dim, Real>{metrics, grid.coordinates})
      .counted_points(0, metrics.interior);
}

template <int Dim, class Real>
struct ListUnsound {
  Soundness<Dim, Real> soundness;
  bool all;  ///< Whether it runs over the cells themselves, or over the list of blended ones.
  Table<Index> found;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const Index p = all ? n : soundness.metrics.blend.cells[n[0]].cell;
    if (!soundness.metrics.interior.contains(p) || !soundness.unsound(p)) return;
    const int place = 1 + Kokkos::atomic_fetch_add(&found[0][0], 1);
    if (place < found.size) found[place] = p;
  }
};

template <class Backend, int Dim, class Real>
void BlendKernels<Backend, Dim, Real>::list_unsound(const Backend& backend,
                                                    const GridData<Dim, Real>& grid,
                                                    const MetricData<Dim, Real>& metrics, bool all,
                                                    const Table<Index>& found) {
  for_each(backend, "curvi::blend::judge", all ? metrics.interior : metrics.blend.cells.box(),
           ListUnsound<Dim, Real>{{metrics, grid.coordinates}, all, found});
}

template <class Real>
struct MarkExact {
  Table<Index> nodes;
  Span<Real> marks;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const { marks(nodes[n[0]]) = mark::exact; }
};

template <class Backend, int Dim, class Real>
void BlendKernels<Backend, Dim, Real>::mark_exact(const Backend& backend, const Table<Index>& nodes,
                                                  const Span<Real>& marks) {
  for_each(backend, "curvi::blend::mark", nodes.box(), MarkExact<Real>{nodes, marks});
}

template <class Real>
struct ExtendMarks {
  Box nodes;
  Span<Real> marks;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    if (nodes.contains(p)) return;
    marks(p) =
        marks(make_vec<3>([&](int a) { return min(max(p[a], nodes.lo[a]), nodes.hi[a] - 1); }));
  }
};

template <class Backend, int Dim, class Real>
void BlendKernels<Backend, Dim, Real>::extend_marks(const Backend& backend, const Box& nodes,
                                                    const Span<Real>& marks) {
  for_each(backend, "curvi::blend::mark", marks.box, ExtendMarks<Real>{nodes, marks});
}

CURVI_INSTANTIATE_BY_DIMENSION(BlendKernels)

}  // namespace curvi::detail
