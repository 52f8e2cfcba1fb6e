// Turns the stored metrics into what a MetricWriter's arrays are to have.
#include <curvi/detail/joined_nodes.hpp>
#include <curvi/detail/launch.hpp>
#include <curvi/detail/writer_kernels.hpp>

#include "joins/spacing.hpp"
#include "launch/instantiate.hpp"

namespace curvi::detail {

template <int Dim, class Real>
struct CountMovedNodes {
  GridData<Dim, Real> grid;
  Span<Real> before;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<1, 1>& result) const {
    const double gap = norm(vec_cast<double>(grid.coordinates(p) - before.template get<Dim>(p)));
    if (gap == 0) return;
    const Index cell = make_vec<3>([&](int a) { return min(p[a], grid.cells().hi[a] - 1); });
    if (gap >= joined_round_off * least_spacing<Dim>(corners_of(grid.coordinates, cell)))
      result.count_point(0, before.box, p);
  }
};

template <class Backend, int Dim, class Real>
bool WriterKernels<Backend, Dim, Real>::have_moved(const Backend& backend,
                                                   const GridData<Dim, Real>& grid,
                                                   const Span<Real>& before) {
  return reduce<SumsAndMaxima<1, 1>>(backend, "curvi::writer::moved", before.box,
                                     CountMovedNodes<Dim, Real>{grid, before})
             .counted_points(0, before.box)
             .count > 0;
}

template <class Real>
CURVI_INLINE Real inverse_or_zero(Real value) {
  return value != 0 ? 1 / value : 0;
}

template <int Dim, class Real>
struct WriteScaledVectors {
  Span<Real> vectors;
  Span<Real> volume;
  Span<Real> out;

  CURVI_INLINE void operator()(const Index& p) const {
    out.put(p, inverse_or_zero(volume(p)) * vectors.template get<Dim>(p));
  }
};

/// The mean of the nodes of a cell or, with an axis, of its lower face.
template <int Dim, class Real>
KOKKOS_INLINE_FUNCTION Vec<double, Dim> mean_of_corners_at(const Components<const Real, Dim>& nodes,
                                                           const Index& p, int axis) {
  const auto corners = corners_of(nodes, p);
  if (axis >= 0) return face_centre<Dim>(axis, corners);
  return (1. / (1 << Dim)) * corner_sum<0, (1 << Dim) - 1>(corners);
}

template <int Dim, class Real>
struct WriteMetric {
  Metric what;
  int axis;
  Span<Real> from;  ///< The volumes, the faces or the tangents.
  Span<Real> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    if (what == Metric::inverse_volumes) {
      out(p) = inverse_or_zero(from(p));
    } else if (what == Metric::jacobians) {
      out(p) = determinant(get_tangents<Dim>(from, p));
    } else if (what == Metric::inverse_tangents) {
      const Mat<Real, Dim> rows = Frame<Dim, Real>{{}, get_tangents<Dim>(from, p)}.inverse();
      for (int a = 0; a < Dim; ++a)
        if (a == axis) out.put(p, rows[a]);
    } else {
      const Vec<Real, Dim> face = from.template get<Dim>(p);
      if (what == Metric::areas) {
        out(p) = norm(face);
      } else if (what == Metric::normals) {
        out.put(p, inverse_or_zero(norm(face)) * face);
      } else {  // The point vectors of fv2.
        out.put(p, Real(0.5) * (face + from.template get<Dim>(shifted(p, axis, 1))));
      }
    }
  }
};

template <int Dim, class Real>
struct WriteMeanOfNodes {
  Components<const Real, Dim> nodes;
  int axis;
  Span<Real> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    out.put(p, vec_cast<Real>(mean_of_corners_at(nodes, p, axis)));
  }
};

template <int Dim, class Real>
struct WriteSecondDerivatives {
  Components<const Real, Dim> points;
  Weights<Real> first;
  Weights<Real> second;
  int axis;
  Span<Real> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    for (int b = 0; b < Dim; ++b) {
      const auto along_b = [&](int m) {
        return differentiate(first,
                             [&](int n) { return points(shifted(shifted(p, axis, m), b, n)); });
      };
      out.put(p,
              b == axis
                  ? differentiate_twice(second, [&](int m) { return points(shifted(p, b, m)); })
                  : differentiate(first, along_b),
              b * Dim);
    }
  }
};

