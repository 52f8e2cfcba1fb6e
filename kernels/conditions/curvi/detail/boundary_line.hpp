// Fills the halo on one grid line from a Dirichlet or a Neumann condition. The field is taken as a
// polynomial in the distance along the line, not in the index: its slope in the halo is then right
// even where a strongly stretched grid's extrapolated halo is not.
#pragma once

#include <curvi/detail/lagrange.hpp>
#include <curvi/detail/launch.hpp>
#include <curvi/detail/span.hpp>
#include <curvi/detail/wall_line.hpp>
#include <curvi/frame.hpp>
#include <curvi/scheme.hpp>

namespace curvi::detail {

/// The grid lines that end on one side, and how their halo is to be filled.
struct BoundaryLines {
  Box walls;  ///< The interior point next to the boundary on each line.
  int axis;
  int inward;  ///< The step along `axis` into the block: 1 or -1.
  int length;  ///< Interior points on a line.
  int depth;
  int degree;
  bool may_lower;  ///< Whether the degree may fall to 1 where the grid is rough.

  KOKKOS_INLINE_FUNCTION int slot() const { return 2 * axis + (inward < 0 ? 1 : 0); }

  KOKKOS_INLINE_FUNCTION Index at(const Index& wall, int n) const {
    return shifted(wall, axis, inward * n);
  }
};

/// Whether the line from the interior point p is too rough for more than a linear fill.
template <class Data>
KOKKOS_INLINE_FUNCTION bool needs_linear_fill(const Data& metrics, const BoundaryLines& lines,
                                              const Index& p) {
  if (!lines.may_lower) return false;
  if constexpr (is_general<Data>) {
    const Index face = face_of(p, lines.slot());
    if (metrics.narrow.has_face(lines.axis, face, metrics.scheme.radius()) ||
        (metrics.blend.active() && metrics.blend.marked(p)))
      return true;
  }
  return is_stretched(metrics, p, lines.slot(), max(lines.degree, 2));
}

template <bool Neumann, class Data, class Value>
struct ImposeOnLine {
  static constexpr int dim = Data::dimension;
  using Real = typename Data::value_type;
  using Point = Vec<double, dim>;

  Data metrics;
  BoundaryLines lines;
  Value value;
  Span<Real> field;

  KOKKOS_INLINE_FUNCTION bool nodal() const { return metrics.options.centering == Centering::node; }

  KOKKOS_INLINE_FUNCTION double given([[maybe_unused]] const Point& x,
                                      [[maybe_unused]] int c) const {
    if constexpr (std::is_arithmetic_v<Value>) {
      return static_cast<double>(value);
    } else if constexpr (std::is_invocable_v<const Value&, Vec<Real, dim>, int>) {
      return static_cast<double>(value(vec_cast<Real>(x), c));
    } else {
      return static_cast<double>(value(vec_cast<Real>(x)));
    }
  }

  /// The interpolant at the wall of line p, through `width` points an axis of `box`.
  KOKKOS_INLINE_FUNCTION Interpolant<dim> at_wall(const Index& p, int width, const Box& box) const {
    return {make_vec<dim>([&](int a) {
              return p[a] - (a == lines.axis && !nodal() ? 0.5 * lines.inward : 0);
            }),
            width, box};
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const bool linear = needs_linear_fill(metrics, lines, p);
    if constexpr (is_general<Data>)
      if (linear && !nodal()) return impose_linearly(p);
    impose(p, linear ? 1 : lines.degree);
  }

  KOKKOS_INLINE_FUNCTION void impose_linearly(const Index& p) const {
    const WallLine<dim, Real> line(metrics, p, lines.slot());
    const Point wall =
        vec_cast<double>(metrics.face_position(lines.axis, face_of(p, lines.slot())));
    for (int c = 0; c < field.components; ++c) {
      const auto phi = [&](const Index& q) { return static_cast<double>(field(q, c)); };
      const double rise =
          Neumann ? line.rise_for_slope(phi, given(wall, c)) : given(wall, c) - phi(p);
      for (int n = 1; n <= lines.depth; ++n)
        field(lines.at(p, -n), c) =
            static_cast<Real>(phi(p) + rise * line.distance(lines.at(p, -n)));
    }
  }

