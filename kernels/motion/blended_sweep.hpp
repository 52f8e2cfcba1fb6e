// The volumes that blended faces sweep. In the terms of node_offsets.hpp, and with A the potential
// of swept_program.hpp, a face sweeps what its polygon does, plus 1 / Dim of
//
//   the change of its bulge, and of e . (its centre - the edge's middle) around it;
//   around it, what R R A has beyond that of a straight edge, on edges that stay the scheme's.
//
// On a face with no exact node that is the scheme's own swept volume. So the sum over any cell is
// its change of volume, also when the two ends of a step have different exact nodes.
#pragma once

#include <curvi/dual.hpp>
#include <curvi/grid_motion.hpp>

#include "metrics/node_offsets.hpp"
#include "motion/swept_potential.hpp"

namespace curvi::detail {

/// The volume between two places of the lower face across `axis`. `corner(offset, later)` gives one
/// of its nodes, at the start (0) or the end (1).
template <int Dim, class Corner>
KOKKOS_INLINE_FUNCTION auto swept_by_polygon(int axis, const Corner& corner) {
  return cell_volume<Dim, double>([&](const Index& offset) {
    const int later = index_along(offset, axis);
    return corner(shifted(offset, axis, -later), later);
  });
}

/// Recomputes the swept volumes of a listed cell's blended faces. For an Instant, both ends of the
/// step are the same metrics, and positions carry their velocity as the slope of a dual number.
template <int Dim, class Real, bool Instant>
struct SweptByBlendedFaces {
  using Point = Vec<double, Dim>;
  using Moving = Vec<Dual, Dim>;

  /// What this needs of one end of the step.
  struct End {
    Span<Real> marks;
    Span<Real> points;
    Span<Real> nodes;
    Vec<Span<Real>, Dim> point_vectors;
    const Vec<Real, Dim>* origin;

    explicit End(const MetricData<Dim, Real>& m)
        : marks(m.blend.active() ? m.blend.marks : Span<Real>{}),
          points(m.scheme_points()),
          nodes(m.nodes),
          point_vectors(m.point_vectors),
          origin(m.origin) {}

    KOKKOS_INLINE_FUNCTION bool exact(const Index& node) const {
      return marks.present() && marks(node) == mark::exact;
    }
  };

  Vec<End, 2> ends;
  GridVelocity<Dim, Real> velocity;
  NodeStencils<Dim> stencils;
  double sign;
  Box interior;
  Span<Real> volume;
  Vec<Span<Real>, Dim> out;
  Table<ListedCell> cells;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const Index p = cells[n[0]].cell;
    CURVI_NO_UNROLL
    for (int slot = 0; slot < 2 * Dim && interior.contains(p); ++slot) {
      const int axis = slot / 2;
      const Index face = shifted(p, axis, slot % 2);
      if ((slot % 2 == 0 || !interior.contains(face)) &&
          (blended(0, axis, face) || blended(1, axis, face)))
        out[axis](face) = static_cast<Real>(swept(axis, face));
    }
  }

  KOKKOS_INLINE_FUNCTION bool blended(int end, int axis, const Index& face) const {
    bool any = false;
    for (int c = 0; c < 1 << Dim; ++c)
      any = any || ((c >> axis & 1) == 0 && ends[end].exact(face + corner_offset(c)));
    return any;
  }

  KOKKOS_INLINE_FUNCTION static Moving moving(const Point& x, const Point& v) {
    return make_vec<Dim>([&](int d) { return Dual(x[d], v[d]); });
  }
  KOKKOS_INLINE_FUNCTION static Point place(const Moving& x) {
    return make_vec<Dim>([&](int d) { return x[d].value; });
  }
  KOKKOS_INLINE_FUNCTION static Point speed(const Moving& x) {
    return make_vec<Dim>([&](int d) { return x[d].slope; });
  }

  /// All positions count from the origin at the end.
  KOKKOS_INLINE_FUNCTION Moving point(int end, const Index& q) const {
    if (Instant)
      return moving(vec_cast<double>(ends[1].points.template get<Dim>(q)),
                    vec_cast<double>(velocity.points(q)));
    const Point shift = vec_cast<double>(*ends[end].origin) - vec_cast<double>(*ends[1].origin);
    return moving(vec_cast<double>(ends[end].points.template get<Dim>(q)) + shift, {});
  }
  /// Halfway, with the displacement as its slope.
  KOKKOS_INLINE_FUNCTION Moving halfway(const Moving& before, const Moving& after) const {
    if (Instant) return after;
    return moving(0.5 * (place(before) + place(after)), place(after) - place(before));
  }

