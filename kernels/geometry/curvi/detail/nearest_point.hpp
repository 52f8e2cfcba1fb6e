// The nearest point of a bilinear face. It lies on an edge, or where the squared distance g(u) to
// the straight line of constant u has a minimum. With that line through r(u) along b(u), as seen
// from the point, g = |r x b|^2 / |b|^2: so its slope has the sign of a quintic in u. All roots of
// that are found, because a warped face can have two local minima.
#pragma once

#include <curvi/tensor.hpp>

#include <cfloat>

namespace curvi::detail {

using Point3 = Vec<double, 3>;
/// Corners (0, 0), (1, 0), (0, 1) and (1, 1). A straight edge has its ends as the first two.
using FaceCorners = Vec<Point3, 4>;

/// The shortest vector found so far from the point to a face, and its squared length.
struct ShortestVector {
  double squared = DBL_MAX;
  Point3 way{};

  /// Tries the segment from `start` to start + along, both relative to the point.
  CURVI_INLINE void try_segment(const Point3& start, const Point3& along) {
    const double length = dot(along, along);
    const double ahead = -dot(start, along);
    const Point3 to = start + (ahead <= 0 ? 0 : (ahead >= length ? 1 : ahead / length)) * along;
    if (dot(to, to) < squared) *this = {dot(to, to), to};
  }
};

/// A polynomial of fifth degree, with its coefficients from the constant one on.
struct Quintic {
  Vec<double, 6> c;

  /// The number of sign changes of its Bernstein coefficients on an interval. That is at least the
  /// number of its roots there, and equals it if it is 0 or 1.
  KOKKOS_INLINE_FUNCTION int sign_changes(double from, double width) const {
    Vec<double, 6> b = c;
    for (int pass = 0; pass < 5 && from > 0; ++pass)
      for (int n = 4; n >= pass; --n) b[n] += from * b[n + 1];
    const Vec<double, 6> over_binomial{{1, 0.2, 0.1, 0.1, 0.2, 1}};
    double power = 1;
    for (int n = 0; n < 6; ++n, power *= width) b[n] *= power * over_binomial[n];
    for (int pass = 0; pass < 5; ++pass)
      for (int n = 5; n > pass; --n) b[n] += b[n - 1];
    int changes = 0;
    for (int n = 0; n < 5; ++n) changes += (b[n] < 0) != (b[n + 1] < 0) ? 1 : 0;
    return changes;
  }

  /// Where it rises through zero, by Newton's method within a bracket; an end if it does not.
  KOKKOS_INLINE_FUNCTION double rising_root(double low, double high) const {
    double u = (low + high) / 2;
    for (int step = 0; step < 60; ++step) {
      double value = c[5];
      double slope = 0;
      for (int n = 4; n >= 0; --n) {
        slope = slope * u + value;
        value = value * u + c[n];
      }
      (value < 0 ? low : high) = u;
      double next = slope > 0 ? u - value / slope : -1;
      if (!(next >= low && next <= high)) next = (low + high) / 2;
      if (math::fabs(next - u) < 1e-14) return next;
      u = next;
    }
    return u;
  }
};

/// N' D - N D', with N = |r x b|^2 and D = |b|^2, for r = start + u along and b = across + u twist.
KOKKOS_INLINE_FUNCTION Quintic slope_of_distance(const Point3& start, const Point3& along,
                                                 const Point3& across, const Point3& twist) {
  const Vec<Point3, 3> w{
      {cross(start, across), cross(start, twist) + cross(along, across), cross(along, twist)}};
  const Vec<double, 5> n{{dot(w[0], w[0]), 2 * dot(w[0], w[1]),
                          dot(w[1], w[1]) + 2 * dot(w[0], w[2]), 2 * dot(w[1], w[2]),
                          dot(w[2], w[2])}};
  const Vec<double, 3> d{{dot(across, across), 2 * dot(across, twist), dot(twist, twist)}};
  Quintic slope{};
  for (int i = 0; i < 5; ++i)
    for (int j = 0; j < 3; ++j)
      if (i != j) slope.c[i + j - 1] += (i - j) * n[i] * d[j];
  return slope;
}

/// The shortest vector from x to a face: a point in 1D, an edge in 2D, a bilinear patch in 3D.
KOKKOS_INLINE_FUNCTION ShortestVector vector_to_face(const FaceCorners& corners, int dimension,
                                                     const Point3& x) {
  const Point3 start = corners[0] - x;
  const Point3 along = corners[1] - corners[0];
  ShortestVector shortest;
  shortest.try_segment(start, along);
  if (dimension < 3) return shortest;
  const Point3 across = corners[2] - corners[0];
  const Point3 twist = (corners[3] - corners[1]) - across;
  const auto try_line = [&](double u) {
    shortest.try_segment(start + u * along, across + u * twist);
  };
  shortest.try_segment(start + across, along + twist);
  try_line(1);

  // Intervals are halved until each has at most one root, and are visited from left to right.
  constexpr int whole = 1 << 16;
  const Quintic slope = slope_of_distance(start, along, across, twist);
  for (int first = 0, count = whole; first < whole;) {
    const double from = first * (1. / whole);
    const double width = count * (1. / whole);
    const int changes = slope.sign_changes(from, width);
    if (changes > 1 && count > 1) {
      count /= 2;
      continue;
    }
    try_line(from);
    if (changes > 0) try_line(slope.rising_root(from, from + width));
    first += count;
    count = first & -first;
  }
  return shortest;
}

/// The (u, v) of a point of a face, by Newton's method. It stays a half where the face has no
/// width.
KOKKOS_INLINE_FUNCTION Vec<double, 2> place_on_face(const FaceCorners& x, const Point3& point) {
  const Point3 twist = (x[3] - x[1]) - (x[2] - x[0]);
  Vec<double, 2> place{{0.5, 0.5}};
  for (int step = 0; step < 8; ++step) {
    const Point3 along = x[1] - x[0] + place[1] * twist;
    const Point3 across = x[2] - x[0] + place[0] * twist;
    const Point3 miss = point - x[0] - place[0] * (x[1] - x[0]) - place[1] * across;
    const Point3 normal = cross(along, across);
    if (const double area = dot(normal, normal); area > 0) {
      place[0] += dot(cross(miss, across), normal) / area;
      place[1] += dot(cross(along, miss), normal) / area;
    } else if (dot(along, along) > 0) {
      place[0] += dot(miss, along) / dot(along, along);
    }
  }
  return place;
}

}  // namespace curvi::detail