template <class Backend, int Dim, class Real>
void WriterKernels<Backend, Dim, Real>::write(const Backend& given,
                                              const MetricData<Dim, Real>& metrics,
                                              const Components<const Real, Dim>& nodes,
                                              const MetricTarget<Real>& target) {
  const auto& [what, axis, box, out] = target;
  const Backend backend = given.suited_to(out);
  const auto run = [&](const auto& f) { for_each(backend, "curvi::writer::write", target.box, f); };
  const auto copy = [&](const Span<Real>& from) {
    if (&from(target.box.lo) != &target.array(target.box.lo))
      FieldKernels<Backend, Real>::copy(backend, target.box, from, target.array);
  };
  const Span<Real>& vectors = metrics.point_vectors[axis];
  using Write = WriteMetric<Dim, Real>;
  switch (what) {
    case Metric::volumes:
      return copy(metrics.volume);
    case Metric::faces:
      return copy(metrics.faces[axis]);
    case Metric::tangents:
      return copy(metrics.tangents.slice(axis * Dim, Dim));
    case Metric::point_vectors:
      return vectors.present() ? copy(vectors) : run(Write{what, axis, metrics.faces[axis], out});
    case Metric::scaled_vectors:
      if (!vectors.present()) run(Write{what, axis, metrics.faces[axis], out});
      return run(
          WriteScaledVectors<Dim, Real>{vectors.present() ? vectors : out, metrics.volume, out});
    case Metric::inverse_volumes:
      return run(Write{what, axis, metrics.volume, out});
    case Metric::normals:
    case Metric::areas:
      return run(Write{what, axis, metrics.faces[axis], out});
    case Metric::jacobians:
    case Metric::inverse_tangents:
      return run(Write{what, axis, metrics.tangents, out});
    case Metric::centres:
    case Metric::face_centres:
      return run(WriteMeanOfNodes<Dim, Real>{nodes, has_axis(what) ? axis : -1, out});
    case Metric::second_derivatives:
      const bool closures = metrics.scheme.has_closures();
      const Scheme scheme = closures ? curvature_scheme : metrics.scheme;
      run(WriteSecondDerivatives<Dim, Real>{
          closures ? nodes : Components<const Real, Dim>::split(metrics.points),
          derivative_weights(scheme).as<Real>(), second_derivative_weights(scheme).as<Real>(), axis,
          out});
  }
}

template <int Dim, class Real>
struct MirrorMetric {
  Components<const Real, Dim> nodes;  ///< Present for positions.
  Span<Real> faces;                   ///< Across the wall's axis.
  Box wall;                           ///< Its faces.
  int axis;
  int sum;  ///< Of the indices of an image and its original.
  Real sign;
  Span<Real> array;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const Index inside = shifted(p, axis, sum - 2 * index_along(p, axis));
    if (sign == 0) {
      array(p) = array(inside);
      return;
    }
    const Index face =
        make_vec<3>([&](int a) { return min(max(p[a], wall.lo[a]), wall.hi[a] - 1); });
    const Vec<Real, Dim> s = faces.template get<Dim>(face);
    const Vec<Real, Dim> v = array.template get<Dim>(inside);
    const Vec<Real, Dim> from_wall =
        nodes.parts[0].present() ? v - vec_cast<Real>(mean_of_corners_at(nodes, face, axis)) : v;
    array.put(p, sign * (v - (2 * dot(from_wall, s) * inverse_or_zero(dot(s, s))) * s));
  }
};

template <class Backend, int Dim, class Real>
void WriterKernels<Backend, Dim, Real>::mirror(const Backend& backend,
                                               const MetricData<Dim, Real>& metrics,
                                               const Components<const Real, Dim>& nodes,
                                               const Patch& wall,
                                               const MetricTarget<Real>& target) {
  const int a = wall.side.axis;
  const bool on_faces = target.what == Metric::faces || target.what == Metric::face_centres;
  const bool position = is_mean_of_nodes(target.what);
  const bool across = has_axis(target.what) && target.axis == a;
  const int plane = wall.side.upper ? wall.cells.hi[a] : wall.cells.lo[a];
  const int own = on_faces && across ? 1 : 0;  // The wall's own face is not an image.
  const Box columns = on_faces ? wall.cells.faces(target.axis) : wall.cells;
  const Box ghosts =
      target.box.intersection(wall.side.upper ? columns.with(a, plane + own, target.box.hi[a])
                                              : columns.with(a, target.box.lo[a], plane));
  if (ghosts.empty()) return;
  // The image of a vector across the wall points toward falling index, unless it is reversed.
  const int sign = target.what == Metric::volumes ? 0 : (across && !position ? -1 : 1);
  for_each(backend, "curvi::writer::mirror", ghosts,
           MirrorMetric<Dim, Real>{position ? nodes : Components<const Real, Dim>(),
                                   metrics.faces[a], wall.cells.with(a, plane, plane + 1), a,
                                   2 * plane - 1 + own, static_cast<Real>(sign), target.array});
}

CURVI_INSTANTIATE_BY_DIMENSION(WriterKernels)

}  // namespace curvi::detail