  KOKKOS_INLINE_FUNCTION Moving node(int end, const Index& p) const {
    if (!ends[end].exact(p)) {
      const Moving near = point(end, p);
      return near + stencils.node([&](const Index& q) { return point(end, q); }, p, near);
    }
    const Point x =
        vec_cast<double>(ends[end].nodes.template get<Dim>(p)) - vec_cast<double>(*ends[1].origin);
    if (!Instant) return moving(x, {});
    return moving(x, velocity.nodes.parts[0].present() ? vec_cast<double>(velocity.nodes(p))
                                                       : fitted_velocity(p, x));
  }

  /// At the node p, which lies at x: the linear fit to the points around it. It is exact for a
  /// rigid motion. Where the halo folds onto the points inside, it is their mean.
  KOKKOS_INLINE_FUNCTION Point fitted_velocity(const Index& p, const Point& x) const {
    const auto around = [&](const Index& by) { return point(1, p + by - on_all_axes<Dim>(1)); };
    const Moving mean = (1. / (1 << Dim)) * corner_sum<0, (1 << Dim) - 1>(around);
    const auto edges = mean_edges<Dim, double>(around);
    const Frame<Dim, double> frame{{}, make_vec<Dim>([&](int a) { return place(edges[a]); })};
    const Index cell = make_vec<3>([&](int a) { return min(p[a], interior.hi[a] - 1); });
    if (!(math::fabs(frame.jacobian()) > 1e-3 * static_cast<double>(volume(cell))))
      return speed(mean);
    return speed(mean) + dot(frame.to_contravariant(x - place(mean)),
                             make_vec<Dim>([&](int a) { return speed(edges[a]); }));
  }

  /// The nodes of the lower face across an axis, at both ends of the step. They are picked by
  /// comparisons, not by an index, so that a GPU has them in registers.
  struct Corners {
    static constexpr int count = 1 << (Dim - 1);

    int axis;
    Vec<Point, count> last;
    Vec<Point, count> other;  ///< Where they start; or in an instant, their velocities.

    CURVI_INLINE Index offset(int n) const {
      return shifted(shifted({}, (axis + 1) % Dim, n % 2), (axis + 2) % Dim, n / 2);
    }
    CURVI_INLINE Moving at_end(int end, const Point& x, const Point& y) const {
      return moving(make_vec<Dim>([&](int d) { return Instant || end == 1 ? x[d] : y[d]; }),
                    make_vec<Dim>([&](int d) { return Instant ? y[d] : 0.; }));
    }
    CURVI_INLINE Moving operator()(int end, const Index& by) const {
      Point x = last[0];
      Point y = other[0];
      CURVI_UNROLL
      for (int n = 1; n < count; ++n) {
        const bool wanted = offset(n) == by;
        x = make_vec<Dim>([&](int d) { return wanted ? last[n][d] : x[d]; });
        y = make_vec<Dim>([&](int d) { return wanted ? other[n][d] : y[d]; });
      }
      return at_end(end, x, y);
    }
    CURVI_INLINE Moving centre(int end) const {
      const auto shares = make_vec<count>([](int) { return 1. / count; });
      return at_end(end, dot(shares, last), dot(shares, other));
    }
  };

  CURVI_INLINE Corners corners_of_face(int axis, const Index& face) const {
    Corners corners{axis, {}, {}};
    const auto append = [](Vec<Point, Corners::count>& list, const Point& x) {
      list = make_vec<Corners::count>(
          [&](int n) { return n + 1 < Corners::count ? list[(n + 1) % Corners::count] : x; });
    };
    CURVI_NO_UNROLL
    for (int n = 0; n < Corners::count; ++n) {
      CURVI_NO_UNROLL
      for (int end = Instant ? 1 : 0; end < 2; ++end) {
        const Moving x = node(end, face + corners.offset(n));
        if (end == 1) append(corners.last, place(x));
        if (end == 0 || Instant) append(corners.other, Instant ? speed(x) : place(x));
      }
    }
    return corners;
  }