  KOKKOS_INLINE_FUNCTION void impose(const Index& p, int degree) const {
    const int axis = lines.axis;
    const auto position = [&](const Index& q) { return vec_cast<double>(metrics.point_at(q)); };
    const Point wall =
        nodal() ? position(p)
                : vec_cast<double>(metrics.face_position(axis, face_of(p, lines.slot())));
    const Point scale = vec_cast<double>(metrics.scales_at(p));
    const auto offset = [&](const Index& q) {
      const Point from_wall = position(q) - wall;
      return make_vec<dim>([&](int d) { return scale[d] * from_wall[d]; });
    };

    // With node centring and a given value, the boundary node is an output.
    const int skip = nodal() && !Neumann ? 1 : 0;
    const int count = min(max(degree, Neumann ? 1 : 0), lines.length - skip);
    const Point chord = offset(lines.at(p, min(skip + count / 2 + 1, lines.length - 1)));
    // The distance is measured along the chord. On a collapsed line the index stands in for it.
    const double length = norm(chord);
    const auto distance = [&](const Index& q) {
      return length > 0 ? dot(offset(q), chord) / length
                        : lines.inward * (q[axis] - p[axis]) + (nodal() ? 0 : 0.5);
    };
    Vec<double, widest_window> s{};
    for (int n = 0; n < count; ++n) s[n] = distance(lines.at(p, skip + n));

    // d(phi)/ds = from_normal * d(phi)/dn + the sum of from_tangents[b] * d(phi)/d(xi^b).
    double from_normal = 0;
    Point from_tangents{};
    const auto surface = at_wall(p, count + 1, metrics.interior);
    if constexpr (Neumann) {
      Mat<double, dim> tangents{};
      // The points are known in the halo, so a block one point thick has its tangents too.
      const auto around =
          at_wall(p, max(count + 1, 2 * metrics.scheme.centering_radius()),
                  metrics.interior.grown(on_all_axes<dim>(metrics.scheme.radius())));
      for (int b = 0; b < dim; ++b) tangents[b] = around(offset, b);
      if (length > 0) tangents[axis] = (length / dot(tangents[axis], chord)) * tangents[axis];
      const Mat<double, dim> inverse = Frame<dim, double>{{}, tangents}.inverse();
      const double steepness = dot(inverse[axis], inverse[axis]);
      if (steepness > 0) {  // A collapsed side has no normal, and gets no slope.
        from_normal = -1 / math::sqrt(steepness);
        from_tangents = (-1 / steepness) * (inverse * inverse[axis]);
      }
    }

    for (int c = 0; c < field.components; ++c) {
      const auto phi = [&](const Index& q) { return static_cast<double>(field(q, c)); };
      Vec<double, widest_window> newton{};
      for (int n = 0; n < count; ++n) newton[n] = phi(lines.at(p, skip + n));
      for (int k = 1; k < count; ++k)
        for (int n = count - 1; n >= k; --n)
          newton[n] = s[n] != s[n - k] ? (newton[n] - newton[n - 1]) / (s[n] - s[n - k]) : 0;
      const auto polynomial = [&](Dual at) {
        Dual sum = newton[count];
        for (int n = count - 1; n >= 0; --n) sum = newton[n] + (at - s[n]) * sum;
        return sum;
      };
      // The last coefficient is what meets the condition.
      double wanted = given(wall, c);
      if constexpr (Neumann) {
        wanted *= from_normal;
        for (int b = 0; b < dim; ++b) wanted += b == axis ? 0 : from_tangents[b] * surface(phi, b);
      }
      Dual product = 1;
      for (int n = 0; n < count; ++n) product *= Dual(-s[n], 1);
      const Dual has = polynomial({0, 1});
      const double effect = Neumann ? product.slope : product.value;
      newton[count] = effect != 0 ? (wanted - (Neumann ? has.slope : has.value)) / effect : 0;
      for (int n = -lines.depth; n < skip; ++n)
        field(lines.at(p, n), c) =
            static_cast<Real>(n == 0 ? wanted : polynomial(distance(lines.at(p, n))).value);
    }
  }
};

}  // namespace curvi::detail