  KOKKOS_INLINE_FUNCTION double swept(int axis, const Index& face) const {
    const Corners corners = corners_of_face(axis, face);
    const Dual polygon = swept_by_polygon<Dim>(axis, [&](const Index& by, int later) {
      const Moving x = corners(later, by);
      return later == 1 ? x : moving(place(x), {});
    });
    double extra = 0;
    CURVI_NO_UNROLL
    for (int end = 0; end < 2; ++end) {
      if (blended(end, axis, face)) continue;
      const Point centre = place(corners.centre(end));
      extra += (2 * end - 1) *
               face_bulge(stencils.reconstruction, ends[end].point_vectors[axis], axis, face,
                          [&](const Index& q) { return place(point(end, q)) - centre; });
    }
    if constexpr (Dim == 2) {
      for (int n = 0; n < 2; ++n) {
        const Index by = shifted({}, 1 - axis, n);
        if (ends[0].exact(face + by) || ends[1].exact(face + by)) continue;
        const Moving x = halfway(corners(0, by), corners(1, by));
        const double straight = swept_potential(sign, place(x), speed(x));
        extra += (n == axis ? -1 : 1) * (reconstructed_potential(face + by, -1) - straight);
      }
    }
    if constexpr (Dim == 3)
      for_edges_of_face(axis, [&](double way, const Index& start, int along) {
        extra += way * edge_term(corners, face, start, along);
      });
    return sign * (Instant ? polygon.slope : polygon.value) + extra / Dim;
  }

  KOKKOS_INLINE_FUNCTION double reconstructed_potential(const Index& p, int along) const {
    const auto potential = [&](const Index& q) {
      const auto path = [&](int m) {
        return halfway(point(0, shifted(q, along, m)), point(1, shifted(q, along, m)));
      };
      const auto x = [&](int m) { return place(path(m)); };
      const auto d = [&](int m) { return speed(path(m)); };
      if constexpr (Dim == 2) {
        return swept_potential(sign, x(0), d(0));
      } else {
        return dot(x(0), swept_potential(stencils.derivative, stencils.potential, x, d));
      }
    };
    return stencils.reconstruct(potential, p, along);
  }

  KOKKOS_INLINE_FUNCTION double edge_term(const Corners& corners, const Index& face,
                                          const Index& start, int along) const {
    const Index p = face + start;
    const auto curved = [&](int end) {
      return !ends[end].exact(p) && !ends[end].exact(shifted(p, along, 1));
    };
    const bool stays_curved = curved(0) && curved(1);
    // The change of the edge's moment: over the step, or in unit time.
    double sum = 0;
    CURVI_NO_UNROLL
    for (int end = Instant ? 1 : 0; end < 2; ++end) {
      if (!curved(end)) continue;
      const Moving excess = stencils.edge([&](const Index& q) { return point(end, q); }, p, along,
                                          corners(end, start));
      const Moving middle = 0.5 * (corners(end, start) + corners(end, shifted(start, along, 1)));
      const Dual moment = dot(excess, corners.centre(end) - (stays_curved ? 0. : 1.) * middle);
      sum += Instant ? moment.slope : (2 * end - 1) * moment.value;
    }
    if (!stays_curved) return sum;

    const auto x = [&](int n) {
      const Index by = shifted(start, along, n);
      return halfway(corners(0, by), corners(1, by));
    };
    sum += reconstructed_potential(p, along);
    const Moving middle = 0.5 * (x(0) + x(1));
    sum -= sign * dot(place(middle), cross(place(x(1) - x(0)), speed(middle)));
    // A difference between the two nodes, which cancels round any face of the scheme's own. With
    // it, the sum does not depend on the origin.
    CURVI_NO_UNROLL
    for (int n = 0; n < 2; ++n) {
      const Moving at_node = x(n);
      const Point spread = stencils.reconstruct(
          [&](const Index& q) {
            const Moving from_node = halfway(point(0, q), point(1, q)) - at_node;
            return stencils.potential(place(from_node), speed(from_node));
          },
          shifted(p, along, n));
      sum -= (2 * n - 1) * dot(place(at_node), spread);
    }
    return sum;
  }
};

}  // namespace curvi::detail
